"""Nelson's mean cumulative function, with the variance of Lawless and Nadeau."""

from dataclasses import dataclass

import numpy as np

from models.distributions import Floats
from models.reliability.estimates import Z95
from models.reliability.records import Histories
from models.reliability.segments import (
    Ints,
    changes,
    edges,
    places,
    running,
    runs,
    shifted,
    sorting,
    total,
)


@dataclass(frozen=True, slots=True)
class MeanCumulative:
    """One entry for each age with failures. `se` and the 95% bounds are NaN with one unit."""

    age: Floats
    at_risk: Ints
    mcf: Floats
    se: Floats
    lower: Floats
    upper: Floats
    arr: Floats


@dataclass(frozen=True, slots=True)
class RiskSets:
    """The distinct ages of failure in each series, and who was watched at each."""

    series: Ints
    age: Floats
    at_risk: Ints
    parts: list[slice]
    point: Ints  # of each failure
    enters: Ints  # each window is at risk at the points from `enters` up to, but without, `leaves`
    leaves: Ints


def risk_sets(records: Histories) -> RiskSets:
    order = sorting(records.age, records.failure_runs)
    ordered = records.age[order]
    is_new = changes(ordered) | changes(records.series)
    point = np.empty(len(order), dtype=np.intp)
    point[order] = is_new.cumsum() - 1
    series, age = records.series[is_new], ordered[is_new]
    parts = runs(edges(series, records.size))
    enters = places(age, parts, np.where(records.start > 0, records.start, -1.0), records.window_runs)
    leaves = places(age, parts, records.end, records.window_runs)
    failed = records.window[records.is_first]  # a failure at its window's very start was seen, so at risk
    enters[failed] = np.minimum(enters[failed], point[records.is_first])
    enters[1:] = np.where(changes(records.window_unit)[1:], enters[1:], np.maximum(enters[1:], leaves[:-1]))
    change = np.bincount(enters, minlength=len(age) + 1) - np.bincount(leaves, minlength=len(age) + 1)
    return RiskSets(series, age, change.cumsum()[:-1], parts, point, enters, leaves)


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def accumulate(records: Histories, sets: RiskSets, amounts: Floats | float = 1.0) -> MeanCumulative:
    """The mean cumulative count, or sum of `amounts`, per unit."""
    share = 1 / sets.at_risk
    own = amounts * share[sets.point]
    step = total(sets.point, own, len(share))
    mean = running(step, sets.parts)
    error = np.sqrt(_variance(records, sets, own, step))
    error[(np.bincount(records.unit_series, minlength=records.size) < 2)[sets.series]] = np.nan
    factor = np.exp(np.where(mean > 0, Z95 * error / mean, np.nan))
    rate = repair_rate(sets.series, sets.age, mean, records)
    return MeanCumulative(sets.age, sets.at_risk, mean, error, mean / factor, mean * factor, rate)


@np.errstate(divide="ignore", invalid="ignore")
def repair_rate(series: Ints, age: Floats, mean: Floats, records: Histories) -> Floats:
    """ΔM / Δt between successive points."""
    is_first = changes(series)
    span = age - shifted(age, is_first, records.youngest[series])
    return np.where(span > 1e-12 * age, (mean - shifted(mean, is_first, 0.0)) / span, np.nan)


def _variance(records: Histories, sets: RiskSets, own: Floats, step: Floats) -> Floats:
    """The sum over units of their squared residuals, without a matrix of units by ages.

    While a unit is watched its residual is a − C, where C is the running sum of step / at_risk that all
    share and a moves only at the unit's own events. So running sums of a and a² are all it takes.
    """
    common = running(step / sets.at_risk, sets.parts)
    bounds, padded = edges(sets.series, records.size), np.append(common, 0.0)
    begin, stop = bounds[records.window_series], bounds[records.window_series + 1]
    at_entry, at_exit = (np.where(at > begin, padded[at - 1], 0.0) for at in (sets.enters, sets.leaves))
    gained = total(records.window, own, len(begin))
    net = gained - (at_exit - at_entry)
    carried = _before(net, changes(records.window_unit), records.window_runs)
    opening = carried + at_entry
    closing = opening + gained
    before = opening[records.window] + _before(own, records.is_first, records.failure_runs)

    def summed(at_failures: Floats, on_entry: Floats, on_exit: Floats) -> Floats:
        size = len(padded)
        moved = total(sets.enters, on_entry * (sets.enters < stop), size)
        moved += total(sets.leaves, on_exit * (sets.leaves < stop), size)
        return running(moved[:-1] + at_failures, sets.parts)

    rises = total(sets.point, own * (2 * before + own), len(step))
    squares = summed(rises, opening**2 - carried**2, (carried + net) ** 2 - closing**2)
    variance = squares + common * (sets.at_risk * common - 2 * summed(step, opening, -closing))
    return np.where(variance > 1e-12 * squares, variance, 0.0)


def _before(values: Floats, is_first: np.ndarray, parts: list[slice]) -> Floats:
    """The sum of the earlier values in each run that `is_first` opens."""
    sums = running(values, parts) - values
    return np.asarray(sums - sums[is_first][is_first.cumsum() - 1])
