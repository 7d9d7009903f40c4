"""Whether a saving is firm enough to change a policy for."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from models.distributions import Floats
from models.replacement import Costs
from transforms.replacement.costs import Cost

WORTH_CHANGING = 0.01
_COST_Z = 1.4  # each of two costs moved this far takes their difference to about its 95% bound
_CURVE = np.linspace(0.25, 3, 56)  # multiples of the best age


@dataclass(frozen=True, slots=True)
class Verdict:
    cautious_saving: float | None
    is_justified: bool
    reason: str


def judge(saving: float, with_less_wear: Callable[[], float] | None, with_worse_costs: float) -> Verdict:
    """The savings are at the policy's own best age: as fitted, and with wear or costs at their bounds."""
    cautious = min(with_less_wear(), with_worse_costs) if with_less_wear else None
    if saving <= 0:
        return Verdict(cautious, False, "Even at its best it costs more than running to failure.")
    if saving < WORTH_CHANGING:
        return Verdict(cautious, False, "It saves under 1%, which is not worth a change.")
    if cautious is None or cautious <= 0:
        doubt = "recorded costs vary too much" if with_worse_costs <= 0 else "fit is too uncertain"
        return Verdict(cautious, False, f"It may save {saving:.0%}, but the {doubt} to justify a change.")
    return Verdict(
        cautious, True, f"It saves {saving:.0%}, and {cautious:.0%} on a cautious reading of the records."
    )


def worse_costs(costs: Costs, failure: Cost, planned: Cost, way: int = 1) -> Costs:
    """Costs as far against replacing early as their errors allow, or with a `way` of −1 for it."""
    return replace(
        costs,
        failure=max(costs.failure - way * _COST_Z * failure.error, costs.failure / 100),
        planned=max(costs.planned + way * _COST_Z * planned.error, costs.planned / 100),
    )


def curve_ages(best: float) -> Floats:
    return np.asarray(best * _CURVE)
