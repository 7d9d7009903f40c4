"""The policies of every fleet, gathered into their tables."""

from itertools import groupby

import polars as pl

from models.wording import some_of
from transforms.findings import Finding
from transforms.replacement.advice import advise
from transforms.replacement.classes import PolicyRulesOf
from transforms.replacement.components import Component
from transforms.replacement.system import system_rows
from transforms.replacement.wear import Row
from transforms.timeline.lives import with_parts
from warehouse.schema import Table
from warehouse.tables.changes import FIRST_PART
from warehouse.tables.names import SERIES
from warehouse.tables.replacement import (
    MINOR_STOCK,
    OVERDUE_COMPONENTS,
    POLICY_EFFECTS,
    REPLACEMENT_CURVES,
    REPLACEMENT_POLICIES,
    REPLACEMENT_PRACTICE,
)


def policy_tables(
    components: list[Component], lives: pl.DataFrame, parts: pl.DataFrame, rules_of: PolicyRulesOf
) -> dict[Table, pl.DataFrame]:
    policies: list[Row] = []
    curves: list[Row] = []
    stock: list[Row] = []
    practice: list[Row] = []
    effects: list[Row] = []
    for fleet, group in groupby(components, key=lambda component: component.fleet):
        today = []
        for component in group:
            advice = advise(component)
            today.append((component, advice.practice))
            policies += advice.policies
            curves += advice.curves
            effects += advice.effects
        practice += [row for _, row in today]
        if any(component.criticality for component, _ in today):
            system = system_rows(fleet, today, rules_of(fleet))
            policies.append(system.policy)
            curves += system.curve
            stock += system.stock
    table = REPLACEMENT_POLICIES.frame(policies)
    return {
        REPLACEMENT_POLICIES: table,
        REPLACEMENT_PRACTICE: REPLACEMENT_PRACTICE.frame(practice),
        REPLACEMENT_CURVES: REPLACEMENT_CURVES.frame(curves),
        POLICY_EFFECTS: POLICY_EFFECTS.frame(effects),
        MINOR_STOCK: MINOR_STOCK.frame(stock),
        OVERDUE_COMPONENTS: _overdue(lives, table, parts),
    }


def unknown_components(
    fleets: pl.DataFrame, components: list[Component], rules_of: PolicyRulesOf, inherited: set[str]
) -> list[Finding]:
    """Names under a fleet's own `components` that its records lack. Those `inherited` may be another's."""
    known = {(component.fleet, component.name) for component in components}
    findings = []
    for fleet in fleets["fleet"]:
        if names := [name for name in rules_of(fleet).components if (fleet, name) not in known]:
            message = (
                f"`components` names {some_of(names)}, which this fleet's records do not. Check the spelling."
            )
            is_doubtful = not inherited.issuperset(names)
            findings.append(
                Finding("unknown_component", message, fleet, severity="warning" if is_doubtful else "note")
            )
    return findings


def inspected_components(practice: pl.DataFrame, rules_of: PolicyRulesOf) -> list[Finding]:
    """Those taken as replaced on condition with no setting to say so."""
    return [
        Finding("replaced_on_condition", f"{component}: {reason}", fleet, component=component)
        for fleet, component, reason in practice.filter(practice="on_condition", advice="withheld")
        .select(*SERIES, "reason")
        .rows()
        if not getattr(rules_of(fleet).components.get(component), "on_condition", None)
    ]


def _overdue(lives: pl.DataFrame, policies: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    """Where part numbers differ in life, each piece goes by its own part's age."""
    has_age = pl.col("policy").eq("age").any().over(SERIES)
    by_age = pl.col("policy") == pl.when(has_age).then(pl.lit("age")).otherwise(
        pl.lit("periodic_minimal_repair")
    )
    best = policies.filter(by_age).select(*SERIES, "is_justified", replacement_age="age")
    own = parts.filter("lives_differ").select(*SERIES, "part_id", "is_justified", "replacement_age")
    fitted = with_parts(lives.filter("is_current")).with_columns(part_id=pl.col("part").fill_null(FIRST_PART))
    pieces = [
        fitted.join(own, on=SERIES, how="anti").join(best, on=SERIES),
        fitted.join(own, on=[*SERIES, "part_id"]),
    ]
    return (
        pl.concat(pieces)
        .with_columns(age="exit", overdue_by=pl.col("exit") - pl.col("replacement_age"))
        .filter(pl.col("overdue_by") > 0)
        .sort(*SERIES, -pl.col("age"), "unit_id", "position")
        .select(OVERDUE_COMPONENTS.names)
    )
