"""The workbook's tables of stores, transfers and repairs."""

from warehouse.outputs.workbook.cells import COUNT, MEASURE, TEXT, Field
from warehouse.outputs.workbook.listing import FLEET, REASON, Listing, amount_field

_PART = Field("part_id", TEXT, 20)

LISTINGS = (
    Listing(
        "Transfers",
        "Pieces to move between stores tonight, before anything is bought or sold.",
        (
            FLEET,
            _PART,
            Field("from_store", TEXT, 18),
            Field("to_store", TEXT, 18),
            Field("quantity", COUNT, 10),
        ),
        "FROM results.transfers ORDER BY from_store, to_store, fleet, part_id",
        "Nothing is to be moved.",
    ),
    Listing(
        "Store levels",
        "Each store's levels, where stores are planned apart.",
        (
            FLEET,
            _PART,
            Field("store", TEXT, 18),
            Field("position", COUNT, 10),
            *(Field(name, COUNT, 12) for name in ("reorder_point", "target_stock", "to_move", "to_order")),
        ),
        "FROM results.store_levels ORDER BY store, fleet, part_id",
        "All stock is planned as one store.",
    ),
    Listing(
        "Repairable parts",
        "What repairing each part saves a year against buying every piece, at today's prices.",
        (
            FLEET,
            _PART,
            Field("repairs", MEASURE, 10),
            Field("scrapped", MEASURE, 10),
            amount_field("cost_per_use"),
            amount_field("yearly_saving"),
            REASON,
        ),
        "FROM results.repairable_parts ORDER BY yearly_saving, fleet, part_id",
        "The parts list says of no part how long its repair takes.",
    ),
)
