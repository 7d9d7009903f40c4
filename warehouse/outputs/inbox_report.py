"""A few plain lines on what is loaded and what is not."""

from collections.abc import Iterator

from models.wording import counted, some_of
from warehouse.escaping import printable
from warehouse.store.database import Store
from warehouse.tables.ledger import DATABASE, sheet_name

_MOST = 5
_NOUNS = {
    "work_orders": "order line",
    "units": "unit",
    "meter_readings": "meter reading",
    "parts": "part",
    "part_issues": "part issue",
    "histories": "history row",
    "decisions": "decision",
}


def inbox_report(store: Store) -> list[str]:
    parts = (_loaded, _rejected, _not_loaded, _passed_over)
    return [printable(line) for part in parts for line in part(store)]


def _loaded(store: Store) -> Iterator[str]:
    kinds = dict(store.query("SELECT kind, sum(rows_loaded)::BIGINT FROM ops.files GROUP BY 1").rows())
    files, queries, duplicates, filtered = store.query(
        f"""SELECT count(DISTINCT sha256) FILTER (NOT is_pull), count(DISTINCT file) FILTER (is_pull),
            sum(rows_duplicate) FILTER (NOT is_pull)::BIGINT, sum(rows_filtered) FILTER (is_in_use)::BIGINT
        FROM (SELECT *, format = '{DATABASE}' AS is_pull, NOT is_pull OR rows_loaded > 0 AS is_in_use
            FROM ops.files WHERE problem IS NULL)"""
    ).row(0)
    loaded = [counted(kinds[kind], noun) for kind, noun in _NOUNS.items() if kinds.get(kind)]
    if not loaded:
        yield "No records are loaded."
        return
    repeats = (
        f" Repeated, replaced or added to another row: {counted(duplicates, 'row')}." if duplicates else ""
    )
    repeats += (
        f" Left out by `keep`, or as movements that are no demand: {counted(filtered, 'row')}."
        if filtered
        else ""
    )
    origins = [counted(n, noun) for n, noun in ((files, "file"), (queries, "database source")) if n]
    yield f"Loaded {', '.join(loaded)} from {' and '.join(origins)}.{repeats}"


def source_problems(store: Store) -> list[str]:
    """The sources whose rows are not those of their system today."""
    troubled = (
        "SELECT message FROM ops.findings WHERE code IN ('pull_failed', 'pull_shrunk', 'columns_changed') "
        "ORDER BY 1"
    )
    return [printable(message) for message in store.query(troubled)["message"]]


def commonest_rejects(store: Store, sheet_id: int | None = None) -> Iterator[str]:
    """The first row of each of the commonest reasons, in one sheet or in all that are not refused."""
    groups = store.query(
        """SELECT count(*) AS n, min((sheet_id, line, r.file, r.sheet, reason)) AS first
        FROM ops.rejects r JOIN ops.files USING (sheet_id)
        WHERE problem IS NULL AND sheet_id = coalesce(?, sheet_id)
        GROUP BY regexp_replace(reason, '[0-9.]+|".*" (cannot|was|is neg)', '', 'g')
        ORDER BY n DESC, first""",
        [sheet_id],
    )
    for count, first in groups.head(_MOST).rows():
        _, line, file, sheet, reason = first.values()
        place = "" if sheet_id else f"{file} [{sheet}], " if sheet else f"{file}, "
        yield f"{place}line {line}: {reason}" + (f" (and {count - 1:,} like it)" if count > 1 else "")
    if groups.height > _MOST:
        yield f"and {counted(int(groups['n'][_MOST:].sum()), 'row')} for other reasons"


def _rejected(store: Store) -> Iterator[str]:
    if count := store.query("SELECT sum(rows_rejected)::BIGINT FROM ops.files WHERE problem IS NULL").item():
        yield f"Rejected {counted(count, 'row')}; ops.rejects has each with its reason."
        yield from (f"  {line}" for line in commonest_rejects(store))


def _not_loaded(store: Store) -> Iterator[str]:
    """Newest first. An overwritten content is left to the findings."""
    sheets = store.query(
        """FROM ops.files
        QUALIFY problem IS NOT NULL AND sha256 = arg_max(sha256, sheet_id) OVER (PARTITION BY file)
        ORDER BY sheet_id DESC"""
    )
    unreadable = (
        "FROM ops.inbox {} JOIN ops.files USING (sha256) SELECT file, problem WHERE state = 'unreadable' "
        "ORDER BY 1"
    )
    for name, problem in store.query(unreadable.format("SEMI")).rows()[:_MOST]:
        yield f"Left as it was first read: {name} cannot be read again, because {problem}"
    troubles = store.query("SELECT file, problem FROM ops.inbox WHERE state = 'failed' ORDER BY 1").rows()
    troubles += store.query(unreadable.format("ANTI")).rows()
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
