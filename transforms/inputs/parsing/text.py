"""Tidies cells, and reads those that stay text: ids, names and codes."""

import unicodedata
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase

import polars as pl

from warehouse.tables.row_text import MERGED

_EMPTY = ("", "na", "n/a", "null", "#n/a", "\\n", "(null)", "<null>", "<na>")
_BLANK_FIGURE = r"(?i)^(?:[-–—.]+|none|nil)$"
TOTAL_WORDS = (
    r"(?:(?:grand|sub|report|overall|page)[ -]?)?totals?|sum|(?:gesamt|zwischen)?summe|gesamt(?:ergebnis)?"
    r"|ergebnis|overall result|total général|total general|totale|totaal"
    r"|합\s*계|총\s*계|소\s*계|총합계|合計|合计|итого"
)
TOTAL_LABEL = rf"\b(?:{TOTAL_WORDS})\b"
DITTO = rf"""(?i)^(?:-? ?(?:"|''|[〃”“„″]) ?-?|{MERGED}|ditto|dito|do\.|idem|상동|同上)$"""
_SPELLINGS = {"canceled": "cancelled", "preventative": "preventive"}
_SPELLINGS |= {
    "order": "ordered",
    "kept": "keep",
    "retired": "retire",
    "decline": "declined",
    "withdraw": "withdrawn",
}


def tidy(cells: pl.Series, empty: Sequence[str] = ()) -> pl.Series:
    """Cells without stray spaces or invisible characters, and NULL where they say that they are empty."""
    text = cells.str.strip_chars()
    if text.str.contains(r"[^\x00-\x7f]").any():
        text = text.str.replace_all("[\u200b\u200e\u200f\u2060\ufeff\u00ad\u202a-\u202e]", "")
        text = text.str.replace_all("[\u00a0\u202f\u2009\u3000]", " ").str.normalize("NFC").str.strip_chars()
    if text.str.starts_with("=").any():
        text = text.str.replace(r'^="(.*)"$', "$1")  # how exporters keep Excel from dropping zeros
    words = [*_EMPTY, *(word.strip().lower() for word in empty)]
    is_empty = text.str.to_lowercase().is_in(words) | text.is_in(["NaN", "nan", "NaT"])  # `Nat` is a name
    return text.set(is_empty.fill_null(False), None)


def without_blank_figures(text: pl.Series) -> pl.Series:
    """In a column of numbers or dates, a dash is an empty cell too."""
    return text.set(text.str.contains(_BLANK_FIGURE).fill_null(False), None)


def parse_text(text: pl.Series) -> pl.Series:
    """Without the mark of a stored number."""
    return text.str.replace(r"^=(-?\d+\.\d+)$", "$1") if text.str.starts_with("=").any() else text


def parse_ids(text: pl.Series) -> pl.Series:
    """Ids as they were before a spreadsheet made `4160.0` of them. NULL where it has lost digits."""
    if not text.str.contains(r"^(?:['=#]|\d+[.,]\d)").any():
        return text
    ids = parse_text(text).str.replace(r"^'(\d+)$", "$1").str.replace(r"^(\d+)[.,]0{1,2}$", "$1")
    is_lost = ids.str.contains(r"^(?:\d[.,]\d+[eE]\+\d+|#(?:VALUE!|REF!|DIV/0!|NAME\?|#+))$")
    return ids.set(is_lost.fill_null(False), None)


def translate(text: pl.Series, codes: Mapping[str, Sequence[str]], allowed: Sequence[str] = ()) -> pl.Series:
    """The user's codes as our values. Any other is kept, or is NULL if only some values are allowed."""
    exact = {code.strip(): value for value, listed in codes.items() for code in listed}
    folded = {_folded(code): value for code, value in exact.items()}
    patterns = sorted((code for code in folded if "*" in code or "?" in code), key=len, reverse=True)

    def meaning(code: str | None) -> str | None:
        if code is None:
            return next((folded[word] for word in _EMPTY if word in folded), None)
        word = _folded(code)
        if found := exact.get(code) or folded.get(word):
            return found
        if pattern := next((pattern for pattern in patterns if fnmatchcase(word, pattern)), None):
            return folded[pattern]
        word = _SPELLINGS.get(word, word).replace(" ", "_")
        return code if not allowed else word if word in allowed else None

    return pl.Series(text.name, [meaning(code) for code in text], pl.String)


def _folded(code: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", code).casefold().split()).removesuffix(".0")
