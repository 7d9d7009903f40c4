"""The purchases that cost least within the limits, for fleets that are planned together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Flags, Floats, Ints, floats
from models.plan.exact import solve_exactly
from models.plan.places import Places, Purchases
from models.plan.problem import Limits, Problem
from models.plan.steady import WORTH_A_MOVE
from models.plan.tolls import solve_by_tolls

MOST_ARCS = 5_000  # for the exact method, whose time grows steeply
_ALIKE = 0.1  # new units whose lives or usages differ by less are one kind
_STEPS_A_YEAR = 4


@dataclass(frozen=True, slots=True)
class Periods:
    """The first and last moment of each stretch of time over which no limit starts anew."""

    opens: Floats
    closes: Floats

    def of(self, time: Floats) -> Ints:
        return np.searchsorted(self.closes, time - 1e-9).clip(max=self.closes.size - 1)


def plan_purchases(
    fleets: Sequence[Places], periods: Periods, limits: Limits, published: Floats | None = None
) -> list[Purchases]:
    """Each unit on its own best date, if that passes no limit.

    A first purchase stays in the period of its `published` time, by place, unless moving it is worth
    something.
    """
    free = [places.unlimited(periods.closes[-1]) for places in fleets]
    fleet = np.repeat(np.arange(len(free)), [each.time.size for each in free])
    if limits.allow(fleet, periods.of(np.concatenate([each.time for each in free]))):
        return free
    problem = problem_of(fleets, periods, limits)
    if published is not None:
        place = np.flatnonzero(published <= periods.closes[-1])
        price = [np.full(each.due.size, each.keeping.economics.ownership.price) for each in fleets]
        problem.first[place, periods.of(published[place])] -= WORTH_A_MOVE * np.concatenate(price)[place]
    bought = choose(problem)
    shares = np.split(bought, np.cumsum([places.due.size for places in fleets])[:-1])
    return [_dated(places, own, periods) for places, own in zip(fleets, shares, strict=True)]


def choose(problem: Problem) -> Flags:
    """Exactly where the problem is small, and else by tolls."""
    arcs = np.isfinite(problem.first).sum() + sum(costs.size for costs in problem.again)
    found, is_best = solve_exactly(problem) if arcs <= MOST_ARCS else (None, False)
    if found is None or not problem.allows(found):  # the solver may pass a limit by its tolerance
        return solve_by_tolls(problem)
    return found if is_best else min(found, solve_by_tolls(problem), key=problem.cost)


def problem_of(fleets: Sequence[Places], periods: Periods, limits: Limits) -> Problem:
    """A first purchase is priced on its best day in each period, and a later one in the period's middle."""
    kinds, typical = zip(*map(_kinds, fleets), strict=True)
    counts = [each.due.size for each in typical]
    kind = np.concatenate([own + before for own, before in zip(kinds, np.cumsum([0, *counts]), strict=False)])
    first = np.concatenate([_first_costs(places, periods) for places in fleets])
    fleet = np.repeat(np.arange(len(fleets)), counts)
    return Problem(first, kind, tuple(_later_costs(typical, fleet, periods)), fleet, limits)


def _first_costs(places: Places, periods: Periods) -> Floats:
    """After the horizon no limit is known, so a purchase that is not made by then is made when wanted."""
    wanted, until = places.wanted[:, None], places.until[:, None]
    times = np.hstack([wanted.clip(periods.opens, periods.closes), wanted.clip(min=periods.closes[-1])])
    is_possible = (periods.closes >= places.earliest[:, None] - 1e-9) & (periods.opens < until)
    costs = places.regret(np.minimum(times, until))
    costs[:, :-1][~is_possible] = np.inf
    return costs


def _later_costs(typical: Sequence[Places], fleet: Ints, periods: Periods) -> Iterator[Floats]:
    horizon, middle = periods.closes[-1], (periods.opens + periods.closes) / 2
    gaps = np.arange(np.ceil(horizon * _STEPS_A_YEAR) + 2) / _STEPS_A_YEAR
    table = np.concatenate(
        [
            new.regret(np.column_stack([np.tile(gaps, (new.life.size, 1)), new.life.clip(min=gaps[-1])]))
            for new in typical
        ]
    )
    life, until = (
        np.concatenate([getattr(new, name) for new in typical])[:, None] for name in ("life", "until")
    )
    interest = np.array([new.keeping.economics.interest for new in typical])[fleet, None]
    for period, now in enumerate(middle):
        gap = (np.minimum(np.append(middle[period + 1 :], horizon), until) - now).clip(min=0)
        step, share = (gap * _STEPS_A_YEAR).astype(np.int64), gap * _STEPS_A_YEAR % 1
        below, above = (np.take_along_axis(table, at, axis=1) for at in (step, step + 1))
        costs = (below + share * (above - below)) * np.exp(-interest * now)
        costs[:, -1:] *= life < gap[:, -1:]
        costs[:, :-1][periods.opens[period + 1 :] >= until] = np.inf
        yield costs


def _kinds(places: Places) -> tuple[Ints, Places]:
    """Each place's kind, and a new unit of each kind."""
    keeping = places.keeping
    life, usage = (np.round(np.log(each) / _ALIKE) for each in (places.life, keeping.usage))
    marks = (np.unique(places.until, return_inverse=True)[1] * 1e4 + life) * 1e4 + usage
    _, member, kind = np.unique(marks, return_index=True, return_inverse=True)

    def mean(values: Floats) -> Floats:
        return floats(np.bincount(kind, values) / np.bincount(kind))

    typical = replace(keeping.of(member), usage=mean(keeping.usage)).against_lives(mean(places.new_life))
    return kind, replace(places.of(member), keeping=typical, life=mean(places.life)).renewed()


def _dated(places: Places, bought: Flags, periods: Periods) -> Purchases:
    """Within its period, each purchase is as near as can be to the day on which it is wanted."""
    wanted, times = places.wanted, np.zeros(bought.shape)
    for period in np.flatnonzero(bought.any(axis=0)):
        times[:, period] = wanted.clip(periods.opens[period], periods.closes[period])
        wanted = np.where(bought[:, period], times[:, period] + places.life, wanted)
    return Purchases(np.nonzero(bought)[0], times[bought])
