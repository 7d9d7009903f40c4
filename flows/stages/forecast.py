"""Forecasts every series, and scores the same forecasts on the past."""

import polars as pl

from flows.stage import Analysis, Context, Tables
from transforms.findings import findings_frame
from transforms.forecast import tables as rows
from transforms.forecast.allowances import allowance_findings, size_findings
from transforms.forecast.costs import forecast_costs, monthly_costs
from transforms.forecast.failures import forecast_failures, placed_failures
from transforms.forecast.findings import forecast_findings
from transforms.forecast.index import ForecastIndex
from transforms.forecast.origins import unit_origins
from transforms.forecast.present import Present
from transforms.forecast.projection import Fits, Rates, outlook
from transforms.forecast.warranty import Cover
from transforms.forecast.wear import Wear
from warehouse.tables.forecast import (
    BACKTEST,
    COST_BACKTEST,
    COST_FORECAST,
    COST_SEASONS,
    FAILURE_FORECAST,
    FORECAST_BASIS,
    FORECAST_SCORECARD,
)
from warehouse.tables.names import SERIES, UNIT
from warehouse.tables.ops import FINDINGS
from warehouse.tables.plan import RENEWALS
from warehouse.tables.rates import (
    AGE_EFFECTS,
    CONDITIONS,
    LEVEL_SHIFTS,
    RATE_CURVES,
    UNIT_CONDITIONS,
    UNIT_RATES,
)
from warehouse.tables.reliability import ALERTS, LIFETIME_FITS, PROCESS_FITS, UNIT_FRAILTY
from warehouse.tables.timeline import AGE_TRACKS, FAILURES, FLEET_UNITS, FLEETS, LIVES, ORDERS

_FIT = ("model", "failures", "exposure", "rate", "shape", "scale", "intercept", "slope")
_RATES = (
    CONDITIONS,
    UNIT_CONDITIONS,
    AGE_EFFECTS.only(*SERIES, "apart_from", "pace_power", "usual_pace"),
    RATE_CURVES,
    UNIT_RATES,
)


def _compute(tables: Tables, context: Context) -> Tables:
    orders, fits = tables[ORDERS], tables[PROCESS_FITS]
    named = [frame.select(SERIES).unique().drop_nulls() for frame in (orders, fits)]
    index = ForecastIndex.of(
        tables[FLEETS], tables[FLEET_UNITS], pl.concat(named), context.as_of, context.settings.fleet
    )
    if index.fleets.is_empty():
        return {}
    failures, costs = placed_failures(index, tables[FAILURES]), monthly_costs(index, orders)
    origins = unit_origins(index, tables[AGE_TRACKS], orders)
    ahead = outlook(
        index,
        Fits(fits, tables[UNIT_FRAILTY], tables[LIFETIME_FITS], tables[LIVES]),
        Rates(*(tables[table] for table in _RATES)).apart_from(tables[ALERTS]),
        tables[RENEWALS],
    )
    present = Present.of(index, orders, tables[LEVEL_SHIFTS], tables[ALERTS])
    counts = forecast_failures(index, origins, ahead, failures, present)
    made = {
        FAILURE_FORECAST: rows.failure_rows(index, ahead, counts),
        BACKTEST: rows.failure_backtest(index, counts),
        FORECAST_BASIS: rows.basis_rows(ahead, counts),
    }
    money, cover = None, Cover.of(index, failures, tables[UNIT_CONDITIONS])
    if costs["lines"].sum():
        wear = Wear.of(index, origins, cover.paid, orders)
        money = forecast_costs(index, origins, ahead, counts, costs, cover, wear, present)
        made |= {
            COST_FORECAST: rows.cost_rows(index, ahead, money),
            COST_SEASONS: rows.season_rows(money),
            COST_BACKTEST: rows.cost_backtest(index, money),
        }
    findings = [
        *forecast_findings(index, counts.rows, costs),
        *allowance_findings(index, present, counts, money),
        *size_findings(index),
        *(cover.findings(index) if money else ()),
    ]
    return made | {
        FORECAST_SCORECARD: rows.scorecard(index, made[BACKTEST], made.get(COST_BACKTEST)),
        FINDINGS: findings_frame(findings),
    }


FORECAST = Analysis(
    "forecast",
    reads=(
        FLEETS,
        FLEET_UNITS,
        AGE_TRACKS,
        FAILURES.only(*SERIES, "unit_id", "age", "date", "cost", "is_entry"),
        ORDERS.only(*UNIT, "date", "age", "kind", "component", "total_cost"),
        PROCESS_FITS.only(*SERIES, *_FIT, "trend_variance", "pivot_age", "is_selected"),
        UNIT_FRAILTY.only(*SERIES, "unit_id", "frailty"),
        LIFETIME_FITS.only(*SERIES, "distribution", "shape", "scale", "is_selected"),
        LIVES.only(*SERIES, "unit_id", "exit", "outcome", "is_current", "is_age_known"),
        RENEWALS,
        *_RATES,
        LEVEL_SHIFTS.only(*SERIES, "measure", "date", "ratio"),
        ALERTS.only(*SERIES, "change_date", "failures", "expected"),
    ),
    writes=(
        FAILURE_FORECAST,
        COST_FORECAST,
        BACKTEST,
        COST_BACKTEST,
        FORECAST_SCORECARD,
        FORECAST_BASIS,
        COST_SEASONS,
    ),
    compute=_compute,
    pooled=True,
)
