"""A fleet's watched usage, cut by unit and by period of the calendar, or of age where there are no dates."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, Ints, ragged, sums
from models.history.records import Tracks, Units, Windows
from models.units import DAYS_PER_YEAR

_QUARTERS = 16  # the latest periods; before them a period is a year, as its detail no longer matters
_MOST_YEARS = 30  # all that is older is one period
_AGE_BANDS = 24  # narrow where early failures are


@dataclass(frozen=True, slots=True)
class Cells:
    """Stretches (start, end] of age, in order of unit and age. Unit i has those from `heads[i]` on.

    With dates, a cell lies within the days (edges[period], edges[period + 1]] and lasts `duration` years.
    Without, `edges` is empty. `age` is its middle had the unit stayed to the period's end: a failure may be
    why it left, and would otherwise seem to come young.
    """

    unit: Ints
    heads: Ints
    start: Floats
    end: Floats
    age: Floats
    period: Ints
    duration: Floats
    edges: Floats

    @property
    def periods(self) -> int:
        return max(len(self.edges) - 1, 1)

    @property
    def lengths(self) -> Floats:
        """Of the periods, in years."""
        return np.diff(self.edges) / DAYS_PER_YEAR if self.edges.size else np.zeros(1)

    def period_of(self, day: Floats) -> Ints:
        return np.asarray((np.searchsorted(self.edges, day) - 1).clip(0, self.periods - 1), dtype=np.int64)

    def at_age(self, unit: Ints, age: Floats) -> Ints:
        """The cell of each event, or its unit's nearest; −1 if the unit has none."""
        stride = 2 * self.end.max(initial=1)
        cell = np.searchsorted(self.unit * stride + self.end, unit * stride + age.clip(0, stride / 2))
        return self._own(unit, cell)

    def on_day(self, unit: Ints, day: Floats) -> Ints:
        """The same by date, which also places the events of a unit that stands still."""
        first = self.heads[unit]
        return self._own(unit, first + self.period_of(day) - np.append(self.period, 0)[first])

    def overlaps(self, windows: Windows) -> tuple[Ints, Ints, Floats, Floats]:
        """Each part of a window that lies in one cell: the window, the cell, and its start and end."""
        first, last = (self.at_age(windows.unit, age) for age in (windows.start, windows.end))
        window, place = ragged((last - first + 1) * (first >= 0))
        cell = first[window] + place
        start = np.maximum(windows.start[window], self.start[cell])
        return window, cell, start, np.minimum(windows.end[window], self.end[cell]).clip(min=start)

    def usage_in(self, windows: Windows) -> Floats:
        _, cell, start, end = self.overlaps(windows)
        return sums(cell, end - start, len(self.unit))

    def share_after(self, ages: Floats) -> Floats:
        """Of each cell, the share that lies past its unit's age."""
        since = ages[self.unit]
        share = (self.end - since.clip(self.start, self.end)) / (self.end - self.start).clip(min=1e-300)
        return np.where(self.end > self.start, share, self.start >= since)

    def _own(self, unit: Ints, cell: Ints) -> Ints:
        first, after = self.heads[unit], self.heads[unit + 1]
        return np.where(after > first, np.minimum(np.maximum(cell, first), after - 1), -1)


def dated_cells(units: Units, tracks: Tracks, today: float) -> Cells:
    days = today - units.first.min(initial=today - 1)
    ago = np.append(np.arange(_QUARTERS) / 4, np.arange(_QUARTERS // 4, _MOST_YEARS)) * DAYS_PER_YEAR
    edges = today - np.append(ago[ago < days], days)[::-1]
    is_watched = (edges[:-1] < units.last[:, None]) & (edges[1:] > units.first[:, None])
    unit, period = np.nonzero(is_watched & (units.last > units.first)[:, None])
    opens, closes = (
        np.maximum(edges[period], units.first[unit]),
        np.minimum(edges[period + 1], units.last[unit]),
    )
    start, end = (tracks.age_on(unit, day) if unit.size else day for day in (opens, closes))
    daily = (units.end - units.start) / (units.last - units.first).clip(min=1)
    age = (start + end + daily[unit] * (edges[period + 1] - closes)) / 2
    heads = np.searchsorted(unit, np.arange(len(daily) + 1))
    return Cells(unit, heads, start, end, age, period, (closes - opens) / DAYS_PER_YEAR, edges)


def undated_cells(units: Units) -> Cells:
    bands = np.interp(np.linspace(0, 1, _AGE_BANDS + 1) ** 2, [0, 1], [units.start.min(), units.end.max()])
    is_watched = (bands[:-1] < units.end[:, None]) & (bands[1:] > units.start[:, None])
    unit, band = np.nonzero(is_watched & (units.end > units.start)[:, None])
    start, end = np.maximum(bands[band], units.start[unit]), np.minimum(bands[band + 1], units.end[unit])
    heads = np.searchsorted(unit, np.arange(len(units.end) + 1))
    return Cells(unit, heads, start, end, (start + bands[band + 1]) / 2, 0 * band, 0 * start, np.zeros(0))
