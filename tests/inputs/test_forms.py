"""However a file was saved, it gives the values that were written into it."""

import csv
import random
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

import pytest

from tests.inputs.dialects import Dialect

WORDS = {
    "utf-8": ["Bremse vorn, groß", '12" hose; 엔진', "two\nlines | here"],
    "cp1252": ["Kühler", "moteur arrière", "Bremse, groß"],
    "cp1250": ["skrzynia biegów", "wał napędowy", "pompa łożysko"],
    "cp1251": ["двигатель", "передний тормоз", "коробка передач"],
    "cp949": ["엔진", "앞 브레이크", "변속기, 수동"],
    "cp932": ["エンジン", "前ブレーキ", "変速機の表示"],
}


def records(draw, encoding, rows=4):
    """All six kinds. The first row of each settles its dates and its decimals."""
    words = WORDS.get(encoding, WORDS["utf-8"])
    ids = ["4160", "007", "T 17", *(str(5000 + n) for n in range(rows))]

    def day(n):
        return date(2019, 3, 25) + timedelta(draw.randrange(900) if n else 0)

    def amount(n, low=1):
        return Decimal(draw.randrange(low, 10**8) if n else 123456).scaleb(-2)

    def figure(n):
        return draw.randrange(10**6) / 8 if n else 1234.5

    kinds = {
        "work_orders": lambda n: {
            "unit_id": ids[n],
            "order_id": str(90 + n),
            "date": day(n),
            "closed_date": day(n) if n != 1 else None,
            "component": words[n % 3],
            "kind": draw.choice(["corrective", "other"]),
            "total_cost": -amount(n) if n == 2 else amount(n),
            "meter": figure(n) if n != 3 else None,
        },
        "units": lambda n: {
            "unit_id": ids[n],
            "fleet": words[n % 3],
            "in_service_date": day(n),
            "acquisition_cost": amount(n),
            "resale_value": -amount(n) if n else amount(n),
        },
        "meter_readings": lambda n: {"unit_id": ids[n], "date": day(n), "meter": figure(n)},
        "parts": lambda n: {
            "part_id": ids[n],
            "component": words[n % 3],
            "unit_price": amount(n),
            "on_hand": -figure(n),
        },
        "part_issues": lambda n: {
            "part_id": ids[n],
            "date": day(n),
            "fleet": words[n % 3],
            "quantity": -figure(n) if n == 2 else figure(n),
        },
        "histories": lambda n: {
            "unit_id": ids[n],
            "fleet": words[n % 3],
            "age": figure(n),
            "event": "failure",
            "cost": -amount(n),
        },
    }
    return {kind: [make(n) for n in range(rows)] for kind, make in kinds.items()}


def assert_read_back(nights, dialect, written):
    for number, rows in enumerate(written.values()):
        nights.drop(f"export{number}.{dialect.container}", dialect.save(rows))
    nights.run()
    assert nights.rows("SELECT message FROM ops.findings WHERE severity = 'warning'") == []
    assert nights.counts() == [(len(rows), len(rows), 0, 0) for rows in written.values()]
    for kind, rows in written.items():
        loaded = nights.rows(f"SELECT {', '.join(rows[0])} FROM clean.{kind} ORDER BY line")
        assert loaded == [tuple(row.values()) for row in rows]


FURNISHED = {"title": True, "gaps": True, "totals": True, "repeats_header": True}
FORMS = {
    "plain": Dialect(),
    "tabs, UTF-16, Excel serials": Dialect(separator="\t", encoding="utf-16", newline="\r\n", dates="serial"),
    "UTF-16 with no mark, pipes": Dialect(encoding="utf-16-be", separator="|", dates="%Y%m%d"),
    "gzip, a mark, all quoted": Dialect(
        "gz", "utf-8-sig", quoting=csv.QUOTE_ALL, dates="%Y-%m-%dT23:30:00-05:00"
    ),
    "zip, old Mac lines": Dialect("zip", newline="\r", dates="%d-%b-%y", empty="NULL"),
    "xlsx": Dialect("xlsx", header=str.upper, **FURNISHED),
    "xls": Dialect("xls", **FURNISHED),
    "Parquet": Dialect("parquet"),
    "German SAP": Dialect(
        encoding="cp1252",
        separator=";",
        decimal=",",
        thousands=".",
        currency="{} €",
        negative="{}-",
        dates="%d.%m.%Y %H:%M:%S",
        ends_with_separator=True,
    ),
    "Polish": Dialect(encoding="cp1250", separator=";", decimal=",", thousands="\u00a0", currency="{} zł"),
    "Russian": Dialect(encoding="cp1251", separator=";", decimal=",", thousands=" ", dates="%d.%m.%y"),
    "Korean": Dialect(encoding="cp949", thousands=",", currency="{}원", dates="%Y년 %m월 %d일 오후 3:05"),
    "Japanese": Dialect(encoding="cp932", dates="%Y/%m/%d"),
    "American accounts": Dialect(thousands=",", currency="${}", negative="({})", dates="%m/%d/%Y %I:%M %p"),
    "a declared separator": Dialect(separator="^", declares_separator=True, dates="%B %d, %Y", empty="N/A"),
    "a report": Dialect(dates="%d/%m/%Y", **FURNISHED),
    "stray spaces and cases": Dialect(
        padding="  ", header=lambda name: f" {name.replace('_', ' ').title()} "
    ),
    "ids as floats": Dialect(float_ids=True, empty="NA", dates="%Y-%m-%d 00:00:00.000Z"),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.long
def test_each_form_of_each_kind(nights, form):
    assert_read_back(nights, FORMS[form], records(random.Random(1), FORMS[form].encoding))


@pytest.mark.parametrize("seed", range(13))
def test_random_records_in_a_random_dialect(nights, seed):
    draw = random.Random(seed)
    decimal = draw.choice(".,")
    dialect = Dialect(
        container=draw.choice(["csv", "csv", "csv", "gz", "zip", "xlsx", "xls", "parquet"]),
        encoding=draw.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252", "cp949"]),
        separator=draw.choice(",;\t|"),
        newline=draw.choice(["\n", "\r\n"]),
        quoting=draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        header=draw.choice([str, str.upper, str.title]),
        padding=draw.choice(["", " "]),
        decimal=decimal,
        thousands=draw.choice(["", " ", "'", "," if decimal == "." else "."]),
        currency=draw.choice(["{}", "$ {}", "{} EUR"]),
        negative=draw.choice(["-{}", "({})", "{}-"]),
        dates=draw.choice([form.dates for form in FORMS.values() if form.dates.isascii()]),
        empty=draw.choice(["", "NA", "null"]),
    )
    switches = (*FURNISHED, "declares_separator", "ends_with_separator", "float_ids")
    dialect = replace(dialect, **{name: draw.random() < 0.4 for name in switches})
    written = records(draw, dialect.encoding, rows=draw.randrange(4, 40))
    assert_read_back(nights, dialect, dict(draw.sample(sorted(written.items()), 2)))
