"""Failures, retries, quiet nights, the record of a run, and `on_finish`."""

import errno
import hashlib
import json
import os
import subprocess
import sys
import time
from datetime import date

import pytest

from flows.run.runner import nightly_run, run_project
from flows.stages import inputs
from flows.version import version
from tests.operations.helpers import add_month, checksum, load, step, tiny_project
from tests.support import ROOT, fleetlife, query, run, value, write_project
from warehouse.errors import FleetlifeError
from warehouse.project import Project

KEEP = [sys.executable, "-c", "import sys, pathlib; pathlib.Path('told.json').write_text(sys.stdin.read())"]


def failing(error, times=99):
    """A stage that writes, and then raises the first few times."""
    calls = []

    def work(store, job):
        calls.append(job.run_id)
        store.execute("INSERT INTO results.mcf (age) VALUES (1)")
        if len(calls) <= times:
            raise error

    return work, calls


def told(folder):
    return json.loads((folder / "told.json").read_text())


def test_a_failed_run_changes_nothing_and_is_entered_by_the_next(loaded):
    before, (work, calls) = checksum(loaded), failing(ZeroDivisionError("oops"))
    with pytest.raises(FleetlifeError, match=r"ZeroDivisionError.*oops"):
        load(loaded, work)
    assert (checksum(loaded), calls) == (before, [2])
    load(loaded)
    runs = query(loaded, "SELECT run_id, status, contains(error, 'oops') FROM ops.runs ORDER BY 1")
    assert runs.rows() == [(1, "succeeded", None), (2, "failed", True), (3, "succeeded", None)]


def test_a_transient_error_is_retried_and_writes_nothing_twice(loaded):
    write_project(loaded, "[run]\nretry_seconds = [0, 0]")
    add_month(loaded, 3)
    work, calls = failing(OSError(errno.ESTALE, "Stale file handle"), times=2)
    load(loaded, work)
    assert calls == [2, 2, 2]
    assert value(loaded, "SELECT count(*) FROM results.mcf") == 1
    assert value(loaded, "SELECT count(*) FROM ops.files") == 3


@pytest.mark.parametrize(
    ("error", "tries", "words"),
    [
        (ConnectionResetError("reset"), 2, "reset"),
        (PermissionError(errno.EACCES, "Permission denied"), 1, "Permission denied"),
        (OSError(errno.ENOSPC, "No space left on device"), 1, "disk is full"),
        (MemoryError(), 1, "out of memory"),
        (KeyboardInterrupt(), 1, "interrupted"),
    ],
)
def test_retries_are_limited_to_errors_that_may_pass(loaded, error, tries, words):
    write_project(loaded, "[run]\nretry_seconds = [0]")
    work, calls = failing(error)
    with pytest.raises(FleetlifeError, match=words):
        run_project(loaded, stages=[inputs.STAGES[0], step(work)])
    assert len(calls) == tries


def test_each_run_records_its_version_settings_seed_and_inputs(loaded):
    write_project(loaded, '[run]\nseed = 7\non_finish = "notify --token hush"\n[defaults]\nprotection = 0.9')
    add_month(loaded, 3)
    load(loaded)
    forget = "DELETE FROM ops.files WHERE file = 'january.csv'"
    (loaded / "inbox" / "january.csv").unlink()
    run_project(loaded, stages=inputs.STAGES, change=lambda store: store.execute(forget))
    row = query(loaded, "FROM ops.runs WHERE run_id = 2").row(0, named=True)
    assert (row["seed"], row["records"], row["version"]) == (7, 36, version())
    assert json.loads(row["settings"])["defaults"]["protection"] == 0.9
    assert "hush" not in row["settings"]
    used = query(
        loaded, "SELECT list(file[1] ORDER BY file) FROM ops.run_inputs GROUP BY run_id ORDER BY run_id"
    )
    assert used.to_series().to_list() == [["f", "j"], ["f", "j", "m"], ["f", "m"]]
    digest = hashlib.sha256((loaded / "inbox" / "month-3.csv").read_bytes()).hexdigest()
    assert value(loaded, "SELECT sha256 FROM ops.inputs WHERE first_run_id = 2") == digest


