"""Each fleet's account, and its actuals and forecasts by fiscal year and line: as now, and by the plan."""

from collections.abc import Iterator

import polars as pl

from flows.settings import Settings
from flows.stage import Analysis, Context, Tables
from flows.stages.plan import fiscal_years
from transforms.actions.stock import shelves
from transforms.budget.account import account_rows, priced_levels, with_entries, work_ahead, yearly_entries
from transforms.budget.actuals import purchase_actuals, running_actuals, work_actuals
from transforms.budget.forecasts import as_now, with_seasons, work_forecasts
from transforms.budget.inflation import carried_inflation, inflation_findings, with_rising_years
from transforms.budget.lines import budget_lines
from transforms.budget.purchases import priced_purchases, purchase_levels, with_orders, with_sales
from transforms.budget.spares import priced_issues, spares_actuals, spares_levels, store_only, yearly_use
from transforms.budget.years import KEY, YEAR, fleet_years
from transforms.findings import Finding, findings_frame
from transforms.money import exact_sum
from transforms.plan.rules import running_costs
from transforms.prices import is_inflation_set
from warehouse.schema import Table
from warehouse.tables.budget import (
    AS_NOW,
    CASE_COSTS,
    CASE_LINES,
    CASE_PURCHASES,
    PLAN,
    PURCHASES,
    STOCK_BOUGHT,
    STORE_ONLY,
)
from warehouse.tables.decisions import COMMITMENTS
from warehouse.tables.forecast import COST_BACKTEST, COST_FORECAST, COST_SEASONS, USUAL_WORK
from warehouse.tables.life import REPLACEMENT_PLAN
from warehouse.tables.names import SERIES, UNIT
from warehouse.tables.ops import FINDINGS
from warehouse.tables.plan import (
    ADVICE_COSTS,
    CASE_PLANS,
    PLAN_SUMMARY,
    PLANNED_SALES,
    UNIT_COSTS,
    USUAL_BUYING,
)
from warehouse.tables.rates import CONDITIONS
from warehouse.tables.spares import SPARE_FORECAST, STOCK_REPLAY
from warehouse.tables.timeline import FLEETS, ORDERS, PART_ISSUES

_STORE = SPARE_FORECAST.only(*SERIES, "part_id", "source", "unit_price", "cost_per_use", "annual_cost")
_PARTS_NAMED = ORDERS.only(*SERIES, "part_id", "total_cost")


def _list_store_only(tables: Tables, context: Context) -> Tables:
    parts, findings = store_only(tables[_STORE], tables[_PARTS_NAMED])
    return {STORE_ONLY: parts, FINDINGS: findings_frame(findings)}


def _compute(tables: Tables, context: Context) -> Tables:
    as_of, fiscal = context.as_of, fiscal_years(context.settings)
    if as_of is None or tables[FLEETS].is_empty():
        return {}
    carried = carried_inflation(tables[CONDITIONS], tables[COST_BACKTEST])
    carried = carried.filter(
        [not is_inflation_set(context.settings.fleet(name)) for name in carried["fleet"]] or False
    )
    fleets = _with_settings(tables, context.settings, dict(carried.select("fleet", "carried").rows()))
    years, issues = (
        with_rising_years(fleet_years(fleets, fiscal, as_of), carried),
        priced_issues(tables[PART_ISSUES], tables[STORE_ONLY]),
    )
    spares, work = tables[SPARE_FORECAST], tables[USUAL_WORK]
    ahead = work_ahead(years, work, fiscal)
    actuals = (
        work_actuals(years, tables[ORDERS], fiscal, as_of),
        purchase_actuals(years, tables[PURCHASES], fiscal),
        spares_actuals(years, issues, tables[STOCK_BOUGHT], fiscal),
        running_actuals(years),
    )
    levels = (
        work_forecasts(
            years, with_seasons(as_now(tables[COST_FORECAST], work), tables[COST_SEASONS]), fiscal
        ),
        spares_levels(years, spares, yearly_use(tables[STORE_ONLY], issues, as_of)),
        priced_levels(years, ahead, shelves(spares, tables[STOCK_REPLAY])),
    )
    unmoved = pl.lit(None, pl.Date)
    usual = (
        tables[CASE_PLANS].filter(scenario=AS_NOW).with_columns(earliest_date=unmoved, latest_date=unmoved)
    )
    made: dict[Table, list[pl.DataFrame]] = {CASE_LINES: [], CASE_COSTS: [], CASE_PURCHASES: []}
    basis, current = ahead.join(years.select(*YEAR, "span"), on=YEAR), fiscal.current(as_of)
    basis = basis.select(*YEAR, "job_cost", usage=pl.col("usage") / pl.col("span"))
    for name, listed in ((AS_NOW, usual), (PLAN, tables[REPLACEMENT_PLAN])):
        own = years.with_columns(goes_as_now=pl.col("basis").eq_missing("practice") | (name == AS_NOW))
        bought = with_orders(listed, tables[COMMITMENTS])
        purchases = with_sales(purchase_levels(own, bought, fiscal, as_of), tables[PLANNED_SALES], fiscal)
        priced = priced_purchases(years, bought, fiscal, as_of)
        ordered = priced.filter("is_ordered").drop_nulls("amount")
        units, advice = (
            tables[table].filter(scenario=name).with_columns(pl.col("fiscal_year") + current)
            for table in (UNIT_COSTS, ADVICE_COSTS)
        )
        more = yearly_entries(pl.concat([units, advice, ordered], how="diagonal_relaxed"))
        account = with_entries(years, pl.concat([*levels, purchases], how="diagonal_relaxed"), more)
        lines = (
            budget_lines(years, actuals, account)
            .join(ordered.group_by(KEY).agg(committed=exact_sum("amount")), on=KEY, how="left")
            .join(advice.group_by(KEY).agg(advice=exact_sum("base")), on=KEY, how="left")
            .join(basis, on=YEAR, how="left")
            .with_columns(
                committed=pl.when(pl.col("forecast").is_not_null()).then(pl.col("committed").fill_null(0))
            )
        )
        for table, rows in zip(made, (lines, account_rows(years, account), priced), strict=True):
            made[table].append(rows.with_columns(scenario=pl.lit(name)).select(table.names))
    return {table: pl.concat(frames, how="vertical_relaxed") for table, frames in made.items()} | {
        FINDINGS: findings_frame([*_findings(fleets), *inflation_findings(carried)]),
    }


