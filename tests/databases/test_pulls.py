"""What stands after each night's pull."""

import pytest

from tests.databases.conftest import JOBS, NAME
from warehouse.inbox.ledger import ledger_fingerprint

NO_IDS = "select truck as unit_id, day as date, cost as total_cost from jobs"
both = pytest.mark.parametrize("query", [JOBS, NO_IDS], ids=["ids", "no ids"])


@both
def test_edits_deletions_and_new_rows_arrive(shop, query):
    shop.ask(query).add_days(6).add((7, "2024-01-03", 3)).run()
    assert shop.costs() == [1, 2, 3, 3, 4, 5, 6]
    shop.execute("update jobs set cost = 20 where id = 2; delete from jobs where id in (6, 7)")
    assert shop.add((8, "2024-01-04", 8)).run().costs() == [1, 3, 4, 5, 8, 20]
    assert shop.warnings() == set()


def test_the_same_rows_in_another_order_are_no_news_but_a_content_that_comes_back_is(shop):
    before = ledger_fingerprint(shop.ask(f"{JOBS} order by random()").add_days(20).run().store)
    assert ledger_fingerprint(shop.run().store) == before
    assert sum(shop.execute("update jobs set cost = -cost where id = 5").run().costs()) == 200
    assert sum(shop.execute("update jobs set cost = -cost where id = 5").run().costs()) == 210


def test_a_moving_window_loses_neither_its_first_morning_nor_the_start_of_an_order(shop):
    shop.add(("A", "2024-01-01", 1), ("B", "2024-01-02 08:00", 2), ("C", "2024-01-02 15:00", 3))
    shop.add(("A", "2024-01-05", 4), ("D", "2024-01-06", 5)).run()
    shop.execute("delete from jobs where day < '2024-01-02 12:00'").add(("E", "2024-01-07", 6))
    assert shop.run().costs() == [1, 2, 3, 4, 5, 6]
    assert "2 rows, costing 3.00," in shop.findings()["rows_before_pull"]
    assert shop.forget(earlier=True).costs() == [3, 4, 5, 6]


def test_an_order_that_moves_into_the_dates_counts_once(shop):
    shop.add_days(4).run().execute("update jobs set day = '2024-01-09' where id = 1")
    assert (shop.run().costs(), shop.warnings()) == ([1, 2, 3, 4], set())
    shop.execute("update jobs set day = '2024-01-09', cost = 7 where id = 2")
    assert (shop.run().costs(), shop.warnings()) == ([1, 3, 4, 7], {"pull_moved_orders"})


def test_another_query_replaces_only_its_own_dates(shop):
    shop.add_days(6).ask(f"{JOBS} where id > 3").run().ask(f"{JOBS} where id <= 3").run()
    assert shop.execute("delete from jobs where id = 3").run().costs() == [1, 2, 4, 5, 6]


def test_a_mistyped_year_goes_when_it_is_mended(shop):
    shop.ask(NO_IDS).add_days(25).add((0, "1999-01-05", 100)).run()
    assert sum(shop.execute("update jobs set day = '2024-01-05' where id = 0").run().costs()) == 425


def test_an_empty_or_much_smaller_pull_deletes_nothing_and_warns(shop):
    shop.add_days(10).add((1, "2024-01-01", 45)).run()
    shop.execute("create table saved as select * from jobs; delete from jobs").run()
    assert (sum(shop.costs()), shop.warnings()) == (100, {"pull_failed"})
    assert "returned no rows" in shop.problem()
    shop.add((1, "2024-01-01", 1), (11, "2024-01-11", 11)).run()  # half of an order, and a new one
    assert (sum(shop.costs()), shop.warnings()) == (111, {"pull_shrunk"})
    assert "11 rows, costing 100.00," in shop.findings()["pull_shrunk"]
    shop.execute("delete from jobs; insert into jobs select * from saved").run()
    assert (sum(shop.costs()), shop.warnings()) == (100, set())


