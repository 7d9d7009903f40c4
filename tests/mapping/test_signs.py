"""What a file holds is told by its columns together, and nothing that matters is dropped in silence."""

import pytest

from tests.mapping.reports import ORDERS, PLAIN, TOTAL, UNITS, by_unit, cost, mapped, warnings

DATED = [[order.unit, order.day] for order in ORDERS]


def test_a_log_of_something_else_is_no_failures_and_a_bare_list_is(nights):
    sensors = [[*row, 170.1234 + at * at] for at, row in enumerate(DATED)]
    mapped(nights, a=["Unit,Date", *DATED[:5]], b=["Unit,Date,Volt", *sensors])
    assert len(nights.column("unit_id")) == 5
    assert "b.csv (24 rows) is not to be read" in warnings(nights)


def test_work_of_no_kind_beside_a_list_of_failures_is_a_doubt(nights):
    mapped(nights, failures=["Machine,Day", *DATED[:5]], maintenance=PLAIN)
    assert "rows of maintenance.csv are failures, besides those of failures.csv" in warnings(nights)


def test_a_flag_picks_the_failures_of_a_daily_log(nights):
    mapped(nights, log=["Unit,Date,Failure", *([*row, int(at in (3, 9))] for at, row in enumerate(DATED))])
    assert nights.column("unit_id") == UNITS[:2]
    assert '"Failure"' in warnings(nights)


def test_a_duration_s_unit_in_the_next_column(nights):
    rows = [[*row, *[(90, "MIN"), (2, "Days"), (3, "")][at % 3]] for at, row in enumerate(DATED)]
    mapped(nights, export=["Equipment,Date,Breakdown dur.,Unit", *rows])
    assert (nights.column("downtime_hours")[:3], warnings(nights)) == ([1.5, 48, 3], "")


def test_a_running_total_is_named(nights):
    mapped(nights, export=["Unit,Date,Cumulative Cost", *PLAIN[1:]])
    assert 'no cost. Passed over: "Cumulative Cost"' in warnings(nights)


def test_a_roster_with_short_years_bare_ids_and_money_that_is_not_read(nights):
    roster = [
        [unit, year, 50_000.37 + 7 * int(year)]
        for unit, year in zip(UNITS, ("98", "08", "09", "15"), strict=True)
    ]
    orders = [[f"Truck {order.unit}", order.day, order.cost] for order in ORDERS]
    mapped(nights, orders=["Vehicle,Date,Cost", *orders], roster=["Unit,Model Yr,Hinta", *roster])
    years = nights.rows("SELECT year(in_service_date) FROM clean.units ORDER BY unit_id")
    assert (years, sorted(set(nights.column("unit_id")))) == ([(1998,), (2008,), (2009,), (2015,)], UNITS)
    assert 'no price. If it is "Hinta"' in warnings(nights)


def test_a_roster_with_ages_gets_no_invented_fleet(nights):
    roster = [[unit, f"model{at % 2}", 3 + at * at] for at, unit in enumerate(UNITS)]
    mapped(nights, orders=PLAIN, machines=["machineID,model,age", *roster])
    assert set(nights.rows("SELECT fleet FROM clean.units")) == {("model0",), ("model1",)}


def test_files_named_for_their_units(nights):
    files = {f"truck_{unit}": ["Date,Cost", *([o.day, o.cost] for o in own)] for unit, own in by_unit()}
    mapped(nights, **files)
    assert (cost(nights), warnings(nights)) == (TOTAL, "")


def test_a_later_date_of_the_paperwork_is_no_rival(nights):
    rows = [[o.unit, o.day, o.day.replace(day=max(o.day.day, 28)), o.cost] for o in ORDERS]
    mapped(nights, export=["Unit,Difficulty Date,Submission Date,Cost", *rows])
    assert (nights.column("date")[0], warnings(nights)) == (ORDERS[0].day, "")


def test_life_data_of_failures_and_suspensions(nights):
    rows = [[100 + 37 * at * at, "FSS"[at % 3]] for at in range(24)]
    mapped(nights, export=["Time to F or S,State F or S", *rows])
    assert nights.rows("SELECT count(*) FROM clean.histories WHERE event = 'failure'") == [(8,)]
    assert warnings(nights) == ""


@pytest.mark.parametrize(
    "rows",
    [
        ["SKU,Period,Demand", "P-10,202401,2", "P-10,202402,3", "P-11,202402,4", "P-12,202403,1"],
        ["Month,P-10,P-11,P-12,Total", "2024-01,2,0,,2", "2024-02,3,4,0,7", "2024-03,0,0,1,1"],
    ],
)
def test_demand_by_month(nights, rows):
    mapped(nights, spares=rows)
    found = nights.rows("SELECT part_id, month(date), quantity FROM clean.part_issues ORDER BY ALL")
    assert found == [("P-10", 1, 2), ("P-10", 2, 3), ("P-11", 2, 4), ("P-12", 3, 1)]
