"""Finds the tables of a sheet that has several, one below another."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from transforms.inputs.parsing.coded import Places
from transforms.inputs.parsing.headers import simplify
from transforms.inputs.parsing.text import TOTAL_LABEL
from warehouse.tables.row_text import mark_pattern, split_row


@dataclass(frozen=True, slots=True)
class Stretch:
    """Rows from `start` to before `end`. `title` is empty if its header has no lone cell above it."""

    start: int
    end: int
    title: str
    header: tuple[str, ...]

    @property
    def names(self) -> tuple[str, str]:
        return self.title, ",".join(self.header)


def stacked_tables(text: pl.Series, lines: Places, separator: str) -> list[Stretch]:
    """A header is a row of words above a row with figures. A new one follows an empty line or a title."""
    mark = mark_pattern(separator)
    has_figure = text.str.contains(rf'(?:^|{mark})[\s"=$€£(-]*\d').to_numpy()
    is_empty = text.str.contains(rf'^[\s"{mark}]*$').to_numpy()
    is_lone = text.str.contains(rf'^(?:"[^"]*"|[^{mark}]*)[\s{mark}]*$').to_numpy() & ~is_empty
    is_apart = np.r_[True, (np.diff(lines) > 1) | (is_lone | is_empty)[:-1]]
    starts: list[tuple[int, str, tuple[str, ...]]] = []
    for at in np.flatnonzero(is_apart & ~has_figure & ~is_lone & np.r_[has_figure[1:], False]).tolist():
        header = tuple(filter(None, map(str.strip, split_row(text[at], separator))))
        is_new = not starts or list(map(simplify, header)) != list(map(simplify, starts[-1][2]))
        below = sum(bool(cell.strip()) for cell in split_row(text[at + 1], separator))
        if (
            is_new
            and len(set(header)) == len(header) >= max(below, 2)
            and not re.match(f"(?i){TOTAL_LABEL}", header[0])
        ):
            has_title = at > 0 and bool(is_lone[at - 1])
            starts.append((at - has_title, split_row(text[at - 1], separator)[0].strip() * has_title, header))
    ends = [*(start for start, *_ in starts[1:]), len(text)]
    return [
        Stretch(start, end, title, header) for (start, title, header), end in zip(starts, ends, strict=False)
    ]
