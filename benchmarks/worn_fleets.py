"""Simulated fleets whose true economic life is known, as arrays and as a user's exports."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from models.life import CostCurve, CostRecords

AS_OF = date(2024, 12, 31)
PRICE = 30_000.0
LINE = CostCurve(0.10, 1.2e-5)  # Min's example


@dataclass(frozen=True)
class Design:
    """Units are bought evenly over `years`, and the records cover the last `recorded_years`."""

    curve: CostCurve = LINE
    units: int = 400
    years: float = 14
    recorded_years: float = 6
    usage: float = 7_000
    order_cost: float = 300
    order_sigma: float = 1.0  # of the lognormal cost of an order
    unit_cv: float = 0.3  # of the units' own multiples of the curve
    rebuild_share: float = 0.0  # of the wear, which then comes in orders of about 6,000
    early_cost: float = 800  # per unit, fading over `early_age`
    early_age: float = 700
    inflation: float = 0.0


@dataclass(frozen=True)
class Simulated:
    records: CostRecords
    usage: np.ndarray
    years_old: np.ndarray


def true_life(curve: CostCurve, early_cost: float = 0.0) -> float:
    """By brute force, apart from the product's own search."""
    ages = np.arange(5.0, 400_000, 10)
    return float(5 + ages[np.argmin((PRICE + early_cost + 10 * np.cumsum(curve.rate(ages))) / (ages + 5))])


def simulate(design: Design, random: np.random.Generator) -> Simulated:
    units = design.units
    days_old = random.integers(30, int(design.years * 365.25), units)
    years_old, usage = days_old / 365.25, design.usage * random.lognormal(-0.03, 0.25, units)
    start, end = (years_old - design.recorded_years).clip(min=0) * usage, years_old * usage
    factor = random.gamma(design.unit_cv**-2, design.unit_cv**2, units) if design.unit_cv else np.ones(units)
    ages = np.linspace(0, end.max(), 3000)
    total = design.curve.cumulative(ages)
    rebuilds = design.rebuild_share * (total - design.curve.rate(0) * ages)
    early = design.early_cost * -np.expm1(-ages / design.early_age)

    def orders(cumulative: np.ndarray, mean: float, sigma: float) -> tuple[np.ndarray, ...]:
        low, high = np.interp(start, ages, cumulative), np.interp(end, ages, cumulative)
        unit = np.repeat(np.arange(units), random.poisson(factor * (high - low).clip(min=0) / mean))
        age = np.interp(random.uniform(low[unit], high[unit]), cumulative, ages)
        return unit, age, mean * random.lognormal(-(sigma**2) / 2, sigma, unit.size)

    both = (
        orders(total - rebuilds + early, design.order_cost, design.order_sigma),
        orders(rebuilds, 6_000, 0.3),
    )
    unit, age, cost = (np.concatenate(column) for column in zip(*both, strict=True))
    return Simulated(CostRecords(np.arange(units), start, end, unit, age, cost), usage, years_old)


def exports(name: str, design: Design, random: np.random.Generator) -> dict[str, pl.DataFrame]:
    """The roster, work orders and latest meter readings of one simulated fleet."""
    made = simulate(design, random)
    records, ids = made.records, pl.Series([f"{name}-{number:03}" for number in range(design.units)])

    def day(years_ago: np.ndarray) -> pl.Series:
        return (
            pl.Series((AS_OF - date(1970, 1, 1)).days - np.round(years_ago * 365.25))
            .cast(pl.Int32)
            .cast(pl.Date)
        )

    ago = (records.end[records.order_unit] - records.age) / made.usage[records.order_unit]
    roster = {"fleet": name, "in_service_date": day(made.years_old), "acquisition_cost": PRICE}
    orders = {
        "date": day(ago),
        "meter": records.age.round(),
        "total_cost": (records.cost / (1 + design.inflation) ** ago).round(2),
    }
    return {
        "units": pl.DataFrame({"unit_id": ids} | roster),
        "work_orders": pl.DataFrame({"unit_id": ids.gather(records.order_unit)} | orders),
        "meter_readings": pl.DataFrame({"unit_id": ids, "date": AS_OF, "meter": records.end.round()}),
    }
