"""Takes the inbox's new files and the queries' rows into `raw`, and keeps the ledger of what was seen."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import Any

from warehouse.inbox.arrivals import Arrival, list_inbox, still_arriving
from warehouse.inbox.databases.pulls import Pulls
from warehouse.inbox.prefetch import prefetched
from warehouse.inbox.raw import RowWriter, drop_unheld_rows, shift_sheets, unlist_sheets
from warehouse.inbox.readers import limits
from warehouse.inbox.readers.files import explained, is_litter, read_file
from warehouse.inbox.readers.limits import Unreadable
from warehouse.inbox.readers.sheets import VERSIONS, Hints, reader_of
from warehouse.store.database import Store
from warehouse.tables.ledger import FILES, INBOX

Row = dict[str, Any]


@dataclass(frozen=True, slots=True)
class Policy:
    """What the settings say about a file, by its name in the inbox."""

    hints: Callable[[str, str | None], Hints]  # also given a zip member's name
    is_ignored: Callable[[str], bool]
    is_mapped: Callable[[str], bool]
    retry_key: str  # changes when an unreadable file is worth another try
    reached: Callable[[float, float], None] = lambda done, total: None  # is told the bytes read


class Ingestion:
    """One night's pass over the inbox."""

    def __init__(self, store: Store, inbox: Path, run_id: int, policy: Policy) -> None:
        self._store, self._inbox, self._run_id, self._policy = store, inbox, run_id, policy
        self._seen = {row["file"]: row for row in store.read(INBOX).to_dicts()}
        self._forgotten = {row["sha256"] for row in self._seen.values() if row["state"] == "forgotten"}
        self._contents: dict[str, list[Row]] = {}
        self._next_id = 1
        for sheet in store.read(FILES).sort("sheet_id").to_dicts():
            if sheet["also_of"] is None:
                self._contents.setdefault(sheet["sha256"], []).append(sheet)
            self._next_id = sheet["sheet_id"] + 1
        self._retry_key = f"{policy.retry_key} {sum(VERSIONS.values())}"
        self._has_replaced = False
        self._bytes_read = self._bytes_to_read = 0

    def take(self, pulls: Pulls | None = None) -> None:
        is_ignored = self._policy.is_ignored
        arrivals = [arrival for arrival in list_inbox(self._inbox) if not is_litter(arrival.name)]
        rows = {a.name: {"state": "ignored"} if is_ignored(a.name) else self._as_before(a) for a in arrivals}
        fresh = [arrival for arrival in arrivals if rows[arrival.name] is None]
        arriving = still_arriving(fresh)
        self._bytes_to_read = sum(arrival.size for arrival in fresh)
        for arrival in fresh:
            rows[arrival.name] = {"state": "arriving"} if arrival.name in arriving else self._examine(arrival)
        if pulls:
            rows |= pulls.take(self._seen, lambda: self._writer)
        if "_writer" in vars(self):
            self._writer.flush()
        if self._has_replaced:
            drop_unheld_rows(self._store)
        listed = [(row or {}) | {"file": name} for name, row in rows.items()]
        listed = [self._held_back(row) for row in listed]
        if listed != [{k: v for k, v in row.items() if v is not None} for row in self._seen.values()]:
            self._store.execute("DELETE FROM ops.inbox")
            self._store.append(INBOX, INBOX.frame(listed))

    @cached_property
    def _writer(self) -> RowWriter:
        return RowWriter(self._store)

    def _held_back(self, row: Row) -> Row:
        """A forgotten file stays forgotten while it is being copied over, or is ignored for a time."""
        before = self._seen.get(row["file"], {})
        if before.get("state") == "forgotten" and row["state"] in ("arriving", "ignored"):
            row = before
        return {name: value for name, value in row.items() if value is not None}

    def _as_before(self, arrival: Arrival) -> Row | None:
        row = self._seen.get(arrival.name)
        if row is None or row["stamp"] not in (arrival.stamp, f"{arrival.stamp} {self._retry_key}"):
            return None
        if row["state"] not in ("taken", "copy"):
            return row
        known = self._contents.get(row["sha256"])
        return row if known and not self._outdated(known) else None

    def _reader(self, sheet: Row) -> str:
        return reader_of(sheet["format"], self._policy.hints(sheet["file"], sheet["member"]))

    def _outdated(self, known: list[Row]) -> list[Row]:
        return [sheet for sheet in known if sheet["reader"] != self._reader(sheet)]

    def _examine(self, arrival: Arrival) -> Row:
        sha256 = None
        try:
            limits.insist(arrival.size, limits.FILE_BYTES, "its size")
            sha256 = arrival.sha256()
            return {"state": self._place(arrival, sha256), "sha256": sha256, "stamp": arrival.stamp}
        except Unreadable as error:
            problem, stamp = str(error), f"{arrival.stamp} {self._retry_key}"
        except OSError as error:  # this may pass, so it gets no stamp and is tried again
            problem, stamp = f"it cannot be opened ({error.strerror or error}).", None
        if arrival.has_changed():
            return {"state": "arriving"}
        if sha256 in self._contents:  # with its hash, it can still be forgotten
            problem = f"it could not be read again, so the rows of its earlier reading stay: {problem}"
            return {"state": "unreadable", "problem": problem, "stamp": stamp, "sha256": sha256}
        return {"state": "unreadable", "problem": problem, "stamp": stamp}

    def _place(self, arrival: Arrival, sha256: str) -> str:
        if sha256 in self._forgotten:
            return "forgotten"
        known = self._contents.get(sha256)
        is_copy = bool(known and known[0]["file"] != arrival.name)
        if not known or (is_copy and self._is_renamed_to_fit(known, arrival.name)):
            self._read(arrival, sha256, replaces=known or self._cut_short(arrival))
            return "taken"
        if self._outdated(known):
            self._read_again(arrival, known)
        return "copy" if is_copy else "taken"

    def _is_renamed_to_fit(self, known: list[Row], name: str) -> bool:
        """Content that was refused under one name gets its chance under a name that may say what it is."""
        if not any(sheet["problem"] for sheet in known) or any(sheet.get("rows_loaded") for sheet in known):
            return False
        return self._policy.is_mapped(name) or not (self._inbox / known[0]["file"]).exists()

    def _read(self, arrival: Arrival, sha256: str, replaces: list[Row]) -> None:
        """`replaces` is a refused file that was renamed to fit a mapping, or the start of this one."""
        facts = {"file": arrival.name, "sha256": sha256, "size": arrival.size, "run_id": self._run_id}
        sheets = self._stored(arrival, facts)
        if replaces:
            self._unlist(replaces)
            del self._contents[replaces[0]["sha256"]]
        self._list(sheets)

    def _read_again(self, arrival: Arrival, known: list[Row]) -> None:
        """The new sheets take the place of the old, since that order decides which export replaces which."""
        if self._is_still_delimited(arrival, known):
            for sheet in known:
                sheet["reader"] = self._reader(sheet)
                update = "UPDATE ops.files SET reader = ? WHERE sheet_id = ?"
                self._store.execute(update, [sheet["reader"], sheet["sheet_id"]])
            return
        sheets = self._stored(arrival, {key: known[0][key] for key in ("file", "sha256", "size", "run_id")})
        self._unlist(known)
        self._list(sheets)
        first, after = known[0]["sheet_id"], known[-1]["sheet_id"] + 1
        self._shift(after, max(0, first + len(sheets) - after))
        self._shift(sheets[0]["sheet_id"], first - sheets[0]["sheet_id"])

    def _is_still_delimited(self, arrival: Arrival, known: list[Row]) -> bool:
        """Before readers had versions, JSON and fixed-width lists were taken for delimited text as well."""
        if any(sheet["format"] != "text" or sheet["reader"] for sheet in known):
            return False
        with explained():
            sheets = read_file(arrival.path, partial(self._policy.hints, known[0]["file"]))
            return [(s.format, s.member) for s in sheets] == [("text", sheet["member"]) for sheet in known]

    def _list(self, sheets: list[Row]) -> None:
        self._store.append(FILES, FILES.frame(sheets))
        self._contents[sheets[0]["sha256"]] = sheets

    def _unlist(self, sheets: list[Row]) -> None:
        unlist_sheets(self._store, [sheet["sheet_id"] for sheet in sheets])
        self._has_replaced = True

    def _shift(self, first: int, step: int) -> None:
        if step:
            shift_sheets(self._store, first, step)
            for sheet in chain.from_iterable(self._contents.values()):
                sheet["sheet_id"] += step if sheet["sheet_id"] >= first else 0
            self._next_id += max(0, step)

    def _stored(self, arrival: Arrival, facts: Row) -> list[Row]:
        """Puts all of a file's rows in `raw`, or none, and gives its sheets for the ledger."""
        try:
            with explained():
                sheets = [facts | sheet for sheet in self._store_rows(arrival, facts["file"])]
            if arrival.has_changed():
                raise Unreadable("it changed while it was read.")
        except (Unreadable, OSError):
            self._writer.roll_back()
            raise
        self._writer.commit()
        self._next_id += len(sheets)
        return [sheet | {"reader": self._reader(sheet), "problem": None} for sheet in sheets]

    def _store_rows(self, arrival: Arrival, name: str) -> list[Row]:
        sheets: list[Row] = []
        filled = 0
        for sheet in read_file(arrival.path, partial(self._policy.hints, name)):
            sheet_id = self._next_id + len(sheets)
            for block in prefetched(sheet.blocks):
                self._writer.add(sheet_id, block)
                filled += block.height
                self._bytes_read += int(block["text"].str.len_bytes().sum())
                self._policy.reached(self._bytes_read, self._bytes_to_read)
            sheets.append(
                {"sheet_id": sheet_id, "member": sheet.member, "sheet": sheet.name, "format": sheet.format}
                | {"is_hidden": sheet.is_hidden, "encoding": sheet.encoding, "separator": sheet.separator}
            )
        if not filled:
            raise Unreadable("it is empty. Export it again, or take it out of the inbox.")
        return sheets

    def _cut_short(self, arrival: Arrival) -> list[Row]:
        """An earlier content of this name that stops inside a line of this one: a copy that had stalled."""
        earlier = [sheets for sheets in self._contents.values() if sheets[0]["file"] == arrival.name]
        if not earlier or not 0 < (size := earlier[-1][0]["size"]) < arrival.size:
            return []
        with arrival.path.open("rb") as file:
            file.seek(size - 1)
            is_inside_line = not set(file.read(2)) & set(b"\r\n")
        return earlier[-1] if is_inside_line and arrival.sha256(size) == earlier[-1][0]["sha256"] else []
