"""What the replacement plan rests on, and what it hands to the forecast and the budget."""

from dataclasses import replace
from datetime import date

from warehouse.schema import Column, Table
from warehouse.tables.actions import ACTIONS
from warehouse.tables.budget import SCENARIO
from warehouse.tables.common import AGE, FLEET, IS_ORDERED, REASON, UNIT_ID

DRAWS = 200  # of the model's errors, from which a saving gets its range

_PRICE = Column("price", float, "A new unit's price, at the prices of the as-of date.", minimum=0)
_RESALE = Column("resale", float, "What the outgoing unit should sell for, before `selling_cost`; or NULL.")

PLAN_SUMMARY = Table(
    "results.plan_summary",
    row="What one fleet's replacement plan goes by, beside today's practice.",
    key=("fleet",),
    columns=(
        FLEET,
        Column(
            "basis",
            str,
            "`cost` is each unit's own record, `threshold` the useful life, `rule` your own, and `practice` "
            "the dates of going on as now. NULL if there is no plan.",
            values=("cost", "threshold", "rule", "practice"),
        ),
        Column("life_years", float, "How long the plan keeps a new unit, on average.", minimum=0),
        Column("usual_age", float, "The median age at which units have left, by Kaplan-Meier.", minimum=0),
        Column("usual_pace", float, "Units replaced a year lately, or by `turnover`.", minimum=0),
        Column("overdue", int, "Units that are due already.", minimum=0),
        Column("wait_days", float, "Until the last unit of the backlog is replaced.", minimum=0),
        _PRICE,
        Column("discount_rate", float, "The yearly rate of its present values.", minimum=0),
        Column(
            "end_value",
            float,
            "The present value of the units that the plan leaves when the budget's last year ends.",
        ),
        Column("usual_end_value", float, "The same for today's practice."),
        REASON,
    ),
)

PLANNED_SALES = Table(
    "results.planned_sales",
    row="One unit that leaves without a replacement, because `planned_units` falls or you decided so.",
    columns=(
        FLEET,
        UNIT_ID.optional("Today's unit, whose id stands for its successors too; NULL for an added one."),
        Column("year", int, "1 is the 12 months after the as-of date.", required=True, minimum=1),
        Column("date", date, "The day that you decided, else the first of that year; NULL if undated."),
        Column("age", float, "Its age then.", minimum=0),
        _RESALE,
    ),
)

COST_TERMS = Table(
    "work.cost_terms",
    row="One fleet's terms of ownership, and how its cost curve applies to a unit.",
    key=("fleet",),
    columns=(
        FLEET,
        Column("usual_price", float, "A new unit's price outside any scenario."),
        Column("oldest", float, "The age past which no unit is kept for its costs."),
        Column("pace_power", float, "Cost per clock unit goes as this power of yearly usage."),
        Column("lasting", float, "The share of a unit's own excess that is left a year later."),
        *(
            Column(name, float, "Of the `Ownership`.")
            for name in ("discount", "resale", "depreciation", "salvage")
        ),
        Column("is_resale_by_years", bool, "Resale values fall with years in service, not with the clock."),
        Column("selling_cost", float, "The share of a resale value that the `Ownership` has taken off."),
        Column("worn_age", float, "Where wear passes a threshold."),
        Column("errors", bytes, "Draws of the errors of `work.cost_rates`, as draws × ages of float32."),
    ),
)

COST_RATES = Table(
    "work.cost_rates",
    row="What a new unit costs at one age. It is linear between rows, and then held.",
    key=("fleet", "age"),
    columns=(
        FLEET,
        AGE,
        Column("rate", float, "The cost of work and downtime per clock unit.", required=True),
        Column("preventive", float, "The part of it that is preventive work."),
        Column("downtime", float, "The part that is downtime."),
    ),
)

COST_FACTORS = Table(
    "work.cost_factors",
    row="One unit's cost as a multiple of its fleet's curve.",
    key=("fleet", "unit_id"),
    columns=(
        FLEET,
        UNIT_ID,
        Column("cost_factor", float, "The multiple next year.", minimum=0),
        Column("settled_factor", float, "The same once its own record has faded.", minimum=0),
        Column("factor_error", float, "The standard error of the log of `cost_factor`.", minimum=0),
        Column("failures", float, "The failures in its record.", minimum=0),
        Column("value", float, "What it would fetch today, after `selling_cost`.", minimum=0),
    ),
)

