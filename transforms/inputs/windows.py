"""Finds the failures of `histories` that lie outside their unit's windows."""

import polars as pl

from warehouse.tables.names import DEFAULT_FLEET

_KEY = ["fleet", "unit_id", "component"]


def unwatched_reasons(events: pl.DataFrame) -> pl.Series:
    """For each row, why it is a failure that nobody can have watched; NULL for all others.

    Windows are (start, end]. A `start` or `end` with no component applies to all of the unit's.
    """
    events = events.select(
        "unit_id", "age", "event", pl.col("fleet").fill_null(DEFAULT_FLEET), pl.col("component").fill_null("")
    ).with_row_index("row")
    failures = events.filter(event="failure").sort("age")
    marks = _marks(events.filter(pl.col("event") != "failure"), failures.select(_KEY).unique())
    before = marks.select(*_KEY, "age", "is_open", since="age")
    after = marks.select(*_KEY, "age", "starts", "ends", until="age")
    placed = failures.join_asof(
        before, on="age", by=_KEY, allow_exact_matches=False, check_sortedness=False
    ).join_asof(after, on="age", by=_KEY, strategy="forward", check_sortedness=False)
    is_inside = pl.any_horizontal(
        "is_open",
        pl.col("ends") & ~pl.col("starts"),
        pl.col("since").is_null() & (pl.col("until").is_null() | (pl.col("until") == 0)),
    ).fill_null(False)
    reason = (
        pl.when(pl.col("since").is_null())
        .then(pl.format("the failure at age {} is not after the unit's start at {}", *_shown("age", "until")))
        .otherwise(pl.format("the failure at age {} is after the unit's end at {}", *_shown("age", "since")))
    )
    outside = placed.filter(~is_inside).select("row", reason=reason)
    return events.join(outside, on="row", how="left", maintain_order="left")["reason"]


def _marks(edges: pl.DataFrame, series: pl.DataFrame) -> pl.DataFrame:
    """Each age at which a series' watch starts or ends, and whether it is watched just after."""
    shared = edges.filter(component="").drop("component").join(series, on=["fleet", "unit_id"])
    edges = pl.concat([edges.filter(pl.col("component") != ""), shared], how="diagonal")
    event = pl.col("event")
    marks = edges.group_by(*_KEY, "age").agg(starts=(event == "start").any(), ends=(event == "end").any())
    # A start and an end at one age either join two windows or make an empty one: nothing changes.
    changed = pl.when(pl.col("starts") != pl.col("ends")).then("starts")
    return marks.sort("age").with_columns(is_open=changed.forward_fill().over(_KEY).fill_null(False))


def _shown(*ages: str) -> list[pl.Expr]:
    return [pl.col(age).cast(pl.String).str.strip_suffix(".0") for age in ages]
