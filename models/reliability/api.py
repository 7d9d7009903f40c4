"""The models for one series at a time, as a notebook wants them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from models.distributions import Floats
from models.reliability import mann, poisson, trend, wording
from models.reliability.diagnostics import describe, false_discovery_rates
from models.reliability.early_failures import early_failures_end
from models.reliability.estimates import Estimate, ProcessFit, TrendTest, unstack
from models.reliability.lifetimes import LifetimeFit, lifetime_fits
from models.reliability.lives import Lives
from models.reliability.mcf import MeanCumulative, accumulate, risk_sets
from models.reliability.records import Histories, combined
from models.reliability.regression import Regression, regressions
from models.reliability.selection import select


@dataclass(frozen=True, slots=True)
class Survey:
    mcf: MeanCumulative
    laplace: TrendTest[float]
    power_law: ProcessFit[float]


@dataclass(frozen=True, slots=True)
class ProcessChoice:
    """Every process by name, and the verdicts of `results.trends`. `selected` is None without exposure.

    The arrays have one entry for each unit, in the sorted order of the units' names.
    """

    fits: dict[str, ProcessFit[float]]
    selected: ProcessFit[float] | None
    reason: str
    direction: str
    p_value: float
    frailty_p_value: float
    fit: str
    fit_reason: str
    proposed_burn_in: float
    unit_frailty: Estimate[Floats]
    unit_q_value: Floats


def mean_cumulative(records: Histories) -> MeanCumulative:
    """Nelson's M(t) = Σ failures / units at risk, with the error of Lawless and Nadeau."""
    return accumulate(records, risk_sets(records))


def mean_cumulative_cost(records: Histories) -> MeanCumulative:
    """The mean cumulative cost per unit. A cost that is NaN counts as nothing."""
    if records.cost is None:
        raise ValueError("these records have no costs: give `costs` to `histories`")
    return accumulate(records, risk_sets(records), np.nan_to_num(records.cost))


def laplace_test(records: Histories) -> TrendTest[float]:
    """(Σt − Σn(S + T)/2) / √(Σn(T − S)²/12) over windows (S, T]: normal under a constant rate."""
    return _test(trend.laplace(records))


def mann_test(records: Histories) -> TrendTest[float]:
    """Reversals among each window's gaps, which assumes no distribution. Exact up to 200 untied pairs."""
    return _test(mann.mann(records))


def mil_hdbk_189_test(records: Histories) -> TrendTest[float]:
    """2Σ ln((T − S)/(t − S)): chi-square on 2n degrees of freedom if failures come at a constant rate."""
    return _test(trend.mil_hdbk_189(records))


def lewis_robinson_test(records: Histories) -> TrendTest[float]:
    """Laplace's score over the gaps' coefficient of variation, which suits any renewal process."""
    return _test(trend.lewis_robinson(records))


def fit_constant_rate(records: Histories) -> ProcessFit[float]:
    """failures / exposure, with exact Poisson bounds unless units differ or fail in bursts."""
    curve = poisson.constant_curve(records)
    return _fit(poisson.constant_fit(records, curve, curve.spacing.allowance))


def fit_power_law(records: Histories) -> ProcessFit[float]:
    """M(t) = (t / scale)^shape by maximum likelihood. A repair is taken to leave a unit as old as it was."""
    return _fit(_power_law(records))


def fit_log_linear(records: Histories) -> ProcessFit[float]:
    """The rate exp(intercept + slope·t) by maximum likelihood, under the same assumption."""
    curve = poisson.log_linear_curve(records)
    return _fit(poisson.log_linear_fit(records, curve, curve.spacing.allowance))


def regress_mcf(records: Histories) -> dict[str, Regression[float]]:
    """Least squares of ln M on ln t (`power`) and on t (`exponential`)."""
    return {line.model: unstack(line, 1)[0] for line in regressions(records, risk_sets(records))}


def select_process(records: Histories) -> ProcessChoice:
    """Fits all five processes with gamma frailty, and chooses one as the nightly run does."""
    selection = select(records)
    description = describe(records, selection)
    fits = [_fit(fit) for fit in description.fits]
    return ProcessChoice(
        {fit.model: fit for fit in fits},
        fits[selection.chosen[0]] if selection.chosen[0] >= 0 else None,
        wording.why_selected(records, selection, description, 0),
        wording.directions(selection)[0],
        selection.p_value.item(),
        selection.frailty_p_value.item(),
        description.fit[0],
        wording.why_fit(selection, description, 0),
        early_failures_end(records, risk_sets(records), selection).item(),
        description.units.frailty,
        false_discovery_rates(np.nan_to_num(description.units.p_value, nan=1)),
    )


def survey(series: Sequence[Histories]) -> list[Survey]:
    """The MCF, Laplace's test and the power law of many series, several times faster than one by one."""
    ends = np.cumsum([len(records.age) for records in series]) // 50_000  # batches that fit the cache
    batches = np.split(np.arange(len(series)), np.flatnonzero(np.diff(ends)) + 1) if series else []
    return [one for batch in batches for one in _survey(combined([series[at] for at in batch.tolist()]))]


def fit_lifetimes(
    exits: ArrayLike, failed: ArrayLike = True, *, entries: ArrayLike = 0.0
) -> dict[str, LifetimeFit[float]]:
    """The four distributions by name, for lives watched from `entries` to `exits`, censored or `failed`."""
    given = np.array(exits, dtype=float, ndmin=1), np.asarray(entries, dtype=float), np.asarray(failed)
    if given[0].ndim > 1 or any(each.shape not in ((), given[0].shape) for each in given):
        raise ValueError("give one entry and one outcome for each exit")
    exit_age, entry, outcome = np.broadcast_arrays(*given)
    if not np.isin(outcome, (0, 1)).all():
        raise ValueError("`failed` must be true or false for each life")
    if not (
        (entry >= 0) & (entry <= exit_age) & (exit_age < np.inf) & ((exit_age > 0) | (outcome == 0))
    ).all():
        raise ValueError("each life needs 0 ≤ entry ≤ exit, and a failure needs a positive age")
    units = np.arange(len(entry))
    lives = Lives(1, 0 * units, units, entry, exit_age, outcome.astype(bool))
    return {fit.name: unstack(fit, 1)[0] for fit in lifetime_fits(lives)}


def _power_law(records: Histories) -> ProcessFit[Floats]:
    curve = poisson.power_curve(records)
    return poisson.power_fit(records, curve, curve.spacing.allowance)


def _survey(records: Histories) -> list[Survey]:
    sets = risk_sets(records)
    whole = accumulate(records, sets)
    arrays = [getattr(whole, field.name) for field in fields(whole)]
    curves = (MeanCumulative(*[array[part] for array in arrays]) for part in sets.parts)
    tests, fits = unstack(trend.laplace(records), records.size), unstack(_power_law(records), records.size)
    return list(map(Survey, curves, tests, fits))


def _test(result: TrendTest[Floats]) -> TrendTest[float]:
    return cast("TrendTest[float]", unstack(result, 1)[0])


def _fit(result: ProcessFit[Floats]) -> ProcessFit[float]:
    return cast("ProcessFit[float]", unstack(result, 1)[0])
