"""Cost and exposure in bins of each fleet's clock. A bin is (start, end], and the first also holds age 0."""

import numpy as np
import polars as pl

from models.units import SLIVER
from transforms.money import sum_known
from warehouse.tables.names import ALL, UNIT

_KINDS = ("corrective", "preventive", "other")


def cost_bins(
    fleets: pl.DataFrame, windows: pl.DataFrame, orders: pl.DataFrame, failures: pl.DataFrame
) -> pl.DataFrame:
    """One row for each bin in which a unit was watched or work was done."""
    widths = fleets.select(
        "fleet", "bin_width", has_costs=pl.col("cost").is_not_null() | pl.col("other_cost").is_not_null()
    )
    spent = (
        _binned(orders, widths)
        .group_by("fleet", "bin")
        .agg(sum_known(pl.when(kind=kind).then("total_cost")).alias(f"{kind}_cost") for kind in _KINDS)
    )
    failed = _binned(failures.filter(component=ALL), widths).group_by("fleet", "bin").agg(failures=pl.len())
    cost = pl.col("corrective_cost") + pl.col("preventive_cost")
    is_watched = pl.col("exposure") > SLIVER * pl.col("units") * pl.col("bin_end")
    reason = (
        pl.when(~pl.col("has_costs"))
        .then(pl.lit("The fleet's records have no costs."))
        .when(~is_watched)
        .then(pl.lit("Work was done at this age, but no usage was watched."))
    )
    return (
        _exposure(windows.filter(component=ALL), widths)
        .join(spent, on=["fleet", "bin"], how="full", coalesce=True)
        .join(failed, on=["fleet", "bin"], how="left")
        .join(widths, on="fleet")
        .with_columns(
            *(pl.when("has_costs").then(pl.col(f"{kind}_cost").fill_null(0)) for kind in _KINDS),
            pl.col("units", "exposure", "failures").fill_null(0),
            bin_start=pl.col("bin") * pl.col("bin_width"),
            bin_end=(pl.col("bin") + 1) * pl.col("bin_width"),
        )
        .with_columns(cost=cost, reason=reason)
        .with_columns(cost_rate=pl.when(is_watched).then(cost.cast(pl.Float64) / pl.col("exposure")))
        .drop("bin", "bin_width", "has_costs")
    )


def _bin_of(age: pl.Expr) -> pl.Expr:
    """Decided by the edges as they are published, since a quotient can round across one."""
    width = pl.col("bin_width")
    guess = (age / width).floor()
    return (guess - (guess * width >= age) + ((guess + 1) * width < age)).clip(0).cast(pl.Int64)


def _binned(rows: pl.DataFrame, widths: pl.DataFrame) -> pl.DataFrame:
    return rows.join(widths, on="fleet").with_columns(bin=_bin_of(pl.col("age")))


def _exposure(windows: pl.DataFrame, widths: pl.DataFrame) -> pl.DataFrame:
    """Each window gives its whole bins their width, and its first and last the part that it covers."""
    start, end, width = pl.col("start_age"), pl.col("end_age"), pl.col("bin_width")
    first = _bin_of(start) + ((_bin_of(start) + 1) * width <= start)
    spans = (
        windows.filter(end > start)
        .join(widths, on="fleet", maintain_order="left")
        .with_columns(first=first, last=_bin_of(end))
        .with_columns(is_back=(pl.col("first") == pl.col("last").shift().over(UNIT)).fill_null(False))
    )
    sizes = spans.group_by("fleet", maintain_order=True).agg(
        size=pl.col("last").max() + 1, width=width.first()
    )
    sizes = sizes.with_columns(offset=pl.col("size").cum_sum() - pl.col("size"))
    bins = sizes.select("fleet", "width", bin=pl.int_ranges("size")).explode("bin")
    spans = spans.join(sizes, on="fleet", maintain_order="left").select(
        "is_back",
        first=pl.col("first") + pl.col("offset"),
        last=pl.col("last") + pl.col("offset"),
        head=pl.min_horizontal(end, (pl.col("first") + 1) * width) - start,
        tail=pl.when(pl.col("last") > pl.col("first")).then(end - pl.col("last") * width).otherwise(0.0),
    )

    def tally(at: str, weights: pl.Series | None = None) -> np.ndarray:
        return np.bincount(spans[at].to_numpy(), None if weights is None else weights.to_numpy(), bins.height)

    touching = np.cumsum(tally("first") - tally("last")) + tally("last")
    whole = touching - tally("first") - tally("last", spans["last"] > spans["first"])
    exposure = whole * bins["width"].to_numpy() + tally("first", spans["head"]) + tally("last", spans["tail"])
    units = touching - tally("first", spans["is_back"])  # a unit with two windows in a bin counts once
    counted = bins.with_columns(
        units=pl.Series(units).cast(pl.Int64), exposure=pl.Series(exposure, dtype=pl.Float64)
    )
    return counted.filter(pl.col("units") > 0).drop("width")
