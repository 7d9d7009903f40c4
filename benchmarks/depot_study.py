"""Stock for availability: the formulas against SimPy, a year's replay, and a store of 50,000 parts.

python -m benchmarks.depot_study [formulas] [replay] [scale]

`replay` runs simulated fleets with 500 grounding parts, a depot and three unlike bases through a whole run on
four years of issues. Each set of levels then meets the next year's demand, piece by piece. Today's levels are
a storekeeper's rule: the mean due in plus one standard deviation. The 95% fill is met by every part in every
store.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
from scipy.stats import poisson

from benchmarks import simpy_depot
from benchmarks.projects import query, run, write_project
from models.demo.supply import Loop, replay
from models.spares.distribution import Sizes
from models.spares.network import Network
from models.spares.rates import Rates

AS_OF, YEARS = date(2025, 12, 31), 4
# Batches a year, the share repaired, and the years for repair and for supply; the depot first.
UNLIKE = {
    "rates": [0, 30, 12, 4],
    "repaired": [0.8, 0.5, 0.2, 0],
    "repair_time": [0.05, 0.015, 0.03, 0],
    "supply_time": [0.2, 0.01, 0.02, 0.04],
}
DESIGNS = {
    "single pieces": (UNLIKE | {"sizes": {1: 1.0}}, [(0, 0, 0, 0), (2, 1, 1, 0), (3, 1, 1, 1)]),
    "batches of 1 to 4": (
        UNLIKE | {"sizes": {1: 0.5, 2: 0.3, 4: 0.2}},
        [(2, 1, 0, 0), (4, 2, 2, 1), (7, 3, 2, 1)],
    ),
    "pairs, and demand at the depot": (
        UNLIKE | {"sizes": {2: 1.0}, "rates": [8, 30, 12, 4]},
        [(4, 2, 2, 0), (8, 2, 2, 2)],
    ),
    "all scrapped, in orders of 6": (
        UNLIKE | {"sizes": {1: 1.0}, "repaired": [0] * 4, "order": 6},
        [(4, 1, 1, 0), (7, 2, 1, 1)],
    ),
}


def network_of(rates, sizes, repaired, repair_time, supply_time, order=1):
    """With a demand that is known."""
    size, chance = np.array(list(sizes.items()), dtype=float).T
    rate, nothing = sum(rates) * (size @ chance) / 12, np.zeros(1)
    demand = Rates(
        nothing + rate,
        nothing + size**2 @ chance / (size @ chance),
        nothing,
        nothing,
        Sizes(0 * size.astype(int), size, chance),
    )
    months, stores = 12 * np.array([repair_time, supply_time], dtype=float), np.zeros(len(rates))
    return Network(
        demand,
        stores.astype(int),
        np.array(rates) / sum(rates),
        stores,
        np.array(repaired, dtype=float),
        *months,
    )


def by_formulas(design, levels):
    return (
        network_of(**design)
        .outcome(np.array(levels, dtype=float), np.array([design.get("order", 1) - 1.0]))
        .backorders.sum()
    )


def formulas():
    for name, (design, stocks) in DESIGNS.items():
        for levels in stocks:
            ours, plain = (
                by_formulas(design, levels),
                simpy_depot.backorders(**design, levels=levels, years=4000, seed=1).sum(),
            )
            print(
                f"{name:32}{levels!s:14} formulas {ours:.4f}, SimPy {plain:.4f} ({ours / plain - 1:+.1%})",
                flush=True,
            )


def drawn(parts, bases, random, yearly):
    """The files of a fleet, and its truth. Times are in days from the as-of date."""
    units = random.integers(15, 60, bases)
    names = ["depot", *(f"base {number}" for number in range(1, bases + 1))]
    rate = random.lognormal(np.log(yearly) - 0.72, 1.2, parts)
    share = np.append(0, units / units.sum())
    price, lead = random.lognormal(6.5, 1.3, parts).round(2), random.integers(20, 200, parts)
    is_repaired = (price > 500) & (random.random(parts) < 0.7)
    repaired = is_repaired[:, None] * np.append(0.9, random.uniform(0, 0.4, bases).round(2))
    repair_days = np.column_stack([random.integers(15, 60, parts), np.full((parts, bases), 5)]).astype(float)
    transit = random.integers(2, 10, bases)
    supply_days = np.column_stack([lead, np.tile(transit, (parts, 1))]).astype(float)
    handled = np.column_stack([(1 - repaired) @ share, np.tile(share[1:], (parts, 1))])
    due = rate[:, None] / 365.25 * handled * (repaired * repair_days + (1 - repaired) * supply_days)
    today = np.round(due + np.sqrt(due))
    ids = pl.Series([f"P{number:05}" for number in range(parts)])
    part, store = np.divmod(np.arange(parts * (bases + 1)), bases + 1)
    listed = pl.DataFrame(
        {
            "part_id": ids.gather(part),
            "store": pl.Series(names).gather(store),
            "unit_price": price[part],
            "lead_time_days": lead[part],
            "on_hand": today.ravel(),
            "min_level": today.ravel(),
            "max_level": today.ravel(),
            "repair_share": repaired.ravel(),
            "repair_days": np.where(repaired > 0, repair_days, np.nan).ravel(),
            "repair_cost": (price[part] / 4).round(2),
        },
        nan_to_null=True,
    ).with_columns(criticality=pl.lit("critical"), per_unit=1)
    used = np.repeat(np.arange(parts), random.poisson(rate * (YEARS + 1)))
    day, at = random.uniform(-YEARS * 365.25, 365.25, used.size), random.choice(bases + 1, used.size, p=share)
    past = day <= 0
    dates = pl.Series(np.ceil(day[past]) + (AS_OF - date(1970, 1, 1)).days).cast(pl.Int32).cast(pl.Date)
    files = {
        "parts": listed,
        "part_issues": pl.DataFrame(
            {"part_id": ids.gather(used[past]), "date": dates, "store": pl.Series(names).gather(at[past])}
        ).with_columns(quantity=1),
        "units": pl.DataFrame({"store": np.repeat(names[1:], units)})
        .with_row_index("unit_id")
        .with_columns(in_service_date=date(2015, 1, 1)),
    }
    settings = "".join(
        f'[stores."{name}"]\nsupplied_by = "depot"\ntransit_days = {days}\n'
        for name, days in zip(names[1:], transit, strict=True)
    )
    truth = {
        "units": units.sum(),
        "price": price,
        "today": today,
        "due": due,
        "loops": (repaired, repair_days, supply_days),
        "demand": (used, day, at),
        "names": names,
    }
    return files, settings, truth


def replayed(truth, levels, seed):
    """The value of these levels, and the share of units that lacked no part in the next year."""
    used, day, at = truth["demand"]
    units, log = truth["units"], np.zeros(365)
    for part, own in enumerate(levels.astype(np.int64)):
        mine = np.flatnonzero(used == part)
        mine = mine[np.argsort(day[mine])]
        loop = Loop(own, *(each[part] for each in truth["loops"]))
        served = replay(loop, day[mine], at[mine], np.random.default_rng([seed, part])).served
        holes = day[mine].searchsorted(np.arange(365)) - np.sort(served).searchsorted(np.arange(365))
        log += np.log1p(-(holes / units).clip(max=1 - 1e-9))
    return float(truth["price"] @ levels.sum(axis=1)), float(np.exp(log).mean())


def each_filled(truth, fill):
    """By the true rates, with each base's wait for the depot."""
    due, repaired = truth["due"].copy(), truth["loops"][0]
    levels = poisson.ppf(fill, due) + 1
    owed = due[:, 0] * poisson.sf(levels[:, 0] - 1, due[:, 0]) - levels[:, 0] * poisson.sf(
        levels[:, 0], due[:, 0]
    )
    sent = np.bincount(truth["demand"][2], minlength=due.shape[1]) * (1 - repaired)
    return np.column_stack(
        [
            levels[:, 0],
            poisson.ppf(fill, due + owed[:, None] * sent / sent.sum(axis=1, keepdims=True))[:, 1:] + 1,
        ]
    )


