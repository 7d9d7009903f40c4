"""Every format gives the same text for the same cells, and a damaged one gives only `Unreadable`."""

import gzip
import io
import random
import struct
import zipfile
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import openpyxl
import pytest
import xlsxwriter
import xlwt

from tests.inputs import writers
from tests.inputs.dialects import archive, workbook
from tests.inputs.writers import ods_of, record, spreadsheetml_of, write, xlsb_of
from warehouse.inbox.readers.files import explained, read_file
from warehouse.inbox.readers.limits import Unreadable
from warehouse.inbox.readers.sheets import Hints
from warehouse.tables.row_text import MERGED

ROWS = [
    ["unit", "date", "note", "cost", "down"],
    ["007", date(2022, 5, 13), "Öl, 2 l", Decimal("1.234"), timedelta(hours=1500)],
    ["B 2", date(2023, 1, 4), None, Decimal(-20), timedelta(minutes=90, seconds=5)],
]
WORKBOOKS = ("xlsx", "xlsx1904", "xls", "xlsb", "ods", "spreadsheetml")
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def sheets(tmp_path):
    def read(content, **hints):
        (path := tmp_path / "export").write_bytes(content.encode() if isinstance(content, str) else content)
        with explained():
            found = read_file(path, lambda _: Hints(**hints))
            return [(sheet, [text for block in sheet.blocks for text in block["text"]]) for sheet in found]

    return read


@pytest.fixture
def rows(sheets):
    def read(content, **hints):
        ((_, texts),) = sheets(content, **hints)
        return texts

    return read


def parts_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        return {name: book.read(name) for name in book.namelist()}


def edited(content, part, *changes):
    parts = parts_of(content)
    for old, new in changes:
        assert old.encode() in parts[part]
        parts[part] = parts[part].replace(old.encode(), new.encode())
    return archive(parts)


def ods_row(cells, facts=""):
    return ods_of(f"<table:table><table:table-row {facts}>{cells}</table:table-row></table:table>")


@pytest.mark.parametrize("container", writers.CONTAINERS)
def test_every_container_gives_the_same_cells(rows, container):
    midnight = " 00:00:00" * (container in WORKBOOKS)
    mark = "=" * (container in (*WORKBOOKS, "parquet") or container.startswith("json"))
    assert rows(archive({"a": gzip.compress(write(ROWS, container))})) == [
        "unit,date,note,cost,down",
        f'007,2022-05-13{midnight},"Öl, 2 l",{mark}1.234,1500:00:00',
        f"B 2,2023-01-04{midnight},,-20,1:30:05",
    ]


@pytest.mark.parametrize("container", writers.MERGING)
def test_cells_below_a_merged_value_are_marked(rows, container):
    table = [[None, "a", "b", "c"], [None, "x", None, 1], [None, None, None, 2], [None] * 4]
    table += [[None, None, "y", 3], [None, None, "z", 4]]
    found = rows(write(table, container, [((1, 1), (3, 2)), ((4, 1), (5, 1))]))
    assert found == ["a,b,c", "x,,1", f"{MERGED},,2", ",y,3", ",z,4"]


def test_a_1904_workbook_as_excel_writes_it(rows):
    extension = '<extLst><ext xmlns:x15="urn:x15"><x15:workbookPr chartTrackingRefBase="1"/></ext></extLst>'
    book = edited(write(ROWS, "xlsx1904"), "xl/workbook.xml", ("</workbook>", f"{extension}</workbook>"))
    assert rows(book) == rows(write(ROWS, "xlsx"))


def test_only_times_and_durations_are_written_as_hours(rows):
    cases = [
        (time(1, 30), "h:mm", "1:30:00"),
        (1.5, "h:mm", "36:00:00"),
        (-0.25, "[h]:mm", "-6:00:00"),
        (44_000, "[mm]:ss", "1056000:00:00"),
        (datetime(2020, 6, 18, 12), "h:mm", "2020-06-18 12:00:00"),
        (0, "yyyy-mm-dd h:mm", "1899-12-31 00:00:00"),
        (1.5, '0.0 "h:mm"', "=1.5"),
        (1 / 3, "[Red]0.0", "=0.333333333"),
        ("#DIV/0!", "h:mm", "#VALUE!"),
        ("#N/A", "General", ""),
    ]
    book = openpyxl.Workbook()
    for row, (value, code, _) in enumerate(cases, 1):
        book.active.append(["x", value])
        book.active.cell(row, 2).number_format = code
    book.save(data := io.BytesIO())
    assert rows(data.getvalue()) == [f"x,{text}" for *_, text in cases]


