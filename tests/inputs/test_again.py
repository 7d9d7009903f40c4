"""Loading again: overlaps, replaced orders, mended mappings, and what a night reads."""

import random
from collections import Counter
from datetime import date

import pytest

from tests.inputs.dialects import workbook
from warehouse.inbox.arrivals import Arrival
from warehouse.inbox.ledger import ledger_fingerprint

PLAIN = "unit_id,date,total_cost\n"
NUMBERED = "order_id,unit_id,date,total_cost\n"


def day_rows(*days):
    return "".join(f"A,2021-01-{day:02},{day}\n" for day in days)


def test_equal_rows_in_a_file_stay_and_overlaps_count_once(nights):
    nights.run(a=PLAIN + day_rows(1, 2, 2)).run(b=PLAIN + day_rows(2, 2, 2, 3))
    assert nights.costs() == [1, 2, 2, 2, 3]
    assert nights.counts() == [(3, 3, 0, 0), (4, 2, 2, 0)]
    assert nights.findings() == {}


def test_an_overlap_in_another_format_counts_once(nights):
    nights.drop("b.xlsx", workbook({"x": [["Total cost", "Date", "Unit ID"], [1.0, date(2021, 1, 1), "A"]]}))
    assert nights.run(a=PLAIN + day_rows(1, 2)).costs() == [1, 2]


def test_later_means_loaded_later_then_by_name(nights):
    nights.run(z=NUMBERED + "1,A,2021-01-01,10\n1,A,2021-01-01,20\n2,A,2021-01-01,5\n")
    nights.run(b=NUMBERED + "1,A,2021-01-01,31\n", a=NUMBERED + "1,A,2021-01-01,30\n")
    assert nights.costs() == [5, 31]


def test_sources_do_not_replace_each_others_orders(nights):
    nights.project.settings.write_text('[[sources]]\nfiles = "a*"\n[[sources]]\nfiles = "b*"')
    assert nights.run(a=NUMBERED + "1,A,2021-01-01,1\n", b=NUMBERED + "1,B,2021-01-01,2\n").costs() == [1, 2]
    assert "1 order" in nights.source("").run().findings()["order_ids_reused"]


@pytest.mark.parametrize(
    ("mode", "costs"), [("merge", [1, 2, 3, 4]), ("append", [1, 2, 2, 3, 4, 4]), ("snapshot", [1, 2, 4])]
)
def test_modes(nights, mode, costs):
    assert (
        nights.source(f'mode = "{mode}"')
        .run(a=PLAIN + day_rows(1, 2, 3, 4), b=PLAIN + day_rows(2, 4))
        .costs()
        == costs
    )


def test_a_mistyped_year_does_not_widen_a_snapshot(nights):
    nights.source('mode = "snapshot"')
    nights.run(a=PLAIN + "A,2015-06-01,0\n", b=PLAIN + day_rows(*range(1, 29)) + "A,2012-01-05,99\n")
    assert nights.costs() == [*range(29), 99]


def test_a_changed_row_without_an_id_is_pointed_out(nights):
    nights.run(a=PLAIN + day_rows(1, 2), b=PLAIN + day_rows(1) + "A,2021-01-02,7\n")
    assert "1 day" in nights.findings()["rows_may_be_repeats"]


@pytest.mark.parametrize("mode", ["merge", "snapshot"])
@pytest.mark.parametrize("seed", range(2))
def test_merging_agrees_with_a_plain_reading_of_the_rules(nights, mode, seed):
    draw, held = random.Random(seed), Counter()
    for number in range(6):
        first = draw.randint(1, 8)
        rows = [
            (draw.choice(["", "", "1", "2", "3"]), draw.randint(first, first + 2), draw.randint(1, 2))
            for _ in range(9)
        ]
        rows = [(id_, int(id_ or day), cost) for id_, day, cost in rows]  # an order has one date
        nights.drop(
            f"{number}.csv",
            NUMBERED + "".join(f"{id_},A,2021-01-{day:02},{cost}\n" for id_, day, cost in rows),
        )
        ids, days = {row[0] for row in rows} - {""}, [row[1] for row in rows]
        spanned = range(min(days), max(days) + 1) if mode == "snapshot" else ()
        held = Counter(
            {row: n for row, n in held.items() if row[0] not in ids and row[1] not in spanned}
        ) | Counter(rows)
    nights.source(f'mode = "{mode}"').run()
    assert (
        Counter(
            nights.rows("SELECT coalesce(order_id, ''), day(date), total_cost::INT FROM clean.work_orders")
        )
        == held
    )


