"""The `raw` layer and the ledger: what was received, and what became of it."""

from typing import Any

from warehouse.schema import Audit, Column, Table, View
from warehouse.tables.common import FILE, LINE, RUN_ID
from warehouse.tables.inputs import RECORDS, SHEET

BLOCK_ROWS = 2 * 122_880  # whole row groups, which DuckDB writes once; it would repack any others
DATABASE = "database"  # the format of a pull
_SHEET_ID = Column("sheet_id", int, "The row of `ops.files`, numbered in order of loading.", required=True)
_SHA256 = Column("sha256", str, "The hash of the file's bytes.", required=True)
_SIZE = Column("size", int, "The file's size in bytes.", required=True)

RAW_ROWS = Table(
    "raw.rows",
    row="One row as received. A row that later files repeat is stored once; `raw.lines` places it.",
    columns=(
        Column("row_id", int, "The row, numbered in order of arrival.", required=True),
        Column(
            "text",
            str,
            "The row with all its columns. Those of any format but delimited text are joined as CSV, "
            "with `=` "
            "before a fraction that was stored as a number, and `=↑` in a cell merged with the one above.",
            required=True,
            is_varied=True,
        ),
    ),
    kept=True,
)

SPANS = Table(
    "ops.file_spans",
    row="One stretch of a file: consecutive lines that hold consecutive rows of `raw.rows`.",
    columns=(
        _SHEET_ID,
        Column("line", int, "The stretch's first line.", required=True),
        Column("row_id", int, "The row on that line.", required=True),
        Column("length", int, "How many lines the stretch has.", required=True),
    ),
    kept=True,
)

FILES = Table(
    "ops.files",
    row="One file that was taken in, or one sheet or zip member of it. A file overwritten has one for each "
    "content, and a query one for each pull that brought a change.",
    key=("sheet_id",),
    columns=(
        FILE,
        _SHA256,
        Column("kind", str, "The kind of record; NULL if it was not recognised."),
        Column("rows_read", int, "Its records: loaded + duplicate + rejected."),
        Column("rows_loaded", int, "Those now in `clean`."),
        Column(
            "rows_duplicate",
            int,
            "Those that repeat earlier rows, that later rows have replaced, or that were added to "
            "another shelf's.",
        ),
        Column("rows_rejected", int, "Those in `ops.rejects`."),
        Column("rows_skipped", int, "Rows that are not records: titles, headers, totals and ignored sheets."),
        Column("problem", str, "Why none of it is loaded."),
        Column("member", str, "The file within a zip."),
        Column("sheet", str, "The sheet of a workbook."),
        Column("is_hidden", bool, "The sheet is hidden."),
        Column(
            "format",
            str,
            "How it was stored.",
            required=True,
            values=("text", "workbook", "parquet", "html", "xml", "json", "fixed_width", DATABASE),
        ),
        Column("encoding", str, "The encoding by which its text went into `raw`."),
        Column("separator", str, "The separator by which its text was cut into rows."),
        _SIZE,
        RUN_ID.optional("The run that took it in."),
        _SHEET_ID,
        Column("reader", str, "The reader's version and options. If they change, the file is read again."),
        Column(
            "rows_filtered",
            int,
            "Those of `rows_skipped` that `keep` left out, or that are movements but no demand.",
        ),
        Column("rows_added", int, "The rows gained where `unpivot` made several of one."),
        Column("also_of", int, "Where an entry with `also` reads a sheet a second time, the first reading."),
        Column("follows", str, "For a pull from a watermark, the `sha256` of the pull that it adds to."),
        Column("overlap_line", int, "The first of a pull's lines that the next one asks for again."),
        Column(
            "stamp", str, "A pull's watermark, and the counts and hashes that tell whether the next differs."
        ),
    ),
    kept=True,
)

INBOX = Table(
    "ops.inbox",
    row="One file that the latest run saw in the inbox, or one query that it ran.",
    key=("file",),
    columns=(
        FILE,
        Column(
            "state",
            str,
            "`taken` is in `ops.files`, `copy` has the content of one that is, `arriving` was still being "
            "written, and `failed` is a pull that brought nothing.",
            required=True,
            values=("taken", "copy", "unreadable", "arriving", "forgotten", "ignored", "failed"),
        ),
        _SHA256.optional(),
        Column("problem", str, "Why it is unreadable, or failed."),
        Column("stamp", str, "Its size and times. While they stay the same, it is not opened again."),
    ),
    kept=True,
)

REJECTS = Table(
    "ops.rejects",
    row="One row that was not loaded.",
    columns=(
        FILE,
        LINE,
        Column("reason", str, "What is wrong with it.", required=True),
        SHEET,
        _SHEET_ID,
        Column("row_id", int, "The row in `raw.rows`.", required=True),
    ),
)

RAW_LINES = View(
    "raw.lines",
    row="One line of one file, as received.",
    query="""SELECT f.file, f.member, f.sheet, s.line + s.step AS line, r.text, f.sheet_id
        FROM (SELECT *, unnest(range(length)) AS step FROM ops.file_spans) s
        JOIN ops.files f ON f.sheet_id = s.sheet_id JOIN raw.rows r ON r.row_id = s.row_id + s.step""",
)

ROWS_ADD_UP = Audit(
    "Every row read is loaded, a duplicate or rejected",
    "SELECT file FROM ops.files WHERE (rows_read = rows_loaded + rows_duplicate + rows_rejected) IS NOT TRUE",
)

RAW_IS_READ = Audit(
    "Every row in raw is read, or is not a record",
    """SELECT file FROM ops.files f
    LEFT JOIN (SELECT sheet_id, sum(length) AS held FROM ops.file_spans GROUP BY 1) s
        ON s.sheet_id = coalesce(f.also_of, f.sheet_id)
    WHERE coalesce(held, 0) + rows_added <> rows_read + rows_skipped OR rows_skipped < rows_filtered""",
)

REJECTS_ARE_LISTED = Audit(
    "Every rejected row is in ops.rejects",
    """SELECT file FROM ops.files
    LEFT JOIN (SELECT sheet_id, count(*) AS listed FROM ops.rejects GROUP BY 1) USING (sheet_id)
    WHERE coalesce(listed, 0) <> rows_rejected""",
)

_IN_CLEAN = " UNION ALL ".join(
    f"SELECT '{kind}' AS kind, file, count(*) AS held FROM {table.name} GROUP BY file"
    for kind, table in RECORDS.items()
)
LOADED_ARE_CLEAN = Audit(
    "Every loaded row is in clean",
    f"""SELECT kind, file FROM ({_IN_CLEAN})
    FULL JOIN (SELECT kind, file, sum(rows_loaded) AS loaded FROM ops.files GROUP BY ALL) USING (kind, file)
    WHERE coalesce(held, 0) <> coalesce(loaded, 0)""",
)


def sheet_name(entry: dict[str, Any]) -> str:
    inner = "/".join(filter(None, (entry["member"], entry["sheet"])))
    return f"{entry['file']} [{inner}]" if inner else str(entry["file"])
