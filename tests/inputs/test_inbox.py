"""Files that are unfinished, damaged or too large are named, and the others load."""

import gzip
import sys
import tracemalloc

import openpyxl
import polars as pl
import pytest

from tests.inputs.dialects import archive, workbook
from tests.inputs.writers import write
from warehouse.inbox import arrivals, ingest
from warehouse.inbox.forget import forget_file
from warehouse.inbox.ledger import ledger_fingerprint
from warehouse.inbox.readers import limits
from warehouse.inbox.readers.sheets import VERSIONS, Hints, Sheet
from warehouse.outputs.inbox_report import inbox_report

ORDERS = "unit_id,date,total_cost\nA,2021-01-01,125\n"
TABLE = [["unit_id", "date"], ["A", "2021-01-01"]]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells which files are open for writing")
def test_a_file_that_is_open_for_writing_waits(nights):
    with (nights.project.inbox / "a.csv").open("w") as file:
        print(ORDERS, file=file, flush=True)
        assert nights.run().costs() == []
        assert "a.csv" in nights.findings()["file_arriving"]
    assert nights.run().costs() == [125]


def test_a_file_that_grows_while_it_is_watched_waits_and_a_finished_one_does_not(nights, monkeypatch):
    waits = []
    monkeypatch.setenv("FLEETLIFE_SETTLE_SECONDS", "60")
    monkeypatch.setattr(
        arrivals.time, "sleep", lambda wait: (waits.append(wait), nights.drop("b.csv", ORDERS * 2))
    )
    assert nights.run(a=ORDERS, b=ORDERS[:-2]).column("file") == ["a.csv"]
    assert 50 < waits[0] <= 60


def test_a_copy_that_stalled_gives_way_to_the_whole_file(nights):
    assert nights.run(a=ORDERS[:-2]).run(a=ORDERS).costs() == [125]
    assert nights.counts() == [(1, 1, 0, 0)]


def test_litter_is_passed_over_and_folders_are_read(nights):
    for name in ("~$a.xlsx", ".~lock.a.csv#", "a.csv.part", "Thumbs.db", ".sync/a.csv"):
        nights.drop(name, ORDERS + name)
    nights.drop("2021/A.CSV", ORDERS)
    assert nights.run().rows("SELECT file FROM ops.inbox") == [("2021/A.CSV",)]


UNREADABLE = {
    "cut.csv.gz": (gzip.compress((ORDERS + "A,2021-01-02,1\n" * 999).encode())[:-12], "cut short"),
    "cut.xlsx": (workbook({"a": TABLE})[:900], "cut short"),
    "cut.xls": (workbook({"a": TABLE}, "xls")[:700], "damaged"),
    "cut.parquet": (b"PAR1" + bytes(99), "Parquet"),
    "page.xls": (b"<html><table><tr><td>unit_id", "web page"),
    "photo.jpg": (bytes(range(256)) * 4, "not a table"),
    "empty.csv": (b"", "empty"),
    "wide.csv": (b"a," * 1001 + b"\n", "limit of 1,000"),
    "cell.csv": (ORDERS.encode() + b"A,2021-01-01," + b"x" * 100_001, "line 3 is past the limit of 100,000"),
    "far.xlsx": (workbook({"a": [*TABLE, {"XFD": 1}]}), "limit of 1,000"),
    "deep.zip": (archive({"a": archive({"b": archive({"c": archive({"d.csv": ORDERS})})})}), "nesting"),
    "half.zip": (archive({"a.csv": ORDERS + "B,2021-01-01,9\n", "b.gz": b"\x1f\x8b\x08"}), "cut short"),
}


def test_unreadable_files_are_named_and_leave_nothing_behind(nights):
    for name, (content, _) in UNREADABLE.items():
        nights.drop(name, content)
    assert nights.run(orders=ORDERS).costs() == [125]
    problems = dict(nights.rows("SELECT file, problem FROM ops.inbox WHERE state = 'unreadable'"))
    assert {
        name: problems[name] for name, (_, words) in UNREADABLE.items() if words not in problems[name]
    } == {}
    assert nights.rows("SELECT count(*) FROM raw.rows") == [(2,)]
    assert "Not loaded: cell.csv" in inbox_report(nights.store)[1]


