"""One fleet's inputs."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from models.arrays import Flags, Floats
from models.units import DAYS_PER_YEAR
from transforms.findings import Finding
from transforms.frames import float_column
from transforms.life.rules import LifeRules

_IMPOSSIBLE_USAGE = 8  # times the fleet's upper quartile
_MOST_HOURS = 24 * DAYS_PER_YEAR * 1.01


@dataclass(frozen=True, slots=True)
class Fleet:
    """`units` is sorted by id, and `jobs` is at as-of prices. `windows` is only for a fleet without dates.

    `units` have what was `paid`, the age that each is `covered_until`, and its groups' `cost_level`.
    """

    name: str
    clock: str
    is_dated: bool
    has_costs: bool
    bin_width: float
    usage: float | None
    listed_price: float | None
    as_of: date | None
    rules: LifeRules
    units: pl.DataFrame
    windows: pl.DataFrame
    jobs: pl.DataFrame
    cost_levels: pl.DataFrame
    is_warranty_recorded: bool

    @property
    def warranty(self) -> float:
        """The age at which a new unit's ends; 0 without one."""
        ends = float_column(self.units, "covered_until")
        return float(ends[ends > 0].mean()) if np.any(ends > 0) else 0.0

    def note(
        self, code: str, message: str, amount: float | None = None, share: float | None = None
    ) -> Finding:
        return Finding(code, message, self.name, amount=amount, share=share)

    def warning(self, code: str, message: str) -> Finding:
        return Finding(code, message, self.name, severity="warning")

    def age(self, value: float) -> str:
        return f"{figure(value)} {self.clock}"

    def unit_usage(self) -> Floats:
        return believable_usage(float_column(self.units, "annual_usage"), self.clock, self.usage)


def is_usage_impossible(usage: Floats, clock: str) -> Flags:
    most = _IMPOSSIBLE_USAGE * np.quantile(usage[usage > 0], 0.75) if np.any(usage > 0) else np.inf
    return np.asarray(usage > (min(most, _MOST_HOURS) if clock == "hours" else most))


def usual_usage(units: pl.DataFrame, clock: str, measured: float | None) -> float | None:
    """The fleet's yearly usage, taken again without any unit whose own is impossible."""
    usage = float_column(units, "annual_usage")
    impossible = is_usage_impossible(usage, clock)
    others = usage[~impossible & (usage > 0)]
    return float(others.mean()) if impossible.any() and others.size else measured or None


def believable_usage(usage: Floats, clock: str, fleet_usage: float | None) -> Floats:
    """Each unit's own yearly usage where that can be believed, else the fleet's, else NaN."""
    return np.where(np.isnan(usage) | is_usage_impossible(usage, clock), fleet_usage or np.nan, usage)


def figure(value: float) -> str:
    """`70,711` or `0.9485`."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
