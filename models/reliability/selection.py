"""Fit every process to each series, test for a trend, and choose one."""

from dataclasses import dataclass, replace

import numpy as np

from models.distributions import Floats
from models.reliability import gaps as gap_models
from models.reliability import poisson
from models.reliability.dispersion import Dispersion
from models.reliability.estimates import SIGNIFICANCE, ProcessFit, TrendTest, only_where, two_sided
from models.reliability.frailty import FrailtyFit, fit_frailty, frailty_p_value, frailty_variance
from models.reliability.gaps import GapFit, Gaps
from models.reliability.kijima import kijima_fit
from models.reliability.likelihood_ratio import FEWEST_FAILURES, decide, likelihood_ratio
from models.reliability.poisson import Curve
from models.reliability.records import Histories
from models.reliability.segments import Flags, Ints, is_blank, total

HPP, POWER_LAW, LOG_LINEAR, RENEWAL, KIJIMA = range(5)
_CLEARLY = 2.0  # the lead in log likelihood that a rival needs over the power law
_RENEWAL_SIGNIFICANCE = 0.01
_NEARLY_EXPONENTIAL = 1.15  # a Weibull shape within this factor of 1 is no reason to give up a constant rate


@dataclass(frozen=True, slots=True)
class Selection:
    """`fits` are in the order of the constants above, which `chosen` indexes; it is −1 without exposure."""

    fits: tuple[ProcessFit[Floats], ...]
    chosen: Ints
    likelihood_ratio: TrendTest[Floats]
    p_value: Floats  # of the test that decided
    rise: Floats  # positive if the rate rises with age, negative if it falls, 0 if there is no trend
    is_within_windows: Flags  # Laplace and MIL-HDBK-189 decided, not the likelihood
    renewal_p_value: Floats
    is_sampled: Flags
    spacing: Dispersion
    frailty: Floats
    frailty_p_value: Floats
    gaps: Gaps
    renewal: GapFit


@dataclass(frozen=True, slots=True)
class _GapEvidence:
    fits: tuple[ProcessFit[Floats], ProcessFit[Floats]]
    gaps: Gaps
    is_sampled: Flags
    renewal: GapFit
    p_value: Floats  # of the test that gaps are exponential
    renews: Flags
    beyond: Floats  # the p-value of a trend beyond renewal, where that is in question


@np.errstate(all="ignore")
def select(records: Histories) -> Selection:
    curves = [
        poisson.constant_curve(records),
        poisson.power_curve(records),
        poisson.log_linear_curve(records),
    ]
    mixed = [fit_frailty(c.axis, c.estimate, is_slope_fixed=at == HPP) for at, c in enumerate(curves)]
    fits = _poisson_fits(records, curves, mixed)
    curved = _better_curve(fits, mixed)
    allowance = _spacing(curves, curved).allowance
    ratio = likelihood_ratio(records, mixed, allowance)
    p_value, rise, is_within = decide(records, ratio, allowance)
    rise = np.where((p_value < SIGNIFICANCE) & (curved != HPP), rise, 0.0)
    slope = np.choose(curved, [curve.estimate.slope - (at == POWER_LAW) for at, curve in enumerate(curves)])
    described = np.where(rise * slope > 0, curved, HPP)

    gaps = _gap_evidence(records, rise != 0, mixed[POWER_LAW].slope)
    settles = gaps.beyond >= SIGNIFICANCE
    rise = np.where(settles, 0.0, rise)
    spacing = _spacing(curves, described)
    alike = np.choose(described, [frailty_p_value(fit, spacing.allowance) for fit in mixed])
    return Selection(
        fits=(*fits, *gaps.fits),
        chosen=np.select([records.exposure == 0, gaps.renews & (rise == 0)], [-1, RENEWAL], described),
        likelihood_ratio=ratio,
        p_value=np.where(settles, gaps.beyond, p_value),
        rise=rise,
        is_within_windows=is_within,
        renewal_p_value=gaps.p_value,
        is_sampled=gaps.is_sampled,
        spacing=spacing,
        frailty=np.choose(described, [fit.frailty for fit in mixed]),
        frailty_p_value=np.where((records.units >= 2) & (records.failures >= FEWEST_FAILURES), alike, np.nan),
        gaps=gaps.gaps,
        renewal=gaps.renewal,
    )


def _better_curve(fits: list[ProcessFit[Floats]], mixed: list[FrailtyFit]) -> Ints:
    is_beaten = mixed[LOG_LINEAR].log_likelihood > mixed[POWER_LAW].log_likelihood + _CLEARLY
    exist = [is_blank(fits[POWER_LAW].reason) & ~is_beaten, is_blank(fits[LOG_LINEAR].reason)]
    return np.select(exist, [POWER_LAW, LOG_LINEAR], HPP)


def _gap_evidence(records: Histories, has_trend: Flags, shape: Floats) -> _GapEvidence:
    """New units that each failure renews also show a trend, until their ages have mixed. So where renewal
    beats the power law on most of the failures, the trend is tested again, allowing for it."""
    every_gap = gap_models.gaps_of(records)
    gaps, is_sampled = gap_models.sampled(every_gap, records)
    as_new, exponential = gap_models.fit_renewals(gaps), gap_models.exponential_likelihood(gaps)
    as_old = gap_models.fit_gaps(gaps, np.ones(records.size), np.clip(shape, 0.1, 10))
    fits = gap_models.renewal_fit(as_new), kijima_fit(gaps, as_new, as_old, exponential)
    p_value = two_sided(np.sqrt(2 * np.maximum(as_new.fit.log_likelihood - exponential, 0)))
    renews = is_blank(fits[0].reason) & (p_value < _RENEWAL_SIGNIFICANCE)
    renews &= np.abs(np.log(as_new.fit.slope)) > np.log(_NEARLY_EXPONENTIAL)
    may_settle = renews & has_trend & (as_new.fit.log_likelihood > as_old.fit.log_likelihood + _CLEARLY)
    may_settle &= total(every_gap.series, every_gap.is_failure, records.size) >= records.failures * 2 / 3
    beyond = np.where(
        may_settle, gap_models.trend_beyond_renewal(every_gap.of_series(may_settle), as_new), np.nan
    )
    return _GapEvidence(fits, gaps, is_sampled, as_new, p_value, renews, beyond)


def _poisson_fits(
    records: Histories, curves: list[Curve], mixed: list[FrailtyFit]
) -> list[ProcessFit[Floats]]:
    # A trend looks like bursts to a constant rate, so that takes the least dispersion that any curve leaves.
    allowances = [curve.spacing.allowance for curve in curves]
    sloped = [
        np.where(np.isfinite(curve.estimate.slope), curve.spacing.allowance, np.inf) for curve in curves
    ]
    allowances[HPP] = np.min(sloped, axis=0)
    makers, fits = (poisson.constant_fit, poisson.power_fit, poisson.log_linear_fit), []
    for make, curve, joint, allowance in zip(makers, curves, mixed, allowances, strict=True):
        fit = make(records, curve, allowance)
        variance = only_where(is_blank(fit.reason), frailty_variance(curve.axis, joint))
        fits.append(replace(fit, frailty_variance=variance))
    return fits


def _spacing(curves: list[Curve], model: Ints) -> Dispersion:
    names = ("ratio", "p_value", "allowance")
    return Dispersion(*(np.choose(model, [getattr(c.spacing, name) for c in curves]) for name in names))
