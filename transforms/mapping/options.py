"""An entry's options: how dates and numbers are written, and what the values say that they count."""

from collections.abc import Iterator

import polars as pl

from transforms.inputs.parsing.layouts import PERIOD
from transforms.mapping import formats
from transforms.mapping.candidates import WITHIN, header_score
from transforms.mapping.entries import Line
from transforms.mapping.matching import Match
from transforms.mapping.profiles import HALF, MOST, Profile
from transforms.mapping.readings import Reading
from transforms.mapping.vocabulary import KINDS, TRIP
from transforms.mapping.words import mentions_any
from transforms.quality.costs import repeating_files
from transforms.toml_text import toml_string


def options(reading: Reading, match: Match, operands: list[Profile]) -> Iterator[Line]:
    holds = {field.name: field.holds for field in KINDS[match.kind]}
    dated, numeric = (
        [c.column for f, c in match.chosen.items() if holds[f] == sort and not c.column.is_computed]
        for sort in ("date", "number")
    )
    numeric += [column for column in operands if column.is_numbers]
    found = (
        formats.date_order(dated, reading.columns, reading.answers.get("date_order")),
        formats.decimal(numeric, reading.columns, reading.answers.get("decimal")),
        formats.empty(dated + numeric),
        formats.encoding(
            {export.sample.entry["encoding"] for export in reading.layout.exports}, reading.columns
        ),
    )
    yield from filter(None, found)
    if any(_are_months(column) for column in dated[:1]) and match.kind in ("work_orders", "part_issues"):
        yield Line("constants.date_precision", '"month"', note="every date is the first of its month")
    if match.kind == "meter_readings":
        yield from _trips(match)
    if match.kind == "histories":
        yield from _gaps(match)
    if (
        "quantity" in match.chosen
        and "movement" not in match.chosen
        and match.chosen["quantity"].column.share(r"^[-(]|-$") > HALF
    ):
        yield Line("negate", '["quantity"]', "negative quantities are issues, as most of them are negative.")
    if match.kind == "work_orders" and _repeats_totals(match):
        yield Line("cost_per", '"order"', "each line repeats its order's total, which is to count once.")


def _trips(match: Match) -> Iterator[Line]:
    """Values that do not rise are each a trip's. Under a meter's name that is only a guess."""
    unit, when, meter = (match.chosen[name].column for name in ("unit_id", "date", "meter"))
    if names := [
        match.chosen[name].column.cells.fill_null("")
        for name in ("meter_name", "meter_unit")
        if name in match.chosen
    ]:
        unit = Profile("", unit.cells + names[0])
    share, is_named_trip = meter.rising_share(unit, when), header_score(TRIP, meter.label) > 0
    if (share < 0.65 or (is_named_trip and share < MOST)) if share is not None else is_named_trip:
        doubt = (
            f"{toml_string(meter.header)} is the usage since the unit's last entry, as it does not rise "
            "with the date."
        )
        is_sure = is_named_trip or match.chosen["meter"].score < WITHIN or meter.label.lower() == "mileage"
        yield Line(
            "constants.meter_basis",
            '"trip"',
            "" if is_sure else doubt,
            "each is the usage since the last entry",
        )


def _gaps(match: Match) -> Iterator[Line]:
    """Ages rise within a unit.

    Times between failures go up and down, and a unit's last is not its largest.
    """
    cells = {name: chosen.column.cells for name, chosen in match.chosen.items()}
    age, series = (
        match.chosen["age"].column,
        [name for name in ("unit_id", "component", "fleet") if name in cells],
    )
    rows = pl.DataFrame(cells).with_columns(age=age.figures)
    steps = rows.select(pl.col("age").diff().over(series)).to_series().drop_nulls()
    is_grouped = rows["unit_id"].rle_id().n_unique() <= rows.select(series).n_unique()
    ends_largest = rows.group_by(series).agg(pl.last("age") == pl.max("age"))["age"]
    is_named = mentions_any(age.label, "between, tbf, interarrival, gap, interval, since")
    is_erratic = (
        len(steps) >= 8
        and 0.25 < (steps < 0).sum() / len(steps) < 0.75
        and ends_largest.sum() < MOST * len(ends_largest)
    )
    if is_named or (is_erratic and (is_grouped or match.chosen["event"].column.is_computed)):
        doubt = (
            f"{toml_string(age.header)} is the time between failures, as it goes up and down within a unit. "
            "If these are ages in no order, delete this."
        )
        yield Line("constants.age_basis", '"gap"', "" if is_named else doubt)


def _are_months(column: Profile) -> bool:
    days = column.calendar_days.drop_nulls().unique()
    return (
        column.header != PERIOD
        and column.share(r"^\D*\d+\D*(\d+\D*)?$") < HALF
        and len(days) >= 6
        and (days.dt.day() == 1).all()
    )


def _repeats_totals(match: Match) -> bool:
    cells = {field: candidate.column.cells for field, candidate in match.chosen.items()}
    if not {"order_id", "total_cost"} <= cells.keys():
        return False
    lines = pl.DataFrame(cells).filter(
        pl.col("order_id").is_not_null(), pl.col("total_cost").str.contains("[1-9]")
    )
    orders = lines.group_by("order_id").agg(
        lines=pl.len(), amount=pl.min("total_cost"), is_repeated=pl.col("total_cost").n_unique() == 1
    )
    return bool(repeating_files(orders.filter(pl.col("lines") > 1).with_columns(file=pl.lit("")), {"": 0}))
