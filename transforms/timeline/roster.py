"""Lists every dated unit with its fleet, whether the roster names it or only its records do."""

from datetime import date
from fnmatch import fnmatchcase

import polars as pl

from transforms.findings import Finding
from transforms.timeline.findings import about_units
from transforms.timeline.rules import Rules
from warehouse.tables.names import DEFAULT_FLEET, UNIT


def list_units(
    roster: pl.DataFrame, orders: pl.DataFrame, readings: pl.DataFrame, rules: Rules, until: date
) -> tuple[pl.DataFrame, list[Finding]]:
    """One row per unit, numbered by `unit` in the order of fleet and id.

    A unit is in the roster's fleet, else in that of its latest order up to `until`.
    """
    named = (
        orders.filter(pl.col("fleet").is_not_null(), pl.col("date") <= until)
        .group_by("unit_id", "fleet")
        .agg(pl.col("date").max())
        .sort("date", "fleet")
    )
    latest = named.group_by("unit_id").agg(order_fleet=pl.col("fleet").last())
    ids = pl.concat(frame["unit_id"].unique() for frame in (roster, orders, readings)).unique().to_frame()
    units = (
        ids.join(roster.with_columns(on_roster=True), on="unit_id", how="left")
        .join(latest, on="unit_id", how="left")
        .with_columns(
            pl.col("on_roster").fill_null(False),
            pl.col("acquisition_cost", "resale_value").cast(pl.Float64),
            fleet=pl.coalesce("fleet", "order_fleet", pl.lit(DEFAULT_FLEET)),
        )
        .drop("order_fleet")
        .sort(UNIT)
        .with_row_index("unit")
    )
    units = with_exclusions(units, rules)
    moved = units.join(named, on="unit_id").filter(pl.col("fleet") != pl.col("fleet_right"))
    message = (
        "Orders name another fleet for {units}. All of a unit's records count in the roster's fleet, else in "
        "that of its latest order. If two fleets use the same id, make the ids differ."
    )
    return units, list(about_units(moved, "unit_in_several_fleets", message, "warning"))


def with_exclusions(units: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """Adds `is_excluded`, from the setting `exclude_units`."""
    patterns = {fleet: rules(fleet).exclude_units for fleet in units["fleet"].unique()}
    excluded = [
        bool(patterns[fleet])
        and any(unit == pattern or fnmatchcase(unit, pattern) for pattern in patterns[fleet])
        for fleet, unit in units.select(UNIT).iter_rows()
    ]
    return units.with_columns(is_excluded=pl.Series(excluded, dtype=pl.Boolean))


def numbered(records: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """The records with `unit` in place of their ids, since numbers sort and join far faster."""
    number = pl.col("unit_id").cast(pl.Enum(units["unit_id"])).to_physical().cast(pl.UInt32)
    return records.with_columns(unit=number).drop("unit_id")
