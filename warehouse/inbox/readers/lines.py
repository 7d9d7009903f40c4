"""Decodes a text file, a block of lines at a time."""

import re
from collections.abc import Callable, Iterator
from typing import IO

import polars as pl

from warehouse.inbox.readers import encodings, limits
from warehouse.inbox.readers.limits import Unreadable

Opener = Callable[[], IO[bytes]]

_BLOCK_BYTES = 4 * limits.MB
_PIECE_BYTES = 256 * 1024
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_LINE_REMEDY = "It may not be a table; export it as CSV."


def opening(opener: Opener) -> str:
    """The start of the text, well enough to tell its format."""
    with opener() as stream:
        head = stream.read(8192)
    return head.decode(encodings.wide_encoding(head[:4096]) or "utf-8", "replace").lstrip("\ufeff \t\r\n")


def pieces(opener: Opener, encoding: str) -> Iterator[str]:
    """The text, cut anywhere, for formats in which one line may hold it all."""
    decoder, count = encodings.decoder(encoding), 0
    with opener() as stream:
        while True:
            block = stream.read(_PIECE_BYTES)
            try:
                text = decoder.decode(block, final=not block)
            except UnicodeError:
                raise encodings.not_in(encoding, count) from None
            count += text.count("\n")
            yield text.replace("\ufeff", "").replace("\0", "").replace("\x1a", "")
            if not block:
                return


def find_encoding(opener: Opener, stated: str | None, has_lines: bool = True) -> str:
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
    return encodings.narrow_encoding(_byte_blocks(opener, has_lines), stated)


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
    decoder, rest, count = encodings.decoder(encoding), "", 0
    with opener() as stream:
        block = stream.read(size)
        while True:
            following = stream.read(size)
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
