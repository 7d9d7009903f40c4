"""Each series' windows and failures, and the history that they make together."""

import polars as pl

from transforms.money import sum_known
from transforms.names import ALL, SERIES, UNIT

_HISTORY = (*SERIES, "unit_id")


def series_windows(units: pl.DataFrame, orders: pl.DataFrame, given: pl.DataFrame) -> pl.DataFrame:
    """A dated unit is watched for every component of its fleet. `given` has the undated units' windows."""
    dated = units.filter(pl.col("watched_from").is_not_null()).select(*UNIT, "start_age", "end_age")
    components = orders.filter(pl.col("kind") != "other").select(SERIES).drop_nulls().unique()
    series = pl.concat([components, dated.select("fleet", component=pl.lit(ALL)).unique()])
    windows = series.join(dated, on="fleet").with_columns(ends_at_failure=False)
    return pl.concat([windows.select(given.columns), given]).sort(*_HISTORY, "start_age")


def series_failures(orders: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """One failure per unit, component and day, and for `(all)` one per unit and day.

    `orders` is sorted by unit and date. Without dates an age stands for the day, and the n-th failures
    of different components at that age are one failure of the unit.
    """
    days_closed = (pl.col("closed_date") - pl.col("date")).dt.total_days()
    lines = orders.filter(kind="corrective").select(
        *_HISTORY,
        "date",
        "age",
        "occurrence",
        "total_cost",
        visit=pl.struct(*UNIT, "date", "age").rle_id(),
        micro_hours=(pl.col("labor_hours") * 1e6).round().cast(pl.Int64, strict=False),  # adds exactly
        downtime=pl.coalesce("downtime_hours", pl.when(days_closed >= 0).then(days_closed * 24.0)),
        is_replacement=pl.col("action") == "replace",
    )
    whole = _merged(lines).with_columns(component=pl.lit(ALL), is_replacement=False)
    parts = _merged(lines.drop_nulls("component"), "component")
    entries = units.filter(pl.col("in_service_date").is_null()).select(
        *UNIT, date="first_seen", is_entry=True
    )
    return (
        pl.concat([whole.select(parts.columns), parts])
        .sort(*SERIES, "visit", "occurrence")
        .join(entries, on=[*UNIT, "date"], how="left", maintain_order="left")
        .with_columns(pl.col("is_entry").fill_null(False))
        .drop("visit", "occurrence")
    )


def failure_histories(windows: pl.DataFrame, failures: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """Failures between their windows' `start` and `end` rows, each with the gap since the row before."""
    numbered = windows.join(
        units.select(*UNIT, "watched_from", "watched_until"), on=UNIT, maintain_order="left"
    )
    numbered = numbered.with_columns(history=pl.struct(_HISTORY).rle_id())
    # At one age, a failure belongs to the window that ends there and not to the one that starts.
    is_empty = (pl.col("start_age") == 0) | (pl.col("start_age") == pl.col("end_age"))
    starts = numbered.select(
        *_HISTORY,
        "history",
        age="start_age",
        date="watched_from",
        event=pl.lit("start"),
        rank=pl.when(is_empty).then(0).otherwise(3),
    )
    ends = numbered.select(
        *_HISTORY, "history", age="end_age", date="watched_until", event=pl.lit("end"), rank=2
    )
    events = (
        failures.select(*_HISTORY, "age", "date", "cost", "is_entry")
        .join(numbered.select(*_HISTORY, "history").unique("history"), on=_HISTORY, maintain_order="left")
        .with_columns(event=pl.lit("failure"), rank=1)
    )
    return (
        pl.concat([starts, events, ends], how="diagonal")
        .sort("history", "age", "rank", maintain_order=True)
        .with_columns(gap=pl.when(pl.col("event") != "start").then(pl.col("age").diff()))
        .drop("history", "rank")
    )


def _merged(lines: pl.DataFrame, *by: str) -> pl.DataFrame:
    return lines.group_by("visit", "occurrence", *by).agg(
        pl.col(*UNIT, "date", "age").first(),
        pl.col("is_replacement").any(),
        cost=sum_known("total_cost"),
        labor_hours=sum_known("micro_hours") / 1e6,
        downtime_hours=pl.col("downtime").max(),
    )
