"""How long replaced components last."""

from flows.stage import Analysis, Context, Tables
from flows.stages.reliability.settings import with_settings
from transforms.reliability.lifetimes import lifetime_table
from warehouse.tables.reliability import LIFETIME_FITS
from warehouse.tables.timeline import FLEETS, LIVES

_LIVES = ("fleet", "component", "unit_id", "number", "entry", "exit", "unit_age", "outcome", "is_age_known")


def compute(tables: Tables, context: Context) -> Tables:
    if tables[LIVES].is_empty():
        return {}
    return {LIFETIME_FITS: lifetime_table(tables[LIVES], with_settings(tables[FLEETS], context, "burn_in"))}


STAGE = Analysis(
    "lifetimes", (FLEETS.only("fleet", "resolution"), LIVES.only(*_LIVES)), (LIFETIME_FITS,), compute
)
