"""What every reader returns."""

from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from warehouse.inbox.readers import limits
from warehouse.inbox.readers.cells import FRACTION
from warehouse.tables.row_text import MERGED

# Raise a format's number when its reader is corrected; files still in the inbox are then read again.
VERSIONS = {"text": 1, "fixed_width": 1, "workbook": 2, "parquet": 1, "html": 2, "xml": 1, "json": 1}


@dataclass(frozen=True, slots=True)
class Hints:
    """What the user's settings say about a text file."""

    encoding: str | None = None
    separator: str | None = None
    widths: tuple[int, ...] = ()


@dataclass(frozen=True, slots=True)
class Sheet:
    """One table of a file. Each block has `line` and `text`, and must be read before the next sheet."""

    format: str
    blocks: Iterable[pl.DataFrame]
    member: str | None = None
    name: str | None = None
    is_hidden: bool = False
    encoding: str | None = None
    separator: str = ","


def reader_of(form: str, hints: Hints) -> str:
    """What goes in `ops.files.reader`."""
    widths = hints.widths if form in ("text", "fixed_width") else ()
    return f"{form} {VERSIONS[form]}" + (f" widths {','.join(map(str, widths))}" if widths else "")


def as_rows(cells: pl.DataFrame, lines: int | pl.Series) -> pl.DataFrame:
    """Columns of text as CSV rows, without the empty ones. `lines` is the first line, or all of them."""
    longest = cells.select(pl.max_horizontal(pl.all().str.len_chars().max())).item() or 0
    limits.insist(longest, limits.CELL_CHARACTERS, "the length of a cell", "Shorten it.")
    text = pl.all().fill_null("").str.replace_all(r"\r\n?", "\n")
    quoted = '"' + text.str.replace_all('"', '""', literal=True) + '"'
    written = cells.select(pl.when(text.str.contains('[,"\n]')).then(quoted).otherwise(text).name.keep())
    line = pl.int_range(lines, lines + pl.len()) if isinstance(lines, int) else lines
    rows = written.select(line=line, text=pl.concat_str(pl.all(), separator=","))
    return rows.filter(~pl.col("text").str.contains(f"^(?:{MERGED})?(?:,(?:{MERGED})?)*$"))


def marked_number(text: pl.Expr) -> pl.Expr:
    """A stored fraction gets `=` in front, so that 1.234 is never taken for a thousand."""
    return text.str.replace(FRACTION, "=$0")
