import csv
import shutil

import duckdb
import openpyxl
import polars as pl
import pytest

from tests.budget.conftest import NAMES
from tests.support import fleetlife, query
from warehouse.outputs.workbook.cells import Book, put


def test_parquet_holds_the_table_exactly(named, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert fleetlife("export", "budget", "--format", "parquet", "--project", named).status == 0
    assert pl.read_parquet("results.budget.parquet").equals(query(named, "FROM results.budget"))
    assert [path.name for path in tmp_path.iterdir()] == ["results.budget.parquet"]


def test_names_and_headers_stay_text_in_csv_and_xlsx(named, tmp_path):
    for ending in ("csv", "xlsx"):
        assert (
            fleetlife("export", "clean.units", tmp_path / f"O'Brien.{ending}", "--project", named).status == 0
        )
    with (tmp_path / "O'Brien.csv").open(encoding="utf-8-sig") as file:
        depots = {row["'=depot"] for row in csv.DictReader(file)}
    assert depots == set(NAMES) - {"=SUM(A1)", "@cmd", "-2+3"} | {"'=SUM(A1)", "'@cmd", "'-2+3"}
    *_, column = openpyxl.load_workbook(tmp_path / "O'Brien.xlsx").active.columns
    assert {(cell.value, cell.data_type) for cell in column} == {(name, "s") for name in (*NAMES, "=depot")}


def test_an_analysts_own_table_is_exported_whatever_its_types(named, tmp_path):
    shutil.copy(named / "fleet.duckdb", tmp_path)
    with duckdb.connect(tmp_path / "fleet.duckdb") as connection:
        connection.execute(
            """CREATE TABLE "my notes" AS SELECT -1.5 AS credit, [1, 2] AS list, INTERVAL 3 DAY AS wait,
            DATE '1850-01-01' AS old, 'nan'::DOUBLE AS odd, 'a,"b"' AS words"""
        )
    for ending in ("csv", "xlsx"):
        assert (
            fleetlife("export", "my notes", tmp_path / f"notes.{ending}", "--project", tmp_path).status == 0
        )
    assert (tmp_path / "notes.csv").read_text(encoding="utf-8-sig").splitlines()[
        1
    ] == '-1.5,"[1, 2]",3 days,1850-01-01,nan,"a,""b"""'
    assert list(openpyxl.load_workbook(tmp_path / "notes.xlsx").active.values)[1] == (
        -1.5,
        "[1, 2]",
        "3 days",
        "1850-01-01",
        "nan",
        'a,"b"',
    )


@pytest.mark.parametrize(
    ("table", "file", "words"),
    [
        ("budgets", "a.csv", "results.budget"),
        ("runs", "a.csv", "history.runs, ops.runs"),
        ("budget", "fleet.duckdb", "must end in"),
        ("budget", "inbox/a.csv", "in the inbox"),
        ("budget", "nowhere/a.csv", "no folder"),
    ],
)
def test_a_mistake_is_explained_and_writes_nothing(named, table, file, words):
    before = sorted(named.rglob("*"))
    outcome = fleetlife("export", table, named / file, "--project", named)
    assert (outcome.status, words in outcome.err) == (2, True)
    assert sorted(named.rglob("*")) == before


def test_text_that_no_cell_holds_is_never_cut_silently(named, tmp_path):
    shutil.copy(named / "fleet.duckdb", tmp_path)
    with duckdb.connect(tmp_path / "fleet.duckdb") as connection:
        connection.execute("CREATE TABLE notes AS SELECT unnest(['short', repeat('🚚', 16384)]) AS note")
    outcome = fleetlife("export", "notes", tmp_path / "notes.xlsx", "--project", tmp_path)
    assert (outcome.status, "row 2 has 32,768 in note" in outcome.err) == (2, True)
    assert not (tmp_path / "notes.xlsx").exists()
    book = Book(tmp_path / "budget.xlsx")
    put(book.file.add_worksheet(), 0, 0, "x" * 40_000)
    book.close()
    assert "cut short" in openpyxl.load_workbook(tmp_path / "budget.xlsx").active["A1"].value
