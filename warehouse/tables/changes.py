"""Whether it helped: named changes, part numbers, service intervals and workshops."""

from dataclasses import replace

from warehouse.schema import Column, Table
from warehouse.tables.common import COMPONENT, FLEET, PART_ID, REASON
from warehouse.tables.reliability import LIFETIME_FITS

FIRST_PART, UNNAMED_PART = "(first pieces)", "(not named)"
_CHANGE = Column("change", str, "Its name under `[[changes]]`.", required=True)
_LOWER = Column("lower", float, "The lower end of its 95% interval.", minimum=0)
_UPPER = Column("upper", float, "The upper end of that interval.", minimum=0)

CHANGE_EFFECTS = Table(
    "results.change_effects",
    row="What one named change did to one fleet's failures, or to the cost of repairing them.",
    key=("change", "fleet", "measure"),
    columns=(
        _CHANGE,
        FLEET,
        COMPONENT,
        Column("measure", str, "What is compared.", required=True, values=("failures", "cost")),
        Column("ratio", float, "After the change, over what would have been without it.", minimum=0),
        _LOWER,
        _UPPER,
        Column("is_proven", bool, "The interval leaves out 1."),
        Column("units", int, "The units that have the change.", minimum=0),
        Column("yearly_saving", float, "Failures or money that it saves the active ones in a year."),
        Column(
            "months_to_tell", float, "If it is too early to tell, how much longer it will take.", minimum=0
        ),
        REASON,
    ),
)

CHANGE_RATES = Table(
    "results.change_rates",
    row="The changed units' failures in one half year, counted from each unit's own day.",
    key=("change", "fleet", "years_since"),
    columns=(
        _CHANGE,
        FLEET,
        Column("years_since", float, "When the half year begins; below 0 before the change.", required=True),
        Column("failures", int, "Of the change's component.", required=True, minimum=0),
        Column("unit_years", float, "For how long the units were watched.", required=True, minimum=0),
    ),
)

SERVICE_INTERVALS = Table(
    "results.service_intervals",
    row="One dated fleet's usage between services, today and at best, on its clock.",
    key=("fleet",),
    columns=(
        FLEET,
        Column(
            "best_interval", float, "The cheapest up to `longest_interval`; NULL if nothing rises.", minimum=0
        ),
        _LOWER,
        _UPPER,
        Column("present_interval", float, "The mean of the intervals that ended lately.", minimum=0),
        Column("longest_interval", float, "19 in 20 intervals on record are no longer.", minimum=0),
        Column("shape", float, "Failures since a service grow as this power of the usage.", minimum=0),
        Column("service_cost", float, "The mean cost of a service.", minimum=0),
        Column("repair_cost", float, "The mean cost of one of the failures that rise.", minimum=0),
        Column("yearly_saving", float, "What `best_interval` saves the active units, downtime included."),
        REASON,
    ),
)

_SHOP = Column("shop", str, "Who did the first repair.", required=True)
_COMEBACKS = (
    Column("excess", float, "The share that come back beyond chance, drawn toward all shops'.", minimum=0),
    _LOWER,
    _UPPER,
    Column("repairs", int, "Its repairs that were watched for 30 days after.", required=True, minimum=0),
    Column("came_back", int, "Those whose component failed again within them.", required=True, minimum=0),
    Column("by_chance", float, "How many would have, at the units' own rates.", required=True, minimum=0),
    Column("others", float, "The other shops' excess on the same components; NULL if there are none."),
    Column("is_worse", bool, "Its excess is clearly above the others'.", required=True),
    Column("yearly_cost", float, "Of the excess, on as many repairs as in the last 12 months.", minimum=0),
)
COMEBACKS = Table(
    "results.comebacks",
    row="One shop's repairs for one fleet, and how many of them come back within 30 days.",
    key=("fleet", "shop"),
    columns=(FLEET, _SHOP, *_COMEBACKS),
)
COMPONENT_COMEBACKS = Table(
    "results.component_comebacks",
    row="The same for one component.",
    key=("fleet", "shop", "component"),
    columns=(FLEET, _SHOP, COMPONENT, *_COMEBACKS),
)

_IS_BOUGHT = Column(
    "is_bought", bool, "It has taken the place of the component's other parts.", required=True
)
_SUCCESSOR = Column("successor", str, "The part that is now fitted when one of these comes off, if another.")
_DIFFERS = Column("lives_differ", bool, "The component's part numbers clearly differ in life.", required=True)

PART_NUMBERS = Table(
    "work.part_numbers",
    row="One part number of a component that has been fitted with several.",
    key=("fleet", "component", "part_id"),
    columns=(FLEET, COMPONENT, PART_ID, _IS_BOUGHT, _SUCCESSOR, _DIFFERS),
)
PART_FITS = replace(
    LIFETIME_FITS,
    name="work.part_fits",
    row="The same for each of those part numbers.",
    key=(*LIFETIME_FITS.key, "part_id"),
)
PART_LIVES = Table(
    "results.part_lives",
    row="One part number of a component that has been fitted with several. Those that no job fitted are "
    f"`{FIRST_PART}`.",
    key=("fleet", "component", "part_id"),
    columns=(
        FLEET,
        COMPONENT,
        PART_ID,
        *LIFETIME_FITS.only("lives", "failures", "distribution", "shape", "scale").columns,
        *LIFETIME_FITS.only("mean_life", "mean_life_lower", "mean_life_upper").columns,
        Column("failure_cost", float, "The cost of fitting one after a failure.", minimum=0),
        Column("failure_cost_rate", float, "Its cost per clock unit if it is run to failure.", minimum=0),
        Column("cost_rate", float, "The same under its own recommended policy.", minimum=0),
        Column("replacement_age", float, "Its best age, where the lives differ.", minimum=0),
        Column("is_justified", bool, "Its fit is firm enough to act on that age."),
        _IS_BOUGHT,
        _SUCCESSOR,
        _DIFFERS,
    ),
)

CHANGE_ADVICE = Table(
    "work.change_advice",
    row="One action, with what it adds to each line in a year; NULL throughout if it has no price.",
    columns=(
        FLEET,
        Column("action", str, "What to do.", required=True),
        COMPONENT.optional("The component."),
        PART_ID.optional("The part."),
        Column("cost", float, "The outlay, once."),
        *(Column(line, float, "To that line.") for line in ("corrective", "preventive", "downtime")),
        Column("error", float, "The standard error of their sum.", minimum=0),
        REASON,
    ),
)
PART_ADVICE = replace(CHANGE_ADVICE, name="work.part_advice")
