"""Runs one stage on a build, in this process or on Dask."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from importlib.util import find_spec

from flows.settings.running import RunSettings
from flows.stage import Analysis, Context, Job, Stage, Tables
from warehouse.errors import UsageError
from warehouse.runs import as_of_date
from warehouse.store import Store
from warehouse.tables.timeline import FLEETS

Analyse = Callable[[Analysis, Tables, Context, Sequence[str]], Tables]


def _here(stage: Analysis, inputs: Tables, context: Context, fleets: Sequence[str]) -> Tables:
    from flows.analyses import analyse_here  # pandera is slow to import, and a quiet night needs none

    return analyse_here(stage, inputs, context, fleets)


def analysing(settings: RunSettings) -> AbstractContextManager[Analyse]:
    if settings.dask is None:
        return nullcontext(_here)
    if find_spec("prefect_dask") is None:
        raise UsageError(
            "`dask` is set under [run], but the dask extra is not installed. Install `fleetlife[dask]`, or "
            "remove the setting."
        )
    from flows.operations.spreading import spreading

    return spreading(settings)


def run_stage(stage: Stage, store: Store, job: Job, analyse: Analyse = _here) -> None:
    if not isinstance(stage, Analysis):
        stage.run(store, job)
        return
    fleets = store.read(FLEETS.only("fleet"))["fleet"].to_list()
    inputs = {table: store.read(table) for table in stage.reads}
    store.release_memory()
    outputs = analyse(stage, inputs, Context(job.settings, as_of_date(store)), fleets)
    del inputs
    with store.transaction():
        for table, frame in outputs.items():
            store.append(table, frame)
