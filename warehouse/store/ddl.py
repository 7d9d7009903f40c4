"""Keeps fleetlife's own tables and views as declared, and leaves analysts' alone."""

import itertools

from warehouse import catalog
from warehouse.schema import Table, literal, quote
from warehouse.store.blanks import create_tables
from warehouse.store.database import Store
from warehouse.tables.ops import OBJECTS

_RELATIONS = """
    SELECT lower(schema_name || '.' || table_name), 'TABLE' FROM duckdb_tables()
    WHERE database_name = current_database()
    UNION ALL SELECT lower(schema_name || '.' || view_name), 'VIEW' FROM duckdb_views()
    WHERE database_name = current_database() AND NOT internal"""


def relations(store: Store) -> dict[str, str]:
    """Every table's and view's name, with `TABLE` or `VIEW`."""
    return dict(store.query(_RELATIONS).rows())


def own_names(store: Store) -> set[str]:
    return set(store.read(OBJECTS)["name"])


def lay_out(store: Store) -> list[str]:
    """Create what is declared and missing. Returns a message for each analyst's table that was in the way."""
    declared = {table.name: table.kept for table in catalog.published_tables()}
    declared |= {view.name: False for view in catalog.views()}
    present = relations(store)
    owned = dict(store.read(OBJECTS).rows()) if OBJECTS.name in present else {}
    taken = sorted(declared.keys() & present.keys() - owned.keys()) if owned else []
    notes = [_move_aside(store, name, present) for name in taken]
    # Results that this version no longer makes would otherwise stand for ever, and pass for current.
    _drop(store, [name for name, is_kept in owned.items() if not is_kept and name not in declared])
    _create_missing(store, only_kept=not owned)  # a first run's `clear_results` makes the rest
    if present:
        _add_missing_columns(store)
    if owned != declared:
        store.execute(f"DELETE FROM {OBJECTS.name}")
        store.append(
            OBJECTS, OBJECTS.frame({"name": name, "is_kept": kept} for name, kept in declared.items())
        )
    return notes


def clear_results(store: Store) -> None:
    """Empty every table that a run rebuilds, giving it today's declaration."""
    rebuilt = [table.name for table in catalog.published_tables() if not table.kept]
    if _drop(store, rebuilt + [view.name for view in catalog.views()]):
        store.execute("CHECKPOINT")  # frees their blocks for the new rows, so that the file does not swell
    _create_missing(store)
    _create_views(store)


def transplant(store: Store, source: str) -> None:
    """Replace all of fleetlife's tables with those of an attached build."""
    _drop(store, [table.name for table in catalog.published_tables()] + [v.name for v in catalog.views()])
    store.execute("CHECKPOINT")
    _create_missing(store)
    for table in catalog.published_tables():
        if table.extensible:
            store.append(table, store.query(f"FROM {source}.{table.name}"))
        else:
            columns = ", ".join(map(quote, table.names))
            store.execute(f"INSERT INTO {table.name} SELECT {columns} FROM {source}.{table.name}")
    _create_views(store)


def _move_aside(store: Store, name: str, present: dict[str, str]) -> str:
    spare = next(new for n in itertools.count(1) if (new := f"{name}_yours_{n}") not in present)
    store.execute(f"ALTER {present[name]} {name} RENAME TO {spare.partition('.')[2]}")
    return f"fleetlife now uses the name {name}, so your {present[name].lower()} has become {spare}."


def _drop(store: Store, names: list[str]) -> bool:
    """Whether any existed."""
    present = relations(store) if names else {}
    _in_one_go(store, drops := [f"DROP {present[name]} {name}" for name in names if name in present])
    return bool(drops)


def _create_missing(store: Store, only_kept: bool = False) -> None:
    present = relations(store)
    wanted = [table for table in catalog.published_tables() if table.kept or not only_kept]
    if missing := [table for table in wanted if table.name not in present]:
        create_tables(store, missing)


def _create_views(store: Store) -> None:
    _in_one_go(store, [statement for view in catalog.views() for statement in view.ddl()])


def _add_missing_columns(store: Store) -> None:
    """A new column of a kept table needs no migration: it is NULL in the old rows."""
    stored = store.query(
        "SELECT schema_name || '.' || table_name, column_name FROM duckdb_columns() "
        "WHERE database_name = current_database()"
    )
    present = set(stored.rows())
    kept = [table for table in catalog.published_tables() if table.kept]
    _in_one_go(store, [statement for table in kept for statement in _additions(table, present)])


def _additions(table: Table, present: set[tuple[str, str]]) -> list[str]:
    return [
        f"ALTER TABLE {table.name} ADD COLUMN {quote(column.name)} {column.sql_type};"
        f"COMMENT ON COLUMN {table.name}.{quote(column.name)} IS {literal(column.description)}"
        for column in table.columns
        if (table.name, column.name) not in present
    ]


def _in_one_go(store: Store, statements: list[str]) -> None:
    if statements:
        store.execute(";\n".join(["BEGIN", *statements, "COMMIT"]))
