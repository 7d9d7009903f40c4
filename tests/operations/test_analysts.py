"""What analysts make in the warehouse survives, and their connections neither block a run nor break."""

import shutil

from tests.operations.helpers import Analyst, add_month, load, write
from tests.support import fleetlife, query, value

OBJECTS = (
    "CREATE SCHEMA mine; CREATE TYPE mine.mood AS ENUM ('good', 'bad'); CREATE SEQUENCE mine.ids START 7; "
    "CREATE TABLE mine.notes (id INT PRIMARY KEY DEFAULT nextval('mine.ids'), mood mine.mood); "
    "INSERT INTO mine.notes (mood) VALUES ('good'); COMMENT ON TABLE mine.notes IS 'ours'; "
    "CREATE TABLE results.targets AS SELECT 5 AS target; "
    "CREATE VIEW clean.counted AS SELECT count(*) AS orders FROM fleet.clean.work_orders; "
    "CREATE MACRO doubled(x, times := 2) AS x * times; CREATE MACRO ops.run_list() AS TABLE FROM ops.runs"
)


def assert_objects_survive(folder, orders):
    assert query(folder, "SELECT id, mood::VARCHAR FROM mine.notes").rows() == [(7, "good")]
    assert value(folder, "SELECT comment FROM duckdb_tables() WHERE table_name = 'notes'") == "ours"
    assert value(folder, "SELECT doubled(target) FROM results.targets") == 10
    assert value(folder, "FROM clean.counted") == orders
    assert value(folder, "SELECT count(*) > 1 FROM ops.run_list()")
    assert not (folder / "fleet.duckdb.wal").exists()


def test_objects_of_every_kind_survive_in_any_schema(loaded):
    write(loaded, OBJECTS)
    add_month(loaded, 3)
    load(loaded)
    assert_objects_survive(loaded, 36)


def test_objects_committed_during_the_build_survive(loaded):
    write(loaded, "CREATE TABLE unwanted (x INT)")
    add_month(loaded, 3)
    load(loaded, lambda store, job: write(loaded, f"{OBJECTS}; DROP TABLE unwanted"))
    assert_objects_survive(loaded, 36)
    assert value(loaded, "SELECT count(*) FROM duckdb_tables() WHERE table_name = 'unwanted'") == 0
    assert value(loaded, "SELECT count(*) FROM raw.lines") == 39
    assert load(loaded).notes == []


def test_objects_left_in_a_crashed_sessions_log_survive(loaded):
    with Analyst(loaded) as analyst:
        analyst.ask(OBJECTS)
        analyst.crash()
    assert (loaded / "fleet.duckdb.wal").exists()
    load(loaded)
    assert_objects_survive(loaded, 24)


def test_an_open_reader_keeps_its_results_while_new_readers_get_the_next(loaded):
    with Analyst(loaded, read_only=True) as analyst:
        add_month(loaded, 3)
        load(loaded)
        assert analyst.ask("SELECT count(*) FROM clean.work_orders") == "[(24,)]"
        assert value(loaded, "SELECT count(*) FROM clean.work_orders") == 36


def test_a_session_that_writes_before_and_after_a_run_loses_nothing(loaded):
    with Analyst(loaded) as analyst:
        analyst.ask(OBJECTS)
        assert "5" in fleetlife("sql", "FROM results.targets", "--project", loaded).out
        add_month(loaded, 3)
        load(loaded)
        assert_objects_survive(loaded, 36)
        analyst.ask("CREATE TABLE late AS SELECT 1 AS x")
    load(loaded)
    assert_objects_survive(loaded, 36)
    assert value(loaded, "FROM late") == 1
    assert not list((loaded / ".fleetlife").glob("session-*"))


def test_the_log_of_a_session_on_the_replaced_file_is_never_replayed_on_the_new_one(loaded):
    """A large insert is logged as block numbers, which mean other data in another file."""
    with Analyst(loaded) as analyst:
        add_month(loaded, 3)
        load(loaded)
        analyst.ask("CREATE TABLE big AS SELECT hash(range) % 1000 AS x FROM range(400000)")
        total = analyst.ask("SELECT sum(x)::BIGINT FROM big")
        assert "36" in fleetlife("sql", "SELECT count(*) FROM clean.work_orders", "--project", loaded).out
        analyst.crash()
    assert (loaded / "fleet.duckdb.wal").exists()
    load(loaded)
    assert str(query(loaded, "SELECT sum(x)::BIGINT FROM big").rows()) == total
    assert value(loaded, "SELECT count(*) FROM clean.work_orders") == 36


def test_when_two_sessions_have_diverged_both_are_kept_and_the_user_is_told(loaded):
    with Analyst(loaded) as first:
        load(loaded)
        write(loaded, "CREATE TABLE second AS SELECT 2")
        first.ask("CREATE TABLE first AS SELECT 1")
    (note,) = load(loaded).notes
    (kept,) = loaded.glob("fleet.session-*.duckdb")
    assert kept.name in note
    assert value(loaded, "FROM second") == 2
    shutil.move(kept, loaded / "fleet.duckdb")
    assert value(loaded, "FROM first") == 1


def test_a_log_that_cannot_be_replayed_does_not_stop_the_run(loaded):
    with Analyst(loaded) as analyst:
        analyst.ask("CREATE TABLE gone (x INT); CHECKPOINT; INSERT INTO gone VALUES (1)")
        log = (loaded / "fleet.duckdb.wal").read_bytes()
        analyst.ask("DROP TABLE gone")
    (loaded / "fleet.duckdb.wal").write_bytes(log)
    add_month(loaded, 3)
    assert "fleet.unfit.wal" in load(loaded).notes[0]
    assert (loaded / "fleet.unfit.wal").read_bytes() == log
    assert value(loaded, "SELECT count(*) FROM clean.work_orders") == 36


def test_a_release_neither_overwrites_an_analysts_table_nor_leaves_its_own_old_ones(loaded):
    write(
        loaded,
        "DELETE FROM ops.objects WHERE name = 'results.mcf'; DROP TABLE results.mcf; "
        "CREATE TABLE results.mcf AS SELECT 'mine' AS whose; "
        "CREATE TABLE results.retired (x INT); INSERT INTO ops.objects VALUES ('results.retired', false)",
    )
    (note,) = load(loaded).notes
    assert "results.mcf_yours_1" in note
    assert value(loaded, "FROM results.mcf_yours_1") == "mine"
    assert "at_risk" in query(loaded, "FROM results.mcf").columns
    assert value(loaded, "SELECT count(*) FROM duckdb_tables() WHERE table_name = 'retired'") == 0


def test_the_files_rights_and_a_link_to_it_are_kept(loaded, tmp_path):
    elsewhere = (loaded / "fleet.duckdb").rename(tmp_path / "fleet.duckdb")
    elsewhere.chmod(0o640)
    (loaded / "fleet.duckdb").symlink_to(elsewhere)
    add_month(loaded, 3)
    load(loaded)
    assert (loaded / "fleet.duckdb").is_symlink()
    assert elsewhere.stat().st_mode & 0o777 == 0o640
    assert value(tmp_path, "SELECT count(*) FROM clean.work_orders") == 36
