"""Shelves, stores, superseded numbers, movements and units of quantity."""

import pytest

from tests.support import query, run, write_project
from transforms.inputs.movements import movements_of

ISSUES = "part_id,date,quantity\nA,2020-01-10,1\nA,2020-06-10,1\n"


def stock(folder, **files):
    run(write_project(folder, **files), through="spares")
    return query(folder, "SELECT part_id, used, position FROM results.spare_forecast ORDER BY 1").rows()


def test_stock_adds_up_and_a_newer_list_replaces_only_its_own_store(tmp_path):
    header = "part_id,store,shelf,on_hand,on_order\n"
    first = header + "A,north,1,10,4\nA,north,2,20,4\nA,south,1,5,1"
    assert stock(tmp_path, part_issues=ISSUES, parts_1=first) == [("A", 2, 40)]
    assert stock(tmp_path, parts_2=header + "A,north,1,7,0") == [("A", 2, 13)]


def test_rows_that_may_be_shelves_are_a_warning(tmp_path):
    stock(tmp_path, part_issues=ISSUES, parts="part_id,on_hand\nA,60\nA,5\nB,1\nC,1")
    assert (
        "parts_repeated"
        in query(tmp_path, "SELECT code FROM ops.findings WHERE severity = 'warning'")["code"]
    )


def test_history_and_stock_go_to_the_last_successor(tmp_path):
    parts = "part_id,on_hand,superseded_by\nP1,1,P2\nP2,2,P3\nP3,4,"
    issues = "part_id,date,quantity\nP1,2020-01-10,3\nP2,2020-03-10,5\nP3,2020-06-10,1"
    assert stock(tmp_path, part_issues=issues, parts=parts) == [("P3", 9, 7)]


@pytest.mark.parametrize("sign", [1, -1])
def test_only_issues_and_their_returns_are_demand(tmp_path, sign):
    moves = [(101, -50), (261, 6), (262, -2), (311, 9), (201, 3), (701, -1), (551, 4)]
    rows = (f"A,2020-0{n + 1}-10,{sign * pieces},{code}" for n, (code, pieces) in enumerate(moves))
    assert stock(tmp_path, part_issues="part_id,date,quantity,movement\n" + "\n".join(rows)) == [
        ("A", 7, None)
    ]


@pytest.mark.parametrize(
    ("code", "meaning"),
    [
        ("Issue to WO", "issue"),
        ("RETURN", "return"),
        ("\uff12\uff16\uff12", "return"),
        ("Return to vendor", "other"),
        ("Cycle count", "other"),
        ("Z9", None),
        ("GI scrapping", "other"),
        ("GI to sampling QI", "other"),
        ("GR returns", "other"),
        ("RE for order", "return"),
        ("GI for order", "issue"),
    ],
)
def test_movements_in_words(code, meaning):
    assert movements_of(["261", code])[code] == meaning


def test_quantities_are_counted_as_the_list_counts_them(tmp_path):
    parts = "part_id,on_hand,quantity_unit,pack_size\nBOLT,9,each,50\nOIL,8,litre,"
    issues = """
        part_id,date,quantity,quantity_unit
        BOLT,2020-01-10,2,box
        BOLT,2020-03-10,1,dozen
        OIL,2020-04-10,500,ml
        OIL,2020-06-10,4,L
    """
    assert stock(tmp_path, part_issues=issues, parts=parts) == [("BOLT", 112, 9), ("OIL", 4.5, 8)]
