"""Sheets with the same headers are one export, made again and again, and so one source."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import polars as pl

from transforms.inputs.parsing.headers import HEAD_ROWS, likely_header, simplify, unique_names
from transforms.inputs.parsing.rows import split_rows
from transforms.inputs.parsing.text import tidy
from transforms.mapping.patterns import file_pattern, sheet_pattern
from warehouse.tables.row_text import split_row

_MOST_ROWS = 400_000


@dataclass(frozen=True, slots=True)
class Export:
    """One table of text. `name` is its file's, or its name within a zip."""

    name: str
    sheet: str | None
    encoding: str | None
    cells: pl.DataFrame
    is_whole: bool

    @property
    def title(self) -> str:
        return self.name if self.sheet is None else f"{self.name} (sheet {self.sheet})"

    @property
    def headers(self) -> frozenset[str]:
        return frozenset(map(simplify, self.cells.columns))


@dataclass(frozen=True, slots=True)
class Layout:
    """The exports that one entry reads. `cells` has their rows under the first one's headers."""

    exports: list[Export]
    files: list[str]
    sheet: str | None
    cells: pl.DataFrame

    @property
    def is_whole(self) -> bool:
        return all(e.is_whole for e in self.exports) and self.cells.height == sum(
            len(e.cells) for e in self.exports
        )


def text_cells(rows: pl.Series, separator: str) -> pl.DataFrame:
    """Rows under the file's own headers. Empty cells are NULL, and rows with too many cells left out."""
    head = [split_row(text, separator) for text in rows.head(HEAD_ROWS)]
    at = likely_header(head)
    names, body = unique_names(head[at]), rows.slice(at + 1)
    columns, shapes = split_rows(body.filter(body != rows[at]), separator, len(names))
    tidied = (tidy(column.values).gather(column.codes) for column in columns)
    cells = pl.DataFrame(dict(zip(names, tidied, strict=True)))
    return cells.filter(pl.Series(shapes.is_whole), pl.any_horizontal(pl.all().is_not_null()))


def layouts(exports: list[Export]) -> list[Layout]:
    """In the order to try them: those that name a sheet come before those that take the rest."""
    groups: dict[tuple[frozenset[str], str | None], list[Export]] = defaultdict(list)
    for export in exports:
        groups[export.headers, _sheet(export, exports)].append(export)
    found = []
    for (headers, sheet), own in groups.items():
        names = {export.name for export in own}
        others = [e.name for e in exports if e.name not in names and not _is_same_book(e, headers, exports)]
        files = sorted({pattern for name in names for pattern in file_pattern(name, others)})
        found.append(Layout(own, files, sheet, _stacked(own)))
    return sorted(found, key=lambda layout: layout.sheet is None)


def _sheet(export: Export, exports: list[Export]) -> str | None:
    """None where the sheet has the layout that its workbook repeats, or is its only one."""
    book = [other for other in exports if other.name == export.name and other.sheet is not None]
    others = [other.sheet or "" for other in book if other.headers != export.headers]
    if export.sheet is None or not others:
        return None
    usual, sheets = Counter(other.headers for other in book).most_common(1)[0]
    return None if sheets > 1 and usual == export.headers else sheet_pattern(export.sheet, others)


def _is_same_book(export: Export, headers: frozenset[str], exports: list[Export]) -> bool:
    return any(other.name == export.name and other.headers == headers for other in exports)


def _stacked(exports: list[Export]) -> pl.DataFrame:
    first = exports[0].cells
    spelt = {simplify(header): header for header in first.columns}
    if len(spelt) < first.width:  # headers that differ only in punctuation cannot be paired by name
        frames = [export.cells for export in exports if export.cells.columns == first.columns]
    else:
        alike = (export.cells for export in exports if export.cells.width == first.width)
        frames = [cells.rename(lambda header: spelt[simplify(header)]) for cells in alike]
    return pl.concat((frame.head(_MOST_ROWS // len(frames)) for frame in frames), how="diagonal")
