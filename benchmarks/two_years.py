"""Lives through 24 months of a simulated fleet whose owner follows half of the advice, and records it.

python -m benchmarks.two_years [--seeds N] [--months N] [--nights N]

Each month the owner orders half of the units that are due for ordering, and keeps the others for a year. The
same months are lived again with `--afresh` each time. Both schedules are then priced on the true curve, as in
`plan_study`, and both sets of stock levels are run on the true demand. A cause is planted in a copy of the
project, and its true amount is what the copy's budget then differs by. A surge or a price rise also moves
some purchases, which is a cause of its own, so theirs is taken on the lines of work.
"""

import argparse
import copy
import shutil
import tempfile
import zlib
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
from scipy.stats import poisson

from benchmarks import plan_study
from benchmarks.plan_study import ORDER_COST, Design, true_cost
from benchmarks.projects import query, run, write_project
from benchmarks.worn_fleets import AS_OF, PRICE
from transforms.calendar import shifted

_SETTINGS = "[defaults]\nhorizon_years = 12\nsimulation_effort = 0\n"
_BUDGET = "SELECT fiscal_year, sum(amount) AS amount FROM results.budget WHERE {} GROUP BY 1"
_WORK = "line NOT IN ('replacements', 'resale')"
_DATES = "SELECT unit_id, date FROM results.replacement_plan WHERE generation = 1 AND NOT is_ordered"
_LEVELS = "SELECT part_id, reorder_point, target_stock FROM results.spare_forecast WHERE reorder_point >= 0"
_PARTS, _HOLDING = 200, 0.25


def years(day: date) -> float:
    return (day - AS_OF).days / 365.25


