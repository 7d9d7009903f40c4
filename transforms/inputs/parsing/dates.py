"""Reads dates as people write them. The order of day and month is decided for a column, never for a cell."""

import re
import unicodedata
from datetime import date, timedelta
from functools import lru_cache

import polars as pl

ORDERS = ("dmy", "mdy", "ymd")
SHORT_YEAR = r"^\d\d?[-./ ]+\d\d?[-./ ]+\d\d\.?$"

_CLOCK = r"(?:[01]?\d|2[0-4])(?::[0-5]\d(?::[0-6]\d(?:[.,:]\d+)?)?|[.h][0-5]\d(?:\.[0-5]\d(?:[.,]\d+)?)?)"
_ZONE = r"(?:\s*(?:Z|[A-Z]{2,5})?\s*(?:[+-]\d\d?(?::?\d\d)?)?(?:\s*[\[(].*[\])])?(?: \w+/\w+)?)"
_TIME = (
    rf"(?i)(?:T|,?\s+(?:at\s+|오[전후]\s*|[上下]午\s*)?|:)(?:{_CLOCK}\s*(?:[ap]\.?m\.?)?|\d\d?\s*[ap]m){_ZONE}$"
    r"|T\d{4,6}(?:Z|[+-]\d{4})?$|-\d\d\.\d\d\.\d\d\.\d+$"
)
_NO_DATE = (
    r"^(?:[0./\- ]+|0?0/0?1/(?:19)?00|0?1/0?0/(?:19)?00|00?-Jan-00|1900-01-0[01]|1899-12-3[01]|0001-01-01"
    r"|1753-01-01|0?1[./-]0?1[./-](?:1900|0001|1753)|3[01][./-]12[./-](?:1899|9999)|12/3[01]/(?:1899|9999)"
    r"|9999-?12-?31|2958465|-?infinity)$"
)
_EPOCH = (
    r"^(?:\\?/Date\((?<odata>-?\d{1,14})(?:(?<hours>[+-]\d\d)(?<minutes>\d\d))?\)\\?/"
    r"|(?<bare>1\d{12}|-?\d{6,7}00000|[6-9]\d{11}))$"
)
_MONTH_NAMES = (
    "january januar janvier enero janeiro gennaio januari jänner",
    "february februar février febrero fevereiro febbraio februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei maj",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august août agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dezembro dicembre",
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+|\s*\(\w+\)$")
_ASCTIME = re.compile(r" \d\d:\d\d:\d\d(?: [a-z]{3,4})?(?= \d{4}$)")
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b|[년월일年月日]")
_EXCEL_EPOCH = date(1899, 12, 30)
_SERIALS = range(18_264, 73_051)  # 1950 to 2099; a smaller number is a year or a slip
_YEARS = range(1900, 2201)


def days_of(text: pl.Series, timezone: str | None = None) -> pl.Series:
    """Tidy cells without their times, and NULL where systems write a date to mean none."""
    text = _from_epoch(text)
    if timezone:
        text = _in_zone(text, timezone)
    if not text.str.contains(r"^\d{4}-\d\d-\d\d$").all():
        text = text.str.replace(_TIME, "").str.replace(r"^=?(\d{5}|\d{8})[.,]\d+$", "$1")
        text = text.str.replace(r"^(\d{4}-\d\d-\d\d)(?:Z|[+-]\d\d:\d\d)$", "$1").str.strip_prefix("'")
    return text.set(text.str.contains(_NO_DATE).fill_null(False), None)


def readings(days: pl.Series) -> pl.DataFrame:
    """The date that each of `days_of` is under each order."""
    distinct = days.drop_nulls().unique()
    found = [(day, *_read(day)) for day in distinct]
    schema = {"day": pl.String} | dict.fromkeys(ORDERS, pl.Date)
    table = pl.DataFrame(found, schema=schema, orient="row")
    return days.to_frame("day").join(table, on="day", how="left", maintain_order="left").drop("day")


def periods(days: pl.Series) -> pl.DataFrame:
    """The `start` and `precision` of each cell that is a month or a year, such as `May 2022` or `2012`."""
    found = [_read_period(day) if day else (None, None) for day in days]
    return pl.DataFrame(found, schema={"start": pl.Date, "precision": pl.String}, orient="row")


def is_month_name(text: str) -> bool:
    return _month(text.lower().strip(" .")) > 0


def order_evidence(days: pl.Series) -> pl.DataFrame:
    """For each cell: is it a date only day first, only month first, or a different one each way?"""
    dmy, mdy = pl.col("dmy"), pl.col("mdy")
    return readings(days).select(
        dmy=dmy.is_not_null() & mdy.is_null(),
        mdy=mdy.is_not_null() & dmy.is_null(),
        depends=(dmy != mdy).fill_null(False),
    )


def may_be_year_first(days: pl.Series) -> bool:
    """Whether dates such as 24/03/05 lie far closer together with the year first."""
    short = readings(days.filter(days.str.contains(r"^\d\d\D+\d\d?\D+\d\d\.?$")).unique())
    if short.is_empty() or short["ymd"].null_count() > short.height / 50:
        return False
    spans = short.select((pl.all().max() - pl.all().min()).dt.total_days()).row(0, named=True)
    rivals = [spans[order] for order in ORDERS[:2] if short[order].null_count() <= short.height / 50]
    return all(rival > max(2 * spans["ymd"], 4 * 365) for rival in rivals)


def date_orders(text: pl.Series) -> tuple[str, ...]:
    """The orders under which the most tidy cells are dates; several only if that would change one."""
    days = days_of(text)
    dmy, mdy, depends = order_evidence(days).sum().row(0)
    orders = ("dmy",) if dmy > mdy else ("mdy",) if mdy > dmy else ORDERS[:2] if depends or dmy else ()
    return (*orders, "ymd") if may_be_year_first(days) or not orders else orders


def parse_dates(text: pl.Series, order: str = "ymd", timezone: str | None = None) -> pl.Series:
    """Tidy cells as dates; NULL where they are none."""
    return readings(days_of(text, timezone))[order].alias(text.name)


def _from_epoch(text: pl.Series) -> pl.Series:
    """Milliseconds since 1970, as pandas and OData write JSON. Midnight is a day, and so has no zone."""
    if not text.str.contains(_EPOCH).any():
        return text
    parts, cell = text.str.extract_groups(_EPOCH).struct.unnest(), pl.col("moment")
    offset = pl.col("hours").cast(int) * 60 + pl.col("minutes").cast(int) * (
        pl.col("hours").str.head(1) + "1"
    ).cast(int)
    stamp = pl.coalesce("odata", "bare").cast(int) + offset.fill_null(0) * 60_000
    is_day = stamp % 86_400_000 == 0
    moments = parts.select(moment=pl.from_epoch(stamp, "ms"), is_local=is_day | offset.is_not_null())
    written = pl.when("is_local").then(cell.dt.strftime("%F")).otherwise(cell.dt.strftime("%FT%TZ"))
    # Twelve digits may also be a date and a time, as in 202401311200.
    is_compact = text.str.contains(r"^(?:19|20)\d{10}$")
    return (
        moments.select(written)
        .to_series()
        .set(is_compact.fill_null(False), None)
        .fill_null(text)
        .alias(text.name)
    )


def _in_zone(text: pl.Series, timezone: str) -> pl.Series:
    stamps = text.str.replace(r"\s*(?:Z|UTC|GMT)$", "+00:00").str.replace(r"^(.{10}) ", "${1}T")
    stamps = stamps.str.replace(r"^(.{16})\s*([+-])", "$1:00$2").str.replace(" ", "")
    moments = stamps.str.to_datetime("%Y-%m-%dT%H:%M:%S%.f%#z", strict=False, time_zone="UTC")
    return moments.dt.convert_time_zone(timezone).dt.date().cast(pl.String).fill_null(text)


def _parts(text: str) -> list[str]:
    return re.findall(r"[0-9]+|[^\W\d_]+|[^\s./,'\-–]", _FILLER.sub(" ", text))


@lru_cache(maxsize=200_000)
def _read_period(text: str) -> tuple[date | None, str | None]:
    """A year of two digits is taken only after a month's name, since `22-Jan` and `05/22` may be days."""
    plain = re.sub(r"(?<=^\d{4})m(?=\d)|(?<=^\d{4})[.,]0$", " ", unicodedata.normalize("NFKC", text).lower())
    match _parts(plain):
        case [year] if len(year) == 4:
            start, precision = _date(year, "1", "1"), "year"
        case [both] if len(both) == 6 and both.isdigit():
            start, precision = _date(both[:4], both[4:], "1"), "month"
        case [year, month] if len(year) == 4 and year.isdigit():
            start, precision = _date(year, month, "1"), "month"
        case [month, year] if len(year) == 4 or not month.isdigit():
            start, precision = _date(year, month, "1"), "month"
        case _:
            return None, None
    return start, precision if start else None


@lru_cache(maxsize=200_000)
def _read(day: str) -> tuple[date | None, ...]:
    """A day under each order. One that shows its own order is the same under all."""
    text = _ASCTIME.sub("", _WEEKDAY.sub("", unicodedata.normalize("NFKC", day).lower()))
    parts = _parts(text)
    if len(parts) == 1 and re.fullmatch("[0-9]+", text):
        return _read_digits(text)
    if len(parts) != 3:
        return (None,) * 3
    first, second, third = parts
    if not first.isdigit():
        return (_date(third, first, second),) * 3
    if len(first) == 4 or re.search("[년年]", text):
        return (_date(first, second, third),) * 3
    if not second.isdigit():
        named = _date(third, second, first)
        return named, named, named if len(third) == 4 else _date(first, second, third)
    return _date(third, second, first), _date(third, first, second), _date(first, second, third)


def _read_digits(text: str) -> tuple[date | None, ...]:
    if len(text) == 5 and int(text) in _SERIALS:
        return (_EXCEL_EPOCH + timedelta(int(text)),) * 3
    if len(text) in (8, 12, 14) and (compact := _date(text[:4], text[4:6], text[6:8])):
        return (compact,) * 3
    if len(text) == 8:
        return _date(text[4:], text[2:4], text[:2]), _date(text[4:], text[:2], text[2:4]), None
    return (None,) * 3


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        number = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 50 else 1900)
        found = date(number, int(month) if month.isdigit() else _month(month), int(day))
    except (ValueError, OverflowError):
        return None
    return found if number in _YEARS else None


def _month(word: str) -> int:
    """The one month whose name starts so, else 0."""
    names = enumerate(_MONTH_NAMES, 1)
    found = [number for number, listed in names if any(name.startswith(word) for name in listed.split())]
    return found[0] if len(found) == 1 and len(word) >= 3 else 0
