"""A step in repairs at one point of every unit's life: before it they are free, or are not recorded.

Each search is given several scales, such as years, usage and the calendar, and says on which the step is
sharpest. A step on the calendar is no warranty.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betainc, xlogy

from models.arrays import Flags, Floats
from models.history.records import Lines, Records, Units
from models.history.screening import watched_below
from models.units import DAYS_PER_YEAR

_SURE = 25.0  # twice the gain in log likelihood: about 1 in 10,000, for the search
_MORE_FREE = 0.3  # of the repairs
_CUTS = 200
_STEEPER_THAN_WEAR = 0.3  # the rate over the quarter of a term before its end, to that just after
_FEW = 0.1  # the rate over the whole term, likewise
_SMALL = 0.15  # of the mean repair
_YEARS, _USAGE, _CALENDAR = range(3)
_MOST_REPAIRS = 20_000  # of more, evenly spaced ones say as much
_LONGEST_YEARS = 10.5


@dataclass(frozen=True, slots=True)
class Warranty:
    """It ends at the first of `years` and `usage`."""

    years: float | None
    usage: float | None
    is_recorded: bool = True
    is_measured: bool = False


@dataclass(frozen=True, slots=True)
class Term:
    """The warranty ends at `end` on the scale of this number."""

    scale: int
    end: float
    strength: float


def found_warranty(records: Records, bought: Floats, repairs: Lines) -> Warranty | None:
    """From one line for each repair of a unit of known age, with the repair's cost."""
    places = [(repairs.day - bought[repairs.unit]) / DAYS_PER_YEAR, repairs.age, repairs.day]
    # A unit that is first seen through a repair cannot show that it had none before.
    is_listed = records.units.has_true_age & ~np.isnan(records.units.in_service)
    counted = is_listed[repairs.unit] & ~_is_small(repairs)
    return _free(records, places, repairs.cost) or (
        _unrecorded(records.units.where(is_listed), [each[counted] for each in places])
        if counted.any()
        else None
    )


def with_recording(warranty: Warranty, records: Records, ends: Floats, repairs: Lines) -> Warranty:
    """Sets `is_recorded`, from the rate of repairs on either side of each unit's end of cover."""
    marks, aged = np.median(ends[ends > 0]) * np.array([-0.5, 0, 0.5]), records.units.has_true_age
    seen = np.diff(np.searchsorted(np.sort((repairs.age - ends[repairs.unit])[~_is_small(repairs)]), marks))
    watched = np.diff(
        watched_below((records.units.start - ends)[aged], (records.units.end - ends)[aged], marks)
    )
    # Wear alone may halve the rate across such a stretch.
    return replace(warranty, is_recorded=bool(seen[0] * watched[1] >= seen[1] * watched[0] / 3))


def covered_until(warranty: Warranty, records: Records, bought: Floats) -> Floats:
    """The age at which each unit's cover ends. Past its last day watched, it goes on at its present usage."""
    units = records.units
    ends = np.full(len(bought), warranty.usage or np.inf)
    if warranty.years:
        expiry = bought + warranty.years * DAYS_PER_YEAR
        age = records.tracks.age_on(np.arange(len(bought)), expiry.clip(units.first, units.last))
        age += np.nan_to_num(units.usage) * (expiry - units.last).clip(min=0) / DAYS_PER_YEAR
        ends = np.minimum(ends, age * np.minimum((expiry - bought) / (units.first - bought).clip(min=1), 1))
    return np.where(units.has_true_age, ends, 0.0)


def free_term(scales: Sequence[Floats], is_free: Flags) -> Term | None:
    """Where the share of repairs that cost nothing falls most. Each scale has a place for each repair."""
    found, count, free = [], len(is_free), int(is_free.sum())
    for scale, places in enumerate(scales if 0 < free < count else ()):
        order = np.argsort(places, kind="stable")
        places, before, early = places[order], np.arange(1, count), np.cumsum(is_free[order])[:-1]
        gain = _binomial(early, before) + _binomial(free - early, count - before) - _binomial(free, count)
        gain *= (early / before - (free - early) / (count - before) >= _MORE_FREE) & (np.diff(places) > 0)
        best = int(np.argmax(gain))
        if 2 * gain[best] > _SURE:
            found.append(Term(scale, float(places[best : best + 2].mean()), round(float(gain[best]), 6)))
    return max(found, key=lambda term: term.strength, default=None)


