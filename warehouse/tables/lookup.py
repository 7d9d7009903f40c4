"""One unit's record beside its like."""

from warehouse.schema import Column, Table, money_total
from warehouse.tables.common import FLEET, UNIT_ID

UNIT_YEARS = Table(
    "results.unit_years",
    row="One unit in one calendar year in which it was watched, beside its like: an average unit of its "
    "fleet, at the same ages and usage in that year. Money is as recorded.",
    key=("fleet", "unit_id", "year"),
    columns=(
        FLEET,
        UNIT_ID,
        Column("year", int, "The calendar year.", required=True),
        Column("usage", float, "Clock units watched in the year.", required=True, minimum=0),
        Column("failures", int, "Failures of `(all)`.", required=True, minimum=0),
        Column("like_failures", float, "Those of its like; NULL if no other unit was in use.", minimum=0),
        money_total("cost", "Corrective and preventive cost; NULL if the fleet records none."),
        Column("like_cost", float, "That of its like; NULL if no other unit was in use."),
    ),
)
