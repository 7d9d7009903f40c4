"""Decodes a text file, a block of lines at a time."""

import codecs
import json
import re
from collections.abc import Callable, Iterable, Iterator
from typing import IO

import chardetng_py
import polars as pl

from warehouse.inbox.readers import limits
from warehouse.inbox.readers.limits import Unreadable
from warehouse.tables.row_text import LENIENT, MIXED, is_unicode

Opener = Callable[[], IO[bytes]]

_BLOCK_BYTES = 4 * limits.MB
_PIECE_BYTES = 256 * 1024
_SAMPLE_LINES = 1000
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_SIGN = re.compile(rb"(?<![\x40-\xff])[\x80-\xff](?![\x40-\xff])")  # a lone £ tells no language
_HOLE = re.compile(r"\0{16,}+(?=[^\0\x1a])")
_SUPERSETS = {"euc_kr": "cp949", "shift_jis": "cp932", "big5": "cp950"}  # browsers mean these by those names
_LINE_REMEDY = "It may not be a table; export it as CSV."


def opening(opener: Opener) -> str:
    """The start of the text, well enough to tell its format."""
    with opener() as stream:
        head = stream.read(8192)
    return head.decode(_wide_encoding(head[:4096]) or "utf-8", "replace").lstrip("\ufeff \t\r\n")


def pieces(opener: Opener, encoding: str) -> Iterator[str]:
    """The text, cut anywhere, for formats in which one line may hold it all."""
    decoder, count = _decoder(encoding), 0
    with opener() as stream:
        while True:
            block = stream.read(_PIECE_BYTES)
            try:
                text = decoder.decode(block, final=not block)
            except UnicodeError:
                raise _not_in(encoding, count) from None
            count += text.count("\n")
            yield text.replace("\ufeff", "").replace("\0", "").replace("\x1a", "")
            if not block:
                return


def find_encoding(opener: Opener, stated: str | None, has_lines: bool = True) -> str:
    with opener() as stream:
        head = stream.read(4096)
    if wide := _wide_encoding(head):
        return wide
    if stated and stated.startswith(("utf-16", "utf-32")) and b"\0" in head:
        return stated if stated.endswith(("le", "be")) else f"{stated}-le"
    if (
        head.startswith(b"%PDF")
        or len(_CONTROL.findall(re.sub(rb"\0{16,}|\0+$", b"", head))) > len(head) / 50
    ):
        raise Unreadable("it is not a table. Export it as CSV, xlsx or Parquet, or take it out of the inbox.")
    if head and not head.strip(b"\0"):
        raise Unreadable("it holds only zero bytes. Copy it again.")
    return _narrow_encoding(_byte_blocks(opener, has_lines), stated)


def decoded(data: bytes) -> str:
    encoding = _wide_encoding(data[:4096]) or _narrow_encoding([data], None)
    return _decoder(encoding).decode(data, final=True)


def _wide_encoding(head: bytes) -> str | None:
    """The detector knows neither UTF-16 nor UTF-32."""
    found = json.detect_encoding(head)
    is_unmarked = found.endswith("e")  # then a table's digits and separators each have a zero byte
    return (
        None
        if found.startswith("utf-8") or (is_unmarked and not 0.1 < head.count(0) / len(head) < 0.8)
        else found
    )


def _narrow_encoding(blocks: Iterable[bytes], stated: str | None) -> str:
    """Valid UTF-8 is never an accident, so it outranks `stated`."""
    sample, has_unicode = b"", False
    for block in (block for block in blocks if not block.isascii()):
        if not _is_utf8(block):
            sample = sample or block
        else:
            has_unicode = True
    if not sample:
        return "utf-8"
    if stated and not is_unicode(stated):
        return stated
    foreign = [line for line in sample.splitlines(keepends=True) if not line.isascii()][:_SAMPLE_LINES]
    if has_unicode or 2 * sum(map(_is_utf8, foreign)) >= len(foreign):
        return MIXED
    name = codecs.lookup(chardetng_py.detect(_SIGN.sub(b"", b"".join(foreign)[: limits.MB]))).name
    return _SUPERSETS.get(name, name)


def _is_utf8(data: bytes) -> bool:
    return len(data.decode(errors="ignore").encode()) == len(data)


def _decoder(encoding: str) -> codecs.IncrementalDecoder:
    """It passes undefined bytes where that can be undone, and else raises."""
    is_lenient = encoding == MIXED or encoding.startswith("cp125")
    name = "utf-8" if encoding == MIXED else encoding
    return codecs.getincrementaldecoder(name)(LENIENT if is_lenient else "strict")


def _not_in(encoding: str, line: int) -> Unreadable:
    return Unreadable(
        f"the text after line {line:,} is not valid {encoding}. Save it as UTF-8, or set `encoding` in its "
        "[[sources]] entry."
    )


def _byte_blocks(opener: Opener, has_lines: bool) -> Iterator[bytes]:
    """Whole lines. Reading them all first also finds a damaged archive before any of it is stored."""
    with opener() as stream:
        rest = b""
        while block := stream.read(_BLOCK_BYTES):
            end = max(block.rfind(b"\n"), block.rfind(b"\r")) + 1
            if not has_lines:  # no encoding has these within a letter
                end = max(end, *(block.rfind(mark) + 1 for mark in b'>",'))
            if end:
                yield rest + block[:end]
            rest = block[end:] if end else rest + block
            limits.insist(len(rest), limits.LINE_BYTES, "the length of a line", _LINE_REMEDY)
        yield rest


def line_blocks(opener: Opener, encoding: str, size: int) -> Iterator[pl.Series]:
    decoder, rest, count = _decoder(encoding), "", 0
    with opener() as stream:
        block = stream.read(size)
        while True:
            following = stream.read(size)
            try:
                text = rest + decoder.decode(block, final=not following)
            except UnicodeError:
                raise _not_in(encoding, count) from None
            end = (text.rfind("\n") + 1 or text.rfind("\r") + 1) if following else len(text)
            rest = text[end:]
            limits.insist(len(rest), limits.LINE_BYTES, "the length of a line", _LINE_REMEDY)
            _insist_on_no_hole(text[:end], count)
            lines = _lines(text[:end])
            count += len(lines)
            limits.insist(count, limits.ROWS, "the number of lines")
            yield lines
            if not following:
                return
            block = following


def _insist_on_no_hole(text: str, before: int) -> None:
    """A failed copy leaves zeros where rows were. Those that pad a column come on many lines."""
    holes = [hole.start() for hole in _HOLE.finditer(text.rstrip("\r\n\0\x1a"))] if "\0" in text else []
    if holes and len(holes) <= max(text.count("\n") / 20, 1):
        line = before + text.count("\n", 0, holes[0]) + 1
        raise Unreadable(f"it is damaged: zero bytes stand in place of text on line {line:,}. Copy it again.")


def _lines(text: str) -> pl.Series:
    import pyarrow as pa
    import pyarrow.compute as pc

    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    for debris in "\ufeff\0\x1a":  # marks left by joining files, padding, and the DOS end of file
        if debris in text:
            text = text.replace(debris, "")
    lines = pc.split_pattern(
        pa.array([text] if text else [], pa.string()), "\n"
    ).values  # twice polars' speed
    return pl.Series("text", lines[: len(lines) - text.endswith("\n")], pl.String)
