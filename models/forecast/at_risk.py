"""What was known of each unit at an origin: whether it was in service, its age and its usage."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Flags, Floats, Ints, ratio, sums
from models.forecast.refit import AtRisk

_YEAR_DAYS = 365.25
_STRIDE = 2**22  # more days than the calendar has, so that unit and day sort as one number


class Marks:
    """Days marked against units, sorted, for finding each unit's latest."""

    def __init__(self, unit: Ints, day: Ints, value: Floats | None = None) -> None:
        keys = unit * _STRIDE + day + _STRIDE // 4
        order = np.argsort(keys, kind="stable")
        # A mark of no unit comes first, so that every search lands on something.
        self._keys, self.unit, self.day = (np.append(-1, values[order]) for values in (keys, unit, day))
        self.value = np.append(0.0, np.zeros(len(order)) if value is None else value[order])

    def latest(self, days: Ints) -> tuple[Ints, Flags]:
        """For unit i, the place of its last mark on or before days[i], and whether it has one."""
        units = np.arange(len(days))
        places = np.searchsorted(self._keys, units * _STRIDE + days + _STRIDE // 4, side="right") - 1
        return places, self.unit[places] == units


@dataclass(frozen=True, slots=True)
class UnitRecords:
    """Units as the records show them today. Days count from 1970.

    `retired` is the roster's day, and far in the future otherwise. `patience` is the silence that retires
    a unit off the roster. `set_usage` is NaN unless the clock or a setting fixes it.
    """

    fleet: Ints
    on_roster: Flags
    entered: Ints
    retired: Ints
    patience: Ints
    start_age: Floats
    set_usage: Floats
    readings: Marks
    sightings: Marks

    def at(self, origin: int) -> AtRisk:
        """The units as a run at that origin would have seen them. No later mark is looked at."""
        today = np.full(len(self.fleet), origin)
        place, is_seen = self.sightings.latest(today)
        last_seen = np.where(is_seen, self.sightings.day[place], self.entered)
        is_gone = np.where(self.on_roster, self.retired <= origin, origin - last_seen >= self.patience)
        until = np.where(is_gone, np.where(self.on_roster, self.retired, last_seen), origin)
        day, age = self._reading(until)
        usage = self._usage(day, age, self.entered <= origin)
        end = np.where(self.entered <= origin, age + usage * (until - day) / _YEAR_DAYS, 0.0)
        start = np.where(self.entered <= origin, self.start_age, 0.0)
        return AtRisk(
            self.fleet, start, np.maximum(end, start), usage * (~is_gone & (self.entered <= origin))
        )

    def _reading(self, days: Ints) -> tuple[Ints, Floats]:
        place, found = self.readings.latest(days)
        day = np.where(found, self.readings.day[place], self.entered)
        return day, np.where(found, self.readings.value[place], self.start_age)

    def _usage(self, day: Ints, age: Floats, has_entered: Flags) -> Floats:
        """Over the year up to its last reading; with under two months of readings, its fleet's."""
        earlier_day, earlier_age = self._reading(day - 365)
        years = np.maximum(day - earlier_day, 0) / _YEAR_DAYS * has_entered
        used = np.maximum(age - earlier_age, 0) * (years > 0)
        fleets = int(self.fleet.max(initial=0)) + 1
        usual = ratio(sums(self.fleet, used, fleets), sums(self.fleet, years, fleets))[self.fleet]
        measured = np.where(years >= 1 / 6, ratio(used, years), usual)
        return np.where(np.isnan(self.set_usage), measured, self.set_usage)
