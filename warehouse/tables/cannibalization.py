"""What taking parts from one unit to mend another would buy. All intervals are 95%."""

from warehouse.schema import Column, Table
from warehouse.tables.common import FLEET, PART_ID, REASON

_POLICY = Column(
    "policy",
    str,
    "`none` never takes a part, `staged` takes from units that are down anyway, and `full` gathers all "
    "holes on the fewest units at no cost.",
    required=True,
    values=("none", "staged", "full"),
)


def _bounds(name: str) -> tuple[Column, Column]:
    return (
        Column(f"{name}_lower", float, f"The lower end of the interval of `{name}`."),
        Column(f"{name}_upper", float, f"The upper end of the interval of `{name}`."),
    )


CANNIBALIZATION = Table(
    "results.cannibalization",
    row="One simulated measure of a fleet under one policy, with today's stock.",
    key=("fleet", "policy", "measure"),
    columns=(
        FLEET,
        _POLICY,
        Column("measure", str, "What is measured, such as `availability` or `nors_rate`.", required=True),
        Column("mean", float, "Its mean. Counts and labour are per year.", required=True, minimum=0),
        Column("lower", float, "The lower end of its 95% interval, which covers simulation noise only."),
        Column("upper", float, "The upper end of that interval."),
        Column("difference", float, "`mean` less that of `none`, on the same random numbers."),
        *_bounds("difference"),
        Column("meaning", str, "The measure, in plain words.", required=True),
    ),
)

CANNIBALIZATION_STOCK = Table(
    "results.cannibalization_stock",
    row="One fleet under one policy, with today's stock or with the recommended stock.",
    key=("fleet", "stock", "policy"),
    columns=(
        FLEET,
        Column("stock", str, "Which stock is held.", required=True, values=("today", "recommended")),
        _POLICY,
        Column("stock_value", float, "The price of that stock, over parts that can ground a unit."),
        Column(
            "availability",
            float,
            "The share of units that are not down, for work or for a part.",
            required=True,
        ),
        *_bounds("availability"),
        Column("nors_units", float, "Units waiting for a part, on average.", required=True),
        *_bounds("nors_units"),
        Column("units_gained", float, "Units available beyond those of today's stock under `none`."),
        *_bounds("units_gained"),
        Column("cannibalizations", float, "Parts taken from other units, per year.", required=True),
        REASON,
        Column(
            "is_like_records",
            bool,
            "Units wait about as long in the simulation as on record; NULL if no waiting is on record.",
        ),
    ),
)

CANNIBALIZATION_WORTH = Table(
    "results.cannibalization_worth",
    row="What one policy is worth to a fleet with today's stock, against never taking a part.",
    key=("fleet", "policy"),
    columns=(
        FLEET,
        _POLICY,
        Column("units_gained", float, "More units available, on average; negative is a loss.", required=True),
        *_bounds("units_gained"),
        Column("worth", float, "The one-off outlay on spares that buys the same availability.", minimum=0),
        *_bounds("worth"),
        Column("cannibalizations", float, "Parts taken from other units, per year.", required=True),
        Column("swap_labor_hours", float, "The extra labour that this takes, per year.", required=True),
        REASON,
    ),
)

CANNIBALIZATION_PARTS = Table(
    "results.cannibalization_parts",
    row="One part that can run out, under one policy, with today's stock.",
    key=("fleet", "policy", "part_id"),
    columns=(
        FLEET,
        _POLICY,
        PART_ID,
        Column("nors_units", float, "Units that it grounds, on average.", required=True, minimum=0),
        Column("backorders", float, "Holes waiting for it, on average.", required=True, minimum=0),
        Column("stockouts", float, "Times a year that it is needed and not in stock.", required=True),
        Column("cannibalizations", float, "Times a year that it is taken from a unit.", required=True),
        Column("equivalent_spares", float, "Pieces of it in the purchase that `worth` prices.", minimum=0),
    ),
)

CANNIBALIZATION_INPUTS = Table(
    "results.cannibalization_inputs",
    row="One input of a fleet's simulation, and where it came from.",
    key=("fleet", "part_id", "input"),
    columns=(
        FLEET,
        PART_ID.optional("The part; NULL for an input of the whole fleet."),
        Column("input", str, "The input.", required=True),
        Column("value", float, "Its value; NULL where there is none, as the note explains."),
        Column(
            "source",
            str,
            "`measured` in the records, `given` in the parts list or settings, `assumed`, "
            "or `reduced` to fit the night's work.",
            required=True,
            values=("measured", "given", "assumed", "reduced"),
        ),
        Column("note", str, "How it was found, and what would replace it."),
    ),
)

CANNIBALIZATION_SCENARIOS = Table(
    "results.cannibalization_scenarios",
    row="One fleet's scenario, as `fleetlife scenario` prints it and `fleetlife simulate` reads it.",
    key=("fleet",),
    columns=(FLEET, Column("scenario", str, "The scenario, as TOML.", required=True)),
)

SIMULATED_FLEETS = Table(
    "work.simulated_fleets",
    row="One fleet that is simulated tonight.",
    key=("fleet",),
    columns=(FLEET, Column("sharing", int, "How many fleets share the night's work.", required=True)),
)
