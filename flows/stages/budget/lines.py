"""Each fleet's actuals and forecasts, by fiscal year and line."""

from collections.abc import Iterator

import polars as pl

from flows.settings import Settings
from flows.stage import Analysis, Context, Job, Step, Tables
from transforms.budget.actuals import purchase_actuals, work_actuals
from transforms.budget.forecasts import purchase_forecasts, stock_forecasts, with_seasons, work_forecasts
from transforms.budget.lines import budget_lines
from transforms.budget.years import FiscalYears, fleet_years
from transforms.findings import Finding, findings_frame
from warehouse.store.database import Store
from warehouse.tables.budget import BUDGET, BUDGET_ERRORS, PURCHASES
from warehouse.tables.forecast import COST_FORECAST, COST_SEASONS
from warehouse.tables.inputs import UNITS
from warehouse.tables.life import REPLACEMENT_PLAN
from warehouse.tables.ops import FINDINGS
from warehouse.tables.plan import PLAN_SUMMARY
from warehouse.tables.spares import SPARE_FORECAST
from warehouse.tables.timeline import FLEET_UNITS, FLEETS, ORDERS

_PURCHASES = """
    SELECT u.fleet, u.in_service_date AS date, nullif(roster.acquisition_cost, 0) AS cost
    FROM results.fleet_units AS u JOIN clean.units AS roster USING (unit_id)
    WHERE u.in_service_date IS NOT NULL ORDER BY u.fleet, unit_id
"""


def fiscal_years(settings: Settings) -> FiscalYears:
    return FiscalYears(settings.budget.fiscal_year_start, settings.budget.fiscal_year_named_by)


def _list_purchases(store: Store, job: Job) -> None:
    store.append(PURCHASES, PURCHASES.conform(store.query(_PURCHASES)))


def _compute(tables: Tables, context: Context) -> Tables:
    as_of, fiscal = context.as_of, fiscal_years(context.settings)
    if as_of is None or tables[FLEETS].is_empty():
        return {}
    fleets = _with_settings(tables[FLEETS], context.settings)
    years = fleet_years(fleets, fiscal, as_of)
    actuals = (
        work_actuals(years, tables[ORDERS], fiscal, as_of),
        purchase_actuals(years, tables[PURCHASES], fiscal),
    )
    forecasts = (
        work_forecasts(years, with_seasons(tables[COST_FORECAST], tables[COST_SEASONS]), fiscal),
        stock_forecasts(years, tables[SPARE_FORECAST]),
        purchase_forecasts(years, tables[REPLACEMENT_PLAN], tables[PLAN_SUMMARY], fiscal, as_of),
    )
    lines = budget_lines(years, actuals, forecasts)
    return {
        BUDGET: lines.select(BUDGET.names),
        BUDGET_ERRORS: lines.select(BUDGET_ERRORS.names).drop_nulls(),
        FINDINGS: findings_frame(_findings(fleets)),
    }


def _with_settings(fleets: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    each = [settings.fleet(name) for name in fleets["fleet"]]
    return fleets.with_columns(
        inflation=pl.Series([float(own.inflation) for own in each]),
        horizon=pl.Series([own.horizon_years for own in each]),
        has_costs=pl.col("cost").is_not_null() | pl.col("other_cost").is_not_null(),
    )


def _findings(fleets: pl.DataFrame) -> Iterator[Finding]:
    message = "The forecast covers only the current fiscal year in full. Raise `horizon_years`."
    for name in fleets.filter("has_costs", horizon=1)["fleet"]:
        yield Finding("budget_horizon", message, name)


LIST_PURCHASES = Step("purchases", reads=(FLEET_UNITS, UNITS), writes=(PURCHASES,), run=_list_purchases)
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
        PLAN_SUMMARY.only("fleet", "basis", "reason"),
    ),
    writes=(BUDGET, BUDGET_ERRORS),
    compute=_compute,
)