class World:
    """The fleet and its store as they truly are. A unit's luck depends on its place and the day alone."""

    def __init__(self, folder: Path, seed: int, design: Design, *, afresh: bool = False) -> None:
        random = np.random.default_rng(seed)
        self.folder, self.seed, self.design, self.afresh, self.today = folder, seed, design, afresh, AS_OF
        self.without: tuple[str, ...] = ()  # stages that a short run leaves out
        self.files, self.truth = plan_study.simulate("vans", design, random)
        self.places = [row | {"place": row["unit_id"]} for row in self.truth.drop("habit").to_dicts()]
        self.bought: dict[str, list[float]] = {row["place"]: [] for row in self.places}
        self.orders: dict[str, tuple[date, float]] = {}
        self.decisions: list[dict] = []
        self.yearly = random.lognormal(1.5, 1.2, _PARTS)
        self.files["parts"] = pl.DataFrame(
            {
                "part_id": [f"P{number:03}" for number in range(_PARTS)],
                "unit_price": random.lognormal(4, 1.3, _PARTS).round(2),
                "lead_time_days": random.integers(10, 90, _PARTS),
                "on_hand": 5,
            }
        )
        self.files["part_issues"] = self._issues(AS_OF - timedelta(days=4 * 365), AS_OF)

    def live(self, until: date, rate: float = 1.0, prices: float = 1.0) -> None:
        """With failures and their costs so many times the usual."""
        jobs, meters, days = [], [], (until - self.today).days
        for unit in self.places:
            due, price = self.orders.get(unit["unit_id"], (date.max, 0))
            if due <= until:
                jobs += self._work(unit, self.today, due, rate, prices)
                meters.append((unit["unit_id"], due, float(round(unit["age"]))))
                self._replace(unit, due, price)
            jobs += self._work(unit, due if due <= until else self.today, until, rate, prices)
            meters += [(unit["unit_id"], until, float(round(unit["age"])))] * (days > 1)
        for kind, rows in (("work_orders", jobs), ("meter_readings", meters)):
            self.files[kind] = self.files[kind].vstack(
                pl.DataFrame(rows, self.files[kind].schema, orient="row")
            )
        self.files["part_issues"] = self.files["part_issues"].vstack(self._issues(self.today, until))
        self.today = until

    def _work(self, unit: dict, start: date, end: date, rate: float, prices: float) -> list[tuple]:
        random = np.random.default_rng([self.seed, zlib.crc32(unit["place"].encode()), start.toordinal()])
        days, age = (end - start).days, unit["age"]
        unit["age"] += unit["usage"] * days / 365.25
        expected = unit["factor"] * np.diff(self.design.curve.cumulative(np.array([age, unit["age"]])))[0]
        count = sum(random.poisson(expected / ORDER_COST * share) for share in (1, rate - 1))
        draws = np.random.default_rng([self.seed, 1, zlib.crc32(unit["place"].encode()), start.toordinal()])
        found = [
            (int(draws.integers(1, days + 1)), ORDER_COST * draws.lognormal(-0.5, 1)) for _ in range(count)
        ]
        return [
            (
                unit["unit_id"],
                round(cost * prices, 2),
                start + timedelta(days=day),
                float(round(age + unit["usage"] * day / 365.25)),
            )
            for day, cost in found
        ]

    def _replace(self, unit: dict, day: date, price: float) -> None:
        old, roster = unit["unit_id"], self.files["units"]
        unit |= {"unit_id": f"{old}n", "age": 0.0, "factor": 1.0}
        new = {"unit_id": unit["unit_id"], "acquisition_cost": price, "fleet": "vans", "in_service_date": day}
        roster = roster.with_columns(retired_date=pl.when(unit_id=old).then(day).otherwise("retired_date"))
        self.files["units"] = roster.vstack(pl.DataFrame([new], roster.schema))
        self.bought[unit["place"]].append(years(day))
        del self.orders[old]

    def _issues(self, start: date, end: date) -> pl.DataFrame:
        random, days = np.random.default_rng([self.seed, start.toordinal()]), (end - start).days
        part = np.repeat(np.arange(_PARTS), random.poisson(self.yearly * days / 365.25))
        dates = pl.Series(
            [start + timedelta(days=int(day)) for day in random.integers(1, days + 1, part.size)],
            dtype=pl.Date,
        )
        return pl.DataFrame(
            {"part_id": self.files["parts"]["part_id"].gather(part), "date": dates}
        ).with_columns(quantity=1)

    def run(self, settings: str = "", through: str | None = "history") -> None:
        decisions = {"decisions": pl.DataFrame(self.decisions)} if self.decisions else {}
        run(
            write_project(self.folder, _SETTINGS + settings, **self.files, **decisions),
            self.today,
            through,
            afresh=self.afresh,
            without=self.without if through else (),
        )

    def decide(self, decision: str, unit: str, due: date, amount: float | None = None) -> None:
        self.decisions.append(
            {"date": self.today, "decision": decision, "unit_id": unit, "due_date": due, "amount": amount}
        )

    def follow_half(self) -> None:
        soon = (
            "SELECT unit_id, date FROM results.replacement_plan WHERE generation = 1 AND order_by < ? "
            "ORDER BY 1"
        )
        for unit, day in query(self.folder, soon, shifted(self.today, 1)).rows():
            random = np.random.default_rng([self.seed, zlib.crc32(unit.encode()), self.today.year])
            if random.random() < 0.5:
                self.orders[unit] = day, round(PRICE * random.uniform(0.97, 1.03), 2)
                self.decide("ordered", unit, *self.orders[unit])
            else:
                self.decide("keep", unit, shifted(day, 12))

    def lapses(self) -> int:
        """Orders that are advised again, and years in which the budget does not hold the orders' money."""
        advised = query(self.folder, "SELECT unit_id FROM results.actions WHERE action = 'replace_unit'")[
            "unit_id"
        ]
        lines = query(self.folder, "FROM results.budget WHERE line = 'replacements' AND ends_on > ?", AS_OF)
        missed, roster = 0, self.files["units"]
        for line in lines.to_dicts():
            year = line["fiscal_year"]
            owed = sum(price for day, price in self.orders.values() if day.year == year)
            paid = roster.filter(pl.col("in_service_date").dt.year() == year)["acquisition_cost"].sum()
            missed += abs((line["committed"] or 0) - owed) > 0.005 or line["amount"] < paid + owed - 0.015
        return missed + len(set(advised) & set(self.orders))

    def true_costs(self) -> tuple[float, float, float]:
        """Of the units over ten years; and the yearly cost of holding the last levels, with their fill."""
        times = {place: list(bought) for place, bought in self.bought.items()}
        for unit, day in query(
            self.folder, "SELECT unit_id, date FROM results.replacement_plan ORDER BY date"
        ).rows():
            times[unit.rstrip("n")].append(years(day))
        levels, held, filled = (
            query(self.folder, _LEVELS).join(self.files["parts"], on="part_id").sort("part_id"),
            0.0,
            0.0,
        )
        for row, yearly in zip(levels.to_dicts(), self.yearly, strict=True):
            # With single pieces, the position is uniform between the levels, and the lead time's demand
            # Poisson.
            positions, mean = (
                np.arange(row["reorder_point"], row["target_stock"] + 1),
                yearly * row["lead_time_days"] / 365.25,
            )
            below = poisson.cdf(np.arange(positions[-1] + 1) - 1, mean)
            filled += yearly * below[positions].mean()
            held += _HOLDING * row["unit_price"] * below.cumsum()[positions].mean()
        return true_cost(self.design, self.truth, times), held, filled / self.yearly.sum()

    def copy(self, folder: Path) -> "World":
        twin = copy.deepcopy(self)
        twin.folder = Path(shutil.copytree(self.folder, folder))
        return twin


def budget(world: World, lines: str = "true") -> dict[int, float]:
    return {year: amount or 0.0 for year, amount in query(world.folder, _BUDGET.format(lines)).rows()}