def test_cells_without_a_stated_place_and_with_a_prefix(rows):
    parts = parts_of(write(ROWS, "xlsx"))
    parts[SHEET] = (
        "<x:worksheet xmlns:x='urn:x'><x:sheetData><x:row r='2'><x:c/><x:c><x:v>1</x:v></x:c>"
        "<x:c s='3'><x:v>2</x:v></x:c><x:c><x:f>B2</x:f></x:c></x:row></x:sheetData></x:worksheet>"
    )
    assert rows(archive(parts)) == ["1,48:00:00,#UNCALCULATED"]


def formulas(*results):
    with xlsxwriter.Workbook(data := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, 0)
        for at, result in enumerate(results, 1):
            sheet.write_formula(0, at, "=A1", None, result)
    return data.getvalue()


def test_a_formula_that_was_never_calculated_is_neither_zero_nor_empty(rows):
    assert rows(workbook({"a": [["=B1", 2, "=B1"]]})) == ["#UNCALCULATED,2,#UNCALCULATED"]
    assert rows(workbook({"a": [[2, xlwt.Formula("A1")]]}, "xls")) == ["2,#UNCALCULATED"]
    assert rows(formulas(0, 0)) == ["0,#UNCALCULATED,#UNCALCULATED"]
    cell = '<table:table-cell table:formula="of:=1"/>'
    assert rows(ods_row(cell)) == rows(spreadsheetml_of('<Row><Cell ss:Formula="=1"/></Row>'))
    assert rows(ods_row(cell)) == ["#UNCALCULATED"]


def test_a_calculated_formula_keeps_its_result(rows):
    assert rows(formulas(0, 5)) == ["0,0,5"]
    assert rows(edited(formulas(0), "xl/workbook.xml", (' fullCalcOnLoad="1"', ""))) == ["0,0"]
    assert rows(edited(formulas("x", 5), SHEET, ("<v>x</v>", "<v></v>"))) == ["0,,5"]
    assert rows(workbook({"a": [[xlwt.Formula('IF(B1,"",1)'), 2]]}, "xls")) == ["2"]


def test_a_failed_formula_is_not_an_empty_cell(rows):
    cell = '<table:table-cell table:formula="of:=1/0" office:value-type="float" office:value="0">{}'
    cells = (cell.format(f"<text:p>{text}</text:p></table:table-cell>") for text in ("#DIV/0!", "#N/A", "0"))
    assert rows(ods_row("".join(cells))) == ["#VALUE!,,0"]
    cells = [record(11, struct.pack("<IIB10x", at, 0, code)) for at, code in enumerate((0x07, 0x2A))]
    cells += [record(3, struct.pack("<IIB", 2, 0, 0x17)), record(2, struct.pack("<IIi", 3, 2, 150 << 2 | 3))]
    assert rows(xlsb_of(record(0, bytes(17)) + b"".join(cells))) == ["#VALUE!,,#VALUE!,36:00:00"]


def test_ods_repeats_comments_and_hidden_sheets(sheets):
    cell = '<table:table-cell table:number-columns-repeated="{}">{}</table:table-cell>'
    row = '<table:table-row table:number-rows-repeated="{}">{}</table:table-row>'
    text = "<office:annotation><text:p>no</text:p></office:annotation><text:p>a<text:s/>b</text:p>"
    body = row.format(2, cell.format(2, text) + cell.format(16_000, "")) + row.format(
        10**9, cell.format(9, "")
    )
    style = '<style:style style:name="h"><style:table-properties table:display="false"/></style:style>'
    ((sheet, texts),) = sheets(ods_of(f'<table:table table:style-name="h">{body}</table:table>', style))
    assert (sheet.is_hidden, texts) == (True, ["a b,a b"] * 2)


def test_spreadsheetml_indexes_and_durations(rows):
    cell = '<Cell {}><Data ss:Type="{}">{}</Data></Cell>'
    first = cell.format('ss:MergeDown="1"', "String", "a") + cell.format('ss:Index="3"', "Error", "#REF!")
    second = cell.format('ss:StyleID="span"', "DateTime", "1900-03-02T12:00:00.000")
    found = rows(spreadsheetml_of(f"<Row>{first}</Row><Row>{second}</Row>"))
    assert found == ["a,,#VALUE!", f"{MERGED},1500:00:00,"]


def test_the_tables_of_a_page_without_its_layout(sheets):
    page = """<meta charset="windows-1251"><table><tr><td>Menu<td>Print<tr><td>
        <table><tr><th>unit<th>cost<tr><td>Я&nbsp;1<script>x</script><td x:num="1234.567">1,235</table>
        <tr><td><table><tr><td x:num="44694">5/13/22<td x:num="62.5">1500:00<td x:num=7>007<td x:num>1.250
        <td><table><tr><td>a<tr><td>b</table></table></table></html><table><tr><td>c<td>d</table>"""
    assert [texts for _, texts in sheets(page.encode("cp1251"))] == [
        ["unit,cost", "Я 1,=1234.567"],
        ['2022-05-13 00:00:00,1500:00:00,007,=1.25,"a\nb"'],
        ["c,d"],
    ]


