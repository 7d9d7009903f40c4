"""A fleet's economic life, from its model or from a user's own arrays."""

from dataclasses import dataclass, field, replace

import numpy as np

from models.arrays import Floats, ratio
from models.forecast.ageing import Stretches
from models.history.history import prepare
from models.history.screening import well_watched
from models.life.curves import EconomicLife, Ownership, TabulatedCurve, economic_life
from models.life.fitting import FORMS, CurveFit, Points, fit_curves
from models.life.new_unit import NewUnit, chance_of_no_rise, charges, life_interval, new_unit
from models.life.points import observed
from models.life.records import CostRecords, as_records
from models.rates.fitting import fit_fleet
from models.rates.model import FleetModel
from models.rates.terms import LONGEST

FEWEST_ORDERS = 5
FEWEST_UNITS = 3  # for an interval
_RISE = 0.025  # one-sided
_BINS = 100
_EARLY = 0.2  # of the ages, at most


class TooFewCosts(ValueError):
    """The records cannot support a curve."""


@dataclass(frozen=True, slots=True)
class LifeEstimate:
    """`optimum` is None unless cost `rises` significantly, and fast enough to pay for a new unit.

    It comes from the `curve`, beside which stand the paper's `fits`. Orders were capped at `cap`.
    `unit_factors` are the units' costs as multiples of the curve, which goes as the `pace_power` of usage.
    `draws` and `shares` are those of `NewUnit`.
    """

    fits: tuple[CurveFit, ...]
    chosen: CurveFit
    rises: bool
    optimum: EconomicLife | None
    lower: float | None
    upper: float | None
    units: int
    fitted_from: float
    fitted_until: float
    cap: float
    unit_factors: Floats
    curve: TabulatedCurve = field(default_factory=TabulatedCurve.nothing)
    pace_power: float = 0.0
    draws: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    shares: Floats = field(default_factory=lambda: np.zeros((2, 2)))

    @property
    def longest(self) -> float:
        """No life is sought beyond this age."""
        return LONGEST * self.fitted_until


@dataclass(frozen=True, slots=True)
class _OnlyBurnIn:
    burn_in: float
    warranty_years = warranty_usage = max_order_cost = replacement_cost = None


def estimate_life(
    records: CostRecords,
    ownership: Ownership | None,
    random: np.random.Generator,
    *,
    bin_width: float | None = None,
    burn_in: float = 0.0,
    form: str | None = None,
    warranty: float = 0.0,
    warranty_rate: float = 0.0,
) -> LifeEstimate:
    """Fit cost against age as the nightly run does, and find the economic life with its 95% interval.

    Lone large orders are capped, with their excess spread over all ages. Without `ownership`, only the curve
    is fitted. The records should hold what repairs cost whoever paid; until the age `warranty`, the owner
    pays only `warranty_rate`. Raises `TooFewCosts`.
    """
    if form is not None and form not in FORMS:
        raise ValueError(f"form must be one of {', '.join(FORMS)}")
    if not records.units:
        raise TooFewCosts("no usage was watched")
    model = fit_fleet(prepare(as_records(records), _OnlyBurnIn(burn_in)))
    return life_of(
        model, ownership, random, bin_width=bin_width, form=form, warranty=(warranty, warranty_rate)
    )


