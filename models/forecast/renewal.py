"""The failures of a component that is replaced when it fails, so that each failure starts a new life."""

import numpy as np

from models.arrays import Floats, Ints
from models.distributions import Distribution
from models.forecast.ageing import Stretches
from models.replacement.renewal import renewal_function

_STEPS, _AGES = 128, 49  # of the table of renewals, by usage ahead and by present age
_SETTLED = 6  # mean lives, after which renewals come at their long-run rate


class Renewing:
    """The components now fitted: each has a `unit`, and an `age` that is NaN if it is unknown.

    `unit_ages` are the units' own. A component of unknown age fails at the long-run rate.
    """

    def __init__(self, life: Distribution, unit: Ints, age: Floats, unit_ages: Floats) -> None:
        self._unit_ages = unit_ages
        self._per_unit = len(unit) / len(unit_ages)
        # Closer together at first, because the next year may be a small part of a life.
        self._usage = np.linspace(0, 1, _STEPS + 1) ** 2 * _SETTLED * life.mean
        ages = np.linspace(0, max(float(np.nanmax(age, initial=0)), 1e-9 * life.mean), _AGES)
        self._table = np.vstack([_renewals_ahead(life, ages, self._usage), self._usage / life.mean])
        # Each unit's components, as weights on the rows of that table.
        self._weights = np.zeros((len(unit_ages), _AGES + 1))
        place = np.where(np.isnan(age), _AGES, age / ages[1])
        below = np.floor(place + 1e-9).astype(np.int64)
        above = np.maximum(place - below, 0)
        np.add.at(self._weights, (unit, below), 1 - above)
        np.add.at(self._weights, (unit, np.minimum(below + 1, _AGES)), above)

    def expected(self, years: Stretches) -> Floats:
        """Failures in each stretch."""
        is_today = years.unit >= 0
        unit, expected = years.unit[is_today], np.zeros(len(years.unit))
        by_unit = self._weights @ self._table
        for ages, sign in ((years.end, 1), (years.start, -1)):
            ahead = np.maximum(ages[is_today] - self._unit_ages[unit], 0)
            expected[is_today] += sign * self._read(by_unit, unit, ahead)
            new = ages[~is_today]
            expected[~is_today] += (
                sign * self._per_unit * self._read(self._table, np.zeros(len(new), dtype=np.int64), new)
            )
        return np.maximum(expected, 0)

    def _read(self, table: Floats, rows: Ints, usage: Floats) -> Floats:
        """Linear between the table's points, and past its end."""
        step = np.minimum(self._usage.searchsorted(usage, "right"), _STEPS)
        low, high = table[rows, step - 1], table[rows, step]
        share = (usage - self._usage[step - 1]) / (self._usage[step] - self._usage[step - 1])
        return np.asarray(low + (high - low) * share, dtype=float)


def _renewals_ahead(life: Distribution, ages: Floats, usage: Floats) -> Floats:
    """By age and usage ahead x: ∫(1 + M(x − t)) dG(t), where G is the remaining life's distribution."""
    worn = life.cumulative_hazard(ages[:, None] + usage) - life.cumulative_hazard(ages)[:, None]
    first = np.diff(-np.expm1(-np.nan_to_num(worn, nan=np.inf)), axis=1)
    after = usage - (usage[1:] + usage[:-1])[:, None] / 2
    follow = np.interp(after, usage, renewal_function(life, usage))
    return np.asarray(first @ np.where(after > 0, 1 + follow, 0), dtype=float)
