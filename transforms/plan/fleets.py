"""Each fleet as the plan sees it: what its dates go by, and its units."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from models.arrays import Ints
from models.plan.habit import Habit
from models.plan.places import Places
from transforms.frames import float_column
from transforms.life.rules import runs
from transforms.plan.calendar import PlanCalendar
from transforms.plan.economics import has_life
from transforms.plan.practice import Roster, roster_columns
from transforms.plan.rules import PlanRules, RulesOf
from transforms.plan.schedules import Planner, Schedules

_RECORD = ("cost_factor", "settled_factor", "factor_error", "failures", "value")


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


def planned_fleets(
    facts: pl.DataFrame, units: pl.DataFrame, rules_of: RulesOf, baseline_of: RulesOf, calendar: PlanCalendar
) -> Iterator[PlannedFleet]:
    """`units` are those of known age, sorted by fleet.

    `baseline_of` has the settings outside any scenario.
    """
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
            schedules = Planner(row, rules, roster, record, calendar).schedules(
                habit, lead, baseline_of(row["fleet"])
            )
            rows = np.append(rows, np.full(schedules.is_idle.size - rows.size, -1))
        basis = basis if schedules and row["annual_usage"] else None
        yield PlannedFleet(row, rules, basis, roster, lead, rows, schedules)


def _basis(row: dict[str, Any], rules: PlanRules, habit: Habit | None) -> str | None:
    if rules.replace_after_years or rules.replace_after_usage:
        return "rule"
    if row["useful_life"]:
        return "cost" if row["limited_by"] == "cost" else "threshold"
    # Years of records in which no unit left may be those of a growing fleet, which is no ground for a plan.
    return "practice" if habit and not row["may_be_growing"] else None
