"""What the replacement plan rests on, and what it hands to the forecast and the budget."""

from datetime import date

from warehouse.schema import Column, Table
from warehouse.tables.common import AGE, FLEET, REASON, UNIT_ID

_PRICE = Column("price", float, "A new unit's price, at the prices of the as-of date.", minimum=0)
_RESALE = Column("resale", float, "What the outgoing units should fetch; NULL if nothing says.")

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
            "the age at which units have been replaced. NULL if there is no plan.",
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
    row="One unit that leaves without a replacement, because `planned_units` falls.",
    columns=(
        FLEET,
        UNIT_ID.optional("Today's unit, whose id stands for its successors too; NULL for an added one."),
        Column("year", int, "1 is the 12 months after the as-of date.", required=True, minimum=1),
        Column("date", date, "The first day of that year; NULL if undated."),
        Column("age", float, "Its age then.", minimum=0),
        _RESALE,
    ),
)

COST_TERMS = Table(
    "work.cost_terms",
    row="One fleet's terms of ownership, and its cost curve where the two give a useful life.",
    key=("fleet",),
    columns=(
        FLEET,
        Column("warranty", float, "The age at which the curve jumps, or 0; NULL without a curve."),
        Column("pace_power", float, "Cost per clock unit goes as this power of yearly usage."),
        Column("lasting", float, "The share of a unit's own excess that is left a year later."),
        *(
            Column(name, float, "Of the `Ownership`.")
            for name in ("discount", "resale", "depreciation", "salvage")
        ),
        Column("worn_age", float, "Where wear passes a threshold."),
    ),
)

COST_RATES = Table(
    "work.cost_rates",
    row="What a new unit costs at one age. It is linear between rows, and then held.",
    key=("fleet", "age"),
    columns=(FLEET, AGE, Column("rate", float, "Cost per clock unit.", required=True)),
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
    ),
)

RENEWALS = Table(
    "work.renewals",
    row="One renewal of a unit's place, as the forecast is to take the plan. The forecast shrinks a fleet "
    "evenly, so a place that is sold goes on here. A plan that buys nothing has one beyond any horizon.",
    columns=(FLEET, UNIT_ID, Column("years_ahead", float, "When.", required=True, minimum=0)),
)

USUAL_PURCHASES = Table(
    "work.usual_purchases",
    row="What one fleet buys over one stretch of days if it goes on as now.",
    columns=(
        FLEET,
        Column("starts_on", date, "The first day.", required=True),
        Column("ends_on", date, "The last day.", required=True),
        Column("units", float, "The units expected.", required=True, minimum=0),
        Column("variance", float, "The variance of their number.", required=True, minimum=0),
        _PRICE,
        _RESALE,
    ),
)
