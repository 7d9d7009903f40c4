"""A driver's values as the text of cells, in the form that the file readers give."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

import polars as pl

from warehouse.inbox.readers.cells import FAILED, clock, exact_number


def column_text(name: str, values: Sequence[Any]) -> pl.Series:
    """Value by value, since one column of SQLite can hold several types."""
    texts = [value if value is None or type(value) is str else _text(value) for value in values]
    return pl.Series(name, texts, pl.String)


def _text(value: Any) -> str:
    if type(value) is int:
        return str(value)
    if isinstance(value, float | Decimal):
        return _number(value)
    if isinstance(value, datetime):
        return value.isoformat(" ")
    if isinstance(value, timedelta):
        return clock(value.total_seconds())
    if isinstance(value, bytes | bytearray | memoryview):
        return _binary(bytes(value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def _number(value: float | Decimal) -> str:
    if not math.isfinite(value):
        return "" if math.isnan(value) else FAILED
    digits = str(value)
    return exact_number(format(Decimal(digits), "f") if "e" in digits.lower() else digits)


def _binary(value: bytes) -> str:
    """Binary ids must stay distinct, so what is not text is written in hexadecimal."""
    text = value.decode(errors="replace")
    return text if text.isprintable() and "\ufffd" not in text else f"0x{value.hex()}"