def test_tags_that_never_close_lose_no_rows(rows):
    assert len(rows("<table>" + "<tr><td><font><b>a<td><div>1" * 3000 + "</table>")) == 3000


def test_nested_records_and_their_lists(sheets):
    reply = """{"links": [{"rel": "next"}], "result": {"orders": [
        {"id": 12345678901234567890123, "vehicle": null, "cost": 0.10000000000000000001, "lines": []},
        {"id": 2, "vehicle": {"id": "07"}, "cost": 1.000, "lines": [{"cost": 1e-2}, {"cost": 1.5E3}]}]}}"""
    assert [(sheet.name, sheet.is_hidden, texts) for sheet, texts in sheets(reply)] == [
        (
            "result.orders",
            False,
            ["id,cost,vehicle.id", "12345678901234567890123,=0.10000000000000000001,", "2,1,07"],
        ),
        ("result.orders.lines", True, ["id,vehicle.id,cost,lines.cost", "2,07,1,=0.01", "2,07,1,1500"]),
    ]


def test_xml_records_with_one_line_item_or_several(sheets):
    orders = """<!DOCTYPE export SYSTEM "none.dtd">
        <export><by>me</by><order id="1"><cost unit="EUR">5</cost><line><part>a</part></line></order>
        <order id="2"><line><part>b</part></line><line><part>c</part></line></order></export>"""
    assert [texts for _, texts in sheets(orders)] == [
        ["id,cost,cost.unit", "1,5,EUR", "2,,"],
        ["id,cost,cost.unit,line.part", "1,5,EUR,a", "2,,,b", "2,,,c"],
    ]


def test_a_frame_written_a_column_at_a_time(rows):
    assert rows('{"a": ["x", "y"], "b": [1, 2]}') == ["a,b", "x,1", "y,2"]
    assert rows('{"a": {"0": "x", "1": "y"}, "b": {"1": 2, "0": 1}}') == ["a,b", "x,1", "y,2"]


def test_a_key_that_first_comes_late_in_json_lines(rows):
    found = rows(f'{{"a": "{"x" * 999}"}}\n' * 6000 + '{"b": 2}')
    assert (len(found), found[0], found[1][-2:], found[-1]) == (6002, "a,b", "x,", ",2")


PAGE = """{}Depot North     Repairs by vehicle          Page {}

Unit No  Date        Description       Total Cost
{}
Vehicle: 101
BUS 1    05/13/2022  No start            1,239.49
BUS 1    09/15/2022  Coolant leak, big      96.09
BUS 12   09/16/2022                  1 211 996.09
Total for vehicle 101                    2,000.00
"""


@pytest.mark.parametrize("rule", ["", "-" * 49, "-------  ----------  --------------- ------------"])
def test_a_printed_list(rows, rule):
    pages = (PAGE.format("", 1, rule) + PAGE.format("\f", 2, rule)).replace("leak, big  ", "leak, a    ")
    page = [
        "Unit No,Date,Description,Total Cost",
        "Vehicle: 101,,,",
        'BUS 1,05/13/2022,No start,"1,239.49"',
        'BUS 1,09/15/2022,"Coolant leak, a",96.09',
        "BUS 12,09/16/2022,,1 211 996.09",
        'Total for vehicle 101,,,"2,000.00"',
    ]
    title = "Depot North     Repairs by vehicle          Page {},,,"
    assert rows(pages) == [title.format(1), *page, title.format(2), *page]


def test_stated_widths_cut_through_anything_but_a_band(rows):
    text = "UNITDATE    COST\nVehicle: 1\n000120220513239.49\n"
    assert rows(text, widths=(4, 8, 4)) == ["UNIT,DATE,COST", "Vehicle: 1,,", "0001,20220513,239.49"]


@pytest.mark.parametrize(
    "text",
    [
        "unit  , date      , cost\nA     , 2021-01-01,    5\nB     , 2021-01-02,   15\n",
        "Fleet report    March\nunit;note\nA;oil change     done\nB;oil change     done\n",
        "Unit ID\nBUS 1\nBUS 2\nBUS 3\n",
        "unit\n----\nA  1\nB  2\n",
        "[unit],[date]\nA,2021-01-01\n",
        "<unit>,<date>\nA,2021-01-01\n",
    ],
)
def test_other_text_is_left_as_it_is(sheets, text):
    ((sheet, texts),) = sheets(text)
    assert (sheet.format, texts) == ("text", text.splitlines())


