"""`init` finds parents, credits, units that are gone and logs of usage, whatever their headers."""

import pytest

from tests.mapping.reports import ORDERS, TOTAL, cost, mapped, warnings


def test_a_column_of_other_orders_ids_whose_costs_add_up_is_the_parent(nights):
    rows = ["Job No,Belongs To,Vehicle,Date,Cost"]
    for at, o in enumerate(ORDERS):
        lines = ((0, "", o.cost), (1, f"J{at}0", o.parts), (2, f"J{at}0", o.labor))
        rows += [f"J{at}{n},{parent},{o.unit},{o.day},{amount}" for n, parent, amount in lines]
    mapped(nights, orders=rows)
    assert (cost(nights), warnings(nights), len(nights.costs())) == (TOTAL, "", 3 * len(ORDERS))


def test_orders_numbered_after_their_parent_are_its_tasks(nights):
    lines = [
        (f"WO{at}{n}", o, a)
        for at, o in enumerate(ORDERS)
        for n, a in (("", o.cost), ("-1", o.parts), ("-2", o.labor))
    ]
    mapped(
        nights, orders=["Work Order,Vehicle,Date,Cost", *(f"{n},{o.unit},{o.day},{a}" for n, o, a in lines)]
    )
    assert (cost(nights), warnings(nights)) == (TOTAL, "")


@pytest.mark.parametrize(
    ("header", "debit", "credit", "sign"),
    [
        ("Document Type", "Invoice", "Credit Memo", -1),
        ("D/C", "S", "H", -1),
        ("Payment", "Cash", "Credit", 1),
    ],
)
def test_a_credit_written_as_a_positive_amount(nights, header, debit, credit, sign):
    rows = [f"{o.unit},{o.day},{debit},{o.cost}" for o in ORDERS]
    rows += [f"{o.unit},{o.day},{credit},12.50" for o in ORDERS[:4]]
    mapped(nights, orders=[f"Unit,Date,{header},Amount", *rows])
    assert (cost(nights), warnings(nights)) == (TOTAL + sign * 50, "")


@pytest.mark.parametrize(
    ("header", "gone", "kept"), [("Lifecycle", "Disposed", "In use"), ("Sold", "Y", "N")]
)
def test_a_roster_says_in_its_own_way_that_a_unit_is_gone(nights, header, gone, kept):
    units = sorted({o.unit for o in ORDERS})
    roster = [f"{unit},2015-01-0{at + 1},{kept if at else gone}" for at, unit in enumerate(units)]
    orders = [f"{o.unit},{o.day},{o.cost}" for o in ORDERS]
    mapped(nights, orders=["Unit,Date,Cost", *orders], fleet=[f"Unit,In Service Date,{header}", *roster])
    assert nights.rows("SELECT unit_id FROM clean.units WHERE retired_date IS NOT NULL") == [(units[0],)]


def test_every_units_hours_in_every_month_are_usage_and_no_failures(nights):
    units = sorted({o.unit for o in ORDERS})
    hours = [f"{unit},2023-{month:02}-28,{90 + month * 7 % 13}" for unit in units for month in range(1, 13)]
    mapped(
        nights,
        orders=["Unit,Date,Cost", *(f"{o.unit},{o.day},{o.cost}" for o in ORDERS)],
        log=["Unit,Date,Hours", *hours],
    )
    assert nights.rows("SELECT meter_basis, count(*) FROM clean.meter_readings GROUP BY 1") == [
        ("trip", len(hours))
    ]


@pytest.mark.parametrize(("do_orders_stop", "is_doubted"), [(True, True), (False, False)])
def test_a_date_after_which_a_units_orders_stop_may_be_its_retirement(nights, do_orders_stop, is_doubted):
    roster = [f"V{n},2015-01-0{n + 1},{f'2023-0{n + 3}-20' if n < 3 else ''}" for n in range(8)]
    orders = [
        f"V{n},2023-{month:02}-1{n},{100 + n * month}.35"
        for n in range(8)
        for month in range(1, n + 4 if n < 3 and do_orders_stop else 13)
    ]
    mapped(nights, orders=["Unit,Date,Cost", *orders], fleet=["Unit,In Service Date,Weg", *roster])
    assert ('If "Weg" says when they left' in warnings(nights)) == is_doubted
