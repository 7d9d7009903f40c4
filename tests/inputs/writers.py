"""Writes the same rows in every container that the readers know."""

import csv
import io
import json
import struct
from datetime import date, datetime, timedelta
from decimal import Decimal
from email.message import EmailMessage
from xml.sax.saxutils import escape, quoteattr

import polars as pl
import xlsxwriter
import xlwt

from tests.inputs.dialects import archive

NUMBERS = (int, float, Decimal)
MERGING = ("xlsx", "xlsx1904", "xls", "xlsb", "ods", "html", "mhtml", "spreadsheetml")
OFFICE = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text", "style")
)
EXCEL_2003 = "urn:schemas-microsoft-com:office:spreadsheet"


def write(rows, container, merged=()):
    """`merged` has ranges as ((row, column), (row, column)) from 0; only those in MERGING heed it."""
    if container not in MERGING:
        width = max(map(len, rows))
        return _WRITERS[container]([[*row, *[None] * (width - len(row))] for row in rows])
    spans = {(top, left): (bottom - top + 1, right - left + 1) for (top, left), (bottom, right) in merged}
    cells = [[(value, 1, 1) for value in row] for row in rows]  # (value, height, width), or None if covered
    for (top, left), (height, width) in spans.items():
        for row in cells[top : top + height]:
            row += [(None, 1, 1)] * (left + width - len(row))
        value = cells[top][left][0]
        for row in cells[top : top + height]:
            row[left : left + width] = [None] * width
        cells[top][left] = (value, height, width)
    return _WRITERS[container](cells)


def shown(value):
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        return f"{'-' * (value < timedelta())}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else f"{Decimal(str(value)):f}" if isinstance(value, NUMBERS) else str(value)


def _moment(value):
    return value if isinstance(value, datetime) else datetime(value.year, value.month, value.day)


def _stored(value, epoch=datetime(1899, 12, 30)):
    """A value as Excel stores it, and its style: plain, date or duration."""
    if isinstance(value, date):
        return (_moment(value) - epoch) / timedelta(1), 1
    if isinstance(value, timedelta):
        return value / timedelta(1), 2
    return float(value) if isinstance(value, NUMBERS) else value, 0


def _placed(cells):
    return [(down, at, *cell) for down, row in enumerate(cells) for at, cell in enumerate(row) if cell]


def _xlsx(cells, is_1904=False):
    options = {"date_1904": is_1904, "in_memory": True, "strings_to_formulas": False}
    with xlsxwriter.Workbook(data := io.BytesIO(), options | {"strings_to_urls": False}) as book:
        sheet = book.add_worksheet()
        styles = [book.add_format({"num_format": code}) for code in ("General", "yyyy-mm-dd", "[h]:mm")]
        for down, at, value, height, width in _placed(cells):
            if height * width > 1:
                sheet.merge_range(down, at, down + height - 1, at + width - 1, "", styles[0])
            value, style = _stored(value, datetime(1904, 1, 1)) if is_1904 else _stored(value)
            sheet.write(down, at, value, styles[style])
    return data.getvalue()


def _xls(cells):
    sheet = (book := xlwt.Workbook()).add_sheet("Sheet1")
    styles = [xlwt.easyxf(num_format_str=code) for code in ("General", "yyyy-mm-dd", "[h]:mm")]
    for down, at, value, height, width in _placed(cells):
        value, style = _stored(value)
        if height * width > 1:
            sheet.write_merge(down, down + height - 1, at, at + width - 1, value, styles[style])
        else:
            sheet.write(down, at, value, styles[style])
    book.save(data := io.BytesIO())
    return data.getvalue()


