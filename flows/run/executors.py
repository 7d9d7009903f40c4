"""Where analyses run: in this process, or on Dask. Either is slow to import, so it waits until needed."""

from collections.abc import Sequence
from contextlib import ExitStack
from importlib.util import find_spec
from typing import Any

from flows.settings.run import RunSettings
from flows.stage import Analysis, Context, Tables
from warehouse.errors import UsageError
from warehouse.schema import Table


class Executor(ExitStack):
    """A cluster starts with the first stage that can use it, and ends with the `with` block."""

    def __init__(self, settings: RunSettings) -> None:
        super().__init__()
        if settings.dask and find_spec("prefect_dask") is None:
            raise UsageError(
                "`dask` is set under [run], but the dask extra is not installed. Install `fleetlife[dask]`, "
                "or remove the setting."
            )
        self._settings = settings
        self._client: Any = None
        self._lacking: dict[Table, set[str]] = {}  # the fleets that each essential table lacks

    def analyse(self, stage: Analysis, inputs: Tables, context: Context, fleets: Sequence[str]) -> Tables:
        from flows.run.isolation import of_fleets, set_aside_in

        lacking = {fleet for table in stage.reads for fleet in self._lacking.get(table, ())}
        if lacking:
            fleets = [fleet for fleet in fleets if fleet not in lacking]
            inputs = of_fleets(inputs, fleets)
        outputs = self._spread(stage, inputs, context, fleets)
        if stage.essential:
            self._lacking |= dict.fromkeys(stage.writes, lacking.union(set_aside_in(outputs)["fleet"]))
        return outputs

    def _spread(self, stage: Analysis, inputs: Tables, context: Context, fleets: Sequence[str]) -> Tables:
        if self._settings.dask is None or stage.pooled or len(fleets) < 2:
            from flows.run.isolation import analyse_here

            return analyse_here(stage, inputs, context, fleets)
        from flows.run.dask_batches import analyse_on_dask
        from flows.run.dask_client import open_client

        if self._client is None:
            self._client = self.enter_context(open_client(self._settings))
        return analyse_on_dask(self._client, stage, inputs, context, fleets)
