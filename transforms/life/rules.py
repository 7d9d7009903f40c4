"""The settings that these transforms need, and the defaults that depend on the clock."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, Protocol

import numpy as np
import polars as pl

from models.arrays import Floats
from transforms.frames import changes
from transforms.prices import PriceSettings

_KM = 1.609344
_FEWEST_STEPS = 6
_MOST_STEPS = 400


class LifeRules(PriceSettings, Protocol):
    """One fleet's settings, as the settings reference describes them."""

    acquisition_cost: float | None
    bin_width: float | None
    burn_in: float
    horizon_years: int
    replacement_cost: float | None
    discount_rate: float
    depreciation_rate: float | Literal["roster"] | None
    resale_share: float
    selling_cost: float | None
    salvage_value: float
    downtime_cost: float
    max_order_cost: float | None
    cost_curve: Literal["linear", "quadratic", "exponential"] | None
    low_usage: float | None
    high_usage: float | None
    repair_limit_cap: float
    mission_length: float | None
    average_speed: float | None
    crew_size: float
    parts_wait_hours: float
    min_mission_reliability: float | None
    min_availability: float | None
    min_readiness: float | None
    max_labor_hours_rate: float | None
    band_width: float | None


RulesOf = Callable[[str], LifeRules]


@dataclass(frozen=True, slots=True)
class Clock:
    """Min's figures on each clock. `speed` is clock units per operating hour."""

    mission: float
    speed: float
    early: float
    band: float


CLOCKS = {
    "miles": Clock(mission=75, speed=20, early=1_000, band=10_000),
    "km": Clock(mission=75 * _KM, speed=20 * _KM, early=1_000 * _KM, band=10_000 * _KM),
    "hours": Clock(mission=3.75, speed=1, early=50, band=2_000),
    "days": Clock(mission=1, speed=1 / 24, early=30, band=365.25),
}


def age_steps(width: float, top: float) -> Floats:
    """Multiples of the bin width from 0 to `top` or just past it, fewer if they would be too many, and
    tenths of it if too few to read a curve from."""
    width /= 10 ** max(np.ceil(np.log10(_FEWEST_STEPS * width / top)), 0)
    step = width * max(np.ceil(top / width / _MOST_STEPS), 1)
    return np.asarray(step * np.arange(np.ceil(top / step - 1e-9) + 1))


def joined_notes(*notes: tuple[pl.Expr, str]) -> pl.Expr:
    """The sentences whose conditions hold, or NULL if none does."""
    said = (pl.when(holds).then(pl.lit(note)) for holds, note in notes)
    return pl.concat_str(said, separator=" ", ignore_nulls=True).replace("", None)


def runs(frame: pl.DataFrame, key: tuple[str, ...]) -> list[tuple[tuple[str, ...], slice]]:
    """Each key of a frame that is sorted by it, with its rows."""
    heads = frame.select(*key, first=pl.int_range(pl.len())).filter(changes(*key))
    edges = [*heads["first"], frame.height]
    return [(row[:-1], slice(*span)) for row, span in zip(heads.iter_rows(), pairwise(edges), strict=True)]
