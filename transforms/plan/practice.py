"""How each fleet has been replaced: at what pace, how evenly, and at what age."""

import numpy as np
import polars as pl

from models.arrays import Flags, Floats
from models.life.ram import median_age
from models.units import DAYS_PER_YEAR
from transforms.forecast.turnover import turnover_of
from transforms.plan.rules import RulesOf

_FEWEST_RETIREMENTS = 3
_RECENT_YEARS = 5


def recent_pace(fleets: pl.DataFrame, units: pl.DataFrame, rules_of: RulesOf) -> pl.DataFrame:
    """By fleet: the forecast's `turnover`, the `pace` in units a year, and the `variance` of a year's number.

    The variance is that of the last years' arrivals around the pace. One more year of Poisson scatter
    keeps it from resting on a few even years alone.
    """
    shares = {fleet: each.share for fleet, each in turnover_of(fleets, units, rules_of).items()}
    turnover = pl.col("fleet").replace_strict(shares, default=0.0, return_dtype=pl.Float64)
    rows = fleets.join(units.group_by("fleet").agg(in_service=pl.sum("is_active")), on="fleet").select(
        "fleet",
        turnover=turnover,
        first="watched_from",
        last="watched_until",
        pace=turnover * pl.col("in_service"),
    )
    years = ((pl.col("last") - pl.col("first")).dt.total_days() / DAYS_PER_YEAR + 0.01).floor()
    rows = rows.with_columns(years=years.fill_null(0).clip(0, _RECENT_YEARS))
    came = pl.coalesce("in_service_date", "watched_from")
    counts = (
        units.join(rows, on="fleet")
        .with_columns(ago=((pl.col("last") - came).dt.total_days() / DAYS_PER_YEAR).floor())
        .filter(pl.col("ago") < pl.col("years"), came > pl.col("first"))
        .group_by("fleet", "ago")
        .agg(count=pl.len().cast(pl.Int64))
        .group_by("fleet")
        .agg(total=pl.col("count").sum(), squares=(pl.col("count") ** 2).sum())
    )
    pace, years = pl.col("pace"), pl.col("years")
    missed = pl.col("squares").fill_null(0) - 2 * pace * pl.col("total").fill_null(0) + years * pace**2
    variance = (missed.clip(0) + pace) / years.clip(1) * (1 + 1 / years.clip(1))
    return rows.join(counts, on="fleet", how="left").select("fleet", "turnover", "pace", variance=variance)


def usual_age(start: Floats, end: Floats, has_left: Flags) -> float | None:
    """The median age at which units leave, allowing for those still in service and those first seen old."""
    is_watched = end > start
    left = end[has_left & is_watched]
    age = median_age(left, start[is_watched], end[is_watched]) if left.size >= _FEWEST_RETIREMENTS else np.nan
    return None if np.isnan(age) else age
