"""Every fleet's model, and what it says of prices, warranties, groups, steps and age, as tables."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from models.history.curves import group_mcfs
from models.rates.effects import Effects, cost_effects, failure_effects
from models.rates.model import FleetModel
from transforms.history.records import Timeline
from transforms.prices import is_inflation_set
from transforms.rates import findings as say
from transforms.rates.changes import add_changes
from transforms.rates.fitted import RateRules, fitted, packed
from transforms.rates.helped import Helped
from transforms.rates.workshops import add_comebacks, add_servicing
from transforms.rows import Outputs
from warehouse.schema import Table
from warehouse.tables import rates
from warehouse.tables.names import ALL


def rate_tables(
    timeline: Timeline, rules_of: Callable[[str], RateRules], as_of: date | None
) -> dict[Table, pl.DataFrame]:
    made, models = Outputs(), {}
    clocks = dict(timeline.fleets.select("fleet", "clock").rows())
    columns = dict(timeline.attributes.group_by("fleet").agg(pl.col("attribute").unique().sort()).rows())
    named = (
        timeline.changes.unique(subset=["fleet", "change"]).sort("change").rows_by_key("fleet", named=True)
    )
    helped = Helped()
    for fleet, model in fitted(timeline, rules_of, as_of):
        models[fleet], rules, history = packed(model), rules_of(fleet), model.history
        made.findings += say.setting_findings(fleet, model, rules, columns.get(fleet, []))
        made.findings += say.condition_findings(fleet, clocks[fleet], history)
        if history.cells.edges.size:
            _add_conditions(made, fleet, model, rules)
            add_servicing(helped, fleet, model, clocks[fleet], rules.downtime_cost)
        add_changes(helped, fleet, model, named.get(fleet, []))
        add_comebacks(helped, fleet, model)
        if history.cells.edges.size or history.groups:
            _add_effects(made, fleet, model, rules)
    stored = pl.DataFrame([list(models), list(models.values())], rates.MODELS.schema, orient="col")
    made.findings += helped.findings
    return made.tables() | helped.tables() | {rates.MODELS: stored}


def _add_conditions(made: Outputs, fleet: str, model: FleetModel, rules: RateRules) -> None:
    history, is_set = model.history, is_inflation_set(rules)
    measured, warranty = history.inflation, history.cover and history.cover.warranty
    made.rows[rates.CONDITIONS].add(
        fleet,
        inflation=rules.inflation if is_set else measured and measured.rate,
        price_source="settings" if is_set else measured and measured.source,
        warranty_years=warranty and warranty.years,
        warranty_usage=warranty and warranty.usage,
        is_warranty_recorded=warranty and warranty.is_recorded,
        usage_decline=-np.expm1(-history.decline),
    )


def _add_effects(made: Outputs, fleet: str, model: FleetModel, rules: RateRules) -> None:
    names = (*model.history.components, ALL)
    failures = {names[component]: _as_asked(effects, rules) for component, effects in failure_effects(model)}
    for component, effects in failures.items():
        _add_ratios(made, fleet, component, "failures", effects)
        if effect := effects.age_effect():
            made.rows[rates.AGE_EFFECTS].add(
                fleet,
                component=component,
                rises=effect.rises,
                p_value=effect.p_value,
                rate_ratio=effect.ratio,
                apart_from=say.allowed_for(effects),
                is_confounded=bool(effects.drift),
            )
    if cost := cost_effects(model):
        cost = _as_asked(cost, rules)
        _add_ratios(made, fleet, ALL, "cost", cost)
    differing = failures[ALL].groups if ALL in failures else []
    for attribute in {group.attribute for group in differing} & model.history.groups.keys():
        for value, ages, mcf in group_mcfs(model.history, model.history.groups[attribute]):
            made.rows[rates.GROUP_MCF].add(fleet, attribute=attribute, value=value, age=ages, mcf=mcf)
    both = {"Costs": cost, "Failures": failures.get(ALL)}
    made.findings += say.effect_findings(fleet, {measure: each for measure, each in both.items() if each})


def _as_asked(effects: Effects, rules: RateRules) -> Effects:
    return replace(effects, shows_bought=rules.compare_by is None)


def _add_ratios(made: Outputs, fleet: str, component: str, measure: str, effects: Effects) -> None:
    for group in effects.groups:
        made.rows[rates.GROUP_EFFECTS].add(
            fleet,
            component=component,
            measure=measure,
            attribute=group.attribute,
            value=group.value,
            units=group.units,
            is_reference=group.is_reference,
            ratio=group.ratio.value,
            lower=group.ratio.lower,
            upper=group.ratio.upper,
        )
    for day, ratio in effects.steps:
        made.rows[rates.LEVEL_SHIFTS].add(
            fleet,
            component=component,
            measure=measure,
            date=say.day_after(day),
            ratio=ratio.value,
            lower=ratio.lower,
            upper=ratio.upper,
        )
