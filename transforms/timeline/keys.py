"""Whole numbers that stand for several columns, since one number sorts and joins many times faster."""

import numpy as np
import polars as pl

# A unit and a day on one axis, in their own order. 2^23 days hold every date from the year 1 to 9999.
UNIT_DAY = (pl.col("unit").cast(pl.Int64) * 2**23 + pl.col("date").cast(pl.Int64)).alias("unit_day")


def ranks(names: pl.Series) -> pl.Series:
    """Each name's place in alphabetical order."""
    return names.cast(pl.Enum(names.drop_nulls().unique().sort())).to_physical().cast(pl.Int64)


def last_of_each_day(rows: pl.DataFrame) -> pl.DataFrame:
    """Of rows sorted by unit and date."""
    return rows.filter(UNIT_DAY.ne_missing(UNIT_DAY.shift(-1)))


def looked_up(wanted: pl.DataFrame, known: pl.DataFrame, column: str) -> pl.Series:
    """The column of `known` for each unit and day that is wanted, or NULL. `known` is sorted by them."""
    if known.is_empty():
        return pl.repeat(None, wanted.height, dtype=known.schema[column], eager=True).alias(column)
    keys, sought = known.select(UNIT_DAY).to_series().rechunk(), wanted.select(UNIT_DAY).to_series()
    # Searching in order stays in the processor's cache, which more than pays for the sort.
    order = slice(None) if sought.is_sorted() else np.argsort(sought.to_numpy())
    at = np.empty(wanted.height, np.int64)
    at[order] = np.searchsorted(keys.to_numpy(), sought.to_numpy()[order]).clip(None, known.height - 1)
    found = pl.when(keys.gather(at) == sought).then(known[column].rechunk().gather(at))
    return pl.select(found.alias(column)).to_series()
