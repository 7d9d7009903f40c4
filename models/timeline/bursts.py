"""A job's strongest burst, by a scan statistic against the year on either side, unless it is a season, a
periodic job or a backlog."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from models.units import DAYS_PER_YEAR

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

YEAR, _QUARTER, MONTH = 52, 13, 4  # in weeks
FEWEST_UNITS = 8
_SHARE, _PLENTY = 0.1, 50  # a burst reaches this share of the units, or so many
_SURE = 5.0  # standard errors of a burst; the scan makes thousands of tries
_FAINT = 1.5  # the least pace of a burst over its neighbours'


@dataclass(frozen=True, slots=True)
class Burst:
    """`units` were in service in these `weeks`, and had an `excess` of jobs over the `usual`.

    `contrast` is its pace over that of the weeks beside it.
    """

    weeks: slice
    units: float
    usual: float
    excess: float
    contrast: float


def may_have_burst(counts: Floats, units: Floats) -> NDArray[np.bool_]:
    """A quick screen of many jobs: rows of counts by four weeks, and of the units then in service."""
    found = np.zeros(len(counts), dtype=bool)
    for length in (1, 2, 3, 5, 8, _QUARTER):
        seen, usual, _ = _windows(counts, units, length, YEAR // MONTH)
        errors = _errors(seen, usual)
        large = errors * (seen - usual >= 0.75 * np.maximum(FEWEST_UNITS, (_FAINT - 1) * usual))
        is_apart = np.abs(np.arange(counts.shape[1]) - large.argmax(axis=1)[:, None]) >= length
        found |= large.max(axis=1) >= np.maximum(0.8 * _SURE, (errors * is_apart).max(axis=1) * 1.4)
    return found


def find_burst(counts: Floats, units: Floats, related: Floats | None = None) -> Burst | None:
    """From a job's count and the units in service, by week. `related` counts the wider work that the job is
    part of: if that did not grow, the job only changed its name."""
    weeks = _strongest(counts, units)
    if weeks is None:
        return None
    exposure = units * _season(counts, units, weeks)
    weeks = _strongest(counts, exposure) or weeks
    seen, usual = _against_neighbours(counts, exposure, weeks)
    fleet, excess = float(units[weeks].max()), seen - usual
    if excess < np.clip(_SHARE * fleet, FEWEST_UNITS, _PLENTY) or _errors(seen, usual) < _SURE:
        return None
    if related is not None and np.subtract(*_against_neighbours(related, exposure, weeks)) < excess / 2:
        return None
    if _may_recur(counts, exposure, weeks, usual) or _is_backlog(counts, exposure, weeks, excess):
        return None
    contrast = _contrast(counts, exposure, weeks)
    return Burst(weeks, fleet, usual, excess, contrast) if contrast >= _FAINT else None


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
    lengths, idle = np.arange(1, YEAR + 1)[:, None], int(np.argmax(units + counts > 0))
    counts, units = counts[idle:], units[idle:]
    seen, usual, beside = _windows(counts, units, lengths, YEAR)
    running = np.append(0, units.cumsum())
    start = np.arange(len(units))
    stop = np.minimum(start + lengths, len(units))
    around = running[np.minimum(stop + YEAR, len(units))] - running[np.maximum(start - YEAR, 0)]
    share = np.clip((running[stop] - running[start]) / np.maximum(around, 1e-9), 1e-9, 1 - 1e-9)
    total = seen + beside
    gain = special.rel_entr(seen, total * share) + special.rel_entr(beside, total * (1 - share))
    gain = np.where((seen > usual) & (start + lengths <= len(units)), gain, 0)
    length, first = np.unravel_index(gain.argmax(), gain.shape)
    return slice(idle + int(first), idle + int(first + length + 1)) if gain.max() > 0 else None


def _season(counts: Floats, units: Floats, burst: slice) -> Floats:
    """The job's yearly wave outside the burst, shrunk by its noise."""
    turn = np.exp(2j * np.pi * np.arange(len(units)) * 7 / DAYS_PER_YEAR)
    counts, units, phase = (np.delete(values, burst) for values in (counts, units, turn))
    if counts.sum() == 0 or np.count_nonzero(units) < 2 * YEAR:
        return np.ones(len(turn))
    wave = 2 * (counts @ phase / counts.sum() - units @ phase / units.sum())
    shrunk = wave * max(1 - 4 / max(float(counts.sum() * abs(wave) ** 2), 1e-9), 0)
    return np.asarray(np.maximum(1 + (shrunk * turn.conj()).real, 0.2), dtype=float)


def _against_neighbours(counts: Floats, units: Floats, weeks: slice) -> tuple[float, float]:
    seen, usual, _ = _windows(counts, units, weeks.stop - weeks.start, YEAR)
    return float(seen[weeks.start]), float(usual[weeks.start])


def _may_recur(counts: Floats, units: Floats, weeks: slice, usual: float) -> bool:
    """True also where the records are too short to show these weeks of another year, or the time before."""
    first = int(np.argmax(units > 0))
    if weeks.start - first < (_QUARTER if weeks.stop + YEAR <= len(units) else YEAR):
        return True
    without = counts.copy()
    without[weeks] = usual * units[weeks] / units[weeks].sum()
    others = _errors(*_windows(without, units, weeks.stop - weeks.start, YEAR)[:2])
    return bool(others.max() >= _errors(counts[weeks].sum(), usual) / 2)


def _is_backlog(counts: Floats, units: Floats, weeks: slice, excess: float) -> bool:
    """Work that was only put off, or brought forward, leaves a lull beside the burst."""
    wider = slice(max(weeks.start - _QUARTER, 0), min(weeks.stop + _QUARTER, len(units)))
    seen, usual = _against_neighbours(counts, units, wider)
    return seen - usual < excess / 2


def _contrast(counts: Floats, units: Floats, weeks: slice) -> float:
    """The burst's pace over that of the busier side. A wave of wear-out has no such edges, nor a surge."""
    edge = max((weeks.stop - weeks.start) // 2, MONTH)
    sides = [slice(max(weeks.start - edge, 0), weeks.start), slice(weeks.stop, weeks.stop + edge)]
    near = max(
        counts[side].sum() / max(units[side].sum(), 1) for side in sides if side.start + MONTH <= len(units)
    )
    return float(counts[weeks].sum() / units[weeks].sum() / max(near, 1e-9))
