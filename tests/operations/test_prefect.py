"""The flow and the schedule, as real processes with real Prefect servers."""

import json
import os
import re
import signal
import socket

import httpx
import pytest

from flows.operations.cron import zone_named
from flows.pipeline import STAGES
from flows.stage import upstream
from tests.operations.helpers import add_month, checksum, ended, family, is_gone, tiny_project, wait_for
from tests.support import fleetlife, query, start_fleetlife, value, write_project


@pytest.fixture
def dead_address():
    """A port of this test's own, on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


@pytest.fixture
def awkward(tmp_path, dead_address):
    """Options for a process in a folder with a user's own files, behind proxies, with an empty home."""
    for folder in ("home", "temp", "cwd/flows"):
        (tmp_path / folder).mkdir(parents=True)
    for module in ("models.py", "flows/__init__.py", "prefect.py"):
        (tmp_path / "cwd" / module).write_text("raise SystemExit('the module of the user was imported')")
    (tmp_path / "cwd" / ".env").write_text("DEPOT=Malmö", encoding="latin-1")
    (tmp_path / "cwd" / "prefect.toml").write_text("[broken")
    proxies = dict.fromkeys(("http_proxy", "HTTP_PROXY", "https_proxy"), dead_address)
    proxies |= dict.fromkeys(("all_proxy", "ALL_PROXY"), dead_address.replace("http", "socks5"))
    folders = {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path / "temp")}
    return {"cwd": tmp_path / "cwd", "env": proxies | folders | {"no_proxy": "", "NO_PROXY": ""}}


def read_until(stream, words):
    lines = [stream.readline()]
    while words not in lines[-1]:
        assert lines[-1] and "crashed" not in lines[-1], "".join(lines)
        lines.append(stream.readline())
    return "".join(lines)


def test_a_run_needs_no_server_and_leaves_nothing_behind(tmp_path, awkward):
    project = tiny_project(tmp_path / "Łódź")
    awkward["env"]["PYTHONIOENCODING"] = "cp1252"
    with ended(start_fleetlife("run", "../Łódź", errors="replace", **awkward)) as process:
        errors = read_until(process.stderr, "ingest")
        (server,) = family(process)
        settings = server.environ()
        errors += process.stderr.read()
        assert process.wait() == 0, errors
        assert "fleet.duckdb" in process.stdout.read()
    assert [line[2:26].strip() for line in errors.splitlines()[1:]] == [stage.name for stage in STAGES]
    assert (settings["DO_NOT_TRACK"], settings["PREFECT_SERVER_ANALYTICS_ENABLED"]) == ("1", "false")
    assert is_gone(server)
    assert not [*(tmp_path / "temp").iterdir(), *(tmp_path / "home").glob(".prefect")]
    assert value(project, "SELECT count(*) FROM clean.work_orders") == 24


@pytest.mark.parametrize(
    ("number", "moment", "status"),
    [(signal.SIGTERM, "ingest", 1), (signal.SIGINT, "Starting", 1), (signal.SIGKILL, "Starting", -9)],
)
@pytest.mark.long
def test_a_stopped_run_takes_its_server_with_it(loaded, tmp_path, awkward, number, moment, status):
    add_month(loaded, 3)
    before = checksum(loaded)
    with ended(start_fleetlife("run", loaded, **awkward)) as process:
        read_until(process.stderr, moment)
        (server,) = family(process)
        process.send_signal(number)
        errors = process.stderr.read()
        assert (process.wait(), "Traceback" in errors) == (status, False), errors
    wait_for(lambda: is_gone(server))
    assert not list((tmp_path / "temp").iterdir())
    assert (checksum(loaded), fleetlife("status", loaded).status) == (before, 1)


def test_an_unreachable_server_of_the_users_is_explained_and_shows_in_status(loaded, dead_address, tmp_path):
    env = {"PREFECT_API_URL": f"{dead_address}/api", "PREFECT_HOME": str(tmp_path), "no_proxy": "127.0.0.1"}
    with ended(start_fleetlife("run", loaded, env=env)) as process:
        errors = process.communicate()[1]
    assert (process.returncode, "PREFECT_API_URL" in errors, "Traceback" in errors) == (1, True, False)
    assert "PREFECT_API_URL" in fleetlife("status", loaded).out


def assert_shows_the_pipeline(listed):
    artifacts = {artifact["key"]: artifact["data"] for artifact in listed("artifacts")}
    assert "fleet.duckdb" in artifacts["fleetlife-summary"]
    assert [(row["file"], row["line"]) for row in json.loads(artifacts["fleetlife-rejects"])] == [
        ("bad.csv", 2)
    ]
    assert {(row["fiscal_year"], row["line"]) for row in json.loads(artifacts["fleetlife-budget"])} >= {
        (2024, "total")
    }
    tasks = {run["id"]: run for run in listed("task_runs")}
    parents = {
        run["name"]: {tasks[edge["id"]]["name"] for edge in run["task_inputs"].get("wait_for", [])}
        for run in tasks.values()
    }
    assert parents == {
        stage.name: {parent.name for parent in upstream(stage, STAGES[:place])}
        for place, stage in enumerate(STAGES)
    }

    def logged(level):
        return [log["message"] for log in listed("logs") if log["level"] == level]

    wait_for(lambda: "Rows written to clean.work_orders: 24" in logged(20))
    wait_for(lambda: any(message.startswith("bad.csv: 1 of 1 rows were rejected") for message in logged(30)))


