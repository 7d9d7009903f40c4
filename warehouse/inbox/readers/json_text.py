"""Reads JSON, which is parsed whole, and JSON Lines, which is streamed."""

import json
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import chain
from typing import Any

from warehouse.inbox.readers import cells, limits
from warehouse.inbox.readers.grid import Spool
from warehouse.inbox.readers.limits import Unreadable
from warehouse.inbox.readers.records import Record, document_sheets, record_sheets, unused
from warehouse.inbox.readers.sheets import Sheet

_BETWEEN = re.compile(r"[\s,]*")


def json_sheets(pieces: Iterable[str], spool: Spool) -> list[Sheet]:
    remaining, start = iter(pieces), ""
    for piece in remaining:
        start += piece
        if len(start) > limits.LINE_BYTES:
            break
    try:
        if _is_line_by_line(start):
            return record_sheets(_lines(chain([start], remaining)), "json", spool)
        values = list(_values("".join(limits.held_whole(chain([start], remaining), ",[{")), 1))
    except RecursionError:
        raise Unreadable("the depth of its nesting is past the limit. Export it as CSV.") from None
    return document_sheets(values[0] if len(values) == 1 else values, "json", spool)


def _is_line_by_line(start: str) -> bool:
    first, _, rest = start.lstrip().partition("\n")
    try:
        _DECODER.decode(first)
    except ValueError:
        return False
    return bool(rest.strip())


def _lines(pieces: Iterable[str]) -> Iterator[Any]:
    rest, number = "", 0
    for piece in chain(pieces, ["\n"]):
        *lines, rest = (rest + piece).split("\n")
        limits.insist(len(rest), limits.LINE_BYTES, "the length of a line", "Export one record a line.")
        for line in lines:
            number += 1
            yield from _values(line, number)


def _values(text: str, line: int) -> Iterator[Any]:
    at = 0
    while (gap := _BETWEEN.match(text, at)) and gap.end() < len(text):
        try:
            value, at = _DECODER.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            where = f"line {line + error.lineno - 1:,}"
            raise Unreadable(f"its JSON is damaged or cut short on {where}. Export it again.") from None
        yield value


def _fraction(digits: str) -> str:
    exponent = digits.lower().partition("e")[2]
    if len(exponent) > 4:
        return cells.FAILED
    return cells.exact_number(f"{Decimal(digits):f}" if exponent else digits)


def _object(pairs: list[tuple[str, Any]]) -> Record:
    record = dict(pairs)
    if len(record) < len(pairs):
        record = {}
        for key, value in pairs:
            record[unused(key, record)] = value
    return record


# Numbers stay text, so that no digit is lost to a float.
_DECODER = json.JSONDecoder(
    parse_float=_fraction, parse_int=str, parse_constant=str, object_pairs_hook=_object, strict=False
)
