"""Life distributions of replaced components: the four fits, B10 and mean life, and the choice among them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np
from scipy import special

from models.distributions import Distribution, Floats, distribution
from models.reliability import lives as likelihoods
from models.reliability.estimates import Z95, Estimate, Number, from_logs, only_where
from models.reliability.goodness_of_fit import TOLERABLE, Stretches, misfit, verdicts
from models.reliability.lives import Lives
from models.reliability.poisson import poisson_rate
from models.reliability.segments import Flags, Ints, Texts, edges, first_that, greatest, runs, total

NAMES = ("exponential", "weibull", "gamma", "lognormal")
EXPONENTIAL = 0
_CLEARLY = 2.0  # the lead in log likelihood that a rival needs over the Weibull
_FEWEST_FOR_A_SHAPE = 3

_OfShape = Callable[[Floats], Floats]
_LOG_MEAN: dict[str, _OfShape] = {  # at a scale of 1, as is the next
    "weibull": lambda shape: special.gammaln(1 + 1 / shape),
    "gamma": np.log,
    "lognormal": lambda sigma: sigma**2 / 2,
}
_LOG_B10: dict[str, _OfShape] = {
    "weibull": lambda shape: np.log(-np.log(0.9)) / shape,
    "gamma": lambda shape: np.log(special.gammaincinv(shape, 0.1)),
    "lognormal": lambda sigma: sigma * special.ndtri(0.1),
}


@dataclass(frozen=True, slots=True)
class LifetimeFit(Generic[Number]):
    """A row of `results.lifetime_fits`."""

    name: str
    shape: Estimate[Number]
    scale: Estimate[Number]
    b10: Estimate[Number]
    mean_life: Estimate[Number]
    log_shape_variance: Number
    log_scale_variance: Number
    log_covariance: Number
    log_likelihood: Number
    aic: Number
    is_extrapolated: Any
    is_selected: Any
    fit: Any
    fit_p_value: Number
    reason: Any

    @property
    def distribution(self) -> Distribution:
        """The fitted distribution. Raises ValueError if there is no fit."""
        return distribution(self.name, float(self.shape.value), float(self.scale.value))


@np.errstate(all="ignore")
def lifetime_fits(lives: Lives) -> list[LifetimeFit[Floats]]:
    weibull = likelihoods.fit_weibull(lives)
    sums = likelihoods.sums_of(lives, weibull)
    others = likelihoods.fit_gamma(sums, weibull), likelihoods.fit_lognormal(sums, weibull)
    raw = np.array([likelihoods.fit_exponential(lives), weibull, *others])
    chosen = _choose(raw[:, 2], sums.count)
    at_entry, at_exit = _hazards(lives, raw, chosen)
    inflation = _clustering(lives, at_exit - at_entry)
    raw[:, 3:] *= inflation
    watched = Stretches(lives.series, at_entry, at_exit)
    check = misfit(lives.series[lives.failed], at_exit[lives.failed], watched, 1 + (chosen > 0), inflation)
    verdict = verdicts(check.p_value, check.misplaced > TOLERABLE)
    oldest, fits = greatest(lives.series, lives.exit, lives.size, 0.0), []
    for at, name in enumerate(NAMES):
        shape, scale, b10, mean = (
            _exponential(lives, inflation) if at == EXPONENTIAL else _estimates(name, raw[at])
        )
        known, is_chosen = np.isfinite(raw[at, 2]), chosen == at
        fits.append(
            LifetimeFit(
                name,
                shape,
                scale,
                b10,
                mean,
                log_shape_variance=raw[at, 3],
                log_scale_variance=raw[at, 4],
                log_covariance=raw[at, 5],
                log_likelihood=raw[at, 2],
                aic=2 * (1 + (at > 0) - raw[at, 2]),
                is_extrapolated=_where(known, mean.value > oldest),
                is_selected=is_chosen,
                fit=_where(is_chosen, verdict),
                fit_p_value=np.where(is_chosen, check.p_value, np.nan),
                reason=_reasons(at, known, is_chosen, sums.count, np.isfinite(weibull[2]), verdict),
            )
        )
    return fits


def _where(known: Flags, values: Flags | Texts) -> Texts:
    return np.where(known, values.astype(object), np.array(None))


def _choose(likelihood: Floats, failures: Floats) -> Ints:
    """The exponential unless a shape is significant; then the Weibull unless a rival is clearly better."""
    scores = np.nan_to_num(likelihood, nan=-np.inf, neginf=-np.inf)
    shaped = 1 + (scores[1:] - np.array([[0], [_CLEARLY], [_CLEARLY]])).argmax(axis=0)
    gain = np.choose(shaped, scores) - scores[EXPONENTIAL]
    has_shape = (failures >= _FEWEST_FOR_A_SHAPE) & (2 * gain > Z95**2 * (1 + 1.5 / failures))
    return np.where(has_shape, shaped, np.where(np.isfinite(scores[EXPONENTIAL]), EXPONENTIAL, -1))


def _hazards(lives: Lives, raw: Floats, chosen: Ints) -> tuple[Floats, Floats]:
    """The chosen distribution's cumulative hazard at each entry and exit."""
    ages = np.array([lives.entry, lives.exit])
    for at, (part, model) in enumerate(
        zip(runs(edges(lives.series, lives.size)), chosen.tolist(), strict=True)
    ):
        if model >= 0:
            shape, scale = np.exp(raw[model, :2, at]).tolist()
            ages[:, part] = distribution(NAMES[model], shape, scale).cumulative_hazard(ages[:, part])
    return ages[0], ages[1]


