"""The ages at which components and parts are replaced."""

from flows.stage import Analysis, Context, Tables
from transforms.life.parts import part_rankings, replacement_ages
from transforms.replacement.classes import component_classes
from warehouse.tables.life import PART_RANKINGS, REPLACEMENT_AGES
from warehouse.tables.timeline import FLEET_PARTS, FLEET_UNITS, FLEETS, LIVES, ORDERS

_ORDERS = ORDERS.only(
    *("fleet", "unit_id", "age", "kind", "component", "position", "action", "part_id", "quantity"),
    *("parts_cost", "labor_cost", "total_cost"),
)


def _compute(tables: Tables, context: Context) -> Tables:
    fleets, units, parts, rules_of = (
        tables[FLEETS],
        tables[FLEET_UNITS],
        tables[FLEET_PARTS],
        context.settings.fleet,
    )
    minor = component_classes(fleets, parts, rules_of).filter(criticality="minor")
    return {
        REPLACEMENT_AGES: replacement_ages(tables[LIVES], units, minor),
        PART_RANKINGS: part_rankings(fleets, units, tables[_ORDERS], parts, rules_of),
    }


PARTS_BY_AGE = Analysis(
    "parts by age",
    reads=(FLEETS, FLEET_UNITS, FLEET_PARTS, LIVES, _ORDERS),
    writes=(REPLACEMENT_AGES, PART_RANKINGS),
    compute=_compute,
)
