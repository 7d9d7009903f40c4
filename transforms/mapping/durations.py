"""Durations whose unit of measure stands in another column."""

from dataclasses import replace

import polars as pl

from transforms.inputs.parsing.measures import DURATIONS, header_factor, time_factor
from transforms.mapping.matching import Match
from transforms.mapping.profiles import Profile
from transforms.mapping.words import is_any, mentions_any, words
from warehouse.schema import literal

_MEASURES = "unit, units, uom, um, un, unit of measure, time unit, duration unit, einheit, unidad, 단위"


def in_own_units(match: Match, columns: list[Profile]) -> Match:
    chosen = dict(match.chosen)
    timed = {name: chosen[name].column for name in DURATIONS if name in chosen}
    for measure in filter(_names_times, columns):
        for name in _served_by(measure, timed, columns):
            chosen[name] = replace(match.chosen[name], column=_converted(name, timed[name], measure))
            chosen = {field: c for field, c in chosen.items() if c.column is not measure}
    return replace(match, chosen=chosen)


def _names_times(column: Profile) -> bool:
    if not 0 < column.distinct <= 12:
        return False
    rows = sum(rows for code, rows in column.counts if time_factor("downtime_hours", code))
    return rows >= 0.8 * column.cells.count()


def _served_by(measure: Profile, timed: dict[str, Profile], columns: list[Profile]) -> list[str]:
    """The duration that its header names, else the one before it, else those whose headers name no unit."""
    own = set(words(measure.label)) - {"time", "unit", "duration"}
    bare = [
        name
        for name, column in timed.items()
        if not any(time_factor(name, word) for word in words(column.header))
    ]
    if named := [name for name, column in timed.items() if own & set(words(column.label))]:
        return named
    is_general = is_any(measure.label, _MEASURES)
    if not is_general and not mentions_any(measure.label, _MEASURES):
        return []
    before = [name for name, column in timed.items() if columns.index(column) + 1 == columns.index(measure)]
    return before or (bare if is_general else [])


def _converted(name: str, column: Profile, measure: Profile) -> Profile:
    """A unit that is not listed leaves the duration empty, which a run reports."""
    factors = {code.lower(): factor for code, _ in measure.counts if (factor := time_factor(name, code))}
    factors[""] = header_factor(name, column.header)
    cases = " ".join(f"WHEN {literal(code)} THEN {factor:.10g}" for code, factor in factors.items())
    each = (
        measure.cells.fill_null("")
        .str.to_lowercase()
        .replace_strict(factors, default=None, return_dtype=pl.Float64)
    )
    cells = "=" + (column.figures * each).round(6).cast(pl.String)
    sql = f"{column.sql} * CASE lower(coalesce({measure.sql}, '')) {cases} END"
    return Profile(sql, cells, column.label, is_computed=True)
