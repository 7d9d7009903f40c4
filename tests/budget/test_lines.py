"""The budget stage on tables small enough to work out by hand."""

from datetime import date, timedelta
from decimal import Decimal

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import stats

from flows.run.isolation import analyse, of_fleets
from flows.settings import Settings
from flows.stage import Context
from flows.stages.budget.lines import LINES
from tests.support import query, value
from transforms.budget.inflation import carried_inflation
from transforms.budget.savings import beside_as_now, fleet_savings, with_all_fleets
from transforms.budget.spares import store_only
from transforms.budget.totals import budget_totals
from warehouse.tables.budget import CASE_COSTS, CASE_LINES, PURCHASES, STORE_ONLY
from warehouse.tables.forecast import COST_BACKTEST, COST_FORECAST, COST_SEASONS, USUAL_WORK
from warehouse.tables.life import REPLACEMENT_PLAN
from warehouse.tables.ops import FINDINGS
from warehouse.tables.plan import ADVICE_COSTS, CASE_PLANS, PLAN_SUMMARY, UNIT_COSTS
from warehouse.tables.rates import CONDITIONS
from warehouse.tables.spares import SPARE_FORECAST
from warehouse.tables.timeline import FLEETS, ORDERS, PART_ISSUES

AS_OF = date(2025, 9, 30)


def order(day, cost, kind="corrective", unit="1"):
    return {"unit_id": unit, "date": day, "kind": kind, "total_cost": cost and Decimal(cost)}


def forecast(kind, *amounts, as_of=AS_OF):
    """With errors of 10% and 5%."""
    return [
        {
            "component": "(all)",
            "kind": kind,
            "year": year,
            "starts_on": as_of.replace(as_of.year + year - 1) + timedelta(1),
            "ends_on": as_of.replace(as_of.year + year),
            "expected": amount,
            "own_sd": amount and amount / 10,
            "shared_sd": amount and amount / 20,
            "reason": None if amount else "Usage is unknown.",
        }
        for year, amount in enumerate(amounts, 1)
    ]


def purchase(day, sooner=0, later=0, price=50_000.0):
    bounds = {"earliest_date": day - timedelta(sooner), "latest_date": day + timedelta(later)}
    return {"date": day, **bounds, "price": price, "resale": 4_000.0, "is_ordered": False}


def part(stock_cost, to_order=3):
    return {
        "part_id": "P",
        "source": "work_orders",
        "position": 0.0,
        "to_order": to_order,
        "stock_cost": stock_cost,
    }


ABOUT = {
    "is_dated": True,
    "watched_from": date(2023, 1, 1),
    "watched_until": AS_OF,
    "units": 2,
    "active_units": 2,
    "cost": Decimal(1),
}
RECORDS = {
    COST_SEASONS: [],
    FLEETS: [ABOUT],
    ORDERS: [
        order(date(2024, 5, 1), "1000.10"),
        order(date(2025, 2, 1), "700.25"),
        order(date(2025, 3, 1), "-50"),
    ],
    PURCHASES: [{"date": date(2024, 3, 1), "cost": Decimal(45_000)}],
    COST_FORECAST: forecast("corrective", 3650.0, 7300.0) + forecast("preventive", 365.0, 365.0),
    SPARE_FORECAST: [part(120.0), part(30.0)],
    REPLACEMENT_PLAN: [purchase(date(2026, 1, 20), 100, 100), purchase(date(2026, 7, 1), 30, 30)],
    PLAN_SUMMARY: [{"basis": "cost", "price": 50_000.0}],
}


def entry(line, year, amount, scenario="plan"):
    return {
        "scenario": scenario,
        "line": line,
        "fiscal_year": year,
        "base": amount,
        "present_value": amount * 0.9,
    }


def completed(records):
    """With the work and the entries that the earlier stages would have made of them."""
    work = {}
    for row in records[COST_FORECAST]:
        year = work.setdefault(row["year"], row | {"usage": 3_650.0, "units": 2.0, "downtime_hours": 73.0})
        year[row["kind"]] = row["expected"]
    bought = [row | {"scenario": "plan"} for row in records[REPLACEMENT_PLAN]] + records.get(CASE_PLANS, [])
    prices = [
        entry("replacements", row["date"].year - 2025, row["price"], row["scenario"])
        for row in bought
        if row["price"]
    ]
    stock = [entry("spares", 0, row["stock_cost"]) for row in records[SPARE_FORECAST] if row["stock_cost"]]
    return records | {
        USUAL_WORK: work.values(),
        UNIT_COSTS: prices + records.get(UNIT_COSTS, []),
        ADVICE_COSTS: stock,
    }


