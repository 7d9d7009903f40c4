"""How often a part is swapped when each failure fits a new one.

The renewal equation M = F + M∗dF is solved on a lattice that keeps the life's mean exactly, by FFT.
Lattices of ever finer steps cover the younger ages, so the relative error is alike at every age.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special

from models.distributions import Distribution, Exponential, Floats
from models.replacement.partial_means import limited_mean

_STEPS = 2048
_FINER = 8
_MOST_LATTICES = 10
_DAMPING = 1e-4 ** (np.arange(_STEPS + 1) / _STEPS)  # keeps the FFT's wrap-around out of a growing series
_PADDED = 4 * _STEPS


@dataclass(frozen=True, slots=True)
class _Lattice:
    ages: Floats
    failed: Floats
    spectrum: np.typing.NDArray[np.complex128]

    def renew(self, forcing: Floats) -> Floats:
        """The solution Z of Z = forcing + Z∗dF."""
        return _back(_forward(forcing) / (1 - self.spectrum))

    def delay(self, values: Floats) -> Floats:
        """values∗dF: the same, one life later."""
        return _back(_forward(values) * self.spectrum)


@dataclass(frozen=True, slots=True)
class Renewals:
    """The count N(t) of renewals by age t. Past `settled`, its mean and variance grow linearly."""

    life: Distribution
    settled: float
    lattices: tuple[_Lattice, ...]
    means: tuple[Floats, ...]

    def mean(self, age: ArrayLike) -> Floats:
        """The renewal function M(t)."""
        age = np.asarray(age, dtype=np.float64)
        near = np.minimum(age, self.settled)
        repeats = [mean - lattice.failed for lattice, mean in zip(self.lattices, self.means, strict=True)]
        later = (age - near) / self.life.mean
        return np.asarray(self.life.cdf(near) + self._at(near, repeats).clip(min=0) + later)

    def variance(self, age: ArrayLike) -> Floats:
        """From E[N(N − 1)], which solves the renewal equation with the forcing 2·M∗dF."""
        age = np.asarray(age, dtype=np.float64)
        near = np.minimum(age, self.settled)
        both = zip(self.lattices, self.means, strict=True)
        pairs = self._at(near, [lattice.renew(2 * lattice.delay(mean)) - mean**2 for lattice, mean in both])
        growth = self.life.variance / self.life.mean**3
        return np.asarray((pairs + self.mean(near)).clip(min=0) + (age - near) * growth)

    def count_cdf(self, ages: Floats, weights: Floats, copies: int, most: int) -> Callable[[int], float]:
        """P(count ≤ k) up to k = `most`, for `copies` positions over a period of these ages and weights."""
        if isinstance(self.life, Exponential):
            expected = copies * self.life.rate * ages
            return lambda k: float(weights @ special.pdtr(k, expected))
        near = ages <= self.settled
        exact = np.cumsum(self._chances(ages[near], copies, most) @ weights[near])
        mean, sd = copies * self.mean(ages[~near]), np.sqrt(copies * self.variance(ages[~near]))
        return lambda k: float(
            exact[min(k, exact.size - 1)] + weights[~near] @ special.ndtr((k + 0.5 - mean) / sd)
        )

    def _chances(self, ages: Floats, copies: int, most: int) -> Floats:
        """Counts × ages. Counts above `most` are left out, which cannot affect those below."""
        reached = [np.ones(ages.size), self.life.cdf(ages)]
        sums = [lattice.failed for lattice in self.lattices]
        while len(reached) <= most + 1 and reached[-1].max(initial=0) > 1e-9:
            sums = [lattice.delay(values) for lattice, values in zip(self.lattices, sums, strict=True)]
            reached.append(self._at(ages, sums))
        chances = -np.diff(reached, axis=0)
        size = copies * len(chances)
        return np.asarray(
            fft.irfft(fft.rfft(chances, 2 * size, axis=0) ** copies, axis=0)[: min(size, most + 1)]
        )

    def _at(self, age: Floats, values: list[Floats]) -> Floats:
        """Each age from the finest lattice that holds it."""
        if not values:
            return np.zeros(age.shape)
        first = [_STEPS // _FINER + 1] * (len(values) - 1) + [0]
        ages = np.concatenate(
            [lattice.ages[i:] for lattice, i in zip(self.lattices, first, strict=True)][::-1]
        )
        known = np.concatenate([value[i:] for value, i in zip(values, first, strict=True)][::-1])
        return np.asarray(np.interp(age, ages, known))


def renewals(life: Distribution, horizon: float) -> Renewals:
    """The renewal process of this life, solved for ages up to `horizon`."""
    if isinstance(life, Exponential):
        return Renewals(life, 0.0, (), ())
    settled = min(horizon, max(200 * math.sqrt(life.variance), 50 * life.mean))
    lattices = [_lattice(life, settled)]
    while len(lattices) < _MOST_LATTICES and lattices[-1].failed[_STEPS // _FINER] > 0.02:
        lattices.append(_lattice(life, settled / _FINER ** len(lattices)))
    return Renewals(life, settled, tuple(lattices), tuple(each.renew(each.failed) for each in lattices))


def renewal_function(life: Distribution, age: ArrayLike) -> Floats:
    """M(t), the expected renewals by each age when every failure fits a new part."""
    age = np.asarray(age, dtype=np.float64)
    if not np.all(np.isfinite(age) & (age >= 0)):
        raise ValueError("ages must be finite and not negative")
    return renewals(life, float(age.max(initial=0)) or life.mean).mean(age)


def _lattice(life: Distribution, top: float) -> _Lattice:
    """Each step's probability is split between its two ends, so as to keep its mean."""
    step = top / _STEPS
    ages: Floats = np.arange(_STEPS + 2, dtype=np.float64) * step
    surviving = np.diff(limited_mean(life, ages)) / step
    return _Lattice(ages[:-1], life.cdf(ages[:-1]), _forward(-np.diff(surviving, prepend=1)))


def _forward(values: Floats) -> np.typing.NDArray[np.complex128]:
    return np.asarray(fft.rfft(values * _DAMPING, _PADDED))


def _back(spectrum: np.typing.NDArray[np.complex128]) -> Floats:
    return np.asarray(fft.irfft(spectrum, _PADDED)[: _STEPS + 1] / _DAMPING)
