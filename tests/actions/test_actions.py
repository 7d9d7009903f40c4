"""`results.actions`: nothing is missing, and no saving is counted twice."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from flows.settings import FleetSettings
from tests.support import query, value
from transforms.actions.availability import availability_advice
from transforms.actions.stock import shelves, stock_advice
from transforms.actions.values import Advice, Years, valued
from transforms.plan.calendar import PlanCalendar
from warehouse.tables.cannibalization import CANNIBALIZATION_STOCK
from warehouse.tables.forecast import USUAL_WORK
from warehouse.tables.spares import SPARE_FORECAST, SPARE_POOLS, STOCK_REPLAY
from warehouse.tables.supply import STOCK_AVAILABILITY

RULES = FleetSettings(holding_rate=0.2, downtime_cost=10, horizon_years=3)


def rules(fleet):
    return RULES


def entered(advice, as_of=date(2025, 9, 30), interest=0.0, own=RULES):
    """The fiscal year begins on 1 October."""
    ends = [day for year in range(2025, 2031) if (day := date(year, 9, 30)) > as_of]
    years = Years(PlanCalendar.of(as_of, ends), own, interest, 10)
    return valued(advice, lambda fleet: years, lambda *names: np.random.default_rng(1))


def test_the_demos_actions_come_from_their_sources(demo):
    sums = query(demo, "SELECT action, count(*) AS n, sum(saving) AS saving FROM results.actions GROUP BY 1")
    counts, savings = (dict(sums.select("action", name).rows()) for name in ("n", "saving"))
    assert savings["replace_unit"] == pytest.approx(
        value(demo, "SELECT sum(saving) FROM results.replacement_plan")
    )
    plain = "SELECT sum(excess_value) FROM results.spare_forecast WHERE present_stock_value IS NULL"
    assert savings["reduce_stock"] == pytest.approx(0.25 * value(demo, plain))
    overdue = value(demo, "SELECT sum(cost) FROM results.actions WHERE action = 'replace_component'")
    yearly = value(demo, "SELECT sum(yearly_saving) FROM results.replacement_practice")
    assert savings["change_policy"] == pytest.approx(
        yearly - 0.05 * overdue, rel=0.01
    )  # the outlay's interest
    sources = {
        "replace_unit": "replacement_plan WHERE generation = 1",
        "replace_component": "overdue_components WHERE is_justified",
        "order_part": "parts_to_order",
        "investigate": "alerts WHERE direction = 'up'",
    }
    for action, rows in sources.items():
        assert counts[action] == value(demo, f"SELECT count(*) FROM results.{rows}")
    assert value(demo, "SELECT count(*) FROM results.actions WHERE reason IS NULL") == 0


def test_a_policy_saves_on_failures_and_spends_on_planned_work(demo):
    """The generators have no economic life, so only their batteries' policy moves their work."""
    moved = """SELECT line, sum(amount * if(scenario = 'plan', 1, -1)) FROM results.scenario_costs
        WHERE fleet = 'standby generators' AND fiscal_year = 2027 GROUP BY 1"""
    lines = dict(query(demo, moved).rows())
    saved = value(
        demo, "SELECT sum(yearly_saving) FROM results.replacement_practice WHERE fleet LIKE 'standby%'"
    )
    assert lines["corrective"] < 0 < lines["preventive"]
    assert lines["corrective"] + lines["preventive"] == pytest.approx(-saved, rel=0.003)


def test_advice_is_worth_its_yearly_saving_less_the_interest_on_its_outlay():
    advice = Advice(
        "change_policy", "F", "", yearly={"corrective": -1_000}, once={"preventive": 4_000}, error=100
    )
    (row,) = entered([advice], interest=0.1).actions
    years = -np.expm1(-0.3) / 0.1
    outlay = 4_000 * (np.exp(-0.1 * 91 / 365 / 2) - np.exp(-0.3))
    assert (row["present_value"], row["error"]) == pytest.approx(
        (1_000 * years - outlay, 100 * years), rel=1e-4
    )
    assert row["saving"] == pytest.approx(row["present_value"] / years)


def test_advice_that_does_not_pay_is_not_given():
    advice = Advice(
        "change_policy", "F", "", yearly={"corrective": -100}, once={"preventive": 4_000}, is_optional=True
    )
    made = entered([advice], interest=0.1)
    assert (made.actions, made.entries.height) == ([], 0)


