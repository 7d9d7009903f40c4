"""Opens a database so that it can only be read."""

import math
import re
import sqlite3
from contextlib import suppress
from pathlib import Path
from typing import Any

import sqlalchemy
from sqlalchemy import URL, Connection, Engine, exc

from warehouse.inbox.databases.errors import PullError, driver_words
from warehouse.tables.row_text import LENIENT

_CONNECT_SECONDS = 20
_LOCK_SECONDS = 5
_EXTRAS = {"psycopg": "postgresql", "pymysql": "mysql", "pyodbc": "sqlserver", "oracledb": "oracle"}
_DRIVERS = {
    "postgres": "postgresql+psycopg",
    "mysql": "mysql+pymysql",
    "mariadb": "mariadb+pymysql",
    "sqlserver": "mssql+pyodbc",
}
_READ_ONLY = {
    "postgresql": (
        "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY",
        "SET LOCAL statement_timeout = {milliseconds}",
        "SET LOCAL cursor_tuple_fraction = 1",  # plan for the whole result, not for its first rows
    ),
    "mysql": ("SET max_execution_time = {milliseconds}", "START TRANSACTION READ ONLY"),
    "mariadb": ("SET max_statement_time = {milliseconds} / 1000", "START TRANSACTION READ ONLY"),
    "oracle": ("SET TRANSACTION READ ONLY",),
    "sqlite": ("PRAGMA query_only = ON", "BEGIN"),
}
_WRONG_LOGIN = r"(?i)password|authentication|access denied|login failed|ORA-01017"
_NOT_CODE = re.compile(r"""'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|\$\$.*?\$\$|--[^\n]*|/\*.*?\*/""", re.DOTALL)
# SQL Server needs no semicolon between statements, but each has one of these reserved words.
_STATEMENTS = """into insert update delete merge drop alter create truncate grant revoke deny exec execute
    begin commit rollback save trigger dbcc backup restore shutdown kill reconfigure checkpoint set setuser
    use declare waitfor writetext updatetext bulk openrowset openquery opendatasource"""
_WRITING = rf"(?i)\b(?:{'|'.join(_STATEMENTS.split())})\b"
_AFTER_LOGIN = r"@(?=[^@/?]*(?:/[^@?]*)?(?:\?\w+=.*)?$)"


def engine_for(address: str, folder: Path, seconds: float) -> Engine:
    """`folder` is the project's, where an SQLite file with a relative path is looked for first."""
    url = _parsed(address)
    options: dict[str, Any] = {}
    try:
        if url.get_backend_name() == "sqlite":
            path = _sqlite_file(url, folder)
            options["creator"] = lambda: _open_sqlite(path, min(seconds, _LOCK_SECONDS))
            url = url.set(query={})
        elif url.get_driver_name() in ("psycopg", "psycopg2", "pymysql"):
            url = url.set(query={"connect_timeout": str(_CONNECT_SECONDS), **url.query})
        engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool, **options)
        sqlalchemy.event.listen(engine, "connect", lambda opened, _: prepare(opened, engine.driver, seconds))
        return engine
    except ImportError as error:
        extra = _EXTRAS.get(error.name or "") if isinstance(error, ModuleNotFoundError) else None
        remedy = f"Install `fleetlife[{extra}]`." if extra else "Install what is missing."
        raise PullError(f"its driver cannot be loaded ({driver_words(error, address)}). {remedy}") from None
    except (exc.ArgumentError, ValueError, TypeError) as error:
        raise PullError(f"its URL cannot be used ({driver_words(error, address)}). Mend the URL.") from None


def prepare(connection: Any, driver: str, seconds: float) -> None:
    if driver == "pyodbc":  # its connections cannot cancel, so the server keeps the time
        connection.timeout = math.ceil(seconds) + 1
    elif driver == "psycopg":
        for name in ("date", "timestamp", "timestamptz"):
            usual = connection.adapters.get_loader(connection.adapters.types[name].oid, 0)
            connection.adapters.register_loader(name, _or_text(usual))