def inputs(**fleets):
    def rows(table):
        for name, changes in fleets.items():
            for row in completed(RECORDS | changes).get(table, ()):
                yield {key: item for key, item in (row | {"fleet": name}).items() if key in table.names}

    return {table: table.frame(rows(table)) for table in LINES.reads}


def made(tables, as_of=AS_OF, budget=None, **defaults):
    settings = Settings(defaults={"horizon_years": 2, **defaults}, budget=budget or {})
    outputs = analyse(LINES, tables, Context(settings, as_of), tables[FLEETS]["fleet"].to_list())
    assert outputs[FINDINGS].filter(code="analysis_failed")["message"].to_list() == []
    return outputs


def lines(changes=None, scenario="plan", **options):
    rows = made(inputs(a=changes or {}), **options)[CASE_LINES].filter(scenario=scenario).to_dicts()
    return {(row["fiscal_year"], row["line"]): row for row in rows}


def totals(fleets=None, **each):
    outputs = made(inputs(**each))
    rows = budget_totals(outputs[CASE_LINES].filter(scenario="plan"), fleets or len(each), 0.1).to_dicts()
    return {(row["fleet"], row["fiscal_year"], row["line"]): row for row in rows}


def test_the_current_year_is_actuals_plus_the_rest_and_later_years_share_out_the_forecast():
    budget = lines()
    assert [budget[year, "corrective"]["amount"] for year in range(2023, 2027)] == [
        0,
        1000.10,
        650.25 + 92 * 10,
        273 * 10 + 92 * 20,
    ]
    assert budget[2025, "corrective"]["actual"] == Decimal("650.25")
    assert [budget[year, "corrective"]["period"] for year in (2024, 2025, 2026)] == [
        "past",
        "current",
        "future",
    ]
    assert max(year for year, _ in budget) == 2026  # the forecast ends within 2027


def test_only_the_rest_of_the_year_is_uncertain():
    share = 92 / 365
    mean, variance = 920, 365**2 * share + (182.5 * share) ** 2
    expected = 650.25 + stats.gamma(mean**2 / variance, scale=variance / mean).ppf([0.05, 0.95])
    row = lines()[2025, "corrective"]
    assert [row["lower"], row["upper"]] == pytest.approx(expected, abs=0.01)


def test_inflation_runs_to_the_middle_of_what_is_forecast_and_leaves_actuals_alone():
    budget = lines(inflation=0.1)
    assert budget[2024, "corrective"]["amount"] == 1000.10
    assert budget[2025, "corrective"]["amount"] == pytest.approx(
        650.25 + 920 * 1.1 ** (46 / 365.25), abs=0.005
    )
    assert budget[2026, "replacements"]["amount"] == pytest.approx(1e5 * 1.1 ** (274.5 / 365.25), abs=0.02)


def test_a_year_that_starts_tomorrow_is_the_current_one():
    budget = lines(budget={"fiscal_year_start": 10})
    assert (budget[2025, "corrective"]["period"], budget[2025, "corrective"]["amount"]) == ("past", 650.25)
    assert [budget[year, "corrective"]["amount"] for year in (2026, 2027)] == [3650, 7300]
    assert [budget[year, "spares"]["amount"] for year in (2026, 2027)] == [150, 0]
    assert budget[2026, "replacements"]["is_complete"]


