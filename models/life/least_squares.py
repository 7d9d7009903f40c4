"""Weighted least squares on a panel, with weights that allow for units that differ.

The cost of unit i in bin b has mean e·μ(b), for exposure e. Its variance is φ·e·μ^1.5, between costs
that grow in number (power 1) and in size (power 2), and a unit's bins share a factor of variance σ².
The weights are the inverse of that covariance, so a dear unit counts as a dear unit and not as wear at
the ages where it happened to be watched. Wrong weights cost precision, and bias nothing.
"""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, Ints, floats

_VARIANCE_POWER = 1.5
_LOWEST_RATE = 0.15  # of the mean: a curve that dips towards 0 must not take all the weight
_MOST_CREDIBILITY = 0.98


@dataclass(frozen=True, slots=True)
class Weighted:
    """`shrink` is σ² / (φ + σ²·Σ e·μ²·weight) for each unit, from the Sherman-Morrison inverse."""

    exposure: Floats
    cost: Floats
    rate: Floats
    weight: Floats
    shrink: Floats
    dispersion: float
    normal: Floats  # bins × bins: the normal equations of a design X are X'·normal·X·β = X'·target
    target: Floats
    doubts: Floats  # by row, the change in `target` that one error of the costs' adjustment makes

    def solve(self, design: Floats) -> tuple[Floats, float]:
        """The coefficients, and the weighted sum of squares that they explain."""
        target = design.T @ self.target
        coefficients = np.linalg.lstsq(design.T @ self.normal @ design, target, rcond=1e-13)[0]
        return floats(coefficients), float(coefficients @ target)

    def level(self, fitted: Floats) -> float:
        """The factor that makes a curve's costs add up; a form that fits badly otherwise sits low."""
        explained = self.rate @ self.normal @ fitted
        return float(self.rate @ self.target / explained) if explained > 0 else 1.0

    def variances(self, design: Floats, contrast: Floats) -> tuple[float, float]:
        """A contrast's variance under the weights' own model, and from the scatter between units."""
        inverse = np.linalg.pinv(design.T @ self.normal @ design, rcond=1e-13)
        influence = design @ inverse @ contrast
        fitted = design @ self.solve(design)[0]
        own, given = self.unit_terms(np.column_stack([influence, fitted]), np.array([[0, 1]]))
        scores = given[:, 0] - own[:, 0]
        units = np.count_nonzero(self.exposure.any(axis=1))
        between = scores @ scores * units / (units - 1) if units > 1 else 0.0
        adjusted = np.sum((self.doubts @ influence) ** 2)
        return float(self.dispersion * contrast @ inverse @ contrast + adjusted), float(between + adjusted)

    def unit_terms(self, design: Floats, pairs: Ints) -> tuple[Floats, Floats]:
        """Each unit's share of the normal matrix at these pairs of columns, and of the target."""
        left, right = pairs.T
        weighted = design * self.weight[:, None]
        along = self.exposure @ (weighted * self.rate[:, None])
        shrunk = along * self.shrink[:, None]
        normal = self.exposure @ (weighted[:, left] * design[:, right]) - shrunk[:, left] * along[:, right]
        return normal, self.cost @ weighted - shrunk * (self.cost @ (self.rate * self.weight))[:, None]

    def unit_factors(self, fitted: Floats) -> Floats:
        """Each unit's cost as a multiple of the curve's, drawn towards 1 where its record is short."""
        along = self.rate * self.weight
        return floats(1 + self.shrink * (self.cost @ along - self.exposure @ (fitted * along))).clip(min=0)


def weigh(exposure: Floats, cost: Floats, rate: Floats, doubts: tuple[Floats, ...] = ()) -> Weighted:
    """Weights from a first guess of each bin's cost rate."""
    rate = rate.clip(min=_LOWEST_RATE * cost.sum() / exposure.sum())
    weight = rate**-_VARIANCE_POWER
    along = rate * weight
    expected, observed = exposure @ (rate * along), cost @ along
    dispersion = _dispersion(exposure, cost, rate, expected, observed)
    excess = float(np.sum((observed - expected) ** 2) - dispersion * expected.sum())
    most = float(dispersion / expected.max()) * _MOST_CREDIBILITY / (1 - _MOST_CREDIBILITY)
    between = min(max(0.0, float(excess / (expected @ expected))), most)
    shrink = between / (dispersion + between * expected)
    shrunk = exposure.T * shrink
    normal = np.diag(exposure.sum(axis=0) * weight) - along[:, None] * (shrunk @ exposure) * along
    targets = np.array(
        [each.sum(axis=0) * weight - along * (shrunk @ (each @ along)) for each in (cost, *doubts)]
    )
    return Weighted(exposure, cost, rate, weight, shrink, dispersion, normal, targets[0], targets[1:])


def _dispersion(exposure: Floats, cost: Floats, rate: Floats, expected: Floats, observed: Floats) -> float:
    """φ, from each unit's scatter about its own multiple of the curve."""
    weight = rate**-_VARIANCE_POWER
    safe = np.where(expected > 0, expected, 1)
    own = observed / safe
    squares = np.einsum("ib,ib,b->", cost, cost, weight)
    cross = np.einsum("ib,ib,b->i", cost, exposure, rate * weight)
    fitted = np.einsum("ib,ib,b->i", exposure, exposure, rate**2 * weight)
    freedom = max(exposure.sum() - np.sum(fitted / safe), 1e-6 * exposure.sum())
    return float(max(squares - 2 * own @ cross + own**2 @ fitted, 1e-9 * squares) / freedom)
