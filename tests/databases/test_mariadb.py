"""Against a real server. Its password is typed into the URL as it is, with an `@` and a `/`."""

import gc
import tempfile
import time
import warnings

import pytest

from tests.databases.conftest import JOBS
from tests.databases.mariadb import PASSWORD, MariaDB
from warehouse.inbox.databases import fetching
from warehouse.inbox.databases.spool import Spool


@pytest.fixture(scope="module")
def maria_server():
    with tempfile.TemporaryDirectory(prefix="maria-") as folder:  # a socket's path must be short
        server = MariaDB(folder)
        yield server
        server.stop()
    with warnings.catch_warnings(action="ignore", category=ResourceWarning):
        gc.collect()  # PyMySQL leaves the socket of a refused connection open, for a later test to trip over


@pytest.fixture
def mariadb(maria_server, shop, monkeypatch):
    maria_server.start()
    maria_server.execute(
        """create or replace table jobs as select seq as id, 'T1' as truck,
        date '2023-12-31' + interval seq day as day, cast(seq as decimal(9, 2)) as cost,
        timestamp '2023-12-31 23:30:00' + interval seq day as `Changed %` from seq_1_to_30"""
    )
    monkeypatch.setenv("SHOP_URL", maria_server.url())
    return maria_server


def test_its_types_and_a_watermark_with_a_per_cent_sign(shop, mariadb):
    columns = ", `Changed %`, time '01:30:00' as downtime_hours, '100%:a' as description from"
    shop.ask(JOBS.replace(" from", columns) + ";", 'watermark = "Changed %"').run().run()
    mariadb.execute("update jobs set cost = 1.25, `Changed %` = '2024-02-05' where id = 1")
    assert (sum(shop.run().costs()), shop.pulls()) == (465.25, [30, 9])
    assert shop.rows("SELECT DISTINCT downtime_hours, description FROM clean.work_orders") == [
        (1.5, "100%:a")
    ]


def test_a_bit_is_a_number_and_a_zero_date_is_none(shop, mariadb):
    mariadb.execute(
        "alter table jobs add deleted bit default 0, add closed date default '0000-00-00';"
        "update jobs set deleted = 1 where id > 3"
    )
    shop.ask(
        JOBS.replace(" from", ", deleted, closed as closed_date from"), """keep = '"deleted" = 0'"""
    ).run()
    assert (shop.costs(), shop.column("closed_date")) == ([1, 2, 3], [None] * 3)


def test_a_pull_that_breaks_off_loads_nothing(shop, mariadb, monkeypatch):
    add = Spool.add
    shop.run()
    monkeypatch.setattr(fetching, "BATCH_ROWS", 10)
    monkeypatch.setattr(Spool, "add", lambda spool, batch: (add(spool, batch), mariadb.stop()))
    # More than the socket holds, so that the end has not been sent when the server stops.
    shop.ask(JOBS.replace(" from", ", repeat('x', 90000) as description from")).run()
    assert (sum(shop.costs()), "pull_failed" in shop.warnings()) == (465, True)
    assert shop.rows("SELECT count(*) FROM raw.rows") == [(31,)]


def test_the_server_itself_refuses_to_write(shop, mariadb):
    mariadb.execute("create or replace function wipe() returns int begin delete from jobs; return 1; end")
    assert "READ ONLY" in shop.ask("select wipe() as unit_id").run().problem()
    assert mariadb.execute("select count(*) from jobs") == [(30,)]


def test_a_slow_query_is_given_up_and_stopped_on_the_server(shop, mariadb):
    shop.ask(f"{JOBS} where sleep(60)", "timeout_seconds = 0.3").run()
    assert "took over 0.3 s" in shop.problem()
    sleeping = "select id from information_schema.processlist where state = 'User sleep'"
    assert any(time.sleep(0.1) or not mariadb.execute(sleeping) for _ in range(100))


def test_a_wrong_password_or_column_is_not_tried_twice(shop, mariadb, monkeypatch, capsys):
    assert "Check `query`" in shop.ask(f"{JOBS} where cancelled = 0").run().problem()
    monkeypatch.setenv("SHOP_URL", mariadb.url(PASSWORD + "x"))
    assert "Check the user and password" in shop.run().problem()
    assert "w0rd" not in shop.problem()
    assert "again" not in capsys.readouterr().err
