"""Makes the forecast again at earlier dates, and scores it."""

import polars as pl

from flows.stage import Analysis, Context, Tables
from transforms.backtest import scores
from transforms.backtest.origins import Past, forecasts_on, origins_of
from transforms.campaigns import routine_failures, routine_orders
from transforms.findings import findings_frame
from transforms.history.records import LINE_COLUMNS
from transforms.prices import prices_in
from transforms.timeline.earlier import Earlier
from warehouse.tables.campaigns import CAMPAIGN_JOBS
from warehouse.tables.forecast import BACKTEST, COST_BACKTEST, FORECAST_SCORECARD
from warehouse.tables.names import SERIES
from warehouse.tables.ops import FINDINGS
from warehouse.tables.rates import ATTRIBUTES, CHANGES, CONDITIONS, PRICES_PAID
from warehouse.tables.timeline import FAILURES, FLEET_PARTS, FLEET_UNITS, FLEETS, METERS, ORDERS

_ORDERS = ORDERS.only(*LINE_COLUMNS, "posted", "action", "typed_part")
_FAILURES = FAILURES.only(*SERIES, "unit_id", "date")


def _compute(tables: Tables, context: Context) -> Tables:
    fleets, as_of, rules_of = (
        tables[FLEETS].filter(pl.col("units") > 0),
        context.as_of,
        context.settings.fleet,
    )
    dated, orders, units = fleets.filter("is_dated"), tables[_ORDERS], tables[FLEET_UNITS]
    failures = costs = by_unit = pl.DataFrame()
    if as_of and (origins := list(origins_of(dated, orders, as_of))):
        earlier = Earlier.of(dated, units, orders, tables[METERS])
        past = Past(earlier, tables[FLEET_PARTS], tables[ATTRIBUTES], tables[PRICES_PAID], tables[CHANGES])
        made = [forecasts_on(past, day, names, rules_of) for day, names in origins]
        failures, costs, by_unit = (pl.concat(frames, how="diagonal") for frames in zip(*made, strict=True))
        failed = (
            routine_failures(tables[_FAILURES], tables[CAMPAIGN_JOBS])
            .drop_nulls("date")
            .with_columns(amount=1.0)
        )
        if failures.height:
            failures = scores.with_outcomes(failures, failed, SERIES, as_of)
            by_unit = scores.unit_outcomes(by_unit, failed, units, as_of)
        if costs.height:
            spent = routine_orders(orders, tables[CAMPAIGN_JOBS]).drop_nulls("date")
            costs = scores.cost_outcomes(costs, spent, prices_in(tables[CONDITIONS], rules_of), as_of)
    cards = scores.scorecard(fleets, failures, costs, by_unit)
    shown = {
        table: scores.by_method(rows)
        for table, rows in ((BACKTEST, failures), (COST_BACKTEST, costs))
        if rows.height
    }
    return shown | {FORECAST_SCORECARD: cards, FINDINGS: findings_frame(scores.untested(cards, fleets))}


STAGE = Analysis(
    "backtest",
    reads=(
        FLEETS,
        FLEET_UNITS,
        METERS,
        _ORDERS,
        _FAILURES,
        CAMPAIGN_JOBS,
        FLEET_PARTS,
        ATTRIBUTES,
        PRICES_PAID,
        CHANGES,
        CONDITIONS,
    ),
    writes=(BACKTEST, COST_BACKTEST, FORECAST_SCORECARD),
    compute=_compute,
)
