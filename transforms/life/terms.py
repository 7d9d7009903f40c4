"""What the plan takes over from a fleet's study of costs."""

import numpy as np

from models.life.estimate import cost_factors
from transforms.life.economic import Retirement, Study
from transforms.life.fleet import Fleet
from transforms.life.useful import WornOut
from transforms.rows import Outputs
from warehouse.tables.plan import COST_FACTORS, COST_RATES, COST_TERMS

_SETTLED_YEARS = 100.0  # after which a unit's own record has faded


def add_terms(
    made: Outputs, fleet: Fleet, study: Study, retirement: Retirement | None, worn: WornOut | None
) -> None:
    terms, estimate = study.ownership, study.estimate
    curve = estimate.curve if estimate and terms and retirement else None
    made.rows[COST_TERMS].add(
        fleet.name,
        worn_age=worn.age if worn else np.nan,
        **{
            name: getattr(terms, name) if terms else np.nan
            for name in ("discount", "resale", "depreciation", "salvage")
        },
        warranty=curve.warranty if curve else np.nan,
        pace_power=estimate.pace_power if estimate else np.nan,
        lasting=fleet.model.frailty.lasting,
    )
    if curve:
        made.rows[COST_RATES].add(fleet.name, age=curve.ages, rate=curve.rates)
    if estimate:
        made.rows[COST_FACTORS].add(
            fleet.name,
            unit_id=fleet.units["unit_id"].to_numpy(),
            cost_factor=estimate.unit_factors,
            settled_factor=cost_factors(fleet.model, fleet.rules.downtime_cost, _SETTLED_YEARS),
        )
