"""Lists the meter values that were not taken as typed, each beside the age that was used."""

from collections.abc import Iterator

import polars as pl

from transforms.findings import Finding
from transforms.timeline.ages import age_on
from transforms.timeline.dated import Timeline
from transforms.timeline.findings import about_units
from warehouse.tables.names import UNIT

_SEE = " See results.meter_corrections, and correct the export if that is wrong."
_MESSAGES = {
    "meter_not_believed": (
        ("inconsistent", "zero"),
        "Some meter values of {units} are zero or disagree with the others, so the age on those days "
        "is interpolated.",
    ),
    "meter_rollover": (("rollover",), "The meter of {units} rolled over, and ages carry on past it."),
    "meter_replaced": (
        ("replaced_meter",),
        "The meter of {units} seems to have been replaced. Ages carry on, at the usual usage across "
        "the change.",
    ),
    "meter_converted": (
        ("km_to_miles", "miles_to_km"),
        "Meter values of {units} were converted between km and miles.",
    ),
}


def meter_corrections(timeline: Timeline, typed: pl.DataFrame) -> pl.DataFrame:
    """`typed` has the unit_id, date, meter, source, file and line of the values as they were loaded."""
    units = timeline.units.select("unit", *UNIT, "watched_from", "watched_until")
    changed = timeline.meters.drop_nulls("correction").with_columns(meter="typed").join(units, on="unit")
    is_watched = pl.col("date").is_between("watched_from", "watched_until")
    return (
        changed.with_columns(pl.coalesce("age", pl.when(is_watched).then(age_on(timeline.tracks, changed))))
        .filter(pl.col("age").ne_missing(pl.col("meter")))  # a zero on a new unit was right after all
        .with_columns(pl.col("source").cast(pl.String))
        .join(typed, on=["unit_id", "date", "meter", "source"])
        .select(*UNIT, "date", "age", "correction", "file", "line", typed="meter")
        .sort(*UNIT, "date", "typed", "file", "line")
    )


def correction_findings(corrections: pl.DataFrame) -> Iterator[Finding]:
    for code, (kinds, message) in _MESSAGES.items():
        yield from about_units(corrections.filter(pl.col("correction").is_in(kinds)), code, message + _SEE)
