"""A driver's values as the text of cells, in the form that the file readers give."""

import math
from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from types import NoneType
from typing import Any

import polars as pl

from warehouse.inbox.readers.cells import FAILED, clock, exact_number


def column_text(name: str, values: Sequence[Any]) -> pl.Series:
    """Value by value, since one column of SQLite can hold several types."""
    if not set(map(type, values)) <= {str, NoneType}:
        values = [v if v is None or type(v) is str else _QUICK.get(type(v), _text)(v) for v in values]
    return pl.Series(name, values, pl.String)


def _text(value: Any) -> str:
    if isinstance(value, float | Decimal):
        return _number(value)
    if isinstance(value, datetime):
        return value.isoformat(" ")
    if isinstance(value, timedelta):
        return clock(value.total_seconds())
    if isinstance(value, bytes | bytearray | memoryview):
        return _binary(bytes(value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def _float(value: float) -> str:
    if not 1e-4 <= abs(value) < 1e15:
        return _number(value)
    return str(int(value)) if value.is_integer() else f"={value!r}"


def _number(value: float | Decimal) -> str:
    if not math.isfinite(value):
        return "" if math.isnan(value) else FAILED
    digits = str(value)
    return exact_number(format(Decimal(digits), "f") if "e" in digits.lower() else digits)


def _binary(value: bytes) -> str:
    """Binary ids must stay distinct, so what is not text is written in hexadecimal."""
    if value in (b"\0", b"\1"):  # MySQL's BIT
        return str(value[0])
    text = value.decode(errors="replace")
    return text if text.isprintable() and "\ufffd" not in text else f"0x{value.hex()}"


_QUICK: dict[type, Callable[[Any], str]] = {int: str, float: _float, date: str}