def _clustering(lives: Lives, hazard: Floats) -> Floats:
    """By how much variances grow because some units use up their components faster than others."""
    units, series = len(lives.unit_series), lives.unit_series
    residual = lives.failed - hazard
    across = total(lives.unit, residual, units) ** 2 - total(lives.unit, residual**2, units)
    excess, chance = total(series, across, lives.size), np.sqrt(total(series, across**2, lives.size))
    return np.where(excess > chance * (1 + 1e-9), 1 + excess / np.maximum(lives.failures, 1), 1.0)


def _estimates(name: str, raw: Floats) -> tuple[Estimate[Floats], ...]:
    log_shape, log_scale, _, on_shape, on_scale, across = raw

    def age(log_at_unit_scale: _OfShape) -> Estimate[Floats]:
        value, low, high = (log_at_unit_scale(np.exp(log_shape + step)) for step in (0, -1e-5, 1e-5))
        lever = (high - low) / 2e-5
        return from_logs(
            log_scale + value, Z95 * np.sqrt(on_scale + 2 * lever * across + lever**2 * on_shape)
        )

    shape, scale = (
        from_logs(log_shape, Z95 * np.sqrt(on_shape)),
        from_logs(log_scale, Z95 * np.sqrt(on_scale)),
    )
    return shape, scale, age(_LOG_B10[name]), age(_LOG_MEAN[name])


def _exponential(lives: Lives, inflation: Floats) -> tuple[Estimate[Floats], ...]:
    """From the Poisson bounds of the rate, which give a least mean life even without a failure."""
    exposure = total(lives.series, lives.exit - lives.entry, lives.size)
    rate = poisson_rate(lives.failures, np.where(exposure > 0, exposure, np.nan), inflation)
    ends = np.array([rate.value, rate.upper, rate.lower])
    means = np.where(ends > 0, 1 / ends, np.nan)
    mean, b10 = Estimate(*means), Estimate(*(-np.log(0.9) * means))
    return only_where(np.zeros(lives.size, dtype=bool), mean), mean, b10, mean


def _reasons(
    model: int, known: Flags, is_chosen: Flags, failures: Floats, has_weibull: Flags, verdict: Texts
) -> Texts:
    why = (
        "Selected: no other is significantly better, so the risk is not shown to change with age.",
        "Selected: the risk changes with age, and no other distribution is clearly better.",
        "Selected: the risk changes with age, and it fits clearly better than the Weibull.",
    )[min(model, 2)]
    return first_that(
        len(known),
        (
            is_chosen & (verdict == "poor"),
            "Selected as the best of the four, but none of them fits these lives.",
        ),
        (
            is_chosen & (failures < _FEWEST_FOR_A_SHAPE),
            "Selected: there are too few failures to trust a shape.",
        ),
        (is_chosen, why),
        (failures == 0, "No life of known age ended in a failure, so only a least mean life can be given."),
        (~known & (model == EXPONENTIAL), "No usage was watched."),
        (~known & (failures == 1), "One failure cannot give a shape."),
        (
            ~known & ~has_weibull,
            "The failures' ages are all equal, or give the likelihood no maximum for a shape.",
        ),
        (~known, "The likelihood has no maximum."),
    )
