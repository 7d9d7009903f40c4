"""A few plain lines on what is loaded and what is not."""

from collections.abc import Iterator

from flows.stages.loading.plans import sheet_name
from transforms.findings import counted, some_of
from warehouse.store import Store

_MOST = 5
_NOUNS = {
    "work_orders": "order line",
    "units": "unit",
    "meter_readings": "meter reading",
    "parts": "part",
    "part_issues": "part issue",
    "histories": "history row",
}


def inbox_report(store: Store) -> list[str]:
    return [*_loaded(store), *_rejected(store), *_not_loaded(store), *_passed_over(store)]


def _loaded(store: Store) -> Iterator[str]:
    kinds = dict(store.query("SELECT kind, sum(rows_loaded)::BIGINT FROM ops.files GROUP BY 1").rows())
    files, duplicates = store.query(
        "SELECT count(DISTINCT sha256), sum(rows_duplicate)::BIGINT FROM ops.files WHERE problem IS NULL"
    ).row(0)
    loaded = [counted(kinds[kind], noun) for kind, noun in _NOUNS.items() if kinds.get(kind)]
    if not loaded:
        yield "No records are loaded."
        return
    repeats = (
        f" Repeated or replaced, and not counted again: {counted(duplicates, 'row')}." if duplicates else ""
    )
    yield f"Loaded {', '.join(loaded)} from {counted(files, 'file')}.{repeats}"


def _rejected(store: Store) -> Iterator[str]:
    groups = store.query(
        """SELECT count(*) AS n, min((sheet_id, line, r.file, r.sheet, reason)) AS first
        FROM ops.rejects r JOIN ops.files USING (sheet_id) WHERE problem IS NULL
        GROUP BY regexp_replace(reason, '".*"|[0-9.]+', '', 'g') ORDER BY n DESC, first"""
    )
    if groups.height:
        yield f"Rejected {counted(int(groups['n'].sum()), 'row')}; ops.rejects has each with its reason."
    for count, first in groups.head(_MOST).rows():
        _, line, file, sheet, reason = first.values()
        more = f" (and {count - 1:,} like it)" if count > 1 else ""
        yield f"  {file}{f' [{sheet}]' if sheet else ''}, line {line}: {reason}{more}"


def _not_loaded(store: Store) -> Iterator[str]:
    """Newest first. An overwritten content is left to the findings."""
    sheets = store.query(
        """FROM ops.files
        QUALIFY problem IS NOT NULL AND sha256 = arg_max(sha256, sheet_id) OVER (PARTITION BY file)
        ORDER BY sheet_id DESC"""
    )
    troubles = store.query("SELECT file, problem FROM ops.inbox WHERE state = 'unreadable' ORDER BY 1").rows()
    troubles += [(sheet_name(sheet), sheet["problem"]) for sheet in sheets.to_dicts()]
    for name, problem in troubles[:_MOST]:
        yield f"Not loaded: {name}, because {problem}"
    if rest := [name for name, _ in troubles[_MOST:]]:
        yield f"Not loaded either: {some_of(rest)}. ops.findings has the reasons."


def _passed_over(store: Store) -> Iterator[str]:
    words = {
        "arriving": "Still being written, and left for the next run",
        "copy": "Skipped, since the same content was loaded under another name",
        "forgotten": "Forgotten, and kept out while in the inbox",
    }
    for state, lead in words.items():
        if names := store.query("SELECT file FROM ops.inbox WHERE state = ? ORDER BY 1", [state])[
            "file"
        ].to_list():
            yield f"{lead}: {some_of(names)}."
