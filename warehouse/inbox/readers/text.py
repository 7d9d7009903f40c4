"""Cuts delimited text into numbered rows, a block at a time."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain
from typing import IO

import polars as pl

from warehouse.inbox.readers import encodings, limits
from warehouse.inbox.readers.limits import Unreadable
from warehouse.inbox.readers.sheets import Hints, Sheet
from warehouse.tables.row_text import SEPARATORS, field_pattern, split_row

Opener = Callable[[], IO[bytes]]

_BLOCK_BYTES = 16 * limits.MB
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*$', re.IGNORECASE)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_LINE_REMEDY = "It may not be a table; export it as CSV."


def read_text(opener: Opener, hints: Hints, member: str | None) -> Sheet:
    encoding = _encoding(opener, hints.encoding)
    blocks = _line_blocks(opener, encoding)
    first = next(blocks)
    head = [line for line in first.head(200) if line.strip()]
    if head and re.match(r"\s*(<[?!a-zA-Z]|MIME-Version)", head[0]):
        raise Unreadable("it is a web page or XML, not a table. Open it in Excel and save it as xlsx or CSV.")
    separator = hints.separator or _separator(head)
    limits.insist_on_columns(max((len(split_row(line, separator)) for line in head), default=0))
    rows = _rows(chain([first], blocks), separator)
    return Sheet("text", rows, member, encoding=encoding, separator=separator)


def _encoding(opener: Opener, stated: str | None) -> str:
    with opener() as stream:
        head = stream.read(4096)
    if wide := encodings.wide_encoding(head):
        return wide
    if stated and stated.startswith(("utf-16", "utf-32")) and b"\0" in head:
        return stated if stated.endswith(("le", "be")) else f"{stated}-le"
    if head.startswith(b"%PDF") or len(_CONTROL.findall(head.rstrip(b"\0"))) > len(head) / 50:
        raise Unreadable("it is not a table. Export it as CSV, xlsx or Parquet, or take it out of the inbox.")
    if head and not head.strip(b"\0"):
        raise Unreadable("it holds only zero bytes. Copy it again.")
    return encodings.narrow_encoding(_byte_blocks(opener), stated)


def _byte_blocks(opener: Opener) -> Iterator[bytes]:
    """Whole lines. Reading them all first also finds a damaged archive before any of it is stored."""
    with opener() as stream:
        rest = b""
        while block := stream.read(_BLOCK_BYTES):
            end = max(block.rfind(b"\n"), block.rfind(b"\r")) + 1
            if end:
                yield rest + block[:end]
            rest = block[end:] if end else rest + block
            limits.insist(len(rest), limits.LINE_BYTES, "the length of a line", _LINE_REMEDY)
        yield rest


def _line_blocks(opener: Opener, encoding: str) -> Iterator[pl.Series]:
    decoder, rest, count = encodings.decoder(encoding), "", 0
    with opener() as stream:
        block = stream.read(_BLOCK_BYTES)
        while True:
            following = stream.read(_BLOCK_BYTES)
            try:
                text = rest + decoder.decode(block, final=not following)
            except UnicodeError:
                raise encodings.not_in(encoding, count) from None
            end = (text.rfind("\n") + 1 or text.rfind("\r") + 1) if following else len(text)
            rest = text[end:]
            limits.insist(len(rest), limits.LINE_BYTES, "the length of a line", _LINE_REMEDY)
            lines = _lines(text[:end])
            count += len(lines)
            limits.insist(count, limits.ROWS, "the number of lines")
            yield lines
            if not following:
                return
            block = following


def _lines(text: str) -> pl.Series:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    for debris in "\ufeff\0\x1a":  # marks left by joining files, padding, and the DOS end of file
        if debris in text:
            text = text.replace(debris, "")
    lines = pl.Series("text", [text.removesuffix("\n")]).str.split("\n")[0]
    return pl.Series("text", lines if text else [], pl.String)


def _separator(head: list[str]) -> str:
    """The declared one, else the one that cuts the most lines into the same number of cells."""
    if head and (declared := _DECLARED.match(head[0].strip(" "))):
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
    mark, field = f"\\x{ord(separator):02x}", field_pattern(separator)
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