RENEWALS = Table(
    "work.renewals",
    row="One renewal of a unit's place, as the forecast is to take it. The forecast shrinks a fleet "
    "evenly, so a place that is sold goes on here. A plan that buys nothing has one beyond any horizon.",
    columns=(SCENARIO, FLEET, UNIT_ID, Column("years_ahead", float, "When.", required=True, minimum=0)),
)

SCENARIO_PLANS = Table(
    "results.scenario_plans",
    row="One purchase under one scenario, at the prices of the as-of date. Take one scenario at a time.",
    columns=(
        SCENARIO,
        FLEET,
        UNIT_ID.optional("Today's unit, whose id stands for its successors too; NULL for an added one."),
        Column("generation", int, "1 replaces today's unit, 2 its replacement.", required=True, minimum=1),
        Column("date", date, "The day on which the new unit arrives; NULL if undated."),
        Column("years_ahead", float, "The same moment, in years after the as-of date.", minimum=0),
        Column("age", float, "The outgoing unit's age then.", minimum=0),
        _PRICE,
        _RESALE,
        IS_ORDERED,
    ),
)
CASE_PLANS = replace(SCENARIO_PLANS, name="work.case_plans", row="The same for `as_now` and the plan.")
OTHER_PLANS = replace(SCENARIO_PLANS, name="work.other_plans", row="The same for the other scenarios.")

WANTED_DATES = Table(
    "work.wanted_dates",
    row="One unit that is to be replaced within the horizon.",
    columns=(
        FLEET,
        UNIT_ID,
        Column("wanted", date, "The day advised, before any limit on buying or decision.", required=True),
    ),
)

USUAL_BUYING = Table(
    "work.usual_buying",
    row="How evenly one fleet has bought its units.",
    key=("fleet",),
    columns=(
        FLEET,
        Column("scatter", float, "The variance of a year's number of purchases over their mean.", minimum=0),
    ),
)

UNIT_COSTS = Table(
    "work.unit_costs",
    row="One entry that a fleet's units make in the account. Work is beyond `work.usual_work`.",
    columns=(
        SCENARIO,
        FLEET,
        Column("line", str, "The line of `results.scenario_costs`.", required=True),
        Column("year", int, "1 is the 12 months after the as-of date."),
        Column("fiscal_year", int, "0 is the current fiscal year.", required=True),
        Column("base", float, "The amount, in the prices of the as-of date.", required=True),
        Column("present_value", float, "The same, discounted.", required=True),
    ),
)
ADVICE_COSTS = replace(UNIT_COSTS, name="work.advice_costs", row="The same for components and stock.")

UNIT_ERRORS = Table(
    "work.unit_errors",
    row="How far the present value of one fleet's units may be off.",
    columns=(SCENARIO, FLEET, Column("errors", bytes, "One error for each draw, as float64.", required=True)),
)
ADVICE_ERRORS = replace(UNIT_ERRORS, name="work.advice_errors", row="The same for components and stock.")
OTHER_ERRORS = replace(UNIT_ERRORS, name="work.other_errors", row="Either, for another scenario.")

UNIT_ACTIONS = replace(
    ACTIONS,
    name="work.unit_actions",
    row="One recommendation on a unit.",
    columns=(*ACTIONS.columns, Column("error", float, "The standard error of `present_value`.")),
)

IDLE_UNITS = Table(
    "results.idle_units",
    row="One unit in service that is hardly used. It is a candidate to give up, and no plan renews it.",
    key=("fleet", "unit_id"),
    columns=(
        FLEET,
        UNIT_ID,
        Column("annual_usage", float, "Its clock units a year.", required=True, minimum=0),
        Column("idle_usage", float, "The fleet's limit, which it is below.", required=True, minimum=0),
        Column("years", float, "Its years in service.", minimum=0),
        Column("resale", float, "What it should sell for now; NULL if nothing says."),
    ),
)

FLEET_SIZE = Table(
    "results.fleet_size",
    row="How many of one fleet's units are available, and how many it takes to have `units_available`.",
    key=("fleet",),
    columns=(
        FLEET,
        Column("active_units", int, "Units in service.", required=True, minimum=0),
        Column(
            "idle_units", int, "Those of them that are in `results.idle_units`.", required=True, minimum=0
        ),
        Column(
            "availability", float, "The share of next year in which a unit is not down.", minimum=0, maximum=1
        ),
        Column("available", int, "At least this many units are available 95% of the time.", minimum=0),
        Column("units_available", int, "The setting.", minimum=0),
        Column("units_needed", int, "The fewest units that give so many 95% of the time.", minimum=0),
        Column("surplus", int, "`active_units` less `units_needed`."),
        REASON,
    ),
)
