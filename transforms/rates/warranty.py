"""A fleet's warranty, as set or as its records show it, and the age at which each unit's ends."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from models.arrays import Floats
from models.life.screening import watched_below
from models.rates.warranty import free_term, unrecorded_term
from models.units import DAYS_PER_YEAR
from transforms.frames import float_column
from transforms.rates.fleet import Fleet
from warehouse.tables.names import ALL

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


def warranty_of(fleet: Fleet) -> Warranty | None:
    years, usage = fleet.rules.warranty_years, fleet.rules.warranty_usage
    repairs = fleet.failures.filter(pl.col("component") == ALL, ~pl.col("is_entry"))
    unit = fleet.numbers(repairs)
    repairs, unit = repairs.filter(unit >= 0), unit[unit >= 0]
    day, age = float_column(repairs, "date"), float_column(repairs, "age")
    places = [(day - fleet.bought[unit]) / DAYS_PER_YEAR, age, day]
    if years is None and usage is None:
        warranty = _free(fleet, places, float_column(repairs, "cost")) or _unrecorded(fleet, places)
    else:
        warranty = Warranty(years or None, usage) if years or usage else None
    if not warranty:
        return None
    ends = covered_until(fleet, warranty)
    start, end = (float_column(fleet.units, name) - ends for name in ("start_age", "end_age"))
    marks = np.median(ends) * np.array([-0.5, 0, 0.5])
    seen = np.diff(np.searchsorted(np.sort(age - ends[unit]), marks))
    watched = np.diff(watched_below(start, end, marks))
    # Wear alone may halve the rate across such a stretch.
    return replace(warranty, is_recorded=bool(seen[0] * watched[1] >= seen[1] * watched[0] / 3))


def covered_until(fleet: Fleet, warranty: Warranty | None) -> Floats:
    """By unit. Past its last day watched, a unit goes on at its present usage."""
    ends = np.full(fleet.units.height, (warranty.usage or np.inf) if warranty else 0.0)
    if not (warranty and warranty.years):
        return ends
    unit, first, last = fleet.tracks.spans()
    bought = fleet.bought[unit]
    expiry = bought + warranty.years * DAYS_PER_YEAR
    usage = np.nan_to_num(float_column(fleet.units, "annual_usage")[unit], nan=fleet.usage or 0)
    age = (
        fleet.tracks.age_on(unit, expiry.clip(first, last))
        + usage * (expiry - last).clip(min=0) / DAYS_PER_YEAR
    )
    age *= np.minimum((expiry - bought) / (first - bought).clip(min=1), 1)
    ends[unit] = np.minimum(ends[unit], age)
    return np.where(np.isfinite(ends), ends, 0)


def _free(fleet: Fleet, places: list[Floats], cost: Floats) -> Warranty | None:
    """Before the first order with a cost, a repair without one says nothing."""
    since = float_column(fleet.orders.filter(pl.col("total_cost") > 0).select(pl.min("date")), "date")[0]
    known = places[_CALENDAR] >= since
    known &= np.arange(len(cost)) % (len(cost) // _MOST_REPAIRS + 1) == 0
    places, is_free = [each[known] for each in places], np.nan_to_num(cost[known]) == 0
    term = free_term(places, is_free)
    if not term or term.scale == _CALENDAR:
        return None
    ends, within = {term.scale: term.end}, places[term.scale] < term.end
    if (other := free_term([each[within] for each in places], is_free[within])) and other.scale != _CALENDAR:
        ends.setdefault(other.scale, other.end)
    return _measured(ends)


def _unrecorded(fleet: Fleet, places: list[Floats]) -> Warranty | None:
    first, last, start, end = (
        float_column(fleet.units, name) for name in ("watched_from", "watched_until", "start_age", "end_age")
    )
    opened = first.min()
    term = unrecorded_term(
        [
            ((first - fleet.bought) / DAYS_PER_YEAR, (last - fleet.bought) / DAYS_PER_YEAR, places[_YEARS]),
            (start, end, places[_USAGE]),
            (first - opened, last - opened, places[_CALENDAR] - opened),
        ][: 2 if np.ptp(fleet.bought) < DAYS_PER_YEAR / 12 else 3]
    )
    return _measured({term.scale: term.end}) if term and term.scale != _CALENDAR else None


def _measured(ends: dict[int, float]) -> Warranty | None:
    """To the month, and to three digits."""
    years = round(ends[_YEARS] * 12) / 12 if _YEARS in ends else None
    usage = float(f"{ends[_USAGE]:.3g}") if _USAGE in ends else None
    return Warranty(years, usage, is_measured=True) if usage or 0 < (years or 0) < _LONGEST_YEARS else None
