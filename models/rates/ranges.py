"""A prediction by component, with what its ranges need. The rows are the named components, then the whole."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, ratio
from models.history.records import CORRECTIVE
from models.rates.model import FleetModel, Prediction, Totals

_JEFFREYS = 0.5  # events, added to those seen
_WIDEST = 1.0  # variance of a rate's log; beyond it a range would rest on the lognormal's tail alone


@dataclass(frozen=True, slots=True)
class Figures:
    """Rows × periods. A range lies about `centre`. Its variance is `chance`, and the rate's `doubt`."""

    expected: Floats
    centre: Floats
    chance: Floats
    doubt: Floats

    @property
    def variance(self) -> Floats:
        return self.chance + self.doubt

    def times(self, factor: Floats) -> "Figures":
        """With so many times the work in each period."""
        return Figures(
            self.expected * factor, self.centre * factor, self.chance * factor, self.doubt * factor**2
        )


def failure_figures(model: FleetModel, made: Prediction) -> Figures:
    """A series that has had no failure expects none, and has the range of Jeffreys' posterior."""
    seen = model.components.failures
    expected = _with_whole(made.component_failures, made.failures.mean)
    noise, variance = np.ones((2, *made.component_failures.shape))
    for series, (counts, _) in zip(model.series, made.series, strict=True):
        own = series.components
        noise[own] = series.rate.dispersion
        variance[own] = counts.rate_variance + ((1 - series.shares) / (seen[own] + _JEFFREYS))[:, None]
    noise = _with_whole(noise, ratio(made.failures.chance, made.failures.mean, 1))
    variance = _with_whole(variance, made.failures.rate_variance).clip(max=_WIDEST)
    is_unseen = (np.append(seen[:-1], seen.sum()) == 0)[:, None] & (expected == 0)
    unseen = _JEFFREYS * ratio(made.exposure, model.history.exposure.sum())
    centre = np.where(is_unseen, unseen, expected * np.exp(variance / 2))
    doubt = centre**2 * np.where(is_unseen, 1 / _JEFFREYS, np.expm1(variance))
    return Figures(expected, centre, centre * noise, doubt)


def cost_figures(model: FleetModel, made: Prediction, kind: int) -> Figures:
    """Of one kind of work. Where the model does not tell components apart, they keep their recent shares."""
    whole, mix = made.cost[kind], model.history.mix
    shares = ratio(mix.cost[kind], mix.cost[kind].sum())[:, None] + 0 * whole.mean
    noise = ratio(whole.chance, whole.mean) + 0 * shares
    variance = whole.rate_variance + (1 - shares) / (mix.priced[kind, :, None] + _JEFFREYS)
    if kind == CORRECTIVE:
        modelled = made.component_cost.sum(axis=0)
        shares = np.where(modelled > 0, ratio(made.component_cost, modelled), shares)
        _by_series(model, [cost for _, cost in made.series], noise, variance)
    expected = _with_whole(shares * whole.mean, whole.mean)
    variance = _with_whole(variance, whole.rate_variance).clip(max=_WIDEST)
    return Figures(
        expected,
        expected,
        _with_whole(shares * whole.mean * noise, whole.chance),
        expected**2 * np.expm1(variance),
    )


def _by_series(model: FleetModel, costs: list[Totals], noise: Floats, variance: Floats) -> None:
    """Fills in the repairs' own noise, and the variance of their rates."""
    components = model.components
    for series, cost in zip(model.series, costs, strict=True):
        own = series.components
        size = components.cost[own] * components.spread[own]
        usual = ratio(series.shares * components.cost[own] @ size, series.shares @ components.cost[own])
        noise[own] = np.outer(ratio(size, usual), ratio(cost.chance, cost.mean))
        apart = (1 - series.shares) * components.spread[own] / (components.failures[own] + _JEFFREYS)
        variance[own] = cost.rate_variance + apart[:, None]


def _with_whole(components: Floats, whole: Floats) -> Floats:
    """The whole takes the row of the unnamed."""
    return np.vstack([components[:-1], whole])
