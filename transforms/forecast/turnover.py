"""Which units a fleet will run in the years ahead: by its usual turnover, or by its replacement plan."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from models.forecast.ageing import Renewals, Stretches, oldest_first, stretches
from models.forecast.arrays import Floats
from models.units import DAYS_PER_YEAR
from transforms.forecast.index import ForecastIndex, Plans

_TURNOVER_DAYS = 5 * 365


@dataclass(frozen=True, slots=True)
class Future:
    """The years ahead at the usual turnover, and by the replacement plan. Both follow the settings' plans.

    `unchanged` is next year as the fleet has been run so far.
    """

    usual: Stretches
    planned: Stretches
    unchanged: Stretches
    ages: Floats
    has_usage: bool

    def next(self, usage: float) -> Stretches:
        """Today's units over so much more usage."""
        count = len(self.ages)
        return Stretches(
            np.arange(count),
            np.zeros(count, dtype=np.int64),
            self.ages,
            self.ages + usage,
            np.ones(count),
            np.array([float(count)]),
        )


def future_of(
    fleet: dict[str, Any], plans: Plans, ages: Floats, usage: Floats, planned: Renewals, horizon: int
) -> Future:
    has_usage = bool((usage > 0).any())
    usage = np.where(np.isnan(usage), fleet["annual_usage"], usage) if has_usage else np.ones(len(ages))
    turns, changes = (
        oldest_first(ages, fleet["turnover"], horizon),
        (plans.planned_units, plans.planned_usage),
    )
    usual = stretches(ages, usage, horizon, turns, *changes)
    by_plan = stretches(ages, usage, horizon, planned, *changes) if len(planned.unit) else usual
    return Future(
        usual, by_plan, stretches(ages, usage, 1, turns) if any(changes) else usual, ages, has_usage
    )


def with_turnover(index: ForecastIndex) -> pl.DataFrame:
    """The share of units replaced a year lately. A retirement counts only if another unit came."""
    fleets = index.fleets.select("f", first="watched_from", last="watched_until")
    since = pl.max_horizontal("first", pl.col("last") - pl.duration(days=_TURNOVER_DAYS))
    # Off the roster, a first record in the fleet's first year is not an arrival.
    settled = pl.col("first") + pl.duration(days=pl.when("on_roster").then(0).otherwise(365))
    days = (pl.col("watched_until") - pl.max_horizontal(since, "watched_from")).dt.total_days().clip(0)
    measured = (
        index.units.join(fleets, on="f")
        .group_by("f")
        .agg(
            gone=(~pl.col("is_active") & (pl.col("watched_until") > since)).sum(),
            came=(pl.col("watched_from") > pl.max_horizontal(since, settled)).sum(),
            years=days.sum() / DAYS_PER_YEAR,
        )
        .select("f", measured=(pl.min_horizontal("gone", "came") / pl.col("years").clip(1)).clip(0, 1))
    )
    return (
        index.fleets.with_columns(stated=pl.Series(index.setting("turnover")).fill_nan(None))
        .join(measured, on="f", how="left", maintain_order="left")
        .with_columns(turnover=pl.coalesce("stated", "measured", 0.0))
    )
