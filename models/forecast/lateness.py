"""The records of the latest months that have yet to arrive, judged from one export alone."""

import numpy as np
from scipy import special

from models.arrays import Floats, ratio, weighted
from models.forecast.smoothing import Months, noise_of, seasons
from models.units import YEAR

_ENTRY_MONTHS = 6  # that must show the late orders; over more, a real fall would pass for them
_DECISIVE = np.log(1000)  # a log likelihood ratio
_USUAL_DELAY = 1.0  # months' worth of records that are missing, before the evidence
_LEAST_NOISE = 0.25  # where every line has always had a price, a few without one are still no proof
# The share missing from the last month, and the ratio of each earlier month's share to the next one's.
_DEPTHS, _DECAYS = (grid.ravel() for grid in np.meshgrid(np.linspace(0.025, 1, 40), np.linspace(0, 0.85, 18)))


def unentered_shares(lines: Months, in_service: Floats) -> Floats:
    """By row, for the last 12 months. `in_service` is the units' time in each of them."""
    counts, exposure, noise = lines.amounts[:, -YEAR:], in_service * seasons(lines), noise_of(lines)
    is_late = _missing_shares(counts[:, -_ENTRY_MONTHS:], exposure[:, -_ENTRY_MONTHS:], noise).any(axis=1)
    is_late &= lines.watched.sum(axis=1) >= 2 * YEAR - 0.5  # sooner, it may be the season
    return np.where(is_late[:, None], _missing_shares(counts, exposure, noise), 0.0)


def uninvoiced_shares(lines: Floats, priced: Floats) -> Floats:
    """By row, for the last 12 months: of the lines that will have a cost, the share that has none yet."""
    weight = ratio(lines[:, 1:] * lines[:, :-1], lines[:, 1:] + lines[:, :-1])
    scatter = ratio((weight * np.diff(ratio(priced, lines)) ** 2).sum(axis=1), (weight > 0).sum(axis=1))
    noise = np.maximum(ratio(scatter * lines.sum(axis=1), priced.sum(axis=1)), _LEAST_NOISE)
    return _missing_shares(priced[:, -YEAR:], lines[:, -YEAR:], noise)


def late_amounts(months: Months, missing: Floats, since: Floats) -> Floats:
    """Bornhuetter and Ferguson's estimate: the missing share of what each month was due to bring.

    `missing` is by row, for the last 12 months. What was due is the row's level in those of them that are
    `since` its last change, with its season.
    """
    late, rows = np.zeros(months.amounts.shape), np.flatnonzero(missing.any(axis=1))
    own = Months(months.amounts[rows], months.squares[rows], months.watched[rows])
    exposure = own.watched[:, -YEAR:] * seasons(own)
    now = months.amounts.shape[1]
    counted = (np.arange(now - YEAR, now) + 0.5 > since[rows, None].clip(0, now - 3)).astype(np.float64)
    level = ratio(
        weighted(own.amounts[:, -YEAR:], counted), weighted(exposure * (1 - missing[rows]), counted)
    )
    late[rows, -YEAR:] = np.maximum(level, 0)[:, None] * exposure * missing[rows]
    return late


def _missing_shares(counts: Floats, exposure: Floats, noise: Floats) -> Floats:
    """The posterior mode, and all 0 unless the counts clearly fall away toward the end.

    The share fades geometrically into the past, as it does when delays are exponential. The level is free,
    so months that are all low are no sign of delay. `noise` is a count's variance over its mean.
    """
    missing = _DEPTHS[:, None] * _DECAYS[:, None] ** np.arange(counts.shape[1])[::-1]
    arrived = np.maximum(1 - missing, 0.01)
    thinning = ratio(weighted(exposure[:, None], arrived), exposure.sum(axis=1, keepdims=True), 1)
    gain = weighted(counts[:, None], np.log(arrived)) - special.xlogy(counts.sum(axis=1)[:, None], thinning)
    gain /= noise[:, None]
    # A slow fade is hard to tell from a trend, so long delays need more evidence than short ones.
    likeliest = np.argmax(gain - (missing.sum(axis=1) / _USUAL_DELAY) ** 2 / 2, axis=1)
    return np.asarray(missing[likeliest] * (gain.max(axis=1, keepdims=True) > _DECISIVE), dtype=float)
