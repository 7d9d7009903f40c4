"""Which days count: the as-of date, strays, entry, retirement and silence."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from models.timeline.gaps import chance_of_gap, fell_silent
from tests.support import query, value
from tests.timeline.helpers import codes, every, failure_ages, orders, timeline, unit, weekly

FIRST, LAST = date(2020, 1, 1), date(2022, 12, 28)


def test_chance_of_a_gap_matches_simulation():
    gaps = np.random.default_rng(1).exponential(size=(400_000, 6))
    share = np.mean(gaps[:, 0] > 2.5 * gaps[:, 1:].max(axis=1))
    assert chance_of_gap(25, np.array([10, 3, 1, 7, 2])) == pytest.approx(share, rel=0.05)


def test_a_seasonal_pause_is_no_silence_but_a_longer_one_is():
    winters = np.concatenate([np.arange(120) + 365 * year for year in range(4)])
    assert not fell_silent(winters, winters[-1] + 230)
    assert fell_silent(winters, winters[-1] + 600)


@pytest.mark.parametrize(
    "strays",
    [
        [date(2023, 9, 1)],
        [date(1975, 1, 1)],
        [date(2099, 1, 1)],
        [date(1970, 1, 1), date(2002, 1, 1), date(2024, 1, 1)],
    ],
)
def test_strays_move_neither_end(tmp_path, strays):
    timeline(tmp_path, work_orders=pl.concat([weekly("A"), orders("A", strays)]))
    assert value(tmp_path, "SELECT as_of FROM ops.runs") == LAST
    assert (unit(tmp_path, "A")["watched_from"], unit(tmp_path, "A")["watched_until"]) == (FIRST, LAST)
    assert len(failure_ages(tmp_path, "A")) == weekly("A").height
    assert "stray_date" in codes(tmp_path)


def test_sparse_records_are_not_strays(tmp_path):
    days = [date(2018, 3, 1), date(2019, 1, 5), date(2019, 8, 1), date(2021, 2, 1)]
    timeline(tmp_path, work_orders=orders("A", days))
    assert failure_ages(tmp_path, "A") == [(day - days[0]).days for day in days]


def test_a_quiet_fleet_may_outlast_a_busy_one(tmp_path):
    quiet = orders("Q", every(100, FIRST, date(2023, 6, 1)), fleet="quiet")
    timeline(tmp_path, work_orders=pl.concat([weekly("A", fleet="busy"), quiet]))
    assert value(tmp_path, "SELECT as_of FROM ops.runs") == quiet["date"].max()
    assert unit(tmp_path, "A")["watched_until"] == LAST
    assert value(tmp_path, "SELECT fleet FROM ops.findings WHERE code = 'fleet_silent'") == "busy"


def test_roster_decides_entry_and_exit(tmp_path):
    roster = """
        unit_id,in_service_date,retired_date
        old,2015-01-01,
        new,2021-06-01,
        gone,2019-01-01,2021-01-01
        later,2019-01-01,2030-01-01
        unborn,2024-01-01,
        undated,,
    """
    late = orders("gone", [date(2021, 5, 5)], total_cost=70)
    timeline(tmp_path, units=roster, work_orders=pl.concat([weekly("old", total_cost=1), late]))
    rows = query(
        tmp_path, "SELECT unit_id, watched_from, watched_until, start_age, is_active FROM results.fleet_units"
    )
    assert rows.rows() == [
        ("gone", FIRST, date(2021, 1, 1), 365, False),
        ("later", FIRST, LAST, 365, True),
        ("new", date(2021, 6, 1), LAST, 0, True),
        ("old", FIRST, LAST, 1826, True),
        ("undated", FIRST, LAST, 0, True),
    ]
    assert query(tmp_path, "SELECT cause, lines, cost FROM results.left_out").rows() == [
        ("after_retirement", 1, 70)
    ]
    assert len(failure_ages(tmp_path, "old")) == weekly("old").height  # the first day's too


def test_only_the_last_silence_retires_a_unit(tmp_path):
    back = orders("back", [date(2020, 2, 1), date(2022, 6, 1)])
    gone = orders("gone", [date(2020, 2, 1), date(2021, 6, 1)])
    timeline(tmp_path, work_orders=pl.concat([weekly("A"), back, gone]))
    assert (unit(tmp_path, "back")["watched_until"], unit(tmp_path, "back")["is_active"]) == (LAST, True)
    assert (unit(tmp_path, "gone")["watched_until"], unit(tmp_path, "gone")["is_active"]) == (
        date(2021, 6, 1),
        False,
    )
    entries = query(
        tmp_path,
        "SELECT age, is_entry FROM results.failure_histories WHERE unit_id = 'gone' AND event = 'failure'",
    )
    assert entries.rows() == [(0, True), (486, False)]
    assert not unit(tmp_path, "gone")["has_true_age"]


def test_old_readings_are_not_years_without_failure(tmp_path):
    days = every(30, date(2012, 1, 1), LAST)
    readings = orders("A", days).with_columns(meter=pl.int_range(len(days)) * 900 + 100)
    timeline(tmp_path, work_orders=weekly("A"), meter_readings=readings)
    assert unit(tmp_path, "A")["start_age"] == pytest.approx(100 + 30 * (FIRST - days[0]).days)
    assert "readings_before_orders" in codes(tmp_path)


def test_records_start_and_as_of_cut_both_ends(tmp_path):
    start, end = date(2021, 1, 1), date(2021, 12, 31)
    timeline(tmp_path, f"[defaults]\nrecords_start = {start}", end, work_orders=weekly("A", total_cost=2))
    assert query(tmp_path, "SELECT failures, cost FROM results.fleets").row(0) == (52, 104)
    assert value(tmp_path, "SELECT sum(exposure) FROM results.cost_bins") == 364


def test_an_as_of_date_long_after_the_records_adds_no_exposure(tmp_path):
    timeline(tmp_path, as_of=LAST + timedelta(200), work_orders=weekly("A"))
    assert unit(tmp_path, "A")["watched_until"] == LAST


def test_an_as_of_date_before_every_record_gives_empty_results(tmp_path):
    timeline(tmp_path, as_of=date(2001, 1, 1), work_orders=weekly("A"))
    assert value(tmp_path, "SELECT count(*) FROM results.fleets") == 0
    assert "as_of_before_records" in codes(tmp_path)


def test_excluded_and_cancelled_orders_reach_no_result(tmp_path):
    lines = [weekly("A", status="done"), weekly("X01", status="done"), weekly("B", status="cancelled")]
    timeline(tmp_path, '[defaults]\nexclude_units = ["X*"]', work_orders=pl.concat(lines))
    assert query(tmp_path, "SELECT DISTINCT unit_id FROM results.failure_histories").rows() == [("A",)]
    assert query(tmp_path, "SELECT unit_id, cause FROM results.left_out").rows() == [("X01", "excluded")]


def test_a_fleet_with_no_records_is_not_a_fleet_with_no_failures(tmp_path):
    roster = "unit_id,fleet,in_service_date\nA,seen,2019-01-01\nB,unseen,2019-01-01"
    timeline(tmp_path, "[fleets.sean]\nbin_width = 5", units=roster, work_orders=weekly("A"))
    assert unit(tmp_path, "B")["start_age"] == unit(tmp_path, "B")["end_age"]
    assert {"fleet_without_records", "settings_for_unknown_fleet"} <= codes(tmp_path)


@pytest.fixture(scope="module")
def sparse(tmp_path_factory):
    """Fleets with too few records to prove a stray or a silence, and one that retired whole."""
    march = [date(2020, 3, day) for day in (1, 2, 3)]
    lines = [
        orders("clustered", march, fleet="a"),
        orders("lone", [*march, date(2020, 9, 10)], fleet="b"),
        orders("retired", every(7, FIRST, date(2020, 5, 20)), fleet="c"),
    ]
    roster = f"""
        unit_id,in_service_date,retired_date
        clustered,{FIRST},
        lone,{FIRST},
        retired,{FIRST},2020-05-30
    """
    settings, folder = f"[defaults]\nrecords_start = {FIRST}", tmp_path_factory.mktemp("sparse")
    return timeline(
        folder,
        settings,
        date(2020, 12, 31),
        units=roster,
        work_orders=pl.concat(lines),
        parts="part_id,on_hand\nP,1",
    )


def test_few_records_lose_neither_exposure_nor_failures(sparse):
    assert [unit(sparse, name)["end_age"] for name in ("clustered", "lone", "retired")] == [365, 365, 150]
    assert len(failure_ages(sparse, "lone")) == 4
    assert not {"fleet_silent", "stray_date"} & codes(sparse)


def test_an_unused_part_makes_no_fleet_of_its_own(sparse):
    assert query(sparse, "SELECT fleet FROM results.fleets")["fleet"].to_list() == ["a", "b", "c"]
