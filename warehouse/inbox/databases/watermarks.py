"""Asks only for the rows from a watermark on. A mark is a number, or a day as its ordinal."""

import math
import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

import sqlalchemy

from warehouse.inbox.databases.errors import PullError

Since = int | date
_OVERLAP_DAYS, _OVERLAP_NUMBERS = 7, 1000


@dataclass(frozen=True, slots=True)
class Watermark:
    """`column` and `key` are as the query names them. Rows of one key, such as an order's, come together."""

    column: str
    key: str | None
    stored: Mapping[str, str]  # each column's name in the database's own case

    @property
    def identifier(self) -> str:
        return self.key or self.column

    def rows_from(self, query: str, since: Since, dialect: sqlalchemy.Dialect) -> str:
        """A row with no mark is always pulled."""
        mark = self._quoted(self.column, dialect)
        is_late = f"{mark} >= {_bound(since, dialect)} OR {mark} IS NULL"
        if self.key is not None:
            key = self._quoted(self.key, dialect)
            is_late = f"{is_late} OR {key} IN (SELECT {key} FROM ({query}) k WHERE {is_late})"
        return f"SELECT * FROM ({query}) q WHERE {is_late}"

    def all_ids(self, query: str, dialect: sqlalchemy.Dialect) -> str:
        return f"SELECT {self._quoted(self.identifier, dialect)} FROM ({query}) q"

    def _quoted(self, name: str, dialect: sqlalchemy.Dialect) -> str:
        """SQLAlchemy's own quoting would double a `%`, for parameters that these statements do not have."""
        start, end = dialect.identifier_preparer.initial_quote, dialect.identifier_preparer.final_quote
        return start + self.stored[name].replace(end, 2 * end) + end


def _bound(since: Since, dialect: sqlalchemy.Dialect) -> str:
    if isinstance(since, date) and dialect.name == "mssql":  # many logins read '2026-12-01' as 12 January
        return f"'{since.isoformat().replace('-', '')}'"
    return str(sqlalchemy.literal(since).compile(dialect=dialect, compile_kwargs={"literal_binds": True}))


class Marks:
    """Reads the watermark's values, and keeps the highest."""

    def __init__(self, column: str, today: date) -> None:
        self._column, self._tomorrow = column, today.toordinal() + 1
        self._highest, self._are_days = -math.inf, set[bool]()
        self._read, self._odd = 0, Counter[str]()

    def of(self, values: Sequence[Any]) -> list[float | None]:
        marks = {value: self._mark(value) for value in set(values) - {None}}
        self._read += len(marks)
        if len(self._are_days) > 1:
            self._refuse("both numbers and dates")
        return [marks.get(value) for value in values]

    def insist_on_order(self) -> None:
        """A few mistyped values do no harm, but dates such as 01/02/2024 do not sort."""
        if 2 * self._odd.total() > self._read:
            self._refuse(f'values such as "{min(self._odd)[:40]}"')

    def next_since(self, overlap: int | None, since: Since | None) -> Since | None:
        """It never goes back, so the rows that the next pull repeats are all in this one."""
        if self._highest == -math.inf:
            return since
        is_days = True in self._are_days
        if overlap is None:
            overlap = _OVERLAP_DAYS if is_days else _OVERLAP_NUMBERS
        mark = math.floor(self._highest) - overlap
        if since is not None and as_mark(since) > mark:
            return since
        return date.fromordinal(max(mark, 1)) if is_days else mark

    def _mark(self, value: Any) -> float:
        if isinstance(value, str) and value[4:5] == value[7:8] == "-":
            value = _iso_day(value)
        is_day = isinstance(value, date)
        if not (is_day or (isinstance(value, int | float | Decimal) and math.isfinite(value))):
            self._odd.update([str(value)] if value != "" else [])
            return _as_text_sorts(str(value))
        self._are_days.add(is_day)
        mark = float(value.toordinal() if is_day else value)
        if not is_day or mark <= self._tomorrow:  # a mistyped year would hide all later rows
            self._highest = max(self._highest, mark)
        return mark

    def _refuse(self, found: str) -> None:
        raise PullError(
            f'its watermark "{self._column}" has {found}, but must hold only numbers, or only dates and '
            "times in ISO form. Cast it in `query`, or remove `watermark`."
        )


def _as_text_sorts(text: str) -> int:
    """The last day that is not after this text, as a database would compare them."""
    if re.match(r"\d{5,}-\d\d-\d\d", text):  # a date beyond Python's
        return date.max.toordinal()
    days = range(1, date.max.toordinal() + 1)
    return bisect_right(days, text, key=lambda day: date.fromordinal(day).isoformat())


def as_mark(since: Since) -> int:
    return since.toordinal() if isinstance(since, date) else since


def _iso_day(text: str) -> date | str:
    try:
        return date.fromisoformat(text[:10])
    except ValueError:
        return text
