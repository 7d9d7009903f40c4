"""Prints a query's rows as a table, CSV or JSON."""

import csv
import json
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import islice
from typing import Any

from rich.cells import cell_len

from flows.console import begin_data, messages
from warehouse.escaping import inert, printable

_MOST_TABLE_ROWS = 1000
Rows = Iterable[Sequence[Any]]


def as_table(names: Sequence[str], rows: Rows) -> None:
    """Aligned columns. No cell is cut short, since half a number would mislead."""
    remaining = iter(rows)
    shown = list(islice(remaining, _MOST_TABLE_ROWS))
    cells = [[printable(name) for name in names], *([_readable(value) for value in row] for row in shown)]
    widths = [max(cell_len(row[index]) for row in cells) for index in range(len(names))]
    numeric = [any(_is_number(row[index]) for row in shown) for index in range(len(names))]
    for row in (cells[0], ["-" * width for width in widths], *cells[1:]):
        print("  ".join(map(_padded, row, widths, numeric)).rstrip())
    if next(remaining, None) is not None:
        messages.print(f"Only the first {_MOST_TABLE_ROWS:,} rows are shown. --format csv prints them all.")


def as_csv(names: Sequence[str], rows: Rows) -> None:
    begin_data()
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(map(inert, names))
    writer.writerows([_csv_value(value) for value in row] for row in rows)


def as_json(names: Sequence[str], rows: Rows) -> None:
    begin_data()
    keys = list(_distinct(names))
    print("[", end="")
    for number, row in enumerate(rows):
        pairs = ", ".join(f"{_json(key)}: {_json(value)}" for key, value in zip(keys, row, strict=True))
        print("," if number else "", f"\n  {{{pairs}}}", sep="", end="")
    print("\n]")


def _distinct(names: Sequence[str]) -> Iterator[str]:
    """A join can repeat a name, and JSON would keep only one of its columns."""
    for index, name in enumerate(names):
        repeats = names[:index].count(name)
        yield f"{name}_{repeats}" if repeats else name


def _json(value: Any) -> str:
    if isinstance(value, Decimal):
        return _exact(value)
    if isinstance(value, float) and not math.isfinite(value):
        return "null"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_json, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_json(str(key))}: {_json(item)}' for key, item in value.items())}}}"
    return json.dumps(value, ensure_ascii=False, default=str)


def _csv_value(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Decimal):
        return _exact(value)
    return inert(value) if isinstance(value, str) else value


def _readable(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.2f}" if 1e5 <= abs(value) < 1e15 else f"{value:.7g}"
    if isinstance(value, Decimal):
        return _exact(value)
    return "NULL" if value is None else printable(str(value))


def _exact(value: Decimal) -> str:
    """Every digit that matters, and the cents."""
    whole, point, fraction = f"{value:f}".partition(".")
    return whole + point + (fraction[:2] + fraction[2:].rstrip("0"))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def _padded(text: str, width: int, to_the_right: bool) -> str:
    space = " " * (width - cell_len(text))
    return space + text if to_the_right else text + space
