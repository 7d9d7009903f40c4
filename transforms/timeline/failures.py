"""Each series' windows and failures, and the history that they make together."""

import polars as pl

from transforms.frames import changes
from transforms.money import sum_known
from transforms.timeline.keys import ranks
from warehouse.tables.names import ALL, SERIES, UNIT
from warehouse.tables.timeline import FAILURE_HISTORIES

_HISTORY = (*SERIES, "unit_id")


def series_windows(units: pl.DataFrame, orders: pl.DataFrame, given: pl.DataFrame) -> pl.DataFrame:
    """A dated unit is watched for every component of its fleet. `given` has the undated units' windows."""
    dated = units.filter(pl.col("watched_from").is_not_null()).select(*UNIT, "start_age", "end_age")
    components = (
        orders.lazy().filter(pl.col("kind") != "other").select(SERIES).unique().drop_nulls().collect()
    )
    series = pl.concat([components, dated.select("fleet", component=pl.lit(ALL)).unique()])
    windows = series.join(dated, on="fleet").with_columns(ends_at_failure=False)
    return pl.concat([windows.select(given.columns), given]).sort(*_HISTORY, "start_age")


def series_failures(orders: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """One failure per unit, component and day, and for `(all)` one per unit and day.

    `orders` is sorted by unit and date. Without dates an age stands for the day, and the n-th failures
    of different components at that age are one failure of the unit.
    """
    lines = orders.filter(kind="corrective").rechunk()
    job = changes(*UNIT, "date", "age").cum_sum().cast(pl.Int64)
    if lines["occurrence"].count():
        job = (job * 2**31 + pl.col("occurrence").fill_null(0)).rank("dense").cast(pl.Int64)
    facts = lines.select(
        "total_cost",
        row=pl.int_range(pl.len()),
        job=job,
        micro_hours=(pl.col("labor_hours") * 1e6).round().cast(pl.Int64, strict=False),  # adds exactly
        downtime="net_downtime",
        is_work=pl.col("is_credit").ne_missing(True),
    )
    names = pl.concat([lines["component"].unique().drop_nulls(), pl.Series([ALL])]).sort()
    series = ranks(lines["fleet"]) * len(names)
    own = lines["component"].cast(pl.Enum(names)).to_physical()
    whole = facts.with_columns(series=series + names.index_of(ALL), is_replacement=False)
    parts = facts.with_columns(series=series + own, is_replacement=lines["action"] == "replace")
    merged = _merged(pl.concat([whole, parts.drop_nulls("series")], rechunk=True))
    entries = units.filter(pl.col("in_service_date").is_null()).select(
        *UNIT, date="first_seen", is_entry=True
    )
    places = lines.select(*UNIT, "date", "age").join(
        entries, on=[*UNIT, "date"], how="left", maintain_order="left"
    )
    return (
        places.rechunk()[merged["row"]]
        .hstack(merged.drop("row", "series"))
        .with_columns(
            pl.col("is_entry").fill_null(False), component=names.gather(merged["series"] % len(names))
        )
    )


def failure_histories(windows: pl.DataFrame, failures: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """Failures between their windows' `start` and `end` rows, each with the gap since the row before."""
    numbered = windows.join(
        units.select(*UNIT, "watched_from", "watched_until"), on=UNIT, maintain_order="left"
    )
    numbered = numbered.with_columns(history=changes(*_HISTORY).cum_sum())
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
        failures.select(
            *_HISTORY,
            "age",
            "date",
            pl.col("cost").cast(FAILURE_HISTORIES.schema["cost"], strict=False),
            "is_entry",
        )
        .join(numbered.select(*_HISTORY, "history").unique("history"), on=_HISTORY, maintain_order="left")
        .with_columns(event=pl.lit("failure"), rank=1)
    )
    return (
        pl.concat([starts, events, ends], how="diagonal")
        .sort("history", "age", "rank", maintain_order=True)
        .with_columns(gap=pl.when(pl.col("event") != "start").then(pl.col("age").diff()))
        .drop("history", "rank")
    )


def _merged(lines: pl.DataFrame) -> pl.DataFrame:
    """One row for each series and job, in their order. Credits alone are no job."""
    lines = lines.with_columns(key=pl.col("series") * 2**31 + pl.col("job")).sort("key")
    merged = lines.group_by("key", maintain_order=True).agg(
        pl.col("row", "series").first(),
        pl.col("is_replacement", "is_work").any(),
        cost=sum_known("total_cost"),
        labor_hours=sum_known("micro_hours") / 1e6,
        downtime_hours=pl.col("downtime").max(),
    )
    return merged.filter("is_work").drop("key", "is_work")
