"""Durations whose unit of measure another column shows."""

from dataclasses import replace
from itertools import permutations

import polars as pl

from transforms.inputs.parsing.measures import DURATIONS, header_factor, time_factor
from transforms.mapping.matching import Match
from transforms.mapping.money import agree
from transforms.mapping.profiles import MOST, NEARLY_ALL, Profile, computed
from transforms.mapping.words import is_any, mentions_any, words
from warehouse.schema import literal

_TIME = r"(?i)(?:^|[ T])(\d\d?):(\d\d)(?::[\d.]+)? ?(?:([ap])m)?"
_MEASURES = "unit, units, uom, um, un, unit of measure, time unit, duration unit, einheit, unidad, 단위"


def in_own_units(match: Match, columns: list[Profile]) -> Match:
    chosen = dict(match.chosen)
    timed = {name: chosen[name].column for name in DURATIONS if name in chosen}
    for measure in filter(_names_times, columns):
        for name in _served_by(measure, timed, columns):
            chosen[name] = replace(match.chosen[name], column=_converted(name, timed[name], measure))
            chosen = {field: c for field, c in chosen.items() if c.column is not measure}
    for name, column in timed.items():
        if chosen[name].column is column and (by_clock := _by_the_clock(name, column, columns)):
            chosen[name] = replace(chosen[name], column=by_clock, is_proven=True)
    return replace(match, chosen=chosen)


def _by_the_clock(name: str, column: Profile, columns: list[Profile]) -> Profile | None:
    """Two times beside a duration show what it counts, whatever its header says."""
    moments = [_minutes(c) for c in columns if not c.is_computed and c.share(_TIME) > NEARLY_ALL][:6]
    for start, end in permutations(moments, 2) if column.share(r"[:\pL]") == 0 else ():
        for unit, minutes in (("s", 1 / 60), ("min", 1), ("h", 60), ("d", 1440)):
            factor = time_factor(name, unit) or 1
            if agree(column.figures * minutes, end - start, 0.05) and factor != header_factor(
                name, column.header
            ):
                return replace(
                    computed(f"{column.sql} * {factor:.10g}", column.figures * factor), alias=column.label
                )
    return None


def _minutes(column: Profile) -> pl.Series:
    hour, minute, half = column.cells.str.extract_groups(_TIME).struct.unnest()
    hours = hour.cast(int)
    hours = (hours % 12 + 12 * (half.str.to_lowercase() == "p").cast(int)).fill_null(hours)
    return (column.calendar_days.cast(pl.Int64).fill_null(0) * 24 + hours) * 60 + minute.cast(int)


def _names_times(column: Profile) -> bool:
    if not 0 < column.distinct <= 12:
        return False
    rows = sum(rows for code, rows in column.counts if time_factor("downtime_hours", code))
    return rows >= MOST * column.cells.count()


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