def _or_text(usual: type) -> type:
    """A loader for which `infinity` or the year 20224, which no Python date holds, is the trouble
    of one row.
    """
    import psycopg

    class Loader(psycopg.adapt.Loader):
        def __init__(self, oid: int, context: Any = None) -> None:
            super().__init__(oid, context)
            self._load = usual(oid, context).load

        def load(self, data: Any) -> Any:
            try:
                return self._load(data)
            except psycopg.DataError:
                return bytes(data).decode()

    return Loader


def connect(engine: Engine, address: str) -> Connection:
    try:
        return engine.connect().execution_options(no_parameters=True)  # `%` and `:` are the query's own
    except Exception as error:
        said = driver_words(error, address)
        # A wrong password is not tried again, since that can lock the account.
        is_refused = bool(re.search(_WRONG_LOGIN, str(error)))
        remedy = "Check the server and its URL."
        if is_refused:
            remedy = "Check the user and password in its URL, where % is written %25."
        elif "certificate" in str(error) and engine.driver == "pyodbc":
            remedy = "If the server has its own certificate, add `&TrustServerCertificate=yes` to the URL."
        raise PullError(
            f"the database cannot be reached ({said}). {remedy}",
            may_pass=not is_refused,
            is_of_login=is_refused,
        ) from None


def begin_reading(connection: Connection, seconds: float) -> None:
    """The transaction is never committed, which also covers systems that have no read-only kind."""
    system = "mariadb" if getattr(connection.dialect, "is_mariadb", False) else connection.dialect.name
    for statement in _READ_ONLY.get(system, ()):
        connection.exec_driver_sql(statement.format(milliseconds=round(1000 * seconds) + 1000))


def only_select(query: str, dialect: str) -> str:
    """The query without its closing semicolon. Anything but one SELECT is refused before it is sent."""
    code = _NOT_CODE.sub(lambda found: (" " if found[0][0] in "-/" else "_") * len(found[0]), query)
    code = code.rstrip("; \t\r\n")
    start = len(code) - len(code.lstrip("; \t\r\n"))  # SQL Server's users write `;WITH`
    is_select = (
        re.match(r"(?i)[\s(]*(?:select|with|values|table)\b", code[start:]) and ";" not in code[start:]
    )
    # Where the server enforces reading, a column may well be called `commit`. INTO can write a file.
    if not is_select or re.search(r"(?i)\binto\b" if dialect in _READ_ONLY else _WRITING, code):
        raise PullError("`query` must be one SELECT statement, since fleetlife only reads. Mend `query`.")
    return query[code.rfind(";") + 1 : len(code)]


def cancel(driver_connection: object) -> None:
    """Asks the server to stop the running query, where the driver can. Any thread may call it."""
    for method in ("interrupt", "cancel_safe", "cancel"):
        if ask := getattr(driver_connection, method, None):
            with suppress(Exception):
                ask()
            return


def _parsed(address: str) -> URL:
    """SQLAlchemy ends a password at its first `@`, and would send the rest to a name server as the host."""
    scheme, _, rest = address.strip().strip("\"'").partition("://")
    if login := re.match(rf"([^:/]*:)(.*?)(?={_AFTER_LOGIN})", rest):
        rest = login[1] + login[2].replace("@", "%40").replace("/", "%2F") + rest[login.end() :]
    try:
        return sqlalchemy.make_url(f"{_DRIVERS.get(scheme.lower(), scheme.lower())}://{rest}" if rest else "")
    except (exc.ArgumentError, ValueError):
        raise PullError(
            "its variable holds no database URL. Give it one such as "
            "postgresql://USER:PASSWORD@HOST/DATABASE or sqlite:///shop.db."
        ) from None


def _sqlite_file(url: URL, folder: Path) -> Path:
    given = Path((url.database or "").removeprefix("file:")).expanduser()
    for path in (folder / given, given):
        if path.is_file():
            return path.resolve()
    raise PullError(f"there is no SQLite file {folder / given}. Check the path in its URL.")


def _open_sqlite(path: Path, seconds: float) -> sqlite3.Connection:
    connection = sqlite3.connect(f"{path.as_uri()}?mode=ro", seconds, uri=True, check_same_thread=False)
    connection.text_factory = lambda text: text.decode("utf-8", LENIENT)  # SQLite stores any bytes as text
    return connection
