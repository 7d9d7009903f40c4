"""What the tests share: projects on disk, the command line and queries."""

import contextlib
import io
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass

import pytest

from benchmarks.projects import CASES, ROOT, query, run, value, write_project

__all__ = ["ROOT", "query", "run", "value", "write_project"]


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


def copy_inputs(project, folder):
    """A project's inbox and settings, as they were before its first run."""
    made = shutil.ignore_patterns("fleet.duckdb", ".fleetlife", "out")
    return shutil.copytree(project, folder, ignore=made, dirs_exist_ok=True)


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
