"""What a synthetic fleet was drawn from and what was drawn, for comparing with a run's results."""

from datetime import timedelta
from typing import Any

import numpy as np

from models.demo import truth
from models.demo.design import SURGE_DAYS, Design, Renewals, Repairs
from models.demo.jobs import failure_task, planned_task
from transforms.demo.fleet import LAST_DAY, Fleet


def fleet_truth(fleet: Fleet) -> dict[str, Any]:
    design, units = fleet.design, fleet.units
    life, cost_rate = truth.economic_life(design) or (None, None)
    return {
        "clock": design.clock,
        "units": units.count,
        "active_units": int((~units.is_retired).sum()),
        "annual_usage": design.usage,
        "acquisition_cost": design.price,
        "exposure": _rounded(float((units.end_age - units.start_age).sum())),
        "failures": _failures(fleet),
        "economic_life": _rounded(life),
        "min_cost_rate": _rounded(cost_rate),
        "frailty_variance": _rounded(float(units.frailty.var())),
        "bad_actors": fleet.ids.filter(units.is_bad_actor).to_list(),
        "never_used_part": fleet.part_id(design.unused),
        "repaired": {repairs.task.component: _repaired(design, repairs) for repairs in design.repairs},
        "replaced": {renewals.task.component: _replaced(design, renewals) for renewals in design.renewals},
    }


def _failures(fleet: Fleet) -> int:
    """Days on which a unit had corrective work."""
    corrective = [jobs for jobs in fleet.jobs if jobs.task.kind == "corrective"]
    unit_days = [
        jobs.unit * (fleet.days + 1) + fleet.units.day_at(jobs.unit, jobs.age) for jobs in corrective
    ]
    return len(np.unique(np.concatenate(unit_days)))


def _repaired(design: Design, repairs: Repairs) -> dict[str, Any]:
    facts: dict[str, Any] = {
        "shape": repairs.shape,
        "scale": _rounded(design.scale(repairs)),
        "mean_cost": _rounded(truth.mean_cost(design, repairs.task)),
    }
    if repairs.early:
        facts |= {"early_failures": repairs.early, "early_until": design.running_in}
    if repairs.surge > 1:
        facts |= {"surge": repairs.surge, "surge_from": str(LAST_DAY - timedelta(SURGE_DAYS - 1))}
    return facts


def _replaced(design: Design, renewals: Renewals) -> dict[str, Any]:
    planned_cost = truth.mean_cost(design, planned_task(renewals)) if renewals.planned_age else None
    return {
        "shape": renewals.shape,
        "scale": renewals.scale,
        "failure_cost": _rounded(truth.mean_cost(design, failure_task(renewals))),
        "planned_cost": _rounded(planned_cost),
        "planned_age": renewals.planned_age,
        "best_age": _rounded(truth.best_replacement_age(design, renewals)),
    }


def _rounded(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.7g}")
