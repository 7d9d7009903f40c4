"""The budget. Its money is that of the day it is spent: actuals as recorded, forecasts with inflation."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from warehouse.schema import Audit, Column, Table, money_total
from warehouse.tables.common import FLEET, IS_ORDERED, PART_ID, REASON, UNIT_ID
from warehouse.tables.inputs import DATE

WORK_LINES = ("corrective", "preventive", "other")
AS_NOW, PLAN, WITHOUT_RULE = "as_now", "plan", "without_rule"
LINES = (*WORK_LINES, "spares", "replacements", "running")
CASH_LINES = (*LINES, "resale", "selling")
ACCOUNT_LINES = (*CASH_LINES, "downtime", "holding", "end_value", "unproven")

FISCAL_YEAR = Column("fiscal_year", int, "The fiscal year; by default the calendar year.", required=True)
LINE = Column(
    "line",
    str,
    "A kind of work, parts used included; `spares` is stock to build and parts that no order "
    "holds, and `replacements` is units bought. `running` is there only if running costs are set.",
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
_COMMITTED = Column(
    "committed",
    float,
    "The part of `forecast` that is for units on order. The rest is not yet spent or promised.",
    minimum=0,
)
_FIGURES = (_PERIOD, STARTS_ON, ENDS_ON, ACTUAL, _FORECAST, AMOUNT, LOWER, UPPER, IS_COMPLETE)

BUDGET = Table(
    "results.budget",
    row="One fleet's spending on one line in one fiscal year, by the plan or the `scenario` that is set. "
    "Amounts add up; bounds do not.",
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
        _COMMITTED,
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
        Column("price_rise", float, "The part of `forecast` that is for prices rising after the as-of date."),
        _COMMITTED,
    ),
)

PURCHASES = Table(
    "work.purchases",
    row="One unit that the roster says entered service by the as-of date.",
    columns=(FLEET, UNIT_ID, DATE, Column("cost", Decimal, "The roster's price, else its order's.")),
)

SCENARIO = Column(
    "scenario", str, "`as_now` changes nothing, `plan` is our advice, and others are your own.", required=True
)
_SAVING = Column(
    "saving",
    float,
    "The `amount` of `as_now` less this one; NULL if either is unknown.",
)

BUDGET_CASES = Table(
    "results.budget_cases",
    row="One line of the budget under one scenario. Take one scenario at a time.",
    key=("scenario", *BUDGET.key),
    columns=(
        SCENARIO,
        *BUDGET.only(
            *BUDGET.key, "amount", "lower", "upper", "period", "is_complete", "units", "resale"
        ).columns,
        _SAVING,
        REASON,
    ),
)

BUDGET_CASE_TOTALS = Table(
    "results.budget_case_totals",
    row="All fleets and lines of one scenario in one fiscal year that is not over, with a range of its own.",
    key=("scenario", "fiscal_year"),
    columns=(
        SCENARIO,
        FISCAL_YEAR,
        AMOUNT,
        LOWER,
        UPPER,
        IS_COMPLETE,
        replace(_SAVING, description="The `amount` of `as_now` less this one, if they know the same lines."),
        Column("is_budget", bool, "`results.budget` follows this scenario.", required=True),
        REASON,
        Column("is_comparable", bool, "It knows the same lines as `as_now`.", required=True),
    ),
)

SCENARIO_COSTS = Table(
    "results.scenario_costs",
    row="One line of the account: what one scenario costs one fleet in one fiscal year, after the as-of "
    "date. Every saving is a difference between these rows.",
    key=("scenario", *BUDGET.key),
    columns=(
        SCENARIO,
        FLEET,
        FISCAL_YEAR,
        Column("line", str, "A line of the budget, or another cost.", required=True, values=ACCOUNT_LINES),
        Column(
            "amount",
            float,
            "With inflation. For a line of the budget it is its `forecast`. Resale and what is left at the "
            "end are below 0. NULL if unknown.",
        ),
        Column(
            "present_value",
            float,
            "In the prices of the as-of date, discounted to that day. Where `amount` is unknown, it is only "
            "what the advice changes.",
        ),
        Column("is_cash", bool, "Money changes hands.", required=True),
    ),
)

BUDGET_SAVINGS = Table(
    "results.budget_savings",
    row="What one scenario saves one fleet against `as_now`, over the budget's years: the difference of "
    "their `present_value` in `results.scenario_costs`.",
    key=("scenario", "fleet"),
    columns=(
        SCENARIO,
        FLEET.optional("The fleet; NULL for all fleets together."),
        Column(
            "saving",
            float,
            "`cash` plus `non_cash`. Below 0, it costs more. NULL if they cannot be compared.",
        ),
        Column("lower", float, "The low end of its 90% range."),
        Column("upper", float, "The high end."),
        Column("cash", float, "The sum of the four figures that follow."),
        Column("work", float, "Less spent on work and spares."),
        Column("running", float, "Less spent on running costs."),
        Column("purchases", float, "Less spent on units."),
        Column("resale", float, "More fetched by outgoing units, after the cost of selling them."),
        Column("non_cash", float, "The sum of the four figures that follow."),
        Column("downtime", float, "Less downtime, at `downtime_cost`."),
        Column("holding", float, "Less cost of holding stock."),
        Column("end_value", float, "What the units and stock left at the end are worth more."),
        Column("unproven", float, "Takes back a gain that the records cannot support."),
        Column("until", date, "The last day that it covers.", required=True),
        REASON,
    ),
)

BUDGET_BACKTEST = Table(
    "results.budget_backtest",
    row="What `as_now` would have said of one fleet's work and purchases over 12 months, and what they cost. "
    "Money is at the prices of the as-of date.",
    key=("fleet", "origin"),
    columns=(
        FLEET.optional("The fleet; NULL for all that have a row at this origin."),
        Column("origin", date, "The last day that the forecast could see.", required=True),
        Column("expected", float, "The forecast.", required=True),
        Column("lower", float, "The low end of its 90% range."),
        Column("upper", float, "The high end."),
        Column("actual", float, "What the 12 months brought.", required=True),
        Column("last_year", float, "What the 12 months before had brought."),
        Column(
            "has_purchases", bool, "False without a price or a plan, where only work counts.", required=True
        ),
    ),
)

BUDGET_GROUPS = Table(
    "results.budget_groups",
    row="The share of one line of `results.budget` that falls to the units with one value in one column of "
    "the roster. Take one `attribute` at a time.",
    columns=(
        Column("attribute", str, "The roster's column.", required=True),
        Column("value", str, "Its value; NULL for units that have none, and for spares."),
        FISCAL_YEAR,
        LINE,
        Column("actual", float, "What these units' own orders and purchases cost."),
        _FORECAST,
        Column("amount", float, "The two together. Lines that are unknown are left out."),
    ),
)

STORE_ONLY = Table(
    "work.store_only",
    row="One priced part that the store issues, and whose cost no order holds.",
    columns=(
        FLEET,
        PART_ID,
        Column("unit_price", float, "Its `cost_per_use`.", required=True),
        Column("annual_cost", float, "Of next year's demand."),
    ),
)

CASE_LINES = Table(
    "work.case_lines",
    row="One line of `as_now` or `plan`, with the errors of its forecast as in `results.cost_forecast`.",
    key=BUDGET_CASES.key,
    columns=(
        SCENARIO,
        *BUDGET.columns,
        Column("own_sd", float, "The error that is this line's alone.", minimum=0),
        Column("shared_sd", float, "The error that lines have in common.", minimum=0),
        Column("advice", float, "The part of `base` that advice on components and stock adds."),
        Column("usage", float, "The fleet's clock units a year, in the days ahead."),
        Column("job_cost", float, "What a failure costs then, in the prices of the as-of date."),
    ),
)
CASE_COSTS = replace(
    SCENARIO_COSTS,
    name="work.case_costs",
    row="The same for `as_now` and the plan.",
    columns=(
        *SCENARIO_COSTS.columns,
        Column("discount_rate", float, "Of `present_value`.", required=True),
        Column("is_known", bool, "The line has a forecast, beyond what the advice changes.", required=True),
    ),
)
OTHER_LINES = replace(CASE_LINES, name="work.other_lines", row="The same for another scenario.")
OTHER_COSTS = replace(CASE_COSTS, name="work.other_costs", row="The same for another scenario.")

CASE_PURCHASES = Table(
    "work.case_purchases",
    row="One unit that is yet to be bought in the budget of `as_now` or the plan.",
    columns=(
        SCENARIO,
        FLEET,
        UNIT_ID.optional("Today's unit in that place, else the one on order; NULL for an added one."),
        DATE,
        FISCAL_YEAR,
        Column("amount", float, "Its price, with inflation."),
        IS_ORDERED,
    ),
)
OTHER_PURCHASES = replace(CASE_PURCHASES, name="work.other_purchases", row="The same for another scenario.")

STOCK_BOUGHT = Table(
    "history.stock_bought",
    row="What was added to one part's lasting stock in one fiscal year, as the runs of that year saw it.",
    key=("starts_on", "fleet", "part_id"),
    columns=(
        STARTS_ON,
        FLEET,
        PART_ID,
        Column("as_of", date, "The as-of date of the last run that saw it.", required=True),
        Column("opening", float, "Its `position` at the year's first run.", required=True),
        Column("cost", float, "The price of its rise since then, up to `lasting_stock`.", required=True),
    ),
    kept=True,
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
