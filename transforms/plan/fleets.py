"""Each fleet as places to plan: what sets its units' dates, and which places it gains or gives up."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from models.arrays import Floats, Ints, floats
from models.history.screening import believable_usage
from models.life import Ownership
from models.life.curves import TabulatedCurve
from models.plan.keeping import NEVER, Economics, Keeping
from models.plan.places import Places
from models.units import DAYS_PER_YEAR
from transforms.calendar import EPOCH
from transforms.frames import float_column
from transforms.life.rules import runs
from transforms.plan.calendar import PlanCalendar
from transforms.plan.practice import usual_age
from transforms.plan.rules import PlanRules, RulesOf

_BACKLOG_YEARS = 3.0
_IDLE = 1e-9  # of the fleet's usage
_COLUMNS = (
    "start_age",
    "end_age",
    "annual_usage",
    "in_service_date",
    "cost_factor",
    "settled_factor",
    "is_active",
)


@dataclass(frozen=True, slots=True)
class PlannedFleet:
    """`facts` is its row of all the tables by fleet. `rows` is each place's row in the frame of units, or −1.

    Without a `basis` it has no plan, and without `places` no repair limits either.
    """

    facts: dict[str, Any]
    rules: PlanRules
    basis: str | None
    usual_age: float | None
    lead: float
    rows: Ints
    places: Places | None

    @property
    def name(self) -> str:
        return str(self.facts["fleet"])

    @property
    def price(self) -> float | None:
        return self.facts["price"] or None

    @property
    def has_costs(self) -> bool:
        """Whether a curve and a price put its figures in money."""
        return self.facts["warranty"] is not None


def planned_fleets(
    facts: pl.DataFrame, units: pl.DataFrame, rules_of: RulesOf, calendar: PlanCalendar, has_pot: bool
) -> Iterator[PlannedFleet]:
    """`units` are those of known age, sorted by fleet."""
    columns = {name: float_column(units, name) for name in _COLUMNS}
    spans = {name: own for (name,), own in runs(units, ("fleet",))}
    for row in facts.sort("fleet").iter_rows(named=True):
        rules, span = rules_of(row["fleet"]), spans.get(row["fleet"], slice(0, 0))
        own = {name: values[span] for name, values in columns.items()}
        is_active = own["is_active"] > 0
        age = usual_age(own["start_age"], own["end_age"], ~is_active)
        basis, lead = _basis(row, rules, age), float(calendar.time(rules.purchase_lead_days))
        rows, places = span.start + np.flatnonzero(is_active), None
        if basis and rows.size and (row["annual_usage"] or row["warranty"] is not None):
            own["annual_usage"] = believable_usage(own["annual_usage"], row["clock"], row["annual_usage"])
            serving = {name: values[is_active] for name, values in own.items()}
            places = _places(row, rules, serving, _age_limits(row, rules, basis, age), basis, calendar)
            backlog = _BACKLOG_YEARS * (not has_pot) if rules.backlog_years is None else rules.backlog_years
            places = places.queued(lead, backlog)
            rows = np.append(rows, np.full(places.due.size - rows.size, -1))
        yield PlannedFleet(
            row, rules, basis if places and row["annual_usage"] else None, age, lead, rows, places
        )


def size_changes(units: int, rules: PlanRules) -> Ints:
    """The units gained, or below 0 given up, at the start of each year that `planned_units` names."""
    return np.diff([units, *rules.planned_units[: rules.horizon_years]]).astype(np.int64)


def interest_of(row: dict[str, Any], rules: PlanRules) -> float:
    """The continuous yearly rate that the fleet's life was found with, or else `discount_rate`."""
    return float((row["discount"] or 0) * (row["annual_usage"] or 0)) or math.log1p(rules.discount_rate)


def _basis(row: dict[str, Any], rules: PlanRules, age: float | None) -> str | None:
    if rules.replace_after_years or rules.replace_after_usage:
        return "rule"
    if row["useful_life"]:
        return "cost" if row["limited_by"] == "cost" else "threshold"
    return "practice" if age or rules.turnover else None


