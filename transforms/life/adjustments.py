"""Jobs restated as what the unit now being bought would cost today, and with what a warranty paid."""

import numpy as np
import polars as pl

from transforms.frames import float_column
from transforms.life.fleet import Fleet

_FEWEST_PAID = 10  # repairs, for the price of a free one
_SURE = 3.0  # standard errors of a change in that price with age

DOUBTS = ("level_doubt", "price_doubt")


def adjusted(
    fleet: Fleet, windows: pl.DataFrame, jobs: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame, float]:
    """The windows and jobs to fit, and what the owner pays per clock unit under the warranty.

    `jobs` have a `charge` and their unit's `covered_until`. They gain some of `DOUBTS`.
    """
    if fleet.cost_levels.height:
        levels = fleet.cost_levels.with_columns(pl.col("age") * (1 + 1e-9))
        jobs = jobs.join_asof(
            levels.drop("fleet"), on="age", by="unit_id", strategy="forward", check_sortedness=False
        )
        jobs = jobs.with_columns(
            pl.col("level", "preventive_level").fill_null(1), pl.col("doubt").fill_null(0)
        )
    else:
        jobs = jobs.with_columns(level=1.0, preventive_level=1.0, doubt=0.0)
    upkeep = (pl.col("cost") - pl.col("repair_cost").fill_null(0)).fill_null(0)
    jobs = jobs.with_columns(upkeep=upkeep / pl.col("preventive_level"))
    if fleet.cost_levels.height:
        jobs = jobs.with_columns(charge=(pl.col("charge") - upkeep) / pl.col("level") + pl.col("upkeep"))
    rate = 0.0
    if fleet.warranty:
        is_covered = pl.col("age") <= pl.col("covered_until")
        rate = _owners_rate(windows, jobs, is_covered)
        if fleet.is_warranty_recorded and (priced := _with_free_repairs(jobs, is_covered)) is not None:
            jobs = priced
        else:
            windows, jobs = _after_warranty(windows), jobs.filter(~is_covered)
    if fleet.cost_levels.height:
        jobs = jobs.with_columns(level_doubt=(pl.col("upkeep") - pl.col("charge")) * pl.col("doubt"))
    return windows, jobs.drop_nulls("charge"), rate


def _owners_rate(windows: pl.DataFrame, jobs: pl.DataFrame, is_covered: pl.Expr) -> float:
    """As recorded. If hardly any usage under warranty was watched, it is the preventive work."""
    start, end, ends = (float_column(windows, name) for name in ("start_age", "end_age", "covered_until"))
    watched = float(np.sum(ends.clip(start, end) - start))
    if watched >= ends.mean():
        return max(float(np.nansum(float_column(jobs.filter(is_covered), "charge"))) / watched, 0.0)
    return max(float(float_column(jobs, "upkeep").sum() / max(np.sum(end - start), 1e-9)), 0.0)


def _with_free_repairs(jobs: pl.DataFrame, is_covered: pl.Expr) -> pl.DataFrame | None:
    """A free repair is priced as the later ones. None if those are few, or their cost moves with age."""
    paid = jobs.filter("is_failure", ~is_covered).sort("age", maintain_order=True)
    cost = np.nan_to_num(float_column(paid, "repair_cost"))
    if np.count_nonzero(cost) < _FEWEST_PAID:
        return None
    young, old = np.array_split(cost, 2)
    if abs(old.mean() - young.mean()) > _SURE * np.sqrt(young.var() / young.size + old.var() / old.size):
        return None
    is_free = is_covered & pl.col("is_failure") & (pl.col("repair_cost").fill_null(0) == 0)
    added = cost.mean() / pl.col("level")
    return jobs.with_columns(
        charge=pl.when(is_free).then(pl.col("charge").fill_null(0) + added).otherwise("charge"),
        price_doubt=is_free * (cost.std() / np.sqrt(cost.size)) / pl.col("level"),
    )


def _after_warranty(windows: pl.DataFrame) -> pl.DataFrame:
    start = pl.col("covered_until").clip("start_age", "end_age")
    share = ((start - pl.col("start_age")) / (pl.col("end_age") - pl.col("start_age"))).fill_nan(0)
    days = share * (pl.col("watched_until") - pl.col("watched_from")).dt.total_days()
    return windows.with_columns(
        start_age=start, watched_from=pl.col("watched_from") + pl.duration(days=days.cast(pl.Int64))
    )
