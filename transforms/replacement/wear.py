"""A fitted life or law of repairs, with the gentlest and the steepest wear that the records allow."""

import math
from dataclasses import dataclass
from typing import Any

from models.distributions import Distribution, Weibull, distribution

Row = dict[str, Any]


@dataclass(frozen=True, slots=True)
class Wear:
    """`cautious` and `steep` have the shape at the ends of its 95% interval, where it has them."""

    life: Distribution
    cautious: Distribution | None
    steep: Distribution | None = None
    fits_poorly: bool = False


def lifetime_wear(fit: Row, weibull: Row | None) -> Wear:
    """An exponential has no shape, so the Weibull says how much wear may have gone unseen."""
    name, fits_poorly = fit["distribution"], fit["fit"] == "poor"
    life = distribution(name, fit["shape"], fit["scale"])
    if name == "exponential":
        return Wear(life, life, _at_bound(weibull, "shape_upper") if weibull else None, fits_poorly)
    gentle, steep = ("shape_upper", "shape_lower") if name == "lognormal" else ("shape_lower", "shape_upper")
    return Wear(life, _at_bound(fit, gentle), _at_bound(fit, steep), fits_poorly)


def power_law_wear(
    shape: float, scale: float, lower: float | None, upper: float | None, oldest: float
) -> Wear:
    """At the shape's bounds, the failures by the oldest age stay as fitted."""

    def tilted(bound: float | None) -> Weibull | None:
        return (
            Weibull(bound, oldest * (scale / oldest) ** (shape / bound)) if bound and 1 < bound < 50 else None
        )

    return Wear(Weibull(shape, scale), tilted(lower), tilted(upper and max(upper, 1 + 1e-9)))


def _at_bound(fit: Row, end: str) -> Distribution | None:
    """The scale moves with the shape as their covariance says."""
    name, bound = fit["distribution"], fit[end]
    if not (bound and fit["log_shape_variance"]):
        return None
    shift = (fit["log_covariance"] or 0) / fit["log_shape_variance"] * math.log(bound / fit["shape"])
    is_usable = abs(shift) < 50 and 0.05 < bound < (20 if name == "lognormal" else math.inf)
    return distribution(name, bound, fit["scale"] * math.exp(shift)) if is_usable else None