def test_a_saving_on_work_goes_with_the_planned_usage():
    own = FleetSettings(horizon_years=3, planned_usage=(1, 2), planned_units=(10, 10, 5))
    made = entered([Advice("change_policy", "F", "", yearly={"corrective": -100})], own=own)
    assert made.entries["base"].to_list() == pytest.approx([-100, -200, -100])


def test_a_one_off_outlay_does_not_jump_into_next_year_on_the_last_day_of_this_one():
    advice, last = [Advice("hold_stock", "F", "", once={"spares": 9_100})], date(2025, 9, 30)
    eve, then = (
        entered(advice, day).entries.filter(line="spares")["base"] for day in (last - timedelta(1), last)
    )
    assert (eve.to_list(), then.to_list()) == (pytest.approx([100, 9_000]), pytest.approx([9_100]))


def test_excess_saves_nothing_beside_the_levels_that_made_it():
    spares = SPARE_FORECAST.frame(
        {"fleet": fleet, "part_id": "P", "source": "parts", "excess": 2, "excess_value": 500}
        for fleet in "AB"
    )
    replay = STOCK_REPLAY.frame(
        {
            "fleet": fleet,
            "rule": rule,
            "fill": 0.9,
            "stock_value": 2_000,
            "same_fill_value": 2_000 - less,
            "saving": less,
        }
        for fleet, less in (("A", 800), ("B", -5))
        for rule in ("present", "recommended")
    )
    found = entered(stock_advice(rules, spares, shelves(spares, replay), SPARE_POOLS.frame())).actions
    assert [(row["action"], row["fleet"], row.get("saving")) for row in found] == [
        ("set_stock_levels", "A", pytest.approx(160)),
        ("reduce_stock", "A", None),
        ("reduce_stock", "B", pytest.approx(100)),
    ]


def available(position=0.0, is_like_records=True, hours=1e6, gain=2):
    cases = [("today", "none", 0, 0), ("today", "staged", 1, 40), ("recommended", "none", gain, 0)]
    like = {"fleet": "F", "is_like_records": is_like_records}
    stocks = CANNIBALIZATION_STOCK.frame(
        like
        | {"stock": stock, "policy": policy, "cannibalizations": taken}
        | {"units_gained": gain, "units_gained_lower": gain / 2, "units_gained_upper": gain * 1.5}
        for stock, policy, gain, taken in [*cases, ("recommended", "staged", gain + 0.25, 10)]
    )
    waiting = STOCK_AVAILABILITY.frame(
        like | {"stock": stock, "waiting_units": units}
        for stock, units in (("today", 3), ("recommended", 3 - gain))
    )
    worth = stocks.filter(stock="today").with_columns(swap_labor_hours=200.0)
    orders = pl.DataFrame({"fleet": "F", "labor_cost": [100.0, 200, None], "labor_hours": [2.0, 4, 9]})
    held = shelves(
        SPARE_FORECAST.frame([{"fleet": "F", "position": position, "stock_cost": 3_000.0}]),
        STOCK_REPLAY.frame(),
    )
    work = USUAL_WORK.frame([{"fleet": "F", "year": 1, "downtime_hours": hours}])
    return entered(availability_advice(rules, held, waiting, stocks, worth, orders, work))


def test_stock_is_worth_the_downtime_that_it_saves_and_cannibalization_what_is_left():
    held, taken = available().actions
    assert held["saving"] == pytest.approx(2 * 8766 * 10 - 0.2 * 3_000)
    assert taken["saving"] == pytest.approx(0.25 * 8766 * 10 - 200 / 4 * 50)


def test_no_more_downtime_is_saved_than_there_is():
    (held,) = available(hours=500).actions
    assert held["saving"] == pytest.approx(500 * 10 - 0.2 * 3_000)


def test_waiting_that_is_unlike_the_records_gives_no_gain_but_a_loss_counts():
    (held,) = available(is_like_records=False).actions
    assert held.get("saving") is None and "fewer" not in held["reason"]
    (held,) = available(is_like_records=False, gain=-0.3).actions
    assert (
        held["saving"] == pytest.approx(-0.3 * 8766 * 10 - 0.2 * 3_000) and "0.3 more units" in held["reason"]
    )


def test_stock_for_a_shelf_that_was_not_counted_is_neither_a_gain_nor_a_loss():
    entries = available(position=None, is_like_records=False, gain=0).entries
    assert entries.filter(line="spares")["base"].sum() == pytest.approx(3_000)
    assert entries["present_value"].sum() == pytest.approx(0, abs=1e-6)
