"""Turns replacements into the lives of components."""

from flows.stage import Analysis, Context, Tables
from transforms.campaigns import as_other_work
from transforms.findings import findings_frame
from transforms.timeline.lives import component_lives
from warehouse.tables.campaigns import CAMPAIGN_JOBS
from warehouse.tables.ops import FINDINGS
from warehouse.tables.timeline import FLEET_PARTS, FLEET_UNITS, LIVES, ORDERS, WINDOWS


def _compute(tables: Tables, context: Context) -> Tables:
    orders = as_other_work(tables[ORDERS], tables[CAMPAIGN_JOBS])
    lives, findings = component_lives(
        orders, tables[WINDOWS], tables[FLEET_UNITS], tables[FLEET_PARTS], context.settings.fleet
    )
    return {LIVES: lives, FINDINGS: findings_frame(findings)}


STAGE = Analysis(
    "component lives",
    reads=(
        ORDERS.only(
            "fleet",
            "unit_id",
            "date",
            "age",
            "kind",
            "component",
            "position",
            "action",
            "part_id",
            "typed_part",
            "total_cost",
        ),
        CAMPAIGN_JOBS,
        WINDOWS,
        FLEET_UNITS,
        FLEET_PARTS,
    ),
    writes=(LIVES,),
    compute=_compute,
    essential=True,
)
