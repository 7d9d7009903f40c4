"""Logs that are not one running total: trips are added up, and the others pointed out."""

import polars as pl

from transforms.findings import Finding
from transforms.frames import changes
from transforms.timeline.findings import about_units

_FALLS = 0.3  # of the steps; typing errors make a meter fall far less often
_ENOUGH_STEPS = 12
_APART = 1.5  # a day's start and end are closer


def added_up(
    readings: pl.DataFrame, orders: pl.DataFrame, units: pl.DataFrame
) -> tuple[pl.DataFrame, pl.Series]:
    """The readings, and the units whose ages count only from the start of their log.

    A unit that has real meter values does without its trips. Its usage before the log began is taken to have
    been at the log's own rate.
    """
    is_trip = pl.col("is_trip").fill_null(False) & pl.col("meter").is_not_null()
    if not readings["is_trip"].any():
        return readings.drop("is_trip"), readings["unit"].clear()
    real = pl.concat(
        [readings.filter(~is_trip).select("unit", "meter"), orders.select("unit", "meter")]
    ).filter(pl.col("meter") > 0)
    trips = readings.filter(is_trip).join(real, on="unit", how="anti").sort("unit", "date", "meter")
    trips = trips.join(
        units.select("unit", "in_service_date", "in_service_meter"), on="unit", maintain_order="left"
    )
    day, run = pl.col("date").cast(pl.Int64), pl.col("meter").clip(0)
    gap = day.unique(maintain_order=True).diff().mean()
    rate = run.filter(day > day.first()).sum() / (day.last() - day.first())
    unlogged = day.first() - pl.col("in_service_date").first().cast(pl.Int64) - gap
    before = pl.when(unlogged > gap).then(rate * unlogged).otherwise(0) + pl.col(
        "in_service_meter"
    ).first().fill_null(0)
    total = (before + run.cum_sum()).over("unit", "meter_name")
    summed = trips.with_columns(meter=total, typed=total).select(readings.columns)
    relative = trips.filter(pl.col("in_service_date").is_null())["unit"].unique()
    return pl.concat([readings.filter(~is_trip), summed]).drop("is_trip"), relative


def unlike_meters(values: pl.DataFrame, units: pl.DataFrame) -> list[Finding]:
    """Readings that fall about as often as they rise. `values` are sorted by unit and date."""
    step = pl.when(pl.col("unit").diff() == 0, pl.col("date").diff() > pl.duration(days=0)).then(
        pl.col("meter").diff()
    )
    steps = (
        values.filter(pl.col("source") == "reading", pl.col("meter") > 0)
        .select("unit", step=step)
        .drop_nulls()
    )
    own = (
        steps.group_by("unit")
        .agg(steps=pl.len(), falls=(pl.col("step") < 0).sum())
        .join(units.select("unit", "fleet", "unit_id"), on="unit")
    )
    total, falls = (pl.col(name).sum().over("fleet") for name in ("steps", "falls"))
    message = (
        "The readings of {units} fall almost as often as they rise, so they are not a running total, "
        "and ages are wrong. If each "
        'is the usage since the last entry, set `constants.meter_basis = "trip"`; if they mix several '
        "meters, map `meter_name`."
    )
    return list(
        about_units(
            own.filter(total >= _ENOUGH_STEPS, falls > _FALLS * total, pl.col("falls") > 0),
            "meter_not_cumulative",
            message,
            "warning",
        )
    )


def unnamed_meters(values: pl.DataFrame, units: pl.DataFrame) -> list[Finding]:
    """Units with two readings far apart on most of their days."""
    readings = values.filter(pl.col("source") == "reading", pl.col("meter") > 0)
    is_repeat = ~changes("unit", "date")
    if not readings.select(is_repeat.any()).item():
        return []
    days = readings.group_by("unit", "date").agg(is_two=pl.max("meter") > _APART * pl.min("meter"))
    own = (
        days.group_by("unit")
        .agg(pl.mean("is_two"), days=pl.len())
        .filter(pl.col("is_two") > 0.5, pl.col("days") > 2)
    )
    message = (
        "On most days {units} have two readings far apart, as from two meters. Only one run of them is "
        "believed, "
        "and it may be the wrong one. Map `meter_name` or `meter_unit`."
    )
    return list(
        about_units(
            own.join(units.select("unit", "fleet", "unit_id"), on="unit"),
            "meters_unnamed",
            message,
            "warning",
        )
    )
