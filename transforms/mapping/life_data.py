"""Life data: ages and outcomes, often with no id and no column of events."""

from dataclasses import replace

import polars as pl

from transforms.inputs.parsing.layouts import LINE
from transforms.mapping.candidates import KNOWN, header_score
from transforms.mapping.codes import meaning
from transforms.mapping.layouts import Layout
from transforms.mapping.profiles import Profile
from transforms.mapping.vocabulary import HISTORIES
from transforms.mapping.words import mentions_any


def as_life_data(columns: list[Profile], layout: Layout) -> list[Profile]:
    """Life data has a row for each unit and no id. A list of failure ages has no column of events."""
    columns = _named_by_outcomes(columns)
    has_unit, has_age, has_event = (
        any(header_score(field, c.label) for c in columns) for field in HISTORIES[:3]
    )
    rows = len(columns[0].cells) if columns else 0
    if has_age and has_event and not has_unit:
        unknown = [c for c in columns if not any(header_score(field, c.label) for field in HISTORIES)]
        # A column that repeats may be the unit, and the lines of two files have the same numbers.
        is_sure = len(layout.exports) == 1 and all(c.distinct < 2 or c.unique_share == 1 for c in unknown)
        lines = pl.int_range(2, rows + 2, eager=True).cast(pl.String)
        return [*columns, Profile(LINE, lines, "unit_id" if is_sure else "id", only_for="unit_id")]
    is_named = any(header_score(HISTORIES[1], column.label) >= KNOWN for column in columns)
    if has_age and (has_unit or is_named) and not has_event:
        events = pl.repeat("failure", rows, eager=True)
        return [*columns, Profile("'failure'", events, "type", is_computed=True, only_for="event")]
    return columns


def _named_by_outcomes(columns: list[Profile]) -> list[Profile]:
    """A column of failures and suspensions is the event, and the one time beside it is the age."""
    age, event = HISTORIES[1:3]
    outcomes = [column for column in columns if _holds_outcomes(column)]
    if len(outcomes) != 1:
        return columns
    times = [c for c in columns if c.is_numbers and mentions_any(c.label, f"{age.names}, {age.vague}")]
    named = {outcomes[0]: event} | (dict.fromkeys(times, age) if len(times) == 1 else {})
    return [
        replace(c, alias=named[c].name) if c in named and not header_score(named[c], c.label) else c
        for c in columns
    ]


def _holds_outcomes(column: Profile) -> bool:
    codes = {code.upper() for code, _ in column.counts} if column.distinct == 2 else set()
    return codes in ({"F", "S"}, {"F", "C"}) or {meaning("event", code) for code in codes} == {
        "failure",
        "end",
    }
