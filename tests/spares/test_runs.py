import math
from datetime import date, timedelta

import polars as pl
import pytest

from benchmarks import spares_study
from tests import support
from transforms.spares.spans import issues_span

START, AS_OF = date(2018, 1, 1), date(2020, 12, 31)


def every(days, **columns):
    dates = [START + timedelta(days=day) for day in range(0, 1096, days)]
    return pl.DataFrame({"date": dates}).with_columns(
        **{name: pl.lit(value) for name, value in columns.items()}
    )


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Two like fleets, of which `busy` plans to double its usage."""
    orders = [
        every(10, component="brakes", part_id="PAD", quantity=2.0, parts_cost=60.0),
        every(10, component="engine", part_id="OIL", quantity=99.0, kind="preventive"),
        every(30, component="pump", action="replace"),
        every(60, component="door", action="replace"),
        every(40, component="lights", part_id="LAMP-A", quantity=1.0),
        every(45, component="lights", part_id="LAMP-B", quantity=1.0),
    ]
    both = [
        pl.concat(orders, how="diagonal").with_columns(fleet=pl.lit(name), unit_id=pl.lit(name))
        for name in ("vans", "busy")
    ]
    folder = support.write_project(
        tmp_path_factory.mktemp("store"),
        "[fleets.busy]\nplanned_usage = [2]\n[fleets.vans]\nspares_budget = 3000\nfleet_protection = 0.9",
        work_orders=pl.concat(both),
        units="unit_id,fleet,in_service_date\nvans,vans,2018-01-01\nbusy,busy,2018-01-01\n",
        part_issues=pl.concat([every(5, quantity=3.0), every(5, quantity=-1.0)]).with_columns(
            part_id=pl.lit("OIL"), fleet=pl.lit("vans")
        ),
        parts="""
            part_id,fleet,component,unit_price,per_unit,on_hand,on_order,due_out,lead_time_days,pool
            PAD,vans,brakes,25,40,3,2,1,30,
            PUMP,vans,pump,400,1,0,,,,
            AXLE,vans,axle,5000,1,1,,,90,
            LAMP-A,vans,lights,8,2,,,,,lamps
            LAMP-B,vans,lights,12,2,,,,,lamps
        """,
    )
    return support.run(folder, AS_OF, through="spares")


def row(folder, name, fleet="vans"):
    sql = "FROM results.spare_forecast WHERE fleet = $1 AND coalesce(part_id, component) = $2"
    return support.query(folder, sql, fleet, name).row(by_predicate=pl.lit(True), named=True)


@pytest.mark.parametrize(
    ("name", "source", "yearly"),
    [
        ("PAD", "work_orders", 73),
        ("OIL", "part_issues", 146),
        ("PUMP", "replacements", 12.2),
        ("door", "replacements", 6.1),
    ],
)
def test_demand_comes_from_one_source(store, name, source, yearly):
    found = row(store, name)
    assert (found["source"], found["annual_demand"]) == (source, pytest.approx(yearly, rel=0.1))
    assert found["expected"] < found["spares"] < found["spares_cut_off"]
    assert found["protection"] >= 0.95


def test_an_issued_part_is_not_counted_again_from_another_fleets_orders(store):
    assert support.value(store, "SELECT count(*) FROM results.spare_forecast WHERE part_id = 'OIL'") == 1


def test_the_order_reaches_the_target(store):
    pad = row(store, "PAD")
    economic = round(math.sqrt(2 * pad["annual_demand"] * 2.52 / (25 * 0.25)))
    assert 6 < pad["reorder_point"] <= 14  # 6 are used in a lead time
    assert (pad["position"], pad["is_urgent"]) == (4, True)
    assert pad["to_order"] == pad["target_stock"] - 4
    assert pad["target_stock"] - pad["reorder_point"] == economic - 2  # an order also makes up for a line
    assert (pad["cost"], pad["stock_cost"]) == (25 * pad["to_order"], 25 * (pad["reorder_point"] - 4))


def test_pieces_that_will_be_used_anyway_are_not_stock_to_build(store):
    pump = row(store, "PUMP")
    assert pump["cost"] - pump["stock_cost"] == pytest.approx(400 * pump["expected"])


def test_a_part_never_used_gets_a_reasoned_answer(store):
    axle = row(store, "AXLE")
    assert axle["annual_demand"] == pytest.approx(0.5 / 3, rel=0.01)
    assert (axle["spares"], axle["to_order"]) == (1, 0)
    assert "None was ever used" in axle["reason"]


def test_a_plan_and_a_paid_price_reach_the_stock(store):
    busy = row(store, "PAD", "busy")
    assert busy["annual_demand"] == pytest.approx(2 * row(store, "PAD")["annual_demand"], rel=0.02)
    assert busy["unit_price"] == 30


def test_pooling_saves_pieces(store):
    pool = support.query(store, "FROM results.spare_pools").row(0, named=True)
    assert pool["spares_apart"] == row(store, "LAMP-A")["spares"] + row(store, "LAMP-B")["spares"]
    assert pool["saving"] == 10 * pool["pieces_saved"] > 0
    assert pool["protection_pooled"] >= 0.95 > pool["protection_apart"]


def test_the_plans_agree_with_the_parts(store):
    plans = support.query(store, "FROM results.spare_plans WHERE fleet = 'vans'").rows_by_key(
        "plan", named=True, unique=True
    )
    parts = support.query(store, "FROM results.spare_forecast WHERE fleet = 'vans'")
    assert plans["per_part"]["protection"] == pytest.approx(parts["protection"].product())
    assert plans["best_mix"]["protection"] >= 0.9
    assert plans["best_mix"]["pieces"] == parts["best_mix"].sum()
    assert 2900 < plans["budget_mix"]["cost"] - plans["present"]["cost"] <= 3000
    assert plans["flat_20"]["pieces"] - plans["flat_10"]["pieces"] == 4  # only the 40 pads round differently


def test_the_cover_scales_the_demand(tmp_path):
    issues = every(5, part_id="OIL", quantity=2.0)
    support.run(
        support.write_project(tmp_path, "[defaults]\ncover_days = 90", part_issues=issues), through="spares"
    )
    assert row(tmp_path, "OIL", "default")["expected"] == pytest.approx(36, rel=0.02)


def test_a_part_with_no_records_has_no_figure(tmp_path):
    support.write_project(
        tmp_path, parts="part_id,unit_price\nA,3\n", part_issues="part_id,date,quantity\nB,2020-01-05,4\n"
    )
    rows = support.query(support.run(tmp_path, through="spares"), "FROM results.spare_forecast")
    assert rows["part_id"].to_list() == ["A", "B"]
    assert rows["spares"].null_count() == 2
    assert rows["reason"].str.contains("part_issues").all()


@pytest.mark.parametrize(
    ("day", "as_of", "months"),
    [
        (1, date(2020, 12, 1), 12),
        (28, date(2020, 12, 31), 12),
        (28, date(2021, 1, 15), 12),
        (1, date(2021, 6, 30), 12),
    ],
)
def test_a_monthly_total_stands_for_its_whole_month(day, as_of, months):
    dates = pl.Series([date(2020, month, day) for month in range(1, 13)] * 10)
    span = issues_span(dates, as_of)
    assert (span.watched.sum(), span.slots, span.calendar.end) == (months, 1, date(2020, 12, 31))


def test_a_fleet_with_no_failures_still_covers_its_uncertainty(case):
    found = row(case("awkward"), "part", "no-failures")
    assert (found["expected"], found["spares"], found["cover_days"]) == (0, 2, None)
    assert found["spares_cut_off"] == 7  # Poisson at 0.00147555 × 2,500 miles
    assert "annual_usage" in found["reason"]


def test_real_car_parts_are_protected(tmp_path):
    found = spares_study.outcome(support.copy_case("carparts", tmp_path), date(2001, 3, 31))
    assert 0.94 <= found["lasted"] * found["parts"] / 2509 <= found["lasted"] <= 0.97
    assert found["pieces"] <= 38_000
    past = support.query(tmp_path, "FROM results.spare_backtest")
    assert (past["achieved"] > past["poisson_achieved"] + 0.05).all()


@pytest.mark.parametrize("design", ["fixed packs, one a year", "any size, two a year"])
@pytest.mark.long
def test_large_rare_batches_are_protected_with_about_the_stock_they_need(tmp_path, design):
    found = spares_study.simulated(tmp_path, spares_study.DESIGNS[design], 1500)
    assert found["lasted"] >= 0.94
    assert 0.95 < found["over_true_need"] < 1.25
