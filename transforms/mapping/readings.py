"""A layout read as records: its steps, its columns, and the kinds that it can be."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import polars as pl

from transforms.inputs.parsing.layouts import VALUE
from transforms.mapping.columns import NONE
from transforms.mapping.derived import columns_of, filled_down
from transforms.mapping.entries import Line
from transforms.mapping.filters import Filter, keep_line, next_filter, only_failures, without_voided
from transforms.mapping.layouts import Layout
from transforms.mapping.matching import Match, match_kinds
from transforms.mapping.profiles import Profile, profiles
from transforms.mapping.vocabulary import KINDS
from warehouse.schema import quote

Answers = Mapping[str, str]  # by the key of a question
NO_IDS = pl.Series(dtype=pl.String)
HARMFUL = "rejects many rows"  # what a trial answers for a header
_MOST_FILTERS = 4
_LISTS = ("units", "parts")
_UNPIVOTED = {
    "quantity": ("part_issues",),
    "meter": ("meter_readings",),
    "distance": ("meter_readings",),
    "": (),
}


@dataclass(frozen=True, slots=True, eq=False)
class Reading:
    """`is_also` marks the list of units or parts that stands beside a sheet's periods."""

    layout: Layout
    columns: list[Profile]
    kinds: tuple[str, ...]
    answers: Answers
    filled: list[str]
    keep: Line | None = None
    is_also: bool = False
    matches: tuple[Match, ...] = ()
    lookups: tuple[str, ...] = ()  # as TOML
    doubts: tuple[str, ...] = ()

    def chosen(self, field: str) -> Profile:
        return self.matches[0].chosen[field].column

    @property
    def kind(self) -> str | None:
        return self.matches[0].kind if self.matches else None

    @property
    def name(self) -> str:
        export = self.layout.exports[0]
        return export.name if export.sheet is None else f"{export.name}/{export.sheet}"

    def linked(self, ids: pl.Series) -> "Reading":
        matches = match_kinds(self.columns, self.name, ids, self.kinds)
        if self.is_also:
            matches = [match for match in matches if match.named(*match.chosen) > 2]
        elif self.layout.structure.unpivot:
            matches = [m for m in matches if any(c.column.header == VALUE for c in m.chosen.values())]
        if self.answers.get("total_cost") == NONE:
            matches = [
                replace(m, chosen={f: c for f, c in m.chosen.items() if f != "total_cost"}) for m in matches
            ]
        return replace(self, matches=tuple(matches))

    def unit_ids(self, rivals: int = 0) -> pl.Series:
        """The values of its unit column, and of that column's nearest rivals."""
        match = self.matches[0]
        columns = [match.chosen["unit_id"], *match.others["unit_id"][:rivals]]
        return pl.concat(candidate.column.cells.alias("") for candidate in columns).drop_nulls().unique()


def readings_of(layout: Layout, answers: Answers) -> list[Reading]:
    reading = _filtered(layout, answers)
    if not layout.structure.unpivot or layout.structure.has_id_headers:
        return [reading]
    beside = columns_of(layout.cells(unpivoted=False), layout)
    listed = Reading(layout, beside, _LISTS, answers, [], is_also=True).linked(NO_IDS)
    return (
        [reading, listed] if listed.matches and reading.matches else [listed if listed.matches else reading]
    )


def _filtered(layout: Layout, answers: Answers) -> Reading:
    """Read anew after each sort of row is left out, as totals may have totals of their own."""
    cells = layout.cells(unpivoted=bool(layout.structure.unpivot))
    reading, filters = _read(layout, cells, answers), list[Filter]()
    carried: list[str] = []
    while reading.matches and len(filters) < _MOST_FILTERS:
        own = {column.header: column for column in reading.columns if column.header not in reading.filled}
        written = [own.get(column.header, column) for column in profiles(cells)]
        if not (found := next_filter(reading.matches[0], written, reading.filled)):
            break
        filters.append(found)
        if not found.condition:
            break
        # A total above its lines may be the one row that names their unit and date.
        named = (c.header for c in written if c.cells.filter(~found.is_kept).count())
        carried += [name for name in named if name in reading.filled and quote(name) not in found.condition]
        cells = pl.DataFrame(c.forward_fill() if c.name in carried else c for c in cells).filter(
            found.is_kept
        )
        reading = _read(layout, cells, answers)
    for find in (only_failures, without_voided) if reading.matches else ():
        filters += filter(None, [find(reading.matches[0], reading.columns)])
    return replace(reading, keep=keep_line(filters), filled=[*carried, *reading.filled])


def _read(layout: Layout, cells: pl.DataFrame, answers: Answers) -> Reading:
    """A column that the user has named is matched as though it had our name."""
    cells, filled = filled_down(cells)
    named = {
        header: key for key, header in answers.items() if key in ("unit_id", "part_id", "date", "total_cost")
    }
    named |= {header: answer for header, answer in answers.items() if answer == "kind"}
    columns = [
        replace(c, alias=named[c.header]) if c.header in named else c for c in columns_of(cells, layout)
    ]
    columns = [replace(c, objection=HARMFUL) if answers.get(c.header) == HARMFUL else c for c in columns]
    value = next((column.label for column in columns if column.header == VALUE), None)
    kinds = tuple(KINDS) if value is None else _UNPIVOTED.get(value, ("work_orders",))
    return Reading(layout, columns, kinds, answers, filled).linked(NO_IDS)
