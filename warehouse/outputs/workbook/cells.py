"""Cells, their formats, and Excel tables. Text is always written as text."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

NAVY, GREY, PALE = "#1F3864", "#666666", "#E8EEF7"
TEXT, DATE, YEAR, COUNT = "General", "yyyy-mm-dd", "0", "#,##0"
MONEY, SHARE, FACTOR = "#,##0.00", "0.0%", "0.0000"
MEASURE = "[>=100]#,##0;[>=1]0.0;0.0##"  # a clock may count in thousandths or in millions
CELL_CHARACTERS = 32_767
_CUT = " … (cut short: the CSV file has it whole)"
_TALLEST = 409  # points
_FIRST_DAY = date(1900, 3, 1)  # Excel has no earlier dates, or has them wrong

Sheet = Any  # xlsxwriter has no type annotations


@dataclass(frozen=True, slots=True)
class Formula:
    """The value is stored with it, for readers that do not calculate."""

    text: str
    value: float | str


@dataclass(frozen=True, slots=True)
class Field:
    """A column of a table. `unknown` is shown in place of NULL."""

    name: str
    format: str = TEXT
    width: float = 13
    unknown: str | None = None
    wraps: bool = False

    @property
    def header(self) -> str:
        return self.name.replace("_", " ").capitalize()


class Book:
    def __init__(self, path: Path) -> None:
        self.file = xlsxwriter.Workbook(path, {"in_memory": True, "remove_timezone": True})
        self._styles: dict[tuple[Any, ...], Any] = {}

    def close(self) -> None:
        try:
            self.file.close()
        except FileCreateError as error:
            raise error.args[0] from None  # the system's own error, such as a full disk

    def style(self, **properties: Any) -> Any:
        key = tuple(properties.items())
        if key not in self._styles:
            self._styles[key] = self.file.add_format(properties)
        return self._styles[key]

    def sheet(self, name: str, title: str, note: str, label: str | None) -> Sheet:
        """A sheet with a title in row 1 and a note in row 2, which prints one page wide."""
        sheet = self.file.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_paper(9)
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        sheet.set_footer("&L&8&A&R&8Page &P of &N")
        put(sheet, 0, 0, title, self.style(bold=True, font_size=16, font_color=NAVY))
        put(sheet, 1, 0, note, self.style(font_color=GREY))
        put(sheet, 2, 0, label, self.style(bold=True, font_color="#B3261E"))
        return sheet

    def table(
        self, sheet: Sheet, name: str, top: int, fields: Sequence[Field], rows: Sequence[Sequence[Any]]
    ) -> None:
        """A table whose header is in row `top`."""
        self.frame(sheet, name, top, [(field.header, field.format) for field in fields], len(rows))
        styles = [self._body(field) for field in fields]
        wrapped = [(column, field.width) for column, field in enumerate(fields) if field.wraps]
        for number, row in enumerate(rows, top + 1):
            for column, width in wrapped:  # LibreOffice does not fit a row to its text on opening
                sheet.set_row(number, min(15 * math.ceil(len(row[column] or " ") / width), _TALLEST))
            for column, (value, field, style) in enumerate(zip(row, fields, styles, strict=True)):
                shown = (
                    field.unknown
                    if value is None
                    else "yes"
                    if value is True
                    else "no"
                    if value is False
                    else value
                )
                put(sheet, number, column, shown, style)

    def frame(self, sheet: Sheet, name: str, top: int, headers: Iterable[tuple[str, str]], rows: int) -> None:
        """Declares a table from its headers and their formats. Without rows it still exists, blank."""
        header = {"bold": True, "font_color": "white", "bg_color": NAVY, "text_wrap": True, "valign": "top"}
        columns = [
            {"header": text, "header_format": self.style(**header, **_aligned(shown))}
            for text, shown in headers
        ]
        options = {"name": name, "columns": columns, "style": "Table Style Light 1"}
        sheet.add_table(top, 0, top + max(rows, 1), len(columns) - 1, options)
        sheet.set_row(top, 46 if any(len(column["header"]) > 12 for column in columns) else 32)

    def _body(self, field: Field) -> Any:
        return self.style(
            num_format=field.format, valign="top", text_wrap=field.wraps, **_aligned(field.format)
        )


def put(sheet: Sheet, row: int, column: int, value: Any, style: Any = None) -> None:
    """xlsxwriter's own `write` would turn a name into a formula or a link."""
    if value is None:
        return
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value, style)
    elif isinstance(value, float | int | Decimal) and math.isfinite(value):
        sheet.write_number(row, column, float(value), style)
    elif isinstance(value, Formula):
        sheet.write_formula(row, column, value.text, style, value.value)
    elif isinstance(value, date) and (value.date() if isinstance(value, datetime) else value) >= _FIRST_DAY:
        sheet.write_datetime(row, column, value, style)
    else:
        sheet.write_string(row, column, _fitted(str(value)), style)


def cell_length(text: str) -> int:
    """As Excel counts it, in UTF-16."""
    return len(text) if text.isascii() else len(text.encode("utf-16-le", "replace")) // 2


def _fitted(text: str) -> str:
    """xlsxwriter would cut a long text without a sign."""
    if cell_length(text) <= CELL_CHARACTERS:
        return text
    room = 2 * (CELL_CHARACTERS - len(_CUT))
    return text.encode("utf-16-le", "replace")[:room].decode("utf-16-le", "ignore") + _CUT


def _aligned(number_format: str) -> dict[str, Any]:
    return {"align": "left", "indent": 1} if number_format == TEXT else {"align": "right"}