def ours(folder, files, settings, truth, target):
    """Our levels for a target, and the availability that they promise."""
    defaults = f"[defaults]\navailability_target = {target}\norder_cost = 0\nsimulation_effort = 0\n"
    run(write_project(folder, defaults + settings, **files), AS_OF, "spares")
    rows = (
        query(folder, "FROM results.store_levels")
        .with_columns(pl.col("store").cast(pl.Enum(truth["names"])))
        .sort("part_id", "store")
    )
    promised = query(
        folder, "SELECT availability FROM results.stock_availability WHERE stock = 'recommended'"
    ).item()
    return rows["target_stock"].to_numpy().reshape(-1, len(truth["names"])), promised


def replay_study(fleets=6):
    """Ours is interpolated to the availability that the other levels had in the same year."""
    targets, ratios, misses = (0.3, 0.6, 0.8, 0.9, 0.95, 0.98, 0.995, 0.9995), [], []
    for seed in range(fleets):
        files, settings, truth = drawn(500, 3, np.random.default_rng(seed), 6)
        with tempfile.TemporaryDirectory() as scratch:
            made = [ours(Path(scratch, str(target)), files, settings, truth, target) for target in targets]
        value, got = np.array([replayed(truth, levels, seed) for levels, _ in made]).T
        others = np.array(
            [replayed(truth, levels, seed) for levels in (truth["today"], each_filled(truth, 0.95))]
        )
        ratios.append(np.interp(np.log(1 - others[:, 1]), np.log(1 - got[::-1]), value[::-1]) / others[:, 0])
        misses.append(got - [promised for _, promised in made])
        print(
            f"fleet {seed}: today {others[0, 1]:.1%} available, 95% fill {others[1, 1]:.2%}; ours takes "
            f"{ratios[-1].round(2)} of their money",
            flush=True,
        )
    print(
        f"money for the same availability: {np.mean(ratios, axis=0).round(2)} of today's levels, and of a "
        "95% fill"
    )
    for target, miss in zip(targets, 100 * np.transpose(misses), strict=True):
        print(
            f"target {target:.2%}: came {miss.mean():+.2f} points from the promise on average, from "
            f"{miss.min():+.2f} to {miss.max():+.2f}"
        )


def scale():
    """A whole run, in a process of its own."""
    files, settings, _ = drawn(50_000, 19, np.random.default_rng(1), 3)
    with tempfile.TemporaryDirectory() as scratch:
        write_project(Path(scratch), "[defaults]\navailability_target = 0.9\n" + settings, **files)
        rows, start = {name: frame.height for name, frame in files.items()}, time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "flows", "run", scratch, "--direct"], check=True, stdout=subprocess.DEVNULL
        )
        seconds, peak = (
            time.perf_counter() - start,
            resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e9,
        )
        levels = query(Path(scratch), "SELECT count(*) FROM results.store_levels").item()
    print(f"{rows}: {levels:,} levels in {seconds:.0f} s and {peak:.2f} GB")


if __name__ == "__main__":
    studies = {"formulas": formulas, "replay": replay_study, "scale": scale}
    parser = argparse.ArgumentParser()
    parser.add_argument("studies", nargs="*", default=list(studies))
    for name in parser.parse_args().studies:
        studies[name]()
