"""Takes each query's rows into `raw` as one more content of its name, unless they are as they were."""

import hashlib
import os
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from warehouse.inbox.databases.errors import PullError
from warehouse.inbox.databases.queries import Query, Stamp
from warehouse.inbox.raw import RowWriter
from warehouse.schema import literal
from warehouse.store.database import Store
from warehouse.tables.ledger import DATABASE, FILES

if TYPE_CHECKING:
    from warehouse.inbox.databases.spool import Spool

Row = dict[str, Any]


@dataclass(slots=True)
class Pulls:
    """One night's pulls. `waits` come before each new try, and `tell` is told of them."""

    store: Store
    queries: Sequence[Query]
    project: Path
    run_id: int
    today: date
    waits: Sequence[float]
    tell: Callable[[str], object]
    _given_up: set[str] = field(default_factory=set)  # a database that is down is waited for only once

    def take(self, seen: dict[str, Row], writer: Callable[[], RowWriter]) -> dict[str, Row]:
        """Each query's row of `ops.inbox`. Only that of a forgotten pull has a stamp, which keeps it out."""
        return {q.name: self._take(q, seen.get(q.name, {}).get("stamp"), writer) for q in self.queries}

    def _take(self, query: Query, kept_out: str | None, writer: Callable[[], RowWriter]) -> Row:
        if query.is_ignored:
            return {"state": "ignored", "stamp": kept_out}
        earlier = self.store.read(FILES, f"file = {literal(query.name)} AND format = '{DATABASE}'")
        pulls = earlier.sort("sheet_id").to_dicts()
        with tempfile.TemporaryDirectory(prefix="fleetlife-", ignore_cleanup_errors=True) as folder:
            try:
                spool, since = self._pull(query, pulls, Path(folder))
            except PullError as error:
                return {"state": "failed", "problem": str(error), "stamp": kept_out}
            next_since = spool.marks.next_since(query.overlap, since)
            (count, digest), (overlap, next_digest) = spool.digest(), spool.digest(next_since)
            below = spool.below(next_since).tolist() if query.watermark else []
            stamp = Stamp(query.method, digest, next_digest, next_since, spool.total, _surplus(pulls), below)
            if kept_out and _is_same(stamp, Stamp.parse(kept_out), is_first=not pulls):
                return {"state": "forgotten", "stamp": kept_out}
            if pulls and _is_repeat(stamp, pulls[-1], is_whole=since is None):
                return {"state": "taken", "sha256": pulls[-1]["sha256"]}
            previous = pulls[-1]["sha256"] if pulls else None
            # With the pull before in it, a content that comes back is a new pull, and replaces that one.
            sha256 = hashlib.sha256(repr((query.name, digest, previous)).encode()).hexdigest()
            facts: Row = {"file": query.name, "sha256": sha256, "reader": query.reader, "stamp": str(stamp)}
            facts |= {"follows": None if since is None else previous}
            facts |= {"overlap_line": count - overlap + 2 if query.watermark else None}
            self._store_rows(spool, next_since, facts, writer())
        return {"state": "taken", "sha256": sha256}

    def _pull(self, query: Query, pulls: list[Row], folder: Path) -> tuple["Spool", int | date | None]:
        if (since := _since(query, pulls)) is not None:
            try:
                spool = self._fetch(query, since, folder)
                if spool.size and _adds_up(spool, self._overlap(pulls[-1]), Stamp.parse(pulls[-1]["stamp"])):
                    return spool, since
            except PullError as error:  # the query may work, though it fails within ours
                if error.may_pass or error.is_of_login:
                    raise
        spool = self._fetch(query, None, folder)
        if not spool.size:
            raise PullError("the query returned no rows, which deletes nothing. Check the table and `query`.")
        return spool, None

    def _fetch(self, query: Query, since: int | date | None, folder: Path) -> "Spool":
        from warehouse.inbox.databases.fetching import Fetch  # a project of files needs no SQLAlchemy

        if not (address := os.environ.get(query.variable, "").strip()):
            raise PullError(
                f"the environment variable {query.variable} is not set. Give it the database's URL."
            )
        waits = iter(() if query.variable in self._given_up else self.waits)
        while True:
            try:
                return Fetch(query, address, since, folder, self.today).spooled(self.project)
            except PullError as error:
                if not error.may_pass:
                    raise
                if (seconds := next(waits, None)) is None:
                    self._given_up.add(query.variable)
                    raise
                self.tell(f"Trying {query.name} again in {seconds:g} s, because {error}")
            time.sleep(seconds)

    def _overlap(self, pull: Row) -> int:
        lines = "SELECT sum(length)::BIGINT FROM ops.file_spans WHERE sheet_id = ?"
        return int(self.store.query(lines, [pull["sheet_id"]]).item() + 1 - pull["overlap_line"])

    def _store_rows(self, spool: "Spool", since: int | date | None, facts: Row, writer: RowWriter) -> None:
        sheet_id = self.store.query("SELECT coalesce(max(sheet_id), 0) + 1 FROM ops.files").item()
        for block in spool.blocks(since):
            writer.add(sheet_id, block)
        writer.commit()
        facts |= {"sheet_id": sheet_id, "run_id": self.run_id, "size": spool.size}
        self.store.append(
            FILES, FILES.frame([facts | {"format": DATABASE, "separator": ",", "is_hidden": False}])
        )


def _since(query: Query, pulls: list[Row]) -> int | date | None:
    """Where tonight's pull starts, or None for the whole query."""
    if not pulls or (last := Stamp.parse(pulls[-1]["stamp"])).method != query.method:
        return None
    return last.next_since if _is_complete(pulls) else None


def _is_complete(pulls: list[Row]) -> bool:
    """Not if `forget` took a pull that others build on, or the last was refused or left deleted rows."""
    last = pulls[-1]
    if last["problem"]:
        return False
    if last["follows"] and _surplus(pulls) > Stamp.parse(last["stamp"]).surplus:
        return False
    for earlier in reversed(pulls[:-1]):
        if last["follows"] != earlier["sha256"]:
            break
        last = earlier
    return last["follows"] is None


def _surplus(pulls: list[Row]) -> int:
    loaded: int = sum(pull["rows_loaded"] or 0 for pull in pulls if pull["also_of"] is None)
    return loaded - Stamp.parse(pulls[-1]["stamp"]).total if pulls else 0


def _adds_up(spool: "Spool", overlap: int, last: Stamp) -> bool:
    """Whether the rows below the watermark have the ids that they had. If not, some came late or are gone.

    Where records have a key, an edit may lift old rows above the watermark, and they replace themselves.
    """
    if len(last.below) != len(below := spool.below()):
        return False
    fewer, has_key = last.below - below, spool.watermark is not None and spool.watermark.key is not None
    is_lifted = ((fewer >= 0) & (fewer <= spool.tally() * has_key)).all()
    return bool(is_lifted and fewer.sum() <= max(spool.rows - overlap, 0))


def _is_repeat(stamp: Stamp, pull: Row, *, is_whole: bool) -> bool:
    last = Stamp.parse(pull["stamp"])
    if stamp.method != last.method or (is_whole and list(stamp.below) != list(last.below)):
        return False
    return (
        stamp.digest == last.digest and not pull["follows"] if is_whole else stamp.digest == last.next_digest
    )


def _is_same(stamp: Stamp, forgotten: Stamp, *, is_first: bool) -> bool:
    """Once all pulls are forgotten the next is whole, and compares with one from a watermark by its end."""
    is_alike = stamp.digest == forgotten.digest or (is_first and stamp.next_digest == forgotten.next_digest)
    return is_alike and stamp.method == forgotten.method
