import sqlite3
import tempfile
from contextlib import closing

import pytest

from tests.databases.postgres import Postgres
from tests.inputs.nights import Nights
from warehouse.inbox.forget import forget_file

JOBS = "select id as order_id, truck as unit_id, day as date, cost as total_cost from jobs"
NAME = "SHOP_URL:work_orders"


class Shop(Nights):
    """Nights of a project whose orders are in an SQLite file."""

    def __init__(self, folder):
        super().__init__(folder)
        self.database = folder / "shop.db"
        self.execute("create table jobs (id, truck, day, cost, changed)")
        self.ask(JOBS)

    def execute(self, sql):
        with closing(sqlite3.connect(self.database)) as connection:
            connection.executescript(sql)
        return self

    def add(self, *rows):
        """Each is an id, a day and a cost, and perhaps when it was changed."""
        with closing(sqlite3.connect(self.database)) as connection, connection:
            connection.executemany(
                "insert into jobs values (?, 'T1', ?, ?, ?)", [(*r, r[1])[:4] for r in rows]
            )
        return self

    def add_days(self, count):
        """An order a day in January 2024, whose id and cost are its day."""
        return self.add(*((day, f"2024-01-{day:02}", day) for day in range(1, count + 1)))

    def ask(self, query, keys="", kind="work_orders"):
        entry = f'[[sources]]\nkind = "{kind}"\ndatabase_env = "SHOP_URL"\nquery = """\n{query}\n"""\n{keys}'
        self.project.settings.write_text(f"[run]\nretry_seconds = [0]\n{entry}", encoding="utf-8")
        return self

    def forget(self, wanted=NAME, every=False, earlier=False):
        forget_file(self.store, self.project.inbox, wanted, every, earlier)
        return self.run()

    def pulls(self):
        """The rows that each pull in the ledger brought."""
        return [read for read, *_ in self.counts()]

    def problem(self):
        return self.findings()["pull_failed"]

    def warnings(self):
        return {code for (code,) in self.rows("SELECT code FROM ops.findings WHERE severity = 'warning'")}


@pytest.fixture
def shop(tmp_path, monkeypatch):
    monkeypatch.setenv("SHOP_URL", "sqlite:///shop.db")
    return Shop(tmp_path)


@pytest.fixture(scope="module")
def server():
    with tempfile.TemporaryDirectory(prefix="pg-") as folder:  # a socket's path must be short
        server = Postgres(folder)
        yield server
        server.stop()


@pytest.fixture
def postgres(server, shop, monkeypatch):
    """The running server, with 30 jobs, as the shop's database."""
    server.start()
    server.execute(
        """drop table if exists jobs; create table jobs as select n as id, 'T1' as truck,
        date '2023-12-31' + n as day, n::numeric(9, 2) as cost,
        timestamptz '2023-12-31 23:30+01' + n * interval '1 day'
        as "Changed" from generate_series(1, 30) n"""
    )
    monkeypatch.setenv("SHOP_URL", server.url())
    return server
