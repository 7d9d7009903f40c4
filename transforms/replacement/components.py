"""Each component's fits and costs, as the policies need them."""

import math
from dataclasses import dataclass
from typing import Any

import polars as pl

from models.distributions import Distribution, Weibull, distribution
from transforms.replacement.classes import PolicyRulesOf
from transforms.replacement.costs import ComponentCosts, Recorded, Series, component_costs
from warehouse.tables.names import ALL, SERIES

Row = dict[str, Any]


@dataclass(frozen=True, slots=True)
class Wear:
    """A fitted life, and the same with wear at the weak end of its 95% interval, if it has one."""

    life: Distribution
    cautious: Distribution | None
    fits_poorly: bool = False


@dataclass(frozen=True, slots=True)
class Component:
    """`lifetime` is of one piece between replacements. `ageing` is the power law of all its failures on
    the unit's age, if that is the selected process and worsens; `rate` is their mean rate."""

    fleet: str
    name: str
    costs: ComponentCosts
    criticality: str | None
    is_replaced: bool
    copies: int
    lifetime: Wear | None
    ageing: Wear | None
    rate: float | None
    oldest_unit: float


def components_of(
    processes: pl.DataFrame,
    lifetimes: pl.DataFrame,
    lives: pl.DataFrame,
    units: pl.DataFrame,
    classes: pl.DataFrame,
    recorded: dict[str, dict[Series, Recorded]],
    rules_of: PolicyRulesOf,
) -> list[Component]:
    """Those that are replaced, or that have a cost, a class or a setting."""
    processes = processes.filter(pl.col("component") != ALL)
    rates = _by_series(processes.filter(model="hpp"))
    worsening = processes.join(
        processes.filter("is_selected", pl.col("model").is_in(["power_law", "log_linear"])),
        on=SERIES,
        how="semi",
    )
    laws = _by_series(worsening.filter(pl.col("shape") > 1, pl.col("scale") > 0, model="power_law"))
    fits = _by_series(lifetimes.filter("is_selected", pl.col("scale").is_not_null()))
    copies = _by_series(lives.group_by(SERIES).agg(copies=pl.col("position").n_unique()))
    criticality = {series: row["criticality"] for series, row in _by_series(classes).items()}
    oldest = dict(units.group_by("fleet").agg(pl.col("end_age").max()).iter_rows())
    found = []
    for series in sorted(rates.keys() | copies.keys()):
        rules = rules_of(series[0])
        own = rules.components.get(series[1])
        if own or series in copies or series in criticality or series in recorded["any_failure"]:
            component = Component(
                *series,
                costs=component_costs(series, recorded, own, rules.downtime_cost),
                criticality=criticality.get(series),
                is_replaced=series in copies,
                copies=copies[series]["copies"] if series in copies else 1,
                lifetime=_lifetime(fits[series]) if series in fits else None,
                ageing=_ageing(laws[series], oldest[series[0]]) if series in laws else None,
                rate=rates[series]["rate"] if series in rates else None,
                oldest_unit=oldest[series[0]],
            )
            found.append(component)
    return found


def _by_series(frame: pl.DataFrame) -> dict[Series, Row]:
    return {(row["fleet"], row["component"]): row for row in frame.iter_rows(named=True)}


def _lifetime(fit: Row) -> Wear:
    """At the shape's bound, the scale moves with it as their covariance says."""
    name, shape, scale = fit["distribution"], fit["shape"], fit["scale"]
    life, fits_poorly = distribution(name, shape, scale), fit["fit"] == "poor"
    if name == "exponential":
        return Wear(life, life, fits_poorly)
    bound = fit["shape_upper" if name == "lognormal" else "shape_lower"]
    if not (bound and fit["log_shape_variance"]):
        return Wear(life, None, fits_poorly)
    shift = (fit["log_covariance"] or 0) / fit["log_shape_variance"] * math.log(bound / shape)
    is_usable = abs(shift) < 50 and 0.05 < bound < (20 if name == "lognormal" else math.inf)
    return Wear(life, distribution(name, bound, scale * math.exp(shift)) if is_usable else None, fits_poorly)


def _ageing(fit: Row, oldest: float) -> Wear:
    """At the shape's bound, the failures by the oldest age stay as fitted."""
    life, bound = Weibull(fit["shape"], fit["scale"]), fit["shape_lower"]
    if not bound or bound <= 1:
        return Wear(life, None)
    return Wear(life, Weibull(bound, oldest * (life.scale / oldest) ** (life.shape / bound)))
