"""Writes records as different people and programs would save them."""

import csv
import gzip
import io
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import openpyxl
import polars as pl
import xlwt

MONEY = {"total_cost", "acquisition_cost", "resale_value", "unit_price", "cost"}
IDS = {"unit_id", "part_id", "order_id"}


@dataclass(frozen=True)
class Dialect:
    container: str = "csv"
    encoding: str = "utf-8"
    separator: str = ","
    declares_separator: bool = False
    newline: str = "\n"
    quoting: int = csv.QUOTE_MINIMAL
    header: Callable = str
    padding: str = ""
    title: bool = False
    gaps: bool = False
    totals: bool = False
    repeats_header: bool = False
    ends_with_separator: bool = False
    decimal: str = "."
    thousands: str = ""
    currency: str = "{}"
    negative: str = "-{}"
    dates: str = "%Y-%m-%d"
    float_ids: bool = False
    empty: str = ""

    def save(self, records):
        names = list(records[0])
        if self.container == "parquet":
            pl.DataFrame(records).write_parquet(data := io.BytesIO())
            return data.getvalue()
        is_typed = self.container in ("xlsx", "xls")
        body = [[row[n] if is_typed else self._cell(n, row[n]) for n in names] for row in records]
        rows = self._furnished([self.header(name) for name in names], body)
        return workbook({"Sheet1": rows}, self.container) if is_typed else self._packed(self._text(rows))

    def _furnished(self, header, body):
        rows = [["Fleet report, March"], ["Printed", "2024-03-31"], []] if self.title else []
        rows += [header, body[0], *([header] if self.repeats_header else [])]
        rows += [[], [""] * len(header)] if self.gaps else []
        rows += body[1:]
        total = ["Total", *[""] * (len(header) - 2), "99999"]
        return rows + ([total, [], ["Printed by the depot office"]] if self.totals else [])

    def _cell(self, name, value):
        if value is None:
            return self.empty
        if isinstance(value, date):
            text = (
                str((value - date(1899, 12, 30)).days)
                if self.dates == "serial"
                else value.strftime(self.dates)
            )
        elif isinstance(value, str):
            is_number = name in IDS and value.isdigit() and value[0] != "0"
            text = f"{value}.0" if self.float_ids and is_number else value
        else:
            text = f"{abs(value):,}".translate({ord(","): self.thousands, ord("."): self.decimal})
            text = self.currency.format(text) if name in MONEY else text
            text = self.negative.format(text) if value < 0 else text
        return f"{self.padding}{text}{self.padding}"

    def _text(self, rows):
        text = io.StringIO()
        if self.declares_separator:
            text.write(f"sep={self.separator}{self.newline}")
        writer = csv.writer(text, delimiter=self.separator, lineterminator="\r\n", quoting=self.quoting)
        writer.writerows([*row, ""] if self.ends_with_separator and row else row for row in rows)
        return text.getvalue().replace("\r\n", self.newline).encode(self.encoding)

    def _packed(self, data):
        if self.container == "zip":
            return archive({"export/data.csv": data, "__MACOSX/._data.csv": b"\0\5\x16\7"})
        return gzip.compress(data) if self.container == "gz" else data


def archive(members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return data.getvalue()


def workbook(sheets, container="xlsx", hidden=()):
    if container == "xlsx":
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            sheet.sheet_state = "hidden" if name in hidden else "visible"
            for row in rows:
                sheet.append(row)
    else:
        book, day = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for down, row in enumerate(rows):
                for across, value in enumerate(row):
                    style = [day] if isinstance(value, date) else []
                    sheet.write(down, across, float(value) if isinstance(value, Decimal) else value, *style)
    book.save(data := io.BytesIO())
    return data.getvalue()
