"""Sheets with the same headers are one export, made again and again, and so one source."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import PurePosixPath

import polars as pl

from models.wording import some_of
from transforms.inputs.parsing.headers import simplify
from transforms.inputs.parsing.layouts import FILE, PERIOD, SHEET, VALUE
from transforms.inputs.parsing.stacked import stacked_tables
from transforms.mapping.patterns import file_pattern, sheet_pattern
from transforms.mapping.structure import Structure, TextTable, find_table
from transforms.mapping.words import mentions_any

_SUMMARIES = "total, sum, average, avg, mean, ytd, summe, gesamt, 합계"
_MOST_ROWS = 400_000


@dataclass(frozen=True, slots=True)
class Export:
    """One table of text. `name` is its file's, or its name within a zip."""

    name: str
    sheet: str | None
    encoding: str | None
    table: TextTable
    is_whole: bool
    part: str | None = None  # its title or header, where the sheet has several tables

    @property
    def title(self) -> str:
        title = self.name if self.sheet is None else f"{self.name} (sheet {self.sheet})"
        return title if self.part is None else f"{title} (table {self.part[:40]})"

    @property
    def headers(self) -> frozenset[object]:
        """Periods change from one export to the next."""
        names = (
            name
            for name in self.table.cells.columns
            if name not in {*self.table.periods, *self.table.other_periods}
        )
        return frozenset([*map(simplify, names), self.table.structure, self.part is None])

    def rows(self) -> pl.DataFrame:
        """With where they are, and without the periods."""
        cells = (column for column in self.table.cells if column.name not in self.table.periods)
        stem = PurePosixPath(self.name).name.partition(".")[0]
        return pl.DataFrame(cells).with_columns(
            pl.lit(self.sheet, pl.String).alias(SHEET), pl.lit(stem).alias(FILE)
        )

    def unpivoted(self) -> pl.DataFrame:
        """Without the columns that sum the periods up, or hold other measures of them."""
        beside = (column for column in self.rows() if column.name not in self.table.other_periods)
        rows = pl.DataFrame(column for column in beside if not mentions_any(column.name, _SUMMARIES))
        cells = self.table.cells
        periods = [
            rows.with_columns(pl.lit(text).alias(PERIOD), cells[name].alias(VALUE))
            for name, text in self.table.periods.items()
        ]
        return pl.concat(periods).filter(pl.col(VALUE).str.contains("[1-9]"))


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
        return all(export.is_whole and export.table.cells.height <= most for export in self.exports)

    def cells(self, *, unpivoted: bool) -> pl.DataFrame:
        """Their rows, under the first one's headers."""
        frames = [export.unpivoted() if unpivoted else export.rows() for export in self.exports]
        first = frames[0].columns
        spelt = {_key(header): header for header in first}
        if len(spelt) < len(first):  # headers that differ only in punctuation cannot be paired by name
            frames = [frame for frame in frames if frame.columns == first]
        else:
            frames = [f.rename(lambda header: spelt[_key(header)]) for f in frames if f.width == len(first)]
        return pl.concat((frame.head(_MOST_ROWS // len(frames)) for frame in frames), how="diagonal")


def _key(header: str) -> str:
    return header if header in (SHEET, FILE, PERIOD, VALUE) else simplify(header)


def exports_of(
    name: str, sheet: str | None, encoding: str | None, rows: pl.DataFrame, separator: str, is_whole: bool
) -> list[Export]:
    """A report that goes back and forth between two headers is one table."""
    text = rows["text"]
    parts = stacked_tables(text, rows["line"].to_numpy(), separator)
    parts = parts if len({part.header for part in parts}) == len(parts) else []
    parts = [part for part in parts if part.end - part.start > 3]
    if len(parts) < 2:
        return [Export(name, sheet, encoding, find_table(text, separator), is_whole)]
    return [
        Export(
            name,
            sheet,
            encoding,
            find_table(text[p.start : p.end], separator),
            is_whole,
            p.title or p.names[1],
        )
        for p in parts
    ]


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
