"""Draws the jobs done on a fleet's units while they were watched."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from models.demo.design import PLANNED_SPREAD, SURGE_DAYS, Design, Renewals, Repairs, Service, Task
from models.demo.units import Floats, Ints, Units


@dataclass(frozen=True, slots=True)
class Jobs:
    """The occasions on which one task was done."""

    task: Task
    unit: Ints
    age: Floats
    position: str | None = None


def draw_jobs(design: Design, units: Units, days: int, random: np.random.Generator) -> Iterator[Jobs]:
    for repairs in design.repairs:
        yield _repairs(design, repairs, units, units.frailty, days, random)
    yield _repairs(design, design.mishaps, units, np.ones(units.count), days, random)
    for renewals in design.renewals:
        for position in renewals.positions or (None,):
            yield from _renewals(renewals, position, units, random)
    for service in design.services:
        yield _services(service, units, random)


def failure_task(renewals: Renewals) -> Task:
    return replace(renewals.task, action="replace")


def planned_task(renewals: Renewals) -> Task:
    task, share = failure_task(renewals), renewals.planned_share
    return replace(
        task,
        kind="preventive",
        description=f"{task.description} (planned)",
        hours=task.hours * share,
        materials=task.materials * share,
        wait=4,
    )


def _repairs(
    design: Design, repairs: Repairs, units: Units, frailty: Floats, days: int, random: np.random.Generator
) -> Jobs:
    """The wear, the early failures and the surge are independent processes, laid over each other."""
    start, end, scale, young = units.start_age, units.end_age, design.scale(repairs), design.running_in
    drawn = [_power_law(start, end, repairs.shape, scale, frailty, random)]
    if repairs.early:
        stretch = np.minimum(start, young), np.minimum(end, young)
        drawn.append(_power_law(*stretch, 1, young, frailty * repairs.early, random))
    if repairs.surge > 1:
        since = np.minimum(units.age_on(days - SURGE_DAYS), end)
        drawn.append(_power_law(since, end, repairs.shape, scale, frailty * (repairs.surge - 1), random))
    unit, age = (np.concatenate(arrays) for arrays in zip(*drawn, strict=True))
    return Jobs(repairs.task, unit, age)


def _power_law(
    start: Floats, end: Floats, shape: float, scale: float, factor: Floats, random: np.random.Generator
) -> tuple[Ints, Floats]:
    """Given their number, a Poisson process's events are uniform on the scale of its mean function."""
    low, high = (start / scale) ** shape, (end / scale) ** shape
    unit = np.repeat(np.arange(len(start)), random.poisson(factor * (high - low)))
    return unit, scale * random.uniform(low[unit], high[unit]) ** (1 / shape)


def _renewals(
    renewals: Renewals, position: str | None, units: Units, random: np.random.Generator
) -> Iterator[Jobs]:
    """Lives follow each other from new, so a unit that enters late has a component of unknown age."""
    unit, age, rounds = np.arange(units.count), np.zeros(units.count), []
    while len(unit):
        life = renewals.scale * random.weibull(renewals.shape, len(unit))
        due = (renewals.planned_age or np.inf) * (1 + PLANNED_SPREAD * random.uniform(-1, 1, len(unit)))
        age = age + np.minimum(life, due)
        goes_on = age <= units.end_age[unit]
        unit, age = unit[goes_on], age[goes_on]
        rounds.append((unit, age, (life <= due)[goes_on]))
    unit, age, failed = (np.concatenate(arrays) for arrays in zip(*rounds, strict=True))
    seen = age > units.start_age[unit]
    yield Jobs(failure_task(renewals), unit[seen & failed], age[seen & failed], position)
    yield Jobs(planned_task(renewals), unit[seen & ~failed], age[seen & ~failed], position)


def _services(service: Service, units: Units, random: np.random.Generator) -> Jobs:
    due = np.arange(1, units.end_age.max() / service.interval + 1)
    ages = service.interval * (due + PLANNED_SPREAD * random.uniform(-1, 1, (units.count, len(due))))
    seen = (ages > units.start_age[:, None]) & (ages <= units.end_age[:, None])
    return Jobs(service.task, np.nonzero(seen)[0], ages[seen])
