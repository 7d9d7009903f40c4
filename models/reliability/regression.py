"""Lee and Yum's least-squares lines through ln M(t). They are shown for comparison, and decide nothing."""

from dataclasses import dataclass
from typing import Any, Generic

import numpy as np

from models.distributions import Floats
from models.reliability.estimates import Z95, Estimate, Number, around, from_logs
from models.reliability.mcf import RiskSets
from models.reliability.records import Histories
from models.reliability.segments import edges, first_that, running, total


@dataclass(frozen=True, slots=True)
class Regression(Generic[Number]):
    """`power` is M = a·t^b and `exponential` is M = a·e^(b·t), with t and M counted from `counts_from`."""

    model: str
    a: Estimate[Number]
    b: Estimate[Number]
    r_squared: Number
    counts_from: Number
    reason: Any


@np.errstate(all="ignore")
def regressions(records: Histories, sets: RiskSets) -> list[Regression[Floats]]:
    series, size = sets.series, records.size
    step = np.bincount(sets.point, minlength=len(series)) / sets.at_risk
    mean, age = running(step, sets.parts), sets.age - records.youngest[series]
    used = age > 1e-12 * sets.age
    count = total(series, used, size)
    count[count < 3] = np.nan
    reason = first_that(size, (np.isnan(count), "It needs failures at three different ages."))

    def centred(values: Floats) -> tuple[Floats, Floats]:
        centre = total(series, values * used, size) / count
        return (values - centre[series]) * used, centre

    def line(model: str, values: Floats) -> Regression[Floats]:
        x, x_mean = centred(values)
        spread, product = total(series, x * x, size), total(series, x * y, size)
        slope, on_slope = product / spread, x / spread[series]
        on_intercept = used / count[series] - x_mean[series] * on_slope
        a = from_logs(y_mean - slope * x_mean, _margin(records, sets, step, on_intercept / mean))
        b = around(slope, _margin(records, sets, step, on_slope / mean))
        unexplained = (1 - slope * product / total(series, y * y, size)) * (count - 1) / (count - 2)
        return Regression(model, a, b, 1 - unexplained, records.youngest + 0 * count, reason)

    y, y_mean = centred(np.log(mean))
    return [line("power", np.log(np.where(used, age, 1))), line("exponential", age)]


def _margin(records: Histories, sets: RiskSets, step: Floats, weights: Floats) -> Floats:
    """Half the 95% interval of Σ weight·M. The points are dependent, so the error comes from the failures:
    the greater of the Poisson error and that between units."""
    size, units = records.size, len(records.unit_series)
    from_here = total(sets.series, weights, size)[sets.series] - running(weights, sets.parts) + weights
    effect = from_here / sets.at_risk
    due, begin = (
        np.append(running(effect * step, sets.parts), 0),
        edges(sets.series, size)[records.window_series],
    )
    entry, leaving = (np.where(at > begin, due[at - 1], 0.0) for at in (sets.enters, sets.leaves))
    residual = total(records.window, effect[sets.point], len(begin)) - (leaving - entry)
    between = total(records.unit_series, total(records.window_unit, residual, units) ** 2, size)
    return Z95 * np.sqrt(np.maximum(between, total(sets.series, effect * from_here * step, size)))