def unrecorded_term(scales: Sequence[tuple[Floats, Floats, Floats]]) -> Term | None:
    """Where repairs begin from next to none, more abruptly than wear could make them.

    Each scale has the start and end of each unit's watch, and the place of each repair.
    """
    found = []
    for scale, (start, end, places) in enumerate(scales):
        if end.max() <= 0:  # no unit has aged on this scale
            continue
        cuts, places = np.linspace(0, end.max(), _CUTS + 1)[1:-1], np.sort(places)
        marks = (cuts[:, None] * np.array([0.75, 1, 1.125, 1.25])).ravel()
        seen = np.searchsorted(places, marks).reshape(-1, 4)
        watched = watched_below(start, end, marks).reshape(-1, 4).clip(min=0)
        counts, spans = np.diff(seen).T, np.diff(watched).T.clip(min=1e-9 * end.max())
        before, earlier, after, later = counts[0], spans[0], counts[1:].sum(axis=0), spans[1:].sum(axis=0)
        # Wear that goes on climbing after the cut was climbing before it.
        climb = np.maximum(counts[2] / spans[2] * spans[1] / (counts[1] + 1), 1) ** 2
        chance = betainc(
            after.clip(min=1e-9), before + 1, later / (later + _STEEPER_THAN_WEAR / climb * earlier)
        )
        is_step = (chance < 1e-3) & (seen[:, 1] < _FEW * watched[:, 1] * after / later)
        if is_step.any():
            last = np.flatnonzero(is_step)[-1]
            early, time = seen[is_step, 1], watched[is_step, 1]
            rate = (seen[last, -1] - early) / (watched[last, -1] - time).clip(min=1e-9 * end.max())
            best = int(np.argmax(xlogy(early, early / time) + xlogy(seen[last, -1] - early, rate)))
            missing = float(rate[best] * time[best] - early[best])
            found.append(Term(scale, float(cuts[is_step][best]), round(missing, 3)))
    return max(found, key=lambda term: term.strength, default=None)


def _is_small(repairs: Lines) -> Flags:
    """Jobs that nobody claims for, which would hide that the real repairs are missing."""
    is_paid = repairs.cost > 0
    return np.asarray(is_paid & (repairs.cost < _SMALL * repairs.cost[is_paid].sum() / max(is_paid.sum(), 1)))


def _free(records: Records, places: list[Floats], cost: Floats) -> Warranty | None:
    """Before the first order with a cost, a repair without one says nothing."""
    known = places[_CALENDAR] >= records.lines.day[records.lines.cost > 0].min(initial=np.inf)
    known &= np.arange(len(cost)) % (len(cost) // _MOST_REPAIRS + 1) == 0
    places, is_free = [each[known] for each in places], np.nan_to_num(cost[known]) == 0
    term = free_term(places, is_free)
    if not term or term.scale == _CALENDAR:
        return None
    ends, within = {term.scale: term.end}, places[term.scale] < term.end
    if (other := free_term([each[within] for each in places], is_free[within])) and other.scale != _CALENDAR:
        ends.setdefault(other.scale, other.end)
    return _measured(ends)


def _unrecorded(units: Units, places: list[Floats]) -> Warranty | None:
    bought, opened = units.in_service, units.first.min()
    term = unrecorded_term(
        [
            ((units.first - bought) / DAYS_PER_YEAR, (units.last - bought) / DAYS_PER_YEAR, places[_YEARS]),
            (units.start, units.end, places[_USAGE]),
            (units.first - opened, units.last - opened, places[_CALENDAR] - opened),
        ][: 2 if np.ptp(bought) < DAYS_PER_YEAR / 12 else 3]
    )
    return _measured({term.scale: term.end}) if term and term.scale != _CALENDAR else None


def _measured(ends: dict[int, float]) -> Warranty | None:
    """To the month, and to three digits."""
    years = round(ends[_YEARS] * 12) / 12 if _YEARS in ends else None
    usage = float(f"{ends[_USAGE]:.3g}") if _USAGE in ends else None
    return Warranty(years, usage, is_measured=True) if usage or 0 < (years or 0) < _LONGEST_YEARS else None


def _binomial(hits: np.ndarray | int, tries: np.ndarray | int) -> Floats:
    return np.asarray(xlogy(hits, hits / tries) + xlogy(tries - hits, 1 - hits / tries))