def _age_limits(row: dict[str, Any], rules: PlanRules, basis: str, age: float | None) -> tuple[float, float]:
    """The most clock units and the most years for which a unit is kept, whatever it costs."""
    if basis == "practice":
        return (math.inf, 1 / rules.turnover) if rules.turnover and not age else (age or math.inf, math.inf)
    usage = min(row["worn_age"] or math.inf, rules.replace_after_usage or math.inf)
    return usage, rules.replace_after_years or math.inf


def _economics(row: dict[str, Any], rules: PlanRules, most_usage: float, most_years: float) -> Economics:
    """Without a price or a usage, any stands in: it only orders the units."""
    usage = row["annual_usage"] or 1.0
    if row["warranty"] is None:
        life = min(most_usage, most_years * usage)
        return Economics.without_wear(row["price"] or 1.0, interest_of(row, rules), usage, life)
    curve = TabulatedCurve(floats(row["ages"]), floats(row["rates"]), row["warranty"])
    terms = Ownership(row["price"], row["discount"], row["resale"], row["depreciation"], row["salvage"])
    usage = row["annual_usage"] or row["useful_life"]
    return Economics(
        curve,
        terms,
        usage,
        row["useful_life"],
        2 * max(row["useful_life"], row["fitted_until"]),
        row["pace_power"],
        row["lasting"],
    )


def _mean_usage(rules: PlanRules) -> float:
    """`planned_usage` over the horizon."""
    shares = rules.planned_usage or (1.0,)
    return float(np.mean([shares[min(year, len(shares) - 1)] for year in range(rules.horizon_years)]))


def _places(
    row: dict[str, Any],
    rules: PlanRules,
    units: dict[str, Floats],
    limits: tuple[float, float],
    basis: str,
    calendar: PlanCalendar,
) -> Places:
    economics, (most_usage, most_years) = _economics(row, rules, *limits), limits
    changes = size_changes(row["active_units"], rules)
    arrivals = calendar.time(np.repeat(calendar.anniversaries[: changes.size] + 1, changes.clip(min=0)))

    def with_added(name: str, new: float) -> Floats:
        return np.append(np.nan_to_num(units[name], nan=new), np.full(arrivals.size, new))

    age, measured = with_added("end_age", 0), with_added("annual_usage", economics.usage)
    usage = (measured * _mean_usage(rules)).clip(min=_IDLE * economics.usage)
    life, new_rate = economics.new_units(usage, row["worn_age"] or math.inf)
    keeping = Keeping(
        economics, age, usage, with_added("cost_factor", 1), new_rate, with_added("settled_factor", 1)
    )
    today = (calendar.as_of - EPOCH).days if calendar.as_of else np.nan
    years = np.append(today - units["in_service_date"], np.zeros(arrivals.size)) / DAYS_PER_YEAR
    years = np.where(np.isnan(years), age / np.where(measured > 0, measured, economics.usage), years)
    by_age = np.minimum((most_usage - age) / usage, most_years - years)
    new_by_age = np.minimum(most_usage / usage, most_years)
    goes_by_cost = basis != "rule" and row["warranty"] is not None
    by_cost, new_by_cost = (keeping.due(), life / usage) if goes_by_cost else (np.inf, np.inf)
    due = np.minimum(by_age, by_cost).clip(-NEVER, NEVER)
    is_empty = np.arange(age.size) >= age.size - arrivals.size
    due[is_empty] = arrivals
    places = Places(
        keeping,
        due,
        np.minimum(new_by_age, new_by_cost).clip(max=NEVER),
        np.zeros(age.size),
        by_age <= by_cost,
        new_by_age <= new_by_cost,
        is_empty,
        np.full(age.size, np.inf),
    )
    return places.shrunk([(float(year), int(-changes[year])) for year in np.flatnonzero(changes < 0)])
