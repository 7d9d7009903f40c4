"""Campaigns: one job done on many units, about once each, in a burst that no other year has.

A burst is found by a scan statistic (Kulldorff, 1997) against the year on either side. It is a campaign only
if nothing likelier explains it: a season, a lasting surge, a backlog, or work that falls due at an age.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from models.units import DAYS_PER_YEAR

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_YEAR, _QUARTER, _MONTH = 52, 13, 4  # in weeks
FEWEST_UNITS = 8
_SHARE, _PLENTY = 0.1, 50  # a campaign reaches this share of the units, or so many
_SURE = 5.0  # standard errors of a burst; the scan makes thousands of tries
_PLAIN, _FAINT = 3.0, 1.5  # a burst's pace over its neighbours'; a faint one must also lack repeats
_DECISIVE = np.log(1000)  # a log likelihood ratio


@dataclass(frozen=True, slots=True)
class Jobs:
    """Each time that one job was done. Days count from the first of week 0. `age` is in days of usage."""

    day: Ints
    unit: Ints
    age: Floats
    cost: Floats


@dataclass(frozen=True, slots=True)
class Campaign:
    """`jobs` are places in `Jobs`. `units` were in service, and `usual` jobs were due in those weeks."""

    jobs: Ints
    weeks: slice
    units: float
    usual: float
    has_ended: bool


def may_have_burst(counts: Floats, units: Floats) -> NDArray[np.bool_]:
    """A quick screen of many jobs: rows of counts by four weeks, and of the units then in service."""
    found = np.zeros(len(counts), dtype=bool)
    for length in (1, 2, 3, 5, 8, _QUARTER):
        seen, usual, _ = _windows(counts, units, length, _YEAR // _MONTH)
        errors = _errors(seen, usual)
        large = errors * (seen - usual >= 0.75 * np.maximum(FEWEST_UNITS, (_FAINT - 1) * usual))
        is_apart = np.abs(np.arange(counts.shape[1]) - large.argmax(axis=1)[:, None]) >= length
        found |= large.max(axis=1) >= np.maximum(0.8 * _SURE, (errors * is_apart).max(axis=1) * 1.2)
    return found


def find_campaign(jobs: Jobs, units: Floats, related: Floats | None = None) -> Campaign | None:
    """`units` are in service in each week. `related` counts by week the wider work that this job is part of:
    if that did not grow, the job only changed its name."""
    counts = np.bincount(jobs.day // 7, minlength=len(units)).astype(float)
    weeks = _strongest(counts, units)
    if weeks is None:
        return None
    in_service, units = units, units * _season(counts, units, weeks)
    weeks = _strongest(counts, units) or weeks
    seen, usual = _against_neighbours(counts, units, weeks)
    fleet, excess = float(in_service[weeks].max()), seen - usual
    if excess < np.clip(_SHARE * fleet, FEWEST_UNITS, _PLENTY) or _errors(seen, usual) < _SURE:
        return None
    if related is not None and np.subtract(*_against_neighbours(related, units, weeks)) < excess / 2:
        return None
    if _may_recur(counts, units, weeks, usual) or _is_backlog(counts, units, weeks, excess):
        return None
    within = np.flatnonzero((jobs.day // 7 >= weeks.start) & (jobs.day // 7 < weeks.stop))
    before = _by_unit(jobs, slice(weeks.start - _YEAR, weeks.start), fleet)
    once_each = _once_each(_by_unit(jobs, weeks, fleet), before, usual)
    contrast, has_ended = _contrast(counts, units, weeks), len(units) - weeks.stop >= _MONTH
    if once_each > _DECISIVE:
        is_campaign = contrast >= _FAINT and (has_ended or excess >= fleet / 2)
    else:
        is_campaign = contrast >= _PLAIN and has_ended and once_each > -_DECISIVE
    if not is_campaign or jobs.age[within].std() < 0.7 * jobs.day[within].std():
        return None
    if not counts[: weeks.start].any():  # it was never done before, so the stragglers are its own too
        later = np.flatnonzero(jobs.day // 7 >= weeks.start)
        return Campaign(_likeliest(jobs, later, len(later)), weeks, fleet, 0.0, has_ended)
    return Campaign(_likeliest(jobs, within, round(excess)), weeks, fleet, usual, has_ended)


def _errors(seen: Floats | float, usual: Floats | float) -> Floats:
    """How many standard errors a count lies above its mean, on the scale of square roots."""
    return np.asarray(2 * (np.sqrt(seen) - np.sqrt(usual)), dtype=float)


def _windows(counts: Floats, units: Floats, length: int | Ints, reach: int) -> tuple[Floats, Floats, Floats]:
    """For the window from each period: its count, what its neighbours' pace would give, and their count."""
    size = counts.shape[-1]
    start = np.arange(size)
    stop = np.minimum(start + length, size)
    low, high = np.maximum(start - reach, 0), np.minimum(stop + reach, size)

    def split(values: Floats) -> tuple[Floats, Floats]:
        running = np.concatenate([np.zeros((*values.shape[:-1], 1)), values.cumsum(axis=-1)], axis=-1)
        inside = running[..., stop] - running[..., start]
        return inside, running[..., high] - running[..., low] - inside

    (seen, beside), (inside, outside) = split(counts), split(units)
    return seen, np.where(outside > 0, beside * inside / np.maximum(outside, 1e-9), seen), beside