def test_the_latest_row_of_a_unit_wins_even_if_it_is_an_old_row_again(nights):
    nights.run(a="unit_id,fleet,Depot\nA,x,1\nB,x,1\nB,y,2\n").run(b="unit_id,fleet,depot\nA,z,3\n")
    assert nights.rows("SELECT unit_id, fleet, depot FROM clean.units") == [("A", "z", "3"), ("B", "y", "2")]
    nights.run(c="unit_id,fleet,Depot\nA,x,1\n")
    assert nights.rows("SELECT fleet FROM clean.units") == [("x",), ("y",)]


def test_an_orders_total_counts_once_in_any_row_order(tmp_path, nights):
    lines = [
        "1,A,2021-01-01,pump,100,2",
        "1,A,2021-01-01,hose,100,3",
        "2,A,2021-01-01,cab,100,1",
        "2,A,2021-01-01,cab,,1",
    ]
    nights.source('cost_per = "order"')
    for order in (lines, lines[::-1]):
        nights.run(a="order_id,unit_id,date,component,total_cost,quantity\n" + "\n".join(order))
        assert nights.rows(
            "SELECT component, sum(total_cost), sum(quantity) FROM clean.work_orders GROUP BY 1 ORDER BY 1"
        ) == [
            ("cab", 100, 2),
            ("hose", 100, 3),
            ("pump", 0, 2),
        ]


def test_total_cost_is_filled_from_its_parts(nights):
    nights.run(
        a="unit_id,date,parts_cost,labor_cost,total_cost\n"
        + "".join(f"A,2021-01-01,{c}\n" for c in ("1,2,", ",2,", ",,", "1,2,9"))
    )
    assert nights.column("total_cost") == [3, 2, None, 9]


def test_rows_stay_when_their_file_leaves_or_is_overwritten(nights):
    nights.run(a=PLAIN + day_rows(1), b=PLAIN + day_rows(2))
    (nights.project.inbox / "b.csv").unlink()
    assert nights.run(a=PLAIN + day_rows(3)).costs() == [1, 2, 3]


def test_exporting_again_stores_only_the_new_rows(nights):
    nights.run(a=PLAIN + day_rows(*range(1, 20))).run(a=PLAIN + day_rows(*range(1, 21)))
    assert nights.rows("SELECT (SELECT count(*) FROM raw.rows), count(*) FROM ops.file_spans") == [(21, 2)]


def test_a_night_opens_only_the_new_file(nights, monkeypatch):
    nights.drop("broken.gz", b"\x1f\x8b\x08")
    before = ledger_fingerprint(nights.run(a=PLAIN + day_rows(1)).store)
    hashed, sha256 = [], Arrival.sha256
    monkeypatch.setattr(Arrival, "sha256", lambda self: hashed.append(self.name) or sha256(self))
    assert ledger_fingerprint(nights.run(renamed=PLAIN + day_rows(1)).store) == before
    assert ledger_fingerprint(nights.run(b=PLAIN + day_rows(2)).store) != before
    assert hashed == ["renamed.csv", "b.csv"]


def test_kind_separator_and_encoding_can_be_mended_after_the_file_has_gone(nights):
    path = nights.drop("a.txt", "Gerät~Tag~Teil\nA~2021-01-01~ùø\n".encode("cp1252"))
    assert "file_unrecognised" in nights.run().findings()
    path.unlink()
    nights.source("""
        kind = "work_orders"
        separator = "~"
        encoding = "cp1250"
        columns = { unit_id = "Gerät", date = "Tag", component = "Teil" }
        constants = { fleet = "vans", quantity = 2 }""")
    assert nights.run().rows("SELECT component, fleet, quantity FROM clean.work_orders") == [
        ("ůř", "vans", 2)
    ]


def test_a_refused_file_may_be_renamed_to_fit_its_mapping(nights):
    nights.project.settings.write_text(
        '[[sources]]\nfiles = "sap*"\ncolumns = { unit_id = "Eq", date = "Day" }'
    )
    nights.run(export="Eq,Day\nA,2021-01-01\n")
    (nights.project.inbox / "export.csv").rename(nights.project.inbox / "sap.csv")
    assert nights.run().column("file") == ["sap.csv"]
    assert nights.findings() == {}


def test_two_names_of_one_refused_file_do_not_take_turns(nights):
    before = ledger_fingerprint(nights.run(a="x,y\n1,2\n").store)
    assert ledger_fingerprint(nights.run(b="x,y\n1,2\n").run().store) == before
