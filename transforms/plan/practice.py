"""How each fleet has been replaced: at what pace, how evenly and at what ages, and so how it would go on."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import polars as pl

from models.arrays import Flags, Floats
from models.history.screening import believable_usage
from models.life.ram import kaplan_meier
from models.plan.habit import Habit, Leaving, at_pace, at_usual_ages
from models.plan.keeping import NEVER
from models.plan.places import SHORTEST_LIFE
from models.units import DAYS_PER_YEAR
from transforms.forecast.turnover import turnover_of
from transforms.frames import float_column
from transforms.plan.rules import PlanRules, RulesOf

_FEWEST_RETIREMENTS = 3
_ENOUGH_RETIREMENTS = 10  # for their ages to say more than the recent pace does
_RECENT_YEARS = 5
_SETTLED = 0.25  # the share of units older than that, from which recent purchases are no mere growth
_UNLISTED = 0.1  # retirements for each purchase, below which the roster is taken not to list them
_LONG_YEARS = 3  # of records, in which some unit would have left
_IDLE = 0.2  # of the median usage
_STILL = 1e-9  # of the fleet's usage, for a unit that does not move at all


@dataclass(frozen=True, slots=True)
class Roster:
    """One fleet's units of known age, as last seen: their `age` on the clock and `years` in service.

    They were first seen at `start_age` and `start_years`.
    """

    age: Floats
    years: Floats
    start_age: Floats
    start_years: Floats
    usage: Floats
    is_active: Flags
    is_idle: Flags

    @classmethod
    def of(cls, units: dict[str, Floats], clock: str, usual: float, rules: PlanRules) -> Self:
        """`units` has the `ROSTER` columns, and `usual` is the fleet's yearly usage."""
        age, is_active, usage = units["end_age"], units["is_active"] > 0, units["annual_usage"].copy()
        for own in (is_active, ~is_active):
            usage[own] = believable_usage(usage[own], clock, usual)
        years = (units["watched_until"] - units["in_service_date"]) / DAYS_PER_YEAR
        years = np.where(np.isnan(years), age / np.where(usage > 0, usage, usual), years)
        watched = np.nan_to_num((units["watched_until"] - units["watched_from"]) / DAYS_PER_YEAR)
        least = idle_usage(usage[is_active], rules)
        is_idle = is_active & (usage < least) & (years >= 1)  # a newer one may not have been put to work yet
        usage = usage.clip(min=_STILL * usual)
        return cls(age, years, units["start_age"], (years - watched).clip(min=0), usage, is_active, is_idle)

    def leaving(self, *, by_years: bool = False) -> Leaving | None:
        """By Kaplan and Meier. None until half of the units would have left."""
        start, end = (self.start_years, self.years) if by_years else (self.start_age, self.age)
        is_watched = end > start
        left = end[~self.is_active & is_watched]
        if left.size < _FEWEST_RETIREMENTS:
            return None
        ages, staying = kaplan_meier(left, start[is_watched], end[is_watched])
        return Leaving(np.append(ages, end.max()), np.append(staying, 0)) if staying[-1] <= 0.5 else None

    def habit(self, facts: dict[str, float], rules: PlanRules) -> Habit | None:
        """Of the units in service: by `turnover`, the ages at which units have left, or the recent pace.

        `facts` has the fleet's row of `recent_pace`. Idle units are not renewed.
        """
        own, by_years = self.is_active & ~self.is_idle, bool(facts["is_by_years"])
        ages, speed = (self.years[own], np.ones(own.sum())) if by_years else (self.age[own], self.usage[own])
        if not own.any():
            return None
        is_shown = not facts["turnover"] or np.sum(~self.is_active) >= _ENOUGH_RETIREMENTS
        if rules.turnover is None and is_shown and (leaving := self.leaving(by_years=by_years)):
            return self.in_service(at_usual_ages(ages, speed, leaving))
        return self.in_service(at_pace(ages, facts["turnover"] * own.sum())) if facts["turnover"] else None

    def in_service(self, habit: Habit) -> Habit:
        """The habit of the units that are at work, with the idle ones put in."""
        first, life = np.full((2, self.is_active.sum()), NEVER)
        at_work = ~self.is_idle[self.is_active]
        first[at_work], life[at_work] = habit.first, habit.life
        return Habit(first.clip(max=NEVER), life.clip(SHORTEST_LIFE, NEVER))