@pytest.mark.long
def test_a_schedule_fires_twice_shows_its_runs_and_stops_its_server(tmp_path, awkward):
    project, failing = tiny_project(tmp_path / "project"), tiny_project(tmp_path / "failing")
    write_project(project, '[run]\non_finish = "env >> seen"', bad="unit_id,date,total_cost\nU1,never,5\n")
    awkward["env"]["PREFECT_API_KEY"] = "theirs"
    write_project(failing, '[[sources]]\nfiles = "*"\nkind = "work_orders"\nconstants = { meter = "far" }')
    every_few_seconds = ("--cron", "* * * * * */5", "--timezone", "asia/seoul")
    with ended(start_fleetlife("schedule", project, *every_few_seconds, **awkward)) as process:
        errors = read_until(process.stderr, "is waiting")
        address = re.search(r"http://127\.0\.0\.1:\d+", errors)[0]
        password = (project / ".fleetlife" / "prefect" / "password").read_text().strip()
        api = httpx.Client(base_url=address, auth=tuple(password.split(":")), trust_env=False, timeout=240)

        def listed(kind):
            return api.post(f"/api/{kind}/filter", json={}).json()

        errors += read_until(process.stderr, "ingest") + read_until(process.stderr, "ingest")
        assert "The next run is due at" in errors
        (deployment,) = listed("deployments")
        (schedule,) = deployment["schedules"]
        pause = f"/api/deployments/{deployment['id']}/schedules/{schedule['id']}"
        wait_for(lambda: api.patch(pause, json={"active": False}).is_success)
        for late in [run for run in listed("flow_runs") if run["state_type"] == "SCHEDULED"]:
            api.delete(f"/api/flow_runs/{late['id']}")  # each would cost a process
        wait_for(lambda: len(listed("artifacts")) >= 6)
        wait_for(lambda: {run["name"] for run in listed("task_runs")} == {stage.name for stage in STAGES})
        assert_shows_the_pipeline(listed)
        assert schedule["schedule"]["timezone"] == "Asia/Seoul"
        seen = re.findall("^(?:PREFECT|PYTHONSAFE|FLEETLIFE_[PF]).*", (project / "seen").read_text(), re.M)
        assert set(seen) == {"PREFECT_API_KEY=theirs"}
        assert "<html" in api.get("/", headers={"accept": "text/html"}, follow_redirects=True).text
        assert api.post("/api/flow_runs/filter", auth=None).status_code == 401
        assert "already running" in fleetlife("schedule", project).err

        # To another project, this is a server of the user's own.
        theirs = {"PREFECT_API_URL": f"{address}/api", "PREFECT_API_AUTH_STRING": password}
        theirs |= {"PREFECT_HOME": str(tmp_path / "theirs"), "no_proxy": "127.0.0.1"}
        theirs |= {"PREFECT_TASKS_DEFAULT_RETRIES": "2", "PREFECT_FLOWS_DEFAULT_RETRIES": "2"}
        with ended(start_fleetlife("run", failing, env=theirs)) as other:
            assert (other.wait(), "Traceback" in other.stderr.read()) == (2, False)
        failed = api.post(
            "/api/flow_runs/filter", json={"flow_runs": {"state": {"type": {"any_": ["FAILED"]}}}}
        )
        (run,) = failed.json()
        assert (run["parameters"]["directory"], run["run_count"]) == (str(failing), 1)
        (task,) = wait_for(lambda: [run for run in listed("task_runs") if run["state_type"] == "FAILED"])
        assert task["run_count"] == 1
        errors += read_until(process.stderr, "The schedule is paused")

        children = family(process)
        process.terminate()
        errors += process.stderr.read()
        assert (process.wait(), "Traceback" in errors) == (0, False), errors
    wait_for(lambda: all(map(is_gone, children)))
    runs = query(project, "SELECT status, is_unchanged FROM ops.runs ORDER BY run_id").rows()
    assert runs[:2] == [("succeeded", False), ("succeeded", True)]
    assert not (tmp_path / "home" / ".prefect").exists()


def test_a_wrong_schedule_is_explained(tmp_path):
    project = write_project(tmp_path)
    outcome = fleetlife("schedule", project, "--timezone", "Europe/Olso")
    assert (outcome.status, "Europe/Oslo" in outcome.err) == (2, True)
    with ended(start_fleetlife("schedule", project, "--cron", "0 0 30 2 *")) as process:
        assert (process.wait(), "--cron" in process.stderr.read()) == (2, True)


def test_the_default_time_zone_is_the_machines(monkeypatch):
    monkeypatch.setitem(os.environ, "TZ", "America/Lima")
    monkeypatch.setattr("tzlocal.unix._cache_tz_name", None)
    assert zone_named(None) == "America/Lima"
