"""Failure ages and the windows in which they were watched for, of one series or of many at once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from models.distributions import Floats
from models.reliability.segments import Flags, Ints, changes, edges, greatest, runs, shifted, total
from models.units import SLIVER


@dataclass(frozen=True, eq=False)
class Histories:
    """Made by `histories`. Units are numbered in order of series, windows in order of unit and start,
    and failures in order of window and age, so each of them is a contiguous run."""

    resolution: Floats  # of each series
    unit_series: Ints
    window_unit: Ints
    start: Floats
    end: Floats
    ends_at_failure: Flags
    window: Ints  # of each failure
    age: Floats
    cost: Floats | None = None

    @property
    def size(self) -> int:
        """The number of series."""
        return len(self.resolution)

    @cached_property
    def window_series(self) -> Ints:
        return self.unit_series[self.window_unit]

    @cached_property
    def series(self) -> Ints:
        return self.window_series[self.window]

    @cached_property
    def window_failures(self) -> Ints:
        return np.bincount(self.window, minlength=len(self.start))

    @cached_property
    def unit_failures(self) -> Floats:
        return total(self.window_unit, self.window_failures, len(self.unit_series))

    @cached_property
    def failures(self) -> Floats:
        return total(self.unit_series, self.unit_failures, self.size)

    @cached_property
    def unit_exposure(self) -> Floats:
        return total(self.window_unit, self.end - self.start, len(self.unit_series))

    @cached_property
    def exposure(self) -> Floats:
        """A window that was opened only to hold its one day's work is no usage."""
        watched = total(self.unit_series, self.unit_exposure, self.size)
        ages = total(self.unit_series[self.window_unit], self.end, self.size)
        return np.where(watched > SLIVER * ages, watched, 0)

    @cached_property
    def units(self) -> Floats:
        """How many units of each series were watched for any time at all."""
        return total(self.unit_series, self.unit_exposure > 0, self.size)

    @cached_property
    def oldest(self) -> Floats:
        """The greatest age watched in each series."""
        return greatest(self.window_series, self.end, self.size, 0.0)

    @cached_property
    def youngest(self) -> Floats:
        return -greatest(self.window_series, -self.start, self.size, -np.inf)

    @cached_property
    def is_first(self) -> Flags:
        """Whether each failure is its window's first."""
        return changes(self.window)

    @cached_property
    def previous(self) -> Floats:
        """For each failure, the age of the one before it in its window, else the window's start."""
        return shifted(self.age, self.is_first, self.start[self.window])

    @cached_property
    def failure_runs(self) -> list[slice]:
        return runs(edges(self.series, self.size))

    @cached_property
    def window_runs(self) -> list[slice]:
        return runs(edges(self.window_series, self.size))

    def part(self, low: int, high: int) -> tuple["Histories", slice, slice]:
        """The series from `low` up to `high`, with the places of their units and failures in the whole."""
        units, windows, failures = (
            slice(*of.searchsorted([low, high]).tolist())
            for of in (self.unit_series, self.window_series, self.series)
        )
        part = Histories(
            self.resolution[low:high],
            self.unit_series[units] - low,
            self.window_unit[windows] - units.start,
            self.start[windows],
            self.end[windows],
            self.ends_at_failure[windows],
            self.window[failures] - windows.start,
            self.age[failures],
            None if self.cost is None else self.cost[failures],
        )
        return part, units, failures

    def keeping(self, failures: Flags) -> "Histories":
        if failures.all():
            return self
        cost = None if self.cost is None else self.cost[failures]
        return replace(self, window=self.window[failures], age=self.age[failures], cost=cost)

    def watching(self, windows: Flags) -> "Histories":
        """Only these windows and their failures. Series and units keep their numbers."""
        if windows.all():
            return self
        kept = self.keeping(windows[self.window])
        return replace(
            kept,
            window_unit=self.window_unit[windows],
            start=self.start[windows],
            end=self.end[windows],
            ends_at_failure=self.ends_at_failure[windows],
            window=(np.cumsum(windows) - 1)[kept.window],
        )

    def after(self, burn_in: ArrayLike) -> "Histories":
        """Without the failures and the exposure up to this age. A `burn_in` of 0 leaves out nothing."""
        limit = np.broadcast_to(np.asarray(burn_in, dtype=float), (self.size,))
        if not (limit >= 0).all():
            raise ValueError("`burn_in` cannot be negative")
        if not limit.any():
            return self
        cut = np.where(limit > 0, limit, -1.0)[self.window_series]
        later = replace(self.keeping(self.age > cut[self.window]), start=np.maximum(self.start, cut))
        return later.watching(self.end > cut)

    def without_closing_failures(self) -> "Histories":
        """Without each failure that is itself the reason why its window ends.

        That is so where no end was given, and where nearly every unit that fails is taken out there and then.
        """
        closes = (self.age >= self.end[self.window]) & changes(self.window[::-1])[::-1]
        if not closes.any():
            return self
        closing, failed = (total(self.series, of, self.size) for of in (closes, self.is_first))
        is_removal = ((closing >= 3) & (closing > 0.9 * failed))[self.series]
        return self.keeping(~(closes & (self.ends_at_failure[self.window] | is_removal)))


def combined(parts: Sequence[Histories]) -> Histories:
    """Several sets of series as one."""

    def joined(name: str, numbers: str | None = None) -> NDArray[Any]:
        columns = [getattr(part, name) for part in parts]
        if numbers is None:
            return np.concatenate(columns)
        counts = np.array([len(getattr(part, numbers)) for part in parts])
        offsets: Ints = (counts.cumsum() - counts).repeat([len(each) for each in columns])
        return np.asarray(np.concatenate(columns) + offsets)

    return Histories(
        joined("resolution"),
        joined("unit_series", "resolution"),
        joined("window_unit", "unit_series"),
        joined("start"),
        joined("end"),
        joined("ends_at_failure"),
        joined("window", "start"),
        joined("age"),
    )


