"""Withdraws a file from the ledger, as though it had never been loaded."""

import difflib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import polars as pl

from warehouse.errors import UsageError
from warehouse.inbox.raw import drop_sheets
from warehouse.store.database import Store

_SHORTEST_HASH = 8


@dataclass(frozen=True, slots=True)
class Forgotten:
    """`earlier` counts the contents of that name that stay, and `in_inbox` names the files kept out."""

    file: str
    rows: int
    earlier: int
    in_inbox: list[str]
    is_pull: bool


def forget_file(
    store: Store, inbox: Path, wanted: str, every_content: bool, only_earlier: bool = False
) -> Forgotten:
    """`wanted` is a name, a path, or the start of a hash. By name, it is the latest content."""
    files = store.query("SELECT sheet_id, file, sha256, rows_read, stamp FROM ops.files ORDER BY sheet_id")
    named = _named(store, files, inbox, wanted)
    chosen = named if every_content else named.filter(sha256=named["sha256"][-1])
    if only_earlier:
        chosen = files.filter(pl.col("sheet_id") < chosen["sheet_id"].min(), file=chosen["file"][0])
        if chosen.is_empty():
            raise UsageError(f"{wanted} has no earlier content.")
    hashes = chosen["sha256"].unique().to_list()
    drop_sheets(store, chosen["sheet_id"].to_list())
    store.execute("UPDATE ops.inbox SET state = 'forgotten' WHERE list_contains(?, sha256)", [hashes])
    latest = files.filter(file=chosen["file"][0]).row(-1, named=True)
    if latest["stamp"] and latest["sha256"] in hashes:  # by name, as the source's last try may have failed
        store.execute("UPDATE ops.inbox SET stamp = ? WHERE file = ?", [latest["stamp"], latest["file"]])
    seen = store.query("SELECT file FROM ops.inbox WHERE list_contains(?, sha256) ORDER BY 1", [hashes])
    return Forgotten(
        chosen["file"][0],
        int(chosen["rows_read"].sum()),
        files.filter(file=chosen["file"][0])["sha256"].n_unique() - len(hashes),
        [name for name in seen["file"] if (inbox / name).exists()],
        bool(latest["stamp"]),
    )


def _named(store: Store, files: pl.DataFrame, inbox: Path, wanted: str) -> pl.DataFrame:
    names, name = files["file"].unique().sort().to_list(), _within(inbox, wanted)
    alike = [known for known in names if name.lower() in (known.lower(), PurePosixPath(known).name.lower())]
    if name in names or len(alike) == 1:
        return files.filter(file=name if name in names else alike[0])
    if alike:
        raise UsageError(f"{wanted} could be {' or '.join(alike)}. Give its path within the inbox.")
    hashed = files.filter(pl.col("sha256").str.starts_with(wanted.lower()))
    if len(wanted) >= _SHORTEST_HASH and hashed["sha256"].n_unique() == 1:
        return hashed
    raise UsageError(_not_loaded(store, name, names))


def _within(inbox: Path, wanted: str) -> str:
    path = Path(wanted).absolute()
    for folder in (inbox.absolute(), inbox.resolve()):
        if path.is_relative_to(folder):
            return path.relative_to(folder).as_posix()
    return wanted.replace("\\", "/").removeprefix("./").rpartition("inbox/")[2]


def _not_loaded(store: Store, name: str, names: list[str]) -> str:
    seen = store.query(
        "SELECT i.state, f.file FROM ops.inbox i LEFT JOIN ops.files f USING (sha256) WHERE i.file = ?",
        [name],
    )
    state, original = seen.row(0) if seen.height else (None, None)
    if original:
        return f"{name} was never loaded, since it is a copy of {original}. Forget that to withdraw the rows."
    if state == "forgotten":
        return f"{name} is already forgotten."
    if state == "failed":
        return f"Nothing of {name} is loaded."
    if state:
        return f"Nothing of {name} is loaded. Just take it out of the inbox."
    near = difflib.get_close_matches(name, names, n=1, cutoff=0.5)
    return f"No file named {name} is loaded. " + (f"Is it {near[0]}?" if near else "ops.files lists them.")
