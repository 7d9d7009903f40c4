"""How long replaced components last."""

from flows.stage import Analysis, Context, Tables
from flows.stages.reliability.settings import with_settings
from transforms.reliability.lifetimes import lifetime_tables
from warehouse.tables.changes import PART_FITS, PART_NUMBERS
from warehouse.tables.reliability import LIFETIME_FITS
from warehouse.tables.timeline import FLEETS, LIVES

_LIVES = ("fleet", "component", "unit_id", "number", "entry", "exit", "unit_age", "outcome", "is_age_known")


def compute(tables: Tables, context: Context) -> Tables:
    if tables[LIVES].is_empty():
        return {}
    return lifetime_tables(tables[LIVES], with_settings(tables[FLEETS], context, "burn_in"))


STAGE = Analysis(
    "lifetimes",
    (
        FLEETS.only("fleet", "resolution"),
        LIVES.only(*_LIVES, "position", "is_current", "part_id", "fitted_on"),
    ),
    (LIFETIME_FITS, PART_FITS, PART_NUMBERS),
    compute,
)
