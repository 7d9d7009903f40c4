"""Pulls from a watermark give what a whole pull would, from fewer rows."""

import random
import sqlite3
from contextlib import closing

import pytest

from tests.databases.conftest import JOBS

CHANGES = JOBS.replace(" from", ", changed from")
KEYS = 'watermark = "changed"\noverlap = 2'


def test_only_the_overlap_and_what_changed_are_pulled_and_a_quiet_night_adds_nothing(shop):
    shop.ask(CHANGES, KEYS).add_days(20).add((3, "2024-01-04", 100)).run().run()
    assert shop.pulls() == [21]
    shop.execute("update jobs set cost = 50, changed = '2024-01-25' where id = 3 and cost = 3")
    shop.execute("delete from jobs where id = 19").add((21, "2024-01-21", 21)).run().run()
    assert shop.pulls() == [21, 5]  # 18, 20, 21, and both lines of order 3
    assert sum(shop.costs()) == 210 + 100 + 47 - 19 + 21


def test_a_row_entered_below_the_watermark_brings_a_whole_pull(shop):
    shop.ask(JOBS, 'watermark = "date"').add_days(20).run().add((99, "2024-01-02", 99)).run()
    assert (shop.pulls(), sum(shop.costs())) == ([20, 21], 309)


def test_a_mistyped_year_does_not_become_the_watermark(shop):
    shop.ask(CHANGES, KEYS).add_days(10).add(
        (11, "2024-01-11", 11, "2124-01-11"), (12, "2024-01-12", 12, None)
    )
    shop.run().execute("update jobs set cost = 0, changed = '2024-01-15' where id = 1").run()
    assert (shop.pulls(), sum(shop.costs())) == ([12, 6], 77)


def test_a_few_values_that_are_no_dates_do_not_stop_the_watermark(shop):
    shop.ask(CHANGES, KEYS).add_days(10).add((11, "2024-01-05", 11, ""), (12, "2024-01-05", 12, "soon")).run()
    assert (shop.add((13, "2024-01-11", 13)).run().pulls(), sum(shop.costs())) == ([12, 5], 91)


def test_forgetting_pulls_leaves_no_gap(shop):
    shop.ask(CHANGES, KEYS).add_days(10).run().add((11, "2024-01-20", 11)).run()
    shop.add((12, "2024-01-30", 12)).run().add((13, "2024-01-31", 13)).run()
    assert sum(shop.forget().costs()) == 78
    shop.add((14, "2024-01-31", 14)).run()
    assert sum(shop.forget(earlier=True).costs()) == 105
    shop.add((15, "2024-01-31", 15)).run()
    assert shop.forget(every=True).costs() == []


@pytest.mark.parametrize(
    ("columns", "watermark"),
    [("id as order_id, changed", "changed"), ("id as order_id", "date"), ("rowid as number", "number")],
)
@pytest.mark.long
def test_random_nights_end_with_the_rows_of_the_database(shop, columns, watermark):
    query = f"select {columns}, truck as unit_id, day as date, cost as total_cost from jobs"
    shop.ask(query, f'watermark = "{watermark}"\noverlap = 3').add_days(15).run()
    draw = random.Random(watermark)
    for night in range(16, 20):
        today = f"2024-01-{night}"
        shop.add((night, today, 5), (draw.randint(2, night), today, 5))
        edited = draw.randint(2, 15) if watermark == "changed" else "(select max(rowid) - 2 from jobs)"
        shop.execute(f"update jobs set cost = cost + 100, changed = '{today}' where rowid = {edited}")
        if night % 3 == 0:
            shop.execute(f"delete from jobs where rowid = {draw.randint(2, 10)}").run()
        with closing(sqlite3.connect(shop.database)) as connection:
            costs = sorted(cost for (cost,) in connection.execute("select cost from jobs"))
        assert shop.run().costs() == costs
    assert min(shop.pulls()) < 15


def test_a_watermark_that_cannot_serve_is_explained(shop):
    assert 'no column "edited"' in shop.add_days(2).ask(CHANGES, 'watermark = "edited"').run().problem()
    shop.execute("update jobs set changed = '01/02/2024'")
    assert '"01/02/2024", but must hold only numbers' in shop.ask(CHANGES, KEYS).run().problem()


@pytest.mark.parametrize("query", [JOBS, JOBS.replace("id as order_id, ", "")])
def test_a_deletion_does_not_hide_a_late_entry(shop, query):
    shop.ask(query, 'watermark = "date"').add_days(20).run()
    shop.execute("delete from jobs where id = 3").add((99, "2024-01-02", 99)).run()
    assert sum(shop.costs()) == 210 - 3 + 99


def test_a_watermark_query_that_fails_is_followed_by_a_whole_pull(shop, monkeypatch):
    shop.ask(CHANGES, KEYS).add_days(10).run().add((11, "2024-01-11", 11))
    monkeypatch.setattr("warehouse.inbox.databases.watermarks._bound", lambda *_: "no_such_function()")
    assert (sum(shop.run().costs()), shop.warnings()) == (66, set())


@pytest.mark.parametrize("keys", ["", 'watermark = "date"'])
def test_a_renamed_column_takes_no_cost_away(shop, keys):
    shop.execute("create view v as select id order_id, truck unit_id, day date, cost total_cost from jobs")
    shop.ask("select * from v", keys).add_days(20).run().add((21, "2024-01-21", 21), (40, "2024-03-01", 40))
    shop.execute(
        "drop view v; create view v as select id order_id, truck unit_id, day date, cost amount from jobs"
    )
    assert (sum(shop.run().run().costs()), shop.warnings()) == (210, {"columns_changed"})
    shop.ask("select * from v", f'{keys}\ncolumns.total_cost = ["total_cost", "amount"]').run()
    assert (sum(shop.costs()), shop.warnings()) == (271, set())
