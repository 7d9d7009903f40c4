"""The three cost curves, and the choice among them."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from models.arrays import Floats, floats
from models.life.curves import CostCurve
from models.life.least_squares import Weighted, weigh
from models.life.panel import Panel

FORMS = ("linear", "quadratic", "exponential")
GROWTHS = np.geomspace(0.25, 12, 24)  # the oldest fitted age over the exponential's scale
_RISE = 0.025  # one-sided
_BATHTUB_RISE = 0.002  # for a curve that rises only at its end; stricter, being a second chance
_BEND = 0.05
_DOWNWARD_BEND = 0.002  # a parabola that turns down soon has no life at all, so it must be well founded


@dataclass(frozen=True, slots=True)
class CurveFit:
    """`p_value` is two-sided: of the line's slope, or of another form's bend away from the line."""

    form: str
    curve: CostCurve
    p_value: float


@dataclass(frozen=True, slots=True)
class Candidates:
    """The fits by form, and the one chosen.

    `bend_needed` is the sum of squares of a significant bend, upward and downward.
    """

    fits: dict[str, CurveFit]
    chosen: CurveFit
    rises: bool
    weighted: Weighted
    bend_needed: Floats
    freedom: float


def design(panel: Panel, growths: Floats = GROWTHS) -> Floats:
    """Each bin's mean of 1, x, x² and each exp(growth·(x − 1)), where x is age over the oldest age."""
    age, variance = panel.mean_age / panel.edges[-1], panel.age_variance / panel.edges[-1] ** 2
    half = np.outer(np.sqrt(3 * variance), growths).clip(min=1e-9)
    exponentials = np.exp(np.outer(age - 1, growths)) * np.sinh(half) / half
    return np.column_stack([age**0, age, age**2 + variance, exponentials])


def fit_curves(panel: Panel, form: str | None = None) -> Candidates:
    """Fit all three forms. Keep the line unless a bend is significant, and then the closer of the two."""
    powers = design(panel)[:, :3]
    exposure = panel.exposure.sum(axis=0)
    rate = powers @ np.linalg.lstsq(powers.T * exposure @ powers, powers.T @ panel.cost.sum(axis=0))[0]
    for _ in range(2):  # the second weights come from a curve that has the data's shape
        weighted = weigh(panel.exposure, panel.cost, rate, panel.doubts)
        solved = _solve_forms(panel, weighted)
        bent = max(solved.keys() - {"linear"}, key=lambda name: (solved[name].explained, name))
        rate = solved[bent].fitted
    units = np.count_nonzero(panel.exposure.any(axis=1))
    freedom = float(units - 1 if units > 1 else max(int(np.count_nonzero(exposure)) - 3, 1))
    slope = _t_value(weighted, powers[:, :2], [0, 1])
    noise = weighted.dispersion * _inflation(weighted, powers)
    bends = {
        name: np.sqrt(max(fit.explained - solved["linear"].explained, 0) / noise)
        for name, fit in solved.items()
    }
    fits = {
        name: CurveFit(
            name, fit.curve, float(2 * stdtr(freedom, -(bends[name] if name != "linear" else abs(slope))))
        )
        for name, fit in solved.items()
    }
    rises = stdtr(freedom, -slope) < _RISE or (
        fits[bent].p_value < _BATHTUB_RISE
        and stdtr(freedom, -_t_value(weighted, powers, [0, 1, 2])) < _BATHTUB_RISE
    )
    level = _DOWNWARD_BEND if fits[bent].curve.b2 < 0 else _BEND
    chosen = fits.get(form or (bent if fits[bent].p_value < level else "linear"), fits["linear"])
    needed = floats(noise * stdtrit(freedom, np.array([_BEND, _DOWNWARD_BEND]) / 2) ** 2)
    return Candidates(fits, chosen, bool(rises), weighted, needed, freedom)


@dataclass(frozen=True, slots=True)
class _Solved:
    curve: CostCurve
    fitted: Floats
    explained: float


def _solve_forms(panel: Panel, weighted: Weighted) -> dict[str, _Solved]:
    """An exponential with a negative b1 plunges without end, and is not offered."""
    oldest, growth = float(panel.edges[-1]), _best_growth(panel, weighted)
    columns = design(panel, np.array([growth]))
    solved = {}
    for form, used in zip(FORMS, ([0, 1], [0, 1, 2], [0, 3]), strict=True):
        coefficients, explained = weighted.solve(columns[:, used])
        coefficients = coefficients * weighted.level(columns[:, used] @ coefficients)
        if form != "exponential":
            curve = CostCurve(*(coefficients / oldest ** np.array(used)).tolist())
        elif coefficients[1] > 0:
            curve = CostCurve(
                float(coefficients[0]), float(coefficients[1] * np.exp(-growth)), scale=oldest / growth
            )
        else:
            continue
        solved[form] = _Solved(curve, columns[:, used] @ coefficients, explained)
    return solved


def _best_growth(panel: Panel, weighted: Weighted) -> float:
    """The growth that explains most: the best of a grid, then of two finer ones around it."""

    def explained(growths: Floats) -> Floats:
        columns = design(panel, growths)[:, 3:]
        level = weighted.normal.sum(axis=0)
        centred = columns - level @ columns / level.sum()
        spread = np.sum(centred * (weighted.normal @ centred), axis=0)
        return floats((weighted.target @ centred) ** 2 / spread.clip(min=1e-300))

    growths = GROWTHS
    for _ in range(2):
        best = int(np.argmax(explained(growths)))
        growths = np.geomspace(growths[max(best - 1, 0)], growths[min(best + 1, growths.size - 1)], 25)
    return float(growths[np.argmax(explained(growths))])


def _t_value(weighted: Weighted, columns: Floats, contrast: list[float]) -> float:
    """Against the larger variance: with few units the scatter between them can be small by luck."""
    variance = max(weighted.variances(columns, floats(contrast)))
    return float(weighted.solve(columns)[0] @ contrast / np.sqrt(variance)) if variance > 0 else 0.0


def _inflation(weighted: Weighted, powers: Floats) -> float:
    """How far the weights understate the noise in a bend."""
    modelled, between = weighted.variances(powers, floats([0, 0, 1]))
    return max(1.0, between / modelled) if modelled > 0 else 1.0
