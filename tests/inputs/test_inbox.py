"""Files that are unfinished, damaged or too large are named, and the others load."""

import gzip
import sys
import tracemalloc

import pytest

from tests.inputs.dialects import archive, workbook
from warehouse.inbox import arrivals
from warehouse.inbox.readers import limits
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