def bridge(world: World, causes: tuple[str, ...] | None = None) -> dict[int, float]:
    rows = query(world.folder, "FROM results.budget_bridge")
    return dict(
        rows.filter(pl.col("cause").is_in(causes) if causes else True)
        .group_by("fiscal_year")
        .agg(pl.sum("amount"))
        .rows()
    )


def moved(before: pl.DataFrame, after: pl.DataFrame, key: str, is_moved: pl.Expr) -> np.ndarray:
    both = after.join(before, on=key, suffix="_before")
    return np.array([both.filter(is_moved).height, both.height])


def lived(world: World, months: int, nights: int) -> dict[str, np.ndarray]:
    """Each figure as a count and what it is out of."""
    found = {name: np.zeros(2) for name in ("lapses", "bridge", "dates", "monthly levels", "nightly levels")}
    is_far, is_changed = (
        (pl.col("date") - pl.col("date_before")).dt.total_days().abs() > 366,
        pl.col("reorder_point") != pl.col("reorder_point_before"),
    )
    world.run()
    for step in range(months + nights):
        is_month = step < months
        amounts, dates, levels = budget(world), query(world.folder, _DATES), query(world.folder, _LEVELS)
        decided = len(world.decisions)
        if is_month:
            world.follow_half()
        dates = dates.filter(~pl.col("unit_id").is_in([row["unit_id"] for row in world.decisions[decided:]]))
        world.live(shifted(world.today, 1) if is_month else world.today + timedelta(days=1))
        world.run()
        causes, now = bridge(world), budget(world)
        off = [abs(now.get(year, 0) - amounts.get(year, 0) - causes.get(year, 0)) for year in now | amounts]
        found["bridge"] += sum(each >= 0.005 for each in off), len(off)
        found["lapses"] += world.lapses(), len(world.orders)
        found["dates"] += moved(dates, query(world.folder, _DATES), "unit_id", is_far) * is_month
        found["monthly levels" if is_month else "nightly levels"] += moved(
            levels, query(world.folder, _LEVELS), "part_id", is_changed
        )
    return found


def planted(world: World, scratch: Path) -> dict[str, float]:
    """For each cause, its share of what it truly did to a later year's budget. Three months pass."""
    until = shifted(world.today, 3)
    due = query(world.folder, f"{_DATES} AND year(date) > ? ORDER BY date, unit_id", until.year)
    due = due.filter(~pl.col("unit_id").is_in([row["unit_id"] for row in world.decisions]))
    year = due["date"][0].year
    plants = {
        "none": ((), {}),
        "a surge": (("failure_rate",), {"rate": 1.5}),
        "a price rise": (("cost_per_job", "prices"), {"prices": 1.3}),
        "a postponed purchase": (("decisions",), {}),
    }
    twins = {name: world.copy(scratch / name) for name in plants}
    for name, twin in twins.items():
        for unit, day in due.head(1).rows() if name == "a postponed purchase" else ():
            twin.decide("keep", unit, shifted(day, 18))
        twin.live(until, **plants[name][1])
        twin.run()
    plain, lines = twins.pop("none"), {name: _WORK if plants[name][1] else "true" for name in plants}
    return {
        name: (bridge(twin, plants[name][0]).get(year, 0) - bridge(plain, plants[name][0]).get(year, 0))
        / (budget(twin, lines[name])[year] - budget(plain, lines[name])[year])
        for name, twin in twins.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser()
    for name, default in (("seeds", 3), ("months", 24), ("nights", 10)):
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    for seed in range(1, options.seeds + 1):
        with tempfile.TemporaryDirectory() as scratch:
            costs = []
            for afresh in (False, True):
                world, other = (
                    World(Path(scratch, f"{name} {afresh}"), seed, Design(), afresh=afresh) for name in "ab"
                )
                found = lived(world, options.months, 0)
                found["nightly levels"] = lived(other, 3, options.nights)["nightly levels"]
                costs.append(world.true_costs())
                shares = (
                    f"{name} {n:.0f} of {of:.0f} ({n / max(of, 1):.2%})" for name, (n, of) in found.items()
                )
                print(f"seed {seed}, {'afresh' if afresh else 'held'}: {'; '.join(shares)}", flush=True)
                for name, share in () if afresh else planted(other, Path(scratch)).items():
                    print(f"  {name} gets {share:.0%}")
            (units, held, fill), (fresh_units, fresh_held, fresh_fill) = costs
            print(
                f"  true cost against afresh: units {units / fresh_units - 1:+.2%}, holding stock "
                f"{held / fresh_held - 1:+.1%} "
                f"(fill {fill:.1%} and {fresh_fill:.1%}), both "
                f"{(units + 10 * held) / (fresh_units + 10 * fresh_held) - 1:+.2%}"
            )


if __name__ == "__main__":
    main()
