"""A near-best choice for any number of places, by Lagrangian relaxation.

Each limit puts a toll on the purchases that it counts, just high enough that places which choose freely
keep within it. The periods are then filled in order, with the purchases that would lose most by waiting.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from models.arrays import Flags, Floats, Ints, floats
from models.plan.problem import SLACK, Problem

_SAMPLE = 3_000  # places, on which the tolls are set
_SMOOTHING = (0.1, 0.02, 0.004)  # shares of a price; each round starts from the tolls of the one before
_STEPS = 40


def solve_by_tolls(problem: Problem) -> Flags:
    """It never passes a limit."""
    limits, fleet = problem.limits, problem.fleet[problem.kind]
    own, shared = _tolls(_sample(problem))
    toll = _by_kind(problem, own, shared)
    onward = np.zeros((problem.fleet.size, problem.periods + 1))
    for period in reversed(range(problem.periods)):
        onward[:, period] = toll[:, period] + (problem.again[period] + onward[:, period + 1 :]).min(axis=1)
    options, price = problem.first + onward[problem.kind], limits.price[fleet]
    most, pot = limits.most.copy(), limits.pot * SLACK
    bought = np.zeros((len(options), problem.periods), dtype=bool)
    for period, (year, fiscal) in enumerate(zip(limits.year, limits.fiscal_year, strict=True)):
        # What is left of a limit in its last period is lost, so its toll no longer counts.
        waived = own[fleet, year] * (year not in limits.year[period + 1 :])
        waived += shared[fiscal] * (fiscal not in limits.fiscal_year[period + 1 :])
        gain = (options[:, period + 1 :].min(axis=1) - options[:, period]) / price + waived
        keen = np.flatnonzero(gain > 0)
        keen = keen[np.argsort(-gain[keen], kind="stable")]
        keen = keen[_turn(fleet[keen]) < most[fleet[keen], year]]
        buys = keen[_afforded(price[keen], pot[fiscal])]
        bought[buys, period] = True
        most[:, year] -= np.bincount(fleet[buys], minlength=len(most))
        pot[fiscal] -= price[buys].sum()
        options[buys, period + 1 :] = (problem.again[period] + onward[:, period + 1 :])[problem.kind[buys]]
    return bought


def _turn(groups: Ints) -> Ints:
    """Each entry's place within its group, from 0."""
    order, turn = np.argsort(groups, kind="stable"), np.empty_like(groups)
    turn[order] = np.arange(groups.size) - np.searchsorted(groups[order], groups[order])
    return turn


def _afforded(price: Floats, money: float) -> Flags:
    """In order, passing over those that no longer fit."""
    taken = np.zeros(price.size, dtype=bool)
    while (fitting := np.flatnonzero(~taken & (price <= money))).size:
        run = fitting[price[fitting].cumsum() <= money]
        taken[run], money = True, money - price[run].sum()
    return taken


def _sample(problem: Problem) -> Problem:
    """Every so-manyth place in the order of fleet and urgency, with the limits cut in proportion."""
    limits, fleet = problem.limits, problem.fleet[problem.kind]
    order = np.lexsort((-problem.first[:, -1], problem.first.argmin(axis=1), fleet))
    step = -(-fleet.size // _SAMPLE)
    chosen = order[step // 2 :: step]
    kinds, kind = np.unique(problem.kind[chosen], return_inverse=True)
    few, many = (np.bincount(each, minlength=limits.price.size) for each in (fleet[chosen], fleet))
    share = np.where(few > 0, few / many.clip(min=1), 1)[:, None]
    pot = limits.pot * (few @ limits.price) / (many @ limits.price)
    again = tuple(costs[kinds] for costs in problem.again)
    limits = replace(limits, most=limits.most * share, pot=pot)
    return Problem(problem.first[chosen], kind, again, problem.fleet[kinds], limits)


def _by_kind(problem: Problem, own: Floats, shared: Floats) -> Floats:
    limits = problem.limits
    return floats((limits.price[:, None] * (own[:, limits.year] + shared[limits.fiscal_year]))[problem.fleet])


def _tolls(problem: Problem) -> tuple[Floats, Floats]:
    """As shares of a price, by fleet and year and by fiscal year. They maximise the smoothed dual."""
    limits = problem.limits
    value = np.bincount(problem.fleet[problem.kind], minlength=limits.price.size) * limits.price
    money = np.append(limits.most * limits.price[:, None], limits.pot)
    stake = np.append(np.repeat(value, limits.most.shape[1]), np.full(limits.pot.size, value.sum()))
    binding = np.flatnonzero(np.isfinite(money) & (stake > 0))
    scale = np.sqrt(value.sum() / stake[binding])  # so that small fleets' tolls move as fast as the pot's

    def spread(scaled: Floats) -> tuple[Floats, Floats]:
        tolls = np.zeros(money.size)
        tolls[binding] = scaled * scale
        return tolls[: limits.most.size].reshape(limits.most.shape), tolls[limits.most.size :]

    def loss(scaled: Floats, smoothing: float) -> tuple[float, Floats]:
        cost, spent = _free_choice(problem, _by_kind(problem, *spread(scaled)), smoothing)
        own = spent @ np.eye(limits.most.shape[1])[limits.year]
        used = np.append(own, np.bincount(limits.fiscal_year, spent.sum(axis=0), limits.pot.size))
        dual = cost - (scaled * scale) @ money[binding]
        return float(-dual / value.sum()), (money - used)[binding] * scale / value.sum()

    scaled = np.zeros(binding.size)
    for smoothing in _SMOOTHING if binding.size else ():
        bounds = [(0, None)] * binding.size
        scaled = minimize(
            loss, scaled, (smoothing,), "L-BFGS-B", jac=True, bounds=bounds, options={"maxfun": _STEPS}
        ).x
    return spread(scaled)


def _free_choice(problem: Problem, toll: Floats, smoothing: float) -> tuple[float, Floats]:
    """The places' cost with tolls when each takes a soft minimum, and the spending by fleet and period."""
    price, periods = problem.limits.price[problem.fleet], problem.periods
    onward, chances = np.zeros((price.size, periods + 1)), {}
    for period in reversed(range(periods)):
        least, chances[period] = _soft_min(problem.again[period] + onward[:, period + 1 :], smoothing * price)
        onward[:, period] = toll[:, period] + least
    least, chance = _soft_min(problem.first + onward[problem.kind], smoothing * price[problem.kind])
    buying = _sums(problem.kind, chance, price.size)
    for period in range(periods):
        buying[:, period + 1 :] += buying[:, period, None] * chances[period]
    return float(least.sum()), _sums(
        problem.fleet, buying[:, :-1] * price[:, None], problem.limits.price.size
    )


def _soft_min(costs: Floats, width: Floats) -> tuple[Floats, Floats]:
    least = costs.min(axis=1)
    weights = np.exp(((least[:, None] - costs) / width[:, None]).clip(min=-50))
    total = weights.sum(axis=1)
    return least - width * np.log(total), weights / total[:, None]


def _sums(group: Ints, rows: Floats, groups: int) -> Floats:
    cells = group[:, None] * rows.shape[1] + np.arange(rows.shape[1])
    return floats(np.bincount(cells.ravel(), rows.ravel(), groups * rows.shape[1])).reshape(groups, -1)
