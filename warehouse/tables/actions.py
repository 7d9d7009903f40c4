"""Every recommendation, with what it costs and saves."""

from datetime import date

from warehouse.schema import Column, Table
from warehouse.tables.common import COMPONENT, FLEET, PART_ID, REASON, UNIT_ID

ACTIONS = Table(
    "results.actions",
    row="One recommendation, at the prices of the as-of date. No saving is in two rows, so they add up.",
    columns=(
        Column(
            "action",
            str,
            "What to do.",
            required=True,
            values=(
                *("replace_unit", "add_unit", "sell_unit"),
                *("change_policy", "stop_planned_replacement", "replace_component", "renew_system"),
                *("order_part", "set_stock_levels", "reduce_stock", "pool_parts"),
                *("hold_stock", "cannibalize", "investigate"),
            ),
        ),
        FLEET,
        UNIT_ID.optional("The unit, if it is about one."),
        COMPONENT.optional("The component, if it is about one."),
        PART_ID.optional("The part, if it is about one."),
        Column("cost", float, "The outlay, once; 0 if there is none, NULL if it is unknown.", minimum=0),
        Column(
            "saving",
            float,
            "What it saves a year against today's practice, net of `cost`. NULL if it has no price, or if "
            "another row holds it.",
        ),
        REASON,
        Column("date", date, "When a unit is to come or go. Other actions are for now."),
    ),
)
