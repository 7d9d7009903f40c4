"""Gamma frailty: each unit multiplies the series' rate by a number of its own, with mean 1."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from models.distributions import Floats
from models.reliability.estimates import Z95, Estimate
from models.reliability.loglinear import OPEN, Axis, LoglinearFit
from models.reliability.segments import Ints, greatest, total

_LARGEST = 50.0
_LOG_LIKELIHOOD_TOLERANCE = 1e-6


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
def fit_frailty(
    axis: Axis, plain: LoglinearFit, *, is_slope_fixed: bool = False, penalty: float = 0.0
) -> FrailtyFit:
    """The fit without frailty stands unless this one beats it by the `penalty`, which comes off the
    log likelihood."""
    zero = np.zeros(axis.size)
    variances = 1 / axis.events, 1 / (axis.events * plain.variance)
    best = np.array([plain.level, plain.slope, zero, plain.mean, *variances, plain.log_likelihood])
    series = axis.unit_series
    expected = axis.unit_moments(plain.slope)[0] * np.exp(plain.level)[series]
    excess = total(series, (axis.unit_events - expected) ** 2, axis.size) - axis.events
    going = (excess > 1e-6 * axis.events) & axis.has_repeats
    best[2, going] = np.minimum(excess / total(series, expected**2, axis.size), 5)[going]
    at, part = going.nonzero()[0], axis.only(going)
    state, ladder = best[:3, at], None
    best[2] = 0
    for _ in range(40):
        if len(at) == 0:
            break
        ladder = ladder or _Ladder.of(part)
        here, state, promise = _step(part, ladder, state, is_slope_fixed)
        here[-1] -= penalty
        better = here[-1] > best[-1, at]
        best[:, at[better]] = here[:, better]
        if not (going := promise > _LOG_LIKELIHOOD_TOLERANCE).all():
            at, part, state, ladder = at[going], part.only(going), state[:, going], None
    level, slope, frailty, centre, level_variance, slope_variance, likelihood = best
    gain = likelihood - plain.log_likelihood
    return FrailtyFit(level, slope, frailty, centre, level_variance, slope_variance, likelihood, gain)


def _step(axis: Axis, ladder: _Ladder, state: Floats, is_slope_fixed: bool) -> tuple[Floats, Floats, Floats]:
    """The fit at `state`, the next state by Newton's method, and the rise in likelihood which that promises.

    Rows 0 and 1 of `score`, `inverse` and `coupling` are for the level at `centre` and for the slope.
    """
    level, slope, frailty = state
    series, size, count = axis.unit_series, axis.size, axis.unit_events
    factor, own = np.exp(level)[series], frailty[series]
    mass, first, second = (moment * factor for moment in axis.unit_moments(slope))
    shrink = 1 / (1 + own * mass)
    weight, surprise = (1 + own * count) * shrink, own * (count - mass) * shrink**2
    on_level = total(series, weight * shrink * mass, size)
    centre = total(series, weight * shrink * first, size) / on_level
    on_slope = total(series, weight * (second - own * shrink * first**2), size) - centre**2 * on_level
    inverse = np.array([1 / on_level, np.zeros(size) if is_slope_fixed else 1 / on_slope])
    score = np.array([axis.events, axis.event_sum]) - [
        total(series, weight * of, size) for of in (mass, first)
    ]
    coupling = np.array([total(series, surprise * of, size) for of in (mass, first)])
    score[1], coupling[1] = score[1] - centre * score[0], coupling[1] - centre * coupling[0]

    mixing, own_score, information = _frailty_terms(axis, ladder, frailty, mass)
    own_score -= (coupling * inverse * score).sum(axis=0)
    information -= (coupling**2 * inverse).sum(axis=0)
    own_step = np.where(information > 0, own_score / information, np.sign(own_score))
    own_step = np.clip(own_step, -1.5, np.minimum(1.5, np.log(_LARGEST / frailty)))
    step = (score - coupling * own_step) * inverse
    slope_limit = np.where(axis.reach >= OPEN, slope / 2, np.sqrt(axis.events * inverse[1]))
    step *= 1 / np.fmax(np.fmax(np.abs(step[0]), np.abs(step[1]) / slope_limit), 1)

    variances = inverse + np.where(information > 0, (coupling * inverse) ** 2 / information, 0)
    likelihood = axis.events * level + slope * axis.event_sum + axis.offset + mixing
    ahead = np.array([level + step[0] - centre * step[1], slope + step[1], frailty * np.exp(own_step)])
    promise = (score**2 * inverse).sum(axis=0) + own_score * own_step
    return np.array([*state, centre, *variances, likelihood]), ahead, promise


def _frailty_terms(
    axis: Axis, ladder: _Ladder, frailty: Floats, mass: Floats
) -> tuple[Floats, Floats, Floats]:
    """The frailty's part of the log likelihood, and its score and information in ln(variance)."""
    series, size = axis.unit_series, axis.size
    climb, load = ladder.rung * frailty[ladder.series], mass * frailty[series]
    rise, share, logged = climb / (1 + climb), load / (1 + load), np.log1p(load)
    inverse = 1 / frailty[series]
    count = axis.unit_events + inverse

    def summed(rungs: Floats, units: Floats) -> Floats:
        return total(ladder.series, ladder.units * rungs, size) + total(series, units, size)

    score = summed(rise, logged * inverse - count * share)
    information = summed(rise**2, 2 * (logged - share) * inverse - count * share**2) - score
    return summed(np.log1p(climb), -count * logged), score, information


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
