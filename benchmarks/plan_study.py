"""What the plan truly saves on simulated fleets with unlike units, against what it claims.

    python -m benchmarks.plan_study [--fleets N] [DESIGN...]

Each fleet's owner has replaced units at a fixed age. Its exports go through a whole run. The true cost of a
schedule is its purchases, and the work that the true curve and each unit's true factor give over ten years.
The units left are worth what they would save against new ones until their best age, so that putting
purchases off saves nothing by itself. `cash` leaves that out. Replacing by age alone gets the true economic
life, and the same lead time and backlog as the plan. The saving is taken against the owner's true habit, and
against the schedule that `as_now` makes of it: the recent pace, oldest first.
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

YEARS, RECORDED_YEARS, USAGE, ORDER_COST = 10, 8, 7_000, 300
_SETTINGS = f"[defaults]\nhorizon_years = {YEARS}\ninflation = 0\n"


@dataclass(frozen=True)
class Design:
    curve: CostCurve = LINE
    places: int = 150
    kept: float = 1.4  # the owner's age of replacement, as a multiple of the economic life
    unit_cv: float = 0.35  # of the units' own multiples of the curve


DESIGNS = {
    "kept-late": Design(),
    "kept-right": Design(kept=1.0),
    "kept-short": Design(kept=0.7),
    "very-unlike": Design(unit_cv=0.6),
    "bend": Design(CostCurve(0.10, 2e-6, 1.2e-10)),
}


def simulate(
    name: str, design: Design, random: np.random.Generator
) -> tuple[dict[str, pl.DataFrame], pl.DataFrame]:
    """The exports, and the truth about the units in service. Time is in years from the as-of date."""
    limit, usage = design.kept * true_life(design.curve), USAGE * random.lognormal(-0.02, 0.2, design.places)
    place, back = np.divmod(np.arange(design.places * 5), 5)
    years = (limit / usage)[place]
    born = np.floor(-(random.random(design.places)[place] + back) * years * 365.25) / 365.25
    seen = born + years > -RECORDED_YEARS + 0.1
    born, gone, usage = born[seen], np.where(back > 0, born + years, 0)[seen], usage[place][seen]
    is_active, factor = back[seen] == 0, random.gamma(design.unit_cv**-2, design.unit_cv**2, born.size)
    ages = np.linspace(0, limit * 1.01, 3000)
    total = design.curve.cumulative(ages)
    low, high = (np.interp((when - born) * usage, ages, total) for when in (born.clip(-RECORDED_YEARS), gone))
    unit = np.repeat(np.arange(born.size), random.poisson(factor * (high - low) / ORDER_COST))
    age = np.interp(random.uniform(low[unit], high[unit]), total, ages)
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
    cost = (ORDER_COST * random.lognormal(-0.5, 1, unit.size)).round(2)
    files = {
        "units": pl.DataFrame({"unit_id": ids, "acquisition_cost": PRICE} | roster),
        "work_orders": pl.DataFrame({"unit_id": ids.gather(unit), "total_cost": cost} | orders),
        "meter_readings": pl.DataFrame(
            {"unit_id": ids, "date": day(gone), "meter": ((gone - born) * usage).round()}
        ),
    }
    truth = pl.DataFrame({"unit_id": ids, "age": -born * usage, "usage": usage, "factor": factor})
    return files, truth.filter(is_active)


def true_cost(curve: CostCurve, truth: pl.DataFrame, times: dict[str, list[float]]) -> np.ndarray:
    """Net of the units left, and as cash. A new unit's factor is 1 on average."""
    life = true_life(curve)
    rate, ahead = (PRICE + curve.cumulative(life)) / life, np.linspace(0, 3 * life, 600)
    cash = left = 0.0
    for unit, age, usage, factor in truth.rows():
        since = 0.0
        for time in (time for time in times.get(unit, ()) if time <= YEARS):
            cash += factor * (curve.cumulative(age + usage * (time - since)) - curve.cumulative(age)) + PRICE
            age, factor, since = 0.0, 1.0, time
        end = age + usage * (YEARS - since)
        cash += factor * (curve.cumulative(end) - curve.cumulative(age))
        left += np.max(rate * ahead - factor * (curve.cumulative(end + ahead) - curve.cumulative(end)))
    return np.array([cash - left, cash])


