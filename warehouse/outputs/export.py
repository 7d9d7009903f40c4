"""Writes a query's rows as CSV, Parquet or a workbook."""

import codecs
import csv
import io
import re
import shutil
import tempfile
from pathlib import Path

import duckdb

from models.wording import some_of
from warehouse.errors import FleetlifeError, UsageError
from warehouse.escaping import FORMULA_START, inert
from warehouse.outputs.workbook.cells import CELL_CHARACTERS, TEXT, Book, cell_length, put
from warehouse.project import Project
from warehouse.schema import literal, quote
from warehouse.store.database import Store
from warehouse.store.opening import open_warehouse
from warehouse.store.renaming import rename

_MOST_SHEET_ROWS = 1_048_575
_FORMATS = {"DATE": "yyyy-mm-dd", "TIMESTAMP": "yyyy-mm-dd hh:mm:ss", "DECIMAL": "#,##0.00"}
_NUMBERS = ("TINYINT", "SMALLINT", "INTEGER", "BIGINT", "HUGEINT", "FLOAT", "DOUBLE", "DECIMAL")
_NEVER_TEXT = {*_NUMBERS, *(f"U{name}" for name in _NUMBERS), "BOOLEAN", *_FORMATS}


def export_table(project: Project, name: str, path: Path | None, ending: str) -> tuple[Path, int]:
    """The file written and its rows. An older file is replaced only by a whole new one."""
    write = {"csv": write_csv, "parquet": _write_parquet, "xlsx": _write_xlsx}[ending]
    with open_warehouse(project) as store:
        schema, table = _find_table(store, name)
        query = f"FROM {quote(schema)}.{quote(table)}"
        path = path or Path(re.sub(r"[^\w.-]", "_", f"{schema}.{table}.{ending}"))
        if project.inbox.resolve() in path.resolve().parents:
            raise UsageError(f"{path} is in the inbox, where the next run would load it. Name another file.")
        if not path.parent.is_dir():
            raise UsageError(f"There is no folder {path.parent}. Make it, or name another file.")
        try:
            with tempfile.TemporaryDirectory(prefix=".export-", dir=path.parent) as folder:
                write(store, query, Path(folder).absolute() / "rows")
                rename(Path(folder) / "rows", path)
        except (OSError, duckdb.Error) as error:
            cause = getattr(error, "strerror", None) or error
            raise FleetlifeError(f"{path} could not be written: {cause}") from None
        return path, _count(store, query)


def _find_table(store: Store, name: str) -> tuple[str, str]:
    """The schema and name of a table or view, the analysts' own included. `results` needs no schema."""
    found = store.query(
        "SELECT table_schema, table_name FROM information_schema.tables "
        "WHERE table_catalog = current_database() ORDER BY ALL"
    ).rows()
    for wanted in (name.lower(), f"results.{name.lower()}"):
        for schema, table in found:
            if f"{schema}.{table}".lower() == wanted:
                return schema, table
    alike = [(schema, table) for schema, table in found if table.lower() == name.lower()]
    if len(alike) == 1:
        return alike[0][0], alike[0][1]
    near = [
        ".".join(pair) for pair in alike or found if name.lower().rpartition(".")[2][:5] in pair[1].lower()
    ]
    hint = f"Did you mean {some_of(near)}?" if near else '`fleetlife sql "SHOW ALL TABLES"` lists them.'
    raise UsageError(f"{'Several tables are' if alike else 'No table is'} named {name}. {hint}")


def write_csv(store: Store, query: str, path: Path) -> None:
    """UTF-8 with the mark that Excel needs to read it as such. No cell can be taken for a formula."""
    columns = _columns(store, query)
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(inert(name) for name in columns)
    cells = ", ".join(quote(name) if kind in _NEVER_TEXT else _inert(name) for name, kind in columns.items())
    body = path.with_name(f".{path.name}.rows")
    path.parent.mkdir(exist_ok=True)
    try:
        store.execute(
            f"COPY (SELECT {cells} FROM ({query})) TO {literal(str(body))} (FORMAT csv, HEADER false)"
        )
        with path.open("wb") as file, body.open("rb") as rows:
            file.write(codecs.BOM_UTF8 + header.getvalue().encode())
            shutil.copyfileobj(rows, file)
    finally:
        body.unlink(missing_ok=True)


def _write_parquet(store: Store, query: str, path: Path) -> None:
    store.execute(f"COPY ({query}) TO {literal(str(path))} (FORMAT parquet)")


def _write_xlsx(store: Store, query: str, path: Path) -> None:
    if (height := _count(store, query)) > _MOST_SHEET_ROWS:
        raise UsageError(
            f"A sheet holds {_MOST_SHEET_ROWS:,} rows and this has {height:,}. Use CSV or Parquet."
        )
    columns, book = _columns(store, query), Book(path)
    sheet = book.file.add_worksheet("Export")
    book.frame(sheet, "Export", 0, [(name, TEXT) for name in columns], height)
    sheet.freeze_panes(1, 0)
    sheet.set_column(0, len(columns) - 1, 19)
    styles = [book.style(num_format=_FORMATS.get(kind, TEXT)) for kind in columns.values()]
    cells = ", ".join(
        quote(name) + ("" if kind in _NEVER_TEXT else "::VARCHAR") for name, kind in columns.items()
    )
    for number, row in enumerate(store.connection.sql(f"SELECT {cells} FROM ({query})").fetchall(), 1):
        for column, (value, style) in enumerate(zip(row, styles, strict=True)):
            if isinstance(value, str) and cell_length(value) > CELL_CHARACTERS:
                raise UsageError(
                    f"A cell holds {CELL_CHARACTERS:,} characters, and row {number:,} has "
                    f"{cell_length(value):,} in {list(columns)[column]}. Use CSV or Parquet."
                )
            put(sheet, number, column, value, style)
    book.close()


def _count(store: Store, query: str) -> int:
    return int(store.query(f"SELECT count(*) FROM ({query})").item())


def _columns(store: Store, query: str) -> dict[str, str]:
    relation = store.connection.sql(query)
    return {
        name: str(kind).partition("(")[0] for name, kind in zip(relation.columns, relation.types, strict=True)
    }


def _inert(name: str) -> str:
    text = f"{quote(name)}::VARCHAR"
    return f"CASE WHEN regexp_matches({text}, {literal(FORMULA_START)}) THEN '''' || {text} ELSE {text} END"
