"""Each fleet's costs and units, with the dates that the plan and today's practice want for them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from models.arrays import Flags, Floats, Ints, floats
from models.life import Ownership
from models.life.curves import TabulatedCurve
from models.plan.dates import Dates, by_age, by_cost, by_habit
from models.plan.habit import Habit, Leaving, at_usual_ages
from models.plan.keeping import NEVER, Economics, Keeping
from models.plan.places import Places
from transforms.frames import float_column
from transforms.life.rules import runs
from transforms.plan.calendar import PlanCalendar
from transforms.plan.practice import Roster, roster_columns
from transforms.plan.rules import PlanRules, RulesOf, running_costs

_RECORD = ("cost_factor", "settled_factor", "factor_error", "failures", "value")


@dataclass(frozen=True, slots=True)
class Schedules:
    """The same places under the `plan`, `as_now`, and `without_rule`.

    By place, `error` is that of the log of its unit's cost factor, which rests on so many `failures`.
    """

    plan: Places
    as_now: Places
    without_rule: Places
    is_idle: Flags
    error: Floats
    failures: Floats


@dataclass(frozen=True, slots=True)
class PlannedFleet:
    """`facts` is its row of all the tables by fleet. `rows` is each place's row in the frame of units, or −1.

    Without a `basis` it has no plan, and without `schedules` no repair limits either.
    """

    facts: dict[str, Any]
    rules: PlanRules
    basis: str | None
    roster: Roster
    lead: float
    rows: Ints
    schedules: Schedules | None

    @property
    def name(self) -> str:
        return str(self.facts["fleet"])

    @property
    def price(self) -> float | None:
        return self.facts["price"] or None

    @property
    def places(self) -> Places | None:
        return self.schedules.plan if self.schedules else None

    @property
    def has_life(self) -> bool:
        return has_life(self.facts)


def has_life(row: dict[str, Any]) -> bool:
    """Whether a curve and a price say what a unit is worth keeping for."""
    return bool(row["useful_life"] and row["rates"] and row["discount"] is not None)


def planned_fleets(
    facts: pl.DataFrame, units: pl.DataFrame, rules_of: RulesOf, calendar: PlanCalendar
) -> Iterator[PlannedFleet]:
    """`units` are those of known age, sorted by fleet."""
    columns = roster_columns(units) | {name: float_column(units, name) for name in _RECORD}
    spans = {name: own for (name,), own in runs(units, ("fleet",))}
    for row in facts.sort("fleet").iter_rows(named=True):
        rules, span = rules_of(row["fleet"]), spans.get(row["fleet"], slice(0, 0))
        own = {name: values[span] for name, values in columns.items()}
        roster = Roster.of(own, row["clock"], row["annual_usage"] or row["useful_life"] or 1.0, rules)
        habit, lead = roster.habit(row, rules), float(calendar.time(rules.purchase_lead_days))
        basis, rows, schedules = (
            _basis(row, rules, habit),
            span.start + np.flatnonzero(roster.is_active),
            None,
        )
        if basis and rows.size and (row["annual_usage"] or has_life(row)):
            record = {name: own[name][roster.is_active] for name in _RECORD}
            schedules = _Planner(row, rules, roster, record, calendar).schedules(habit, lead)
            rows = np.append(rows, np.full(schedules.is_idle.size - rows.size, -1))
        basis = basis if schedules and row["annual_usage"] else None
        yield PlannedFleet(row, rules, basis, roster, lead, rows, schedules)


def interest_of(row: dict[str, Any], rules: PlanRules) -> float:
    """The continuous yearly rate that the fleet's life was found with, or else `discount_rate`."""
    return float((row["discount"] or 0) * (row["annual_usage"] or 0)) or math.log1p(rules.discount_rate)


def curve_of(row: dict[str, Any], name: str) -> TabulatedCurve:
    return TabulatedCurve(floats(row["ages"]), floats(row[name])) if row[name] else TabulatedCurve.nothing()


def _basis(row: dict[str, Any], rules: PlanRules, habit: Habit | None) -> str | None:
    if rules.replace_after_years or rules.replace_after_usage:
        return "rule"
    if row["useful_life"]:
        return "cost" if row["limited_by"] == "cost" else "threshold"
    # Years of records in which no unit left may be those of a growing fleet, which is no ground for a plan.
    return "practice" if habit and not row["may_be_growing"] else None


def _economics(row: dict[str, Any], rules: PlanRules) -> Economics:
    """Without a price or a usage, any stands in: it only orders the units."""
    usage, (today, new) = row["annual_usage"] or row["useful_life"], running_costs(rules)
    terms = Ownership(row["price"] or 1.0, interest_of(row, rules) / usage)
    if row["discount"] is not None:
        terms = Ownership(row["price"], row["discount"], row["resale"], row["depreciation"], row["salvage"])
    return Economics(
        curve_of(row, "rates"),
        terms,
        usage,
        row["useful_life"] or math.inf,
        row["oldest"] or math.inf,
        row["pace_power"] or 0.0,
        row["lasting"] or 1.0,
        rules.new_maintenance_ratio,
        today - new,
        row["selling_cost"] or 0.0,
        bool(row["is_resale_by_years"]),
    )


