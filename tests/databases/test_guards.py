"""Only reading, the time limit, secrets and wrong settings."""

import pytest

from flows.settings.reading import load_settings
from tests.databases.conftest import JOBS
from warehouse.errors import UsageError
from warehouse.inbox.databases.connecting import engine_for, only_select
from warehouse.inbox.databases.errors import PullError, driver_words


@pytest.mark.parametrize(
    ("query", "dialect"),
    [
        ("delete from jobs", "sqlite"),
        ("select 1; /* then */ drop table jobs", "postgresql"),
        ("-- select\nvacuum into 'copy.db'", "sqlite"),
        ("select * from jobs into outfile 'jobs.txt'", "mysql"),
        ("select 1 delete from jobs commit", "mssql"),
    ],
)
def test_anything_but_one_select_is_refused(query, dialect):
    with pytest.raises(PullError, match="one SELECT"):
        only_select(query, dialect)


def test_words_in_comments_strings_and_names_are_no_statements():
    query = (
        "/* it's; ok */ with t as (select ';into' as [update], last_update from \"delete\") select * from t"
    )
    assert only_select(f"{query}; -- done\n", "mssql") == query


def test_sqlite_is_neither_written_nor_made(shop, monkeypatch):
    before = shop.add_days(2).database.read_bytes()
    assert "readonly" in shop.ask("with t as (select 1) delete from jobs returning id").run().problem()
    assert shop.database.read_bytes() == before
    monkeypatch.setenv("SHOP_URL", f"sqlite:///{shop.project.root}/shpo.db")
    assert "no SQLite file" in shop.run().problem()
    assert not (shop.project.root / "shpo.db").exists()


def test_a_query_without_end_is_given_up(shop):
    endless = "with recursive n(i) as (select 1 union all select i + 1 from n) select max(i) from n"
    assert "took over 0.1 s" in shop.ask(endless, "timeout_seconds = 0.1").run().problem()


def test_a_wrong_query_or_an_unset_variable_leaves_the_files_loading(shop, monkeypatch, capsys):
    shop.ask("select * from job").run(orders="unit_id,date,total_cost\nT2,2024-01-05,7\n")
    assert "no such table: job" in shop.problem()
    assert "again" not in capsys.readouterr().err
    monkeypatch.delenv("SHOP_URL")
    assert "SHOP_URL is not set" in shop.run().problem()
    assert shop.costs() == [7]


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://shop:hunter2%2Fxyzzy@/shop",
        "postgresql://shop:hunter2@xyzzy@/shop",
        "postgresql:///shop?password=hunter2%26xyzzy",
        "mssql+pyodbc:///?odbc_connect=UID%3Dshop%3BPWD%3D%7Bhunter2%3Bxyzzy%7D",
    ],
)
def test_a_driver_that_repeats_the_password_is_not_quoted(url):
    error = ValueError(f"no {url}, hunter2/xyzzy, xyzzy@, hunter2&xyzzy, hunter2;xyzzy for shop")
    leaks = {"%2F": "hunter2/xyzzy", "@xyzzy": "xyzzy", "%26": "hunter2&xyzzy", "odbc": "hunter2;xyzzy"}
    (secret,) = (secret for mark, secret in leaks.items() if mark in url)
    said = driver_words(error, url)
    assert secret not in said and url not in said and said.endswith("for shop")


@pytest.mark.parametrize(
    "url", ["shop:hunter2@db", "postgresql://shop:hunter2/db", "psql://shop:hunter2@/db"]
)
def test_a_url_that_cannot_be_used_is_not_quoted(url, tmp_path):
    with pytest.raises(PullError, match="URL") as refusal:
        engine_for(url, tmp_path, 1)
    assert "hunter2" not in str(refusal.value)


def test_a_password_may_hold_an_at_sign(tmp_path):
    url = engine_for("postgres://shop:a@b@/db?user=me@work", tmp_path, 1).url
    assert (url.password, url.host, url.database) == ("a@b", None, "db")


QUERY = f'database_env = "SHOP_URL"\nquery = "{JOBS}"\n'


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ('database_env = "postgresql://shop:hunter2@db/shop"', "the name of an environment variable"),
        ("database_env = postgresql://shop:hunter2@db/shop", "not valid TOML"),
        ('database_env = "SHOP_URL"', "`query` is missing"),
        ('query = "select 1"', "`query` needs `database_env`"),
        ('kind = "units"', "`files` is missing"),
        (f'{QUERY}files = "*"', "`files` is for files"),
        (f'{QUERY}mode = "append"', "every night"),
        (f"{QUERY}overlap = 3", "`overlap` needs `watermark`"),
        (f"{QUERY}[[sources]]\n{QUERY}", "entry 2 repeats"),
    ],
)
def test_wrong_settings_are_explained(tmp_path, entry, words):
    (path := tmp_path / "fleetlife.toml").write_text(f"[[sources]]\n{entry}")
    with pytest.raises(UsageError, match=words) as refusal:
        load_settings(path)
    assert "hunter2" not in str(refusal.value)


def test_an_entry_pasted_with_its_fence_and_named_in_any_words_is_read(tmp_path):
    (path := tmp_path / "fleetlife.toml").write_text(
        f'```toml\n[[sources]]\n{QUERY}name = "정비 2"\n```', "utf-8"
    )
    assert load_settings(path).sources[0].pulled_as == "SHOP_URL:정비 2"


def test_two_queries_of_one_kind_are_two_sources(shop):
    second = (
        f'[[sources]]\nkind = "work_orders"\ndatabase_env = "$SHOP_URL"\nquery = "{JOBS} where id % 2 = 0"'
    )
    assert shop.add_days(4).ask(f"{JOBS} where id % 2 = 1", second).run().costs() == [1, 2, 3, 4]
