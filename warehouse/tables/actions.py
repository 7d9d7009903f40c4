"""Every recommendation, with what it costs and saves."""

from datetime import date

from warehouse.schema import Column, Table
from warehouse.tables.common import COMPONENT, FLEET, PART_ID, REASON, UNIT_ID
from warehouse.tables.names import ACTION_NAMES

ACTION = Column("action", str, "What to do.", required=True, values=ACTION_NAMES)

ACTIONS = Table(
    "results.actions",
    row="One recommendation, at the prices of the as-of date. Their present values add up to the plan's "
    "saving.",
    columns=(
        ACTION,
        FLEET,
        UNIT_ID.optional("The unit, if it is about one."),
        COMPONENT.optional("The component, if it is about one."),
        PART_ID.optional("The part, if it is about one."),
        Column("cost", float, "The outlay, once; 0 if there is none, NULL if it is unknown.", minimum=0),
        Column(
            "saving",
            float,
            "`present_value` as a level amount a year, over the budget's years.",
        ),
        REASON,
        Column("date", date, "When a unit is to come or go. Other actions are for now."),
        Column(
            "present_value",
            float,
            "What it saves against going on as now, net of `cost`. NULL if it has no price, or if another "
            "row holds it.",
        ),
        Column("lower", float, "The low end of the 90% range of `present_value`. Ranges do not add up."),
        Column("upper", float, "The high end."),
    ),
)
