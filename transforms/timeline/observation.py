"""The days over which each unit was watched."""

from datetime import date

import polars as pl

from transforms.findings import Finding
from transforms.timeline.findings import about_units
from transforms.timeline.rules import Rules, with_rules


def watched_days(
    units: pl.DataFrame, seen: pl.DataFrame, spans: pl.DataFrame, as_of: date, rules: Rules
) -> tuple[pl.DataFrame, list[Finding]]:
    """The units that were watched, with `watched_from`, `watched_until` and `is_active`.

    `seen` has the `unit`, `date` and `is_order` of each record that counts.
    """
    records = seen.group_by("unit").agg(
        first_seen=pl.col("date").min(),
        last_seen=pl.col("date").max(),
        first_order_day=pl.when("is_order").then("date").min(),
    )
    units = (
        with_rules(units.filter(~pl.col("is_excluded")), rules, "records_start", "retire_after_days")
        .join(records, on="unit", how="left")
        .join(spans, on="fleet", how="left")
        .filter(pl.col("on_roster") | pl.col("first_seen").is_not_null())
        .with_columns(
            has_records=pl.col("fleet_from").is_not_null() | pl.col("set_records_start").is_not_null(),
            fleet_from=pl.coalesce("fleet_from", "set_records_start", pl.lit(as_of)),
            fleet_until=pl.col("fleet_until").fill_null(as_of),
            retired_date=pl.when(pl.col("retired_date") <= as_of).then("retired_date"),
            is_silent=~pl.col("on_roster")
            & ((as_of - pl.col("last_seen")).dt.total_days() >= pl.col("set_retire_after_days")),
        )
        .with_columns(watched_from=_from(), watched_until=_until())
        .with_columns(is_active=pl.col("retired_date").is_null() & ~pl.col("is_silent"))
        .sort("unit")
    )
    backwards = units.filter(pl.col("retired_date") < pl.col("in_service_date"))
    watched = units.filter(pl.col("watched_from") <= pl.col("watched_until"))
    return watched, _findings(watched, backwards)


def _from() -> pl.Expr:
    """A unit with no service date enters at its own first record, even if that is lone in its fleet."""
    is_lone = pl.col("set_records_start").is_null() & pl.col("first_order_day").lt(pl.col("fleet_from"))
    start = pl.when(is_lone & pl.col("in_service_date").is_null()).then("first_order_day")
    entry = pl.coalesce("in_service_date", "first_seen")
    return pl.max_horizontal(entry, start.otherwise("fleet_from"))


def _until() -> pl.Expr:
    off_roster = (
        pl.when("is_silent").then("last_seen").otherwise(pl.max_horizontal("last_seen", "fleet_until"))
    )
    return pl.when("on_roster").then(pl.min_horizontal("retired_date", "fleet_until")).otherwise(off_roster)


def _findings(units: pl.DataFrame, backwards: pl.DataFrame) -> list[Finding]:
    return [
        *about_units(
            units.filter(pl.col("in_service_date").is_null(), "has_records"),
            "no_service_date",
            "No service date is known for {units}, so each is watched from its own first record, or if "
            "it has "
            "none from the fleet's. Add a roster with `in_service_date`.",
        ),
        *about_units(
            units.filter(
                "has_records",
                pl.col("set_records_start").is_null(),
                pl.col("in_service_date") < pl.col("fleet_from").dt.offset_by("-31d"),
            ),
            "records_start_assumed",
            "The records are taken to start at the fleet's oldest order or reading, so the earlier "
            "life of {units} is "
            "not watched. If they hold all work from an earlier day, set `records_start`.",
        ),
        *about_units(
            units.filter("is_silent"),
            "retired_by_silence",
            "Retirement at the last record is assumed for {units}: not on the roster, and silent for "
            "`retire_after_days`. Add a roster with `retired_date`, or change that setting.",
        ),
        *about_units(
            units.filter(~pl.col("has_records")),
            "fleet_without_records",
            "The roster lists {units}, but the fleet has no order or reading, so nothing was watched. "
            "Add its "
            "exports, or set `records_start` if it truly had no work.",
            "warning",
        ),
        *about_units(
            backwards,
            "retired_before_service",
            "The roster retires {units} before entry into service, so they reach no result. Correct "
            "the dates.",
            "warning",
        ),
    ]
