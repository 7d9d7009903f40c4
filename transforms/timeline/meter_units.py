"""Brings meter values onto their fleet's clock, where the records say what they count."""

import math

import polars as pl

from transforms.findings import Finding
from transforms.inputs.parsing.measures import meter_unit
from transforms.timeline.findings import about_units
from transforms.timeline.rules import Rules
from transforms.timeline.usage_rates import KM_PER_MILE, overall_rate

METER_UNIT = pl.Enum(["miles", "km", "hours", "other"])
_ODOMETER = r"(?i)odo|mile|km|kilom|hub|distance|primary|main|engine"
_SIDE_METER = r"(?i)idle|pto|trip|fuel|aux|secondary|reefer|pump|cycle|landing|start|energy|batter"
_SCALES = (0.001, 1000)


def stated_clocks(values: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """By fleet, the unit that most of its units' meters count, if that is stated. A distance wins a tie."""
    counts = (
        values.filter(pl.col("meter") > 0, pl.col("meter_unit").ne_missing("other"))
        .select("unit", "meter_unit")
        .unique()
    )
    counts = counts.join(units.select("unit", "fleet"), on="unit").group_by("fleet", "meter_unit").len()
    ranked = counts.sort(
        -pl.col("len").cast(pl.Int64), pl.col("meter_unit").eq_missing("hours"), "meter_unit", nulls_last=True
    )
    # Unlabelled meters beside hour meters may be odometers, but beside odometers they are more of them.
    ranked = ranked.filter(
        pl.col("meter_unit").is_not_null() | (pl.col("meter_unit") == "hours").all().over("fleet")
    )
    return ranked.group_by("fleet").agg(stated=pl.col("meter_unit").first().cast(pl.String))


def on_clock(values: pl.DataFrame, units: pl.DataFrame, rules: Rules) -> tuple[pl.DataFrame, list[Finding]]:
    """One meter for each unit. Hours are no distance, so values of the other kind of meter are left out.

    The setting `meter_units` outranks the records, and is applied later.
    """
    if not values["meter_unit"].count():
        return _one_scale(_one_meter(values, units), units)
    is_set = [
        unit in rules(fleet).meter_units for fleet, unit in units.select("fleet", "unit_id").iter_rows()
    ]
    clocks = units.select(
        "unit", pl.col("clock").cast(METER_UNIT), is_set=pl.Series(is_set, dtype=pl.Boolean)
    )
    stated, clock = pl.col("meter_unit"), pl.col("clock")
    factor = (
        pl.when(stated.is_null() | (stated == clock))
        .then(1.0)
        .when(stated.is_in(["hours", "other"]) | (clock == "hours"))
        .then(None)
        .when("is_set")
        .then(1.0)
        .when(stated == "km")
        .then(1 / KM_PER_MILE)
        .otherwise(KM_PER_MILE)
    )
    placed = values.join(clocks, on="unit", maintain_order="left").with_columns(pl.col("meter") * factor)
    kept = placed.drop_nulls("meter").drop("clock", "is_set")
    lost = units.join(placed, on="unit", how="semi").join(kept, on="unit", how="anti")
    message = (
        "The only meters of {units} count hours where the fleet's `clock` is a distance, or the other "
        "way round, "
        "so their ages are estimated from the fleet's usage. Give them a fleet and `clock` of their own."
    )
    values, rescaled = _one_scale(_one_meter(kept, units), units)
    return values, [*about_units(lost, "meter_of_other_kind", message, "warning"), *rescaled]


def with_units(records: pl.DataFrame) -> pl.DataFrame:
    """Where no unit is given, a meter's name may say it: `Engine Hours`."""
    names = records["meter_name"].drop_nulls().unique()
    named = pl.col("meter_name").replace_strict(
        names, [meter_unit(name) for name in names], default=None, return_dtype=pl.String
    )
    unit = pl.coalesce("meter_unit", named) if len(names) else pl.col("meter_unit")
    return records.with_columns(
        unit.cast(METER_UNIT), pl.col("meter_name").cast(pl.Categorical), typed="meter"
    )


def _one_meter(values: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """Of a unit's named meters, its main one: in the clock's unit, by its name, and then the highest."""
    if not values["meter_name"].count():
        return values
    meters = (
        values.drop_nulls("meter_name")
        .group_by("unit", "meter_name")
        .agg(pl.col("meter").median(), is_stated=pl.col("meter_unit").count() > 0)
    )
    name, is_hours = pl.col("meter_name").cast(pl.String), pl.col("clock") == "hours"
    order = (
        is_hours & pl.col("is_stated"),
        ~name.str.contains(_SIDE_METER),
        name.str.contains(_ODOMETER),
        "meter",
        name,
    )
    main = meters.join(units.select("unit", "clock"), on="unit").sort(order).unique("unit", keep="last")
    others = meters.join(main, on=["unit", "meter_name"], how="anti")
    return values.join(others, on=["unit", "meter_name"], how="anti", maintain_order="left")


def _one_scale(values: pl.DataFrame, units: pl.DataFrame) -> tuple[pl.DataFrame, list[Finding]]:
    """A sheet whose meters run a thousand times off those of its fleet's likeliest sheet is in thousands, or
    metres.
    """
    if values["origin"].drop_nulls().n_unique() < 2:
        return values, []
    rates = (
        values.filter(pl.col("meter") > 0).group_by("unit", "origin").agg(rate=overall_rate()).drop_nulls()
    )
    rates = rates.filter(pl.col("rate") > 0).join(
        units.select("unit", "fleet", "unit_id", "clock"), on="unit"
    )
    level = pl.col("rate").log()
    sheets = rates.group_by("fleet", "origin").agg(
        level=level.median(), usual=pl.when(pl.col("clock").first() == "hours").then(4).otherwise(40)
    )
    likeliest = (
        pl.col("level")
        .sort_by((pl.col("level") - pl.col("usual").log()).abs(), "level")
        .first()
        .over("fleet")
    )
    factor = pl.coalesce(
        pl.when((likeliest - pl.col("level") - math.log(scale)).abs() < math.log(3)).then(float(scale))
        for scale in _SCALES
    )
    off = sheets.select("fleet", "origin", factor=factor).drop_nulls()
    if off.is_empty():
        return values, []
    factors = units.select("unit", "fleet").join(off, on="fleet").drop("fleet")
    scaled = values.join(factors, on=["unit", "origin"], how="left", maintain_order="left")
    message = (
        "In one file the meters of {units} run 1,000 times faster or slower than in another, as if in "
        "thousands or in metres. "
        "They were brought to the likelier scale. To settle it, convert them with `compute.meter`."
    )
    findings = list(
        about_units(rates.join(off, on=["fleet", "origin"]), "meter_rescaled", message, "warning")
    )
    return scaled.with_columns(pl.col("meter") * pl.col("factor").fill_null(1.0)).drop("factor"), findings
