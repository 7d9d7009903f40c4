"""The budget. Its money is that of the day it is spent: actuals as recorded, forecasts with inflation."""

from datetime import date
from decimal import Decimal

from warehouse.schema import Audit, Column, Table, money_total
from warehouse.tables.common import FLEET, REASON
from warehouse.tables.inputs import DATE

WORK_LINES = ("corrective", "preventive", "other")
LINES = (*WORK_LINES, "spares", "replacements")

FISCAL_YEAR = Column("fiscal_year", int, "The fiscal year; by default the calendar year.", required=True)
LINE = Column(
    "line",
    str,
    "A kind of work, parts used included; `spares` is stock to build, and `replacements` is units bought.",
    required=True,
    values=LINES,
)
STARTS_ON = Column("starts_on", date, "The fiscal year's first day.", required=True)
ENDS_ON = Column("ends_on", date, "Its last day.", required=True)
ACTUAL = money_total("actual", "Recorded up to the as-of date; NULL if unknown, or yet to begin.")
AMOUNT = Column("amount", float, "`actual` plus `forecast`; NULL if unknown.")
LOWER = Column("lower", float, "The low end of the 90% range of `amount`.")
UPPER = Column("upper", float, "The high end of that range.")
IS_COMPLETE = Column("is_complete", bool, "False if all or part of the cost is unknown.", required=True)
_FORECAST = Column("forecast", float, "Expected after the as-of date, with inflation.", minimum=0)
_PERIOD = Column(
    "period",
    str,
    "The `current` year holds the day after the as-of date.",
    required=True,
    values=("past", "current", "future"),
)
_FIGURES = (_PERIOD, STARTS_ON, ENDS_ON, ACTUAL, _FORECAST, AMOUNT, LOWER, UPPER, IS_COMPLETE)

BUDGET = Table(
    "results.budget",
    row="One fleet's spending on one line in one fiscal year. Amounts add up; bounds do not.",
    key=("fleet", "fiscal_year", "line"),
    columns=(
        FLEET,
        FISCAL_YEAR,
        LINE,
        *_FIGURES,
        Column("base", float, "`forecast` in the prices of the as-of date.", minimum=0),
        Column("base_lower", float, "The low end of the 90% range of `base`.", minimum=0),
        Column("base_upper", float, "The high end of that range.", minimum=0),
        Column("inflation", float, "The fleet's yearly rise in prices.", required=True),
        Column("years_ahead", float, "The years of inflation in `forecast`.", minimum=0),
        Column("units", int, "For `replacements`, the units bought and to be bought.", minimum=0),
        Column("resale", float, "What the units to be replaced should fetch. It is not taken off `amount`."),
        REASON,
    ),
)

BUDGET_TOTALS = Table(
    "results.budget_totals",
    row="One total of `results.budget` in one fiscal year, with a range of its own. Rows overlap.",
    key=("fleet", "fiscal_year", "line"),
    columns=(
        FLEET.optional("The fleet; NULL for all fleets together."),
        FISCAL_YEAR,
        Column(
            "line",
            str,
            "`total` is all lines and `maintenance` the three kinds of work. Single lines are over all "
            "fleets.",
            required=True,
            values=(*LINES, "maintenance", "total"),
        ),
        *_FIGURES,
        Column("contingency", float, "The `contingency` share of `forecast`. It is not in `amount`."),
        Column("lines", int, "The rows of `results.budget` that it covers.", required=True),
        Column("unknown_lines", int, "Those of them that `amount` leaves out.", required=True),
        REASON,
    ),
)

PURCHASES = Table(
    "work.purchases",
    row="One unit that the roster says entered service by the as-of date.",
    columns=(FLEET, DATE, Column("cost", Decimal, "The roster's price, where it gives one.")),
)

BUDGET_ERRORS = Table(
    "work.budget_errors",
    row="The errors of one forecast line of work, with inflation, as in `results.cost_forecast`.",
    key=BUDGET.key,
    columns=(
        FLEET,
        FISCAL_YEAR,
        LINE,
        Column("own_sd", float, "The error that is this line's alone.", minimum=0),
        Column("shared_sd", float, "The error that lines have in common.", minimum=0),
    ),
)

ACTUALS_RECONCILE = Audit(
    "A fleet's actual work in the budget is all of its recorded cost.",
    """
    SELECT * FROM (SELECT fleet, coalesce(sum(actual), 0) AS budgeted FROM results.budget
                   WHERE line IN ('corrective', 'preventive', 'other') GROUP BY fleet)
    JOIN (SELECT fleet, coalesce(cost, 0) + coalesce(other_cost, 0) AS recorded
          FROM results.fleets WHERE is_dated) USING (fleet)
    WHERE budgeted <> recorded
      AND fleet NOT IN (SELECT fleet FROM results.fleet_units WHERE watched_from IS NULL)
    """,
)

BUDGET_RANGES_HOLD = Audit(
    "Each budget amount lies within its own range.",
    "SELECT fleet, fiscal_year, line FROM results.budget WHERE amount NOT BETWEEN lower AND upper UNION ALL "
    "SELECT fleet, fiscal_year, line FROM results.budget_totals WHERE amount NOT BETWEEN lower AND upper",
)
