"""Whether simulated stores get the fill that they ask for, and how long a large one takes.

python -m benchmarks.store_study
"""

import resource
import tempfile
import time
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks import projects, store_replay
from models.spares.levels import Goal
from models.spares.policy import Terms
from models.spares.promise import plan_store
from models.spares.rates import Learner
from transforms.calendar import MONTH_DAYS
from transforms.spares.demand import issues_of, outlook_of, periods
from transforms.spares.spans import issues_span

AS_OF = date(2020, 12, 31)
DESIGNS = {
    "slow parts": {},
    "lead times near a year": {"lead": 300},
    "the same, in decline": {"lead": 300, "growth": 0.85},
    "rates that drift": {"drift": 0.5},
    "fast parts": {"rate": 20, "lead": 14},
}


def drawn(parts, seed=1, rate=1.0, lead=45, growth=1.0, drift=0.1):
    """A parts list, and issues from five years before `AS_OF` to a year after. Cheap parts go in batches."""
    random = np.random.default_rng(seed)
    price = random.lognormal(4, 1.7, parts)
    walk = np.cumsum(random.normal(np.log(growth) - drift**2 / 2, drift, (parts, 6)), axis=1)
    counts = random.poisson(rate * random.lognormal(-0.5, 1, (parts, 1)) * np.exp(walk))
    part, year = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), 6)
    size = np.maximum(random.lognormal(0, 0.6, parts) * (100 / price) ** 0.6, 1)
    names = pl.Series([f"P{number}" for number in range(parts)])
    days = np.datetime64(AS_OF) + np.ceil(365.25 * (year - 5 + random.random(len(year)))).astype(int)
    listed = {
        "part_id": names,
        "unit_price": price.round(2),
        "lead_time_days": (lead * random.lognormal(0, 0.4, parts)).round(),
    }
    issues = {"part_id": names[part], "date": days, "quantity": random.geometric(1 / size[part])}
    return pl.DataFrame(listed), pl.DataFrame(issues)


def fills(folder, design, parts=3000):
    listed, issues = drawn(parts, **design)
    projects.write_project(folder, "[defaults]\norder_cost = 20", parts=listed, part_issues=issues)
    for target in (0.85, 0.9, 0.95):
        levels, lines = store_replay.tried(folder, AS_OF, target)
        yield (
            f"for {target:.0%}",
            store_replay.replay(levels, lines, "reorder_point", "target_stock", 1)["fill"],
        )


def levels_and_replay(parts):
    """From the issues: learning the demand at three dates, tonight's levels, and both years' replays."""
    listed, issues = drawn(parts)
    listed = listed.with_columns(item=pl.int_range(pl.len()), is_listed=True)
    days = issues.filter(pl.col("date") <= AS_OF).join(listed, on="part_id").group_by("item", "date")
    days, ones = days.agg(pl.sum("quantity")).sort("item", "date"), np.ones(parts)
    began, span = time.perf_counter(), issues_span(days["date"], AS_OF)
    learner = Learner(issues_of(listed, days, span))
    outlooks = [outlook_of(learner, origin, end, ones) for origin, end in periods(span, listed)]
    lead, price = listed["lead_time_days"].to_numpy() / MONTH_DAYS, listed["unit_price"].to_numpy()
    terms = Terms(lead, price, *(ones * value for value in (1, 0, 20, 0.25, 0, np.nan, np.nan, np.nan)))
    plan_store(outlooks, terms, Goal(0.95, ones * np.nan, price > 0), (2 * ones, 4 * ones))
    report(f"Levels and replay for {parts:,} parts", began)


def whole_run(folder, parts):
    listed, issues = drawn(parts)
    projects.write_project(folder, parts=listed.with_columns(min_level=2, max_level=4), part_issues=issues)
    began = time.perf_counter()
    projects.run(folder, AS_OF, through="spares")
    report("The run up to there, with loading, `spares`, its backtest and its best mix", began)


def report(what, began):
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    print(f"{what}: {time.perf_counter() - began:.1f} s, {peak:.2f} GB")


def main():
    with tempfile.TemporaryDirectory() as scratch:
        levels_and_replay(50_000)
        whole_run(Path(scratch) / "large", 50_000)
        rows = [
            {"design": name} | dict(fills(Path(scratch) / name, design)) for name, design in DESIGNS.items()
        ]
    with pl.Config(float_precision=3, fmt_str_lengths=40):
        print(pl.DataFrame(rows))


if __name__ == "__main__":
    main()
