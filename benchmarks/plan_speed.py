"""How long the plan takes, and how near its tolls come to the exact optimum.

    python -m benchmarks.plan_speed [--units N]

Times are CPU seconds of the whole `plan` stage.
"""

import argparse
import time
from datetime import date, timedelta
from unittest import mock

import numpy as np
import polars as pl
from scipy.optimize import milp

from flows.run.isolation import analyse
from flows.settings import Settings
from flows.stage import Context, Tables
from flows.stages.plan import PLAN
from models.plan import exact, optimiser
from models.plan.problem import Problem
from models.plan.tolls import solve_by_tolls
from warehouse.tables.life import ECONOMIC_LIFE, REPLACEMENT_PLAN
from warehouse.tables.ops import FINDINGS
from warehouse.tables.plan import COST_FACTORS, COST_RATES, COST_TERMS, PLAN_SUMMARY
from warehouse.tables.timeline import FLEET_UNITS, FLEETS

AS_OF = date(2025, 9, 30)
LIFE, USAGE = 100_000.0, 12_000.0


def fleet_tables(fleets: pl.DataFrame, units: pl.DataFrame) -> Tables:
    """The stage's inputs for fleets whose cost is a line that gives each its `life` at its `price`.

    `units` has `end_age`, `annual_usage` and `cost_factor`, and may have any other column of the roster.
    """
    usual = {"is_active": True, "has_true_age": True, "on_roster": True, "start_age": 0.0}
    usual |= {"watched_from": AS_OF - timedelta(3652), "watched_until": AS_OF}
    units = units.with_columns(**{name: pl.lit(value) for name, value in usual.items() if name not in units})
    sizes = units.group_by("fleet").agg(
        pl.col("annual_usage").mean(), units=pl.len(), active_units=pl.col("is_active").sum()
    )
    life = pl.col("life")
    fleets = fleets.join(sizes, on="fleet").with_columns(
        clock=pl.lit("miles"),
        is_dated=True,
        watched_from=usual["watched_from"],
        watched_until=AS_OF,
        bin_width=10_000,
        useful_life=life,
        limited_by=pl.lit("cost"),
        oldest=4 * life,
        lasting=1.0,
        discount=pl.col("price") * 0,
        **dict.fromkeys(("resale", "depreciation", "salvage", "pace_power"), 0.0),
    )
    given = {
        FLEETS: fleets,
        ECONOMIC_LIFE: fleets,
        COST_TERMS: fleets,
        FLEET_UNITS: units,
        COST_RATES: pl.concat(
            fleets.drop_nulls("life").select(
                "fleet",
                preventive=0.0,
                downtime=0.0,
                age=lives * life,
                rate=0.1 + 2 * lives * pl.col("price") / life,
            )
            for lives in (0, 10)
        ),
        COST_FACTORS: units.with_columns(settled_factor="cost_factor"),
    }
    frames = {table: given.get(table, pl.DataFrame()) for table in PLAN.reads}
    return {
        table: table.conform(frame.select(name for name in table.names if name in frame))
        for table, frame in frames.items()
    }


def random_tables(units: int, fleets: int, random: np.random.Generator) -> tuple[Tables, float]:
    """With a third of the units overdue. Also gives what renewing them all costs a year in the long run."""
    price, life = (20_000 * 10 ** random.random(fleets)).round(-2), LIFE * random.uniform(0.7, 1.4, fleets)
    names, fleet = pl.Series([f"F{number}" for number in range(fleets)]), np.arange(units) % fleets
    usage = USAGE * random.lognormal(0, 0.25, units)
    roster = {
        "fleet": names.gather(fleet),
        "unit_id": [f"U{number}" for number in range(units)],
        "end_age": life[fleet] * random.uniform(0, 1.5, units),
        "annual_usage": usage,
        "cost_factor": random.gamma(11, 1 / 11, units),
    }
    tables = fleet_tables(pl.DataFrame({"fleet": names, "price": price, "life": life}), pl.DataFrame(roster))
    return tables, float(price[fleet] @ (usage / life[fleet]))


def planned(tables: Tables, pot: float | list[float] | None = None, **defaults: object) -> Tables:
    settings = Settings(defaults={"turnover": 0.1, **defaults}, budget={"capital_limit": pot})
    made = analyse(PLAN, tables, Context(settings, AS_OF), ["all"])
    if PLAN_SUMMARY not in made:
        raise RuntimeError(made[FINDINGS]["message"].to_list())
    return made


def speeds(units: int) -> None:
    for fleets, limit in ((4, "none"), (4, "own"), (4, "pot"), (4, "both"), (200, "both"), (2_000, "pot")):
        tables, yearly = random_tables(units, fleets, np.random.default_rng(1))
        pot = 0.9 * yearly if limit in ("pot", "both") else None
        most = units // fleets // 8 if limit in ("own", "both") else None
        began = time.process_time()
        plan = planned(tables, pot, purchase_limit=most)[REPLACEMENT_PLAN]
        spent = time.process_time() - began
        assert plan.group_by(pl.col("date").dt.year()).agg(pl.sum("price"))["price"].max() <= (pot or np.inf)
        assert plan.group_by("fleet", "year").len()["len"].max() <= (most or np.inf)
        print(f"{units:,} units, {fleets:5,} fleets, limits {limit:4}: {spent:4.1f} s")


def problem_for(tables: Tables, pot: float) -> Problem:
    with mock.patch.object(optimiser, "choose", side_effect=solve_by_tolls) as spy:
        planned(tables, pot)
    return spy.call_args.args[0]


def lower_bound(problem: Problem) -> float:
    """The optimum if fractions of units could be bought, which no plan can beat."""
    bounds = []

    def relaxed(cost: np.ndarray, **options: object) -> object:
        if not bounds:
            bounds.append(
                milp(cost, **options | {"integrality": None}).fun * problem.limits.price.max() / 1e3
            )
        return mock.Mock(x=None)

    with mock.patch.object(exact, "milp", relaxed):
        exact.solve_exactly(problem)
    return bounds[0]


def gaps() -> None:
    print("The tolls' cost above the exact plan's and above the bound, as a share of the pot")
    for units in (30, 100, 300, 1_000, 5_000):
        above = []
        for seed, share in enumerate((0.7, 0.9, 1.1)):
            tables, yearly = random_tables(units, 3, np.random.default_rng([units, seed]))
            problem = problem_for(tables, share * yearly)
            near = solve_by_tolls(problem)
            best = exact.solve_exactly(problem)[0] if units <= 100 else None
            others = np.array([np.nan if best is None else problem.cost(best), lower_bound(problem)])
            above.append((problem.cost(near) - others) / (15 * share * yearly))
        exactly, bound = np.max(above, axis=0)
        print(
            f"{units:6,} units, worst of 3 pots: "
            + f"{exactly:6.2%} and " * bool(units <= 100)
            + f"{bound:.2%}",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--units", type=int, default=50_000)
    speeds(parser.parse_args().units)
    gaps()
