"""How flat the optimum is."""

from scipy.optimize import brentq

from models.life.curves import Curve, EconomicLife, Ownership, average_cost_rate

_WITHIN = 1.01


def near_best_lives(
    curve: Curve, ownership: Ownership, best: EconomicLife, longest: float
) -> tuple[float | None, float | None]:
    """The shortest and longest life that cost within 1% of the best; None if that is beyond `longest`."""

    def excess(age: float) -> float:
        return float(average_cost_rate(curve, ownership, age)) - _WITHIN * best.cost_rate

    low, high = (
        float(brentq(excess, best.life, far)) if excess(best.life) < 0 < excess(far) else None
        for far in (best.life * 1e-6, longest)
    )
    return low, high
