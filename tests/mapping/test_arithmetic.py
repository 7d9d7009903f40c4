"""No row or cell counts twice, however a report adds itself up."""

import pytest

from tests.mapping.reports import MONTHS, ORDERS, SPENT, TOTAL, by_unit, cost, mapped, sums, warnings

WIDE = sum(map(sum, SPENT.values()))


def test_subtotals_and_a_grand_total_with_no_label(nights):
    rows = ["Date,Description,Cost"]
    for unit, own in by_unit():
        rows += [f"Vehicle: {unit},,", *(f"{o.day},Brakes,{o.cost}" for o in own), f",,{sums(own)}"]
    mapped(nights, orders=[*rows, f",,{TOTAL}"])
    assert (cost(nights), nights.rejects(), warnings(nights)) == (TOTAL, {}, "")


@pytest.mark.parametrize("label", ["Yhteensä", "", "{} lines"])
def test_dated_totals_are_found_by_their_sums(nights, label):
    rows = ["Unit,Date,Description,Amount"]
    for at, o in enumerate(ORDERS):
        lines = (("Pads", o.parts), ("Fitting", o.labor), (label.format(at), o.cost))
        rows += [f"{o.unit},{o.day},{text},{amount}" for text, amount in lines]
    mapped(nights, orders=rows)
    assert (cost(nights), warnings(nights)) == (TOTAL, "")


def test_fixed_prices_that_happen_to_add_up_are_no_totals(nights):
    lines = (("Oil", 30), ("Filter", 20), ("Fitting", 50))
    rows = [f"{o.unit},{o.day},{text},{amount}" for o in ORDERS for text, amount in lines]
    mapped(nights, orders=["Unit,Date,Description,Amount", *rows])
    assert cost(nights) == 100 * len(ORDERS)


def test_a_year_beside_its_months_and_a_budget_beside_the_actuals(nights):
    rows = [["Unit", "Measure", "2023", *(f"{month} 2024" for month in MONTHS), "2024"]]
    for unit, spent in SPENT.items():
        rows += [[unit, "Actual", 700, *spent, sum(spent)], [unit, "Budget", 9, *[500] * 4, 2000]]
    mapped(nights, costs=rows)
    assert (cost(nights), warnings(nights)) == (WIDE + 700 * len(SPENT), "")


def test_other_rows_for_one_unit_and_period_are_a_doubt(nights):
    rows = [[unit, measure, *spent] for unit, spent in SPENT.items() for measure in ("Toteuma", "Arvio")]
    mapped(nights, costs=[["Unit", "Laji", *(f"{month} 2024" for month in MONTHS)], *rows])
    assert '"Laji"' in warnings(nights)


@pytest.mark.parametrize(
    ("top", "months"),
    [
        (["Unit,Q1 2024,Q2 2024,Q3 2024,Q4 2024"], [2, 5, 8, 11]),
        (["Repairs 2024", "Unit,Jan,Feb,Mar,Apr"], [1, 2, 3, 4]),
    ],
)
def test_quarters_and_a_year_in_the_title(nights, top, months):
    mapped(nights, costs=[*top, *([unit, *spent] for unit, spent in SPENT.items())])
    found = nights.rows("SELECT DISTINCT year(date), month(date) FROM clean.work_orders ORDER BY ALL")
    assert (cost(nights), found) == (WIDE, [(2024, month) for month in months])


def test_a_period_s_parts_and_labour_are_one_order(nights):
    header = [f"{word} {month}-24" for month in MONTHS for word in ("Parts", "Labor", "Hours")]
    rows = [[unit, *(cell for one in spent for cell in (one, 2 * one, 3))] for unit, spent in SPENT.items()]
    mapped(nights, export=[["Unit", *header], *rows])
    assert cost(nights) == 3 * WIDE
    assert nights.rows("SELECT count(DISTINCT order_id) FROM clean.work_orders") == [(4 * len(SPENT),)]


def test_an_order_s_total_and_a_balance_are_no_cost_left_out(nights):
    rows, balance = ["Unit,Type,Date,Work Order,Line Amount,WO Total,Balance"], 0
    for at, o in enumerate(ORDERS):
        for amount in (o.parts, o.labor):
            balance += amount
            rows.append(f"{o.unit},Bill,{o.day},{at},{amount},{o.cost},{balance}")
    mapped(nights, export=rows)
    assert (cost(nights), set(nights.column("fleet")), warnings(nights)) == (TOTAL, {None}, "")


@pytest.mark.parametrize(("header", "sign"), [("Tires,Engine", 1), ("Debit,Credit", -1)])
def test_each_row_has_its_amount_in_one_of_several_columns(nights, header, sign):
    rows = [[o.unit, o.day, *((o.cost, "") if at else ("", o.cost))] for at, o in enumerate(ORDERS)]
    mapped(nights, export=[f"Unit,Date,{header}", *rows])
    assert cost(nights) == TOTAL + (sign - 1) * ORDERS[0].cost


def test_a_bill_is_work_in_any_language(nights):
    rows = [[f"AB-{o.unit}", o.day, o.meter, o.parts, o.labor, o.cost] for o in ORDERS]
    mapped(nights, export=["Tunnus,Pvm,Km,Osat,Tyo,Summa", *rows])
    assert (cost(nights), warnings(nights)) == (TOTAL, "")


def test_a_subtotal_before_the_tax_and_a_total_after_it(nights):
    rows = ["Unit,Date,Description,Amount"]
    for o in ORDERS:
        lines = {"Pads": o.parts, "Fitting": o.labor, "Net": o.cost, "Tax": 7, "Due": o.cost + 7}
        rows += [f"{o.unit},{o.day},{text},{amount}" for text, amount in lines.items()]
    mapped(nights, orders=rows)
    assert (cost(nights), warnings(nights)) == (TOTAL + 7 * len(ORDERS), "")


def test_totals_that_nothing_tells_from_the_lines_are_a_doubt(nights):
    rows = ["Unit,Date,Cost"]
    for unit, own in by_unit():
        rows += [
            *(row for o in own for row in (f"{unit},{o.day},{o.parts}", f",,{o.labor}")),
            f",,{sums(own)}",
        ]
    mapped(nights, orders=rows)
    assert f'with nothing but "Cost", worth {TOTAL:,}' in warnings(nights)


def test_a_total_above_its_lines_still_gives_them_their_unit_and_date(nights):
    rows = ["Unit,Date,Description,Cost,Downtime"]
    for o in ORDERS:
        rows += [f"{o.unit},{o.day},,{o.cost},4", f",,Pads,{o.parts},", f",,Fitting,{o.labor},"]
    mapped(nights, orders=rows)
    assert (cost(nights), nights.rejects()) == (TOTAL, {})
    assert 'leaves out have "Downtime"' in warnings(nights)
