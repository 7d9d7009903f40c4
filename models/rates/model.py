"""One series' rate: a spline in age, times its terms, times each unit's frailty."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from models.arrays import Floats, Ints, floats
from models.life.screening import watched_below
from models.rates.age_curve import hats
from models.rates.regression import Design, Regression, regress
from models.rates.terms import Setting, Term

_EVENTS_A_KNOT, _MOST_KNOTS = 100, 5
_EVENTS_A_BAND, _MOST_BANDS = 300, 60
_WEAK = 0.05


@dataclass(frozen=True, slots=True)
class Series:
    """By cell, the usage over which it was recorded, and its amounts. They came from so many `events`.

    `shape` is each cell's crude rate at its ages, which the spline only corrects.
    """

    exposure: Floats
    shape: Floats
    amounts: Floats
    events: int
    least_dispersion: float = 1.0


@dataclass(frozen=True, slots=True)
class Ratio:
    value: float
    lower: float
    upper: float


@dataclass(frozen=True, slots=True)
class AgeEffect:
    """`ratio` is the rate in the older half of the ages over that in the younger. `p_value` is two-sided."""

    rises: bool
    p_value: float
    ratio: float


@dataclass(frozen=True, slots=True)
class RateModel:
    """The first `knots` coefficients are the baseline's, and `places` has those of each term."""

    setting: Setting
    series: Series
    fit: Regression
    knots: int
    terms: tuple[Term, ...]
    places: tuple[Ints, ...]

    def cell_levels(self) -> Floats:
        """Each cell's rate as a multiple of the baseline's."""
        return floats(np.exp(self._apart_from_age(self.fit.coefficients)) / self._bought_now())

    def unit_levels(self) -> Floats:
        """Each unit's, as things stand today, without its frailty."""
        logs = sum(term.now @ self.fit.coefficients[at] for term, at in self._each())
        return floats(np.exp(logs + np.zeros(len(self.fit.frailty))) / self._bought_now())

    def level_doubt(self) -> Floats:
        """The change in the log of `cell_levels` by which the terms' errors move the rise with age by one
        standard error. Other directions of their error leave it alone."""
        weight, age = self.series.exposure, self.setting.cells.age
        along = self._contrast(weight * self._baseline() * (age - np.average(age, weights=weight)))
        covariance, own = self.fit.model_covariance, slice(self.knots, None)
        shared = covariance[own] @ along
        size = shared @ np.linalg.pinv(covariance[own, own], hermitian=True) @ shared
        wider = self.fit.variance(along) / max(float(along @ covariance @ along), 1e-300)
        return self._apart_from_age(
            np.append(np.zeros(self.knots), shared * np.sqrt(wider / max(float(size), 1e-300)))
        )

    def age_effect(self) -> AgeEffect:
        """Wald's test of the line through the log of the baseline."""
        age, weight = self.setting.cells.age, self.fit.mean
        weight = weight * (age - np.average(age, weights=weight))
        exposure, rate = self.series.exposure, self._baseline()
        t_value = weight @ np.log(rate) / np.sqrt(self.fit.variance(self._contrast(weight)).clip(min=1e-300))
        is_old = age > (age[exposure > 0].min() + age[exposure > 0].max()) / 2
        old, young = (
            rate @ (exposure * half) / max(float(exposure @ half), 1e-300) for half in (is_old, ~is_old)
        )
        return AgeEffect(
            bool(t_value > 0), float(2 * stdtr(self._freedom, -abs(t_value))), float(old / young)
        )

    def groups(self) -> Iterator[tuple[str, str, int, bool, Ratio]]:
        """Each group's column, label and units, and its rate over that of the commonest among the units
        now being bought, which is marked."""
        for term, at in self._each():
            if term.kind == "group":
                code = np.argmax(term.now - term.now.min(axis=0), axis=1)
                usual, units = (
                    int(np.bincount(code[term.reference]).argmax()),
                    np.bincount(code, None, len(at)),
                )
                for index, label in enumerate(term.labels):
                    against = np.eye(len(at))[index] - np.eye(len(at))[usual]
                    yield term.name, label, int(units[index]), index == usual, self._ratio(at, against)

    def steps(self) -> list[tuple[float, Ratio]]:
        """The day of each lasting step, and the rate after it over that before."""
        lasting = ((term, at) for term, at in self._each() if term.kind == "step" and term.is_lasting)
        return sorted(
            ((term.day, self._ratio(at, floats([-1]))) for term, at in lasting), key=lambda step: step[0]
        )

    def coefficient(self, kind: str) -> float:
        """The first of a drift, which is yearly, or of pace, which is a power; 0 without that term."""
        return next(
            (float(self.fit.coefficients[at[0]]) for term, at in self._each() if term.kind == kind), 0.0
        )

    @property
    def _freedom(self) -> int:
        return max(len(self.fit.frailty) - 1, 1)

    def _each(self) -> Iterator[tuple[Term, Ints]]:
        return zip(self.terms, self.places, strict=True)

    def _baseline(self) -> Floats:
        return floats(
            self.series.shape
            * np.exp(self.fit.design.x[:, : self.knots] @ self.fit.coefficients[: self.knots])
        )

    def _apart_from_age(self, coefficients: Floats) -> Floats:
        return self.fit.design.log_rate(np.append(np.zeros(self.knots), coefficients[self.knots :]))

    def _contrast(self, weight: Floats) -> Floats:
        return np.append(
            weight @ self.fit.design.x[:, : self.knots], np.zeros(len(self.fit.coefficients) - self.knots)
        )

    def _bought_now(self) -> float:
        """Terms are centred on the log scale, and the mean of a mix is above that."""
        groups = ((term, at) for term, at in self._each() if term.kind == "group")
        return float(
            np.prod(
                [np.exp(term.now[term.reference] @ self.fit.coefficients[at]).mean() for term, at in groups]
            )
        )

    def _ratio(self, at: Ints, weights: Floats) -> Ratio:
        contrast = np.zeros(len(self.fit.coefficients))
        contrast[at] = weights
        reach = stdtrit(self._freedom, 0.975) * np.sqrt(self.fit.variance(contrast).clip(min=0))
        return Ratio(
            *np.exp(float(contrast @ self.fit.coefficients) + float(reach) * floats([0, -1, 1])).tolist()
        )


