"""Single cells: what they are read as, and which are not read at all."""

from datetime import date

import polars as pl
import pytest

from transforms.inputs.parsing.dates import date_orders, parse_dates
from transforms.inputs.parsing.headers import recognise
from transforms.inputs.parsing.numbers import decimal_marks, parse_numbers
from transforms.inputs.parsing.text import parse_ids, tidy, translate

MARCH_4 = [
    "2021-03-04", "2021/3/4", "2021. 3. 4.", "20210304", "20210304153000", "44259", "44259.75", "=44259.5",
    "04/03/2021", "4.3.21", "04032021", "4 March 2021", "04-MAR-21", "04Mar2021", "March 4th, 2021",
    "Thursday, March 4, 2021", "Thu, 04 Mar 2021 23:59:59 GMT", "Thu Mar  4 10:00:00 2021", "4. März 2021",
    "4 de marzo de 2021", "2021年3月4日", "21년 3월 4일", "2021-03-04T23:59:59.123456+09:00", "2021-03-04 "
    "9:05 pm",
    "2021-03-04 23:00:00 UTC", "2021-03-04-10.30.00.000000", "04MAR2021:10:30:00", "20210304T101500Z",
    "2021-03-04 10:00:00+01:00[Europe/Paris]", "04/03/2021 14.30", "２０２１-０３-０４", "04-MAR-21 "
    "10.30.00.000000 AM",
]  # fmt: skip


def test_date_spellings():
    read = dict(zip(MARCH_4, parse_dates(pl.Series(MARCH_4), "dmy"), strict=True))
    assert {text: day for text, day in read.items() if day != date(2021, 3, 4)} == {}


def test_what_is_not_a_date():
    texts = [
        "2021-02-30",
        "2021",
        "2021-03",
        "3/4",
        "31/31/2021",
        "soon",
        "0221-03-04",
        "7",
        "2021-03-04 x",
        "4 Ju 2021",
    ]
    assert parse_dates(pl.Series(texts), "dmy").to_list() == [None] * len(texts)


def test_a_zone_moves_a_date_only_when_asked():
    stamps = pl.Series(["2021-03-04T23:30:00Z", "2021-03-04 23:30-05:00", "2021-03-04 23:30:00"])
    assert parse_dates(stamps).dt.day().to_list() == [4, 4, 4]
    assert parse_dates(stamps, timezone="Asia/Seoul").dt.day().to_list() == [5, 5, 4]


@pytest.mark.parametrize(
    ("mark", "expected"),
    [
        (
            ".",
            {
                "1,234.5": 1234.5,
                "$(1,234)": -1234,
                "($5)": -5,
                "-$5": -5,
                "$-5": -5,
                "5-": -5,
                "−5": -5,
                "+.5": 0.5,
                "1'234.50": 1234.5,
                "12,34,567": 1234567,
                "1.5E+03": 1500,
                "USD 7": 7,
                "$ -": 0,
                "12 km": 12,
                "１２": 12,
            },
        ),
        (
            ",",
            {
                "1.234,5": 1234.5,
                "1 234,5 €": 1234.5,
                "1.234": 1234,
                "=1.234": 1.234,
                "120,-": 120,
                "12,50-": -12.5,
            },
        ),
        (
            ".",
            dict.fromkeys(
                [
                    "1,5",
                    "1,23,4",
                    "0,123",
                    "1 2",
                    "1.2.3",
                    "5%",
                    "5k",
                    "inf",
                    "1e99",
                    "--5",
                    "(5",
                    "(-5)",
                    "1½",
                    "12:30",
                    "3-4",
                    "$",
                    "1_000",
                    "0x10",
                ]
            ),
        ),
        (",", dict.fromkeys(["1.5", "1,234.5", "0.123"])),
    ],
)
def test_numbers(mark, expected):
    assert dict(zip(expected, parse_numbers(pl.Series(list(expected)), mark), strict=True)) == expected


def test_what_a_column_allows():
    assert date_orders(pl.Series(["01/02/2021", "01/13/2021"])) == ("mdy",)
    assert date_orders(pl.Series(["01/02/2021", "0/1/00"])) == ("dmy", "mdy")
    assert decimal_marks(pl.Series(["1.234", "12"])) == (".", ",")
    assert decimal_marks(pl.Series(["1.234", "1,5"])) == (",",)


def test_ids():
    ids = {
        " 007 ": "007",
        "4160.0": "4160",
        '="0012"': "0012",
        "1234.10": "1234.10",
        "12E3": "12E3",
        "Nat": "Nat",
    }
    ids |= {"1.23457E+11": None, "#REF!": None, "n/a": None, "A\u200b1": "A1"}
    assert parse_ids(tidy(pl.Series(list(ids)))).to_list() == list(ids.values())


def test_codes():
    codes = {"corrective": ["PM01", ""], "preventive": ["PM0?"], "other": ["*"]}
    kinds = translate(pl.Series(["pm01", "PM02", "preventive", None]), codes, tuple(codes))
    assert kinds.to_list() == ["corrective", "preventive", "other", "corrective"]
    assert translate(pl.Series(["Canceled", "closed"]), {}, ("done", "cancelled")).to_list() == [
        "cancelled",
        None,
    ]
    assert translate(pl.Series(["ENG", "cab"]), {"engine": ["eng"]}).to_list() == ["engine", "cab"]


@pytest.mark.parametrize(
    ("headers", "name", "kind"),
    [
        ("unit_id,date,meter", "a.csv", "meter_readings"),
        ("unit_id,date,meter", "work_orders.csv", "work_orders"),
        ("unit_id,date,meter,fleet,status", "a.csv", "meter_readings"),
        ("unit_id,date,meter,kind", "readings.csv", "work_orders"),
        ("unit_id,date,meter,total_cost", "fuel.csv", "meter_readings"),
        ("unit_id,date,odometer", "readings.csv", None),
        ("unit_id,date", "a.csv", "work_orders"),
        ("unit_id,date,part_id,quantity", "a.csv", "work_orders"),
        ("unit_id,date,part_id,quantity", "part_issues.csv", "part_issues"),
        ("unit_id,fleet", "a.csv", "units"),
        ("unit_id,fleet,make", "a.csv", "units"),
        ("unit_id,make", "roster.csv", "units"),
        ("unit_id,Datum,total_cost", "units.csv", None),
        ("unit_id,fleet,Datum,Kosten", "orders.csv", None),
        ("part_id,on_hand", "a.csv", "parts"),
        ("part_id,when,quantity", "a.csv", None),
        ("unit_id,age,event,date", "orders.csv", "histories"),
    ],
)
def test_kinds_are_told_by_headers_then_by_name(headers, name, kind):
    assert recognise(headers.split(","), name) == kind
