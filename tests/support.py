"""What the tests share: projects on disk, the command line and queries."""

import contextlib
import io
import os
import shutil
import subprocess
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path

import duckdb
import pytest

ROOT = Path(__file__).resolve().parent.parent
CASES = Path(os.environ.get("FLEETLIFE_CASES", ROOT.parent / "shared" / "cases"))


@dataclass
class Outcome:
    status: int
    out: str
    err: str


def case_path(name):
    """A file or folder of the reference records, which are licensed apart from the project."""
    if not (CASES / name).exists():
        message = f"the reference records are not at {CASES}; set FLEETLIFE_CASES"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(message)
    return CASES / name


def copy_case(name, folder):
    """A writable copy of a reference project."""
    source = case_path(name)
    for path in source.rglob("*"):
        if path.is_file():
            target = folder / path.relative_to(source)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target)
    return folder


def write_project(folder, settings=None, **files):
    """A project with one CSV file for each keyword: indented text, or a polars frame."""
    (folder / "inbox").mkdir(parents=True, exist_ok=True)
    if settings is not None:
        (folder / "fleetlife.toml").write_text(textwrap.dedent(settings), encoding="utf-8")
    for name, content in files.items():
        text = textwrap.dedent(content).lstrip("\n") if isinstance(content, str) else content.write_csv()
        (folder / "inbox" / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def fleetlife(*arguments):
    """The command line, in this process."""
    from flows.cli import main

    out, err, status = io.StringIO(), io.StringIO(), 0
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code or 0
    return Outcome(status, out.getvalue(), err.getvalue())


def start_fleetlife(*arguments, env=None, **options):
    """The command line, in a process of its own."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "flows", *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": str(ROOT)} | (env or {}),
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options,
    )


def run(folder, as_of=None, through=None):
    """Run a project directly, up to the stage named `through`, and insist that no fleet was set aside."""
    from flows.pipeline import STAGES
    from flows.runner import run_project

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