def crude_shape(start: Floats, end: Floats, age: Floats, size: Floats) -> Floats:
    """The mean over each (start, end] of a rate that is constant between quantiles of the events' ages.

    With many events it follows early failures and overhauls, which the spline would leave to other terms.
    """
    bands = min(len(age) // _EVENTS_A_BAND, _MOST_BANDS)
    is_watched = end > start
    inner = np.quantile(age, np.arange(1, bands) / bands) if bands > _MOST_KNOTS else np.empty(0)
    edges = np.unique([start[is_watched].min(), *inner, end[is_watched].max()])
    amounts = np.bincount(np.searchsorted(edges[1:-1], age), size, len(edges) - 1)
    watched = np.diff(watched_below(start, end, edges))
    usual = amounts.clip(min=0).sum() / watched.sum()
    rates = (amounts / watched.clip(min=1e-9 * watched.sum()) / usual).clip(1e-3, 1e3)
    total = np.append(0, np.cumsum(rates * np.diff(edges)))
    mean = (np.interp(end, edges, total) - np.interp(start, edges, total)) / np.where(
        is_watched, end - start, 1
    )
    return np.where(mean > 0, mean, 1.0)


def fit_model(setting: Setting, series: Series, terms: Sequence[Term]) -> RateModel:
    age = setting.cells.age
    count = min(2 + series.events // _EVENTS_A_KNOT, _MOST_KNOTS)
    knots = np.unique(np.quantile(age[series.exposure > 0], np.linspace(0, 1, count)))
    baseline = hats(age, knots)
    baseline[:, 0] = 1
    ordered = sorted(terms, key=lambda term: term.past is None)
    widths = [len(knots), *(len(term.precision) for term in ordered)]
    design = Design(
        setting.cells.unit,
        series.exposure * series.shape,
        np.hstack([baseline, *(term.past for term in ordered if term.past is not None)]),
        np.hstack(
            [np.zeros((len(setting.is_recent), 0)), *(term.now for term in ordered if term.past is None)]
        ),
        np.concatenate([[0], np.full(len(knots) - 1, _WEAK), *(term.precision for term in ordered)]),
        np.repeat([0, *((index + 1) * (term.past is None) for index, term in enumerate(ordered))], widths),
    )
    places = np.split(np.arange(sum(widths)), np.cumsum(widths))[1:-1]
    fit = regress(design, series.amounts, series.least_dispersion)
    return RateModel(setting, series, fit, len(knots), tuple(ordered), tuple(places))
