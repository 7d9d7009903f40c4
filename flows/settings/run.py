"""Settings of the run itself, under `[run]`. Only the seed moves a result."""

from typing import Annotated

from pydantic import Field

from flows.settings.base import Section


class RunSettings(Section):
    seed: int = Field(default=1, ge=0, lt=2**63)
    """The seed of every random draw."""

    on_finish: str | tuple[str, ...] | None = None
    """A command to run in the project folder after every run, failed ones too. It gets the summary and the
    alerts as JSON on its standard input. Text goes to the shell; a list is a program and its arguments."""

    on_finish_seconds: float = Field(default=60, gt=0)
    """`on_finish` is stopped after this long."""

    stale_run_hours: float = Field(default=36, ge=0)
    """`status` fails when no run has succeeded for this long. 0 turns the check off."""

    stale_export_days: float = Field(default=7, ge=0)
    """`status` fails when no new records have arrived for this long. 0 turns the check off."""

    stale_record_days: int = Field(default=0, ge=0)
    """`status` fails when the as-of date is more than this many days ago. 0 turns the check off."""

    retry_seconds: tuple[Annotated[float, Field(ge=0, le=3600)], ...] = (5, 30)
    """The waits before each new try, after an error that may pass. `[]` turns retries off."""

    dask: str | None = Field(default=None, pattern=r"^(local|(\w+://)?[^\s/]+:\d+)$")
    """Spread the analyses by fleet over Dask: `"local"`, or a scheduler's address such as
    `"tcp://10.0.0.5:8786"`. Needs the `dask` extra."""

    dask_workers: int | None = Field(default=None, ge=1, le=512)
    """The processes of a local cluster. Left out, one for each core."""

    dask_wait_seconds: float = Field(default=60, gt=0)
    """How long to wait for the scheduler to answer, or to have a worker."""
