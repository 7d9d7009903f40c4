"""What moves failures and cost besides wear: prices, warranties, groups of units and the calendar."""

from datetime import date

from warehouse.schema import Column, Table
from warehouse.tables.common import AGE, COMPONENT, FLEET, UNIT_ID

_MEASURE = Column(
    "measure",
    str,
    "What the rate counts. Cost is corrective and preventive, and only for `(all)`.",
    required=True,
    values=("failures", "cost"),
)
_LOWER = Column("lower", float, "The lower end of its 95% interval.", minimum=0)
_UPPER = Column("upper", float, "The upper end of that interval.", minimum=0)
_ATTRIBUTE = Column("attribute", str, "A column of the roster, or `year bought`.", required=True)
_VALUE = Column("value", str, "The group's value in that column.", required=True)

CONDITIONS = Table(
    "results.conditions",
    row="One dated fleet's prices, warranty and usage by age, as set or as measured.",
    key=("fleet",),
    columns=(
        FLEET,
        Column("inflation", float, "The yearly rise in prices with which past costs were restated."),
        Column(
            "price_source",
            str,
            "What `inflation` comes from; NULL if nothing shows it, and costs are taken at face value.",
            values=("settings", "parts_and_labor", "preventive_jobs", "roster", "repairs"),
        ),
        Column("warranty_years", float, "The years for which a new unit's repairs are covered.", minimum=0),
        Column("warranty_usage", float, "The age at which cover ends, if that comes first.", minimum=0),
        Column("is_warranty_recorded", bool, "Repairs under the warranty are in the records."),
        Column(
            "usage_decline", float, "The share of its yearly usage that a unit loses each year.", minimum=0
        ),
    ),
)

GROUP_EFFECTS = Table(
    "results.group_effects",
    row="One group of a fleet's units, against another at the same age and use. Only columns that matter, or "
    "that `compare_by` names, have rows.",
    key=("fleet", "component", "measure", "attribute", "value"),
    columns=(
        FLEET,
        COMPONENT,
        _MEASURE,
        _ATTRIBUTE,
        _VALUE,
        Column(
            "ratio", float, "Its rate over the reference's; nearer the others' if it is small.", minimum=0
        ),
        _LOWER,
        _UPPER,
        Column("units", int, "Its units.", required=True, minimum=0),
        Column("is_reference", bool, "The commonest among the units now being bought.", required=True),
    ),
)

LEVEL_SHIFTS = Table(
    "results.level_shifts",
    row="One step in a series' rate, on one date at every age, that has lasted over a year.",
    key=("fleet", "component", "measure", "date"),
    columns=(
        FLEET,
        COMPONENT,
        _MEASURE,
        Column(
            "date",
            date,
            "About its first day: to the quarter, or the year if over four years ago.",
            required=True,
        ),
        Column("ratio", float, "The rate since then over the rate before.", required=True, minimum=0),
        _LOWER,
        _UPPER,
    ),
)

ATTRIBUTES = Table(
    "work.attributes",
    row="One unit's value in one of the roster's own columns.",
    columns=(FLEET, UNIT_ID, _ATTRIBUTE, _VALUE),
)

CHANGES = Table(
    "work.changes",
    row="One named change's day for one unit, or with no unit for all of a fleet.",
    columns=(
        FLEET,
        Column("change", str, "Its name.", required=True),
        COMPONENT.optional("As the settings give it."),
        UNIT_ID.optional("The unit."),
        Column("date", date, "The day."),
        Column("cost", float, "For one more unit."),
        Column("reason", str, "Why it has no day."),
    ),
)

GROUP_MCF = Table(
    "results.group_mcf",
    row="One group's mean cumulative failures by one age, for the columns of `results.group_effects`.",
    key=("fleet", "attribute", "value", "age"),
    columns=(
        FLEET,
        _ATTRIBUTE,
        _VALUE,
        AGE,
        Column(
            "mcf",
            float,
            "Failures per unit, since the youngest age at which all groups were watched.",
            required=True,
        ),
    ),
)

PRICES_PAID = Table(
    "work.prices_paid",
    row="One unit whose price the roster gives.",
    columns=(FLEET, UNIT_ID, Column("paid", float, "Its price, as paid.", required=True)),
)

MODELS = Table(
    "work.models",
    row="One fleet that has units.",
    columns=(FLEET, Column("model", bytes, "Its history and fitted model, pickled.", required=True)),
)

AGE_EFFECTS = Table(
    "work.age_effects",
    row="One series whose failures were fitted on age and what else matters.",
    key=("fleet", "component"),
    columns=(
        FLEET,
        COMPONENT,
        Column("rises", bool, "The rate leans upward with age.", required=True),
        Column("p_value", float, "Of that lean."),
        Column("rate_ratio", float, "The rate in the older half of the ages over the younger."),
        Column("apart_from", str, "What else was allowed for, in words; NULL if nothing."),
        Column("is_confounded", bool, "A drift cannot be told from age.", required=True),
    ),
)