def test_a_list_framed_with_bars_loads(nights):
    rule = "-" * 36
    lines = ["13.05.2022   Dynamic List Display   1", rule, "|unit_id |date      |   total_cost|", rule]
    lines += ["|A       |13.05.2022|    1.239,49 |", "|B       |14.05.2022|       20,00-|", rule]
    assert nights.run(a="\n".join(lines)).costs() == [-20, 1239.49]


def test_a_covering_letter_does_not_keep_the_records_out(nights):
    letters = {"a.htm": "<html><p>Dear all", "b.xml": "<note><to>you</to></note>", "c.xml": "<note/>"}
    nights.drop("a.zip", archive(letters | {"d.csv": "unit_id,date,total_cost\nA,2021-01-01,5"}))
    assert nights.run().costs() == [5]


FILLED = '<table:table-cell table:number-columns-repeated="{}"><text:p>x</text:p></table:table-cell>'
ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
REFUSED = {
    "ods columns": (ods_row(FILLED.format(10**9)), "limit"),
    "ods rows": (ods_row(FILLED.format(900), 'table:number-rows-repeated="999999999"'), "limit"),
    "ods spaces": (ods_row(FILLED.format(1).replace("x<", '<text:s text:c="9999999999"/><')), "limit"),
    "xlsb far": (
        xlsb_of(record(0, struct.pack("<I13x", 10**6)) + record(5, struct.pack("<IId", 900, 0, 1))),
        "limit",
    ),
    "xlsx far": (edited(write(ROWS, "xlsx"), SHEET, ('r="A2"', 'r="A99999999"')), "limit"),
    "strings": (
        edited(write(ROWS, "xlsx"), "xl/sharedStrings.xml", ('eCount="', 'eCount="99999999999')),
        "damaged",
    ),
    "colspan": ("<table><tr><td colspan=999999999>a<td>b</table>", "limit"),
    "index": (spreadsheetml_of('<Row ss:Index="999999999"><Cell><Data>1</Data></Cell></Row>'), "limit"),
    "tables": ("<table><tr><td>" * 9999 + "</table>", "limit"),
    "arrays": ("[" * 99_999, "limit"),
    "objects": ('{"a":' * 500 + "1" + "}" * 500, "limit"),
    "elements": ("<a>" * 9999 + "</a>" * 9999, "depth"),
    "entities": (f'<!DOCTYPE a [<!ENTITY e0 "x">{ENTITIES}]><a><r v="&e9;"/><r/></a>', "entities"),
    "unknown entity": ('<!DOCTYPE a SYSTEM "none.dtd"><a><r>1&x;2</r><r>3</r></a>', "'x' not defined"),
    "cut page": (write(ROWS, "html")[:-40], "cut short"),
    "cut archive": (write(ROWS, "mhtml")[:-40], "cut short"),
    "cut json": (write(ROWS, "json")[:-9], "line 3"),
    "cut lines": (write([*ROWS, ROWS[1]], "jsonl")[:-9], "line 3"),
    "cut xml": (write(ROWS, "xml")[:-20], "line 4"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_bombs_and_cut_files_are_refused(sheets, name):
    with pytest.raises(Unreadable, match=REFUSED[name][1]):
        sheets(REFUSED[name][0])


def test_a_vast_span_ends_with_its_table(rows):
    merged = '</sheetData><mergeCells><mergeCell ref="A1:XFD1048576"/></mergeCells>'
    book = edited(write([["a"], [None, 1]], "xlsx"), SHEET, ("</sheetData>", merged))
    assert rows(book) == ["a,", f"{MERGED},1"]
    assert rows("<table><tr><td rowspan=999999999>a<td>b<tr><td>1</table>") == ["a,b", f"{MERGED},1"]


def mutated(content, draw):
    if content.startswith(b"PK") and draw.random() < 0.8:
        parts = parts_of(content)
        name = draw.choice([name for name in parts if name.startswith(("xl/w", "xl/s", "content"))])
        return archive(parts | {name: mutated(parts[name], draw)})
    if draw.random() < 0.2:
        return content[: draw.randrange(len(content))]
    changed = bytearray(content)
    for _ in range(draw.choice((1, 1, 3, 9))):
        changed[draw.randrange(len(changed))] = draw.choice([*b'\0\xff9-"<[ ', draw.randrange(256)])
    return bytes(changed)


@pytest.mark.parametrize("container", writers.CONTAINERS)
def test_damage_gives_rows_or_a_refusal(sheets, container):
    draw, content = random.Random(container), write(ROWS, container, [((1, 0), (2, 0))])
    for _ in range(10 if container in ("xls", "xlsb") else 30):
        with suppress(Unreadable):
            sheets(mutated(content, draw))
