"""All declarations in `warehouse.tables`, so that declaring one is all it takes to add it."""

import importlib
import pkgutil
from functools import cache
from typing import TypeVar

import warehouse.tables
from warehouse.schema import Audit, Table, View

LAYERS = ("raw", "clean", "results", "history", "ops")

_Declaration = TypeVar("_Declaration", Table, View, Audit)


@cache
def published_tables() -> tuple[Table, ...]:
    tables = (table for table in _declared(Table) if table.layer in LAYERS)
    return tuple(sorted(tables, key=lambda table: (LAYERS.index(table.layer), table.name)))


def views() -> list[View]:
    return _declared(View)


def audits() -> list[Audit]:
    return _declared(Audit)


def _declared(kind: type[_Declaration]) -> list[_Declaration]:
    names = [found.name for found in pkgutil.iter_modules(warehouse.tables.__path__, "warehouse.tables.")]
    values = (value for name in names for value in vars(importlib.import_module(name)).values())
    return list(dict.fromkeys(value for value in values if isinstance(value, kind)))