def record(kind, body=b""):
    """One record of an xlsb."""

    def sevens(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + sevens(number >> 7)

    return sevens(kind) + sevens(len(body)) + body


def _wide(text):
    data = text.encode("utf-16-le")
    return struct.pack("<I", len(data) // 2) + data


def xlsb_of(data, after=b""):
    """An xlsb around the records of one sheet's cells."""
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    links = '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{}</Relationships>'
    link = f'<Relationship Id="rId1" Type="{kind}/{{}}" Target="{{}}"/>'
    book = record(131) + record(153, bytes(12)) + record(143)
    book += record(156, struct.pack("<II", 0, 1) + _wide("rId1") + _wide("Sheet1"))
    styles = b"".join(record(47, struct.pack("<HH12x", 0, code)) for code in (0, 14, 164))
    formats = record(615, struct.pack("<I", 1)) + record(44, struct.pack("<H", 164) + _wide("[h]:mm"))
    styles = formats + record(616) + record(617, struct.pack("<I", 3)) + styles + record(618)
    sheet = record(129) + record(148, bytes(16)) + record(145) + data + record(146) + after + record(130)
    return archive(
        {
            "[Content_Types].xml": '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types"/>',
            "_rels/.rels": links.format(link.format("officeDocument", "xl/workbook.bin")),
            "xl/workbook.bin": book + record(144) + record(157, bytes(26)) + record(132),
            "xl/_rels/workbook.bin.rels": links.format(link.format("worksheet", "worksheets/sheet1.bin")),
            "xl/styles.bin": record(278) + styles + record(279),
            "xl/worksheets/sheet1.bin": sheet,
        }
    )


def _xlsb(cells):
    data, ranges, row = [], [], None
    for down, at, value, height, width in _placed(cells):
        if down != row:
            data.append(record(0, struct.pack("<I13x", row := down)))
        value, style = _stored(value)
        if isinstance(value, float):
            data.append(record(5, struct.pack("<IId", at, style, value)))
        elif value:
            data.append(record(6, struct.pack("<II", at, style) + _wide(value)))
        if height * width > 1:
            ranges.append(record(176, struct.pack("<4I", down, down + height - 1, at, at + width - 1)))
    return xlsb_of(b"".join(data), b"".join(ranges))


def ods_of(tables, styles=""):
    """An ods around the XML of its tables."""
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    styles = f"<office:automatic-styles>{styles}</office:automatic-styles>"
    return archive(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {OFFICE}>{styles}{body}</office:document-content>",
        }
    )


def _ods_cell(value, height, width):
    facts = f'table:number-rows-spanned="{height}" table:number-columns-spanned="{width}"'
    if isinstance(value, NUMBERS):
        facts += f' office:value-type="float" office:value="{value}"'
    elif isinstance(value, date):
        facts += f' office:value-type="date" office:date-value="{value.isoformat()}"'
    elif isinstance(value, timedelta):
        span = "PT{}H{}M{}S".format(*shown(abs(value)).split(":"))
        facts += f' office:value-type="time" office:time-value="{"-" * (value < timedelta())}{span}"'
    elif value is not None:
        facts += ' office:value-type="string"'
    lines = escape(shown(value)).replace(" ", "<text:s/>").split("\n")
    return f"<table:table-cell {facts}>{''.join(f'<text:p>{p}</text:p>' for p in lines)}</table:table-cell>"


def _ods(cells):
    rows = ("".join(_ods_cell(*c) if c else "<table:covered-table-cell/>" for c in row) for row in cells)
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    return ods_of(f'<table:table table:name="Sheet1">{body}</table:table>')


def _html(cells):
    def cell(value, height, width):
        text = escape(shown(value)).replace("\n", "<br>")
        return f"<td rowspan={height} colspan={width}>{text}</td>"

    rows = "\n".join(f"<tr>{''.join(cell(*c) for c in row if c)}</tr>" for row in cells)
    return f'<html><head><meta charset="utf-8"></head><body><table>{rows}</table></body></html>'.encode()


def _mhtml(cells):
    message = EmailMessage()
    message["MIME-Version"] = "1.0"
    message.add_related(_html(cells).decode(), subtype="html", cte="quoted-printable")
    message.set_boundary("next-part")
    return message.as_bytes()


def spreadsheetml_of(rows):
    """A workbook of Excel 2003 around the XML of its rows."""
    return (
        f'<?xml version="1.0"?>\n<Workbook xmlns="{EXCEL_2003}" xmlns:ss="{EXCEL_2003}"><Styles>'
        '<Style ss:ID="span"><NumberFormat ss:Format="[h]:mm"/></Style></Styles>'
        f'<Worksheet ss:Name="Sheet1"><Table>{rows}</Table></Worksheet></Workbook>'
    ).encode()


def _spreadsheetml(cells):
    def cell(at, value, height, width):
        facts = f'ss:Index="{at + 1}" ss:MergeDown="{height - 1}" ss:MergeAcross="{width - 1}"'
        kind, text = "Number" if isinstance(value, NUMBERS) else "String", escape(shown(value))
        if isinstance(value, date):
            kind, text = "DateTime", _moment(value).isoformat(timespec="milliseconds")
        elif isinstance(value, timedelta):
            kind, text, facts = "Number", value / timedelta(1), f'{facts} ss:StyleID="span"'
        return f'<Cell {facts}><Data ss:Type="{kind}">{text}</Data></Cell>'

    rows = ("".join(cell(at, *c) for at, c in enumerate(row) if c) for row in cells)
    return spreadsheetml_of("\n".join(f"<Row>{row}</Row>" for row in rows))


def _xml(rows):
    def field(name, value):
        if shown(name).isidentifier() and shown(name).isascii():
            return f"<{name}>{escape(shown(value))}</{name}>"
        return f"<field name={quoteattr(shown(name))}>{escape(shown(value))}</field>"

    records = "\n".join(f"<record>{''.join(map(field, rows[0], row))}</record>" for row in rows[1:])
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<records>\n{records}\n</records>'.encode()


def _value(value):
    return (
        "null" if value is None else shown(value) if isinstance(value, NUMBERS) else json.dumps(shown(value))
    )


def _objects(rows):
    pairs = (zip(rows[0], row, strict=True) for row in rows[1:])
    return ["{" + ", ".join(f"{json.dumps(shown(k))}: {_value(v)}" for k, v in row) + "}" for row in pairs]


def _arrays(rows):
    return ",\n".join(f"[{', '.join(map(_value, row))}]" for row in rows)


def _fixed_width(rows, has_rule=True):
    widths = [max(1, *(len(shown(value)) for value in column)) for column in zip(*rows, strict=True)]
    is_right = [any(isinstance(value, NUMBERS) for value in column) for column in zip(*rows, strict=True)]
    rows = [rows[0], *([["-" * width for width in widths]] if has_rule else []), *rows[1:]]

    def cell(value, width, right):
        return shown(value).rjust(width) if right else shown(value).ljust(width)

    return "".join("  ".join(map(cell, row, widths, is_right)).rstrip() + "\n" for row in rows).encode()


def _csv(rows):
    csv.writer(text := io.StringIO()).writerows([map(shown, row) for row in rows])
    return text.getvalue().encode()


def _parquet(rows):
    def column(name, *values):
        is_uniform = len({type(value) for value in values if value is not None}) == 1
        return pl.Series(shown(name), values if is_uniform else [shown(value) for value in values])

    pl.DataFrame([column(*values) for values in zip(*rows, strict=True)]).write_parquet(data := io.BytesIO())
    return data.getvalue()


_WRITERS = {
    "csv": _csv,
    "parquet": _parquet,
    "xlsx": _xlsx,
    "xlsx1904": lambda cells: _xlsx(cells, is_1904=True),
    "xls": _xls,
    "xlsb": _xlsb,
    "ods": _ods,
    "html": _html,
    "mhtml": _mhtml,
    "spreadsheetml": _spreadsheetml,
    "xml": _xml,
    "json": lambda rows: ("[\n" + ",\n".join(_objects(rows)) + "\n]").encode(),
    "json_reply": lambda rows: f'{{"page": 1, "data": [{", ".join(_objects(rows))}]}}'.encode(),
    "json_arrays": lambda rows: f"[{_arrays(rows)}]".encode(),
    "json_columns": lambda rows: (
        f'{{"columns": {_arrays(rows[:1])}, "rows": [{_arrays(rows[1:])}]}}'.encode()
    ),
    "jsonl": lambda rows: "\n".join(_objects(rows)).encode(),
    "fixed_width": _fixed_width,
    "fixed_width_unruled": lambda rows: _fixed_width(rows, has_rule=False),
}
CONTAINERS = tuple(_WRITERS)
