"""Each unit's age on any day: a track through its believed meters, carried on at its usage."""

import numpy as np
import polars as pl

from models.units import DAYS_PER_YEAR
from transforms.findings import Finding
from transforms.frames import changes
from transforms.timeline.findings import about_units
from transforms.timeline.keys import UNIT_DAY, last_of_each_day, looked_up
from transforms.timeline.rules import Rules, with_rules

RECENT_DAYS = 3 * 365  # usage drifts over a life, and it is the present usage that is wanted
_SHORTEST_DAYS = 28
_MOST_A_DAY = {"hours": 24.5, "miles": 1200.0, "km": 1900.0}  # kept up for months


def age_on(tracks: pl.DataFrame, days: pl.DataFrame) -> pl.Series:
    """The age for each `unit` and `date`, which must lie within that unit's track."""
    if tracks.is_empty() or days.is_empty():
        return pl.repeat(None, days.height, dtype=pl.Float64, eager=True).alias("age")
    wanted, known = (frame.select(UNIT_DAY).to_series().to_numpy() for frame in (days, tracks))
    return pl.Series("age", np.interp(wanted, known, tracks["age"].to_numpy()))


def interpolated_ages(days: pl.DataFrame, meters: pl.DataFrame, tracks: pl.DataFrame) -> pl.Series:
    """Ages between the readings. Beyond them, or where orders' meters rule that age out, the track's."""
    on_track = age_on(tracks, days)
    readings = last_of_each_day(meters.filter(pl.col("source") != "order").drop_nulls("age"))
    if readings.is_empty() or days.is_empty():
        return on_track
    (before, after), (lowest, highest) = (_neighbours(known, days) for known in (readings, tracks))
    read = age_on(readings, days)
    is_between = (before["unit"] == days["unit"]) & (after["unit"] == days["unit"])
    is_between &= (before["date"] <= days["date"]) & (after["date"] >= days["date"])
    fits = is_between & (read >= lowest["age"]) & (read <= highest["age"])
    ages = days.select("unit", age=pl.when(fits).then(read).otherwise(on_track))
    return ages.select(pl.col("age").cum_max().over("unit")).to_series()


