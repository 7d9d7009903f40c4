"""Creates declared tables by copying them from a blank file.

Each column's comment is a statement of its own, and 800 of those take ten times as long as copying the
finished definitions. So a process that builds many warehouses makes each blank once.
"""

from collections.abc import Sequence

from warehouse import catalog
from warehouse.schema import Table, literal, quote
from warehouse.store.database import Store

_BLANKS: dict[object, bytes] = {}


def create_tables(store: Store, tables: Sequence[Table]) -> None:
    """None of them may exist yet."""
    declared = tuple((table.name, table.row, table.columns) for table in tables)
    path, own = store.scratch / "blank.duckdb", quote(store.query("SELECT current_database()").item())
    attach = f"ATTACH {literal(str(path))} AS _blank"
    if declared not in _BLANKS:
        schemas = [f"CREATE SCHEMA {layer}" for layer in catalog.LAYERS]
        script = ";\n".join(schemas + [statement for table in tables for statement in table.ddl()])
        store.execute(f"{attach} (BLOCK_SIZE 16384); USE _blank; BEGIN; {script}; COMMIT; USE {own}")
        store.execute(f"COPY FROM DATABASE _blank TO {own} (SCHEMA); CHECKPOINT _blank; DETACH _blank")
        _BLANKS[declared] = path.read_bytes()
    else:
        path.write_bytes(_BLANKS[declared])
        store.execute(f"{attach} (READ_ONLY); COPY FROM DATABASE _blank TO {own} (SCHEMA); DETACH _blank")
    path.unlink()
