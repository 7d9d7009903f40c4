"""Cuts delimited text into numbered rows, a block at a time."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain

import polars as pl

from warehouse.inbox.readers import limits
from warehouse.inbox.readers.fixed_width import read_fixed_width
from warehouse.inbox.readers.lines import Opener, find_encoding, line_blocks
from warehouse.inbox.readers.sheets import Hints, Sheet
from warehouse.tables.row_text import SEPARATORS, can_separate, field_pattern, mark_pattern, split_row

_DECLARED = re.compile(r' *"?sep=(.)"?[,;\t ]*$', re.IGNORECASE)
_BLOCK_BYTES = 4 * limits.MB  # a larger block's memory is fetched from the system anew each time


def read_text(opener: Opener, hints: Hints, member: str | None) -> Sheet:
    encoding = find_encoding(opener, hints.encoding)
    blocks = line_blocks(opener, encoding, _BLOCK_BYTES)
    first = next(blocks)
    head = [line for line in first.head(200) if line.strip()]
    is_delimited = not hints.widths and (hints.separator or (head and _DECLARED.match(head[0])))
    if not is_delimited:
        listed = read_fixed_width(head, lambda: line_blocks(opener, encoding, _BLOCK_BYTES), hints.widths)
        if listed is not None:
            return Sheet("fixed_width", listed, member, encoding=encoding)
    separator = hints.separator or _separator(head)
    limits.insist_on_columns(max((len(split_row(line, separator)) for line in head), default=0))
    rows = _rows(chain([first], blocks), separator)
    return Sheet("text", rows, member, encoding=encoding, separator=separator)


def _separator(head: list[str]) -> str:
    """The declared one, else the one that cuts the most lines into the same number of cells."""
    if head and (declared := _DECLARED.match(head[0])):
        if not can_separate(declared[1]):
            raise limits.Unreadable(
                f"its first line says `sep={declared[1]}`, and a letter, digit or quotation mark cannot "
                "separate cells. Correct that line, or set `separator` for it under [[sources]]."
            )
        return declared[1]

    def agreement(separator: str) -> tuple[int, int]:
        widths = Counter(len(split_row(line, separator)) for line in head[:60] if separator in line)
        return max(((lines, width) for width, lines in widths.items() if width > 1), default=(0, 0))

    return max(SEPARATORS, key=agreement)


def _rows(blocks: Iterator[pl.Series], separator: str) -> Iterator[pl.DataFrame]:
    """Lines as rows. The lines of a row that is still open at a block's end wait for the next block."""
    waiting, line = pl.Series("text", [], pl.String), 1
    for block in chain(blocks, [None]):
        lines = waiting if block is None else pl.concat([waiting, block])
        rows, used = _join_quoted(lines, separator, is_last=block is None)
        rows = rows.with_columns(pl.col("line") + line).filter(pl.col("text").str.contains(r"\S"))
        _insist_on_short_cells(rows, separator)
        yield rows
        waiting, line = lines[used:], line + used


def _join_quoted(lines: pl.Series, separator: str, is_last: bool) -> tuple[pl.DataFrame, int]:
    """Rows whose quoted cells run over several lines. A quote that never closes takes no other line."""
    mark, field = mark_pattern(separator), field_pattern(separator)
    opening = f'(?:(?:{field}){mark})* ?"(?:[^"]|"")*$'
    rows = lines.to_frame("text").with_columns(line=pl.int_range(pl.len()))
    quoted = rows.filter(pl.col("text").str.contains('"', literal=True))
    opens = quoted.filter(pl.col("text").str.contains(f"^{opening}"))["line"].to_list()
    if not opens:
        return rows, len(lines)
    text, inside = pl.col("text"), '^(?:[^"]|"")*'
    turns = quoted.filter(~text.str.contains(f"{inside}$")).select(
        "line",
        closes=text.str.contains(f'{inside}" *(?:{mark}(?:{field}))*$'),
        reopens=text.str.contains(f'{inside}" *{mark}{opening}'),
    )
    ends = {line: closes for line, closes, reopens in turns.iter_rows() if closes or not reopens}
    heads, used = _row_starts(opens, ends, len(lines), is_last)
    joined = rows.head(used).group_by(line=pl.Series(heads[:used]), maintain_order=True)
    return joined.agg(text.str.join("\n")).select("text", "line"), used


def _row_starts(opens: list[int], ends: dict[int, bool], count: int, is_last: bool) -> tuple[list[int], int]:
    """For each line, the line on which its row starts; and how many lines are settled."""
    heads, free = list(range(count)), 0
    for start in opens:
        if start < free:
            continue
        reach = start + limits.CELL_LINES
        end = next((line for line in range(start + 1, min(reach, count)) if line in ends), None)
        if end is None and reach > count and not is_last:
            return heads, start
        if end is not None and ends[end]:
            heads[start : end + 1] = [start] * (end + 1 - start)
            free = end + 1
    return heads, count


def _insist_on_short_cells(rows: pl.DataFrame, separator: str) -> None:
    for text, line in rows.filter(pl.col("text").str.len_bytes() > limits.CELL_CHARACTERS).iter_rows():
        longest = max(map(len, split_row(text, separator)))
        limits.insist(
            longest, limits.CELL_CHARACTERS, f"the length of a cell on line {line:,}", "Shorten it."
        )
