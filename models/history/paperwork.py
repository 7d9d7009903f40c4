"""The share of each period's orders and costs that are on record, judged from one export alone."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from models.arrays import Flags, Floats, ratio, sums
from models.history.cells import Cells
from models.history.gaps import FLEET_JOBS_MISSED, fleet_gaps
from models.history.records import CORRECTIVE, Lines, Records
from models.history.screening import watched_below
from models.units import DAYS_PER_YEAR, YEAR

_YEARS = 8  # of months that show what is usual
_ENTRY_MONTHS = 6  # that must show the late orders; over more, a real fall would pass for them
_DECISIVE = np.log(1000)  # a log likelihood ratio
_USUAL_DELAY = 1.0  # months' worth of records that are missing, before the evidence
_LEAST_NOISE = 0.25  # where every line has always had a price, a few without one are still no proof
# The share missing from the last month, and the ratio of each earlier month's share to the next one's.
_DEPTHS, _DECAYS = (grid.ravel() for grid in np.meshgrid(np.linspace(0.025, 1, 40), np.linspace(0, 0.85, 18)))
_MISSING = _DEPTHS[:, None] * _DECAYS[:, None] ** np.arange(YEAR)[::-1]
_ARRIVED = np.maximum(1 - _MISSING, 0.01)
_LOG_ARRIVED = np.log(_ARRIVED)
# A slow fade is hard to tell from a trend, so long delays need more evidence than short ones.
_LOG_PRIOR = -((_MISSING.sum(axis=1) / _USUAL_DELAY) ** 2) / 2


@dataclass(frozen=True, slots=True)
class Paperwork:
    """By period, the share of the jobs that have been `entered`, and of those that have been `invoiced`.

    `unentered` and `uninvoiced` are the last month's shortfalls. `failures` and `cost` are yet to be booked.
    """

    entered: Floats
    invoiced: Floats
    unentered: float = 0.0
    uninvoiced: float = 0.0
    failures: float = 0.0
    cost: float = 0.0


def paperwork_of(records: Records, cells: Cells, jobs: Lines, is_covered: Flags) -> Paperwork:
    """Late orders, late invoices, and long stretches in which no job has a cost, unless a warranty paid."""
    if records.today is None:
        return Paperwork(np.ones(1), np.ones(1))
    edges = records.today + np.arange(-_YEARS * YEAR, 1) * DAYS_PER_YEAR / YEAR
    month, cost = np.searchsorted(edges, jobs.day), np.nan_to_num(jobs.cost)
    is_billed = ~is_covered | (jobs.kind != CORRECTIVE)
    counts, billed, priced, failures, spent = (
        sums(month, each, len(edges))[1:]
        for each in (
            jobs.is_work,
            is_billed,
            is_billed & (cost != 0),
            jobs.is_work & (jobs.kind == CORRECTIVE),
            cost,
        )
    )
    in_service = np.diff(watched_below(records.units.first, records.units.last, edges)).round(6)
    unentered, uninvoiced = unentered_shares(counts, in_service), uninvoiced_shares(billed, priced)
    entered, invoiced = np.ones((2, cells.periods))
    quarters = min(cells.periods, 4)
    for shares, missing in ((entered, unentered), (invoiced, uninvoiced)):
        shares[-quarters:] -= missing.reshape(4, -1).mean(axis=1)[-quarters:]
    period = cells.period_of(jobs.day)
    for first, last in fleet_gaps(np.append(jobs.day[cost != 0], cells.edges[[0, -1]] + [-1, 1])):
        unpriced = is_billed & (jobs.day > first) & (jobs.day < last)
        if unpriced.sum() >= FLEET_JOBS_MISSED:
            invoiced *= 1 - ratio(*(sums(period, each, cells.periods) for each in (unpriced, is_billed)))
    unbilled = 1 - (1 - unentered) * (1 - uninvoiced)
    late = (_to_come(failures[-YEAR:], unentered), _to_come(spent[-YEAR:], unbilled))
    return Paperwork(entered, invoiced, float(unentered[-1]), float(uninvoiced[-1]), *late)


def _to_come(amounts: Floats, missing: Floats) -> float:
    """Bornhuetter and Ferguson's estimate: the missing share of what each month was due to bring."""
    return max(float(ratio(amounts.sum() * missing.sum(), (1 - missing).sum())), 0.0)


def unentered_shares(jobs: Floats, in_service: Floats) -> Floats:
    """From whole years of months: for the last 12, against the same months of the years before.

    It takes one such year.
    """
    counts, time = (each.reshape(-1, YEAR)[:-1] for each in (jobs, in_service))
    if not time.sum(axis=0).all() or not counts.any():
        return np.zeros(YEAR)
    level = time * ratio(counts.sum(axis=1), time.sum(axis=1))[:, None]
    exposure = in_service[-YEAR:] * (counts.sum(axis=0) + 1) / (level.sum(axis=0) + 1)
    due = np.append(level * (counts.sum(axis=0) + 1) / (level.sum(axis=0) + 1), exposure)
    due[-YEAR:] *= ratio(jobs[-YEAR:].sum(), exposure.sum())
    noise = max(_scatter(jobs, due), 1.0) * (1 + 1 / np.count_nonzero(time.any(axis=1)))
    is_late = _missing_shares(jobs[-_ENTRY_MONTHS:], exposure[-_ENTRY_MONTHS:], noise).any()
    return _missing_shares(jobs[-YEAR:], exposure, noise) * is_late


def uninvoiced_shares(jobs: Floats, priced: Floats) -> Floats:
    """For the last 12 months: of the jobs that will have a cost, the share that has none yet."""
    noise = max(_scatter(priced, jobs * ratio(priced.sum(), jobs.sum())), _LEAST_NOISE)
    return _missing_shares(priced[-YEAR:], jobs[-YEAR:], noise)


def _scatter(counts: Floats, due: Floats) -> float:
    """A count's variance over its mean, from successive months, so that a drift adds little."""
    weight = ratio(due[1:] * due[:-1], due[1:] + due[:-1])
    return float(ratio(weight @ np.diff(ratio(counts, due)) ** 2, np.count_nonzero(weight)))


def _missing_shares(counts: Floats, exposure: Floats, noise: float) -> Floats:
    """The posterior mode, and all 0 unless the counts clearly fall away toward the end.

    The share fades geometrically into the past, as it does when delays are exponential. The level is free,
    so months that are all low are no sign of delay.
    """
    months = slice(-len(counts), None)
    thinning = ratio(_ARRIVED[:, months] @ exposure, exposure.sum(), 1)
    gain = (_LOG_ARRIVED[:, months] @ counts - special.xlogy(counts.sum(), thinning)) / noise
    return np.asarray(_MISSING[np.argmax(gain + _LOG_PRIOR), months] * (gain.max() > _DECISIVE))
