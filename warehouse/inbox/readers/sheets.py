"""What every reader returns."""

from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from warehouse.inbox.readers import limits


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


def as_rows(cells: pl.DataFrame, first_line: int) -> pl.DataFrame:
    """Columns of text as numbered CSV rows, without the empty ones."""
    longest = cells.select(pl.max_horizontal(pl.all().str.len_chars().max())).item() or 0
    limits.insist(longest, limits.CELL_CHARACTERS, "the length of a cell", "Shorten it.")
    text = pl.all().fill_null("").str.replace_all(r"\r\n?", "\n")
    quoted = '"' + text.str.replace_all('"', '""', literal=True) + '"'
    written = cells.select(pl.when(text.str.contains('[,"\n]')).then(quoted).otherwise(text).name.keep())
    rows = written.select(
        line=pl.int_range(first_line, first_line + pl.len()), text=pl.concat_str(pl.all(), separator=",")
    )
    return rows.filter(pl.col("text").str.len_bytes() >= cells.width)


def marked_number(text: pl.Expr) -> pl.Expr:
    """A stored fraction gets `=` in front, so that 1.234 is never taken for a thousand."""
    return text.str.replace(r"^-?\d+\.\d*[1-9]\d*(?:[eE].*)?$", "=$0")
