"""The file's format: old clients, old warehouses, newer ones, and its size."""

import lzma
import os
import shutil
import subprocess

import pytest

from tests.operations.helpers import add_month, checksum, load, write
from tests.operations.make_fixture import FIXTURES
from tests.support import fleetlife, query, run, value
from warehouse.errors import FleetlifeError
from warehouse.store import migrations

READ_EVERYTHING = """
import sys, duckdb
assert duckdb.__version__.startswith("1.1."), duckdb.__version__
connection = duckdb.connect(sys.argv[1], read_only=True)
for schema, name in connection.sql("SELECT schema, name FROM (SHOW ALL TABLES)").fetchall():
    print(f"{schema}.{name}", len(connection.sql(f"FROM {schema}.{name}").fetchall()))
"""


def test_the_header_has_the_storage_version_of_duckdb_1_0(loaded):
    write(loaded, "CREATE TABLE mine AS SELECT 1")
    add_month(loaded, 3)
    load(loaded)
    header = (loaded / "fleet.duckdb").read_bytes()[:20]
    assert (header[8:12], int.from_bytes(header[12:], "little")) == (b"DUCK", 64)


@pytest.mark.skipif("FLEETLIFE_OLD_PYTHON" not in os.environ, reason="set FLEETLIFE_OLD_PYTHON: see the docs")
def test_a_duckdb_1_1_client_reads_every_table_and_view(demo):
    command = [os.environ["FLEETLIFE_OLD_PYTHON"], "-I", "-c", READ_EVERYTHING, demo / "fleet.duckdb"]
    lines = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()
    counts = dict(line.split() for line in lines)
    assert counts.keys() == set(query(demo, "SELECT name FROM ops.objects")["name"])
    assert all(value(demo, f"SELECT count(*) FROM {name}") == int(count) for name, count in counts.items())


@pytest.mark.parametrize("version", range(1, migrations.current_format() + 1))
def test_the_fixture_of_every_format_opens_and_runs(version, tmp_path):
    packed = (FIXTURES / f"format-{version}.duckdb.xz").read_bytes()
    (tmp_path / "fleet.duckdb").write_bytes(lzma.decompress(packed))
    assert "24" in fleetlife("sql", "SELECT count(*) FROM clean.work_orders", "--project", tmp_path).out
    assert "succeeded" in fleetlife("status", tmp_path).out
    add_month(tmp_path, 3)
    run(tmp_path)
    assert query(tmp_path, "SELECT count(*), sum(total_cost) FROM clean.work_orders").row(0) == (36, 3798)
    assert query(tmp_path, "SELECT status FROM ops.runs")["status"].to_list() == ["succeeded"] * 2
    assert value(tmp_path, "FROM results.targets") == 5
    assert value(tmp_path, "FROM ops.format") == migrations.current_format()


def test_migrations_run_once_in_order_after_a_backup(loaded, monkeypatch, tmp_path):
    old = migrations.current_format()
    steps = ["CREATE TABLE ops.made_up AS SELECT 2 AS x", "UPDATE ops.made_up SET x = x * 10"]
    for number, sql in enumerate(steps, old):
        monkeypatch.setitem(migrations.MIGRATIONS, number, lambda store, sql=sql: store.execute(sql))
    backup = loaded / f"fleet.format-{old}.backup.duckdb"
    assert backup.name in load(loaded).notes[0]
    assert load(loaded).notes == []
    assert query(loaded, "FROM ops.made_up, ops.format").row(0) == (20, old + 2)
    shutil.move(backup, tmp_path / "fleet.duckdb")
    assert query(tmp_path, "SELECT version, (SELECT count(*) FROM ops.runs) FROM ops.format").row(0) == (
        old,
        1,
    )


def test_a_failed_migration_changes_nothing(loaded, monkeypatch):
    before = checksum(loaded)
    monkeypatch.setitem(
        migrations.MIGRATIONS, migrations.current_format(), lambda store: store.execute("DROP TABLE absent")
    )
    with pytest.raises(FleetlifeError):
        load(loaded)
    assert checksum(loaded) == before


def test_a_kept_table_gains_a_new_column_without_a_migration(loaded):
    write(loaded, "ALTER TABLE ops.runs DROP COLUMN seed")
    assert fleetlife("status", loaded).status == 0
    load(loaded)
    assert query(loaded, "SELECT seed FROM ops.runs ORDER BY run_id")["seed"].to_list() == [None, 1]


def test_a_newer_format_is_refused_by_every_command(loaded):
    write(loaded, "UPDATE ops.format SET version = 99")
    before = checksum(loaded)
    for command in (
        ("run", loaded, "--direct"),
        ("status", loaded),
        ("sql", "SELECT 1", "--project", loaded),
    ):
        outcome = fleetlife(*command)
        assert outcome.status == 1
        assert "format 99" in outcome.out + outcome.err
    assert checksum(loaded) == before


def test_a_damaged_file_is_named_and_left_alone(loaded):
    (loaded / "fleet.duckdb").write_bytes(b"not a database" * 1000)
    before, outcome = checksum(loaded), fleetlife("run", loaded, "--direct")
    assert outcome.status == 1
    assert "Restore it from a backup" in outcome.err
    assert checksum(loaded) == before


@pytest.mark.long
def test_the_file_does_not_swell(loaded):
    def fill(store, job):
        store.execute("INSERT INTO results.mcf (age) SELECT random() FROM range(300000)")

    sizes = []
    for night in range(9):
        if night % 3 < 2:
            add_month(loaded, 3 + night)
        load(loaded, fill)
        sizes.append((loaded / "fleet.duckdb").stat().st_size)
    assert max(sizes[3:]) < 1.25 * max(sizes[:3])
