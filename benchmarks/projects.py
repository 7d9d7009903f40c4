"""Writes, runs and queries projects on disk. The tests use these too."""

import os
import shutil
import tempfile
import textwrap
from functools import lru_cache
from pathlib import Path

from warehouse.store.opening import connect, stamp
from warehouse.store.swap import log_of

ROOT = Path(__file__).resolve().parent.parent
CASES = Path(os.environ.get("FLEETLIFE_CASES", ROOT.parent / "shared" / "cases"))
os.environ.setdefault("FLEETLIFE_SETTLE_SECONDS", "0")  # each file is whole before its run
_SMALL_BYTES = 32 << 20


def write_project(folder, settings=None, **files):
    """A project with one CSV file for each keyword: indented text, or a polars frame."""
    (folder / "inbox").mkdir(parents=True, exist_ok=True)
    if settings is not None:
        (folder / "fleetlife.toml").write_text(textwrap.dedent(settings), encoding="utf-8")
    for name, content in files.items():
        text = textwrap.dedent(content).lstrip("\n") if isinstance(content, str) else content.write_csv()
        (folder / "inbox" / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def run(folder, as_of=None, through=None, *, afresh=False, without=()):
    """Run a project directly, up to the stage named `through`, and insist that no fleet was set aside."""
    from flows.pipeline import STAGES
    from flows.run.runner import run_project

    last = [stage.name for stage in STAGES].index(through) if through else len(STAGES)
    run_project(
        folder,
        as_of=as_of,
        stages=[stage for stage in STAGES[: last + 1] if stage.name not in without],
        is_afresh=afresh,
    )
    failed = query(folder, "SELECT message FROM ops.findings WHERE code = 'analysis_failed'")
    assert failed.is_empty(), failed["message"][0]
    return folder


def query(folder, sql, *params):
    """A query's rows, as a polars frame."""
    path = folder / "fleet.duckdb"
    is_small = path.stat().st_size < _SMALL_BYTES and not log_of(path).exists()
    with _copy_of(path, stamp(path)).cursor() if is_small else connect(path, read_only=True) as connection:
        return connection.sql(sql, params=list(params) or None).pl()


@lru_cache(4)
def _copy_of(path, written):
    """Opening takes as long as thirty small queries. A copy can stay open without locking anyone out."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        return connect(Path(shutil.copy(path, folder)), read_only=True)


def value(folder, sql, *params):
    """The one value that a query returns."""
    return query(folder, sql, *params).item()
