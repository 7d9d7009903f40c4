"""Which units a fleet will run in the years ahead: by its usual turnover, or by its replacement plan."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from models.arrays import Floats, ratio
from models.forecast.ageing import Decline, Renewals, Stretches, oldest_first, stretches
from models.units import DAYS_PER_YEAR
from transforms.forecast.index import ForecastIndex, Plans

_TURNOVER_DAYS = 5 * 365


@dataclass(frozen=True, slots=True)
class Future:
    """The years ahead at the usual turnover, and by the replacement plan. Both follow the settings' plans.

    `unchanged` is next year as the fleet has been run so far. `covered` is the age at which each unit's
    warranty ends, and then that of a new one.
    """

    usual: Stretches
    planned: Stretches
    unchanged: Stretches
    ages: Floats
    has_usage: bool
    covered: Floats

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
            np.ones(count),
        )


def future_of(
    fleet: dict[str, Any], plans: Plans, units: Callable[[str], Floats], planned: Renewals, horizon: int
) -> Future:
    """`units` gives a column of the fleet's active units."""
    ages, usage, years, covered = map(units, ("end_age", "usage", "years", "covered_until"))
    has_usage, decline = bool((usage > 0).any()), None
    usage = np.where(np.isnan(usage), fleet["annual_usage"], usage) if has_usage else np.ones(len(ages))
    if fleet["usage_decline"] and has_usage and np.isfinite(years).any():
        rate = -float(np.log1p(-fleet["usage_decline"]))
        decline = Decline(rate, float(usage[np.isfinite(years)].mean() / np.nanmean(np.exp(-rate * years))))
    by_years = fleet["retires_by_years"] and np.isfinite(years).all()
    turns = oldest_first(years if by_years else ages, fleet["turnover"], horizon)
    changes = (plans.planned_units, plans.planned_usage)
    usual = stretches(ages, usage, horizon, turns, *changes, decline)
    by_plan = stretches(ages, usage, horizon, planned, *changes, decline) if len(planned.unit) else usual
    unchanged = stretches(ages, usage, 1, turns, decline=decline) if any(changes) else usual
    covered = np.nan_to_num(covered)
    return Future(
        usual,
        by_plan,
        unchanged,
        ages,
        has_usage,
        np.append(covered, ratio(covered.sum(), np.count_nonzero(covered))),
    )


def with_turnover(index: ForecastIndex) -> pl.DataFrame:
    """The share of units replaced a year lately. A retirement counts only if another unit came.

    `retires_by_years` says that units have left at more even years in service than ages on the clock.
    """
    fleets = index.fleets.select("f", first="watched_from", last="watched_until")
    since = pl.max_horizontal("first", pl.col("last") - pl.duration(days=_TURNOVER_DAYS))
    # Off the roster, a first record in the fleet's first year is not an arrival.
    settled = pl.col("first") + pl.duration(days=pl.when("on_roster").then(0).otherwise(365))
    days = (pl.col("watched_until") - pl.max_horizontal(since, "watched_from")).dt.total_days().clip(0)
    left = pl.col("in_service_date").is_not_null() & ~pl.col("is_active")
    served, worn = (
        (pl.col("watched_until") - pl.col("in_service_date")).dt.total_days().filter(left),
        pl.col("end_age").filter(left),
    )
    served, worn = ((each.quantile(0.75) - each.quantile(0.25)) / each.median() for each in (served, worn))
    measured = (
        index.units.join(fleets, on="f")
        .group_by("f")
        .agg(
            gone=(~pl.col("is_active") & (pl.col("watched_until") > since)).sum(),
            came=(pl.col("watched_from") > pl.max_horizontal(since, settled)).sum(),
            years=days.sum() / DAYS_PER_YEAR,
            retires_by_years=served < worn,
        )
        .select(
            "f",
            "retires_by_years",
            measured=(pl.min_horizontal("gone", "came") / pl.col("years").clip(1)).clip(0, 1),
        )
    )
    return (
        index.fleets.with_columns(stated=pl.Series(index.setting("turnover")).fill_nan(None))
        .join(measured, on="f", how="left", maintain_order="left")
        .with_columns(turnover=pl.coalesce("stated", "measured", 0.0))
    )
