"""Jobs as work orders: a line for labour and materials, then a line for each listed part."""

from decimal import Decimal

import numpy as np
import polars as pl

from models.demo.units import Floats, Ints, around_one
from transforms.demo.fleet import LAST_DAY, Fleet

_FIRST_ORDER = 100_001
_LABOR_HOURS_AN_HOUR = 1.8


def order_lines(fleet: Fleet, random: np.random.Generator) -> pl.DataFrame:
    """One fleet's lines, with money in cents. `job` numbers its orders."""
    sizes = [len(jobs.unit) for jobs in fleet.jobs]
    which = np.repeat(np.arange(len(sizes)), sizes)
    unit = np.concatenate([jobs.unit for jobs in fleet.jobs])
    age = np.concatenate([jobs.age for jobs in fleet.jobs])
    day = fleet.units.day_at(unit, age)
    work = _labor_lines(fleet, which, random)
    # Orders are opened in the working day, so that a long one closes on a later date.
    closed = day + ((work["downtime_hours"].to_numpy() + 9) // 24).astype(np.int64)
    heads = _tasks(fleet)[which].with_columns(
        unit_id=fleet.ids.gather(unit),
        date=fleet.dates(day),
        closed_date=fleet.dates(closed),
        meter=pl.lit(None, pl.Int64) if fleet.design.clock == "days" else np.round(age).astype(np.int64),
    )
    lines = pl.concat([work, _part_lines(fleet, random)], how="diagonal")
    return lines.hstack(heads[lines["job"]])


def work_orders(fleets: list[pl.DataFrame]) -> pl.DataFrame:
    """All fleets' lines as one export, in date order. An order not closed by the last day is open."""
    lines = pl.concat(lines.with_columns(fleet=pl.lit(index)) for index, lines in enumerate(fleets))
    lines = lines.sort("date", "fleet", "job", maintain_order=True)
    is_first, is_open = pl.col("part_id").is_null(), pl.col("closed_date") > LAST_DAY
    return lines.select(
        pl.format("WO-{}", is_first.cum_sum() + (_FIRST_ORDER - 1)).alias("order_id"),
        "unit_id",
        "date",
        pl.when(~is_open).then("closed_date").alias("closed_date"),
        *("meter", "kind", "component", "position", "action", "part_id", "quantity"),
        pl.col("parts_cost", "labor_cost").cast(pl.Decimal(18, 2)) * Decimal("0.01"),
        "labor_hours",
        pl.when(~is_open).then("downtime_hours").alias("downtime_hours"),
        pl.when(is_open).then(pl.lit("open")).otherwise(pl.lit("done")).alias("status"),
        "description",
    )


def _tasks(fleet: Fleet) -> pl.DataFrame:
    return pl.DataFrame(
        [(j.task.kind, j.task.component, j.position, j.task.action, j.task.description) for j in fleet.jobs],
        schema=dict.fromkeys(("kind", "component", "position", "action", "description"), pl.Categorical),
        orient="row",
    )


def _labor_lines(fleet: Fleet, which: Ints, random: np.random.Generator) -> pl.DataFrame:
    tasks = [jobs.task for jobs in fleet.jobs]
    is_routine = np.array([task.kind == "preventive" for task in tasks])[which]

    def vary(means: list[float], sigma: float) -> Floats:
        spread = np.where(
            is_routine, around_one(0.2, len(which), random), around_one(sigma, len(which), random)
        )
        return np.asarray(np.array(means)[which] * spread)

    hours = np.maximum(np.round(vary([task.hours for task in tasks], 0.5), 1), 0.1)
    downtime = hours / _LABOR_HOURS_AN_HOUR + vary([task.wait for task in tasks], 0.8)
    return pl.DataFrame(
        {
            "job": np.arange(len(which)),
            "parts_cost": _cents(vary([task.materials for task in tasks], 0.7)),
            "labor_cost": _cents(hours * fleet.design.labor_rate),
            "labor_hours": hours,
            "downtime_hours": np.round(downtime, 1),
        }
    )


def _part_lines(fleet: Fleet, random: np.random.Generator) -> pl.DataFrame:
    parts, users, first = [], [], 0
    for jobs in fleet.jobs:
        for part in jobs.task.parts:
            fits = part.make is None or fleet.units.make[jobs.unit] == part.make
            parts.append(part)
            users.append(first + np.flatnonzero(fits & (random.random(len(jobs.unit)) < part.chance)))
        first += len(jobs.unit)
    which = np.repeat(np.arange(len(parts)), [len(jobs) for jobs in users])
    return pl.DataFrame(
        {
            "job": np.concatenate(users),
            "part_id": pl.Series([fleet.part_id(part) for part in parts]).gather(which),
            "quantity": np.array([part.quantity for part in parts])[which],
            "parts_cost": _cents(np.array([part.quantity * part.price for part in parts]))[which],
        }
    )


def _cents(money: Floats) -> Ints:
    return np.round(100 * money).astype(np.int64)
