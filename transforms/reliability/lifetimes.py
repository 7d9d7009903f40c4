"""The table of life distributions, from the lives of replaced components."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from models.reliability.estimates import columns
from models.reliability.lifetimes import lifetime_fits
from models.reliability.lives import Lives
from models.reliability.part_numbers import lives_differ, successors
from transforms.frames import float_column
from transforms.reliability.series import labelled, numbers, run_starts
from transforms.timeline.lives import with_parts
from warehouse.schema import Table
from warehouse.tables.changes import FIRST_PART, PART_FITS, PART_NUMBERS
from warehouse.tables.names import SERIES
from warehouse.tables.reliability import LIFETIME_FITS

_PART = (*SERIES, "part_id")
_MOST = 0.8  # of the places, which a part must be taking over to be the one bought


def part_numbers(lives: pl.DataFrame) -> pl.DataFrame:
    """The rows of `work.part_numbers`, from `with_parts`."""
    later = lives.drop_nulls(["part", "fitted_on"]).filter(pl.col("part").n_unique().over(SERIES) > 1)
    frames = [PART_NUMBERS.frame()]
    for (fleet, component), own in later.group_by(SERIES):
        names = own["part"].unique().sort()
        part, before = (
            own[name].cast(pl.Enum(names), strict=False).to_physical().cast(pl.Int64).fill_null(-1).to_numpy()
            for name in ("part", "before")
        )
        following, every = (
            successors(part, before, float_column(own, "fitted_on"), len(names)),
            np.arange(len(names)),
        )
        coming = np.bincount(following[part[own["is_current"].to_numpy()]], minlength=len(names))
        is_bought = (coming > _MOST * coming.sum()) & np.isin(every, following[following != every])
        failed = (own["outcome"] == "failed").to_numpy()
        rows = {
            "fleet": fleet,
            "component": component,
            "part_id": [*names, FIRST_PART],
            "is_bought": np.append(is_bought, False),
            "successor": [
                *(names[to] if to != at else None for at, to in enumerate(following.tolist())),
                None,
            ],
            "lives_differ": lives_differ(part, numbers(own["entry"]), numbers(own["exit"]), failed),
        }
        frames.append(PART_NUMBERS.conform(pl.DataFrame(rows)))
    return pl.concat(frames).sort(_PART)


def lifetime_tables(lives: pl.DataFrame, fleets: pl.DataFrame) -> dict[Table, pl.DataFrame]:
    """Where part numbers differ in life, a component's fit is that of the one now bought."""
    lives = with_parts(lives)
    parts, fits = part_numbers(lives), lifetime_table(lives, fleets)
    if parts.is_empty():
        return {LIFETIME_FITS: fits}
    own = lives.with_columns(part_id=pl.col("part").fill_null(FIRST_PART)).join(parts, on=_PART, how="semi")
    by_part = lifetime_table(own, fleets, _PART)
    bought = by_part.join(parts.filter("is_bought", "lives_differ"), on=_PART, how="semi")
    fits = pl.concat([fits.join(bought, on=SERIES, how="anti"), bought], how="diagonal_relaxed")
    return {LIFETIME_FITS: fits, PART_FITS: by_part, PART_NUMBERS: parts}


def lifetime_table(lives: pl.DataFrame, fleets: pl.DataFrame, keys: Sequence[str] = SERIES) -> pl.DataFrame:
    """`fleets` needs `resolution` and `burn_in`."""
    lives = lives.join(fleets, on="fleet").sort(*keys, "unit_id", "exit", "entry", "outcome", "unit_age")
    new_series, new_unit = run_starts(lives, keys), run_starts(lives, (*keys, "unit_id"))
    names, unit_series = lives.select(keys).filter(new_series), (new_series.cumsum() - 1)[new_unit]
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
