"""What the selected process says: its expected failures, how well it fits, and how each unit compares."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from models.distributions import Floats
from models.reliability import selection as models
from models.reliability.estimates import SIGNIFICANCE, Estimate, ProcessFit, process_of
from models.reliability.gaps import gap_hazards
from models.reliability.goodness_of_fit import TOLERABLE, Misfit, Stretches, misfit, verdicts
from models.reliability.loglinear import lifted
from models.reliability.process import Process
from models.reliability.records import Histories
from models.reliability.segments import Flags, Texts, total
from models.reliability.selection import Selection

_UNEVEN = 1.5  # the dispersion, or its inverse, beyond which a Poisson process is a poor description


@dataclass(frozen=True, slots=True)
class UnitFrailty:
    """One entry for each unit."""

    failures: Floats
    expected: Floats
    frailty: Estimate[Floats]
    p_value: Floats


@dataclass(frozen=True, slots=True)
class Description:
    """One entry for each series, except in `units`."""

    fits: tuple[ProcessFit[Floats], ...]
    processes: list[Process | None]
    rate_ratio: Floats
    fit: Texts
    fit_p_value: Floats
    misplaced: Floats
    is_curve_off: Flags
    units: UnitFrailty


@np.errstate(all="ignore")
def describe(records: Histories, selection: Selection) -> Description:
    records, chosen = lifted(records), selection.chosen.tolist()
    processes = [
        process_of(selection.fits[model], at) if model >= 0 else None for at, model in enumerate(chosen)
    ]
    events, start, end, rate_ratio = _rescaled(records, processes)
    # The renewal function is scaled to the failures seen; maximum likelihood does that for the others.
    level = np.nan_to_num(records.failures / total(records.window_series, end - start, records.size))
    level = np.where(selection.chosen == models.RENEWAL, level, 1.0)
    expected = total(
        records.window_unit, (end - start) * level[records.window_series], len(records.unit_series)
    )
    units = _compare_units(records, selection, expected)
    watched = Stretches(records.window_series, start, end, units.frailty.value[records.window_unit])
    parameters = np.where(selection.chosen == models.HPP, 1, 2)
    curve = misfit(records.series, events, watched, parameters, selection.spacing.allowance)
    fit, p_value, is_curve_off = _judge(selection, curve)
    fits = _with_level(selection.fits, level)
    for at in (selection.chosen == models.RENEWAL).nonzero()[0].tolist():
        processes[at] = process_of(fits[models.RENEWAL], at)
    return Description(fits, processes, rate_ratio, fit, p_value, curve.misplaced, is_curve_off, units)


def false_discovery_rates(p_values: Floats, tests: int | None = None) -> Floats:
    """Benjamini and Hochberg's adjusted p-values, for the smallest of so many `tests`."""
    order = p_values.argsort()[::-1]
    scaled = p_values[order] * (tests or len(order)) / np.arange(len(order), 0, -1)
    rates = np.empty(len(order))
    rates[order] = np.minimum(np.minimum.accumulate(scaled), 1)
    return rates


def _rescaled(records: Histories, processes: list[Process | None]) -> tuple[Floats, Floats, Floats, Floats]:
    """Failures and windows on the scale of each mean function, and its older half over its younger."""
    events, (start, end) = np.zeros(len(records.age)), np.zeros((2, len(records.end)))
    halves = np.array([(records.youngest + records.oldest) / 2, records.oldest]).T
    for at, (process, failures, windows) in enumerate(
        zip(processes, records.failure_runs, records.window_runs, strict=True)
    ):
        if process is not None:
            ages = np.concatenate(
                (halves[at], records.start[windows], records.end[windows], records.age[failures])
            )
            mean, count = process.expected(records.youngest[at], ages), windows.stop - windows.start
            halves[at], start[windows], end[windows] = (
                mean[:2],
                mean[2 : 2 + count],
                mean[2 + count : 2 + 2 * count],
            )
            events[failures] = mean[2 + 2 * count :]
    return events, start, end, halves[:, 1] / halves[:, 0] - 1


def _with_level(fits: tuple[ProcessFit[Floats], ...], level: Floats) -> tuple[ProcessFit[Floats], ...]:
    renewal = fits[models.RENEWAL]
    assert renewal.rate is not None
    rate = Estimate(renewal.rate.value * level, renewal.rate.lower * level, renewal.rate.upper * level)
    return tuple(replace(fit, rate=rate) if fit is renewal else fit for fit in fits)


def _compare_units(records: Histories, selection: Selection, expected: Floats) -> UnitFrailty:
    """Each unit's gamma posterior, and its Poisson tail. A burst counts as about one failure."""
    series, count = records.unit_series, records.unit_failures
    allowance = selection.spacing.allowance[series]
    variance = np.where(selection.frailty_p_value < SIGNIFICANCE, selection.frailty, 0.0)[series]
    seen, due, differ = count / allowance, expected / allowance, variance > 0
    shape, rate = (seen + 1 / variance)[differ], (due + 1 / variance)[differ]
    shapes, index = np.unique(shape, return_inverse=True)  # few are distinct, and the quantile is slow
    frailty = np.ones((3, len(series)))
    frailty[1:] = np.nan
    frailty[:, differ] = [shape, *(special.gammaincinv(shapes, p)[index] for p in (0.025, 0.975))] / rate
    p_value = np.where(count > 0, special.gammainc(seen, due), 1.0)
    is_comparable = (expected > 0) & (records.units >= 2)[series]
    return UnitFrailty(count, expected, Estimate(*frailty), np.where(is_comparable, p_value, np.nan))


def _judge(selection: Selection, curve: Misfit) -> tuple[Texts, Floats, Flags]:
    """Two checks, each at half the level: the curve over age, and the gaps within units."""
    is_renewal, spacing = selection.chosen == models.RENEWAL, selection.spacing
    weibull = _gap_misfit(selection, is_renewal)
    gaps_p_value = np.where(is_renewal, weibull.p_value, spacing.p_value)
    are_gaps_far = np.where(
        is_renewal, weibull.misplaced > TOLERABLE, np.abs(np.log(spacing.ratio)) > np.log(_UNEVEN)
    )
    is_curve_off, are_gaps_off = curve.p_value < SIGNIFICANCE / 2, gaps_p_value < SIGNIFICANCE / 2
    is_curve_far, are_gaps_far = is_curve_off & (curve.misplaced > TOLERABLE), are_gaps_off & are_gaps_far
    p_value = np.minimum(2 * np.fmin(curve.p_value, gaps_p_value), 1) + 0 * curve.p_value
    return (
        verdicts(p_value, is_curve_far | are_gaps_far),
        p_value,
        is_curve_far | (is_curve_off & ~are_gaps_far),
    )


def _gap_misfit(selection: Selection, wanted: Flags) -> Misfit:
    gaps = selection.gaps.of_series(wanted)
    y, hazard = gap_hazards(gaps, selection.renewal)
    common = np.exp(selection.renewal.fit.slope[gaps.series] * y)
    watched = Stretches(gaps.series, np.zeros(len(y)), common, np.nan_to_num(hazard / common))
    ones = np.ones(gaps.size)
    return misfit(gaps.series[gaps.is_failure], common[gaps.is_failure], watched, np.full(gaps.size, 2), ones)
