"""Two cases in which simpler figures say more of a fleet's present level than its units do.

A unit that no roster lists seems to come with its first job, and to stay for `retire_after_days` past its
last. So exposure is wrong just where a forecast leans on it. The fleet's totals do not have that fault, and
set the level where such units are many.

A young record's rises and falls seldom go on, so next year's failures are drawn toward their mean rate, as
far as the model's own doubt allows.
"""

from dataclasses import replace

import numpy as np

from models.arrays import Flags, Floats
from models.forecast.ageing import Stretches
from models.history.cells import Cells
from models.history.history import History
from models.history.jobs import Amounts
from models.history.records import OTHER, PREVENTIVE
from models.rates.model import FleetModel, Prediction, Work
from models.rates.rate import Rate, fit_rate
from models.rates.terms import terms_of

_YOUNG_WEIGHT, _YOUNG_YEARS = 0.7, 2.5  # of the mean rate in a new record, and when that has halved
_UNLISTED = 0.25  # the share of such units from which the totals alone set the level
_REACH = 0.5  # standard errors of the model's own forecast
_INSTANT = 1e-3  # years
_SLIGHT = 0.05  # a weight that is not worth the time


def with_present_level(model: FleetModel) -> FleetModel:
    history = model.history
    if not (history.cells.edges.size and history.units.is_active.any() and history.usage):
        return model
    if unlisted := min(float(np.mean(~history.units.on_roster[history.units.is_active])) / _UNLISTED, 1):
        model = _Totals(history, unlisted).applied(model)
    youth = (1 - unlisted) * _YOUNG_WEIGHT / (1 + (float(history.cells.lengths.sum()) / _YOUNG_YEARS) ** 4)
    if youth < _SLIGHT or not (coming := of_todays_units(model, 1.0, in_detail=True)).failures.mean[0] > 0:
        return model
    is_late, own = history.cells.period >= history.cells.periods - 4, coming.failures
    usual = (history.failures[is_late].sum() + 0.5) / max(history.exposure[is_late].sum(), 1e-300)
    reach = float(np.exp(min(_REACH * np.sqrt(own.rate_variance[0]), 10)))
    pull = 1 + youth * float(usual * coming.exposure[0] / own.mean[0] - 1)
    return replace(model, pull=min(max(pull, 1 / reach), reach))


class _Totals:
    """The same regression, on the fleet as one unit with no terms but the calendar's."""

    def __init__(self, history: History, weight: float) -> None:
        cells = history.cells
        zeros, period = np.zeros(cells.periods), np.arange(cells.periods)
        one = Cells(
            0 * period,
            np.array([0, cells.periods]),
            zeros,
            zeros,
            zeros + 1,
            period,
            cells.lengths,
            cells.edges,
        )
        unit = replace(history.units.where(slice(1)), has_true_age=np.zeros(1, dtype=bool))
        whole = replace(history, units=unit, bought=zeros[:1], groups={}, cells=one)
        whole = replace(whole, exposure=cells.lengths, pace=zeros, is_metered=False)
        self.weight, self.terms = weight, terms_of(whole)
        self.design = self.terms.design(whole)

    def applied(self, model: FleetModel) -> FleetModel:
        history, now = model.history, of_todays_units(model, _INSTANT)
        invoiced = history.years * history.paperwork.invoiced
        model = replace(
            model,
            preventive=self._of_work(
                model.preventive, now.cost[PREVENTIVE].mean, invoiced, history.preventive
            ),
            other=self._of_work(model.other, now.cost[OTHER].mean, invoiced, history.other),
            downtime=self._of_work(model.downtime, now.downtime.mean, history.years, history.downtime),
        )
        if not model.whole:
            return model
        whole, factor = self._moved(model.whole, now.failures.mean, history.years, history.totals, 1.0)
        series = (
            replace(each, rate=replace(each.rate, scale=each.rate.scale * factor)) for each in model.series
        )
        return replace(model, whole=whole, series=tuple(series))

    def _of_work(self, work: Work | None, modelled: Floats, years: Floats, amounts: Amounts) -> Work | None:
        if not work:
            return None
        rate, factor = self._moved(work.rate, modelled, years, amounts.totals * amounts.loading, amounts.size)
        return Work(replace(rate, scale=rate.scale * factor), work.balance)

    def _moved(
        self, rate: Rate, modelled: Floats, years: Floats, totals: Floats, size: float
    ) -> tuple[Rate, float]:
        """The rate with the totals' wandering, and the factor that takes today's units toward their level."""
        if not (modelled[0] > 0 and totals[years > 0].any()):
            return rate, 1.0
        own = fit_rate(self.terms, self.design, years, totals * (years > 0), size=size, is_poisson=True)[0]
        level = own.scale * np.exp(own.effects[self.terms.ahead] + own.effects[self.design.knot[0]])
        rate = replace(
            rate,
            volatility=rate.volatility + self.weight * (own.volatility - rate.volatility),
            shock=rate.shock + self.weight * (own.shock - rate.shock),
            converged=rate.converged and own.converged,
        )
        return rate, float(level / modelled[0]) ** self.weight


def of_todays_units(
    model: FleetModel, years: float, among: Flags | bool = True, *, in_detail: bool = False
) -> Prediction:
    """Their yearly pace over so many years from today."""
    units, active = model.history.units, np.flatnonzero(model.history.units.is_active & among)
    each = Stretches.apart(active, units.end[active], units.usage[active], years)
    return model.predict(
        replace(each, period=0 * active, periods=1, weight=each.weight / years), in_detail=in_detail
    )