def test_an_archived_table_keeps_its_history_and_warns(shop):
    shop.add_days(10).run().execute("delete from jobs where id < 9").run()
    assert (sum(shop.costs()), shop.warnings()) == (55, {"pull_shrunk"})


def test_many_deletions_arrive_with_a_warning_and_forget_undoes_them(shop):
    shop.add_days(20).run().execute("delete from jobs where id between 2 and 8").run()
    assert (sum(shop.costs()), shop.warnings()) == (175, {"pull_deleted_many"})
    assert sum(shop.forget().costs()) == 210
    shop.database.rename(away := shop.database.with_name("away.db"))
    assert shop.run().warnings() == {"pull_failed"}
    away.rename(shop.database)
    assert sum(shop.run().costs()) == 210  # it is kept out, also after a night without the database
    assert sum(shop.add((21, "2024-01-21", 21)).run().costs()) == 196


def test_merge_deletes_nothing(shop):
    shop.ask(JOBS, 'mode = "merge"').add_days(4).run()
    shop.execute("delete from jobs where id = 2; update jobs set cost = 30 where id = 3").run()
    assert (shop.costs(), shop.warnings()) == ([1, 2, 4, 30], {"orders_deleted"})


def test_a_list_is_replaced_whole(shop):
    shop.ask("select id as part_id, cost as on_hand from jobs", kind="parts").add_days(3).run()
    shop.execute("delete from jobs where id = 1; update jobs set cost = 9 where id = 2").run()
    assert shop.rows("SELECT part_id, on_hand FROM clean.parts ORDER BY 1") == [("2", 9), ("3", 3)]


def test_a_bad_row_is_listed_once_and_old_pulls_leave_the_ledger(shop, monkeypatch):
    monkeypatch.setattr("warehouse.inbox.ledger.PULLS_KEPT", 2)
    shop.add_days(3).add(("bad", "soon", 5))
    for night in range(3):
        shop.execute(f"update jobs set cost = {night} where id = 2").run()
    assert shop.rejects() == {5: 'date "soon" cannot be read as a date'}
    assert shop.counts() == [(4, 0, 4, 0), (4, 3, 0, 1)]
    assert shop.rows("SELECT count(*) FROM raw.rows") == [(6,)]
    assert shop.execute("update jobs set day = '2024-01-02' where id = 'bad'").run().rejects() == {}


def test_a_renamed_source_does_not_count_twice(shop):
    shop.add_days(2).run().ask(JOBS, 'name = "jobs"\n[[sources]]\nfiles = "*"').run()
    assert (shop.costs(), shop.warnings()) == ([1, 2], {"pull_without_source"})
    shop.project.settings.write_text(f'[[sources]]\nfiles = "{NAME}"')
    assert shop.run().column("file") == [NAME, NAME]


def test_the_mapping_applies_and_stored_values_stay_what_they_are(shop):
    shop.execute(
        """insert into jobs values ('007', 'a,"b"', '2024-01-02T08:00:00', 1.234, 'PM'),
        (8, x'00ff', '2024-01-03', 1e-05, 'CM'), (9, cast(x'4dfc' as text), 20240104, '5', null)"""
    )
    query = "select * from jobs where truck not like '%:x%' -- all; of them"
    columns = '{ order_id = "id", unit_id = "truck", date = "day", total_cost = "cost", kind = "changed" }'
    shop.ask(query, f'columns = {columns}\nvalues.kind = {{ preventive = "PM", corrective = "CM" }}').run()
    assert shop.rows(
        "SELECT order_id, unit_id, day(date), total_cost::DOUBLE, kind FROM clean.work_orders"
    ) == [
        ("007", 'a,"b"', 2, 1.234, "preventive"),
        ("8", "0x00ff", 3, 0.00001, "corrective"),
        ("9", "Mü", 4, 5, "corrective"),
    ]