def at_age(truth: pl.DataFrame, limit: float, lead: float = 0, backlog: float = 0) -> dict[str, list[float]]:
    due = (limit - truth["age"].to_numpy()) / truth["usage"].to_numpy()
    late = np.flatnonzero(due <= lead)
    due[late[np.argsort(due[late])]] = lead + backlog * np.arange(late.size) / max(late.size, 1)
    times = due[:, None] + np.arange(5) * limit / truth["usage"].to_numpy()[:, None]
    return dict(zip(truth["unit_id"], times.tolist(), strict=True))


def at_pace(truth: pl.DataFrame, pace: float) -> dict[str, list[float]]:
    """So many units a year, in the order of today's ages and then again."""
    ids = truth.sort("age", descending=True)["unit_id"]
    return {unit: [(turn + 0.5 + len(ids) * lap) / pace for lap in range(5)] for turn, unit in enumerate(ids)}


def study(design: Design, fleets: int, random: np.random.Generator) -> np.ndarray:
    """By fleet: the true cost of the habit, age alone, the plan and `as_now`, and the claim.

    Each is net, and as cash.
    """
    made = {f"F{number}": simulate(f"F{number}", design, random) for number in range(fleets)}
    files = {kind: pl.concat(own[kind] for own, _ in made.values()) for kind in made["F0"][0]}
    with tempfile.TemporaryDirectory() as scratch:
        folder = run(write_project(Path(scratch), _SETTINGS, **files), AS_OF, "budget totals")
        plan = "SELECT unit_id, list(years_ahead ORDER BY date) FROM results.replacement_plan GROUP BY 1"
        times, claims = dict(query(folder, plan).rows()), query(folder, "FROM results.budget_savings")
        paces = dict(query(folder, "SELECT fleet, usual_pace FROM results.plan_summary").rows())
    life, rows = true_life(design.curve), []
    for name, (_, truth) in made.items():
        schedules = at_age(truth, design.kept * life), at_age(truth, life, 180 / 365, 3)
        schedules += (times, at_pace(truth, paces[name]))
        claim = claims.filter(fleet=name).select("saving", cash=pl.col("work") + pl.col("purchases")).row(0)
        rows.append([*(true_cost(design.curve, truth, each) for each in schedules), claim])
    return np.array(rows, dtype=float)


def summary(rows: np.ndarray) -> str:
    """Totals over the fleets, and in brackets the share of fleets for which the same holds."""
    lines = []
    for label, (habit, by_age, plan, as_now, claim) in zip(("net", "cash"), rows.T, strict=True):
        for name, other in (("the habit", habit), ("as_now", as_now), ("age alone", by_age)):
            saved = other - plan
            line = f"  {label:4}  below {name:9} {saved.sum() / other.sum():5.1%} ({np.mean(saved > 0):4.0%})"
            near = np.mean(abs(claim / saved - 1) <= 0.25)
            claimed = f"  claimed / true {claim.sum() / saved.sum():4.2f} (within 25%: {near:4.0%})"
            lines.append(line + claimed * (other is not by_age))
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("designs", nargs="*", default=list(DESIGNS), help=", ".join(DESIGNS))
    parser.add_argument("--fleets", type=int, default=10)
    options = parser.parse_args()
    for name in options.designs:
        rows = study(DESIGNS[name], options.fleets, np.random.default_rng([17, list(DESIGNS).index(name)]))
        print(f"{name}, {options.fleets} fleets\n{summary(rows)}", flush=True)


if __name__ == "__main__":
    main()
