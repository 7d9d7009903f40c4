"""Repair limits by age and for each unit."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from models.life import CostCurve, Ownership, repair_limit
from models.life.arrays import Floats
from models.life.limits import secondary_raise
from models.life.screening import usual_count
from models.wording import counted
from transforms.findings import Finding
from transforms.frames import float_column
from transforms.life.fleet import Fleet, figure
from transforms.life.rules import age_steps
from transforms.life.screening import Screening

_QUARTERS = np.linspace(0, 1, 5)


@dataclass(frozen=True, slots=True)
class Limits:
    """The secondary limit is the primary one plus `raised_by`."""

    curve: CostCurve
    ownership: Ownership
    life: float
    cap: float
    raised_by: float = 0.0

    def uncapped(self, age: Floats) -> Floats:
        return repair_limit(self.curve, self.ownership, self.life, age)

    def primary(self, age: Floats) -> Floats:
        return self.uncapped(age).clip(max=self.cap * self.ownership.price)


def purchases_allowed(fleet: Fleet, price: float | None) -> int | None:
    """How many units the fleet can buy in a year; None for any number."""
    capital, most = fleet.rules.capital_limit, fleet.rules.purchase_limit
    if capital is None or price is None:
        return most
    affordable = int(capital / price * (1 + 1e-12))
    return affordable if most is None else min(most, affordable)


def raise_needed(fleet: Fleet, limits: Limits, screening: Screening) -> float:
    """What to add to the primary limits so that next year's retirements can be bought."""
    most, usage = purchases_allowed(fleet, limits.ownership.price), fleet.unit_usage()
    repairs = screening.jobs.drop_nulls("repair_cost")
    if most is None or repairs.is_empty():
        return 0.0
    counted_in = (fleet.units["is_active"] & fleet.units["has_true_age"]).to_numpy() & (usage > 0)
    ages = float_column(fleet.units, "end_age")[counted_in, None] + usage[counted_in, None] * _QUARTERS
    usual = usual_count(screening.records.start, screening.records.end, float_column(repairs, "age"))
    middles = limits.primary((ages[:, :-1] + ages[:, 1:]) / 2)
    return secondary_raise(middles, np.diff(usual(ages)), float_column(repairs, "repair_cost"), most)


def limits_table(fleet: Fleet, limits: Limits) -> pl.DataFrame:
    ages = np.union1d(age_steps(fleet.bin_width, limits.life), limits.life)
    primary = limits.primary(ages)
    columns = {"primary_limit": primary, "secondary_limit": primary + limits.raised_by}
    frame = pl.DataFrame({"age": ages, "uncapped_limit": limits.uncapped(ages)} | columns)
    return frame.with_columns(fleet=pl.lit(fleet.name))


def limit_findings(fleet: Fleet, limits: Limits) -> list[Finding]:
    most = purchases_allowed(fleet, limits.ownership.price)
    if most is not None and not fleet.usage:
        message = "The secondary repair limit equals the primary, as next year's repairs need `annual_usage`."
        return [fleet.warning("secondary_limit_unknown", message)]
    if most is None or not limits.raised_by:
        return []
    message = (
        f"Only {counted(most, 'unit')} can be bought a year (`capital_limit`, `purchase_limit`), so the "
        f"secondary repair limit is {figure(limits.raised_by)} above the primary."
    )
    return [fleet.note("repair_limit_raised", message)]
