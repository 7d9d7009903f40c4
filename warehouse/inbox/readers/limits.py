"""What a file may not exceed. Each limit is far above real use, and is met before memory is spent."""

GB = 1024**3
MB = 1024**2

FILE_BYTES = 8 * GB
UNPACKED_BYTES = 8 * GB
PACKING_RATIO = 300  # exports pack 5 to 50 times; it applies past PACKED_GRACE_BYTES
PACKED_GRACE_BYTES = 64 * MB
WORKBOOK_BYTES = 1 * GB  # unpacked; a sheet is held in memory whole
SHEET_CELLS = 40_000_000
ROWS = 100_000_000
MEMBERS = 10_000
NESTING = 3
COLUMNS = 1_000
CELL_CHARACTERS = 100_000
LINE_BYTES = 4 * MB
CELL_LINES = 500


class Unreadable(Exception):
    """A file cannot be taken in. The message gives the cause and the remedy, without the file's name."""


def insist(amount: float, limit: int, what: str, remedy: str = "Split it into smaller files.") -> None:
    """Refuse a file in which `amount` is past `limit`."""
    if amount > limit:
        is_size = limit % MB == 0
        shown = f"{limit:,}" if not is_size else f"{limit // GB} GB" if limit >= GB else f"{limit // MB} MB"
        raise Unreadable(f"{what} is past the limit of {shown}. {remedy}")


def insist_on_columns(columns: int) -> None:
    insist(columns, COLUMNS, "the number of columns", "Export fewer columns.")


def insist_on_unpacked(unpacked: int, packed: int) -> None:
    insist(unpacked, UNPACKED_BYTES, "its unpacked size")
    if unpacked > PACKED_GRACE_BYTES:
        remedy = "If it really is an export, unpack it into the inbox."
        insist(unpacked / packed, PACKING_RATIO, "the ratio of its unpacked size to its size", remedy)
