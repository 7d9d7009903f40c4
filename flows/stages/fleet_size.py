"""How many units each fleet needs."""

from flows.stage import Analysis, Context, Tables
from transforms.plan.size import fleet_sizes
from warehouse.tables.forecast import USUAL_WORK
from warehouse.tables.plan import FLEET_SIZE, IDLE_UNITS
from warehouse.tables.timeline import FLEETS

_READS = (FLEETS.only("fleet", "active_units"), USUAL_WORK, IDLE_UNITS)


def _compute(tables: Tables, context: Context) -> Tables:
    fleets, work, idle = (tables[table] for table in _READS)
    return {FLEET_SIZE: FLEET_SIZE.frame(fleet_sizes(fleets, work, idle, context.settings.fleet))}


STAGE = Analysis("fleet size", _READS, (FLEET_SIZE,), _compute)
