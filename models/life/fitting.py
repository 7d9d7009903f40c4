"""Min's three curves, fitted by weighted least squares to a fleet's cost by age."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from models.arrays import Floats, floats
from models.life.curves import CostCurve

FORMS = ("linear", "quadratic", "exponential")
_GROWTHS = np.geomspace(0.25, 12, 48)  # the oldest fitted age over the exponential's scale
_BEND = 0.05


@dataclass(frozen=True, slots=True)
class CurveFit:
    """`p_value` is two-sided: of the line's slope, or of another form's bend away from the line."""

    form: str
    curve: CostCurve
    p_value: float


@dataclass(frozen=True, slots=True)
class Points:
    """A cost rate at each age, with its weight, and `draws` of what the true rates there may be."""

    age: Floats
    rate: Floats
    weight: Floats
    draws: Floats
    noise: float  # a rate's variance times its weight

    def columns(self, curve: CostCurve, age: Floats) -> Floats:
        """Those whose multiples add up to a curve of this one's form."""
        share = age / self.age.max()
        if curve.scale:
            return np.column_stack([share**0, np.exp(((age - self.age.max()) / curve.scale).clip(max=300))])
        return np.column_stack([share**power for power in range(3 if curve.b2 else 2)])

    def solver(self, columns: Floats) -> Floats:
        """The matrix that takes rates to their coefficients."""
        root = np.sqrt(self.weight)
        return floats(np.linalg.pinv(columns * root[:, None]) * root)


def fit_curves(
    points: Points, freedom: int, form: str | None = None
) -> tuple[tuple[CurveFit, ...], CurveFit]:
    """The fits, and the `form`'s; else the line unless a bend is significant, and then the closer of the two.

    An exponential with a negative b1 plunges without end, and is not offered.
    """
    oldest = float(points.age.max())
    rises = np.exp(np.outer(points.age / oldest - 1, _GROWTHS))
    rises -= np.average(rises, axis=0, weights=points.weight)
    growth = _GROWTHS[
        np.argmax((points.weight * points.rate @ rises) ** 2 / (points.weight @ rises**2).clip(min=1e-300))
    ]
    line, fits, misfits = points.columns(CostCurve(0, 0), points.age), {}, {}
    for name, shape in zip(
        FORMS, (CostCurve(0, 0), CostCurve(0, 0, 1), CostCurve(0, 0, scale=oldest / growth)), strict=True
    ):
        columns = points.columns(shape, points.age)
        first, second, *third = (coefficients := points.solver(columns) @ points.rate).tolist()
        contrast = points.solver(line if name == "linear" else np.column_stack([line, columns[:, -1]]))[-1]
        variance = max(
            points.noise * (contrast**2 @ (1 / points.weight)), np.var(points.draws @ contrast), 1e-300
        )
        score = abs(contrast @ points.rate) / np.sqrt(variance)
        if name == "exponential":
            curve = CostCurve(first, second * float(np.exp(-growth)), scale=shape.scale)
        else:
            curve = CostCurve(first, second / oldest, *(each / oldest**2 for each in third))
        if name != "exponential" or second > 0:
            fits[name] = CurveFit(name, curve, float(2 * stdtr(freedom, -score)))
            misfits[name] = float(points.weight @ (points.rate - columns @ coefficients) ** 2)
    bent = min(fits.keys() - {"linear"}, key=lambda name: (misfits[name], name))
    return tuple(fits.values()), fits.get(
        form or (bent if fits[bent].p_value < _BEND else "linear"), fits["linear"]
    )
