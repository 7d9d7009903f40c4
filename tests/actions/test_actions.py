"""`results.actions`: nothing is missing, and no saving is counted twice."""

from types import SimpleNamespace

import polars as pl
import pytest

from tests.support import query, value
from transforms.actions.availability import availability_actions
from transforms.actions.stock import stock_actions
from transforms.actions.units import unit_actions
from warehouse.tables.cannibalization import CANNIBALIZATION_STOCK
from warehouse.tables.life import REPLACEMENT_PLAN
from warehouse.tables.plan import PLANNED_SALES
from warehouse.tables.spares import SPARE_FORECAST, SPARE_POOLS, STOCK_REPLAY


def rules(fleet):
    return SimpleNamespace(holding_rate=0.2, downtime_cost=10)


def test_the_demos_actions_add_up_to_their_sources(demo):
    sums = query(demo, "SELECT action, count(*) AS n, sum(saving) AS saving FROM results.actions GROUP BY 1")
    counts, savings = (dict(sums.select("action", name).rows()) for name in ("n", "saving"))
    assert {name: saved for name, saved in savings.items() if saved} == pytest.approx(
        {
            "replace_unit": value(demo, "SELECT sum(saving) FROM results.replacement_plan"),
            "change_policy": value(demo, "SELECT sum(yearly_saving) FROM results.replacement_practice"),
            "reduce_stock": 0.25 * value(demo, "SELECT sum(excess_value) FROM results.excess_stock"),
        }
    )
    sources = {
        "replace_unit": "replacement_plan WHERE generation = 1",
        "replace_component": "overdue_components WHERE is_justified",
        "order_part": "parts_to_order",
        "investigate": "alerts WHERE direction = 'up'",
    }
    for action, rows in sources.items():
        assert counts[action] == value(demo, f"SELECT count(*) FROM results.{rows}")
    assert value(demo, "SELECT count(*) FROM results.actions WHERE reason IS NULL") == 0


def test_a_unit_has_its_own_price_and_its_successors_savings():
    purchases = [("A", 1, 100.0), ("A", 2, -30.0), ("B", 1, None), (None, 1, None), (None, 1, None)]
    plan = REPLACEMENT_PLAN.frame(
        {"fleet": "F", "unit_id": unit, "generation": number, "saving": saving, "price": 9}
        for unit, number, saving in purchases
    )
    bought, _ = unit_actions(plan, PLANNED_SALES.frame())
    assert bought.select("action", "unit_id", "cost", "saving").rows() == [
        *[("add_unit", None, 9, None)] * 2,
        ("replace_unit", "A", 9, 70),
        ("replace_unit", "B", 9, None),
    ]


def test_excess_saves_nothing_beside_the_levels_that_made_it():
    spares = SPARE_FORECAST.frame(
        {"fleet": fleet, "part_id": "P", "source": "parts", "excess": 2, "excess_value": 500}
        for fleet in "AB"
    )
    replay = STOCK_REPLAY.frame(
        {"fleet": fleet, "rule": "present", "fill": 0.9, "saving": less}
        for fleet, less in (("A", 800), ("B", -5))
    )
    found = stock_actions(rules, spares, replay, SPARE_POOLS.frame())
    assert [(row["action"], row["fleet"], row["saving"]) for row in found] == [
        ("set_stock_levels", "A", 160),
        ("reduce_stock", "A", None),
        ("reduce_stock", "B", 100),
    ]


def test_cannibalization_gets_only_what_the_recommended_stock_leaves():
    cases = [("today", "none", 0, 0), ("today", "staged", 1, 40), ("recommended", "none", 2, 0)]
    stocks = CANNIBALIZATION_STOCK.frame(
        {"fleet": "F", "stock": stock, "policy": policy, "cannibalizations": taken}
        | {"units_gained": gain, "units_gained_lower": gain / 2}
        for stock, policy, gain, taken in [*cases, ("recommended", "staged", 2.25, 10)]
    )
    worth = stocks.filter(stock="today").with_columns(swap_labor_hours=200.0)
    orders = pl.DataFrame({"fleet": "F", "labor_cost": [100.0, 200, None], "labor_hours": [2.0, 4, 9]})
    held, taken = availability_actions(rules, stocks, worth, orders)
    assert "saving" not in held
    assert taken["saving"] == pytest.approx(0.25 * 8766 * 10 - 200 / 4 * 50)
