"""What a file may not exceed. Each limit is far above real use, and is met before memory is spent."""

from collections.abc import Iterable, Iterator

GB = 1024**3
MB = 1024**2

FILE_BYTES = 8 * GB
UNPACKED_BYTES = 8 * GB
PACKING_RATIO = 300  # exports pack 5 to 50 times; it applies past PACKED_GRACE_BYTES
PACKED_GRACE_BYTES = 64 * MB
WORKBOOK_BYTES = 1 * GB  # unpacked; a sheet is held in memory whole
SHEET_CELLS = 40_000_000
SPARSE_CELLS, SPARSENESS = 4_000_000, 50  # past the first, a sheet's cells for each one that is filled
DOCUMENT_BYTES = 256 * MB  # JSON, XML records and MHTML, which are parsed whole
DOCUMENT_VALUES = 10_000_000
DEPTH = 200
SHEETS = 10_000
SHEET_ROWS = 5_000_000
ROWS = 100_000_000
MEMBERS = 10_000
NESTING = 3
COLUMNS = 1_000
CELL_CHARACTERS = 100_000
LINE_BYTES = 4 * MB
CELL_LINES = 500


class Unreadable(Exception):
    """A file cannot be taken in. The message gives the cause and the remedy, without the file's name."""


class NoTable(Unreadable):
    """A document that holds no records, such as a covering letter."""


def insist(amount: float, limit: int, what: str, remedy: str = "Split it into smaller files.") -> None:
    """Refuse a file in which `amount` is past `limit`."""
    if amount > limit:
        is_size = limit % MB == 0
        shown = f"{limit:,}" if not is_size else f"{limit // GB} GB" if limit >= GB else f"{limit // MB} MB"
        raise Unreadable(f"{what} is past the limit of {shown}. {remedy}")


def insist_on_columns(columns: int) -> None:
    insist(columns, COLUMNS, "the number of columns", "Export fewer columns.")


def insist_on_extent(rows: int, columns: int) -> None:
    remedy = "Delete stray cells far from the table, or export it as CSV."
    insist(columns, COLUMNS, "the number of columns", remedy)
    insist(rows * columns, SHEET_CELLS, "a sheet's rows times columns", remedy)
    insist(rows, SHEET_ROWS, "a sheet's number of rows", remedy)


def insist_on_filling(cells: int, filled: int) -> None:
    if cells > SPARSE_CELLS:
        remedy = "Delete stray cells far from the table, or export it as CSV."
        insist(
            cells / max(filled, 1), SPARSENESS, "a large sheet's cells for each one that is filled", remedy
        )


def insist_on_sheets(sheets: int) -> None:
    insist(sheets, SHEETS, "the number of sheets or tables")


def insist_on_depth(depth: int) -> None:
    insist(depth, DEPTH, "the depth of its nesting", "Export it as CSV.")


def insist_on_unpacked(unpacked: int, packed: int) -> None:
    insist(unpacked, UNPACKED_BYTES, "its unpacked size")
    if unpacked > PACKED_GRACE_BYTES:
        remedy = "If it really is an export, unpack it into the inbox."
        insist(unpacked / packed, PACKING_RATIO, "the ratio of its unpacked size to its size", remedy)


def held_whole(pieces: Iterable[str], marks: str) -> Iterator[str]:
    """The text of a document that is parsed whole. Each of `marks` costs the memory of a value."""
    size, values, remedy = 0, 0, "Split it, or export it as CSV or JSON Lines."
    for piece in pieces:
        size, values = size + len(piece), values + sum(map(piece.count, marks))
        insist(size, DOCUMENT_BYTES, "its size", remedy)
        insist(values, DOCUMENT_VALUES, "the number of its values", remedy)
        yield piece