def test_replacements_are_purchases_whose_dates_move_with_the_life():
    budget = lines()
    figures = [
        [budget[year, "replacements"][name] for name in ("amount", "lower", "upper", "units")]
        for year in (2024, 2025, 2026)
    ]
    assert figures == [[45_000, 45_000, 45_000, 1], [0, 0, 50_000, 0], [100_000, 50_000, 100_000, 2]]
    assert budget[2026, "replacements"]["resale"] == 8_000


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({FLEETS: [ABOUT | {"cost": None}], ORDERS: [], COST_FORECAST: []}, (2026, "other"), "total_cost"),
        (
            {FLEETS: [ABOUT | {"cost": None}], ORDERS: [], COST_FORECAST: []},
            (2023, "corrective"),
            "total_cost",
        ),
        ({ORDERS: [order(date(2024, 1, 5), None), *RECORDS[ORDERS][1:]]}, (2024, "corrective"), "no cost"),
        ({COST_FORECAST: []}, (2025, "corrective"), "no cost forecast"),
        ({COST_FORECAST: []}, (2026, "other"), "no cost forecast"),
        ({COST_FORECAST: forecast("corrective", 3650.0, None)}, (2026, "corrective"), "Usage is unknown"),
        ({FLEETS: [ABOUT | {"watched_until": date(2023, 6, 1)}], ORDERS: []}, (2024, "corrective"), "stop"),
        ({SPARE_FORECAST: []}, (2025, "spares"), "no parts"),
        ({SPARE_FORECAST: [part(None), part(0.0, 0)]}, (2025, "spares"), "unit_price"),
        ({PURCHASES: []}, (2024, "replacements"), "roster"),
        ({PURCHASES: []}, (2025, "replacements"), "roster"),
        ({PURCHASES: [{"date": date(2024, 3, 1)}]}, (2024, "replacements"), "acquisition_cost"),
        ({REPLACEMENT_PLAN: [], PLAN_SUMMARY: [{"reason": "Flat."}]}, (2026, "replacements"), "Flat."),
        (
            {REPLACEMENT_PLAN: [purchase(date(2026, 5, 1), price=None)], PLAN_SUMMARY: [{"basis": "rule"}]},
            (2026, "replacements"),
            "price",
        ),
    ],
)
def test_an_unknown_cost_is_null_with_its_reason(changes, key, words):
    row = lines(changes)[key]
    assert (row["amount"], row["lower"], row["upper"], row["is_complete"]) == (None, None, None, False)
    assert words in row["reason"]


@pytest.mark.parametrize(
    ("changes", "key", "amount"),
    [
        ({SPARE_FORECAST: [part(120.0), part(None)]}, (2025, "spares"), 120),
        (
            {ORDERS: [*RECORDS[ORDERS], order(date(2024, 6, 1), None, unit="2")]},
            (2024, "corrective"),
            1000.10,
        ),
        ({FLEETS: [ABOUT | {"watched_from": date(2024, 4, 1)}]}, (2024, "corrective"), 1000.10),
    ],
)
def test_part_of_a_cost_is_marked(changes, key, amount):
    row = lines(changes)[key]
    assert (row["amount"], row["is_complete"]) == (amount, False)


def test_a_line_without_a_cost_in_a_priced_job_leaves_no_gap():
    row = lines({ORDERS: [order(date(2024, 5, 1), None), *RECORDS[ORDERS]]})[2024, "corrective"]
    assert (row["amount"], row["is_complete"]) == (1000.10, True)


def test_a_total_has_its_own_range():
    all_fleets = totals(a={}, b={})[None, 2026, "corrective"]
    own = (365**2 * 273 / 365 + 730**2 * 92 / 365) * 2
    shared = (182.5 * 273 / 365 + 365 * 92 / 365) * 2
    mean, variance = 2 * 4570, own + shared**2
    expected = stats.gamma(mean**2 / variance, scale=variance / mean).ppf([0.05, 0.95])
    assert [all_fleets["lower"], all_fleets["upper"]] == pytest.approx(expected, abs=0.05)
    assert all_fleets["upper"] < 2 * lines()[2026, "corrective"]["upper"] - 100
    assert all_fleets["contingency"] == 914


def test_a_total_says_what_it_leaves_out():
    found = totals(a={}, b={SPARE_FORECAST: []})
    assert (found[None, 2025, "spares"]["amount"], found[None, 2025, "total"]["unknown_lines"]) == (150, 1)
    assert [found[fleet, 2025, "total"]["is_complete"] for fleet in ("a", "b", None)] == [True, False, False]
    assert found[None, 2026, "spares"]["amount"] is None  # 0 plus an unknown is not 0
    assert "Fleets whose budget" in totals(fleets=2, a={})[None, 2026, "total"]["reason"]


def test_a_fleets_lines_do_not_depend_on_its_batch():
    tables = inputs(a={}, b={REPLACEMENT_PLAN: [purchase(date(2025, 12, 1), 5, 300)], COST_FORECAST: []})
    apart = [made(of_fleets(tables, [name]))[CASE_LINES] for name in "ab"]
    assert_frame_equal(made(tables)[CASE_LINES], pl.concat(apart).sort(CASE_LINES.key), check_exact=True)


USUAL = {
    CASE_PLANS: [purchase(date(2026, 4, 1)) | {"scenario": "as_now"}],
    UNIT_COSTS: [
        entry("corrective", 1, -914.0),
        entry("end_value", 1, -7_000.0),
        entry("resale", 1, -8_000.0),
    ],
    PLAN_SUMMARY: [{"basis": "cost", "price": 50_000.0, "discount_rate": 0.1}],
}


