"""Repairs that come back: the same component, unit and position fails again within 30 days.

Some do by chance, at the unit's own rate. Each shop's excess over that is drawn toward all shops' by
empirical Bayes (DerSimonian and Laird, 1986). Shops are compared within each component.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc, ndtri

from models.arrays import Flags, Floats, Ints, floats, ratio, sums
from models.history.history import History
from models.units import DAYS_PER_YEAR

DAYS = 30
_SAME_JOB = 1  # days within which more work is the same repair
_FALSE_ALARM = 0.01  # for a fleet, over all its shops
_Z = float(ndtri(0.975))


@dataclass(frozen=True, slots=True)
class Comebacks:
    """By row, a `shop`'s repairs, or those of one `component`: how many `came_back`, and the number
    `by_chance`.

    `excess` is the share that come back for a cause, and `others` what that is at the other shops for the
    same mix of components. `yearly` is its repairs in the last 12 months, and `cost` that of one that came
    back.
    """

    shop: Ints
    component: Ints
    repairs: Floats
    came_back: Floats
    by_chance: Floats
    excess: Floats
    lower: Floats
    upper: Floats
    others: Floats
    is_worse: Flags
    yearly: Floats
    cost: Floats


def comebacks_of(history: History, daily: Floats) -> tuple[Comebacks, Comebacks] | None:
    """By shop, and by shop and component.

    `daily` is the rate that each repair's unit and component then had.
    """
    failed, repairs, size = history.failed, history.repairs, len(history.components) + 1
    places = int(failed.position.max(initial=-1)) + 2
    place, of_place = np.unique(repairs.component * places + failed.position + 1, return_inverse=True)
    daily = daily * np.bincount(of_place)[of_place] / np.bincount(repairs.component)[repairs.component]
    series, rows = failed.unit * len(place) + of_place, np.flatnonzero(failed.is_work)
    rows = rows[np.lexsort((failed.day[rows], series[rows]))]
    rows = rows[(np.diff(series[rows], prepend=-1) != 0) | (np.diff(failed.day[rows], prepend=0) > _SAME_JOB)]
    unit, component, day, shop = (
        failed.unit[rows],
        repairs.component[rows],
        failed.day[rows],
        failed.shop[rows],
    )
    is_back = (np.diff(series[rows], append=-1) == 0) & (np.diff(day, append=np.inf) <= DAYS)
    is_judged = (shop >= 0) & (day + DAYS <= history.units.last[unit])
    if not is_judged.any():
        return None
    pairs, pair = np.unique((shop * size + component)[shop >= 0], return_inverse=True)
    # The rates hold the comebacks too, which are no chance.
    chance, after = -np.expm1(-daily[rows] * (DAYS - _SAME_JOB)), np.roll(rows, -1)
    caused = ratio(*(sums(component, each * is_judged, size) for each in (is_back - chance, 1 - chance)))
    chance = 1 - (1 - chance) ** (1 - caused.clip(0, 1)[component])
    is_late = (day > history.cells.edges[-1] - DAYS_PER_YEAR) & history.units.is_active[unit]
    columns = (is_judged, is_judged & is_back, is_judged * chance, is_late)
    columns += tuple(is_back * each[after] for each in (repairs.cost * repairs.loading, repairs.invoiced))
    tally = floats([sums(pair, each[shop >= 0], len(pairs)) for each in columns])
    shops, of_shop = np.unique(pairs // size, return_inverse=True)
    compared = _compared(tally, pairs % size)
    whole = floats([sums(of_shop, each, len(shops)) for each in (*tally, *compared)])
    return (
        _shrunk(shops, 0 * shops - 1, whole),
        _shrunk(pairs // size, pairs % size, np.vstack([tally, compared])),
    )


def _compared(tally: Floats, component: Ints) -> Floats:
    """Where other shops repair the component too: the shop's comebacks, all shops', and the shop's due share
    of those. Then its repairs that chance leaves, and how many of them would come back at the others.
    """
    repairs, back, chance = tally[:3]
    all_repairs, all_back, all_chance = (np.bincount(component, each)[component] for each in tally[:3])
    is_shared, left, all_left = all_repairs > repairs, repairs - chance, all_repairs - all_chance
    due = chance + left * ratio(all_back - all_chance, all_left)
    elsewhere = ratio(all_back - all_chance - (back - chance), all_left - left).clip(min=0)
    return floats(np.array([back, all_back, due.clip(min=0), left, left * elsewhere]) * is_shared)


def _shrunk(shop: Ints, component: Ints, tally: Floats) -> Comebacks:
    kept = tally[0] > 0
    repairs, back, chance, yearly, spent, paid, own, every, due, shared, elsewhere = tally[:, kept]
    left, usual = (repairs - chance).clip(min=1e-9), (back.sum() + 0.5) / (repairs.sum() + 1)
    raw, weight = (back - chance) / left, left**2 / (repairs * usual * (1 - usual))
    mean = raw @ weight / weight.sum()
    between = float(
        ratio(weight @ (raw - mean) ** 2 - (len(raw) - 1), weight.sum() - weight @ weight / weight.sum())
    )
    between = max(between, 0)
    mean = np.average(raw, weights=1 / (between + 1 / weight))
    trust = between / (between + 1 / weight)
    excess, share = mean + trust * (raw - mean), (back + 1) / (repairs + 2)
    variance = trust * repairs * share * (1 - share) / left**2 + (1 - trust) ** 2 / np.sum(
        1 / (between + 1 / weight)
    )
    reach = _Z * np.sqrt(
        variance + ((1 - trust) * (raw - mean)) ** 2 * 2 / max(len(raw) - 1, 1) * (between > 0)
    )
    # Given all the comebacks of its components, a shop's own are binomial if it is like the others.
    p_value = bdtrc(own - 1, every.astype(np.int64), ratio(due, every).clip(0, 1))
    others = ratio(elsewhere, shared, np.nan)
    return Comebacks(
        shop[kept],
        component[kept],
        repairs,
        back,
        chance,
        excess.clip(0, 1),
        (excess - reach).clip(0, 1),
        (excess + reach).clip(0, 1),
        others,
        (p_value < _FALSE_ALARM / len(raw)) & (excess > np.maximum(reach, others)),
        yearly,
        ratio(spent, paid, float(ratio(spent.sum(), paid.sum(), np.nan))),
    )