def _neighbours(known: pl.DataFrame, days: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows of `known` on or before each day, and on or after it."""
    keys, sought = (frame.select(UNIT_DAY).to_series().to_numpy() for frame in (known, days))
    known = known.select("unit", "date", "age").rechunk()
    before, after = np.searchsorted(keys, sought, "right") - 1, np.searchsorted(keys, sought)
    return known[before.clip(0)], known[after.clip(None, known.height - 1)]


def age_tracks(
    units: pl.DataFrame, meters: pl.DataFrame, rules: Rules
) -> tuple[pl.DataFrame, pl.DataFrame, list[Finding]]:
    """The units with their ages and usage, and their tracks over the days watched."""
    believed = meters.drop_nulls("age").select("unit", "date", "age")
    knots = last_of_each_day(believed)
    units = with_rules(units, rules, "annual_usage").with_columns(typed_rate=pl.lit(None, pl.Float64))
    units = _with_usage(units, knots)
    units = units.with_columns(is_used=_is_used().fill_null(False))
    starts_new = pl.col("in_service_date").is_not_null() & ~pl.col("is_used")
    is_zeroed = pl.col("first_date").is_null() | (
        starts_new & (pl.col("first_date") > pl.col("in_service_date"))
    )
    origins = units.filter(is_zeroed).select(
        "unit", date=pl.coalesce("in_service_date", "first_seen", "watched_from"), age=0.0
    )
    knots = pl.concat([origins, knots]).rechunk().sort(UNIT_DAY)
    # The assumed start at zero measures usage only where the real meters span too short a time.
    is_measured = (pl.col("last_date") - pl.col("first_date")).dt.total_days() >= _SHORTEST_DAYS
    units = units.with_columns(typed_rate=pl.when(is_measured).then("measured"))
    units = _with_usage(units, knots).with_columns(
        has_true_age=pl.col("in_service_date").is_not_null() | (pl.col("last_age") > 0),
        is_age_estimated=(pl.col("clock") != "days") & (pl.col("last_date") < pl.col("watched_until")),
    )
    tracks = pl.concat([knots, *_extensions(units)]).rechunk().sort(UNIT_DAY)
    ends = [units.select("unit", date=day) for day in ("watched_from", "watched_until")]
    lowest = looked_up(ends[0], believed.filter(changes(UNIT_DAY)), "age")
    units = units.with_columns(
        start_age=age_on(tracks, ends[0]), end_age=age_on(tracks, ends[1])
    ).with_columns(pl.min_horizontal("start_age", lowest), annual_usage=_annual_usage())
    return units, tracks, _findings(units)


def within_watch(tracks: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """The tracks cut to the days watched."""
    inside = tracks.join(units.select("unit", "watched_from", "watched_until"), on="unit").filter(
        pl.col("date").is_between("watched_from", "watched_until", closed="none")
    )
    lasting = units.filter(pl.col("watched_from") < pl.col("watched_until"))
    return (
        pl.concat(
            [
                lasting.select("unit", date="watched_from", age="start_age"),
                inside.select("unit", "date", "age"),
                units.select("unit", date="watched_until", age="end_age"),
            ]
        )
        .rechunk()
        .sort(UNIT_DAY)
    )


def _with_usage(units: pl.DataFrame, knots: pl.DataFrame) -> pl.DataFrame:
    """Adds the ends of each unit's knots, its `measured` usage a day, and the `rate` at which it ages."""
    ends = knots.group_by("unit").agg(
        first_date=pl.col("date").first(),
        first_age=pl.col("age").first(),
        last_date=pl.col("date").last(),
        last_age=pl.col("age").last(),
    )
    since = pl.max_horizontal("first_date", pl.col("last_date") - pl.duration(days=RECENT_DAYS))
    ends = ends.with_columns(date=since)
    days = (pl.col("last_date") - pl.col("date")).dt.total_days()
    run = pl.col("last_age") - age_on(knots, ends)
    ends = ends.with_columns(measured=pl.when(days > 0).then(run / days), is_brief=days < _SHORTEST_DAYS)
    units = (
        units.drop(ends.columns[1:], strict=False).join(ends.drop("date"), on="unit", how="left").sort("unit")
    )
    own = pl.coalesce("typed_rate", pl.when(~pl.col("is_brief")).then("measured"))
    units = units.with_columns(is_racing=_is_racing(own))
    usual = pl.when(~pl.col("is_racing")).then(own)
    of_fleet = pl.coalesce(_fleet_mean(pl.when("is_active").then(usual)), _fleet_mean(usual))
    rate = pl.coalesce(
        own, pl.col("set_annual_usage") / DAYS_PER_YEAR, of_fleet, _fleet_mean(pl.col("measured"))
    )
    return units.with_columns(rate=pl.when(clock="days").then(1.0).otherwise(rate))


def _is_racing(usage: pl.Expr) -> pl.Expr:
    """Far beyond even the fleet's busy units, as a meter typed with its tenths is."""
    busy = usage.quantile(0.9, "lower").over("fleet")
    return ((usage > 5 * busy) & (busy > 0) & (usage.count().over("fleet") >= 5)).fill_null(False)


def _fleet_mean(values: pl.Expr) -> pl.Expr:
    return mean_in_order(values).over("fleet")


def mean_in_order(values: pl.Expr) -> pl.Expr:
    """A mean that is the same on every run; polars' own grouped float sums are not."""
    return pl.when(values.count() > 0).then(values.fill_null(0).cum_sum().last() / values.count())


def _is_used() -> pl.Expr:
    """Its first meter is too high for a unit that began at zero on its service date."""
    days = (pl.col("first_date") - pl.col("in_service_date")).dt.total_days()
    since = (pl.col("last_date") - pl.col("first_date")).dt.total_days()
    own = pl.max_horizontal(
        "rate", pl.when(since > 0).then((pl.col("last_age") - pl.col("first_age")) / since)
    )
    pace = pl.max_horizontal(own, own.median().over("fleet"))
    return (days > 0) & (pl.col("first_age") > pace * (3 * days + 90)) & (pace > 0)


def _extensions(units: pl.DataFrame) -> list[pl.DataFrame]:
    """Knots that carry each track out to both ends of the watch."""
    rate = pl.col("rate").fill_null(0)
    before = (pl.col("first_date") - pl.col("watched_from")).dt.total_days()
    after = (pl.col("watched_until") - pl.col("last_date")).dt.total_days()
    return [
        units.filter(before > 0).select(
            "unit", date="watched_from", age=(pl.col("first_age") - rate * before).clip(0)
        ),
        units.filter(after > 0).select("unit", date="watched_until", age=pl.col("last_age") + rate * after),
    ]


def _annual_usage() -> pl.Expr:
    usage = pl.coalesce("set_annual_usage", pl.col("rate") * DAYS_PER_YEAR)
    return pl.when(clock="days").then(DAYS_PER_YEAR).otherwise(usage)


def _findings(units: pl.DataFrame) -> list[Finding]:
    metered = units.filter(pl.col("clock") != "days")
    stale = (pl.col("watched_until") - pl.col("last_date")).dt.total_days() > 90
    return [
        *about_units(
            metered.filter(stale),
            "age_estimated",
            "No meter is believed in the last 90 days watched for {units}, so age is estimated from "
            "the unit's "
            "usage, else the fleet's. Add readings, or set `annual_usage`.",
        ),
        *about_units(
            metered.filter("is_racing"),
            "usage_out_of_line",
            "The meters of {units} run over five times as fast as those of the fleet's busy units. "
            "They count as "
            "typed, but not in the fleet's usual usage. Correct them, or use `exclude_units`.",
            "warning",
        ),
        *about_units(
            metered.filter(
                ~pl.col("is_racing"),
                pl.col("rate") > pl.col("clock").replace_strict(_MOST_A_DAY, default=None),
            ),
            "usage_impossible",
            "The meters of {units} show more usage than a day allows, and count as typed. They may be "
            "in another unit "
            "than `clock`, or have tenths. Set `clock`, or convert them with `compute.meter`.",
            "warning",
        ),
        *about_units(
            metered.filter("is_used", pl.col("first_date") > pl.col("watched_from")),
            "entered_service_used",
            "The first meter of {units} is too high for a start at zero on the service date, so the "
            "age then is "
            "estimated from usage. Add `in_service_meter` to the roster.",
        ),
    ]
