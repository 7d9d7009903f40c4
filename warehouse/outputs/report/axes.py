"""An axis from 0, or over years, with round ticks."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from models.wording import number

_SUFFIXES = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k"))
_MOST_LABELS = 9


@dataclass(frozen=True, slots=True)
class Axis:
    title: str
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]

    def share(self, value: float) -> float:
        """How far along a value lies. One far outside stays near enough to be drawn and clipped."""
        return min(max((value - self.low) / (self.high - self.low), -5), 5)


def amounts(title: str, values: Iterable[float | None], *, is_tight: bool = False) -> Axis:
    """Holds 0 and all the values. It ends on a tick unless it `is_tight`."""
    known = [0.0, *(value for value in values if value is not None and math.isfinite(value))]
    low, high = min(known), max(known)
    high = high if high > low else 1.0
    step = _round_step((high - low) / (7 if is_tight else 5))
    first, last = math.floor(low / step), math.floor(high / step) if is_tight else math.ceil(high / step)
    ticks = [(index * step, _short(index * step, max(high, -low))) for index in range(first, last + 1)]
    return Axis(title, first * step, high if is_tight else last * step, ticks)


def shares(title: str, low: float = 0.0) -> Axis:
    """Percentages, from a tick at or below `low` to 100%."""
    step = _round_step(max(1 - low, 0.004) / 5)
    ticks = [1 - index * step for index in range(max(math.ceil((1 - low) / step - 1e-9), 1) + 1)]
    return Axis(title, ticks[-1], 1.0, [(tick, f"{round(100 * tick, 1) + 0:g}%") for tick in ticks])


def logarithms(title: str, values: Sequence[float]) -> Axis:
    """For the natural logs of these values."""
    low, high = min(values) / 1.3, max(values) * 1.3
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
    ticks = [step * 10.0**power for power in powers for step in ((1, 2, 5) if len(powers) < 4 else (1,))]
    labels = [(math.log(tick), _short(tick, tick)) for tick in ticks if low <= tick <= high]
    return Axis(title, math.log(low), math.log(high), labels)


def years(title: str, first: int, last: int) -> Axis:
    every = math.ceil((last - first + 1) / _MOST_LABELS)
    return Axis(title, first - 0.6, last + 0.6, [(year, str(year)) for year in range(first, last + 1, every)])


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= least * (1 - 1e-9))


def _short(value: float, largest: float) -> str:
    scale, suffix = next((pair for pair in _SUFFIXES if largest >= max(pair[0], 1e4)), (1, ""))
    return number(value / scale) + suffix if value else "0"
