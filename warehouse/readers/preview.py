"""A file's sheets as columns of text, before anything is known about what they mean."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from transforms.parsing.headers import HEAD_ROWS, likely_header, unique_names
from transforms.parsing.rows import split_row, split_rows
from transforms.parsing.text import tidy
from warehouse.readers.files import explained, read_file
from warehouse.readers.sheets import Sheet


@dataclass(frozen=True, slots=True)
class TextSheet:
    """`cells` has the file's own headers. Empty cells are NULL, and rows with too many cells left out."""

    member: str | None
    sheet: str | None
    encoding: str | None
    separator: str
    header_line: int
    cells: pl.DataFrame


def read_sheets(path: Path, rows: int = 200_000) -> list[TextSheet]:
    """The first rows of each visible sheet that has any. Raises `Unreadable`."""
    with explained():
        previews = [_preview(sheet, rows) for sheet in read_file(path) if not sheet.is_hidden]
    return [preview for preview in previews if preview]


def _preview(sheet: Sheet, most: int) -> TextSheet | None:
    blocks: list[pl.DataFrame] = []
    for block in sheet.blocks:
        blocks.append(block)
        if sum(map(len, blocks)) > most:
            break
    if not sum(map(len, blocks)):
        return None
    rows = pl.concat(blocks)
    head = [split_row(text, sheet.separator) for text in rows["text"].head(HEAD_ROWS)]
    at = likely_header(head)
    names = unique_names(head[at])
    body = rows["text"].slice(at + 1, most)
    columns, shapes = split_rows(body.filter(body != rows["text"][at]), sheet.separator, len(names))
    tidied = (tidy(column.values).gather(column.codes) for column in columns)
    cells = pl.DataFrame(dict(zip(names, tidied, strict=True)))
    cells = cells.filter(pl.Series(shapes.is_whole), pl.any_horizontal(pl.all().is_not_null()))
    return TextSheet(sheet.member, sheet.name, sheet.encoding, sheet.separator, rows["line"][at], cells)