def _with_settings(tables: Tables, settings: Settings, carried: dict[str, float]) -> pl.DataFrame:
    """`carried` is the inflation of the fleets that set none."""
    fleets = tables[FLEETS]
    each = {name: settings.fleet(name) for name in fleets["fleet"]}
    prices = {
        key: [getattr(own, key) for own in each.values()]
        for key in ("yearly_cost", "downtime_cost", "holding_rate", "discount_rate")
    }
    prices["running_cost"] = [running_costs(own)[0] for own in each.values()]
    prices["inflation"] = [carried.get(name, own.inflation) for name, own in each.items()]
    fleets = fleets.hstack(pl.DataFrame(prices, dict.fromkeys(prices, pl.Float64))).with_columns(
        horizon=pl.Series([own.horizon_years for own in each.values()]),
        has_running=pl.Series([bool(any(running_costs(own)) or own.yearly_cost) for own in each.values()]),
        has_costs=pl.col("cost").is_not_null() | pl.col("other_cost").is_not_null(),
    )
    plans = tables[PLAN_SUMMARY].join(tables[USUAL_BUYING], on="fleet", how="left")
    return fleets.join(plans, on="fleet", how="left", suffix="_planned").with_columns(
        discount_rate=pl.coalesce("discount_rate_planned", "discount_rate")
    )


def _findings(fleets: pl.DataFrame) -> Iterator[Finding]:
    message = "The forecast covers only the current fiscal year in full. Raise `horizon_years`."
    for name in fleets.filter("has_costs", horizon=1)["fleet"]:
        yield Finding("budget_horizon", message, name)


LIST_STORE_ONLY = Analysis(
    "store only",
    reads=(_STORE, _PARTS_NAMED),
    writes=(STORE_ONLY,),
    compute=_list_store_only,
    pooled=True,  # one fleet's orders may hold what another's store issues
)
LINES = Analysis(
    "budget",
    reads=(
        FLEETS,
        ORDERS.only("fleet", "unit_id", "date", "posted", "kind", "total_cost"),
        PURCHASES,
        COST_FORECAST,
        COST_SEASONS,
        USUAL_WORK,
        UNIT_COSTS,
        ADVICE_COSTS,
        CONDITIONS,
        COST_BACKTEST,
        SPARE_FORECAST.only(
            "fleet",
            "part_id",
            "source",
            "position",
            "to_order",
            "stock_cost",
            "unit_price",
            "stock_value",
            "lasting_stock",
            "excess_value",
            "cost_per_use",
            "present_stock_value",
        ),
        STOCK_REPLAY,
        STOCK_BOUGHT,
        REPLACEMENT_PLAN.only(*UNIT, "date", "earliest_date", "latest_date", "price", "resale", "is_ordered"),
        CASE_PLANS.only("scenario", *UNIT, "date", "price", "resale", "is_ordered"),
        COMMITMENTS,
        PLAN_SUMMARY.only("fleet", "basis", "price", "discount_rate", "reason"),
        PLANNED_SALES.only("fleet", "date", "resale"),
        USUAL_BUYING,
        STORE_ONLY,
        PART_ISSUES,
    ),
    writes=(CASE_LINES, CASE_COSTS, CASE_PURCHASES),
    compute=_compute,
)
