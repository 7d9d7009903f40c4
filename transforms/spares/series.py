"""Demand taken from a series' failures: for records with no dates, or that name no part or replacement."""

import numpy as np
import polars as pl

from models.arrays import ratio
from models.spares.distribution import Sizes
from models.spares.outlook import Outlook
from models.spares.rates import Rates
from models.units import YEAR
from transforms.frames import float_column
from transforms.spares.demand import GROWTH, Group
from warehouse.tables.names import ALL, SERIES


def series_group(
    series: pl.DataFrame, fleets: pl.DataFrame, orders: pl.DataFrame, parts: pl.DataFrame, served: pl.Series
) -> Group:
    """For the fleets not `served` by dated use: their replaced components, else their failing ones.

    With yearly usage unknown, the cover is as much usage again as each unit was watched for.
    """
    replaced = orders.filter(pl.col("date").is_null(), action="replace").group_by(SERIES).len("replaced")
    is_part, is_replaced = pl.col("component") != ALL, pl.col("replaced").is_not_null()
    is_wanted = (
        pl.when(is_replaced.any().over("fleet"))
        .then(is_replaced)
        .otherwise(is_part | ~is_part.any().over("fleet"))
    )
    lacks_usage = pl.col("expected").is_null() & ~pl.col("is_dated") & (pl.col("exposure") > 0)
    items = (
        series.filter(~pl.col("fleet").is_in(served.implode()))
        .join(fleets.select("fleet", "is_dated", "units"), on="fleet")
        .join(replaced, on=SERIES, how="left")
        .filter(is_wanted)
        .with_columns(
            used=pl.coalesce("replaced", "failures"),
            source=pl.when(is_replaced).then(pl.lit("replacements")).otherwise(pl.lit("failures")),
            cover_usage=pl.when(lacks_usage).then(pl.col("exposure") / pl.col("units")),
            expected=pl.when(lacks_usage)
            .then(pl.col("present_rate") * pl.col("exposure"))
            .otherwise("expected"),
        )
        .drop_nulls("expected")
        .join(parts.filter(pl.len().over(SERIES) == 1), on=SERIES, how="left")
        .sort(SERIES)
    )
    failures, used, expected = (float_column(items, name) for name in ("failures", "used", "expected"))
    by_usage = np.where(failures > 0, expected * ratio(failures + 0.5, failures), 0.5)
    centre = np.where(items["cover_usage"].is_null().to_numpy(), float_column(items, "centre"), by_usage)
    used = np.minimum(used, failures)
    rates = Rates(
        centre * (used + 0.5) / (failures + 0.5) / YEAR,
        float_column(items, "noise"),
        np.maximum(float_column(items, "doubt"), 1 / (used + 0.5)),
        np.zeros(items.height),
        Sizes.single(items.height),
    )
    described = items.select(*parts.columns, "source", "used", "cover_usage", "lasting")
    outlooks = [Outlook.level(rates), *(Outlook.unknown(items.height) for _ in GROWTH[1:])]
    return Group(described.with_columns(yearly=pl.Series(expected * ratio(used, failures, 1))), outlooks, [])
