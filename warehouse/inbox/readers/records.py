"""Lays out nested records, from JSON or XML, as tables."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import polars as pl

from warehouse.inbox.readers import limits
from warehouse.inbox.readers.grid import Grid, Spool, framed
from warehouse.inbox.readers.limits import NoTable, Unreadable
from warehouse.inbox.readers.sheets import Sheet

Record = dict[str, Any]  # its scalars are the text of cells, or None or a bool

_COLUMN_LISTS = ("columns", "cols", "fields", "headers", "header", "columnnames", "column_names")
_ABOUT_THE_REPLY = re.compile(
    r"(?:^|\.)_?(?:meta|metadata|schema|links|errors|warnings|paging|pagination|columns|fields)(?:\.|$)", re.I
)


def document_sheets(document: Any, form: str, spool: Spool) -> list[Sheet]:
    """Each list of records in a document is a sheet. A document with none is one record."""
    lists = dict(_lists(document, "", 0))
    sheets: list[Sheet] = []
    for path, items in lists.items():
        if _is_table(items) and not _ABOUT_THE_REPLY.search(path):
            header = _header(items, lists) if isinstance(items[0], list) else []
            sheets += record_sheets(chain(header, items), form, spool, path)
    if sheets:
        return sheets
    if isinstance(document, dict) and (rows := _by_column(document)):
        return record_sheets(rows, form, spool)
    if not isinstance(document, dict) or not document or [] in lists.values():
        raise NoTable("it holds no records. Export it again, or take it out of the inbox.")
    while len(document) == 1 and isinstance(inner := next(iter(document.values())), dict):
        document = inner
    return record_sheets([document], form, spool)


def record_sheets(items: Iterable[Any], form: str, spool: Spool, name: str = "") -> list[Sheet]:
    """Objects, whose keys are the header, or else arrays, which are the rows as they stand."""
    tables, arrays = {"": _Table(spool)}, Grid(spool)
    for number, item in enumerate(items, 1):
        if isinstance(item, dict) and not arrays.height:
            _add(item, "", {}, tables, spool, 0)
        elif isinstance(item, list) and not tables[""].names:
            arrays.add(number, [_text(value, 0) for value in item])
        elif item not in (None, ""):
            raise Unreadable(f"record {number:,} is not of the same form as the others. Export it again.")
    if arrays.height:
        return [Sheet(form, arrays.blocks(), None, name or None)]
    return [
        Sheet(form, table.blocks(tables), None, f"{name}.{path}".strip(".") or None, is_hidden=bool(path))
        for path, table in tables.items()
    ]


class _Table:
    def __init__(self, spool: Spool) -> None:
        self.names: dict[str, int] = {}
        self._grid, self._line = Grid(spool), 1

    def add(self, fields: dict[str, str]) -> None:
        if not fields.keys() <= self.names.keys():
            for name in fields:
                self.names.setdefault(name, len(self.names))
            limits.insist_on_columns(len(self.names))
        self._line += 1
        limits.insist(self._line, limits.ROWS, "the number of records")
        self._grid.add(self._line, [fields.get(name, "") for name in self.names])

    def blocks(self, lists: Iterable[str]) -> Iterator[pl.DataFrame]:
        """A key that is null wherever it is not an object or a list is no column."""
        paths = [*self.names, *(f"{path}." for path in lists)]
        holders = {path[: dot.start()] for path in paths for dot in re.finditer(r"\.", path[:1000])}
        columns = [at for name, at in self.names.items() if at in self._grid.filled or name not in holders]
        if columns:
            yield framed([1], [list(self.names)], columns)
            yield from self._grid.blocks(columns)


def _add(
    record: Record, path: str, inherited: dict[str, str], tables: dict[str, _Table], spool: Spool, depth: int
) -> None:
    fields = dict(inherited)
    lists: list[tuple[str, list[Record]]] = []
    _flatten(record, f"{path}." if path else "", fields, lists, depth)
    tables[path].add(fields)
    for name, items in lists:
        if name not in tables:
            tables[name] = _Table(spool)
            limits.insist_on_sheets(len(tables))
        for item in items:
            _add(item, name, fields, tables, spool, depth + 1)


def _flatten(
    record: Record, prefix: str, fields: dict[str, str], lists: list[tuple[str, list[Record]]], depth: int
) -> None:
    limits.insist_on_depth(depth)
    for key, value in record.items():
        name = prefix + key
        if isinstance(value, dict):
            _flatten(value, f"{name}.", fields, lists, depth + 1)
        elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
            lists.append(
                (name or "_", [item if isinstance(item, dict) else {"": item} for item in value if item])
            )
        else:
            fields[unused(name, fields)] = value if isinstance(value, str) else _text(value, depth)


def unused(name: str, taken: Record) -> str:
    """A key that is given twice keeps both values."""
    free, count = name, 1
    while free in taken:
        count += 1
        limits.insist_on_columns(count)
        free = f"{name} ({count})"
    return free


def _text(value: Any, depth: int) -> str:
    limits.insist_on_depth(depth)
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_text(item, depth + 1)}" for key, item in value.items())
    if isinstance(value, list):
        return "; ".join(_text(item, depth + 1) for item in value)
    return "" if value is None else value if isinstance(value, str) else str(value).lower()


def _lists(value: Any, path: str, depth: int) -> Iterator[tuple[str, list[Any]]]:
    limits.insist_on_depth(depth)
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _lists(item, f"{path}.{key}" if path else key, depth + 1)
    elif isinstance(value, list):
        if len(value) == 1 and isinstance(value[0], dict) and _has_columns(value[0]):
            yield from _lists(value[0], path, depth + 1)
        else:
            yield path, value


def _by_column(document: Record) -> list[Any]:
    """The rows of a data frame that was written a column at a time, as lists or by row number."""
    columns = list(document.values())
    if all(isinstance(column, dict) and column.keys() == columns[0].keys() for column in columns):
        columns = [[column[key] for key in columns[0]] for column in columns if all(map(str.isdigit, column))]
    if len(columns) < 2 or not all(isinstance(c, list) and c and len(c) == len(columns[0]) for c in columns):
        return []
    return [list(document), *map(list, zip(*columns, strict=True))]


def _has_columns(value: Record) -> bool:
    has_rows = any(isinstance(item, list) and item and isinstance(item[0], list) for item in value.values())
    return has_rows and any(key.lower() in _COLUMN_LISTS for key in value)


def _is_table(items: list[Any]) -> bool:
    return any(isinstance(item, dict | list) for item in items)


def _header(rows: list[Any], lists: dict[str, list[Any]]) -> list[list[Any]]:
    """The list of columns that lies nearest to these rows, if there is one."""
    own = next(path for path, items in lists.items() if items is rows).rpartition(".")[0]
    named = [
        path for path in lists if path.rpartition(".")[2].lower() in _COLUMN_LISTS and lists[path] is not rows
    ]
    for path in sorted(named, key=lambda path: path.rpartition(".")[0] != own):
        if path.rpartition(".")[0] == own or len(lists[path]) == len(rows[0]):
            return [[_column_name(column) for column in lists[path]]]
    return []


def _column_name(column: Any) -> Any:
    if not isinstance(column, dict):
        return column
    facts = {key.lower(): value for key, value in column.items()}
    return next((facts[key] for key in ("name", "columnname", "label", "title", "id") if facts.get(key)), "")
