"""What Windows does differently, by injection."""

import ctypes

import duckdb
import pytest
import tzlocal

from flows.operations.cron import zone_named
from flows.run.errors import explained, is_transient
from tests.operations.helpers import Analyst, add_month, load, write
from tests.operations.windows import Windows
from tests.support import fleetlife, query, value
from warehouse.errors import FleetlifeError
from warehouse.store import migrations

ORDERS = "SELECT count(*) FROM clean.work_orders"


@pytest.fixture
def windows(monkeypatch):
    return Windows(monkeypatch)


def report(store, job):
    (store.outbox / "report.html").write_text(f"run {job.run_id}")


def asked(folder, sql):
    outcome = fleetlife("sql", sql, "--project", folder, "--format", "csv")
    assert outcome.status == 0, outcome.err
    return outcome.out.split()[1]


def test_renames_that_are_refused_for_a_moment_go_through(loaded, windows):
    windows.scanned = dict.fromkeys(
        (loaded / name for name in ("fleet.duckdb", "out/report.html", "orders.csv")), 2
    )
    add_month(loaded, 3)
    assert load(loaded, report).notes == []
    assert (value(loaded, ORDERS), (loaded / "out" / "report.html").read_text()) == (36, "run 2")
    assert fleetlife("export", "clean.work_orders", loaded / "orders.csv", "--project", loaded).status == 0


def test_a_migration_takes_its_backup_from_a_closed_file(loaded, windows, monkeypatch):
    monkeypatch.setitem(migrations.MIGRATIONS, old := migrations.current_format(), lambda store: None)
    load(loaded)
    assert value(loaded, "FROM ops.format") == old + 1
    assert (loaded / f"fleet.format-{old}.backup.duckdb").exists()


def test_results_wait_while_a_reader_is_connected_and_none_is_lost(loaded, windows):
    with Analyst(loaded, read_only=True) as analyst:
        add_month(loaded, 3)
        (note,) = load(loaded, report).notes
        assert "another program has it open" in note
        assert (analyst.ask(ORDERS), asked(loaded, ORDERS)) == ("[(24,)]", "36")
        assert (loaded / "out" / "report.html").read_text() == "run 2"
        status = fleetlife("status", loaded)
        assert (status.status, note in status.out) == (1, True)
    (loaded / "inbox" / "month-3.csv").unlink()  # its rows are now in the waiting results alone
    assert load(loaded, report).notes == []
    assert (value(loaded, ORDERS), fleetlife("status", loaded).status) == (36, 0)


def test_a_writing_session_stops_no_command_and_loses_nothing(loaded, windows):
    with Analyst(loaded), pytest.raises(FleetlifeError, match="open for writing, close that"):
        load(loaded)  # no run has left a standby copy yet
    load(loaded)
    with Analyst(loaded) as analyst:
        analyst.ask("CREATE TABLE mine AS SELECT 7 AS x")
        assert (asked(loaded, ORDERS), fleetlife("status", loaded).status) == ("24", 0)
        add_month(loaded, 3)
        assert len(load(loaded).notes) == 1
        assert asked(loaded, ORDERS) == "36"
    write(loaded, "INSERT INTO mine VALUES (8)")
    assert load(loaded).notes == []
    assert query(loaded, f"SELECT sum(x)::INT, ({ORDERS}) FROM mine").row(0) == (15, 36)
    assert not list((loaded / ".fleetlife").glob("session-*"))


def test_what_is_committed_while_the_rename_is_refused_survives(loaded, windows, monkeypatch):
    write(loaded, "CREATE TABLE mine AS SELECT 1 AS x")
    late = []

    def commit_and_close(seconds):
        if late:
            with late.pop() as session:
                session.ask("INSERT INTO mine VALUES (2)")

    monkeypatch.setattr("warehouse.store.renaming.time.sleep", commit_and_close)
    load(loaded, lambda store, job: late.append(Analyst(loaded)))
    assert (late, value(loaded, "SELECT sum(x)::INT FROM mine")) == ([], 3)


def test_errors_are_known_in_the_systems_language(monkeypatch):
    said = {112: "Es steht nicht genug Speicherplatz zur Verfügung.", 64: "Der Netzwerkname fehlt."}
    monkeypatch.setattr(ctypes, "FormatError", lambda number: said.get(number, f"{number}?"), raising=False)
    assert "disk is full" in str(explained(duckdb.IOException(f'Could not write file "x": {said[112]}')))
    assert [is_transient(duckdb.IOException(words)) for words in said.values()] == [False, True]


def test_the_default_time_zone_is_the_one_that_the_system_names(monkeypatch, capsys):
    monkeypatch.delenv("TZ", raising=False)
    monkeypatch.setattr(tzlocal, "get_localzone_name", lambda: "Asia/Seoul")
    assert zone_named(None) == "Asia/Seoul"
    monkeypatch.setattr(tzlocal, "get_localzone_name", lambda: None)
    assert (zone_named(None), "--timezone" in capsys.readouterr().err) == ("UTC", True)
