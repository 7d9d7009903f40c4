"""A real Dask scheduler and workers on loopback give the tables of one process."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from flows.pipeline import STAGES
from flows.run import executors
from flows.run.batches import batches_of
from flows.run.runner import run_project
from flows.stage import Analysis
from tests.operations.helpers import ended, family, is_gone, wait_for
from tests.support import ROOT, copy_inputs, fleetlife, start_fleetlife, write_project
from warehouse import catalog
from warehouse.errors import FleetlifeError
from warehouse.project import Project
from warehouse.store.opening import open_warehouse
from warehouse.tables.timeline import FLEETS

distributed = pytest.importorskip("distributed")


def on_dask(alone, folder, settings):
    own = (alone / "fleetlife.toml").read_text()
    return write_project(copy_inputs(alone, folder), f"{own}\n[run]\n{settings}")


def tables_of(folder):
    with open_warehouse(Project(folder)) as store:
        return {table.name: store.read(table) for table in catalog.published_tables() if not table.kept}


def assert_same_tables(one, other):
    left, right = tables_of(one), tables_of(other)
    for name in left:
        # polars divides by a constant column in another way, which can move a float's last bit
        assert_frame_equal(left[name], right[name], rel_tol=1e-13, abs_tol=0)
    assert left["results.mcf"]["fleet"].n_unique() == 4


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and its two workers."""
    found = tmp_path / "scheduler.json"
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(ROOT)}, "stderr": subprocess.DEVNULL}
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(role, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *common, *map(str, arguments)]
            return stack.enter_context(ended(subprocess.Popen(command, **options)))

        start("scheduler", "--port", 0, "--scheduler-file", found)
        own = ("--scheduler-file", found, "--no-nanny", "--nthreads", 1, "--local-directory", tmp_path)
        workers = [start("worker", *own) for _ in range(2)]
        wait_for(lambda: found.exists() and found.read_text().endswith("}"))
        address = json.loads(found.read_text())["address"]
        with distributed.Client(address, timeout=240, set_as_default=False) as client:
            client.wait_for_workers(2)
        yield address, workers


def killing_its_first_worker(stage, mark):
    coordinator = os.getpid()

    def compute(tables, context):
        assert os.getpid() != coordinator
        try:
            mark.touch(exist_ok=False)
        except FileExistsError:
            return stage.compute(tables, context)
        return os.kill(os.getpid(), signal.SIGKILL)

    return replace(stage, compute=compute)


@pytest.mark.long
def test_two_workers_give_the_same_tables_though_one_is_killed_midway(small_demo, cluster, tmp_path):
    address, workers = cluster
    project = on_dask(
        small_demo, tmp_path / "p", f'dask = "{address}"\nretry_seconds = []\ndask_wait_seconds = 60'
    )
    spread = [stage for stage in STAGES if isinstance(stage, Analysis) and not stage.pooled]
    victim = spread[len(spread) // 2]
    stages = [killing_its_first_worker(s, tmp_path / "mark") if s is victim else s for s in STAGES]
    run_project(project, stages=stages)
    assert {worker.poll() for worker in workers} == {None, -signal.SIGKILL}
    assert_same_tables(small_demo, project)

    for worker in workers:
        worker.kill()
    write_project(project, f'[run]\ndask = "{address}"\nretry_seconds = []\ndask_wait_seconds = 2')
    with pytest.raises(FleetlifeError, match="no worker"):
        run_project(project)
    assert_same_tables(small_demo, project)


@pytest.mark.long
def test_the_flow_on_a_local_cluster_gives_the_same_tables_and_leaves_no_process(small_demo, tmp_path):
    project = on_dask(small_demo, tmp_path, 'dask = "local"\ndask_workers = 1')
    (project / "models.py").write_text("raise SystemExit('the module of the user was imported')")
    with ended(start_fleetlife("run", cwd=project)) as process:
        lines, children = [], set()
        for line in process.stderr:
            lines.append(line)
            children.update(family(process))
        assert process.wait() == 0, lines
    assert len(lines) == 1 + len(STAGES), lines
    assert len(children) >= 2  # the server and a worker
    wait_for(lambda: all(map(is_gone, children)))
    assert_same_tables(small_demo, project)


def test_an_absent_scheduler_and_an_absent_extra_are_explained(loaded, monkeypatch):
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        settings = f'dask = "127.0.0.1:{held.getsockname()[1]}"\nretry_seconds = []\ndask_wait_seconds = 0.2'
        outcome = fleetlife("run", write_project(loaded, f"[run]\n{settings}"), "--direct")
    assert (outcome.status, "cannot be reached" in outcome.err) == (1, True)
    monkeypatch.setattr(executors, "find_spec", lambda name: None)
    outcome = fleetlife("run", loaded, "--direct")
    assert (outcome.status, "fleetlife[dask]" in outcome.err) == (2, True)


def test_batches_hold_every_fleet_once_and_a_large_one_alone():
    inputs = {FLEETS: pl.DataFrame({"fleet": ["a", "b", *"c" * 50, "d", None]})}
    assert batches_of(inputs, list("abcde"), 4) == [["a", "b"], ["c"], ["d", "e"]]
