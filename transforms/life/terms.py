"""What the plan takes over from a fleet's study of costs."""

import numpy as np

from models.arrays import Floats, floats, ratio, sums
from models.life import LifeEstimate
from models.life.estimate import cost_factors
from transforms.life.economic import Retirement, Study
from transforms.life.fleet import Fleet
from transforms.life.ownership import todays_values
from transforms.life.useful import WornOut
from transforms.rows import Outputs, cell
from warehouse.tables.plan import COST_FACTORS, COST_RATES, COST_TERMS, DRAWS

_SETTLED_YEARS = 100.0  # after which a unit's own record has faded
_OLDEST = 2.0  # times the life or the oldest age fitted, whichever is more


def add_terms(
    made: Outputs, fleet: Fleet, study: Study, retirement: Retirement | None, worn: WornOut | None
) -> None:
    terms, estimate, model = study.ownership, study.estimate, fleet.model
    wear = estimate if estimate and (estimate.rises or retirement) else None
    life = retirement.age if retirement else 0.0
    oldest = _OLDEST * max(life, estimate.fitted_until) if estimate else np.nan
    draws = np.zeros(0)
    if estimate:
        ages, rates, shares, draws = _rising(estimate, life, oldest) if wear else _level(estimate)
        preventive, downtime = shares * rates
        made.rows[COST_RATES].add(fleet.name, age=ages, rate=rates, preventive=preventive, downtime=downtime)
        draws = draws - rates
    made.rows[COST_TERMS].add(
        fleet.name,
        worn_age=worn.age if worn else np.nan,
        **{
            name: getattr(terms, name) if terms else np.nan
            for name in ("discount", "resale", "depreciation", "salvage")
        },
        is_resale_by_years=study.resale.by_years,
        selling_cost=study.resale.selling_cost,
        oldest=oldest,
        usual_price=model.history.price or np.nan,
        pace_power=estimate.pace_power if estimate else np.nan,
        lasting=model.frailty.lasting,
        errors=cell(draws.astype(np.float32)),
    )
    units = len(model.history.bought)
    made.rows[COST_FACTORS].add(
        fleet.name,
        unit_id=fleet.units["unit_id"].to_numpy(),
        cost_factor=estimate.unit_factors if estimate else np.nan,
        settled_factor=cost_factors(model, fleet.rules.downtime_cost, _SETTLED_YEARS) if estimate else np.nan,
        factor_error=np.sqrt(model.frailty.variance + model.size_frailty.variance),
        failures=sums(model.history.cells.unit, model.history.failures, units),
        value=todays_values(fleet, terms, study.resale) if terms else np.nan,
    )


def _rising(estimate: LifeEstimate, life: float, oldest: float) -> tuple[Floats, Floats, Floats, Floats]:
    """The curve up to its peak past the life. It is held from there, since wear does not undo itself."""
    ages, rates = estimate.curve.ages, estimate.curve.rates.clip(min=0)
    first, last = np.searchsorted(ages, [life or estimate.fitted_until, oldest]).clip(1, ages.size - 1)
    own = slice(first + int(np.argmax(rates[first : last + 1])) + 1)
    return ages[own], rates[own], estimate.shares[:, own], estimate.draws[:DRAWS, own]


def _level(estimate: LifeEstimate) -> tuple[Floats, Floats, Floats, Floats]:
    """Where the records show no wear, every age costs the mean of those watched."""
    ages, rates = estimate.curve.ages, estimate.curve.rates.clip(min=0)
    is_watched = ages <= estimate.fitted_until
    weights = (np.gradient(ages) * is_watched / np.gradient(ages)[is_watched].sum())[:, None] * np.ones(2)
    shares = ratio(estimate.shares * rates @ weights, rates @ weights)
    return floats([0, estimate.fitted_until]), rates @ weights, shares, estimate.draws[:DRAWS] @ weights
