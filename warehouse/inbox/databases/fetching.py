"""Runs one query, in batches and against a time limit."""

import re
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, CursorResult
from sqlalchemy.exc import DBAPIError

from warehouse.inbox.databases import connecting
from warehouse.inbox.databases.errors import PullError, driver_words
from warehouse.inbox.databases.queries import Query
from warehouse.inbox.databases.spool import Spool
from warehouse.inbox.databases.watermarks import Since, Watermark
from warehouse.inbox.readers.limits import Unreadable

BATCH_ROWS = 20_000
_BATCH_CELLS = 250_000
_STREAMING = {"stream_results": True, "max_row_buffer": BATCH_ROWS}
_GRACE_SECONDS = 2
_BUSY = r"(?i)locked|deadlock|conflict with recovery|timeout|timed out|cancel|terminat|shut(?:ting )?down"
_MISTAKEN = (
    r"(?i)column|no such|does(?: not|n't) exist|invalid (?:identifier|object)|syntax"  # and names any word
)


class Fetch:
    """The query runs on a thread of its own, because not every driver can be told to give up."""

    def __init__(self, query: Query, address: str, since: Since | None, folder: Path, today: date) -> None:
        self._query, self._address, self._since, self._today = query, address, since, today
        self._folder = Path(tempfile.mkdtemp(dir=folder))
        self._is_stopped = threading.Event()
        self._driver_connection: object = None
        self._spool: Spool | None = None
        self._error: Exception | None = None

    def spooled(self, project: Path) -> Spool:
        """All the rows, or `PullError`."""
        worker = threading.Thread(target=self._work, args=(project,), daemon=True)
        worker.start()
        try:
            worker.join(self._query.seconds)
        finally:
            if is_late := worker.is_alive():
                self._stop(worker)
        if is_late:
            raise PullError(
                f"it took over {self._query.seconds:g} s. Raise `timeout_seconds`, or set `watermark`.",
                may_pass=True,
            )
        if self._error:
            raise self._error
        assert self._spool is not None
        return self._spool

    def _stop(self, worker: threading.Thread) -> None:
        self._is_stopped.set()
        threading.Thread(target=connecting.cancel, args=(self._driver_connection,), daemon=True).start()
        worker.join(_GRACE_SECONDS)

    def _work(self, project: Path) -> None:
        """No driver's error leaves this thread, so no traceback can show the URL."""
        try:
            self._session(project)
        except PullError as error:
            self._error = PullError(str(error), may_pass=error.may_pass, is_of_login=error.is_of_login)
        except Unreadable as error:
            self._error = PullError(str(error))
        except Exception as error:
            said, rows = driver_words(error, self._address), self._spool.rows if self._spool else 0
            is_lost = getattr(error, "connection_invalidated", False) or isinstance(error, ConnectionError)
            if is_lost or (re.search(_BUSY, said) and not re.search(_MISTAKEN, said)):
                problem = f"it broke off{' part way' * bool(rows)} ({said}). Check the server."
                self._error = PullError(problem, may_pass=True)
            else:
                self._error = PullError(f"the query failed ({said}). Check `query`, and the user's rights.")

    def _session(self, project: Path) -> None:
        engine = connecting.engine_for(self._address, project, self._query.seconds)
        sql = connecting.only_select(self._query.sql, engine.dialect.name)
        connection = connecting.connect(engine, self._address)
        try:
            self._driver_connection = connection.connection.driver_connection
            connecting.begin_reading(connection, self._query.seconds)
            self._read(connection, sql)
        finally:
            with suppress(Exception):  # the first error is the one to tell
                connection.close()

    def _read(self, connection: Connection, sql: str) -> None:
        watermark, wanted = None, sql
        if self._query.watermark:
            with connection.exec_driver_sql(f"SELECT * FROM ({sql}) q WHERE 1 = 0") as result:
                # SQLAlchemy changes the case of Oracle's names, and SQL must have them as they are.
                stored = [column[0] for column in result.cursor.description]
                watermark = self._watermark(dict(zip(result.keys(), stored, strict=True)))
            if self._since is not None:
                wanted = watermark.rows_from(sql, self._since, connection.dialect)
        with connection.exec_driver_sql(wanted, execution_options=_STREAMING) as result:
            self._spool = spool = Spool(self._folder, list(result.keys()), watermark, self._today)
            for batch in self._batches(result):
                spool.add(batch)
        if self._since is None:
            spool.marks.insist_on_order()
        elif watermark:
            ids = watermark.all_ids(sql, connection.dialect)
            with connection.exec_driver_sql(ids, execution_options=_STREAMING) as result:
                spool.count_all(self._batches(result))

    def _batches(self, result: CursorResult[Any]) -> Iterator[Sequence[Sequence[Any]]]:
        unread = getattr(result.cursor, "_result", None)
        try:
            for batch in result.partitions(min(BATCH_ROWS, _BATCH_CELLS // len(result.keys()))):
                if self._is_stopped.is_set():
                    raise PullError("it was given up.")
                yield batch
        except DBAPIError:
            if unread is not None:  # PyMySQL would read on from its lost socket, and print a traceback
                unread.unbuffered_active = False
            raise

    def _watermark(self, stored: dict[str, str]) -> Watermark:
        names = list(stored)
        column, key = self._query.locate(names)
        if column is None:
            raise PullError(
                f'the query has no column "{self._query.watermark}", which is its `watermark`. Its columns '
                f"are {', '.join(names)}. Add it to `query`."
            )
        return Watermark(column, key, stored)
