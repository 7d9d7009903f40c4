"""Replacement policies, from the fitted lifetimes and the recorded costs."""

from flows.stage import Analysis, Context, Tables
from transforms.findings import findings_frame
from transforms.prices import prices_in, restate
from transforms.replacement.classes import component_classes
from transforms.replacement.components import Evidence, components_of
from transforms.replacement.costs import recorded_costs, replacement_jobs
from transforms.replacement.parts import compared, jobs_with_bought_parts
from transforms.replacement.practice import practices, watched_lives
from transforms.replacement.repairs import repair_fits
from transforms.replacement.tables import inspected_components, policy_tables, unknown_components
from warehouse.tables.changes import PART_ADVICE, PART_FITS, PART_LIVES, PART_NUMBERS
from warehouse.tables.ops import FINDINGS
from warehouse.tables.rates import CONDITIONS
from warehouse.tables.reliability import LIFETIME_FITS, PROCESS_FITS
from warehouse.tables.replacement import (
    MINOR_STOCK,
    OVERDUE_COMPONENTS,
    POLICY_EFFECTS,
    REPLACEMENT_CURVES,
    REPLACEMENT_POLICIES,
    REPLACEMENT_PRACTICE,
)
from warehouse.tables.timeline import FAILURES, FLEET_PARTS, FLEET_UNITS, FLEETS, LIVES, ORDERS

_ORDERS = ORDERS.only(
    *("fleet", "unit_id", "date", "age", "kind", "component", "position", "action"),
    *("total_cost", "net_downtime", "part_id", "typed_part"),
)
_FAILURES = FAILURES.only(
    "fleet", "component", "unit_id", "age", "date", "cost", "downtime_hours", "is_replacement", "is_entry"
)
_PROCESSES = PROCESS_FITS.only(
    "fleet", "component", "model", "rate", "shape", "shape_lower", "shape_upper", "scale", "is_selected"
)
_UNITS = FLEET_UNITS.only("fleet", "unit_id", "in_service_date", "watched_until", "end_age", "annual_usage")


def _compute(tables: Tables, context: Context) -> Tables:
    fleets, lives, rules_of = tables[FLEETS], tables[LIVES], context.settings.fleet
    replacements, failures = (
        restate(jobs, ["cost"], prices_in(tables[CONDITIONS], rules_of), context.as_of)
        for jobs in (replacement_jobs(tables[_ORDERS]), tables[_FAILURES])
    )
    watched = watched_lives(lives, replacements, tables[_UNITS], rules_of)
    evidence = Evidence(
        tables[_PROCESSES],
        tables[LIFETIME_FITS],
        lives,
        recorded_costs(jobs_with_bought_parts(replacements, tables[PART_NUMBERS]), failures, fleets),
        repair_fits(watched, failures, tables[_ORDERS]),
        practices(watched, failures, tables[LIFETIME_FITS], rules_of),
    )
    classes = component_classes(fleets, tables[FLEET_PARTS], rules_of)
    components = components_of(evidence, fleets, tables[_UNITS], classes, rules_of)
    parts = compared(components, tables[PART_NUMBERS], tables[PART_FITS], replacements)
    results = policy_tables(components, lives, parts.lives, rules_of)
    findings = unknown_components(fleets, components, rules_of, set(context.settings.defaults.components))
    findings += inspected_components(results[REPLACEMENT_PRACTICE], rules_of)
    return results | {
        PART_LIVES: parts.lives,
        PART_ADVICE: parts.advice,
        FINDINGS: findings_frame(findings + parts.findings),
    }


POLICIES = Analysis(
    "replacement",
    reads=(
        FLEETS,
        _UNITS,
        FLEET_PARTS,
        LIVES,
        _ORDERS,
        _FAILURES,
        _PROCESSES,
        LIFETIME_FITS,
        PART_NUMBERS,
        PART_FITS,
        CONDITIONS,
    ),
    writes=(
        REPLACEMENT_POLICIES,
        REPLACEMENT_PRACTICE,
        REPLACEMENT_CURVES,
        MINOR_STOCK,
        OVERDUE_COMPONENTS,
        POLICY_EFFECTS,
        PART_LIVES,
        PART_ADVICE,
    ),
    compute=_compute,
)
