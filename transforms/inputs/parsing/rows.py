"""Cuts rows of delimited text into cells."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from transforms.inputs.parsing.coded import Coded
from warehouse.tables.row_text import field_pattern, mark_pattern, split_row


@dataclass(frozen=True, slots=True)
class Shapes:
    """For each row: its number of cells (0 if a quote never closes), whether no text lies past the
    header's last cell, and whether its last cell is empty."""

    width: NDArray[np.int16]
    is_whole: NDArray[np.bool_]
    ends_empty: NDArray[np.bool_]

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(
            np.concatenate([part.width for part in parts]),
            np.concatenate([part.is_whole for part in parts]),
            np.concatenate([part.ends_empty for part in parts]),
        )


def split_rows(
    text: pl.Series, separator: str, width: int, wanted: Sequence[int] | None = None
) -> tuple[list[Coded], Shapes]:
    """The cells at the wanted places. Rows of another width are padded or cut to fit, and reported."""
    widths = np.full(len(text), width, np.int16)
    is_whole = np.ones(len(text), bool)
    ends_empty = text.str.ends_with(separator).to_numpy(writable=True)
    odd = _irregular(text, separator, width)
    if len(odd):
        closed = text.gather(odd).str.contains(_row_pattern(separator, "*"))
        mended = []
        for at, row, is_closed in zip(odd, text.gather(odd), closed, strict=True):
            cells = split_row(row, separator) if is_closed else row.split(separator)
            widths[at] = min(len(cells), 30_000) if is_closed else 0
            is_whole[at] = is_closed and not "".join(cells[width:]).strip()
            fitted = (cells + [""] * width)[:width]
            mended.append(separator.join('"' + cell.replace('"', '""') + '"' for cell in fitted))
        text = text.clone().scatter(odd, mended)
    places = range(width) if wanted is None else wanted
    return _read_regular(text, separator, width, places), Shapes(widths, is_whole, ends_empty)


def _row_pattern(separator: str, times: str) -> str:
    field = field_pattern(separator)
    return f"^(?:{field})(?:{mark_pattern(separator)}(?:{field})){times}$"


def _irregular(text: pl.Series, separator: str, width: int) -> NDArray[np.intp]:
    """The rows that the fast reader must not be given."""
    is_odd = (text.str.count_matches(separator, literal=True) != width - 1).to_numpy(writable=True)
    quoted = np.flatnonzero(text.str.contains('["\n]').to_numpy())
    if len(quoted):
        mark = mark_pattern(separator)
        field = f'(?:"(?:[^"]|"")*"|(?:[^ "\n{mark}]| +[^ "\n{mark}])[^\n{mark}]*| *)'
        regular = f"^{field}(?:{mark}{field}){{{width - 1}}}$"
        is_odd[quoted] = True if width > 200 else ~text.gather(quoted).str.contains(regular).to_numpy()
    return np.flatnonzero(is_odd)


def _read_regular(text: pl.Series, separator: str, width: int, wanted: Sequence[int]) -> list[Coded]:
    """Arrow's reader, because polars' takes a quote inside a cell for the start of one."""
    import pyarrow as pa
    import pyarrow.csv

    names = [str(place) for place in wanted]
    if text.is_empty():
        return [Coded.constant(None, 0) for _ in names]
    if not separator.isascii():  # Arrow's separator is one byte
        rows = (split_row(row, separator) for row in text)
        commas = (",".join('"' + cell.replace('"', '""') + '"' for cell in row) for row in rows)
        text, separator = pl.Series(commas, dtype=pl.String), ","
    data = io.BytesIO()
    text.to_frame().write_csv(data, include_header=False, quote_style="never")
    table = pyarrow.csv.read_csv(
        pa.BufferReader(data.getbuffer()),
        pyarrow.csv.ReadOptions(
            column_names=list(map(str, range(width))), block_size=8 << 20, use_threads=False
        ),
        pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values=True, ignore_empty_lines=False),
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.string()), include_columns=names, check_utf8=False
        ),
    )
    if table.num_rows != len(text):
        raise RuntimeError(f"{len(text)} rows were cut into {table.num_rows}")
    return [Coded.of_arrow(column) for column in table.columns]
