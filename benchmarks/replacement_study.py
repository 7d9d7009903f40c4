"""How good the advice on a component is, on simulated fleets with a known truth and no settings.

    python -m benchmarks.replacement_study [--fleets N] [DESIGN...]

Each fleet is written as exports and run. The true saving is that of whole unit lives, simulated again under
the advice that the fleet was given.
"""

import argparse
import math
import tempfile
from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.projects import query, run, write_project

AS_OF, RECORDED_YEARS, UNIT_YEARS, USAGE = date(2025, 12, 31), 8, 14, 15_000
FAILED, PLANNED, REPAIR = 3_000, 600, 75


@dataclass(frozen=True)
class Design:
    """Shapes and scales are Weibull, in miles."""

    life: tuple[float, float] | None = None
    repairs: tuple[float, float] | None = None
    due: float = math.inf
    slack: float = 0.0  # the log spread of the age at which planned work is done
    by_calendar: bool = False  # due after the days that a mean unit takes for `due`
    was_due: float | None = None  # until three years ago
    caught: float = 0.0  # the share of failures that an inspection forestalls
    renews: bool = True  # otherwise repairs follow the unit's age


GEARBOX = Design(repairs=(2.5, 20_000), due=60_000)
DESIGNS = {
    "renewed-late": GEARBOX,
    "renewed-early": replace(GEARBOX, due=25_000),
    "renewed-loosely": replace(GEARBOX, slack=0.3),
    "renewed-gentle-wear": Design(repairs=(1.6, 9_000), due=100_000),
    "renewed-and-fails": replace(GEARBOX, life=(1.5, 200_000)),
    "renewed-no-wear": Design(repairs=(1, 15_000), due=40_000),
    "renewal-no-cure": Design(repairs=(2.5, 50_000), due=60_000, renews=False),
    "planned-well": Design((3, 60_000), due=30_000),
    "planned-late": Design((3, 60_000), due=60_000, slack=0.08),
    "planned-by-calendar": Design((3, 60_000), due=55_000, by_calendar=True),
    "plan-changed": Design((3, 60_000), due=30_000, was_due=55_000),
    "planned-no-wear": Design((1, 60_000), due=30_000, slack=0.15),
    "inspected": Design((3, 60_000), caught=0.85),
    "inspected-no-wear": Design((1, 60_000), caught=0.85),
    "inspected-steep": Design((7, 40_000), caught=0.95),
    "inspected-and-planned": Design((1, 60_000), due=30_000, caught=0.7),
}


def jobs_of(design, usage, years, random, changed=0.0):
    """One unit's (meter, kind, action, cost) over its years. `was_due` holds up to the meter `changed`."""
    jobs, born, end = [], 0.0, usage * years
    while born < end:
        life = design.life[1] * random.weibull(design.life[0]) if design.life else math.inf
        due = design.due * random.lognormal(0, design.slack) * (usage / USAGE if design.by_calendar else 1)
        if design.was_due:
            due = min(design.was_due, max(due, changed - born))
        used = min(life * (0.97 if random.random() < design.caught else 1), due)
        if design.repairs:
            shape, scale = design.repairs
            start = 0 if design.renews else born
            low, high = (np.array([start, start + min(used, end - born)]) / scale) ** shape
            ages = scale * random.uniform(low, high, random.poisson(high - low)) ** (1 / shape) - start
            jobs += [(born + age, "corrective", "repair", REPAIR) for age in ages]
        if (born := born + used) < end:
            kind, cost = ("corrective", FAILED) if used == life else ("preventive", PLANNED)
            jobs.append((born, kind, "replace", cost))
    return jobs


