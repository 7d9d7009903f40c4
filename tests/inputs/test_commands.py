"""`check` and `forget`, on real warehouses and through every stage."""

from decimal import Decimal

import pytest
from polars.testing import assert_frame_equal

from tests import support
from warehouse.catalog import published_tables

ORDERS = "Order,Unit,Day,Type,Cost\n" + "".join(
    f"{n},U{n % 3},2021-{1 + n % 12:02}-{1 + n % 27:02},{'PM01' if n % 4 else 'PM02'},{10 * n}\n"
    for n in range(1, 40)
)
MISTAKE = "Order,Unit,Day,Type,Cost\n1,U1,2021-02-02,PM01,99999\n77,U9,2021-12-30,PM01,5\n"
MAPPING = """
    [[sources]]
    files = "*.csv"
    columns = { order_id = "Order", unit_id = "Unit", date = "Day", kind = "Type", total_cost = "Cost" }
    values.kind = { corrective = ["PM01"], preventive = ["PM02"] }
"""


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    return support.run(support.write_project(tmp_path_factory.mktemp("fresh"), MAPPING, orders=ORDERS))


def assert_same_results(folder, fresh):
    names = [table.name for table in published_tables() if table.layer in ("clean", "results")]
    for name in (*names, "ops.findings", "ops.rejects"):
        assert_frame_equal(*(support.query(side, f"FROM {name} ORDER BY ALL") for side in (folder, fresh)))


@pytest.mark.long
def test_a_mended_mapping_gives_what_a_fresh_project_does(tmp_path, fresh):
    support.write_project(tmp_path, MAPPING.replace('"PM02"', '"PM03"'), orders=ORDERS)
    assert support.value(support.run(tmp_path, through="clean"), "SELECT count(*) FROM ops.rejects") == 9
    (tmp_path / "inbox/orders.csv").unlink()
    assert_same_results(support.run(support.write_project(tmp_path, MAPPING)), fresh)


@pytest.mark.long
def test_a_forgotten_file_gives_what_a_fresh_project_does_and_stays_out(tmp_path, fresh):
    support.run(support.write_project(tmp_path, MAPPING, orders=ORDERS, wrong=MISTAKE), through="clean")
    outcome = support.fleetlife("forget", tmp_path / "inbox/wrong.csv", "--project", tmp_path)
    assert (outcome.status, "2 rows" in outcome.out) == (0, True)
    assert_same_results(tmp_path, fresh)
    assert support.value(tmp_path, "SELECT count(*) FROM raw.rows") == 40

    def files_after_a_run():
        return support.value(support.run(tmp_path, through="clean"), "SELECT count(*) FROM ops.files")

    (tmp_path / "inbox/wrong.csv").write_text(MISTAKE)
    assert files_after_a_run() == 1
    (tmp_path / "inbox/wrong.csv").unlink()
    assert files_after_a_run() == 1
    (tmp_path / "inbox/wrong.csv").write_text(MISTAKE)
    assert files_after_a_run() == 2


@pytest.mark.long
def test_forgetting_a_name_withdraws_its_latest_content(tmp_path):
    for content in (ORDERS, MISTAKE):
        support.run(support.write_project(tmp_path, MAPPING, orders=content), through="clean")
    wrong = support.fleetlife("forget", "order.csv", "--project", tmp_path)
    assert (wrong.status, "Is it orders.csv?" in wrong.err) == (2, True)
    assert "1 other content" in support.fleetlife("forget", "orders.csv", "--project", tmp_path).out
    assert support.value(tmp_path, "SELECT sum(total_cost) FROM clean.work_orders") == 7800


def test_check_shows_the_reading_and_writes_nothing(tmp_path):
    support.write_project(tmp_path, MAPPING, orders=ORDERS + "40,U1,someday,PM01,1\n", notes="hello there\n")
    before = sorted(tmp_path.rglob("*"))
    outcome = support.fleetlife("check", tmp_path)
    assert (outcome.status, sorted(tmp_path.rglob("*"))) == (0, before)
    for words in (
        "orders.csv: work_orders",
        "40 rows: 39 loaded, 0 duplicate, 1 rejected",
        "30 corrective, 9 preventive",
        'line 41: date (Day) "someday"',
        "notes.csv: NOT LOADED",
        "yes  Cost forecast",
        "no   Economic life and repair limits: needs `acquisition_cost`",
    ):
        assert words in outcome.out


def test_the_excavators_are_counted_as_published(case):
    folder = case("excavators")
    assert support.query(folder, "SELECT rows_read, rows_loaded FROM ops.files").row(0) == (5485, 5484)
    assert support.value(folder, "SELECT line FROM ops.rejects") == 3454
    assert support.value(folder, "SELECT sum(total_cost) FROM clean.work_orders") == Decimal("17506068.13")
    reason = support.value(folder, "SELECT reason FROM ops.rejects")
    assert ("PM01" in reason, "shifted" in reason, "values.kind" in reason) == (True, True, False)
    assert "won,t swing" in support.value(folder, "SELECT text FROM raw.lines WHERE line = 3454")