ROSTER = (
    "start_age",
    "end_age",
    "annual_usage",
    "in_service_date",
    "watched_from",
    "watched_until",
    "is_active",
)


def roster_columns(units: pl.DataFrame) -> dict[str, Floats]:
    return {name: float_column(units, name) for name in ROSTER}


def as_on(units: pl.DataFrame, day: date) -> pl.DataFrame:
    """The units as they stood on an earlier day, aged back at their yearly usage."""
    since = (pl.col("watched_until") - day).dt.total_days().clip(0) / DAYS_PER_YEAR
    return units.filter(pl.col("watched_from") <= day).with_columns(
        pl.col("watched_until").clip(upper_bound=day),
        is_active=pl.col("is_active") | (since > 0),
        end_age=(pl.col("end_age") - since * pl.col("annual_usage").fill_null(0)).clip(pl.col("start_age")),
    )


def idle_usage(usage: Floats, rules: PlanRules) -> float:
    """The yearly usage below which one of these units stands idle."""
    if rules.idle_usage is not None:
        return rules.idle_usage
    return _IDLE * float(np.median(usage)) if usage.size else 0.0


def recent_pace(fleets: pl.DataFrame, units: pl.DataFrame, rules_of: RulesOf) -> pl.DataFrame:
    """By fleet: the share of its units replaced a year as `turnover`, and their number as `pace`.

    `is_by_years` if units go by their years in service, and `scatter` is the variance of a year's purchases
    over their mean. Most rosters list only today's units, and then the dates of purchase show the pace.
    """
    measured = turnover_of(fleets, units, rules_of)
    rows = [
        (name, each.share, each.is_by_years, rules_of(name).turnover is None)
        for name, each in measured.items()
    ]
    schema = {"fleet": pl.String, "share": pl.Float64, "is_by_years": pl.Boolean, "is_measured": pl.Boolean}
    spans = fleets.select("fleet", first="watched_from", last="watched_until")
    came = pl.coalesce(
        "in_service_date", pl.when(pl.col("watched_from") > pl.col("first")).then("watched_from")
    )
    ago = ((pl.col("last") - came).dt.total_days() / DAYS_PER_YEAR).floor()
    is_dated, is_recent = pl.col("in_service_date").is_not_null(), ago < _RECENT_YEARS
    by_year = {f"came_{year}": (ago == year).sum() for year in range(_RECENT_YEARS)}
    counts = (
        units.join(spans, on="fleet")
        .group_by("fleet")
        .agg(
            active=pl.sum("is_active"),
            days=(pl.col("last") - pl.col("first")).dt.total_days().max(),
            left=(~pl.col("is_active")).sum(),
            recent=is_recent.filter(is_dated).mean(),
            **by_year,
        )
    )
    yearly, recent = pl.concat_list(list(by_year)), pl.col("recent")
    is_unlisted = (
        (pl.col("left") < _UNLISTED * yearly.list.sum()) & (recent <= 1 - _SETTLED) & pl.col("is_measured")
    )
    turnover = pl.when(is_unlisted).then(recent / _RECENT_YEARS).otherwise("share")
    # One more year of Poisson scatter keeps it from resting on a few even years alone.
    scatter = (yearly.list.var(0) / yearly.list.mean()).fill_nan(1) + 1 / _RECENT_YEARS
    return (
        pl.DataFrame(rows, schema, orient="row")
        .join(counts, on="fleet")
        .select(
            "fleet",
            turnover=turnover,
            pace=turnover * pl.col("active"),
            is_by_years=is_unlisted.fill_null(False) | pl.col("is_by_years"),
            may_be_growing=(is_unlisted & (pl.col("days") > _LONG_YEARS * DAYS_PER_YEAR)).fill_null(False),
            scatter=scatter * (1 + 1 / _RECENT_YEARS),
        )
    )
