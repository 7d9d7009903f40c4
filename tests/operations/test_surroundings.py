"""Consoles, accounts, folders and variables that are not as on a developer's machine."""

import contextlib
import importlib.util
import io
import json
import os
import shutil
import socket
import sys
import tempfile
from pathlib import Path

import httpx
import numpy as np
import pytest

from flows.cli import main
from flows.operations.server import prefect_server
from flows.operations.surroundings import working_in
from flows.run.environment import first_environment
from models.timeline import meter_chain
from tests.operations.helpers import HEADER, load, tiny_project
from tests.support import fleetlife, value, write_project

NAME = "Łódź 1호차"


def on_a_western_console(*arguments):
    """The bytes of standard output."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True) for _ in range(2))
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err), pytest.raises(SystemExit) as stop:
        main(list(map(str, arguments)))
    assert not stop.value.code, err.buffer.getvalue()
    return out.buffer.getvalue()


def test_a_console_that_lacks_a_letter_stops_nothing_and_data_stay_whole(tmp_path):
    project = write_project(tmp_path / NAME, **{NAME: f"{HEADER}U1,2024-01-01,{NAME},brakes,5\n"})
    load(project)
    sql = ("sql", "SELECT fleet FROM clean.work_orders", "--project", project)
    for command in (sql, ("check", project)):
        assert rb"\u0141" + "ód".encode("cp1252") in on_a_western_console(*command)
    assert on_a_western_console(*sql, "--format", "csv").decode() == f"fleet\n{NAME}\n"
    assert json.loads(on_a_western_console(*sql, "--format", "json")) == [{"fleet": NAME}]
    assert json.loads(on_a_western_console("status", project, "--json"))["is_healthy"]


def test_the_meters_code_loads_where_no_cache_can_be_written(tmp_path, monkeypatch):
    for blocked in ("__pycache__", "cache"):
        (tmp_path / blocked).touch()  # a file in the folder's place stops root too
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    source = Path(shutil.copy(meter_chain.__file__, tmp_path))
    source.write_text(source.read_text("utf-8") + "\n@jit\ndef total(x):\n    return x[0] + x[1]\n", "utf-8")
    spec = importlib.util.spec_from_file_location("uncached", source)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    assert (module.total(np.ones(2)), module.total.stats.cache_path) == (2, None)


@pytest.mark.parametrize("name", ["what? [a]*", "O'Brien 100%20 #1"])
def test_any_folder_can_hold_a_project(tmp_path, monkeypatch, name):
    monkeypatch.setattr(tempfile, "tempdir", str(temporary := tmp_path / "temp"))
    temporary.mkdir()
    project = tiny_project(tmp_path / name)
    load(project)
    load(project)
    assert value(project, "SELECT count(*) FROM ops.runs") == 2
    assert fleetlife("export", "clean.work_orders", project / "a.csv", "--project", project).status == 0
    assert len((project / "a.csv").read_text().splitlines()) == 25
    assert not [*temporary.iterdir(), *project.rglob("build-*")]


@pytest.fixture
def own_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"


def test_a_server_of_the_users_is_reached_past_a_proxy_and_files_of_others(tmp_path, monkeypatch, own_port):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PREFECT_API_URL", f"http://{own_port}/api")
    monkeypatch.setenv("all_proxy", f"socks://{own_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    Path(".env").write_text("PREFECT_API_KEY=theirs")
    before = dict(os.environ)
    with prefect_server():
        httpx.Client().close()
        assert (Path(".env").exists(), first_environment()) == (True, before)
    Path("pyproject.toml").write_text("[broken")
    monkeypatch.setenv("no_proxy", "")
    with prefect_server():
        assert not Path("pyproject.toml").exists()
        assert os.environ["no_proxy"] == ""  # a proxy that is meant for the server is never gone around


def test_on_finish_gets_the_variables_that_the_command_got(tmp_path, monkeypatch):
    keep = [sys.executable, "-c", "import json, os; json.dump(dict(os.environ), open('seen.json', 'w'))"]
    for name in ("_RJEM_MALLOC_CONF", "OPENBLAS_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("LC_ALL", "C.UTF-8")  # or Python would add a variable of its own
    fleetlife("run", tiny_project(tmp_path, f"[run]\non_finish = {json.dumps(keep)}\nsead = 1"))
    assert json.loads((tmp_path / "seen.json").read_text()) == dict(os.environ)


def test_a_folder_that_cannot_be_returned_to_fails_nothing(tmp_path, monkeypatch):
    (gone := tmp_path / "gone").mkdir()
    monkeypatch.chdir(gone)
    with working_in(tmp_path):
        gone.rmdir()
    assert Path.cwd() == tmp_path
