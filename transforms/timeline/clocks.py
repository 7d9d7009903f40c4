"""Chooses what each dated fleet's ages count."""

import polars as pl

from transforms.findings import Finding
from transforms.timeline.meter_units import stated_clocks
from transforms.timeline.rules import Rules, with_rules


def with_clocks(
    units: pl.DataFrame, values: pl.DataFrame, rules: Rules
) -> tuple[pl.DataFrame, list[Finding]]:
    """Adds `clock`: the setting where the meters can support it, else their unit, else days."""
    meters = (
        values.filter(pl.col("meter") > 0)
        .group_by("unit")
        .agg(first=pl.col("date").min(), last=pl.col("date").max())
    )
    gives_usage = pl.col("last") > pl.min_horizontal("first", "in_service_date")
    fleets = (
        units.join(meters, on="unit", how="left")
        .group_by("fleet")
        .agg(metered=pl.col("last").is_not_null().mean(), has_usage=gives_usage.any())
    )
    fleets = fleets.join(stated_clocks(values, units), on="fleet", how="left")
    can_meter = pl.col("has_usage") | pl.col("set_annual_usage").is_not_null()
    wanted = pl.coalesce(
        "set_clock",
        pl.when(pl.col("metered") >= 0.5).then(pl.col("stated").fill_null("miles")),
        pl.lit("days"),
    )
    fleets = with_rules(fleets, rules, "clock", "annual_usage").with_columns(
        clock=pl.when(can_meter).then(wanted).otherwise(pl.lit("days"))
    )
    rows = fleets.sort("fleet").select("fleet", "set_clock", "clock", "metered", "stated").iter_rows()
    findings = [finding for row in rows if (finding := _finding(*row))]
    return units.join(
        fleets.select("fleet", "clock", "set_clock"), on="fleet", maintain_order="left"
    ), findings


def _finding(
    fleet: str, setting: str | None, clock: str, metered: float, stated: str | None
) -> Finding | None:
    if setting not in (None, clock):
        message = (
            f'`clock` is "{setting}", but no meters show the usage, so ages count days. `bin_width` is '
            "ignored, "
            "and any other age in the settings is read as days. Add readings, or set `annual_usage`."
        )
        return Finding("clock_without_meters", message, fleet, severity="warning")
    if clock == stated:
        return None
    if setting is None and clock == "miles":
        return Finding(
            "clock_assumed", "The meters are taken as miles. If they count km or hours, set `clock`.", fleet
        )
    if setting is None and metered > 0:
        message = "Too few meters show the usage, so ages count days. To use the meters anyway, set `clock`."
        return Finding("clock_assumed", message, fleet)
    return None
