"""The table of life distributions, from the lives of replaced components."""

import numpy as np
import polars as pl

from models.reliability.estimates import columns
from models.reliability.lifetimes import lifetime_fits
from models.reliability.lives import Lives
from transforms.reliability.series import labelled, numbers, run_starts
from warehouse.tables.names import SERIES


def lifetime_table(lives: pl.DataFrame, fleets: pl.DataFrame) -> pl.DataFrame:
    """`fleets` needs `resolution` and `burn_in`."""
    lives = lives.join(fleets, on="fleet").sort(*SERIES, "unit_id", "exit", "entry", "outcome", "unit_age")
    new_series, new_unit = run_starts(lives, SERIES), run_starts(lives, (*SERIES, "unit_id"))
    names, unit_series = lives.select(SERIES).filter(new_series), (new_series.cumsum() - 1)[new_unit]
    used = _usable(lives.with_columns(unit=new_unit.cumsum() - 1))
    arrays = Lives(
        names.height,
        unit_series,
        used["unit"].to_numpy(),
        numbers(used["entry"]),
        numbers(used["exit"]),
        used["failed"].to_numpy(),
    )
    counts = {"lives": np.bincount(arrays.series, minlength=names.height), "failures": arrays.failures}
    fits = lifetime_fits(arrays)
    return pl.concat(labelled(names, {"distribution": fit.name, **counts, **columns(fit)}) for fit in fits)


def _usable(lives: pl.DataFrame) -> pl.DataFrame:
    """Lives of known age, from `burn_in` on the unit's clock.

    A later life of no length is the same replacement recorded twice. A first one failed on arrival, and
    moves to half the clock's resolution.
    """
    exit_age, burn_in, step = pl.col("exit"), pl.col("burn_in"), pl.col("resolution")
    failed, is_instant = pl.col("outcome") == "failed", exit_age < step / 1e6
    after_burn_in = pl.max_horizontal("entry", exit_age - (pl.col("unit_age") - burn_in))
    return lives.filter(
        pl.col("is_age_known"),
        (burn_in == 0) | (pl.col("unit_age") > burn_in),
        ~is_instant | (failed & (pl.col("number") == 1)),
    ).select(
        "unit",
        failed=failed,
        entry=pl.when(burn_in > 0).then(after_burn_in).otherwise("entry"),
        exit=pl.when(is_instant).then(step / 2).otherwise(exit_age),
    )
