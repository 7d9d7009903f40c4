"""Each fleet's actuals and forecasts, by fiscal year and line: as now, and by the plan."""

from collections.abc import Iterator

import polars as pl

from flows.settings import Settings
from flows.stage import Analysis, Context, Job, Step, Tables
from transforms.budget.actuals import purchase_actuals, work_actuals
from transforms.budget.forecasts import (
    overdue_costs,
    with_components,
    with_seasons,
    without_plan,
    work_forecasts,
)
from transforms.budget.lines import budget_lines
from transforms.budget.purchases import purchase_forecasts, usual_forecasts, with_sales
from transforms.budget.savings import present_savings, with_savings
from transforms.budget.spares import issue_actuals, priced_issues, spares_forecasts, store_only, yearly_use
from transforms.budget.years import FiscalYears, fleet_years
from transforms.findings import Finding, findings_frame
from warehouse.store.database import Store
from warehouse.tables.budget import AS_NOW, CASE_LINES, CASE_SAVINGS, PLAN, PURCHASES, STORE_ONLY
from warehouse.tables.forecast import COST_FORECAST, COST_SEASONS
from warehouse.tables.inputs import UNITS
from warehouse.tables.life import REPLACEMENT_PLAN
from warehouse.tables.names import SERIES
from warehouse.tables.ops import FINDINGS
from warehouse.tables.plan import PLAN_SUMMARY, PLANNED_SALES, USUAL_PURCHASES
from warehouse.tables.replacement import OVERDUE_COMPONENTS, REPLACEMENT_POLICIES
from warehouse.tables.spares import SPARE_FORECAST
from warehouse.tables.timeline import FLEET_UNITS, FLEETS, LIVES, ORDERS, PART_ISSUES

_PURCHASES = """
    SELECT u.fleet, unit_id, u.in_service_date AS date, nullif(roster.acquisition_cost, 0) AS cost
    FROM results.fleet_units AS u JOIN clean.units AS roster USING (unit_id)
    WHERE u.in_service_date IS NOT NULL ORDER BY u.fleet, unit_id
"""
_STORE = SPARE_FORECAST.only(*SERIES, "part_id", "source", "unit_price", "annual_cost")
_PARTS_NAMED = ORDERS.only(*SERIES, "part_id", "total_cost")


def fiscal_years(settings: Settings) -> FiscalYears:
    return FiscalYears(settings.budget.fiscal_year_start, settings.budget.fiscal_year_named_by)


def _list_purchases(store: Store, job: Job) -> None:
    store.append(PURCHASES, PURCHASES.conform(store.query(_PURCHASES)))


def _list_store_only(tables: Tables, context: Context) -> Tables:
    parts, findings = store_only(tables[_STORE], tables[_PARTS_NAMED])
    return {STORE_ONLY: parts, FINDINGS: findings_frame(findings)}


def _compute(tables: Tables, context: Context) -> Tables:
    as_of, fiscal = context.as_of, fiscal_years(context.settings)
    if as_of is None or tables[FLEETS].is_empty():
        return {}
    fleets = _with_settings(tables[FLEETS], context.settings)
    costs = with_seasons(tables[COST_FORECAST], tables[COST_SEASONS])
    years, issues = fleet_years(fleets, fiscal, as_of), priced_issues(tables[PART_ISSUES], tables[STORE_ONLY])
    actuals = (
        work_actuals(years, tables[ORDERS], fiscal, as_of),
        purchase_actuals(years, tables[PURCHASES], fiscal),
        issue_actuals(years, issues, fiscal),
    )
    hourly = fleets.filter("has_downtime_cost")["fleet"].to_list()
    overdue = overdue_costs(tables[OVERDUE_COMPONENTS], tables[REPLACEMENT_POLICIES], tables[LIVES], hourly)
    spares, used = tables[SPARE_FORECAST], yearly_use(tables[STORE_ONLY], issues, as_of)
    planned = purchase_forecasts(years, tables[REPLACEMENT_PLAN], tables[PLAN_SUMMARY], fiscal, as_of)
    by_plan = (
        with_components(work_forecasts(years, costs, fiscal), years, overdue),
        spares_forecasts(years, spares, used, builds_stock=True),
        with_sales(planned, tables[PLANNED_SALES], fiscal),
    )
    as_now = (
        work_forecasts(years, without_plan(costs), fiscal),
        spares_forecasts(years, spares, used, builds_stock=False),
        with_sales(usual_forecasts(years, tables[USUAL_PURCHASES], fiscal), tables[PLANNED_SALES], fiscal),
    )
    usual, plan = (budget_lines(years, actuals, forecasts) for forecasts in (as_now, by_plan))
    lines = [
        with_savings(own, usual).with_columns(scenario=pl.lit(name)).select(CASE_LINES.names)
        for name, own in ((AS_NOW, usual), (PLAN, plan))
    ]
    savings = present_savings(plan, usual, tables[PLAN_SUMMARY])
    return {
        CASE_LINES: pl.concat(lines, how="vertical_relaxed"),
        CASE_SAVINGS: savings.with_columns(scenario=pl.lit(PLAN)),
        FINDINGS: findings_frame(_findings(fleets)),
    }


def _with_settings(fleets: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    each = [settings.fleet(name) for name in fleets["fleet"]]
    return fleets.with_columns(
        inflation=pl.Series([float(own.inflation) for own in each]),
        has_downtime_cost=pl.Series([own.downtime_cost > 0 for own in each]),
        horizon=pl.Series([own.horizon_years for own in each]),
        has_costs=pl.col("cost").is_not_null() | pl.col("other_cost").is_not_null(),
    )


def _findings(fleets: pl.DataFrame) -> Iterator[Finding]:
    message = "The forecast covers only the current fiscal year in full. Raise `horizon_years`."
    for name in fleets.filter("has_costs", horizon=1)["fleet"]:
        yield Finding("budget_horizon", message, name)


LIST_PURCHASES = Step("purchases", reads=(FLEET_UNITS, UNITS), writes=(PURCHASES,), run=_list_purchases)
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
        SPARE_FORECAST.only("fleet", "part_id", "source", "position", "to_order", "stock_cost"),
        REPLACEMENT_PLAN.only("fleet", "date", "earliest_date", "latest_date", "price", "resale"),
        PLAN_SUMMARY.only("fleet", "basis", "discount_rate", "end_value", "usual_end_value", "reason"),
        PLANNED_SALES.only("fleet", "date", "resale"),
        USUAL_PURCHASES,
        OVERDUE_COMPONENTS.only(*SERIES, "is_justified"),
        REPLACEMENT_POLICIES.only(*SERIES, "planned_cost"),
        LIVES.only(*SERIES, "outcome", "cost"),
        STORE_ONLY,
        PART_ISSUES,
    ),
    writes=(CASE_LINES, CASE_SAVINGS),
    compute=_compute,
)
