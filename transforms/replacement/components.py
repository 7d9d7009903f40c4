"""Each component's fits, costs and present practice, as the policies need them."""

from dataclasses import dataclass

import polars as pl

from transforms.replacement.classes import PolicyRulesOf
from transforms.replacement.costs import ComponentCosts, Recorded, Series, component_costs
from transforms.replacement.practice import Practice
from transforms.replacement.repairs import RepairFit
from transforms.replacement.wear import Row, Wear, lifetime_wear, power_law_wear
from warehouse.tables.names import ALL, SERIES


@dataclass(frozen=True, slots=True)
class Component:
    """`lifetime` is of one piece between replacements, and `repairs` the law of its repairs over that time.
    `ageing` is the power law of all failures on the unit's age, if that is the selected process and worsens;
    `rate` is their mean rate. `usage` is a year's, of all the pieces now fitted."""

    fleet: str
    name: str
    costs: ComponentCosts
    criticality: str | None
    is_replaced: bool
    copies: int
    lifetime: Wear | None
    repairs: Wear | None
    repair_fit: RepairFit | None
    ageing: Wear | None
    rate: float | None
    practice: Practice | None
    oldest_unit: float
    usage: float | None
    clock: str


@dataclass(frozen=True, slots=True)
class Evidence:
    """What the records show, by series."""

    processes: pl.DataFrame
    lifetimes: pl.DataFrame
    lives: pl.DataFrame
    costs: dict[str, dict[Series, Recorded]]
    repairs: dict[Series, RepairFit]
    practices: dict[Series, Practice]


def components_of(
    known: Evidence, fleets: pl.DataFrame, units: pl.DataFrame, classes: pl.DataFrame, rules_of: PolicyRulesOf
) -> list[Component]:
    """Those that are replaced, or that have a cost, a class or a setting."""
    processes = known.processes.filter(pl.col("component") != ALL)
    rates = _by_series(processes.filter(model="hpp"))
    worsening = processes.join(
        processes.filter("is_selected", pl.col("model").is_in(["power_law", "log_linear"])),
        on=SERIES,
        how="semi",
    )
    laws = _by_series(worsening.filter(pl.col("shape") > 1, pl.col("scale") > 0, model="power_law"))
    fits = _by_series(known.lifetimes.filter("is_selected", pl.col("scale").is_not_null()))
    weibulls = _by_series(known.lifetimes.filter(distribution="weibull"))
    copies = _by_series(known.lives.group_by(SERIES).agg(copies=pl.col("position").n_unique()))
    criticality = {series: row["criticality"] for series, row in _by_series(classes).items()}
    # The failures of an earlier part say nothing of one that has had too few of its own.
    for series in _by_series(known.lifetimes.drop_nulls("part_id")).keys() - fits.keys():
        laws.pop(series, None)
    facts = _fleet_facts(fleets, units)
    found = []
    for series in sorted(rates.keys() | copies.keys()):
        rules, fleet = rules_of(series[0]), facts[series[0]]
        own = rules.components.get(series[1])
        if own or series in copies or series in criticality or series in known.costs["any_failure"]:
            pieces = copies[series]["copies"] if series in copies else 1
            practice, repairs = known.practices.get(series), known.repairs.get(series)
            component = Component(
                *series,
                costs=component_costs(series, known.costs, own, rules.downtime_cost),
                criticality=criticality.get(series),
                is_replaced=series in copies,
                copies=pieces,
                lifetime=lifetime_wear(fits[series], weibulls.get(series)) if series in fits else None,
                repairs=_repairs(repairs, practice.oldest) if repairs and practice else None,
                repair_fit=repairs,
                ageing=_ageing(laws[series], fleet["oldest"]) if series in laws else None,
                rate=rates[series]["rate"] if series in rates else None,
                practice=practice,
                oldest_unit=fleet["oldest"],
                usage=fleet["usage"] and fleet["usage"] * pieces,
                clock=fleet["clock"],
            )
            found.append(component)
    return found


def _by_series(frame: pl.DataFrame) -> dict[Series, Row]:
    return {(row["fleet"], row["component"]): row for row in frame.iter_rows(named=True)}


def _fleet_facts(fleets: pl.DataFrame, units: pl.DataFrame) -> dict[str, Row]:
    oldest = units.group_by("fleet").agg(oldest=pl.col("end_age").max())
    facts = fleets.join(oldest, on="fleet").with_columns(
        usage=pl.col("annual_usage") * pl.col("active_units")
    )
    return {row["fleet"]: row for row in facts.iter_rows(named=True)}


def _ageing(fit: Row, oldest: float) -> Wear:
    return power_law_wear(fit["shape"], fit["scale"], fit["shape_lower"], fit["shape_upper"], oldest)


def _repairs(fit: RepairFit, oldest: float) -> Wear | None:
    shape, scale = fit.law.shape, fit.law.scale
    if fit.follows_unit or not (shape and scale):
        return None
    return power_law_wear(shape.value, scale.value, shape.lower, shape.upper, oldest)
