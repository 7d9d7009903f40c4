"""Replacement policies, from the fitted lifetimes and the recorded costs."""

from flows.stage import Analysis, Context, Tables
from transforms.findings import findings_frame
from transforms.prices import restate
from transforms.replacement.classes import component_classes
from transforms.replacement.components import components_of
from transforms.replacement.costs import recorded_costs, replacement_jobs
from transforms.replacement.tables import policy_tables, unknown_components
from warehouse.tables.ops import FINDINGS
from warehouse.tables.reliability import LIFETIME_FITS, PROCESS_FITS
from warehouse.tables.replacement import (
    MINOR_STOCK,
    OVERDUE_COMPONENTS,
    REPLACEMENT_CURVES,
    REPLACEMENT_POLICIES,
)
from warehouse.tables.timeline import FAILURES, FLEET_PARTS, FLEET_UNITS, FLEETS, LIVES, ORDERS

_ORDERS = ORDERS.only(
    *("fleet", "unit_id", "date", "age", "kind", "component", "position", "action"),
    *("total_cost", "net_downtime"),
)
_FAILURES = FAILURES.only("fleet", "component", "date", "cost", "downtime_hours", "is_replacement")
_PROCESSES = PROCESS_FITS.only(
    "fleet", "component", "model", "rate", "shape", "shape_lower", "scale", "is_selected"
)
_UNITS = FLEET_UNITS.only("fleet", "end_age")


def _compute(tables: Tables, context: Context) -> Tables:
    fleets, lives, rules_of = tables[FLEETS], tables[LIVES], context.settings.fleet
    replacements, failures = (
        restate(jobs, ["cost"], rules_of, context.as_of)
        for jobs in (replacement_jobs(tables[_ORDERS]), tables[_FAILURES])
    )
    components = components_of(
        tables[_PROCESSES],
        tables[LIFETIME_FITS],
        lives,
        tables[_UNITS],
        component_classes(fleets, tables[FLEET_PARTS], rules_of),
        recorded_costs(replacements, failures, fleets),
        rules_of,
    )
    findings = unknown_components(fleets, components, rules_of, set(context.settings.defaults.components))
    return policy_tables(components, lives, rules_of) | {FINDINGS: findings_frame(findings)}


POLICIES = Analysis(
    "replacement",
    reads=(FLEETS, _UNITS, FLEET_PARTS, LIVES, _ORDERS, _FAILURES, _PROCESSES, LIFETIME_FITS),
    writes=(REPLACEMENT_POLICIES, REPLACEMENT_CURVES, MINOR_STOCK, OVERDUE_COMPONENTS),
    compute=_compute,
)
