"""`fleetlife demo` writes the same records each time, at any size, and never over a user's work."""

import json
from datetime import date

import polars as pl
import pytest

from tests.support import fleetlife, run, write_project


def write(folder, *options):
    outcome = fleetlife("demo", folder, "--no-run", *options)
    assert outcome.status == 0, outcome.err
    return json.loads((folder / "truth.json").read_text())


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_default_is_labelled_synthetic_and_has_about_100_lines_a_unit(tmp_path):
    truth = write(tmp_path)
    orders = pl.read_csv(tmp_path / "inbox" / "work_orders.csv", infer_schema=False)
    assert "SYNTHETIC" in (tmp_path / "fleetlife.toml").read_text()
    assert 90 < orders.height / truth["arguments"]["units"] < 110
    assert orders["date"].max() == truth["last_day"] < str(date.today())


def test_the_seed_decides_every_byte(tmp_path):
    for name, seed in (("a", 7), ("b", 7), ("c", 8)):
        write(tmp_path / name, "--units", 40, "--seed", seed)
    assert contents(tmp_path / "a") == contents(tmp_path / "b") != contents(tmp_path / "c")


@pytest.mark.parametrize(
    ("units", "years", "fleets"), [(1, 1, 1), (1, 50, 1), (50, 1, 50), (130, 3, 50), (7, 30, 3)]
)
def test_any_size_has_the_units_and_fleets_asked_for(tmp_path, units, years, fleets):
    write(tmp_path, "--units", units, "--years", years, "--fleets", fleets)
    roster = pl.read_csv(tmp_path / "inbox" / "units.csv", infer_schema=False)
    assert roster.height == roster["unit_id"].n_unique() == units
    assert roster.filter(pl.col("retired_date").is_null())["fleet"].n_unique() == fleets


@pytest.mark.parametrize(
    "options",
    [("--units", 0), ("--years", 0), ("--seed", -1), ("--units", 3, "--fleets", 4), ("--units", 10**9)],
)
def test_a_senseless_size_is_a_usage_error(tmp_path, options):
    assert fleetlife("demo", tmp_path / "new", "--no-run", *options).status == 2
    assert not (tmp_path / "new").exists()


def test_the_same_demo_keeps_its_warehouse_and_another_starts_afresh(tmp_path):
    write(tmp_path, "--units", 4)
    run(tmp_path, through="clean")
    write(tmp_path, "--units", 4)
    assert (tmp_path / "fleet.duckdb").exists()
    write(tmp_path, "--units", 5)
    assert not (tmp_path / "fleet.duckdb").exists()


def test_a_demo_that_has_loaded_a_users_file_is_left_alone(tmp_path):
    write(tmp_path, "--units", 4)
    run(write_project(tmp_path, mine="unit_id,date\nA,2020-01-01\n"), through="clean")
    (tmp_path / "inbox" / "mine.csv").unlink()
    before = contents(tmp_path)
    assert (fleetlife("demo", tmp_path, "--no-run").status, contents(tmp_path)) == (2, before)


@pytest.mark.parametrize(
    "name", ["fleetlife.toml", "inbox/units.csv", "inbox/mine.csv", "inbox/2024/mine.csv"]
)
def test_a_demo_that_the_user_has_changed_is_left_alone(tmp_path, name):
    write(tmp_path, "--units", 8)
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("# mine\n")
    before = contents(tmp_path)
    outcome = fleetlife("demo", tmp_path, "--no-run")
    assert (outcome.status, contents(tmp_path)) == (2, before)
    assert name in outcome.err


def test_a_users_project_is_left_alone(tmp_path):
    write_project(tmp_path / "files", work_orders="unit_id,date\nA,2020-01-01\n")
    (tmp_path / "emptied").mkdir()
    (tmp_path / "emptied" / "fleet.duckdb").write_text("loaded rows")
    (tmp_path / "file").write_text("not a folder")
    before = contents(tmp_path)
    assert [fleetlife("demo", tmp_path / name).status for name in ("files", "emptied", "file")] == [2, 2, 2]
    assert contents(tmp_path) == before
