"""What a standing alert means for next year: the new level, and how much of it will last."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from models.arrays import Flags, Floats, Ints, group_totals, ratio
from models.forecast.backtest import Family
from models.forecast.smoothing import Months
from models.units import YEAR

_PAPERWORK_MONTHS = 3  # a fall no older than this is taken for records that are late
_FLEETING_MONTHS = 0.5  # a change of this age is as likely to pass as to last
_COST_SPREAD = 0.5  # before the evidence, of ln(cost of a failure) across a change


@dataclass(frozen=True, slots=True)
class Departures:
    """Since each `month`, a `row` has run at `now` a month and not at its `usual`. A row has one at most.

    `lasts` is the share of the difference that is expected next year, and `variance` the error of `now`.
    """

    row: Ints
    month: Ints
    usual: Floats
    now: Floats
    lasts: Floats
    variance: Floats

    def where(self, kept: Flags) -> Self:
        return type(self)(*(getattr(self, field.name)[kept] for field in fields(self)))


def failure_departures(
    months: Months, late: Floats, family: Family, row: Ints, start: Floats, excess: Floats
) -> Departures:
    """From alerts: since the fractional month `start`, each `row` had an `excess` over what was expected."""
    month, first = np.arange(late.shape[1]), start.astype(np.int64)
    watched, amounts, is_since = months.watched[row], (months.amounts + late)[row], month >= first[:, None]
    age = (watched * (month + 1 - start[:, None]).clip(0, 1)).sum(axis=1)
    span, seen = (watched * is_since).sum(axis=1), (amounts * is_since).sum(axis=1)
    usual = ratio((months.amounts[row] * is_since).sum(axis=1) - excess, span).clip(0)
    now = (usual + ratio(seen - usual * span, age)).clip(0)
    # Where the later half is clearly nearer the usual, the change is already passing.
    is_later = month >= (start + age / 2)[:, None]
    half = (watched * is_later).sum(axis=1)
    later = ratio((amounts * is_later).sum(axis=1), half).clip(np.minimum(usual, now), np.maximum(usual, now))
    is_passing = (now - later) ** 2 * half > 2**2 * np.maximum(now, later)
    now, length = np.where(is_passing, later, now), np.where(is_passing, half, age)
    lasts = np.where((excess < 0) & (age <= _PAPERWORK_MONTHS), 0, age / (age + _FLEETING_MONTHS))
    # An alert on the whole unit is often only an echo of its components' alerts.
    is_whole = family.is_whole[row]
    theirs = group_totals(family.whole[row], (now - usual) * ~is_whole)
    is_explained = np.abs(now - usual) - np.abs(theirs) < 3 * np.sqrt(ratio(np.maximum(now, usual), length))
    is_echo = is_whole & (theirs * excess > 0) & is_explained
    is_filled = (excess < 0) & ((late[row] * is_since).sum(axis=1) > -excess / 2)
    return Departures(row, first, usual, now, lasts, ratio(now, length)).where(~is_echo & ~is_filled)


def cost_departures(failures: Departures, row: Ints, costs: Months, counts: Floats) -> Departures:
    """The same in money, on the `row` of `costs` for each. `counts` are the failures by series and month.

    The new failures cost what they are seen to, as far as their number makes that credible.
    """
    month = np.arange(counts.shape[1]) - failures.month[:, None]
    is_before, is_since = (month < 0) & (month >= -2 * YEAR), month >= 0
    cost, count = costs.amounts[row], counts[failures.row]
    seen = (count * is_since).sum(axis=1)
    overall = ratio(cost.sum(axis=1), count.sum(axis=1)).clip(0)
    before = ratio((cost * is_before).sum(axis=1), (count * is_before).sum(axis=1), overall).clip(0)
    since = ratio((cost * is_since).sum(axis=1), seen, before).clip(before / 100)
    scatter = ratio(costs.squares[row].sum(axis=1), overall**2 * count.sum(axis=1), 1).clip(1)
    credit = np.where(before > 0, seen / (seen + scatter / _COST_SPREAD**2), 1)
    each = before ** (1 - credit) * since**credit
    variance = failures.variance * each**2 * scatter
    return Departures(
        row, failures.month, failures.usual * before, failures.now * each, failures.lasts, variance
    )
