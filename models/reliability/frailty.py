"""Gamma frailty: each unit multiplies the series' rate by a number of its own, with mean 1."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from models.distributions import Floats
from models.reliability.estimates import Z95, Estimate
from models.reliability.segments import Ints, greatest, total
from models.reliability.tilt import OPEN, Axis, Tilt

_LARGEST = 50.0
_LOG_LIKELIHOOD_TOLERANCE = 1e-7


@dataclass(frozen=True, slots=True)
class FrailtyFit:
    """The joint maximum over level, slope and the frailty's variance.

    `centre` is the y at which the level is uncorrelated with the slope; `level_variance` holds there.
    `gain` is the rise in log likelihood over units that are all alike.
    """

    level: Floats
    slope: Floats
    frailty: Floats
    centre: Floats
    level_variance: Floats
    slope_variance: Floats
    log_likelihood: Floats
    gain: Floats


@dataclass(frozen=True, slots=True)
class _Ladder:
    """How many units of a series had more than `rung` events, which replaces the gamma functions."""

    series: Ints
    rung: Floats
    units: Floats

    @classmethod
    def of(cls, axis: Axis) -> "_Ladder":
        heights = greatest(axis.unit_series, axis.unit_events, axis.size, 0.0).astype(np.intp) + 1
        base, series = heights.cumsum() - heights, np.arange(axis.size).repeat(heights)
        reached = np.bincount(base[axis.unit_series] + axis.unit_events.astype(np.intp)).cumsum()
        above = reached[(base + heights - 1)[series]] - reached
        return cls(series, (np.arange(len(series)) - base[series]).astype(float), above.astype(float))


@np.errstate(all="ignore")
def fit_frailty(axis: Axis, plain: Tilt, *, is_slope_fixed: bool = False) -> FrailtyFit:
    """Starts from the fit without frailty, which stands wherever the counts vary no more than Poisson's."""
    zero = np.zeros(axis.size)
    variances = 1 / axis.events, 1 / (axis.events * plain.variance)
    best = np.array([plain.level, plain.slope, zero, plain.mean, *variances, plain.log_likelihood])
    series = axis.unit_series
    expected = axis.unit_moments(plain.slope)[0] * np.exp(plain.level)[series]
    excess = total(series, (axis.unit_events - expected) ** 2, axis.size) - axis.events
    going = excess > 1e-6 * axis.events
    best[2, going] = np.minimum(excess / total(series, expected**2, axis.size), 5)[going]
    at, part = going.nonzero()[0], axis.only(going)
    state, ladder = best[:3, at], None
    best[2] = 0
    for _ in range(40):
        if len(at) == 0:
            break
        ladder = ladder or _Ladder.of(part)
        here, state, promise = _step(part, ladder, state, is_slope_fixed)
        better = here[-1] > best[-1, at]
        best[:, at[better]] = here[:, better]
        if not (going := promise > _LOG_LIKELIHOOD_TOLERANCE).all():
            at, part, state, ladder = at[going], part.only(going), state[:, going], None
    level, slope, frailty, centre, level_variance, slope_variance, likelihood = best
    gain = likelihood - plain.log_likelihood
    return FrailtyFit(level, slope, frailty, centre, level_variance, slope_variance, likelihood, gain)


def _step(axis: Axis, ladder: _Ladder, state: Floats, is_slope_fixed: bool) -> tuple[Floats, Floats, Floats]:
    """The fit at `state`, the next state, and the rise in log likelihood which that promises."""
    level, slope, frailty = state
    series, size, count = axis.unit_series, axis.size, axis.unit_events
    factor, own = np.exp(level)[series], frailty[series]
    mass, first, second = (moment * factor for moment in axis.unit_moments(slope))
    shrink = 1 / (1 + own * mass)
    weight = (1 + own * count) * shrink
    level_information = total(series, weight * shrink * mass, size)
    centre = total(series, weight * shrink * first, size) / level_information
    curvature = total(series, weight * (second - own * shrink * first**2), size)
    slope_information = curvature - centre**2 * level_information
    level_score = axis.events - total(series, weight * mass, size)
    slope_score = axis.event_sum - total(series, weight * first, size) - centre * level_score
    slope_step = np.zeros(size) if is_slope_fixed else slope_score / slope_information
    limit = np.where(axis.reach >= OPEN, slope / 2, np.sqrt(axis.events / slope_information))
    slope_step = np.where(np.abs(slope_step) > limit, np.sign(slope_step) * limit, slope_step)
    level_step = np.clip(level_score / level_information, -1, 1)
    mixing, score, step = _frailty_step(axis, ladder, frailty, mass)
    likelihood = axis.events * level + slope * axis.event_sum + axis.offset + mixing
    here = np.array([*state, centre, 1 / level_information, 1 / slope_information, likelihood])
    ahead = [level + level_step - centre * slope_step, slope + slope_step, frailty * np.exp(step)]
    return here, np.array(ahead), level_score * level_step + slope_score * slope_step + score * step


def _frailty_step(
    axis: Axis, ladder: _Ladder, frailty: Floats, mass: Floats
) -> tuple[Floats, Floats, Floats]:
    """The frailty's part of the log likelihood, its score in ln(variance), and Newton's step there."""
    series, size = axis.unit_series, axis.size
    climb, load = ladder.rung * frailty[ladder.series], mass * frailty[series]
    rise, share, logged = climb / (1 + climb), load / (1 + load), np.log1p(load)
    inverse = 1 / frailty[series]
    count = axis.unit_events + inverse

    def summed(rungs: Floats, units: Floats) -> Floats:
        return total(ladder.series, ladder.units * rungs, size) + total(series, units, size)

    score = summed(rise, logged * inverse - count * share)
    information = summed(rise**2, 2 * (logged - share) * inverse - count * share**2) - score
    step = np.clip(np.where(information > 0, score / information, np.sign(score)), -1.5, 1.5)
    return summed(np.log1p(climb), -count * logged), score, np.minimum(step, np.log(_LARGEST / frailty))


@np.errstate(all="ignore")
def frailty_variance(axis: Axis, fit: FrailtyFit) -> Estimate[Floats]:
    """The interval is made in ln(variance + the counting noise), where the error is nearly constant."""
    series, size = axis.unit_series, axis.size
    mass = axis.unit_moments(fit.slope)[0] * np.exp(fit.level)[series]
    precision = mass / (1 + fit.frailty[series] * mass)
    units = total(series, mass > 0, size)
    spread = total(series, precision, size) / total(series, precision**2, size)
    effective = np.maximum(total(series, precision, size) * spread - 1, 1)
    noise, error = spread - fit.frailty, np.sqrt((2 + fit.frailty) / effective)
    centre = spread * (1 + 1 / effective) * np.exp(error**2 / 4)  # the maximum runs low with few units
    lower, upper = (centre * np.exp(side * Z95 * error) - noise for side in (-1, 1))
    value = np.where((units >= 2) & np.isfinite(fit.level), fit.frailty, np.nan)
    return Estimate(value, np.clip(lower, 0, value), np.maximum(upper, value))


def frailty_p_value(fit: FrailtyFit, dispersion: Floats) -> Floats:
    """The likelihood ratio test that units are alike. A variance cannot be negative, so it is one-sided."""
    ratio = 2 * np.maximum(fit.gain, 0) / dispersion
    return np.where(ratio == 0, 1.0, special.ndtr(-np.sqrt(ratio)))
