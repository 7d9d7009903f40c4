"""When to replace a component."""

from warehouse.schema import Column, Table
from warehouse.tables import inputs
from warehouse.tables.common import AGE, COMPONENT, FLEET, REASON, UNIT_ID

_POLICY = Column(
    "policy",
    str,
    "The policy. `three_class` is the whole system's, under `(all)`.",
    required=True,
    values=(
        "run_to_failure",
        "age",
        "block",
        "periodic_minimal_repair",
        "nth_failure",
        "first_failure_after",
        "three_class",
    ),
)
_COST_RATE = Column("cost_rate", float, "Long-run cost per clock unit, for one fitted piece.", minimum=0)
_FAILURE_COST = Column("failure_cost", float, "The cost of a replacement after a failure.", minimum=0)
_PLANNED_COST = Column("planned_cost", float, "The cost of a planned replacement.", minimum=0)

REPLACEMENT_POLICIES = Table(
    "results.replacement_policies",
    row="One replacement policy for one component, at its best setting and the prices of the as-of date.",
    key=("fleet", "component", "policy"),
    columns=(
        FLEET,
        COMPONENT,
        _POLICY,
        Column("age", float, "The best age or interval; NULL when it is to run to failure.", minimum=0),
        Column("failure_number", int, "For `nth_failure`, the failure at which to replace.", minimum=1),
        _COST_RATE,
        Column("saving", float, "The fraction of the cost of running to failure that it saves.", maximum=1),
        Column("age_low", float, "The youngest age that costs within 1% of the best.", minimum=0),
        Column("age_high", float, "The oldest; NULL beside `age_low` if every later age does.", minimum=0),
        Column("cautious_saving", float, "`saving` at this age if wear is at its lower 95% bound."),
        Column("is_justified", bool, "It saves at least 1%, and `cautious_saving` is positive."),
        Column("is_recommended", bool, "The cheapest justified policy, else running to failure; or NULL."),
        _FAILURE_COST,
        _PLANNED_COST,
        Column("repair_cost", float, "The cost of a minimal repair.", minimum=0),
        REASON,
        Column(
            "saving_today", float, "The fraction of the cost of today's practice that it saves.", maximum=1
        ),
        Column("yearly_saving", float, "That fraction of the fleet's `yearly_cost` of the component."),
    ),
)

REPLACEMENT_PRACTICE = Table(
    "results.replacement_practice",
    row="What a fleet does today about one component, and whether to change it, at as-of prices.",
    key=("fleet", "component"),
    columns=(
        FLEET,
        COMPONENT,
        Column(
            "practice",
            str,
            "`on_condition` when inspections seem to decide its planned replacements.",
            required=True,
            values=("run_to_failure", "scheduled", "on_condition"),
        ),
        Column("age", float, "The median age at which it has lately been due; NULL if never.", minimum=0),
        Column("failed", int, "Lives of known age that ended in a failure.", minimum=0),
        Column("planned", int, "Those that ended in a planned replacement.", minimum=0),
        Column("scattered", int, "The planned replacements that keep to no schedule.", minimum=0),
        _COST_RATE,
        Column("yearly_cost", float, "A year's cost of the practice, for the active units.", minimum=0),
        Column(
            "advice",
            str,
            "`change` to the recommended policy; `stop` planned replacement, which wastes money.",
            required=True,
            values=("keep", "change", "stop", "withheld"),
        ),
        Column("yearly_saving", float, "What `change` or `stop` saves a year.", minimum=0),
        REASON,
    ),
)

POLICY_EFFECTS = Table(
    "work.policy_effects",
    row="What the advised change of one component's policy adds to each line in a year; mostly below 0.",
    key=("fleet", "component"),
    columns=(
        FLEET,
        COMPONENT,
        *(
            Column(line, float, "To that line.", required=True)
            for line in ("corrective", "preventive", "downtime")
        ),
        Column("error", float, "The standard error of their sum.", required=True, minimum=0),
        Column("planned_cost", float, "What is paid for one planned replacement.", required=True),
    ),
)

REPLACEMENT_CURVES = Table(
    "results.replacement_curves",
    row="One policy's cost rate at one age, for the policies that have a best age.",
    key=("fleet", "component", "policy", "age"),
    columns=(FLEET, COMPONENT, _POLICY, AGE, _COST_RATE),
)

MINOR_STOCK = Table(
    "results.minor_stock",
    row="One minor component's use by one system between renewals, under the `three_class` policy.",
    key=("fleet", "component"),
    columns=(
        FLEET,
        COMPONENT,
        Column("mean", float, "Pieces used in a cycle, on average.", required=True, minimum=0),
        Column("sd", float, "Their standard deviation.", required=True, minimum=0),
        Column("stock", int, "The first stock: enough for 95% of cycles.", required=True, minimum=0),
    ),
)

OVERDUE_COMPONENTS = Table(
    "results.overdue_components",
    row="One fitted component that is past the best age of its `age` policy, or else of its periodic one.",
    columns=(
        FLEET,
        COMPONENT,
        UNIT_ID,
        inputs.POSITION,
        Column("age", float, "The component's age now.", required=True, minimum=0),
        Column("replacement_age", float, "The policy's best age.", required=True, minimum=0),
        Column("overdue_by", float, "The difference, in clock units.", required=True, minimum=0),
        Column("is_age_known", bool, "False if it may have been replaced before the records began."),
        Column("is_justified", bool, "The fit is firm enough to act on.", required=True),
    ),
)
