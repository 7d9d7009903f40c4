"""Writes, runs and queries projects on disk. The tests use these too."""

import os
import textwrap
from pathlib import Path

import duckdb

ROOT = Path(__file__).resolve().parent.parent
CASES = Path(os.environ.get("FLEETLIFE_CASES", ROOT.parent / "shared" / "cases"))
os.environ.setdefault("FLEETLIFE_SETTLE_SECONDS", "0")  # each file is whole before its run


def write_project(folder, settings=None, **files):
    """A project with one CSV file for each keyword: indented text, or a polars frame."""
    (folder / "inbox").mkdir(parents=True, exist_ok=True)
    if settings is not None:
        (folder / "fleetlife.toml").write_text(textwrap.dedent(settings), encoding="utf-8")
    for name, content in files.items():
        text = textwrap.dedent(content).lstrip("\n") if isinstance(content, str) else content.write_csv()
        (folder / "inbox" / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def run(folder, as_of=None, through=None):
    """Run a project directly, up to the stage named `through`, and insist that no fleet was set aside."""
    from flows.pipeline import STAGES
    from flows.run.runner import run_project

    last = [stage.name for stage in STAGES].index(through) if through else len(STAGES)
    run_project(folder, as_of=as_of, stages=STAGES[: last + 1])
    failed = query(folder, "SELECT message FROM ops.findings WHERE code = 'analysis_failed'")
    assert failed["message"].to_list() == []
    return folder


def query(folder, sql, *params):
    """A query's rows, as a polars frame."""
    with duckdb.connect(str(folder / "fleet.duckdb"), read_only=True) as connection:
        return connection.sql(sql, params=list(params) or None).pl()


def value(folder, sql, *params):
    """The one value that a query returns."""
    return query(folder, sql, *params).item()
