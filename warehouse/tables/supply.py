"""Stock for availability: several stores, repairable parts, and the units that wait."""

from warehouse.schema import Column, Table
from warehouse.tables.common import FLEET, PART_ID, REASON


def _amount(name: str, description: str) -> Column:
    return Column(name, float, description, minimum=0)


_VALUE = _amount("stock_value", "The price of all stores' mean position, over the parts that ground a unit.")
_BACKORDERS = _amount("backorders", "Missing parts that keep a unit waiting, on average.")
_AVAILABILITY = Column(
    "availability", float, "The share of units that are not waiting for a part.", minimum=0, maximum=1
)

AVAILABILITY_CURVE = Table(
    "results.availability_curve",
    row="One point of a fleet's curve of availability against money. No stock that costs as little "
    "leaves fewer backorders.",
    key=("fleet", "stock_value"),
    columns=(FLEET, _VALUE, _BACKORDERS, _AVAILABILITY),
)

STOCK_AVAILABILITY = Table(
    "results.stock_availability",
    row="What today's levels, or the recommended ones, do for one fleet's units.",
    key=("fleet", "stock"),
    columns=(
        FLEET,
        Column("stock", str, "Which levels.", required=True, values=("today", "recommended")),
        _VALUE,
        _BACKORDERS,
        _AVAILABILITY,
        _amount("waiting_units", "Units that wait for a part, on average."),
        _amount("recorded_units", "The same by the last two years' downtime; NULL if none is on record."),
        _amount("grounding_share", "The share of stockouts that keep a unit waiting, by those records."),
        Column(
            "is_like_records", bool, "Today's waiting is like that on record. Only then is a gain priced."
        ),
        REASON,
    ),
)

STORE_LEVELS = Table(
    "results.store_levels",
    row="One part in one store, where stores are planned apart. `results.spare_forecast` has their sum.",
    key=("fleet", "part_id", "store"),
    columns=(
        FLEET,
        PART_ID,
        Column("store", str, "The store.", required=True),
        Column("supplied_by", str, "The store above it; NULL for one that buys."),
        _amount("annual_demand", "Pieces that its own units are expected to need in 12 months."),
        Column("position", float, "On hand, on order and in repair, less due out."),
        Column("reorder_point", int, "Reorder when `position` is below this.", minimum=0),
        Column("target_stock", int, "Reorder up to this.", minimum=0),
        _amount("backorders", "Pieces that its units lack on average, at these levels."),
        Column("to_move", int, "Pieces that it gets from other stores tonight; below 0, that it gives."),
        Column("to_order", int, "Pieces that it buys tonight.", minimum=0),
    ),
)

TRANSFERS = Table(
    "results.transfers",
    row="One part to move from one store to another tonight.",
    key=("fleet", "part_id", "from_store", "to_store"),
    columns=(
        FLEET,
        PART_ID,
        Column("from_store", str, "The store that gives it.", required=True),
        Column("to_store", str, "The store that gets it.", required=True),
        Column("quantity", int, "The pieces.", required=True, minimum=1),
    ),
)

REPAIRABLE_PARTS = Table(
    "results.repairable_parts",
    row="One part of which some pieces are repaired, and whether that pays.",
    key=("fleet", "part_id"),
    columns=(
        FLEET,
        PART_ID,
        _amount("repairs", "Pieces repaired in a year, in all stores."),
        _amount("scrapped", "Pieces scrapped and bought in a year."),
        _amount("cost_per_use", "The mean cost of repairs and scrap for each piece that comes off."),
        Column(
            "yearly_saving", float, "Against buying every piece, with the cost of holding what is due in."
        ),
        Column("repair_pays", bool, "That saving is above 0."),
        REASON,
    ),
)

PART_WAITS = Table(
    "work.part_waits",
    row="One part that grounds a unit, whose recent jobs have a downtime.",
    columns=(FLEET, PART_ID, _amount("hours", "A job's mean downtime beyond the work itself.")),
)

SHELVES = Table(
    "work.shelves",
    row="One part that grounds a fleet's units, in one store or with a NULL store in all, as the "
    "formulas have it.",
    columns=(
        FLEET,
        PART_ID,
        Column("store", str, "The store."),
        _amount("demand", "Its share of the part's demand."),
        _amount("repair_share", "The share that it repairs itself."),
        _amount("repair_days", "In so many days."),
        _amount("supply_days", "The days for the rest, from the store above or the supplier."),
        *(
            _amount(f"{stock}_level", f"The fleet's share of the mean position, by the {stock} levels.")
            for stock in ("today", "recommended")
        ),
        *(
            _amount(f"{stock}_holes", "Failures that then lack it, before `grounding_share`.")
            for stock in ("today", "recommended")
        ),
    ),
)
