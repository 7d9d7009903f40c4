"""Each fleet as the plan sees it: what its dates go by, and its units."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from models.arrays import Flags, Floats, Ints
from models.plan.habit import Habit
from models.plan.keeping import NEVER
from models.plan.places import Places
from transforms.decisions.declines import with_declines
from transforms.frames import by_fleet, float_column
from transforms.life.rules import runs
from transforms.plan.calendar import PlanCalendar
from transforms.plan.economics import has_life
from transforms.plan.memory import MEMORY
from transforms.plan.practice import Roster, roster_columns
from transforms.plan.rules import PlanRules, RulesOf
from transforms.plan.schedules import Planner, Schedules
from warehouse.tables.decisions import ORDER

_RECORD = ("cost_factor", "settled_factor", "factor_error", "failures", "value", *MEMORY)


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
    memory: dict[str, Floats]  # by place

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
    def is_open(self) -> Flags:
        """By place, whether it has a unit on which nothing has been decided."""
        own = self.schedules
        return ~own.plan.is_empty & ~own.decided.is_decided if own else np.zeros(0, dtype=bool)

    @property
    def has_life(self) -> bool:
        return has_life(self.facts)


def planned_fleets(
    facts: pl.DataFrame,
    units: pl.DataFrame,
    standing: pl.DataFrame,
    rules_of: RulesOf,
    baseline_of: RulesOf,
    calendar: PlanCalendar,
) -> Iterator[PlannedFleet]:
    """`units` are those of known age, sorted by fleet.

    `baseline_of` has the settings outside any scenario.
    """
    columns = roster_columns(units) | {name: float_column(units, name) for name in _RECORD}
    spans = {name: own for (name,), own in runs(units, ("fleet",))}
    coming = standing.filter(pl.col("unit_id").is_null(), pl.col("successor_id").is_not_null(), effect=ORDER)
    coming_of = by_fleet(coming, coming["fleet"].unique().to_list())
    facts = with_declines(facts, standing, "add_unit")
    none_added = np.nan_to_num(calendar.times(facts["declined_until"]), nan=NEVER)
    facts = facts.with_columns(none_added=np.where(facts["declined_by"].is_null(), np.nan, none_added))
    for row in facts.sort("fleet").iter_rows(named=True):
        memory, coming = dict[str, Floats](), coming_of(row["fleet"])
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
            planner = Planner(row, rules, roster, record, calendar)
            times = calendar.times(coming["date"]) if coming.height else np.zeros(0)
            schedules = planner.schedules(habit, lead, baseline_of(row["fleet"]), times, row["none_added"])
            memory, taken = planner.memory, schedules.taken
            for name, column in (("decision", "number"), ("amount", "amount")) if taken.size else ():
                memory[name][taken[taken >= 0]] = float_column(coming, column)[taken >= 0]
            rows = np.append(rows, np.full(schedules.is_idle.size - rows.size, -1))
        basis = basis if schedules and row["annual_usage"] else None
        yield PlannedFleet(row, rules, basis, roster, lead, rows, schedules, memory)


def _basis(row: dict[str, Any], rules: PlanRules, habit: Habit | None) -> str | None:
    if rules.replace_after_years or rules.replace_after_usage:
        return "rule"
    if row["useful_life"]:
        return "cost" if row["limited_by"] == "cost" else "threshold"
    # Years of records in which no unit left may be those of a growing fleet, which is no ground for a plan.
    return "practice" if habit and not row["may_be_growing"] else None