def _strongest(counts: Floats, units: Floats) -> slice | None:
    """The weeks, a year of them at most, whose pace is likeliest to be above that of their neighbours."""
    lengths = np.arange(1, _YEAR + 1)[:, None]
    seen, usual, beside = _windows(counts, units, lengths, _YEAR)
    running = np.append(0, units.cumsum())
    start = np.arange(len(units))
    stop = np.minimum(start + lengths, len(units))
    around = running[np.minimum(stop + _YEAR, len(units))] - running[np.maximum(start - _YEAR, 0)]
    share = np.clip((running[stop] - running[start]) / np.maximum(around, 1e-9), 1e-9, 1 - 1e-9)
    total = seen + beside
    gain = special.rel_entr(seen, total * share) + special.rel_entr(beside, total * (1 - share))
    gain = np.where((seen > usual) & (start + lengths <= len(units)), gain, 0)
    length, first = np.unravel_index(gain.argmax(), gain.shape)
    return slice(int(first), int(first + length + 1)) if gain.max() > 0 else None


def _season(counts: Floats, units: Floats, burst: slice) -> Floats:
    """The job's yearly wave outside the burst, shrunk by its noise."""
    turn = np.exp(2j * np.pi * np.arange(len(units)) * 7 / DAYS_PER_YEAR)
    counts, units, phase = (np.delete(values, burst) for values in (counts, units, turn))
    if counts.sum() == 0 or np.count_nonzero(units) < 2 * _YEAR:
        return np.ones(len(turn))
    wave = 2 * (counts @ phase / counts.sum() - units @ phase / units.sum())
    shrunk = wave * max(1 - 4 / max(counts.sum() * abs(wave) ** 2, 1e-9), 0)
    return np.asarray(np.maximum(1 + (shrunk * turn.conj()).real, 0.2), dtype=float)


def _against_neighbours(counts: Floats, units: Floats, weeks: slice) -> tuple[float, float]:
    seen, usual, _ = _windows(counts, units, weeks.stop - weeks.start, _YEAR)
    return float(seen[weeks.start]), float(usual[weeks.start])


def _may_recur(counts: Floats, units: Floats, weeks: slice, usual: float) -> bool:
    """True also where the records are too short to show these weeks of another year, or the time before."""
    first = int(np.argmax(units > 0))
    if weeks.start - first < (_QUARTER if weeks.stop + _YEAR <= len(units) else _YEAR):
        return True
    without = counts.copy()
    without[weeks] = usual * units[weeks] / units[weeks].sum()
    others = _errors(*_windows(without, units, weeks.stop - weeks.start, _YEAR)[:2])
    return bool(others.max() >= _errors(counts[weeks].sum(), usual) / 2)


def _is_backlog(counts: Floats, units: Floats, weeks: slice, excess: float) -> bool:
    """Work that was only put off, or brought forward, leaves a lull beside the burst."""
    wider = slice(max(weeks.start - _QUARTER, 0), min(weeks.stop + _QUARTER, len(units)))
    seen, usual = _against_neighbours(counts, units, wider)
    return seen - usual < excess / 2


def _contrast(counts: Floats, units: Floats, weeks: slice) -> float:
    """The burst's pace over that of the busier side. A wave of wear-out has no such edges, nor a surge."""
    edge = max((weeks.stop - weeks.start) // 2, _MONTH)
    sides = [slice(max(weeks.start - edge, 0), weeks.start), slice(weeks.stop, weeks.stop + edge)]
    near = max(
        counts[side].sum() / max(units[side].sum(), 1) for side in sides if side.start + _MONTH <= len(units)
    )
    return float(counts[weeks].sum() / units[weeks].sum() / max(near, 1e-9))


def _by_unit(jobs: Jobs, weeks: slice, fleet: float) -> Floats:
    """How many jobs each unit had in those weeks, in no order."""
    week = jobs.day // 7
    times = np.unique(jobs.unit[(week >= weeks.start) & (week < weeks.stop)], return_counts=True)[1]
    return np.pad(times, (0, max(round(fleet) - len(times), 0))).astype(float)


def _once_each(times: Floats, before: Floats, usual: float) -> float:
    """The log likelihood ratio of one extra job on some units, against a higher rate for all.

    Units differ in their rates as much as they did `before`. One in 20 may be called back.
    """
    spread = max((before.var() - before.mean()) / max(before.mean(), 1) ** 2, 1e-6)

    def chance(count: Floats, mean: float) -> Floats:
        """The negative binomial's, which is 0 for a count of −1."""
        shape, held = 1 / spread, np.maximum(count, 0)
        log = held * np.log(mean / (shape + mean)) - shape * np.log1p(spread * mean)
        return np.asarray(
            np.exp(log - special.betaln(shape, held + 1)) / (shape + held) * (count >= 0) + 1e-300
        )

    base, extra = max(usual, 0.5) / len(times), (times.sum() - usual) / len(times)
    reached = min(extra / 1.05, 0.999)
    again = base + min(extra / reached - 1, 0.1)
    campaign = (1 - reached) * chance(times, base) + reached * chance(times - 1, again)
    return float(np.log(campaign / chance(times, base + extra)).sum())


def _likeliest(jobs: Jobs, places: Ints, wanted: int) -> Ints:
    """So many of the jobs, one for a unit. The same work costs much the same, so those nearest the mode."""
    cost = np.arcsinh(np.nan_to_num(jobs.cost[places]))
    ranked, half = np.sort(cost), min(wanted, len(places)) // 2
    tightest = int(np.argmin(ranked[half:] - ranked[: len(ranked) - half]))
    distance = np.abs(cost - ranked[tightest + half // 2])
    places = places[np.lexsort((jobs.unit[places], jobs.day[places], distance))]
    firsts = np.sort(np.unique(jobs.unit[places], return_index=True)[1])
    return np.sort(places[firsts[:wanted]])
