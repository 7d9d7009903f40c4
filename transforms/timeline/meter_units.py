"""Brings meter values onto their fleet's clock, where the records say what they count."""

import polars as pl

from transforms.findings import Finding
from transforms.timeline.findings import about_units
from transforms.timeline.rules import Rules
from transforms.timeline.usage_rates import KM_PER_MILE

METER_UNIT = pl.Enum(["miles", "km", "hours"])


def stated_clocks(values: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """By fleet, the unit that most of its units' meters count, if that is stated. A distance wins a tie."""
    counts = values.filter(pl.col("meter") > 0).select("unit", "meter_unit").unique()
    counts = counts.join(units.select("unit", "fleet"), on="unit").group_by("fleet", "meter_unit").len()
    ranked = counts.sort("len", "meter_unit", descending=[True, False], nulls_last=True)
    # Unlabelled meters beside hour meters may be odometers, but beside odometers they are more of them.
    ranked = ranked.filter(
        pl.col("meter_unit").is_not_null() | (pl.col("meter_unit") == "hours").all().over("fleet")
    )
    return ranked.group_by("fleet").agg(stated=pl.col("meter_unit").first().cast(pl.String))


def on_clock(values: pl.DataFrame, units: pl.DataFrame, rules: Rules) -> tuple[pl.DataFrame, list[Finding]]:
    """Adds the `typed` meter. Hours are no distance, so values of the other kind of meter are left out.

    The setting `meter_units` outranks the records, and is applied later.
    """
    values = values.with_columns(typed="meter")
    if not values["meter_unit"].count():
        return values, []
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
        .when((stated == "hours") | (clock == "hours"))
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
    return kept, list(about_units(lost, "meter_of_other_kind", message, "warning"))
