"""How fast each unit's meter runs, judged in ways that mistyped values cannot sway."""

import math

import polars as pl

from transforms.findings import Finding
from transforms.timeline.findings import about_units
from transforms.timeline.rules import Rules

KM_PER_MILE = 1.609344
_FEW = 5  # steps; with fewer, one wrong value can move a unit's median


def paces(values: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """Each unit's `usual`, `brisk` and `ceiling` usage a day. `values` is sorted by unit and date."""
    slope = pl.col("slope")
    own = _slopes(values, 1).agg(steps=pl.len(), brisk=slope.quantile(0.75, "lower"), short=slope.median())
    long = _slopes(values, 4).agg(long=slope.median(), long_steps=pl.len())
    usual, fleet = pl.col("usual"), pl.col("fleet_usual")
    brisk = pl.max_horizontal(usual, fleet, pl.when(pl.col("steps") >= 2 * _FEW).then("brisk"))
    return (
        units.select("unit", "fleet", "unit_id", "clock")
        .join(own, on="unit", how="left")
        .join(long, on="unit", how="left")
        .join(values.group_by("unit").agg(overall=overall_rate()), on="unit", how="left")
        .with_columns(usual=pl.when(pl.col("long_steps") >= 3 * _FEW).then("long").otherwise("short"))
        .with_columns(fleet_usual=usual.median().over("fleet"))
        .with_columns(
            usual=pl.when(pl.col("steps") >= _FEW).then(usual).otherwise(usual.clip(None, 5 * fleet))
        )
        .with_columns(usual=pl.coalesce(usual, fleet, 0.0), brisk=brisk.fill_null(math.inf))
        .with_columns(ceiling=_ceiling())
        .with_columns(brisk=pl.min_horizontal("brisk", "ceiling"))
        .sort("unit")
    )


def foreign_scales(
    pace: pl.DataFrame, labelled: pl.Series, rules: Rules
) -> tuple[pl.DataFrame, list[Finding]]:
    """The `factor` that turns each unit's meter into its fleet's miles or km.

    Unless `meter_units` says so, a unit counts in the other only if the fleet's usage is so even that
    nothing else explains its pace. The records of the `labelled` units have said what they count.
    """
    stated = pl.DataFrame(
        [(fleet, *pair) for fleet in pace["fleet"].unique() for pair in rules(fleet).meter_units.items()],
        schema=dict.fromkeys(("fleet", "unit_id", "stated"), pl.String),
        orient="row",
    )
    judged = _suspected(pace.filter(pl.col("clock").is_in(["miles", "km"])))
    judged = judged.join(stated, on=["fleet", "unit_id"], how="left")
    suspects = judged.filter(
        "is_suspect", pl.col("stated").is_null(), ~pl.col("unit").is_in(labelled.implode())
    )
    foreign = pl.concat([suspects.filter("is_sure"), judged.filter(pl.col("stated") != pl.col("clock"))])
    found = "The meters of {units} run 1.6 times off their fleet's pace, as km do among miles. "
    remedy = ' Say which they count with `meter_units = { "ID" = "km" }` or "miles".'
    findings = [
        *about_units(
            suspects.filter("is_sure"),
            "meter_in_other_unit",
            f"{found}They were converted.{remedy}",
            "warning",
        ),
        *about_units(
            suspects.filter(~pl.col("is_sure")),
            "meter_maybe_in_other_unit",
            f"{found}Other units vary too, so they were left as typed.{remedy}",
        ),
    ]
    factor = pl.when(clock="miles").then(1 / KM_PER_MILE).otherwise(KM_PER_MILE)
    return foreign.select("unit", factor=factor), findings


def _suspected(pace: pl.DataFrame) -> pl.DataFrame:
    """A suspect is near the ratio of km to miles and far from its fleet; sure, if no other is far."""
    level = pl.when(pl.col("steps") >= _FEW, pl.col("overall") > 0).then(pl.col("overall").log())
    above, ratio = pl.col("above"), math.log(KM_PER_MILE)
    spread = (1.4826 * above.abs().median().over("fleet")).clip(0.02)
    is_near = ((above - ratio).abs() <= 3 * spread) & (above > ratio * 0.6)
    is_suspect = is_near & (above > 3.5 * spread) & (above.count().over("fleet") >= 5)
    others = pl.when(~pl.col("is_suspect")).then(above.abs() > ratio * 0.6)
    return (
        pace.with_columns(
            above=(level - level.median().over("fleet")) * pl.when(clock="miles").then(1).otherwise(-1)
        )
        .with_columns(is_suspect=is_suspect.fill_null(False))
        .with_columns(is_sure=(others.mean().over("fleet") < 0.01) & (above > 4.5 * spread))
    )


def overall_rate() -> pl.Expr:
    """Usage a day over the middle of a unit's values, idle spells included."""
    run, days = (
        column.quantile(0.9, "lower") - column.quantile(0.1, "higher")
        for column in (pl.col("meter"), pl.col("date").cast(pl.Int64))
    )
    whole, span = (column.max() - column.min() for column in (pl.col("meter"), pl.col("date").cast(pl.Int64)))
    return pl.when(days > 0).then(run / days).when(span > 0).then(whole / span)


def _slopes(values: pl.DataFrame, lag: int) -> pl.dataframe.group_by.GroupBy:
    days = pl.col("date").cast(pl.Int64).diff(lag)
    steps = values.select(
        "unit", slope=pl.when(pl.col("unit").diff(lag) == 0, days > 0).then(pl.col("meter").diff(lag) / days)
    )
    return steps.filter(pl.col("slope") > 0).group_by("unit")


def _ceiling() -> pl.Expr:
    """A day has 24 hours, and few vehicles do 1,500 miles in one, unless the whole fleet says otherwise."""
    per_mile = pl.when(clock="km").then(KM_PER_MILE).otherwise(1.0)
    distance = (20 * pl.col("brisk")).clip(300 * per_mile, 1500 * per_mile)
    fleet = pl.col("fleet_usual").fill_null(0)
    hours = pl.when(fleet > 24.5).then(10 * fleet).otherwise(24.0)
    return pl.when(clock="hours").then(hours).otherwise(pl.max_horizontal(distance, 4 * fleet))
