"""`fleetlife status`, and what counts as stale."""

import json
import os
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest

from flows.operations.health import problems_of
from flows.settings.run import RunSettings
from tests.operations.helpers import HEADER, load, tiny_project, write
from tests.support import fleetlife, write_project
from warehouse.project import Project
from warehouse.store import journal
from warehouse.tables.ops import RUNS

NOW = datetime(2026, 3, 20, 9)
OLD = date(2015, 1, 1)


def problems(nights, **settings):
    """Each night is its days ago, its count of records and its as-of date."""
    rows = (
        {"status": "succeeded", "finished_at": NOW - timedelta(days), "records": records, "as_of": as_of}
        for days, records, as_of in nights
    )
    return " ".join(problems_of(RUNS.frame(rows), RunSettings(**settings), NOW))


@pytest.mark.parametrize(
    ("nights", "settings", "words"),
    [
        ([(0, 5, OLD)], {}, None),
        ([(0, 5, None)], {}, None),
        ([(0, 5, OLD)], {"stale_record_days": 30}, "stale_record_days"),
        ([(0, 5, date(2026, 3, 1))], {"stale_record_days": 30}, None),
        ([(1.4, 5, OLD)], {}, None),
        ([(1.6, 5, OLD)], {}, "stale_run_hours"),
        ([(6, 5, OLD), (0, 5, OLD)], {}, None),
        ([(8, 5, OLD), (0, 5, OLD)], {}, "stale_export_days"),
        ([(8, 5, OLD), (0, 4, OLD)], {}, "stale_export_days"),
        ([(8, 5, OLD), (0, 6, OLD)], {}, None),
        ([(8, 5, OLD), (0, 5, date(2015, 1, 2))], {}, None),
        ([(90, 5, OLD)], {"stale_export_days": 0, "stale_run_hours": 0}, None),
        ([(0, 0, None)], {}, "No records"),
    ],
)
def test_what_is_stale(nights, settings, words):
    found = problems(nights, **settings)
    assert words in found if words else found == ""


def test_a_good_run_on_old_records_is_healthy_and_refusals_are_shown(loaded):
    write_project(loaded, bad=HEADER + "U1,someday,vans,brakes,1\nU1,2024-03-01,vans,brakes,1\n")
    load(loaded)
    outcome = fleetlife("status", loaded)
    assert (outcome.status, outcome.out[:2]) == (0, "OK")
    assert "someday" in outcome.out
    report = json.loads(fleetlife("status", loaded, "--json").out)
    assert (report["is_healthy"], [run["run_id"] for run in report["runs"]]) == (True, [2, 1])


def test_runs_that_have_stopped_raise_the_alarm(loaded):
    write(loaded, "UPDATE ops.runs SET finished_at = finished_at - INTERVAL 3 DAY")
    outcome = fleetlife("status", loaded)
    assert (outcome.status, "72 hours" in outcome.out) == (1, True)


def test_no_run_and_a_first_run_that_failed_raise_the_alarm(tmp_path):
    assert fleetlife("status", tiny_project(tmp_path)).status == 1
    assert fleetlife("run", write_project(tmp_path, "[defaults]\nclok = 1")).status == 2
    outcome = fleetlife("status", tmp_path)
    assert outcome.status == 1
    assert "The last run failed" in outcome.out
    assert "clock" in outcome.out


def test_a_run_in_progress_is_not_a_failure(loaded):
    seen = []
    load(loaded, lambda store, job: seen.append(fleetlife("status", loaded)))
    assert (seen[0].status, "in progress" in seen[0].out) == (0, True)


@pytest.mark.parametrize(("modes", "is_sure"), [(("rb",), True), ((), False)])
def test_a_run_in_progress_is_no_failure_to_a_user_with_fewer_rights(loaded, monkeypatch, modes, is_sure):
    """Root may open anything, so the refusals are injected."""
    lock, path_open, os_open = loaded / ".fleetlife" / "lock", Path.open, os.open

    def unless_refused(opener, is_allowed):
        def guarded(path, *arguments, **options):
            if str(path) == str(lock) and not is_allowed(*arguments):
                raise PermissionError(13, "Permission denied")
            return opener(path, *arguments, **options)

        return guarded

    with journal.locked(Project(loaded)):
        journal.begin(Project(loaded))
        monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK)
        monkeypatch.setattr(os, "open", unless_refused(os_open, lambda *flags: False))
        monkeypatch.setattr(Path, "open", unless_refused(path_open, modes.__contains__))
        during = fleetlife("status", loaded)
    assert (during.status, "in progress" in during.out, "killed" in during.out) == (0, True, not is_sure)
    assert fleetlife("status", loaded).status == int(is_sure)


def test_a_mistyped_forget_is_not_a_failed_night(loaded):
    assert fleetlife("forget", "absent.csv", "--project", loaded).status == 2
    assert fleetlife("status", loaded).status == 0
