"""Histories as life data is written: a row for many units, or the time between failures."""

from collections.abc import Mapping

import polars as pl

from transforms.inputs.parsing.layouts import LINE
from transforms.inputs.plans import SheetPlan
from transforms.inputs.sources import PART

MOST_UNITS = 5_000_000


def from_gaps(events: pl.DataFrame) -> pl.DataFrame:
    """`events` are in the order of loading. A later export carries on past an earlier one's `end`."""
    is_gap, series = pl.col("age_basis").eq_missing("gap"), ("fleet", "unit_id", "component")
    if not events["age_basis"].count():
        return events
    is_outrun = is_gap & (pl.col("event") == "end") & (pl.col(PART) < pl.col(PART).max().over(series))
    added = pl.when(is_gap).then("age").cum_sum().over(series).round(9)
    return events.filter(~is_outrun).with_columns(age=pl.coalesce(added, "age"))


def units_of_rows(events: pl.DataFrame, plans: Mapping[int, SheetPlan]) -> pl.Series:
    """How many units each row stands for: its count, if it has no id but its line, or is an
    id's one `end`.
    """
    unnamed = [at for at in events[PART].unique() if LINE in plans[at].rules.columns.get("unit_id", ())]
    is_group = pl.col(PART).is_in(unnamed) | (
        (pl.col("event") == "end") & (pl.len().over("fleet", "unit_id") == 1)
    )
    return events.select(
        pl.when(is_group).then(pl.col("count").clip(pl.col("cost").is_not_null().cast(int))).otherwise(1)
    ).to_series()


def one_unit_each(events: pl.DataFrame, units: pl.Series, plans: Mapping[int, SheetPlan]) -> pl.DataFrame:
    events = events.with_columns(units=units).filter(units > 0)
    for at, added in events.group_by(PART).agg((pl.col("units") - 1).clip(0).sum()).rows():
        plans[at].added += added
        plans[at].read += added
    is_group = pl.col("units") > 1
    each = (pl.col("cost") / pl.col("units")).cast(events.schema["cost"])
    return (
        events.with_columns(copy=pl.int_ranges("units"))
        .explode("copy")
        .with_columns(
            unit_id=pl.when(is_group)
            .then(pl.format("{}-{}", "unit_id", pl.col("copy") + 1))
            .otherwise("unit_id"),
            count=pl.when(is_group).then(1).otherwise("count"),
            cost=pl.when(copy=0)
            .then(pl.col("cost") - each * (pl.col("units") - 1))
            .otherwise(each)
            .cast(events.schema["cost"]),
        )
        .drop("units", "copy")
    )