def exports(fleets, random, units=100):
    """The files of a project with one fleet for each name and design."""
    roster, orders = [], []
    for fleet, design in fleets.items():
        for number in range(units):
            unit, years = f"{fleet}-{number}", UNIT_YEARS * (number + 0.5) / units
            usage, born = USAGE * random.lognormal(-0.03, 0.25), AS_OF - timedelta(years * 365.25)
            roster.append((unit, fleet, born, 0))
            visits = [(usage * year, "preventive", None, 100) for year in (years, years - RECORDED_YEARS)]
            for meter, kind, action, cost in (
                jobs_of(design, usage, years, random, usage * (years - 3)) + visits
            ):
                if meter >= max(usage * (years - RECORDED_YEARS), 0):
                    day, paid = born + timedelta(meter / usage * 365.25), cost * random.lognormal(-0.02, 0.2)
                    orders.append((unit, day, round(meter), kind, action and "part", action, round(paid, 2)))
    columns = ["unit_id", "date", "meter", "kind", "component", "action", "total_cost"]
    return {
        "units": pl.DataFrame(
            roster, ["unit_id", "fleet", "in_service_date", "in_service_meter"], orient="row"
        ),
        "work_orders": pl.DataFrame(orders, columns, orient="row", infer_schema_length=None),
    }


def yearly_cost(design, lives=1_500):
    """Of 100 units. The seed is fixed, so that two designs differ by little but the design."""
    random, design = np.random.default_rng(0), replace(design, was_due=None)
    usages, years = USAGE * random.lognormal(-0.03, 0.25, lives), random.uniform(-2, 2, lives) + UNIT_YEARS
    spent = sum(job[3] for unit in zip(usages, years, strict=True) for job in jobs_of(design, *unit, random))
    return 100 * spent / years.sum()


def best_age(design):
    """The long-run optimum, by summing over a fine grid; infinite where none pays."""
    ages = np.arange(1, 300_000, 10.0)
    survival = np.exp(-((ages / design.life[1]) ** design.life[0])) if design.life else np.ones_like(ages)
    mended = np.diff((ages / design.repairs[1]) ** design.repairs[0], prepend=0) if design.repairs else 0
    cost = FAILED + (PLANNED - FAILED) * survival + REPAIR * np.cumsum(survival * mended)
    best = np.argmin(cost / np.cumsum(survival))
    return ages[best] if best < ages.size - 1 and design.renews else math.inf


def advice_of(folder):
    return query(
        folder,
        "SELECT t.*, p.age AS best_age FROM results.replacement_practice AS t LEFT JOIN "
        "(FROM results.replacement_policies WHERE is_recommended) AS p USING (fleet, component) ORDER BY 1",
    )


def summary(design, advice):
    text = ", ".join(f"{name} {count}" for name, count in sorted(Counter(advice["advice"]).items()))
    text += f"; on condition {(advice['practice'] == 'on_condition').sum()}"
    if (ages := advice["best_age"].drop_nulls()).len() and math.isfinite(truth := best_age(design)):
        text += (
            f"; age within 15% of {truth:,.0f} in {((ages / truth - 1).abs() <= 0.15).sum()} of {ages.len()}"
        )
    if (acted := advice.drop_nulls("yearly_saving")).height:
        advised = replace(design, due=acted["best_age"].median() or math.inf, slack=0, by_calendar=False)
        true = yearly_cost(design) - yearly_cost(advised)
        text += f"; saving {acted['yearly_saving'].mean():,.0f} a year, true {true:,.0f}"
    return text


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("designs", nargs="*", default=list(DESIGNS), help=", ".join(DESIGNS))
    parser.add_argument("--fleets", type=int, default=20)
    options = parser.parse_args()
    for name in options.designs:
        design, random = DESIGNS[name], np.random.default_rng([2025, list(DESIGNS).index(name)])
        with tempfile.TemporaryDirectory() as folder:
            files = exports({f"F{number:03}": design for number in range(options.fleets)}, random)
            advice = advice_of(run(write_project(Path(folder), **files), through="replacement"))
        print(f"{name:22} {summary(design, advice)}", flush=True)


if __name__ == "__main__":
    main()