class _Planner:
    """Its arrays are by place: those of the units in service, and then those that `planned_units` adds."""

    def __init__(
        self,
        row: dict[str, Any],
        rules: PlanRules,
        roster: Roster,
        record: dict[str, Floats],
        calendar: PlanCalendar,
    ) -> None:
        self.row, self.rules, self.roster, economics = row, rules, roster, _economics(row, rules)
        changes = np.diff([row["active_units"], *rules.planned_units[: rules.horizon_years]]).astype(np.int64)
        self.cuts = [(float(year), int(-changes[year])) for year in np.flatnonzero(changes < 0)]
        self.arrivals = calendar.time(
            np.repeat(calendar.anniversaries[: changes.size] + 1, changes.clip(min=0))
        )
        shares = [*(rules.planned_usage or (1.0,))]
        self.busier = max(
            float(np.mean((shares + shares[-1:] * rules.horizon_years)[: rules.horizon_years])), 1e-9
        )
        age, self.years = (self.with_added(each[roster.is_active], 0) for each in (roster.age, roster.years))
        usage = self.with_added(roster.usage[roster.is_active], economics.usage) * self.busier
        usual, has_wear = Keeping.usual(economics, age, usage), bool(np.ptp(economics.curve.rates))
        self.error, self.failures = (
            self.with_added(record[name], 0) for name in ("factor_error", "failures")
        )
        self.is_idle = self.with_added(floats(roster.is_idle[roster.is_active]), 0) > 0
        self.is_empty = np.arange(age.size) >= age.size - self.arrivals.size
        value = self.with_added(record["value"], np.nan)
        self.keeping = replace(usual, value=np.where(np.isnan(value), usual.value, value))
        if has_wear:  # without it, a unit's record sets no date
            factor, settled = (self.with_added(record[name], 1) for name in ("cost_factor", "settled_factor"))
            self.keeping = replace(self.keeping, factor=factor, settled=settled)
        self.error *= has_wear

    def with_added(self, values: Floats, new: float) -> Floats:
        return np.append(np.nan_to_num(values, nan=new), np.full(self.arrivals.size, new))

    def schedules(self, habit: Habit | None, lead: float) -> Schedules:
        row, rules, keeping, worn = self.row, self.rules, self.keeping, self.row["worn_age"] or math.inf
        limits = (min(worn, rules.replace_after_usage or math.inf), rules.replace_after_years or math.inf)
        rule = by_age(keeping, self.years, *limits)
        if has_life(row):
            keeping = keeping.against_lives(life := keeping.economics.new_lives(keeping.usage, worn))
            best = by_cost(keeping, life, self.error, lead).or_sooner(
                by_age(keeping, self.years, worn, math.inf)
            )
        else:
            best = self._usual(habit) if habit else rule
            best = by_age(keeping, self.years, worn, math.inf) if row["worn_age"] else best
            keeping = keeping.against_lives(best.life)
        valued = best.places(keeping, self.is_empty, self.arrivals, self.is_idle).shrunk(
            self.cuts, self.is_idle
        )

        def under(dates: Dates) -> Places:
            places = dates.places(keeping, self.is_empty, self.arrivals, self.is_idle)
            leads = np.full(places.due.size, lead)
            return replace(
                places, earliest=leads, until=valued.until, turns=valued.turns, new_life=valued.new_life
            )

        as_now = under(self._usual(habit or self._at_the_life()))
        without_rule = as_now if habit and not row["useful_life"] else self._queued(valued, lead, as_now)
        has_rule = rules.replace_after_years or rules.replace_after_usage
        plan = under(rule).queued(lead, rules.backlog_years) if has_rule else without_rule
        return Schedules(plan, as_now, without_rule, self.is_idle, self.error, self.failures)

    def _queued(self, places: Places, lead: float, as_now: Places) -> Places:
        """No unit waits in the backlog for longer than it would as now."""
        earliest = np.minimum(places.queued(lead, self.rules.backlog_years).earliest, as_now.wanted)
        earliest = np.maximum(earliest, places.earliest)
        places = replace(places, earliest=earliest)
        is_past_best = (places.due < places.turns) & (earliest > places.due) & ~places.is_empty
        is_kept = (
            is_past_best & (places.turns > earliest) & ~places.keeping.is_past_saving(earliest, places.turns)
        )
        return replace(places, due=np.where(is_kept & ~places.is_by_age, places.turns, places.due))

    def _at_the_life(self) -> Habit:
        """Where no unit has left yet, the owner is taken to keep each to the life, or as long as
        the oldest.
        """
        roster, own = self.roster, self.roster.is_active & ~self.roster.is_idle
        if not (self.row["useful_life"] and self.rules.turnover is None and own.any()):
            return Habit(*np.full((2, roster.is_active.sum()), NEVER))
        leaving = Leaving(floats([max(self.row["useful_life"], roster.age[own].max())]), np.zeros(1))
        return roster.in_service(at_usual_ages(roster.age[own], roster.usage[own], leaving))

    def _usual(self, habit: Habit) -> Dates:
        """Units that go by their meters go sooner with more use. An added one lasts as the others do."""
        by_meter = self.rules.turnover is None and not self.row["is_by_years"]
        speed, life = self.busier if by_meter else 1.0, habit.life[habit.life < NEVER]
        usual = float(np.median(life)) if life.size else NEVER
        return by_habit(self.with_added(habit.first, 0) / speed, self.with_added(habit.life, usual) / speed)
