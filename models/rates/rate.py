"""One fitted rate, and what it gives over stretches of units' lives."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from models.arrays import Floats, Ints, floats, ratio, sums
from models.rates.regression import Design, Regression, regress
from models.rates.terms import CARRIED, PRIOR, Terms

_APART = (
    0.5  # how much less likely a component is to have a term of its own than the whole unit is to have it
)


@dataclass(frozen=True, slots=True)
class Rows:
    """Stretches as the terms see them.

    Unit −1 is yet to be bought, and each row adds to one of the `totals`.
    """

    unit: Ints
    knot: Ints
    along: Floats
    pace: Floats
    total: Ints
    totals: int


@dataclass(frozen=True, slots=True)
class Rate:
    """One series' coefficients, whose error is `root` · z for standard normal z, and what follows from them.

    `scale` is the rate where all `effects` are 0. The log of its level wanders by the variance `volatility` a
    year, and each year has a `shock` of its own. An amount's variance is `dispersion` times its mean.
    """

    coefficients: Floats
    root: NDArray[np.float32]
    effects: Floats
    unit_rates: Floats
    scale: float
    dispersion: float
    volatility: float
    shock: float
    converged: bool

    def at(self, rows: Rows) -> Floats:
        """In the years ahead."""
        rates = np.exp(self.effects[:-1])
        by_age = (1 - rows.along) * rates[rows.knot] + rows.along * rates[rows.knot + 1]
        level = self.scale * rates[-1] * self.unit_rates[rows.unit]
        return floats(level * by_age * np.exp(self.effects[-1] * rows.pace))

    def against_new(self, design: Design, unit: Ints) -> Floats:
        """Each past cell's rate over that of a new unit at its age, today and at the usual usage."""
        logs = self.effects[design.period] - self.effects[-2] + self.effects[-1] * design.covariates[:, 0]
        return floats(np.exp(logs) * self.unit_rates[unit] / self.unit_rates[-1])

    def errors(self, terms: Terms, rows: Rows, amounts: Floats) -> Floats:
        """Of the log of each total of these amounts, by the delta method."""
        rates, width, units = np.exp(self.effects), len(self.effects), len(terms.z)
        older = rows.along * rates[rows.knot + 1]
        older /= older + (1 - rows.along) * rates[rows.knot]
        shares = ratio(amounts, sums(rows.total, amounts, rows.totals)[rows.total])
        at, size = rows.total * width + rows.knot, rows.totals * width
        by_effect = (sums(at, shares * (1 - older), size) + sums(at + 1, shares * older, size)).reshape(
            -1, width
        )
        by_effect[:, -2], by_effect[:, -1] = 1, sums(rows.total, shares * rows.pace, rows.totals)
        errors = by_effect @ terms.effects(self.coefficients[: terms.own])[1] @ self.root[: terms.own]
        if terms.z.shape[1] and rows.unit.max(initial=-1) >= 0:
            by_unit = sums(rows.total * units + rows.unit % units, shares, rows.totals * units)
            errors += by_unit.reshape(-1, units) @ terms.z @ self.root[terms.own :]
        return floats(errors)

    def drift(self, years: Floats) -> Floats:
        """The variance that the calendar adds to the log of the year whose middle is so far ahead."""
        return floats(self.volatility * years + self.shock)


def fit_rate(
    terms: Terms,
    design: Design,
    exposure: Floats,
    amounts: Floats,
    *,
    size: float = 1.0,
    size_dispersion: float | None = None,
    is_poisson: bool = False,
    like: Rate | None = None,
) -> tuple[Rate, Regression]:
    """The amounts come in jobs of about this `size`. The terms are drawn toward those of `like`, or to 0."""
    prior, scale = terms.prior, float(amounts.sum() / exposure.sum())
    if like:
        prior = replace(
            prior, mean=like.coefficients, presence=np.where(prior.presence < 1, prior.presence * _APART, 1)
        )
    if size_dispersion:
        fit = regress(design, prior, exposure, amounts / scale, size_dispersion=size_dispersion)
        fit = replace(fit, mean=fit.mean * scale)
    else:
        fit = regress(design, prior, exposure * scale / size, amounts / size, is_poisson=is_poisson)
    root = fit.root
    if like:  # as far as the records leave a term to its prior, it has the error of `like`
        carried = root @ (root.T * fit.sites.widened * fit.sites.borrowed[prior.term]) @ like.root
        root = floats(np.linalg.qr(np.hstack([root, carried]).T, mode="r")).T
    volatility, shock = (_variance(terms, fit, name) for name in ("level", "shock"))
    latest = CARRIED * float(fit.coefficients[terms.places["shock"]][-1]) if "shock" in terms.places else 0.0
    rate = Rate(
        fit.coefficients,
        root.astype(np.float32),
        terms.effects(fit.coefficients[: terms.own])[0],
        terms.unit_rates(fit.coefficients),
        scale,
        fit.dispersion * size,
        volatility,
        shock / 4 + latest**2,
        fit.converged,
    )
    return rate, fit


def _variance(terms: Terms, fit: Regression, name: str) -> float:
    """The posterior mean of a term in the calendar; 0 without dates."""
    size = fit.sites.sizes[list(terms.places).index(name)] if name in terms.places else 1.0
    return float(size * PRIOR[name].sd ** 2) * ("season" in terms.places)
