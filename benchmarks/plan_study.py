"""What the plan truly saves on simulated fleets, against what it claims.

    python -m benchmarks.plan_study [--fleets N] [DESIGN...]

Each fleet's owner has replaced units at a usual age. Its exports go through a whole run. The true cost of a
schedule is its purchases, and the work that the true curve and each unit's true factor give over ten years.
The units left are worth what they would save against new ones until their best age, so that putting
purchases off saves nothing by itself. The best single age is chosen knowing the truth. Every schedule has
the plan's lead time, and the single age its backlog too.
"""

import argparse
import tempfile
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.projects import query, run, write_project
from benchmarks.worn_fleets import AS_OF, LINE, PRICE, true_life
from models.life import CostCurve

YEARS, RECORDED_YEARS, USAGE, ORDER_COST, LARGE_COST, LEAD = 10, 8, 7_000, 300, 6_000, 180 / 365
_SETTINGS = f"[defaults]\nhorizon_years = {YEARS}\ninflation = 0\n"
_LIVES = 16  # of each place, which reach from long before the records to past the horizon


@dataclass(frozen=True)
class Design:
    curve: CostCurve = LINE
    places: int = 150
    kept: float = 1.4  # the owner's age of replacement, as a multiple of the economic life
    scatter: float = 0.0  # of that age's log, from unit to unit
    unit_cv: float = 0.35  # of the units' own multiples of the curve
    lasting: float = 1.0  # the chance that a unit's multiple is the same a year later, and not drawn anew
    large: float = 0.0  # the share of cost that comes as rare large jobs


DESIGNS = {
    "kept-late": Design(),
    "kept-right": Design(kept=1.0),
    "kept-short": Design(kept=0.7),
    "very-unlike": Design(unit_cv=0.6),
    "bend": Design(CostCurve(0.10, 2e-6, 1.2e-10)),
    "large-jobs": Design(large=0.3),
    "fading": Design(unit_cv=0.5, lasting=0.6),
    "large-and-fading": Design(unit_cv=0.5, lasting=0.6, large=0.3),
    "scattered": Design(scatter=0.2),
    "alike": Design(unit_cv=0.01),
}


def simulate(
    name: str, design: Design, random: np.random.Generator
) -> tuple[dict[str, pl.DataFrame], pl.DataFrame]:
    """The exports, and the truth about the units in service. Time is in years from the as-of date."""
    limit, usage = design.kept * true_life(design.curve), USAGE * random.lognormal(-0.02, 0.2, design.places)
    lives = (limit / usage)[:, None] * random.lognormal(0, design.scatter, (design.places, _LIVES))
    ends = lives.cumsum(axis=1) - (limit / usage * (_LIVES / 2 + random.random(design.places)))[:, None]
    ends = np.round(ends * 365.25) / 365.25
    place, life = np.nonzero((ends[:, 1:] > -RECORDED_YEARS + 0.1) & (ends[:, :-1] < 0))
    born, left, usage = ends[place, life], ends[place, life + 1], usage[place]
    gone, is_active = left.clip(max=0), left >= 0

    factors = random.gamma(design.unit_cv**-2, design.unit_cv**2, (born.size, RECORDED_YEARS))
    for year in range(1, RECORDED_YEARS):
        factors[:, year] = np.where(random.random(born.size) < design.lasting, *factors.T[[year - 1, year]])
    ages = np.linspace(0, ((gone - born) * usage).max(), 3000)
    total, years = design.curve.cumulative(ages), np.arange(-RECORDED_YEARS, 1)
    spent = np.interp(
        (years.clip(born[:, None], gone[:, None]) - born[:, None]) * usage[:, None], ages, total
    )
    rates = (1 - design.large) / ORDER_COST, design.large / LARGE_COST
    cell = np.repeat(np.arange(factors.size), random.poisson(factors * np.diff(spent) * sum(rates)).ravel())
    unit, year = np.divmod(cell, RECORDED_YEARS)
    age = np.interp(random.uniform(spent[unit, year], spent[unit, year + 1]), total, ages)
    small, large = (
        ORDER_COST * random.lognormal(-0.5, 1, age.size),
        LARGE_COST * random.lognormal(-0.08, 0.4, age.size),
    )
    cost = np.where(random.random(age.size) < rates[1] / sum(rates), large, small).round(2)
    ids = pl.Series([f"{name}-{number}" for number in range(born.size)])

    def day(time: np.ndarray) -> pl.Series:
        days = (AS_OF - date(1970, 1, 1)).days + np.round(time * 365.25)
        return pl.Series(days).fill_nan(None).cast(pl.Int32).cast(pl.Date)

    roster = {
        "fleet": name,
        "in_service_date": day(born),
        "retired_date": day(np.where(is_active, np.nan, gone)),
    }
    orders = {"date": day(born[unit] + age / usage[unit]), "meter": age.round()}
    files = {
        "units": pl.DataFrame({"unit_id": ids, "acquisition_cost": PRICE} | roster),
        "work_orders": pl.DataFrame({"unit_id": ids.gather(unit), "total_cost": cost} | orders),
        "meter_readings": pl.DataFrame(
            {"unit_id": ids, "date": day(gone), "meter": ((gone - born) * usage).round()}
        ),
    }
    truth = {"unit_id": ids, "age": -born * usage, "usage": usage, "factor": factors[:, -1]}
    habit = [ends[each, first + 1 :].clip(min=LEAD).tolist() for each, first in zip(place, life, strict=True)]
    return files, pl.DataFrame(truth | {"habit": habit}).filter(is_active)


