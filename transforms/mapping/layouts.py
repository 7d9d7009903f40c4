"""Sheets with the same headers are one export, made again and again, and so one source."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from models.wording import some_of
from transforms.inputs.parsing.headers import simplify, unique_names
from transforms.inputs.parsing.layouts import FILE, PERIOD, SHEET, VALUE
from transforms.inputs.parsing.rules import Rules
from transforms.inputs.parsing.stacked import stacked_tables
from transforms.mapping.patterns import file_pattern, sheet_pattern
from transforms.mapping.samples import Sample, cells_of
from transforms.mapping.structure import Structure, TextTable, find_table
from transforms.mapping.words import mentions_any

_SUMMARIES = "total, sum, average, avg, mean, ytd, summe, gesamt, 합계"
_MOST_ROWS = 400_000
_FEWEST_ROWS = 3  # of a table among others; fewer are a heading's own


@dataclass(frozen=True, eq=False)
class Export:
    """One table of text. `part` is its title or header, where its sheet has several."""

    sample: Sample
    part: str | None = None

    @cached_property
    def table(self) -> TextTable:
        return find_table(self.sample.rows["text"], self.sample.entry["separator"])

    @property
    def name(self) -> str:
        """Its file's, or its name within a zip."""
        return str(self.sample.entry["member"] or self.sample.entry["file"])

    @property
    def sheet(self) -> str | None:
        return self.sample.entry["sheet"] or None

    @property
    def title(self) -> str:
        title = self.name if self.sheet is None else f"{self.name} (sheet {self.sheet})"
        return title if self.part is None else f"{title} (table {self.part[:40]})"

    @cached_property
    def headers(self) -> frozenset[object]:
        """Periods change from one export to the next."""
        names = set(unique_names(self.table.header)) - self._periods - self.table.other_periods
        return frozenset([*map(simplify, names), self.table.structure, self.part and self.table.header])

    @property
    def _periods(self) -> set[str]:
        return {name for at, name in enumerate(unique_names(self.table.header)) if at in self.table.periods}

    def cells(self, *, unpivoted: bool) -> pl.DataFrame:
        """Without the periods; if `unpivoted`, also without what sums them up or has other
        measures of them.
        """
        table, steps = self.table, self.table.structure
        rules = Rules(header_rows=steps.header_rows, bands=dict(steps.bands), unpivot=unpivoted)
        cells = cells_of(
            self.sample, rules, table.header, table.header_at, table.periods if unpivoted else {}
        )
        beside = {name for name in cells.columns if mentions_any(name, _SUMMARIES)} | table.other_periods
        return pl.DataFrame(c for c in cells if c.name not in (beside if unpivoted else self._periods))


@dataclass(frozen=True, slots=True)
class Layout:
    """The exports that one entry reads."""

    exports: list[Export]
    files: list[str]
    sheet: str | None

    @property
    def structure(self) -> Structure:
        return self.exports[0].table.structure

    @property
    def title(self) -> str:
        return some_of([export.title for export in self.exports], 3)

    @property
    def is_whole(self) -> bool:
        most = _MOST_ROWS // len(self.exports)
        return all(export.sample.is_whole and export.sample.rows.height <= most for export in self.exports)

    def cells(self, *, unpivoted: bool) -> pl.DataFrame:
        """Their rows, under the first one's headers."""
        frames = [export.cells(unpivoted=unpivoted) for export in self.exports]
        first = frames[0].columns
        spelt = {_key(header): header for header in first}
        if len(spelt) < len(first):  # headers that differ only in punctuation cannot be paired by name
            frames = [frame for frame in frames if frame.columns == first]
        else:
            frames = [f.rename(lambda header: spelt[_key(header)]) for f in frames if f.width == len(first)]
        return pl.concat((frame.head(_MOST_ROWS // len(frames)) for frame in frames), how="diagonal")


def _key(header: str) -> str:
    return header if header in (SHEET, FILE, PERIOD, VALUE) else simplify(header)


def exports_of(sample: Sample) -> list[Export]:
    """A report that goes back and forth between two headers is one table."""
    parts = stacked_tables(sample.rows["text"], sample.rows["line"].to_numpy(), sample.entry["separator"])
    is_stack = len({part.header for part in parts}) == len(parts)
    parts = [part for part in parts if part.end - part.start > _FEWEST_ROWS]
    if not is_stack or len(parts) < 2:
        return [Export(sample)]
    return [Export(replace(sample, rows=sample.rows[p.start : p.end]), p.title or p.names[1]) for p in parts]


def layouts(exports: list[Export]) -> list[Layout]:
    """In the order to try them: those that name a sheet come before those that take the rest."""
    groups: dict[tuple[frozenset[object], str | None], list[Export]] = defaultdict(list)
    for export in exports:
        groups[export.headers, _sheet(export, exports)].append(export)
    found = []
    for (headers, sheet), own in groups.items():
        names = {export.name for export in own}
        others = [e.name for e in exports if e.name not in names and not _is_same_book(e, headers, exports)]
        files = sorted({pattern for name in names for pattern in file_pattern(name, others)})
        found.append(Layout(own, files, sheet))
    return sorted(found, key=lambda layout: layout.sheet is None)


def _sheet(export: Export, exports: list[Export]) -> str | None:
    """None where the sheet has the layout that its workbook repeats, or is its only one."""
    book = [other for other in exports if other.name == export.name and other.sheet is not None]
    others = [
        other.sheet or "" for other in book if other.headers != export.headers and other.sheet != export.sheet
    ]
    if export.sheet is None or not others:
        return None
    usual, sheets = Counter(other.headers for other in book).most_common(1)[0]
    return None if sheets > 1 and usual == export.headers else sheet_pattern(export.sheet, others)


def _is_same_book(export: Export, headers: frozenset[object], exports: list[Export]) -> bool:
    return any(other.name == export.name and other.headers == headers for other in exports)
