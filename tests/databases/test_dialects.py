"""What is sent to SQL Server and Oracle, neither of which can be run here, is SQL of their own dialects."""

from datetime import date
from types import SimpleNamespace

import pytest
import sqlglot
from sqlalchemy.dialects import mssql, oracle

from warehouse.inbox.databases import connecting
from warehouse.inbox.databases.errors import PullError
from warehouse.inbox.databases.watermarks import Watermark

QUERY = 'select id, day as "changed %" from jobs'
WATERMARK = Watermark("changed %", "id", {"changed %": "changed %", "id": "ID"})


@pytest.mark.parametrize(
    ("dialect", "name", "is_late", "key"),
    [
        (mssql.dialect(), "tsql", "[changed %] >= '20261226' OR [changed %] IS NULL", "[ID]"),
        (
            oracle.dialect(),
            "oracle",
            """"changed %" >= TO_DATE('2026-12-26', 'YYYY-MM-DD') OR "changed %" IS NULL""",
            '"ID"',
        ),
    ],
)
def test_a_pull_from_a_watermark(dialect, name, is_late, key):
    rows, ids = WATERMARK.rows_from(QUERY, date(2026, 12, 26), dialect), WATERMARK.all_ids(QUERY, dialect)
    orders = f"SELECT {key} FROM ({QUERY}) k WHERE {is_late}"
    assert rows == f"SELECT * FROM ({QUERY}) q WHERE {is_late} OR {key} IN ({orders})"
    assert [sqlglot.parse_one(sql, read=name).named_selects for sql in (rows, ids)] == [["*"], ["ID"]]


def test_sql_server_takes_a_semicolon_before_with():
    query = "WITH a AS (SELECT 1 AS x) SELECT x FROM a"
    assert connecting.only_select(f" ;{query};", "mssql") == query


@pytest.mark.parametrize(
    "second", ["DISABLE TRIGGER t ON jobs", "DBCC FREEPROCCACHE", "REVOKE ALL FROM a", "SHUTDOWN"]
)
def test_sql_server_gets_no_second_statement(second):
    with pytest.raises(PullError, match="one SELECT"):
        connecting.only_select(f"SELECT 1 {second}", "mssql")


def test_sql_server_is_given_the_time_limit():
    connecting.prepare(connection := SimpleNamespace(), "pyodbc", 29.5)
    assert connection.timeout == 31


@pytest.mark.parametrize("password", ["P@ss/w0rd", "a/b", "a@b@c", "a?b@c#d", "a:b"])
def test_a_password_needs_no_escaping(tmp_path, password):
    url = connecting.engine_for(
        f"postgresql://me:{password}@db.example/shop?application_name=a@b", tmp_path, 1
    ).url
    assert (url.password, url.host, url.database) == (password, "db.example", "shop")
