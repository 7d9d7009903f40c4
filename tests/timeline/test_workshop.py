"""Credits, tasks, downtime, identity and meters, on records small enough to work out by hand."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from benchmarks import false_alarms
from models.timeline.downtime import closed_in_bulk, not_yet_counted
from tests.support import query, run, value, write_project
from transforms.findings import Finding, findings_frame, ranked

ROSTER = "unit_id,in_service_date\nA,2020-01-01\nB,2020-01-01"


def project(folder, through="quality", **files):
    return run(write_project(folder, **files), through=through)


def codes(folder, severity="warning"):
    return set(query(folder, "SELECT code FROM ops.findings WHERE severity = $1", severity)["code"])


def totals(folder):
    return query(folder, "SELECT sum(failures), sum(cost) FROM results.fleets").row(0)


def test_a_credit_changes_the_cost_of_its_job_and_the_year_it_was_posted_in(tmp_path):
    orders = """
        unit_id,date,order_id,component,action,part_id,quantity,total_cost,description
        A,2020-12-20,1,alternator,replace,ALT,2,800,Replace alternator
        A,2021-01-05,2,alternator,replace,ALT,-1,-400,Replace alternator
        B,2021-02-01,3,door,,,,300,Door
        B,2021-03-01,4,,,,,-100,Warranty refund
        B,2021-04-01,5,door,,,,-20,Weld hinge
    """
    project(tmp_path, None, units=ROSTER, work_orders=orders)
    assert totals(tmp_path) == (3, 580)  # the weld is work, whatever was booked on it
    assert value(tmp_path, "SELECT used FROM results.spare_forecast WHERE part_id = 'ALT'") == 1
    actual = "SELECT sum(actual) FROM results.budget WHERE fiscal_year = $1"
    assert [value(tmp_path, actual, year) for year in (2020, 2021)] == [800, -220]


@pytest.mark.parametrize(("parent", "cost"), [(300, 300), (0, 300), (50, 350)])
def test_a_parent_and_its_tasks_are_one_job_costed_once(tmp_path, parent, cost):
    orders = f"""
        unit_id,date,order_id,parent_order_id,total_cost
        A,2020-03-01,P,,{parent}
        A,2020-03-02,T1,P,100
        A,2020-03-04,T2,P,200
    """
    assert totals(project(tmp_path, units=ROSTER, work_orders=orders)) == (1, cost)


def test_tasks_are_known_by_their_numbers_where_their_costs_add_up(tmp_path):
    orders = """
        unit_id,date,order_id,total_cost
        A,2020-03-01,W1,300
        A,2020-03-01,W1-1,100
        A,2020-03-02,W1-2,200
        B,2020-03-01,W2,50
        B,2020-04-01,W2-1,70
    """
    assert totals(project(tmp_path, units=ROSTER, work_orders=orders)) == (3, 420)


def test_two_meters_with_no_names_are_a_warning(tmp_path):
    readings = pl.concat([log("A", lambda n: 1000 * n), log("A", lambda n: 30 * n)])
    assert "meters_unnamed" in codes(project(tmp_path, units=ROSTER, meter_readings=readings))


@pytest.mark.parametrize(
    ("again", "cost", "warned"), [(True, 2100, set()), (False, 2100, {"orders_deleted"})]
)
def test_an_order_that_a_later_export_lacks(tmp_path, again, cost, warned):
    orders = pl.DataFrame(
        [("A", date(2020, 1, 5) + timedelta(9 * n), f"W{n}", 100 + 100 * (n == 7)) for n in range(20)],
        schema=["unit_id", "date", "order_id", "total_cost"],
        orient="row",
    )
    project(tmp_path, units=ROSTER, orders_1=orders)
    later = orders.with_columns(pl.col("order_id").replace("W7", "W99")).filter(
        again | (pl.col("total_cost") == 100)
    )
    assert totals(project(tmp_path, orders_2=later)) == (20, cost)
    assert codes(tmp_path) == warned


@pytest.mark.parametrize("seed", range(5))
def test_downtime_is_the_union_of_the_spells(seed):
    random = np.random.default_rng(seed)
    unit, day = np.divmod(np.sort(random.choice(120, 40, replace=False)), 60)
    hours = random.integers(1, 200, 40)
    down = {(u, 24 * d + h) for u, d, length in zip(unit, day, hours, strict=True) for h in range(length)}
    assert not_yet_counted(unit, day, hours.astype(float)).sum() == pytest.approx(len(down))


def test_closures_in_bulk_are_told_from_a_busy_friday():
    random, found = np.random.default_rng(0), []
    for _ in range(300):
        opened = random.integers(0, 1000, random.integers(5, 600))
        closed = opened + 8 + random.exponential(15, len(opened)).astype(int)
        closed += np.maximum(4 - closed % 7, 0) * (random.random(len(closed)) < 0.3)
        found.append(closed_in_bulk(opened.astype(float), closed.astype(float), 1000).any())
    assert np.mean(found) <= 0.02
    assert closed_in_bulk(np.arange(0.0, 300, 10), np.full(30, 365.0), 1000).all()


def test_numbers_and_units_are_not_one_to_one(tmp_path):
    units = """
        unit_id,in_service_date,retired_date,vin,status
        7,2012-01-01,,1FTAA000000000001,Active
        7,2020-06-01,,1FTAA000000000002,Active
        OLD,2018-01-01,2020-05-01,1FTAA000000000003,Active
        NEW,2020-05-01,,1FTAA000000000003,Active
        GONE,2018-01-01,,1FTAA000000000004,Sold
        SOON,2018-01-01,,1FTAA000000000005,To be sold
    """
    orders = """
        unit_id,date
        7,2020-02-01
        7,2020-09-01
        OLD,2020-03-01
        NEW,2020-08-01
        GONE,2020-04-01
        SOON,2020-04-02
    """
    project(tmp_path, units=units, work_orders=orders)
    sql = """SELECT unit_id, count(*), any_value(is_active) FROM results.fleet_units
        JOIN results.failure_histories USING (unit_id) WHERE event = 'failure' GROUP BY 1 ORDER BY 1"""
    assert query(tmp_path, sql).rows() == [
        ("7", 1, True),
        ("7 (2012)", 1, False),
        ("GONE", 1, False),
        ("NEW", 2, True),
        ("SOON", 1, True),
    ]


def log(unit, step, **columns):
    """Two years of monthly readings."""
    days = [date(2020, 1, 1) + timedelta(30 * n) for n in range(1, 25)]
    meters = [float(step(n)) for n in range(1, 25)]
    return pl.DataFrame({"unit_id": unit, "date": days, "meter": meters} | columns)


@pytest.mark.parametrize(
    ("files", "warned"),
    [
        (
            {
                "readings": pl.concat(
                    [
                        log("A", lambda n: 1000 * n, meter_name="Odometer"),
                        log("A", lambda n: 9 * n, meter_name="PTO"),
                    ]
                )
            },
            set(),
        ),
        ({"readings": log("A", lambda n: 1000, meter_basis="trip")}, set()),
        ({"readings": log("A", lambda n: 1000 * n + 70_000 * (n > 12))}, set()),
        ({"a": log("A", lambda n: 1000 * n)[:12], "b": log("A", lambda n: n)[12:]}, {"meter_rescaled"}),
    ],
    ids=["two meters", "trips", "a higher dial", "thousands"],
)
def test_age_is_the_distance_run(tmp_path, files, warned):
    orders = "unit_id,date,total_cost\nA,2020-01-20,5\nA,2021-12-21,5"
    project(tmp_path, units="unit_id,in_service_date\nA,2020-01-01", work_orders=orders, **files)
    assert value(tmp_path, "SELECT max(end_age) FROM results.windows") == pytest.approx(24_000, rel=0.02)
    assert {code for code in codes(tmp_path) if "meter" in code} == warned


@pytest.mark.parametrize(
    ("step", "code"),
    [(lambda n: 60_000 * n, "usage_impossible"), (lambda n: 900 + 200 * (n % 2), "meter_not_cumulative")],
)
def test_readings_that_no_meter_gives_are_a_warning(tmp_path, step, code):
    write_project(tmp_path, '[defaults]\nclock = "miles"')
    assert code in codes(project(tmp_path, units=ROSTER, meter_readings=log("A", step)))


def test_severity_and_rank_follow_the_stake():
    fleets = pl.DataFrame({"fleet": ["big", "small"], "cost": [1e6, 1e4], "failures": [100, 10]})
    findings = [
        Finding("trifle", "", "big", severity="warning", amount=577),
        Finding("small", "", "small", amount=2e3),
        Finding("plain", ""),
        Finding("large", "", "big", amount=2e5),
    ]
    assert ranked(findings_frame(findings), fleets).select("code", "severity").rows() == [
        ("large", "warning"),
        ("small", "warning"),
        ("trifle", "note"),
        ("plain", "note"),
    ]


@pytest.mark.parametrize("seed", range(3))
def test_a_sound_fleet_raises_none_of_these_doubts(tmp_path, seed):
    assert false_alarms.raised(tmp_path, seed) == set()