@pytest.mark.parametrize("filler", [b"A,2021-01-01,1\n", b"x"])
def test_a_bomb_is_refused_in_bounded_memory(nights, filler):
    nights.drop("bomb.gz", gzip.compress(filler * (2**22 // len(filler))) * 500)
    tracemalloc.start()
    nights.run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "past the limit" in nights.findings()["file_unreadable"]
    assert peak < 150 * limits.MB


def test_a_file_past_the_size_limit_is_not_opened(nights, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    monkeypatch.delattr(arrivals.Arrival, "sha256")
    assert "its size is past the limit" in nights.run(a=ORDERS).findings()["file_unreadable"]


def order(cost, container, number="1"):
    return write(
        [["order_id", "unit_id", "date", "total_cost"], [number, "A", "2021-01-01", cost]], container
    )


def misread(nights, monkeypatch, *sheets):
    """Loads `a` as these sheets of rows, with no reader noted, and then a later export of order 1."""
    with monkeypatch.context() as patch:
        found = [Sheet(form, [pl.DataFrame({"line": 1, "text": [text]})]) for form, text in sheets]
        patch.setattr(ingest, "read_file", lambda *_: found)
        nights.run()
    nights.drop("later.csv", order(9, "csv"))
    nights.run().store.execute("UPDATE ops.files SET reader = NULL")


@pytest.mark.parametrize("before", [[("text", "x")], [("workbook", "x"), ("workbook", "y"), ("text", "z")]])
def test_a_misread_file_is_read_again_in_its_place(nights, monkeypatch, before):
    nights.drop("a", archive({"1": order(5, "json"), "2": order(7, "xlsx", "2")}))
    misread(nights, monkeypatch, *before)
    fingerprint = ledger_fingerprint(nights.store)
    assert nights.run().costs() == [7, 9]
    assert nights.rows("SELECT format FROM ops.files ORDER BY sheet_id") == [
        ("json",),
        ("workbook",),
        ("text",),
    ]
    assert nights.rows("FROM raw.rows WHERE text = 'x'") == []
    assert ledger_fingerprint(nights.store) != fingerprint
    monkeypatch.delattr(ingest, "read_file")
    assert nights.run().costs() == [7, 9]


def test_a_delimited_file_is_not_stored_again(nights, monkeypatch):
    nights.run(a=ORDERS).store.execute("UPDATE ops.files SET reader = NULL")
    monkeypatch.delattr(ingest, "RowWriter")
    assert nights.run().rows("SELECT reader FROM ops.files") == [("text 1",)]


def test_new_widths_are_applied_also_through_a_renamed_file(nights):
    path = nights.drop("a", "unit_id  date        total_cost  x\nA        2021-01-01       12345678\n")
    assert nights.source("widths = [9, 12, 10, 3]").run().costs() == [12345]
    path.rename(path.with_name("b"))
    assert nights.source("widths = [9, 12, 8, 5]").run().rows("SELECT file, reader FROM ops.files") == [
        ("a", "fixed_width 1 widths 9,12,8,5")
    ]


def test_a_second_reading_that_fails_loses_nothing_and_can_be_forgotten(nights, monkeypatch):
    nights.drop("a", order(5, "xlsx"))
    nights.run()
    monkeypatch.setitem(VERSIONS, "workbook", 99)
    with monkeypatch.context() as patch:
        patch.setattr(limits, "COLUMNS", 2)
        assert nights.run().costs() == [5]
    assert "earlier reading stay" in nights.findings()["file_unreadable"]
    forget_file(nights.store, nights.project.inbox, "a", every_content=False)
    monkeypatch.setitem(VERSIONS, "workbook", 100)
    assert nights.run().costs() == []


def test_second_readings_keep_ids_of_their_own(nights, monkeypatch):
    nights.drop("a", archive({"1": order(5, "json"), "2": order(7, "xlsx", "2")}))
    misread(nights, monkeypatch, ("text", "x"))
    nights.store.execute(
        "INSERT INTO ops.files SELECT * REPLACE (sheet_id + 2 AS sheet_id, sheet_id AS also_of) "
        "FROM ops.files"
    )
    policy = ingest.Policy(lambda *_: Hints(), lambda _: False, lambda _: False, "")
    ingest.Ingestion(nights.store, nights.project.inbox, 2, policy).take()
    found = nights.rows("SELECT sheet_id, file, also_of FROM ops.files ORDER BY 1")
    assert found == [(1, "a", None), (2, "a", None), (3, "later.csv", None), (5, "later.csv", 3)]


@pytest.mark.parametrize("mark", "§¦‖")
def test_any_declared_separator_is_read_and_an_impossible_one_stops_no_other_file(nights, mark):
    rows = 'sep=|\nunit_id|date|component|total_cost\nA|2020-01-01|"x|y"|1,50\nB|2020-01-02|12" hose|2\n'
    nights.run(good=rows.replace("|", mark), bad=rows.replace("|", "x"))
    assert (nights.costs(), nights.column("component")) == ([1.5, 2], [f"x{mark}y", '12" hose'])
    assert "sep=x" in nights.rows("SELECT problem FROM ops.inbox WHERE file = 'bad.csv'")[0][0]


def test_a_space_can_be_declared_the_separator(nights):
    assert nights.run(orders="sep= \nunit_id date total_cost\nA 2020-01-01 1.5\n").costs() == [1.5]


def test_a_fault_in_a_reader_stops_no_other_file(nights, monkeypatch):
    monkeypatch.setattr("warehouse.inbox.readers.files.read_parquet", lambda path, member: 1 / 0)
    nights.drop("odd.parquet", b"PAR1")
    assert nights.run(good="unit_id,date,total_cost\nA,2020-01-01,5\n").costs() == [5]
    assert "ZeroDivision" in nights.rows("SELECT problem FROM ops.inbox WHERE file = 'odd.parquet'")[0][0]


@pytest.mark.parametrize("error", ["#SPILL!", "#CALC!", "#GETTING_DATA"])
def test_a_newer_error_of_excels_costs_only_its_row(nights, error):
    book = openpyxl.Workbook()
    for row in (["unit_id", "date", "total_cost"], ["#SPILL!", "2020-01-01", 5], ["B", "2020-01-02", error]):
        book.active.append(row)
    book.active["C3"].data_type = "e"
    book.save(nights.project.inbox / "orders.xlsx")
    assert (nights.run().costs(), nights.column("unit_id")) == ([5], ["#SPILL!"])
    assert "#VALUE!" in nights.rejects()[3]