def histories(
    ages: ArrayLike,
    ends: ArrayLike | None = None,
    *,
    units: ArrayLike | None = None,
    starts: ArrayLike = 0.0,
    window_units: ArrayLike | None = None,
    costs: ArrayLike | None = None,
    resolution: float | None = None,
) -> Histories:
    """One series, from plain arrays in any order.

    `ages` are the failures and `units` says whose each is; left out, there is one unit. Window i is
    (starts[i], ends[i]] and belongs to `window_units[i]`, by default to unit i. A unit may have several
    windows. Without `ends`, each unit is watched until its last failure. A failure at age 0 counts: shape
    fits move it to half the `resolution`, by default the smallest step between the ages given.
    """
    age = _ages(ages, "ages")
    owner = np.zeros(len(age), dtype=np.intp) if units is None else np.atleast_1d(units)
    if owner.shape != age.shape:
        raise ValueError(f"there are {len(age)} ages and {owner.size} units: give one unit for each age")
    if ends is None:
        window_units, owner_index = np.unique(owner, return_inverse=True)
        end = greatest(owner_index, age, len(window_units), 0.0)
    else:
        end = _ages(ends, "ends")
    if units is None and len(age) and len(end) > 1 and window_units is None:
        raise ValueError("there are several windows: say whose each failure is with `units`")
    labels, unit, start, end = _ordered_windows(window_units, _ages(starts, "starts"), end)
    owner = np.zeros(len(age), dtype=np.intp) if units is None else _number(owner, labels)
    order = age.argsort()
    order = order[owner[order].astype(np.min_scalar_type(len(labels))).argsort(kind="stable")]  # a radix sort
    age = age[order]
    cost = None if costs is None else _costs(costs, len(age))[order]
    window = locate(owner[order], age, unit, start, end)
    step = np.array([_resolution(resolution, age, start, end)])
    closed = np.full(len(end), ends is None)
    return Histories(step, np.zeros(len(labels), dtype=np.intp), unit, start, end, closed, window, age, cost)


def locate(owner: Ints, age: Floats, window_unit: Ints, start: Floats, end: Floats) -> Ints:
    """The window of each failure: its unit's first that ends at that age or later."""
    if len(window_unit) == 0 or window_unit[-1] == len(window_unit) - 1:
        window = owner
    else:  # complex numbers compare by real part first, which makes an exact key of two columns
        window = np.minimum(np.searchsorted(window_unit + 1j * end, owner + 1j * age), len(end) - 1)
    outside = (window_unit[window] != owner) | (age < start[window]) | (age > end[window])
    if outside.any():
        raise ValueError(f"the failure at age {age[outside][0]:g} is in none of its unit's windows")
    return window


def _ages(values: ArrayLike, name: str) -> Floats:
    ages = np.array(values, dtype=float, ndmin=1)
    if ages.ndim > 1 or (len(ages) and not 0 <= ages.min() <= ages.max() < np.inf):
        raise ValueError(f"`{name}` must be a flat list of finite ages, none of them negative")
    return ages


def _costs(values: ArrayLike, count: int) -> Floats:
    costs = np.array(values, dtype=float, ndmin=1)
    if costs.shape != (count,) or np.isinf(costs).any():
        raise ValueError("give one finite cost for each age, or NaN where it is unknown")
    return costs


def _ordered_windows(
    owners: ArrayLike | None, start: Floats, end: Floats
) -> tuple[NDArray[np.generic], Ints, Floats, Floats]:
    if len(start) not in (1, len(end)) or (owners is not None and np.size(owners) != len(end)):
        raise ValueError("`starts`, `ends` and `window_units` must have one value for each window")
    start = start if len(start) == len(end) else start.repeat(len(end))
    if (start > end).any():
        raise ValueError("a window ends before it starts")
    if owners is None:
        return np.arange(len(end)), np.arange(len(end)), start, end
    labels, unit = np.unique(np.atleast_1d(owners), return_inverse=True)
    order = np.lexsort((end, start, unit))
    unit, start, end = unit[order], start[order], end[order]
    if ((unit[1:] == unit[:-1]) & (start[1:] < end[:-1])).any():
        raise ValueError("two windows of one unit overlap")
    return labels, unit, start, end


def _number(owner: NDArray[np.generic], labels: NDArray[np.generic]) -> Ints:
    is_numbered = owner.dtype.kind == labels.dtype.kind == "i" and _counts_from_zero(labels)
    place = owner.astype(np.intp) if is_numbered else np.searchsorted(labels, owner)
    if len(owner) and (len(labels) == 0 or (labels.take(place, mode="clip") != owner).any()):
        raise ValueError("a failure's unit has no window: name each window's unit with `window_units`")
    return place


def _counts_from_zero(labels: NDArray[Any]) -> bool:
    return len(labels) > 0 and bool(labels[0] == 0 and labels[-1] == len(labels) - 1)


def _resolution(given: float | None, age: Floats, start: Floats, end: Floats) -> float:
    if given is not None:
        if not 0 < given < np.inf:
            raise ValueError(f"`resolution` must be positive, not {given}")
        return given
    ages = np.concatenate((age, start, end))
    ages.sort()
    steps = ages[1:] - ages[:-1]
    steps = steps[steps > 1e-12 * ages[1:]]
    return float(steps.min()) if len(steps) else 1.0
