"""Which decisions stand, held against a roster of a few units."""

from datetime import date

import polars as pl
import pytest

from transforms.decisions import status
from transforms.decisions.declines import with_declines
from warehouse.tables.decisions import KNOWN_DECISIONS

AS_OF, OLD = date(2025, 6, 30), date(2015, 1, 1)
JAN, MAY, JUNE, OCT = (date(2025, month, 1) for month in (1, 5, 6, 10))


def resolved(decisions, *units):
    """Each unit is its id, and the days on which it came and left. A and B are old ones unless given."""
    listed = {"A": (OLD, None), "B": (OLD, None)} | {name: days for name, *days in units}
    schema = {"unit_id": str, "came": date, "left": date}
    roster = pl.DataFrame([(name, *days) for name, days in listed.items()], schema, orient="row")
    roster = roster.with_columns(fleet=pl.lit("vans"), cost=pl.when(pl.col("came") > OLD).then(90.0))
    names = pl.DataFrame({"fleet": ["vans"], "component": ["pump"], "part_id": ["P1"]})
    entered = KNOWN_DECISIONS.frame({"date": JAN} | row for row in decisions).drop("successor_id")
    known = status.Known(roster, names, AS_OF, lambda fleet: 180)
    rows = status.resolved(entered, known)
    return rows, status.standing(rows, AS_OF), status.purchases(rows, known).filter(pl.col("date") > OLD)


def order(due, unit="A", **more):
    return {"decision": "ordered", "unit_id": unit, "due_date": due, "amount": 100.0} | more


@pytest.mark.parametrize(
    ("due", "units", "state", "effects", "paid"),
    [
        (OCT, [], "open", [("order", OCT)], []),
        (MAY, [], "overdue", [("order", date(2025, 7, 1))], []),
        (MAY, [("A", OLD, MAY), ("N", MAY, None)], "done", [], [90]),
        (OCT, [("A", OLD, MAY)], "open", [("order", OCT)], []),  # the old one broke down first
        (OCT, [("A", OLD, MAY), ("N", JUNE, None)], "done", [], [90]),  # and the new one came early
        (MAY, [("N", MAY, None)], "open", [("retire", date(2025, 7, 1))], [90]),  # both are in service
        (JAN, [("N", JAN, None)], "overdue", [("retire", date(2025, 7, 1))], [90]),
        (
            MAY,
            [("B", OLD, JUNE), ("N", JUNE, None)],
            "overdue",
            [("order", date(2025, 7, 1))],
            [90],
        ),  # it is B's
        (MAY, [("A", OLD, MAY)], "done", [], [100]),  # the roster never lists the successor
        (
            OCT,
            [("N", date(2025, 11, 1), None)],
            "open",
            [("order", date(2025, 11, 1))],
            [],
        ),  # one order, not two
    ],
)
def test_an_orders_money_is_ahead_or_spent_and_never_both(due, units, state, effects, paid):
    rows, standing, bought = resolved([order(due)], *units)
    assert rows["status"].to_list() == [state]
    assert standing.select("effect", "date").rows() == effects
    assert bought["cost"].to_list() == paid


def test_a_unit_to_come_is_an_order_and_takes_the_place_of_one_that_is_to_leave():
    _, standing, _ = resolved([], ("N", OCT, None), ("M", date(2026, 6, 1), None), ("B", OLD, OCT))
    assert set(standing.select("effect", "successor_id", "unit_id", "amount").rows()) == {
        ("order", "N", "B", 90),
        ("order", "M", None, 90),
    }


def test_an_order_may_name_the_new_unit():
    _, standing, _ = resolved([order(OCT, "N")], ("N", OCT, None))
    assert standing.select("unit_id", "successor_id", "amount").rows() == [(None, "N", 100)]


def test_the_latest_row_on_a_subject_stands():
    keep, pump = (
        {"decision": "keep", "unit_id": "A"},
        {"decision": "declined", "unit_id": "A", "component": "pump"},
    )
    rows, standing, _ = resolved(
        [order(OCT, date=MAY), keep, pump, order(OCT, "B"), {"decision": "withdrawn", "unit_id": "B"}]
    )
    assert dict(rows.filter(status="open").select("decision", "unit_id").rows()) == {
        "declined": "A",
        "ordered": "A",
    }
    assert standing["effect"].sort().to_list() == ["decline", "order"]


def test_dates_that_are_left_out_and_dates_that_have_passed():
    rows, _, _ = resolved([order(None, date=MAY), {"decision": "keep", "unit_id": "B", "due_date": JUNE}])
    assert rows.select("status", "due_date").rows() == [("expired", JUNE), ("open", date(2025, 10, 28))]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (order(OCT, "Z"), "No unit"),
        (order(OCT, None), "names no unit"),
        ({"decision": "declined", "fleet": "vans"}, "names no action"),
        ({"decision": "declined", "part_id": "P2"}, "`part_id`"),
        ({"decision": "declined", "action": "cannibalize", "fleet": "cars"}, "`fleet`"),
    ],
)
def test_a_decision_that_names_nothing_is_a_finding_and_is_not_followed(row, words):
    rows, standing, _ = resolved([row])
    (finding,) = status.decision_findings(rows)
    assert (finding.code, finding.severity, words in finding.message, standing.height) == (
        "decision_unmatched",
        "warning",
        True,
        0,
    )


def test_a_decline_covers_what_it_leaves_open():
    declines = [
        {"component": "pump"},
        {"action": "order_part", "part_id": "P1", "due_date": OCT},
        {"unit_id": "A"},
    ]
    _, standing, _ = resolved([{"decision": "declined"} | row for row in declines])
    actions = pl.DataFrame(
        [
            ("change_policy", None, "pump", None),
            ("order_part", None, "tyre", "P1"),
            ("reduce_stock", None, "tyre", "P1"),
            ("replace_unit", "A", None, None),
            ("replace_component", "A", "tyre", None),
            ("replace_unit", "B", None, None),
        ],
        ["action", "unit_id", "component", "part_id"],
        orient="row",
    ).with_columns(fleet=pl.lit("vans"))
    assert with_declines(actions, standing)["declined_by"].to_list() == [1, 2, None, 3, None, None]