def true_cost(design: Design, truth: pl.DataFrame, times: dict[str, list[float]]) -> float:
    """Net of the units left. A new unit's factor is 1 on average."""
    curve, life, total = design.curve, true_life(design.curve), 0.0
    rate, years = (PRICE + curve.cumulative(life)) / life, np.arange(0, 100, 1 / 12)
    for unit, age, usage, factor in truth.select("unit_id", "age", "usage", "factor").rows():
        since = 0.0

        def work(
            until: np.ndarray, age: float, since: float, factor: float, usage: float = usage
        ) -> np.ndarray:
            fading = 1 + (factor - 1) * design.lasting ** (np.floor(years[:-1]) + 1)
            return np.interp(
                until - since,
                years,
                np.append(0, np.cumsum(fading * np.diff(curve.cumulative(age + usage * years)))),
            )

        for time in (time for time in times.get(unit, ()) if time <= YEARS):
            total += work(time, age, since, factor) + PRICE
            age, factor, since = 0.0, 1.0, time
        ahead = years[years < 60]
        total += np.min(work(YEARS + ahead, age, since, factor) - rate * usage * ahead)
    return float(total)


def at_age(truth: pl.DataFrame, limit: float) -> dict[str, list[float]]:
    due = (limit - truth["age"].to_numpy()) / truth["usage"].to_numpy()
    late = np.flatnonzero(due <= LEAD)
    due[late[np.argsort(due[late])]] = LEAD + 3 * np.arange(late.size) / max(late.size, 1)
    times = due[:, None] + np.arange(5) * limit / truth["usage"].to_numpy()[:, None]
    return dict(zip(truth["unit_id"], times.tolist(), strict=True))


def study(design: Design, fleets: int, random: np.random.Generator) -> np.ndarray:
    """By fleet: the true cost of the habit, the best single age and the plan, and the claim
    with its range.
    """
    made = {f"F{number}": simulate(f"F{number}", design, random) for number in range(fleets)}
    files = {kind: pl.concat(own[kind] for own, _ in made.values()) for kind in made["F0"][0]}
    with tempfile.TemporaryDirectory() as scratch:
        folder = run(write_project(Path(scratch), _SETTINGS, **files), AS_OF, "budget totals")
        plan = "SELECT unit_id, list(years_ahead ORDER BY date) FROM results.replacement_plan GROUP BY 1"
        times, claims = dict(query(folder, plan).rows()), query(folder, "FROM results.budget_savings")
    life, rows = true_life(design.curve), []
    for name, (_, truth) in made.items():
        habit = true_cost(design, truth, dict(truth.select("unit_id", "habit").rows()))
        by_age = min(
            true_cost(design, truth, at_age(truth, life * each)) for each in (0.9, 0.95, 1, 1.05, 1.1)
        )
        claim = claims.filter(fleet=name).select("saving", "lower", "upper").row(0)
        rows.append([habit, by_age, true_cost(design, truth, times), *claim])
    return np.array(rows, dtype=float)


def summary(rows: np.ndarray) -> str:
    """Totals over the fleets, and in brackets the share of fleets for which the same holds."""
    habit, by_age, plan, claim, lower, upper = rows.T
    below = (
        f"below {name} {1 - plan.sum() / other.sum():5.1%} ({np.mean(plan < other):4.0%})"
        for name, other in (("the habit", habit), ("the best age", by_age))
    )
    ratio, covers = claim / (habit - plan), np.mean((lower <= habit - plan) & (habit - plan <= upper))
    return (
        f"{', '.join(below)}; median claimed / true {np.median(ratio):4.2f}, off by "
        f"{np.median(abs(ratio - 1)):3.0%}; range covers {covers:4.0%}"
    )


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("designs", nargs="*", default=list(DESIGNS), help=", ".join(DESIGNS))
    parser.add_argument("--fleets", type=int, default=20)
    parser.add_argument("--seed", type=int, default=17)
    options, found = parser.parse_args(), []
    for name in options.designs:
        random = np.random.default_rng([options.seed, list(DESIGNS).index(name)])
        found.append(study(DESIGNS[name], options.fleets, random))
        print(f"{name:17}{summary(found[-1])}", flush=True)
    print(f"{'all':17}{summary(np.concatenate(found))}")


if __name__ == "__main__":
    main()