def life_of(
    model: FleetModel,
    ownership: Ownership | None,
    random: np.random.Generator,
    *,
    downtime_cost: float = 0.0,
    bin_width: float | None = None,
    form: str | None = None,
    warranty: tuple[float, float] = (0.0, 0.0),
) -> LifeEstimate:
    """With a `form`, the paper's curve of that form takes the place of the model's. Raises `TooFewCosts`."""
    history, cells = model.history, model.history.cells
    youngest, oldest, units = _fitted_ages(model)
    unit = new_unit(model, downtime_cost, random, *warranty)
    # The paper's curves are of wear, so they leave out early failures and a warranty.
    first = max(
        youngest,
        unit.curve.early_until(_EARLY * oldest),
        unit.curve.warranty * (unit.curve.warranty < oldest),
    )
    bins = _BINS if not bin_width else int(np.clip(round((oldest - first) / bin_width), 4, _BINS))
    edges = np.linspace(first, oldest, bins + 1)
    exposure, rate = observed(model, downtime_cost, edges)
    age = ((edges[1:] + edges[:-1]) / 2)[exposure > 0]
    weight = ratio(exposure[exposure > 0], unit.curve.rate(age).clip(min=rate.mean() / 10))
    points = Points(age, rate[exposure > 0], weight, unit.draws_at(age), unit.noise)
    fits, chosen = fit_curves(points, max(units - 1, 2), form)
    if form:
        unit = _in_form(unit, points, chosen)
    best = economic_life(unit.curve, ownership, LONGEST * oldest) if ownership else None
    rises = chance_of_no_rise(unit, youngest, min(best.life, oldest) if best else oldest, units) < _RISE
    lower = upper = None
    if ownership and best and rises and units >= FEWEST_UNITS:
        low, high = life_interval(unit, ownership, units)
        lower, upper = min(low, best.life), max(high, best.life) if high < np.inf else None
    kept = np.abs(history.screened.kept)
    return LifeEstimate(
        fits=fits,
        chosen=chosen,
        rises=rises,
        optimum=best if rises else None,
        lower=lower,
        upper=upper,
        units=units,
        fitted_from=youngest,
        fitted_until=oldest,
        cap=float(kept[~np.isnan(kept)].min(initial=np.inf)),
        unit_factors=cost_factors(model, downtime_cost, 0.5) if len(cells.unit) else np.ones(0),
        curve=unit.curve,
        pace_power=unit.pace_power,
        draws=unit.draws,
        shares=unit.shares,
    )


def cost_factors(model: FleetModel, downtime_cost: float, years_ahead: float) -> Floats:
    """Each unit's cost over a new model's at the same ages, on its record as that stands so far ahead.

    The ages are many, so that the pieces which happen to be fitted now say little.
    """
    units, span = model.history.units, model.terms.oldest / 2
    usage = np.where(units.usage > 0, units.usage, model.history.usage or span)
    own = Stretches.apart(np.arange(len(usage)), units.end, usage, span / usage, years_ahead)
    theirs, usual = (
        charges(model.predict(each), downtime_cost) for each in (own, replace(own, unit=0 * own.unit - 1))
    )
    return ratio(theirs, usual, 1)


def _fitted_ages(model: FleetModel) -> tuple[float, float, int]:
    """The youngest and the oldest age at which enough units were watched, and how many there were."""
    history, cells = model.history, model.history.cells
    is_fitted = (history.preventive.exposure + history.exposure > 0) & history.units.has_true_age[cells.unit]
    is_fitted &= cells.end > cells.start
    if not is_fitted.any():
        raise TooFewCosts("no usage was watched" + (" beyond burn_in" if history.burn_in else ""))
    cost = (
        np.bincount(history.repairs.cell, history.repairs.cost, len(is_fitted)) + history.preventive.by_cell
    )
    if np.count_nonzero(history.mix.priced) and not cost[is_fitted].sum() > 0 and cost.any():
        raise TooFewCosts("the credits are as large as the costs")
    orders = np.count_nonzero(history.repairs.cost) + np.count_nonzero(history.preventive.by_cell)
    if orders < FEWEST_ORDERS or len(np.unique(cells.age[is_fitted & (cost != 0)])) < 3:
        raise TooFewCosts(f"it takes {FEWEST_ORDERS} orders with a cost, at 3 or more well-watched ages")
    if not model.converged:
        raise TooFewCosts("the fit did not converge")
    used = np.unique(cells.unit[is_fitted])
    youngest, oldest = well_watched(
        np.maximum(history.units.start[used], history.burn_in), history.units.end[used]
    )
    return youngest, oldest, len(used)


def _in_form(unit: NewUnit, points: Points, fit: CurveFit) -> NewUnit:
    ages, is_covered = unit.curve.ages, unit.curve.ages < unit.curve.warranty
    errors = (points.draws - unit.curve.rate(points.age)) @ points.solver(
        points.columns(fit.curve, points.age)
    ).T
    rates = np.where(is_covered, unit.curve.rates, fit.curve.rate(ages))
    draws = np.where(is_covered, unit.draws, rates + errors @ points.columns(fit.curve, ages).T)
    return replace(unit, curve=replace(unit.curve, rates=rates), draws=draws)
