"""The dates that the plan and today's practice want for a fleet's units, before any limit on buying."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from models.arrays import Flags, Floats, Ints, floats
from models.forecast.ageing import held
from models.plan.dates import Dates, by_age, by_cost, by_habit
from models.plan.decided import Decided
from models.plan.habit import Habit, Leaving, at_usual_ages
from models.plan.keeping import NEVER, Keeping
from models.plan.places import Places
from models.plan.steady import held_still
from transforms.plan.calendar import PlanCalendar
from transforms.plan.economics import economics_of, has_life, with_usual_successor
from transforms.plan.memory import MEMORY
from transforms.plan.practice import Roster
from transforms.plan.rules import PlanRules


@dataclass(frozen=True, slots=True)
class Schedules:
    """The same places under the `plan`, `as_now`, and `without_rule`.

    The account has them as `valued`, against the new units of `standard`. By place, `error` is that of the
    log of its unit's cost factor, which rests on so many `failures`. All of them follow what is `decided`.
    `advised` is the plan had nothing been, and `is_held` marks the dates in it that were kept as published.
    """

    plan: Places
    as_now: Places
    without_rule: Places
    valued: Places
    standard: Places
    is_idle: Flags
    error: Floats
    failures: Floats
    decided: Decided
    advised: Places
    is_held: Flags
    taken: Ints  # by unit to come that named no place, the one that it takes or −1


class Planner:
    """Its arrays are by place: those of the units in service, and then those that `planned_units` adds."""

    def __init__(
        self,
        row: dict[str, Any],
        rules: PlanRules,
        roster: Roster,
        record: dict[str, Floats],
        calendar: PlanCalendar,
    ) -> None:
        self.row, self.rules, self.roster, economics = row, rules, roster, economics_of(row, rules)
        changes = np.diff([row["active_units"], *rules.planned_units[: rules.horizon_years]]).astype(np.int64)
        self.cuts = [(float(year), int(-changes[year])) for year in np.flatnonzero(changes < 0)]
        self.arrivals = calendar.time(
            np.repeat(calendar.anniversaries[: changes.size] + 1, changes.clip(min=0))
        )
        self.busier = max(float(held(rules.planned_usage, 1, rules.horizon_years).mean()), 1e-9)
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
        self.calendar = calendar
        self.memory = {name: self.with_added(record[name], np.nan) for name in MEMORY}

    def with_added(self, values: Floats, new: float) -> Floats:
        return np.append(np.nan_to_num(values, nan=new), np.full(self.arrivals.size, new))

    def schedules(
        self, habit: Habit | None, lead: float, baseline: PlanRules, coming: Floats, none_added: float
    ) -> Schedules:
        """`coming` has the times of the units on order that name no place.

        No unit is added before `none_added`.
        """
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
        memory = self.memory
        decided = Decided(
            memory["ordered"], np.where(self.is_empty, none_added, memory["kept"]), memory["retired"]
        )
        valued = replace(
            best.places(keeping, self.is_empty, self.arrivals, self.is_idle),
            until=np.nan_to_num(decided.retired, nan=np.inf),
        ).shrunk(self.cuts, self.is_idle, decided.is_ordered | ~np.isnan(memory["spared"]))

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
        advised = plan if plan is as_now else held_still(plan, self._published(plan), lead)
        decided, taken = decided.with_arrivals(advised, coming)
        followed, as_now, without_rule = (
            decided.on(self._sooner(each, as_now))
            for each in (advised, as_now, without_rule if has_rule else advised)
        )
        valued, standard = self._against(valued, baseline, worn)
        is_held = (advised.wanted != plan.wanted) & ~decided.is_decided
        return Schedules(
            followed,
            as_now,
            without_rule,
            valued,
            standard,
            self.is_idle,
            self.error,
            self.failures,
            decided,
            advised,
            is_held,
            taken,
        )

    def _published(self, places: Places) -> Floats:
        """A date is a whole day, so one that has not moved takes tonight's time within it."""
        held, days = self.memory["held"], self.calendar.days
        return np.where(days(held) == days(places.wanted), places.wanted, held)

    def _sooner(self, places: Places, as_now: Places) -> Places:
        """A unit that the owner declines to keep for longer goes as now."""
        is_usual = as_now.wanted <= np.minimum(self.memory["usual"], places.wanted)
        due, earliest = (
            np.where(is_usual, getattr(as_now, name), getattr(places, name)) for name in ("due", "earliest")
        )
        return replace(places, due=due, earliest=earliest)

    def _against(self, places: Places, baseline: PlanRules, worn: float) -> tuple[Places, Places]:
        """The places valued against the new units of the `baseline`, and those new units.

        Against a scenario's own, the units left at the end would seem worth more the worse its successors.
        """
        keeping, own = places.keeping, places.keeping.economics
        usual = with_usual_successor(own, self.row, baseline)
        if all(
            getattr(usual, name) == getattr(own, name) for name in ("ownership", "new_ratio", "running_saved")
        ):
            return places, places
        life = usual.new_lives(keeping.usage, worn) if has_life(self.row) else places.new_life
        standard = replace(
            places, keeping=replace(keeping, economics=usual).against_lives(life), new_life=life
        )
        keeping = replace(
            keeping, new_rate=standard.keeping.new_rate + own.running_saved - usual.running_saved
        )
        if not has_life(self.row):
            return replace(places, keeping=keeping), standard
        turns, life = (
            np.minimum(each.turns(), (worn - each.age) / each.usage) for each in (keeping, keeping.renewed())
        )
        return replace(places, keeping=keeping, turns=turns * ~self.is_idle, new_life=life), standard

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
