"""Real processes that are killed, run out of disk, meet each other, or are watched by a reader."""

import json
import resource
import shutil
import signal
import subprocess
import sys

import pytest

from flows.pipeline import STAGES
from tests.operations.helpers import Analyst, add_month, checksum, ended, load
from tests.support import ROOT, fleetlife, query, start_fleetlife, value
from warehouse.errors import FleetlifeError

ORDERS = "SELECT count(*) FROM clean.work_orders"
READER = """
import duckdb, select, sys
while True:
    with duckdb.connect(sys.argv[1], read_only=True) as connection:
        seen = connection.sql(
            "SELECT count(*), (SELECT max(records) FROM ops.runs) FROM clean.work_orders"
        ).fetchall()[0]
    print(*seen, flush=True)
    if select.select([sys.stdin], [], [], 0.03)[0] and seen[0] == 60:
        break
"""


@pytest.fixture(scope="module")
def run_until():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with ended(
        subprocess.Popen([sys.executable, "-m", "tests.operations.forks"], cwd=ROOT, **pipes)
    ) as forks:

        def run(folder, moment):
            print(json.dumps([str(folder), moment]), file=forks.stdin, flush=True)
            return int(forks.stdout.readline())

        yield run


def leftovers(folder):
    patterns = ("build-*", "*.run", "*.partial", "*.wal")
    return [path.name for pattern in patterns for path in folder.rglob(pattern)]


def test_sigkill_at_any_point_leaves_the_results_whole_and_shows_in_status(loaded, run_until):
    add_month(loaded, 3)
    before = checksum(loaded)
    # After the ledger, after `clean`, and last of all, when every stage has had its chance to do harm.
    killed = ["ingest", "clean", STAGES[-1].name]
    for stage in killed:
        assert run_until(loaded, stage) == -signal.SIGKILL, stage
        assert checksum(loaded) == before, stage
        assert not (loaded / "out").exists()
        assert len(list(loaded.rglob("build-*"))) == 1
    outcome = fleetlife("status", loaded)
    assert (outcome.status, "killed" in outcome.out) == (1, True)
    assert run_until(loaded, "the end") == 0
    statuses = query(loaded, "SELECT status FROM ops.runs ORDER BY run_id")["status"].to_list()
    assert statuses == ["succeeded", *["failed"] * len(killed), "succeeded"]
    assert (value(loaded, ORDERS), leftovers(loaded), fleetlife("status", loaded).status) == (36, [], 0)


def test_sigkill_during_the_swap_leaves_the_old_or_the_new_and_an_analysts_log(loaded, run_until):
    with Analyst(loaded) as analyst:
        analyst.ask("CREATE TABLE mine (x INT); CHECKPOINT; INSERT INTO mine VALUES (1)")
        analyst.crash()
    add_month(loaded, 3)
    assert run_until(loaded, "log parked") == -signal.SIGKILL
    assert (value(loaded, ORDERS), fleetlife("status", loaded).status) == (24, 1)
    assert run_until(loaded, "swapped") == -signal.SIGKILL
    assert (value(loaded, ORDERS), value(loaded, "SELECT count(*) FROM mine")) == (36, 1)
    assert "older than the results" in fleetlife("status", loaded).out
    assert run_until(loaded, "the end") == 0
    assert query(
        loaded, "SELECT status, is_unchanged FROM ops.runs WHERE run_id > 1 ORDER BY run_id"
    ).rows() == [
        ("failed", None),
        ("succeeded", False),
        ("succeeded", False),  # the killed run had not delivered its files
    ]
    assert (value(loaded, "SELECT count(*) FROM mine"), leftovers(loaded)) == (1, [])


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", disk]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("a small file system cannot be mounted; the test of a size limit stands in")
    yield disk
    subprocess.run(["umount", disk], check=True)


def test_a_full_disk_at_any_point_leaves_the_results_whole(loaded, small_disk):
    project = shutil.copytree(loaded, small_disk / "project")
    add_month(project, 3)
    before, size = checksum(project), (project / "fleet.duckdb").stat().st_size
    for room in (0, size // 2, size + 4096, size + 300_000):
        (small_disk / "ballast").write_bytes(bytes(shutil.disk_usage(small_disk).free - room))
        with pytest.raises(FleetlifeError, match="disk is full"):
            load(project)
        status = fleetlife("status", project)
        assert (checksum(project), status.status, "full" in status.out) == (before, 1, True)
        (small_disk / "ballast").unlink()
    load(project)
    assert (value(project, ORDERS), leftovers(project)) == (36, [])


def test_a_process_that_may_write_no_more_explains_and_exits_1(loaded):
    add_month(loaded, 3, count=60_000)
    before, limit = checksum(loaded), (loaded / "fleet.duckdb").stat().st_size

    def limited():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    with ended(start_fleetlife("run", loaded, "--direct", preexec_fn=limited)) as process:
        errors = process.communicate()[1]
    assert (process.returncode, "disk is full" in errors, "Traceback" in errors) == (1, True, False)
    assert (checksum(loaded), fleetlife("status", loaded).status) == (before, 1)


def test_of_two_runs_at_once_the_second_stops_and_says_why(loaded):
    seen = []

    def meet(store, job):
        with ended(start_fleetlife("run", loaded)) as second:
            seen.extend([second.communicate()[1], second.returncode])

    load(loaded, meet)
    assert ("Another run is in progress" in seen[0], seen[1]) == (True, 1)
    assert query(loaded, "SELECT status FROM ops.runs")["status"].to_list() == ["succeeded"] * 2


def test_a_reader_that_queries_throughout_sees_only_whole_runs(loaded):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with ended(subprocess.Popen([sys.executable, "-c", READER, loaded / "fleet.duckdb"], **pipes)) as reader:
        first = reader.stdout.readline()
        for month in (3, 4, 5):
            add_month(loaded, month)
            load(loaded)
        seen = (first + reader.communicate()[0]).splitlines()
    assert reader.returncode == 0
    assert {"24 24", "60 60"} <= set(seen) <= {"24 24", "36 36", "48 48", "60 60"}
