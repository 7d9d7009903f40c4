"""History as it bears on next year: with late records filled in, and lasting changes allowed for."""

from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Flags, Floats, Ints, group_totals, ratio, sums
from models.forecast.backtest import Family
from models.forecast.departures import Departures
from models.forecast.smoothing import Months
from models.forecast.years import Years
from models.units import YEAR


@dataclass(frozen=True, slots=True)
class Steps:
    """From each `month` on, which may be a fraction, a `row`'s rate is `ratio` times what it was."""

    row: Ints
    month: Floats
    ratio: Floats


@dataclass(frozen=True, slots=True)
class Restated:
    """Forecast from `months`, then add `added`, whose error has this `variance`.

    `late` is what was filled in, by row and month.
    """

    months: Months
    added: Floats
    variance: Floats
    late: Floats
    departures: Departures

    @property
    def scale(self) -> Floats:
        """The restated total over the recorded one."""
        present = self.months.before(self.months.amounts.shape[1]).amounts
        return ratio(present.sum(axis=1), self.months.amounts.sum(axis=1), 1).clip(0)

    def added_to(self, level: Floats, family: Family) -> Floats:
        moved = np.maximum(level + self.added, 0)
        return np.where(self.added[family.whole] != 0, np.minimum(moved, moved[family.whole]), moved)

    def widening(self, years: Years, level: Floats) -> Years:
        relative = np.minimum(ratio(self.variance, level**2), 1)
        return replace(years, doubt=years.doubt + relative[:, None] * years.centre**2)


def restated(months: Months, family: Family, late: Floats, steps: Steps, departures: Departures) -> Restated:
    """The months before a step are brought to the present level. Those since a departure are put back to the
    usual, and the difference is added to the forecast: so it counts once, and moves no other component."""
    amounts, edges = months.amounts + late, np.arange(months.amounts.shape[1])
    factor = np.ones(amounts.shape)
    np.multiply.at(
        factor, steps.row, 1 + (steps.ratio[:, None] - 1) * (steps.month[:, None] - edges).clip(0, 1)
    )
    amounts = amounts + _through_family(amounts * (factor - 1), amounts, steps.row, family)

    rows, difference = departures.row, YEAR * (departures.now - departures.usual)
    change = np.zeros((len(amounts), len(edges) + 1))
    usual = departures.usual[:, None] * months.watched[rows]
    change[rows, :-1] = (usual - amounts[rows]) * (edges >= departures.month[:, None])
    change[rows, -1] = departures.lasts * difference
    change = _through_family(change, np.pad(amounts, ((0, 0), (0, 1))), rows, family)
    # It may pass at any time, or not at all.
    doubt = (YEAR * departures.lasts) ** 2 * departures.variance
    own = sums(rows, doubt + departures.lasts * (1 - departures.lasts) * difference**2, len(amounts))
    variance = np.where(family.is_whole & (own == 0), group_totals(family.whole, own), own)
    return Restated(
        replace(months, present=amounts + change[:, :-1]),
        change[:, -1],
        variance,
        late,
        departures,
    )


def cost_change(costs: Floats, failures: Floats, month: Floats) -> Floats:
    """By row, the cost of a failure since a `month` over that before it; 1 where either is unknown."""
    is_since = np.arange(costs.shape[1]) + 0.5 > month[:, None]
    since, before = (
        ratio((costs * part).sum(axis=1), (failures * part).sum(axis=1)) for part in (is_since, ~is_since)
    )
    return np.where(since > 0, ratio(since, before, 1), 1)


def _through_family(change: Floats, amounts: Floats, changed: Ints, family: Family) -> Floats:
    """A whole with no change of its own takes its components'. One that has its own shares out what they do
    not account for among the other components."""
    if not len(changed):
        return change
    has_own, is_part = np.isin(np.arange(len(change)), changed), ~family.is_whole

    def of_parts(values: Floats, counted: Flags) -> Floats:
        return group_totals(family.whole, values * (counted & is_part)[:, None])

    whole, totals = amounts[family.whole], amounts.sum(axis=1, keepdims=True)
    # Components that fail on one day are one failure of the unit.
    overlap = np.minimum(ratio(totals[family.whole], of_parts(totals, is_part), 1), 1)
    theirs, rest = overlap * of_parts(change, has_own), whole - overlap * of_parts(amounts, has_own)
    share = ratio(amounts, rest, ratio(totals, rest.sum(axis=1, keepdims=True))).clip(0, 1)
    taken = np.where(
        is_part[:, None], (change[family.whole] - theirs) * share * has_own[family.whole, None], theirs
    )
    return np.where(has_own[:, None], change, taken)
