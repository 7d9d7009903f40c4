"""How the cost of work changes with a unit's age, as it was known at each origin of the backtest."""

from dataclasses import dataclass
from math import comb

import numpy as np

from models.arrays import Flags, Floats, Ints, ratio, sums

_FEWEST_JOBS = 30
_LEAST_SHARE = 0.25  # of its mean, below which a cost never falls


@dataclass(frozen=True, slots=True)
class Lines:
    """By row and origin: a mean cost, the `age` at which it holds, and its slope, 0 unless significant."""

    mean: Floats
    age: Floats
    slope: Floats

    def path(self, age: Floats, oldest: Floats, goes_on: Flags) -> Floats:
        """The present line at these ages by row, over its mean.

        It is held from the `oldest` age watched, unless it rises and `goes_on`.
        """
        mean, middle, slope = self.mean[:, -1:], self.age[:, -1:], self.slope[:, -1:]
        age = np.where(goes_on[:, None] & (slope > 0), age, np.minimum(age, oldest[:, None]))
        return np.maximum(1 + ratio(slope, mean) * (age - middle), _LEAST_SHARE)

    def of(self, rows: Ints) -> "Lines":
        return Lines(self.mean[rows], self.age[rows], self.slope[rows])


@dataclass(frozen=True, slots=True)
class Jobs:
    """Each has a row, the first origin that knows it, the unit's age and a cost."""

    row: Ints
    origin: Ints
    age: Floats
    cost: Floats
    shape: tuple[int, int]

    def moments(self, *most: int) -> list[list[Floats]]:
        """By row and origin, [q][p] is Σ cost^q · age^p, for p up to `most[q]`."""
        cells, made = self.row * self.shape[1] + self.origin, []
        for q, highest in enumerate(most):
            term, powers = self.cost**q, []
            for _ in range(highest + 1):
                powers.append(sums(cells, term, self.shape[0] * self.shape[1]).reshape(self.shape).cumsum(1))
                term = term * self.age
            made.append(powers)
        return made


def cost_per_job(jobs: Jobs) -> Lines:
    """Least squares of cost on age, with a robust error."""
    ones, costs, squares = jobs.moments(4, 3, 2)
    mean, age = ratio(costs[0], ones[0]), ratio(ones[1], ones[0])
    spread = np.where(_about(ones, age, 2) > 1e-9 * ones[2], _about(ones, age, 2), 0)
    slope = ratio(_about(costs, age, 1), spread)
    # Σ (age − mean age)² · residual², multiplied out.
    scatter = (
        _about(squares, age, 2)
        - 2 * mean * _about(costs, age, 2)
        + mean**2 * spread
        - 2 * slope * (_about(costs, age, 3) - mean * _about(ones, age, 3))
        + slope**2 * _about(ones, age, 4)
    )
    return Lines(mean, age, _proven(slope, ratio(np.maximum(scatter, 0), spread**2), ones[0]))


def cost_per_usage(jobs: Jobs, row: Ints, start: Floats, end: Floats) -> Lines:
    """Least squares of the cost rate on age. Each unit has a `row`, and was watched over (start, end].

    The error is that of jobs which come at random, which is cautious for work on a schedule.
    """
    (count,), costs, squares = jobs.moments(0, 1, 2)
    usage = [sums(row, (end**p - start**p) / p, jobs.shape[0]) for p in (1, 2, 3)]
    age = ratio(usage[1], usage[0])
    spread = _about(usage, age, 2)
    slope = ratio(_about(costs, age, 1), spread)
    error = ratio(_about(squares, age, 2), spread**2)
    return Lines(ratio(costs[0], usage[0]), age, _proven(slope, error, count))


def carried_on(recent: Floats, change: Floats) -> Floats:
    """A recent cost plus what age has added since, within reason."""
    return np.asarray(np.clip(recent + change, _LEAST_SHARE * recent, recent / _LEAST_SHARE), dtype=float)


def _about(moments: list[Floats], centre: Floats, power: int) -> Floats:
    """A moment about 0 becomes one about the centre."""
    terms = [comb(power, p) * moments[p] * (-centre) ** (power - p) for p in range(power + 1)]
    return np.asarray(np.sum(terms, axis=0), dtype=float)


def _proven(slope: Floats, variance: Floats, jobs: Floats) -> Floats:
    return slope * np.maximum(1 - ratio(4 * variance, slope**2, 1), 0) * (jobs >= _FEWEST_JOBS)
