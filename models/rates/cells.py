"""A fleet's watched usage, cut by unit and by period of the calendar, or of age where there are no dates."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, Ints, floats
from models.units import DAYS_PER_YEAR

_MOST_CELLS = 20_000  # beyond this the periods grow from quarters to years, for speed
_MOST_PERIODS = 60
_LATELY = np.array(
    [0, 0.25, 0.5, 1, 1.5, 2]
)  # years ago: even then, a recent change must be told from an old one
_AGE_BANDS = 12


@dataclass(frozen=True, slots=True)
class Cells:
    """Stretches (start, end] of age, in order of unit and age. `units` are the callers' numbers for them.

    With dates, a cell lies within (edges[period], edges[period + 1]] and lasts `duration` years. Without,
    `edges` is empty. `age` and `day` are its middle had the unit stayed to the period's end: a failure may be
    why it left, and would otherwise seem to come young.
    """

    units: Ints
    unit: Ints
    start: Floats
    end: Floats
    age: Floats
    period: Ints
    day: Floats
    duration: Floats
    edges: Floats

    def of(self, unit: Ints, age: Floats) -> Ints:
        """The cell of each event, by the caller's number for its unit; −1 if that unit has none."""
        own = np.searchsorted(self.units, unit).clip(max=len(self.units) - 1)
        stride = 2 * self.end.max()
        cell = np.searchsorted(self.unit * stride + self.end, own * stride + age.clip(0, stride / 2))
        last = np.searchsorted(self.unit, np.arange(len(self.units)), "right") - 1
        return np.where(self.units[own] == unit, np.minimum(cell, last[own]), -1)


@dataclass(frozen=True, slots=True)
class Tracks:
    """Each unit's age on some days, in order of unit and day. Between them it is linear."""

    unit: Ints
    day: Floats
    age: Floats

    def spans(self) -> tuple[Ints, Floats, Floats]:
        """The units, and the first and last day of each."""
        first = np.flatnonzero(np.diff(self.unit, prepend=-1))
        return self.unit[first], self.day[first], self.day[np.append(first[1:], len(self.unit)) - 1]

    def age_on(self, unit: Ints, day: Floats) -> Floats:
        """Each day must lie within its unit's span."""
        stride = np.ptp(self.day) + 1
        return floats(np.interp(unit * stride + day, self.unit * stride + self.day, self.age))


def dated_cells(tracks: Tracks) -> Cells:
    units, first, last = tracks.spans()
    today, days = last.max(), last.max() - first.min()
    quarters = 2 ** np.ceil(np.log2(np.clip(np.sum(last - first) * 4 / DAYS_PER_YEAR / _MOST_CELLS, 1, 4)))
    length = max(quarters * DAYS_PER_YEAR / 4, days / _MOST_PERIODS)
    ago = np.append(
        _LATELY * DAYS_PER_YEAR, _LATELY[-1] * DAYS_PER_YEAR + length * np.arange(1, days / length + 1)
    )
    ago = np.union1d(ago, np.arange(8) * DAYS_PER_YEAR / 4) if quarters == 1 else ago
    edges = today - ago[np.searchsorted(ago, days) :: -1]
    row, period = np.nonzero((edges[:-1] < last[:, None]) & (edges[1:] > first[:, None]))
    opens, closes = np.maximum(edges[period], first[row]), np.minimum(edges[period + 1], last[row])
    start, end = (tracks.age_on(units[row], day) for day in (opens, closes))
    daily = (tracks.age_on(units, last) - tracks.age_on(units, first)) / (last - first).clip(min=1)
    age = (start + end + daily[row] * (edges[period + 1] - closes)) / 2
    day, duration = (opens + edges[period + 1]) / 2, (closes - opens) / DAYS_PER_YEAR
    return _used(units[row], start, end, age, period, day, duration, edges=edges)


def undated_cells(unit: Ints, start: Floats, end: Floats) -> Cells:
    """From windows in order of unit and age."""
    bands = np.linspace(start.min(), end.max(), _AGE_BANDS + 1)
    row, band = np.nonzero((bands[:-1] < end[:, None]) & (bands[1:] > start[:, None]))
    low, high = np.maximum(bands[band], start[row]), np.minimum(bands[band + 1], end[row])
    return _used(
        unit[row], low, high, (low + bands[band + 1]) / 2, 0 * band, 0 * low, 0 * low, edges=np.zeros(0)
    )


def _used(unit: Ints, *columns: np.ndarray, edges: Floats) -> Cells:
    is_used = columns[1] > columns[0]
    units, own = np.unique(unit[is_used], return_inverse=True)
    start, end, age, period, day, duration = (column[is_used] for column in columns)
    return Cells(units, own, start, end, age, period, day, duration, edges)
