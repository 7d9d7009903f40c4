"""Against a real server."""

import time

import pytest

from tests.databases.conftest import JOBS
from tests.databases.postgres import PASSWORD
from tests.support import fleetlife, query
from warehouse.inbox.databases import fetching
from warehouse.inbox.databases.spool import Spool


def test_its_types_and_a_watermark_with_a_zone(shop, postgres):
    columns = """, "Changed", interval '90 minutes' as downtime_hours, '100%:a'::text as description from"""
    shop.ask(JOBS.replace(" from", columns) + ";", 'watermark = "changed"').run().run()
    postgres.execute("""update jobs set cost = 1.25, "Changed" = '2024-02-05' where id = 1""")
    assert (sum(shop.run().costs()), shop.pulls()) == (465.25, [30, 9])
    assert shop.rows("SELECT DISTINCT downtime_hours, description FROM clean.work_orders") == [
        (1.5, "100%:a")
    ]


def test_a_pull_that_breaks_off_loads_nothing_and_is_retried(shop, postgres, monkeypatch):
    add, batches = Spool.add, []

    def stop_after_a_batch(spool, batch):
        add(spool, batch)
        batches.append(len(batch))
        if len(batches) in (1, 2):
            postgres.stop()

    shop.run()
    postgres.execute("update jobs set cost = 1")
    monkeypatch.setattr(fetching, "BATCH_ROWS", 10)
    monkeypatch.setattr(Spool, "add", stop_after_a_batch)
    monkeypatch.setattr("flows.stages.inputs._tell", lambda message: postgres.start())
    assert (sum(shop.run().costs()), batches) == (465, [10, 10])
    assert "broke off part way" in shop.problem()
    assert shop.rows("SELECT count(*) FROM raw.rows") == [(31,)]
    assert (sum(shop.run().costs()), shop.warnings()) == (30, set())  # down at first, and up for the retry


def test_the_server_itself_refuses_to_write(shop, postgres):
    postgres.execute(
        "create or replace function wipe() returns int language sql as 'delete from jobs; select 1'"
    )
    assert "read-only transaction" in shop.ask("select wipe() as unit_id").run().problem()
    assert postgres.execute("select count(*) from jobs") == [(30,)]


def test_a_slow_query_is_given_up_and_stopped_on_the_server(shop, postgres):
    shop.ask(f"{JOBS}, pg_sleep(60)", "timeout_seconds = 0.3").run()
    assert "took over 0.3 s" in shop.problem()
    sleeping = "select from pg_stat_activity where wait_event = 'PgSleep'"
    assert any(time.sleep(0.1) or not postgres.execute(sleeping) for _ in range(100))


def test_a_wrong_password_is_not_tried_twice(shop, postgres, monkeypatch, capsys):
    monkeypatch.setenv("SHOP_URL", postgres.url("not-the-one"))
    assert "Check the user and password" in shop.run().problem()
    assert "again" not in capsys.readouterr().err


@pytest.mark.filterwarnings("error")
def test_a_night_with_the_database_down_tells_everyone_but_not_the_password(shop, postgres, capfd):
    folder = shop.project.root
    settings = shop.project.settings.read_text()
    shop.project.settings.write_text(settings.replace("[run]", '[run]\non_finish = "(cat; env) > told.txt"'))
    shop.drop("orders.csv", "unit_id,date,total_cost\nT2,2024-01-05,7\n")
    said = [fleetlife("check", folder)]
    assert "30 rows: 30 loaded" in said[0].out
    postgres.stop()
    said += [
        fleetlife("run", folder, "--direct"),
        fleetlife("run", folder, "--direct"),
        fleetlife("status", folder),
    ]
    assert [outcome.status for outcome in said] == [0, 0, 0, 1]
    assert "Not loaded: SHOP_URL:work_orders, because the database cannot be reached" in said[1].out
    assert "Nothing is new" in said[2].out
    assert "PROBLEM: SHOP_URL:work_orders: not pulled" in said[3].out
    assert query(folder, "SELECT unit_id FROM clean.work_orders").rows() == [("T2",)]
    told = (folder / "told.txt").read_text()
    assert "PATH=" in told and "cannot be reached" in told
    tables = query(folder, "SELECT schema_name || '.' || table_name FROM duckdb_tables()").to_series()
    stored = [query(folder, f"FROM {table}").rows() for table in tables if table.startswith(("ops", "raw"))]
    assert PASSWORD[:9] not in repr([said, told, stored, capfd.readouterr()])


def test_a_date_that_python_cannot_hold_is_the_trouble_of_one_row(shop, postgres):
    postgres.execute(
        """update jobs set day = '20224-01-01' where id = 1;
        update jobs set "Changed" = 'infinity' where id = 2"""
    )
    shop.ask(JOBS.replace(" from", ', "Changed" as closed_date from'), 'watermark = "date"').run().run()
    assert (sum(shop.costs()), shop.pulls()) == (464, [30])
    assert "20224-01-01" in "".join(shop.rejects().values())


@pytest.mark.parametrize(
    "keep", ['"deleted" = 0', 'NOT "deleted"', '"deleted" = false', '"deleted" IS NOT TRUE']
)
def test_true_and_false_in_a_condition(shop, postgres, keep):
    assert shop.ask(JOBS.replace(" from", ", id > 2 as deleted from"), f"keep = '{keep}'").run().costs() == [
        1,
        2,
    ]
