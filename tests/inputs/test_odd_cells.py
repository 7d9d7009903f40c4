"""Cells and files as systems and accidents leave them."""

import io
import struct
import zipfile
from datetime import date

import pytest
import xlwt

from tests.inputs.dialects import archive, workbook
from tests.inputs.writers import record, spreadsheetml_of, write

ROWS = "unit_id,date,A,B,C\nT,20.05.2025,,10,30\nT,02.06.2025,2.5,0.5,1\n"


@pytest.mark.parametrize(
    ("keys", "costs"),
    [
        ("""compute.total_cost = '"A" - "B" + "C"'""", [3, 20]),
        ("""compute.total_cost = '"A" - "B"'""", [-10, 2]),
        ("""compute.total_cost = 'round(coalesce("A", -0.5)) + round(1.005, 2)'""", [0.01, 4.01]),
        ("""keep = '"A" <> 2.5'""", [30]),
        ("""keep = '"A" NOT IN (98, 99)'""", [1, 30]),
        ('''keep = """"date" >= '01.06.2025' """''', [1]),
    ],
)
def test_expressions_as_in_a_spreadsheet(nights, keys, costs):
    mapping = "" if "compute" in keys else '\ncolumns.total_cost = "C"'
    assert nights.source(keys + mapping).run(a=ROWS).costs() == costs


def test_a_date_to_compare_must_show_its_order(nights):
    with pytest.raises(Exception, match="day or the month first"):
        nights.source('''keep = """"date" >= '01/06/2025' """''').run(a=ROWS)


@pytest.mark.parametrize(
    "cell",
    ["1704153600000", "1704200000123", "/Date(1704153600000)/", "/Date(1704150000000+0100)/", "202401021200"],
)
def test_milliseconds_since_1970(nights, cell):
    assert nights.run(a=f"unit_id,date\nA,{cell}\n").column("date") == [date(2024, 1, 2)]


def test_a_meter_in_hours_and_minutes(nights):
    nights.run(a="unit_id,date,meter\nA,2024-01-02,146:12\nA,2024-01-03,1150:30\n")
    assert nights.rows("SELECT meter, meter_unit FROM clean.meter_readings ORDER BY 1") == [
        (146.2, "hours"),
        (1150.5, "hours"),
    ]


def test_numbered_movements_of_another_system_are_not_taken_for_saps(nights):
    nights.run(issues="part_id,date,quantity,movement\nA,2024-01-02,3,101\nA,2024-01-03,4,300\n")
    assert "101" in nights.findings()["movements_unknown"]
    assert nights.column("quantity", "part_issues") == [3, 4]


def test_zeros_in_place_of_rows_are_damage_and_padding_is_not(nights):
    text = "unit_id,date,description\n" + "".join(f"A,2024-01-{n:02},brakes\n" for n in range(1, 29))
    nights.run(
        a=(text[:100] + "\0" * 200 + text[300:]).encode(),
        b=text.replace("brakes", "brakes" + "\0" * 30).encode(),
    )
    assert "line 5" in nights.findings()["file_unreadable"]
    assert set(nights.column("file")) == {"b.csv"}


def test_pounds_alone_are_western(nights):
    assert nights.run(a="unit_id,date,total_cost\nA,2024-01-02,£45\n".encode("cp1252")).costs() == [45]


def test_hidden_text_in_a_cell_of_a_web_page(nights):
    cell = '<td><span style="DISPLAY: none"><b>0</b><br>07</span>7.00<i hidden>!</i></td>'
    nights.drop("a.xls", f"<table><tr><th>unit_id<th>date<th>total_cost<tr><td>A<td>2024-01-02{cell}</table>")
    assert nights.run().costs() == [7]


TABLE = [["unit_id", "date", "total_cost"], ["Aä", "2024-01-02", 7]]


def xls_with(change):
    """`change` is given the records of the workbook and of its sheet."""
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for row, cells in enumerate(TABLE):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    xlwt.CompoundDoc.XlsDoc().save(saved := io.BytesIO(), change(book.get_biff_data()))
    return saved.getvalue()


def biff(kind, body=b""):
    return struct.pack("<HH", kind, len(body)) + body


def with_chart(records):
    chart = biff(0x809, struct.pack("<HH12x", 0x600, 0x20)) + biff(0x203, struct.pack("<3Hd", 1, 2, 0, 999))
    return records[:-4] + chart + biff(0x0A) + records[-4:]


def xlsb_with_chart_sheet():
    with zipfile.ZipFile(io.BytesIO(write(TABLE, "xlsb"))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    wide = b"".join(struct.pack("<I", len(text)) + text.encode("utf-16-le") for text in ("rId2", "Chart"))
    parts["xl/workbook.bin"] = parts["xl/workbook.bin"].replace(
        record(144), record(156, struct.pack("<II", 0, 2) + wide) + record(144)
    )
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/chartsheet"
    link = f'<Relationship Id="rId2" Type="{kind}" Target="chartsheets/sheet1.bin"/></Relationships>'
    parts["xl/_rels/workbook.bin.rels"] = parts["xl/_rels/workbook.bin.rels"].replace(
        b"</Relationships>", link.encode()
    )
    return archive(parts | {"xl/chartsheets/sheet1.bin": record(129) + record(130)})


def xml_with_control_characters():
    cell = '<Cell><Data ss:Type="String">{}</Data></Cell>'
    rows = [[*TABLE[0], "description"], [*TABLE[1], "a\x0bb&#x1B;c"]]
    return spreadsheetml_of("".join(f"<Row>{''.join(map(cell.format, row))}</Row>" for row in rows))


@pytest.mark.parametrize(
    "make",
    [
        lambda: xls_with(with_chart),
        lambda: xls_with(
            lambda records: records.replace(
                biff(0x42, struct.pack("<H", 1200)), biff(0x42, struct.pack("<H", 1252))
            )
        ),
        xlsb_with_chart_sheet,
        xml_with_control_characters,
        lambda: workbook({"workings": [list(range(1200))], "orders": TABLE}),
    ],
    ids=[
        "xls with a chart",
        "xls in cp1252",
        "xlsb with a chart sheet",
        "xml with control characters",
        "a wide sheet beside",
    ],
)
def test_workbooks_with_more_than_their_table(nights, make):
    nights.drop("orders.xls", make())
    assert nights.run().rows("SELECT unit_id, total_cost FROM clean.work_orders") == [("Aä", 7)]
