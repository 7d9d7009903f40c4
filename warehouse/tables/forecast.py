"""Failures and costs in the years ahead, and how such forecasts fared in the past."""

from datetime import date

from warehouse.schema import Audit, Column, Table
from warehouse.tables.common import COMPONENT, FLEET, REASON
from warehouse.tables.inputs import KIND

_YEAR = Column("year", int, "1 is the 12 months after the as-of date.", required=True, minimum=1)
_STARTS_ON = Column("starts_on", date, "The year's first day; NULL when no record has a date.")
_ENDS_ON = Column("ends_on", date, "The year's last day.")
_EXPECTED = Column("expected", float, "The forecast.", minimum=0)
_LOWER = Column("lower", float, "The low end of the 90% range.", minimum=0)
_UPPER = Column("upper", float, "The high end of the 90% range.", minimum=0)
_METHOD = Column(
    "method",
    str,
    "`combined` is the fleet's model with a backtest behind it; `process` is the same without.",
    values=("combined", "process"),
)
_IS_EXTRAPOLATED = Column("is_extrapolated", bool, "The average unit is then older than any yet watched.")
_ORIGIN = Column("origin", date, "The last day that the forecast could see.", required=True)
_PAST_METHOD = Column(
    "method",
    str,
    "`combined` is what a run on that day would have published, and `last_year` a yardstick with no range.",
    required=True,
    values=("combined", "last_year"),
)
_ACTUAL = Column("actual", float, "What the 12 months after the origin brought.", required=True)
_WEIGHT = Column("weight", float, "The method's share in what is published: 1 or 0.", minimum=0, maximum=1)

FAILURE_FORECAST = Table(
    "results.failure_forecast",
    row="One series' failures in one year ahead, for the whole fleet, units yet to be bought included. "
    "Units are replaced as they have been lately.",
    key=("fleet", "component", "year"),
    columns=(
        FLEET,
        COMPONENT,
        _YEAR,
        _STARTS_ON,
        _ENDS_ON,
        _EXPECTED,
        _LOWER,
        _UPPER,
        Column(
            "expected_with_plan", float, "`expected` if `results.replacement_plan` is carried out.", minimum=0
        ),
        _METHOD,
        Column("units", float, "Units in service that year.", minimum=0),
        _IS_EXTRAPOLATED,
        REASON,
    ),
)

COST_FORECAST = Table(
    "results.cost_forecast",
    row="One series' cost of one kind of work in one year ahead, in the prices of the as-of date. "
    "It follows the replacement plan, if there is one. `(all)` holds the components. A fleet that "
    "records no costs has no rows.",
    key=("fleet", "component", "kind", "year"),
    columns=(
        FLEET,
        COMPONENT,
        KIND,
        _YEAR,
        _STARTS_ON,
        _ENDS_ON,
        _EXPECTED,
        _LOWER,
        _UPPER,
        Column(
            "expected_without_plan", float, "`expected` if units leave only as the records show.", minimum=0
        ),
        Column("own_sd", float, "The error that is this row's alone. In a total, add squares.", minimum=0),
        Column("shared_sd", float, "The error that rows have in common. In a total, add it up.", minimum=0),
        _METHOD,
        _IS_EXTRAPOLATED,
        REASON,
    ),
)

BACKTEST = Table(
    "results.backtest",
    row="One method's forecast of a series' failures over 12 months, made from what was known at the origin.",
    key=("fleet", "component", "origin", "method"),
    columns=(FLEET, COMPONENT, _ORIGIN, _PAST_METHOD, _EXPECTED, _LOWER, _UPPER, _ACTUAL, _WEIGHT),
)

COST_BACKTEST = Table(
    "results.cost_backtest",
    row="As `results.backtest`, for a fleet's cost of one kind of work, in the prices of the as-of date.",
    key=("fleet", "kind", "origin", "method"),
    columns=(FLEET, KIND, _ORIGIN, _PAST_METHOD, _EXPECTED, _LOWER, _UPPER, _ACTUAL, _WEIGHT),
)

FORECAST_SCORECARD = Table(
    "results.forecast_scorecard",
    row="How one fleet's forecasts of one measure fared in the backtest.",
    key=("fleet", "measure"),
    columns=(
        FLEET,
        Column(
            "measure",
            str,
            "What was forecast: failures of `(all)`, of each component or of each unit, or a kind of cost.",
            required=True,
            values=(
                "failures",
                "component_failures",
                "unit_failures",
                "corrective_cost",
                "preventive_cost",
                "other_cost",
            ),
        ),
        Column("forecasts", int, "Past forecasts whose year is over.", required=True, minimum=0),
        Column("error", float, "Σ|forecast − actual| / Σactual.", minimum=0),
        Column("last_year_error", float, 'The same for "same as last year".', minimum=0),
        Column("bias", float, "Σ(forecast − actual) / Σactual; above 0, we forecast too much."),
        Column("range_held", float, "The share of 90% ranges that held.", minimum=0, maximum=1),
        REASON,
    ),
)

FORECAST_BASIS = Table(
    "work.forecast_basis",
    row="What one series' forecast for next year rests on.",
    key=("fleet", "component"),
    columns=(
        FLEET,
        COMPONENT,
        Column("failures", float, "Failures that were fitted.", required=True, minimum=0),
        Column("exposure", float, "Usage that was watched.", minimum=0),
        Column(
            "present_rate",
            float,
            "Failures per unit of usage at present ages, if it has no forecast.",
            minimum=0,
        ),
        Column("activity", float, "Next year's planned usage over today's.", minimum=0),
        Column("centre", float, "The mean of next year's range.", minimum=0),
        Column("noise", float, "The variance that chance gives each expected failure.", minimum=0),
        Column("doubt", float, "The relative variance of the rate.", minimum=0),
    ),
)

USUAL_WORK = Table(
    "work.usual_work",
    row="What one fleet will do in one year ahead if it goes on as now.",
    key=("fleet", "year"),
    columns=(
        FLEET,
        _YEAR,
        _STARTS_ON,
        _ENDS_ON,
        *(Column(kind, float, "The cost of this kind of work.", minimum=0) for kind in KIND.values),
        Column("downtime_hours", float, "Hours out of service; NULL if none is on record.", minimum=0),
        Column("usage", float, "Clock units.", minimum=0),
        Column("units", float, "Units in service.", minimum=0),
        Column("failures", float, "Failures.", minimum=0),
    ),
)

COST_SEASONS = Table(
    "work.cost_seasons",
    row="One month's part in each forecast year of a fleet's cost of one kind. No season, no rows.",
    key=("fleet", "kind", "month"),
    columns=(
        FLEET,
        KIND,
        Column("month", int, "1 is the month after the as-of date.", required=True, minimum=1, maximum=12),
        Column("factor", float, "Its cost a day over the year's.", required=True, minimum=0),
    ),
)

RANGES_HOLD_FORECASTS = Audit(
    "Each forecast lies within its own range.",
    "SELECT fleet, component, year FROM results.failure_forecast WHERE expected NOT BETWEEN lower AND upper "
    "UNION ALL "
    "SELECT fleet, component, year FROM results.cost_forecast WHERE expected NOT BETWEEN lower AND upper",
)
