"""The right answers for a design, worked out from its parameters and not from any draw."""

import numpy as np

from models.demo.design import PLANNED_SPREAD, VALUE_KEPT, Design, Renewals, Task
from models.demo.jobs import failure_task, planned_task
from models.demo.units import Floats

_STEPS = 3000
_INTEREST = 0.05  # a year
_SELLING_COST = 0.1  # of the resale value


def mean_cost(design: Design, task: Task) -> float:
    fitted = (
        part.price * part.quantity * part.chance / (1 if part.make is None else 2) for part in task.parts
    )
    return task.hours * design.labor_rate + task.materials + sum(fitted)


def cumulative_cost(design: Design, ages: Floats) -> Floats:
    """A unit's expected corrective and preventive cost by each of the even `ages`, without the surge."""
    total = np.zeros(len(ages))
    for repairs in design.repairs:
        early = repairs.early * np.minimum(ages / design.running_in, 1)
        total += mean_cost(design, repairs.task) * ((ages / design.scale(repairs)) ** repairs.shape + early)
    for renewals in design.renewals:
        total += max(len(renewals.positions), 1) * _renewal_cost(design, renewals, ages)
    for service in design.services:
        total += mean_cost(design, service.task) * np.maximum(ages / service.interval - 0.5, 0)
    return total


def economic_life(design: Design) -> tuple[float, float] | None:
    """The age of least level cost, with resale and interest, and that rate. None if it keeps falling."""
    ages = np.linspace(0, 3 * design.life, _STEPS + 1)
    present = (1 + _INTEREST) ** (-ages / design.usage)
    spent = np.cumsum(np.diff(cumulative_cost(design, ages)) * _midpoints(present))
    sold = design.price * (1 - _SELLING_COST) * VALUE_KEPT ** (ages / design.usage) * present
    average = (design.price + spent - sold[1:]) / np.cumsum(np.diff(ages) * _midpoints(present))
    best = int(np.argmin(average))
    return None if best == _STEPS - 1 else (float(ages[best + 1]), float(average[best]))


def best_replacement_age(design: Design, renewals: Renewals) -> float | None:
    """The optimum of age replacement. None where no planned cost is on record, or none pays."""
    if renewals.planned_age is None:
        return None
    ages = np.linspace(0, 3 * renewals.scale, _STEPS + 1)
    survival = _survival(renewals, ages)
    failure, planned = mean_cost(design, failure_task(renewals)), mean_cost(design, planned_task(renewals))
    rate = (failure + (planned - failure) * survival[1:]) / np.cumsum(_midpoints(survival))
    return float(ages[np.argmin(rate) + 1]) if rate.min() < 0.999 * rate[-1] else None


def _renewal_cost(design: Design, renewals: Renewals, ages: Floats) -> Floats:
    """Solves the renewal-reward equation on the grid."""
    survival, not_due = _survival(renewals, ages), np.ones(len(ages))
    if renewals.planned_age is not None:
        not_due = np.clip(0.5 + (1 - ages / renewals.planned_age) / (2 * PLANNED_SPREAD), 0, 1)
    failed, planned = -np.diff(survival) * _midpoints(not_due), -np.diff(not_due) * _midpoints(survival)
    cost = (
        mean_cost(design, failure_task(renewals)) * failed
        + mean_cost(design, planned_task(renewals)) * planned
    )
    # Damping keeps the transform's wrap-around from reaching the ages that are returned.
    size, damping = 4 * len(ages), 1e-3 ** np.linspace(0, 1, len(ages))
    ends, costs = (np.fft.rfft(np.append(0, mass) * damping, size) for mass in (failed + planned, cost))
    return np.cumsum(np.fft.irfft(costs / (1 - ends), size)[: len(ages)] / damping)


def _survival(renewals: Renewals, ages: Floats) -> Floats:
    return np.exp(-((ages / renewals.scale) ** renewals.shape))


def _midpoints(values: Floats) -> Floats:
    return (values[1:] + values[:-1]) / 2