def savings(costs):
    years = costs.select("fleet", "fiscal_year", ends_on=pl.date("fiscal_year", 12, 31)).unique()
    bases = costs.select("fleet", basis=pl.lit("cost")).unique()
    return with_all_fleets(fleet_savings(beside_as_now(costs), years, bases)).sort("fleet", nulls_last=True)


def test_as_now_buys_its_own_list_and_builds_no_stock():
    as_now, plan = lines(USUAL, "as_now"), lines(USUAL)
    assert [as_now[year, "replacements"]["amount"] for year in (2025, 2026)] == [0, 50_000]
    assert (as_now[2026, "replacements"]["lower"], as_now[2026, "replacements"]["upper"]) == (0, 150_000)
    assert (as_now[2026, "corrective"]["amount"], as_now[2025, "spares"]["amount"]) == (4570, 0)
    assert plan[2026, "corrective"]["amount"] == 4570 * 0.8
    assert plan[2026, "corrective"]["upper"] == pytest.approx(
        as_now[2026, "corrective"]["upper"] * 0.8, abs=0.01
    )


def test_the_account_discounts_at_todays_prices_whatever_the_inflation():
    costs = made(inputs(a=USUAL), inflation=0.07)[CASE_COSTS]
    row, years = (
        costs.filter(scenario="plan", fiscal_year=2026, line="corrective").row(0, named=True),
        274.5 / 365.25,
    )
    assert row["amount"] == pytest.approx((4570 - 914) * 1.07**years, abs=0.01)
    assert row["present_value"] == pytest.approx(4570 / 1.1**years - 914 * 0.9, abs=0.01)
    saving = savings(costs).row(0, named=True)
    parts = {"work": 914 - 150, "purchases": -50_000, "resale": 8_000, "end_value": 7_000, "non_cash": 7_000}
    assert {name: saving[name] / 0.9 for name in parts} == pytest.approx(parts)
    assert saving["saving"] == pytest.approx(0.9 * (914 - 150 - 50_000 + 8_000 + 7_000))


def test_running_costs_are_in_the_budget_and_downtime_only_in_the_account():
    outputs = made(inputs(a={}), running_cost=0.5, yearly_cost=100, downtime_cost=10)
    account = outputs[CASE_COSTS].filter(
        pl.col("line").is_in(["running", "downtime"]), scenario="plan", fiscal_year=2026
    )
    assert account.select("line", "amount", "is_cash").rows() == [
        ("downtime", 730, False),
        ("running", 1825 + 200, True),
    ]
    budget = lines(running_cost=0.5, yearly_cost=100, downtime_cost=10)
    assert {key: row["amount"] for key, row in budget.items() if key[1] in ("running", "downtime")} == {
        (2025, "running"): pytest.approx(2025 * 92 / 365, abs=0.01),
        (2026, "running"): 2025,
    }
    assert not budget[2025, "running"]["is_complete"]


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"downtime_cost": 10}, "downtime"),
        ({"horizon_years": 1}, "corrective"),
        ({"discount_rate": 0.1}, "`discount_rate`"),
    ],
)
def test_accounts_that_know_different_things_have_no_saving(settings, said):
    usual, other = made(inputs(a={}))[CASE_COSTS], made(inputs(a={}), **settings)[CASE_COSTS]
    found = savings(pl.concat([usual.filter(scenario="as_now"), other.filter(scenario="plan")]))
    assert found["saving"].to_list() == [None, None]
    assert all(said in reason for reason in found["reason"])


def test_a_fleet_of_which_nothing_is_known_is_left_out_of_the_saving():
    nothing = {COST_FORECAST: [], SPARE_FORECAST: [], REPLACEMENT_PLAN: [], PLAN_SUMMARY: []}
    found = savings(made(inputs(a=USUAL, b=nothing))[CASE_COSTS])
    assert found["saving"].to_list() == [found["saving"][0], None, found["saving"][0]]
    assert found["reason"][2].endswith("unknown: 1 of 2.")


def test_a_measured_rise_in_prices_reaches_next_year_unless_a_rate_is_set():
    changes = {
        CONDITIONS: [{"inflation": 0.06, "price_source": "roster"}],
        COST_FORECAST: forecast("corrective", *[365.0] * 3),
    }
    rising, flat = (lines(changes, horizon_years=3, **each) for each in ({}, {"inflation": 0}))
    for year in (2026, 2027):
        assert rising[year, "corrective"]["amount"] / flat[year, "corrective"]["amount"] == pytest.approx(
            1.06 ** (274.5 / 365.25), abs=1e-4
        )


