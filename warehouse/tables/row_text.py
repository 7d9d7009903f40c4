"""The form of `raw.rows.text`, which the readers write and the transforms read: its cells and code page."""

import codecs
import csv

SEPARATORS = (";", "\t", "|", ",")  # a tie goes to the earlier, since a comma may be a decimal mark
MERGED = "=↑"  # a cell that is merged with the one above
UNCALCULATED = "#UNCALCULATED"  # a formula for which the workbook holds no value
TOO_WIDE = "#TOO WIDE"  # all that is stored of a sheet with too many columns
MIXED = "utf-8 and cp1252"
LENIENT = "fleetlife-lenient"  # Windows passes the bytes that a code page leaves undefined; so do we

csv.field_size_limit(2**31 - 1)  # the readers have a limit of their own, with a better message


def mark_pattern(separator: str) -> str:
    """A regular expression for the separator, also within brackets."""
    return f"\\U{ord(separator):08x}"


def can_separate(character: str) -> bool:
    return len(character) == 1 and not character.isalnum() and character not in '"\r\n\0'


def field_pattern(separator: str) -> str:
    """A regular expression for one closed cell. A quote matters only at a cell's start: `12" hose`."""
    mark = mark_pattern(separator)
    return f' ?"(?:[^"]|"")*"(?:[^"{mark}][^{mark}]*)?|(?:[^ "{mark}]| [^"{mark}])[^{mark}]*| ?'


def split_row(text: str, separator: str) -> list[str]:
    if '"' not in text:
        return text.split(separator)
    try:
        return next(csv.reader([text], delimiter=separator, skipinitialspace=separator != " "))
    except csv.Error:  # a line break outside quotes, when the separator is not the one that cut the rows
        return text.split(separator)


def is_unicode(encoding: str | None) -> bool:
    return encoding is None or encoding.startswith("utf")


def recoded(text: str, used: str, wanted: str) -> str:
    """Text that was decoded by one code page, as another would have read the same bytes."""
    if text.isascii():
        return text
    return MERGED.join(part.encode(used, LENIENT).decode(wanted, "replace") for part in text.split(MERGED))


def _pass_through(error: UnicodeError) -> tuple[str | bytes, int]:
    if isinstance(error, UnicodeDecodeError):
        byte = error.object[error.start : error.start + 1]
        return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    return letter.encode("cp1252", "ignore") or letter.encode("latin-1", "replace"), error.start + 1


codecs.register_error(LENIENT, _pass_through)
