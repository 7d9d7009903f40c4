"""Counts the fleets that share the night's simulation, so that each can then be simulated apart."""

from flows.stage import Analysis, Context, Tables
from warehouse.tables.cannibalization import SIMULATED_FLEETS
from warehouse.tables.timeline import FLEET_PARTS


def _compute(tables: Tables, context: Context) -> Tables:
    listed = tables[FLEET_PARTS]["fleet"].unique()
    names = [name for name in listed if context.settings.fleet(name).simulation_effort > 0]
    return {
        SIMULATED_FLEETS: SIMULATED_FLEETS.frame({"fleet": name, "sharing": len(names)} for name in names)
    }


SHARING = Analysis(
    "simulation shares", (FLEET_PARTS.only("fleet"),), (SIMULATED_FLEETS,), _compute, pooled=True
)