def test_only_what_can_move_a_result_makes_a_night_new(loaded):
    def is_new(settings, as_of=None):
        return not run_project(write_project(loaded, settings), as_of, inputs.STAGES).is_unchanged

    assert not is_new("[run]\nstale_run_hours = 5")
    assert is_new("[run]\nseed = 2")
    assert is_new("[run]\nseed = 2", date(2024, 2, 1))
    assert is_new("[run]\nseed = 2\n[defaults]\nprotection = 0.9", date(2024, 2, 1))


@pytest.mark.long
def test_a_quiet_night_is_recorded_tells_on_finish_and_loads_no_slow_library(tmp_path):
    run(tiny_project(tmp_path, f"[run]\non_finish = {json.dumps(KEEP)}"))
    code = "import sys, flows.cli\ntry: flows.cli.main(sys.argv[1:])\nfinally: print(*sys.modules)"
    command = [sys.executable, "-c", code, "run", tmp_path, "--direct"]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert not set(printed.splitlines()[-1].split()) & {"scipy", "pandera", "numba", "prefect", "altair"}
    runs = query(tmp_path, "SELECT is_unchanged, as_of FROM ops.runs ORDER BY run_id")
    assert runs.rows() == [(False, date(2024, 2, 23)), (True, date(2024, 2, 23))]
    report = told(tmp_path)
    assert (report["status"], report["run_id"], report["as_of"]) == ("succeeded", 2, "2024-02-23")
    assert (report["alerts"], report["error"]) == ([], None)
    assert printed.startswith(report["summary"])


def test_on_finish_hears_of_a_failure_even_in_the_settings(tmp_path):
    tiny_project(tmp_path, f"[run]\non_finish = {json.dumps(KEEP)}\nsead = 1")
    assert fleetlife("run", tmp_path).status == 2
    assert told(tmp_path)["status"] == "failed"
    assert "`seed`" in told(tmp_path)["error"]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ('"exit 3"', "exit status 3"),
        ('["no-such-program-here"]', "could not be run"),
        ('"sleep 600"\non_finish_seconds = 0.2', "was stopped"),
    ],
)
def test_a_failing_on_finish_does_not_fail_the_run(loaded, capsys, command, words):
    write_project(loaded, f"[run]\non_finish = {command}")
    with nightly_run(Project(loaded)) as night:
        night.summary = "done"
    assert words in capsys.readouterr().err


def test_a_workbook_open_in_excel_is_not_replaced_and_the_next_run_delivers_it(loaded):
    def report(store, job):
        (store.outbox / "budget.xlsx").write_text(f"run {job.run_id}")

    load(loaded, report)
    (loaded / "out" / "~$budget.xlsx").touch()
    add_month(loaded, 3)
    assert "budget-new.xlsx" in load(loaded, report).notes[0]
    assert (loaded / "out" / "budget.xlsx").read_text() == "run 2"
    status = fleetlife("status", loaded)
    assert (status.status, "older than the results" in status.out) == (1, True)
    os.utime(loaded / "out" / "~$budget.xlsx", (0, time.time() - 25 * 3600))  # Excel has crashed
    load(loaded, report)
    assert {path.name: path.read_text() for path in (loaded / "out").glob("b*")} == {"budget.xlsx": "run 4"}
    assert fleetlife("status", loaded).status == 0


def test_a_folder_that_is_no_project_is_left_untouched(tmp_path):
    for command in ("run", "status", "schedule"):
        outcome = fleetlife(command, tmp_path)
        assert (outcome.status, "not a project" in outcome.err) == (2, True)
    assert not list(tmp_path.iterdir())