@pytest.mark.parametrize(
    ("ratios", "carried"),
    [((1.3, 0.9, 1.0), 0.06), ((1.01, 1.01, 1.01), 0.04), ((1.2, 1.2, 1.21), 0), ((1.2, 1.2), 0.06)],
)
def test_the_rise_is_cut_by_what_past_forecasts_clearly_ran_high(ratios, carried):
    past = COST_BACKTEST.frame(
        {
            "fleet": "a",
            "origin": date(2020 + year, 1, 1),
            "method": "combined",
            "expected": 100 * ratio,
            "actual": 100.0,
        }
        for year, ratio in enumerate(ratios)
    )
    measured = CONDITIONS.frame([{"fleet": "a", "inflation": 0.06, "price_source": "repairs"}])
    assert carried_inflation(measured, past)["carried"].item() == pytest.approx(carried, abs=2e-4)


def test_parts_that_only_the_store_issues_have_a_past_and_a_future():
    changes = {
        STORE_ONLY: [{"part_id": "P", "unit_price": 5.0, "annual_cost": 365.25}],
        PART_ISSUES: [
            {"part_id": name, "date": day, "quantity": 20.0}
            for name, day in (("P", date(2024, 1, 9)), ("P", date(2025, 6, 1)), ("Q", date(2025, 6, 1)))
        ],
    }
    budget = lines(changes)
    assert [budget[year, "spares"]["amount"] for year in (2024, 2025, 2026)] == [100, 100 + 150 + 92, 365]
    assert budget[2026, "spares"]["lower"] < 365 < budget[2026, "spares"]["upper"]
    assert (2023, "spares") not in budget


@pytest.mark.parametrize(
    ("part", "cost", "counted", "doubted"),
    [("A", 9, ["C"], []), (None, 9, [], [20]), (None, None, ["A", "B", "C"], [])],
)
def test_an_issued_part_counts_only_where_no_order_can_hold_its_cost(part, cost, counted, doubted):
    spares = pl.DataFrame({"part_id": ["A", "B", "C"], "component": [None, "pump", None]}).with_columns(
        fleet=pl.lit("a"), source=pl.lit("part_issues"), unit_price=1.0, cost_per_use=1.0, annual_cost=10.0
    )
    orders = ORDERS.frame(
        [{"fleet": "a", "component": "pump", "part_id": part, "total_cost": cost and Decimal(cost)}]
    )
    parts, findings = store_only(spares, orders)
    assert (sorted(parts["part_id"]), [finding.amount for finding in findings]) == (counted, doubted)


def test_in_the_demo_nothing_counts_twice(demo):
    def budgeted(line):
        return value(demo, "SELECT sum(forecast) FROM results.budget WHERE line = ?", line)

    stock, order_cost = query(demo, "SELECT sum(stock_cost), sum(cost) FROM results.spare_forecast").row(0)
    issued = value(demo, "SELECT sum(annual_cost) FROM results.spare_forecast WHERE source = 'part_issues'")
    assert budgeted("spares") == pytest.approx(stock + issued * (14 + 92 / 365), rel=1e-3)
    assert stock < order_cost
    planned = "SELECT sum(price) FROM results.replacement_plan WHERE year(date) < 2040"
    assert budgeted("replacements") == pytest.approx(value(demo, planned), abs=0.5)
    work = """SELECT sum(expected * CASE WHEN year = 15 THEN 92 / 366 ELSE 1 END) FROM results.cost_forecast
        WHERE component = '(all)' AND kind <> 'other'"""
    policies = "SELECT sum(yearly_saving) * (14 + 92 / 366) FROM results.replacement_practice"
    overdue = "SELECT sum(cost) FROM results.actions WHERE action = 'replace_component'"
    # The last quarter has its season, which is faint.
    assert budgeted("corrective") + budgeted("preventive") == pytest.approx(
        value(demo, work) - value(demo, policies) + value(demo, overdue), rel=1e-3
    )


def test_the_excavators_actuals_are_their_recorded_cost(case):
    folder = case("excavators", date(2011, 10, 31))
    actual = "SELECT sum(actual) FROM results.budget WHERE line IN ('corrective', 'preventive')"
    assert value(folder, actual) == Decimal("16602057.80")
