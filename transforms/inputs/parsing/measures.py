"""Units of measure, as headers and cells name them, and what they come to in ours."""

import re
import unicodedata
from datetime import date
from functools import lru_cache

import polars as pl

from models.units import DAYS_PER_YEAR

_HOURS = {
    word: hours
    for words, hours in (
        ("s sec secs second seconds sek sekunden 초", 1 / 3600),
        ("min mins minute minutes minuten minutos 분", 1 / 60),
        ("h hr hrs hour hours std stunden heure heures hora horas 시간", 1),
        ("d day days tag tage tagen jour jours dia dias día días 일", 24),
        ("workdays", 24 * 7 / 5),
        ("w wk wks week weeks woche wochen semaine semaines semana semanas 주", 24 * 7),
        ("mo mos mth mths month months monat monate mois mes meses 개월", 2 * DAYS_PER_YEAR),
        ("y yr yrs year years jahr jahre ans año años 년", 24 * DAYS_PER_YEAR),
    )
    for word in words.split()
}
DURATIONS = {"labor_hours": 1, "downtime_hours": 1, "lead_time_days": 24}  # the hours in our unit
LABOR_DAY = 8
_SIGN = "[$€£¥₩]"
_CODE = "(?:eur|usd|gbp|chf|sek|nok|dkk|aud|cad)"
_SCALES = (
    (rf"million|\bmio\b|{_SIGN} ?m[mn]?\b|\bm ?{_SIGN}|\bm{_CODE}\b|{_CODE} m\b|백만 ?원|百万", 1e6),
    ("만 ?원|万", 1e4),
    (rf"(?<![\d,.])(?:1[,. ]?)?000(?![\d,.])|thousand|tausend|\btsd\b|\bmil(?:lier)?s\b|{_SIGN} ?k\b", 1e3),
    (rf"\b[kt] ?{_SIGN}|\b[kt]{_CODE}\b|{_CODE} k\b|\(k\)|천 ?원|千[円元]", 1e3),
    (r"\bcents\b|\bpence\b", 0.01),
)
_METERS = {
    "km": r"kms?|kilomet(?:er|re)s?|kilometerstand|kilom[eé]tra[gj]e",
    "miles": r"mi|miles?",
    "hours": r"h|hrs?|hours?|hourmeter|smu|hobbs|betriebsstunden|heures|horas|hor[oó]metro|시간",
}
_NUMBER = r"[0-9]+(?:[.,][0-9]+)?"
_CLOCK = r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9])(?:\.[0-9]+)?)?"
_FROM_1900 = r"^(1899-12-31|1900-[0-9]{2}-[0-9]{2}) (?=[0-9]{2}:)"


def header_factor(name: str, header: str) -> float:
    """What a bare number under this header is to be multiplied by, to be our column of that name."""
    text = _plain(header)
    if name not in DURATIONS:
        return next((factor for pattern, factor in _SCALES if re.search(pattern, text)), 1)
    # A lone letter, or `min` for a minimum, names a unit only at the end.
    words = re.findall(r"[^\W\d_]+", text)
    named = [word for word in words[:-1] if len(word) > 3 or word == "hrs"] + words[-1:]
    if name == "lead_time_days" and named[-1:] == ["min"]:
        named.pop()
    hours = next((_in_hours(word, name) for word in reversed(named) if word in _HOURS), None)
    return 1 if hours is None else hours / DURATIONS[name]


def durations(cells: pl.Series, name: str, header: str) -> tuple[pl.Series, pl.Series]:
    """Each cell's number, as text, and what to multiply it by. A cell's own unit outranks its header's."""
    usual = header_factor(name, header)
    texts, factors = cells.clone(), pl.repeat(usual, len(cells), dtype=pl.Float64, eager=True)
    worded = cells.str.contains(r"[:\pL]").fill_null(False).arg_true()
    if found := [(at, *read) for at in worded if (read := _duration(cells[at], name))]:
        places, numbers, hours = zip(*found, strict=True)
        texts.scatter(places, numbers)
        factors.scatter(places, [each / DURATIONS[name] for each in hours])
    return texts, factors


def decimal_hours(cells: pl.Series) -> pl.Series:
    """`146:12`, as flying hours are written, as a stored number."""
    if not cells.str.contains(":", literal=True).any():
        return cells
    parts = cells.str.extract_groups(f"^{_CLOCK}$").struct.unnest().cast(pl.Float64)
    hours = parts["1"] + parts["2"] / 60 + parts["3"].fill_null(0) / 3600
    return ("=" + hours.round(6).cast(pl.String)).fill_null(cells)


def time_factor(name: str, unit: str) -> float | None:
    """What one of a unit such as `MIN` comes to in our column of that name; None if it is no time."""
    word = _plain(unit).strip(" .")
    return _in_hours(word, name) / DURATIONS[name] if word in _HOURS else None


def meter_unit(text: str | None) -> str | None:
    """`miles`, `km` or `hours`, if a header or a cell names just one of them."""
    words = re.findall(r"[^\W\d_]+", _plain(text or ""))
    found = [unit for unit, pattern in _METERS.items() if any(re.fullmatch(pattern, word) for word in words)]
    return found[0] if len(found) == 1 else None


def is_measure(text: str) -> bool:
    """Whether some words of a header, such as `(min)` or `[$000]`, say only what its numbers count."""
    bare = _plain(text).strip("()[] .").removeprefix("in ")
    return (
        bare in _HOURS
        or header_factor("", text) != 1
        or bool(re.fullmatch(f"{_SIGN}|{_CODE}|원|kms?|mi|miles", bare))
    )


def _plain(header: str) -> str:
    """Lower case, cut into words, and without a rate's `per 1000 km`."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", header)).casefold()
    text = re.sub(r"(?:work(?:ing)?|business) ?days?", "workdays", text.replace("_", " ").replace("(s)", "s"))
    return re.sub(r"\b(?:per|pro|par|por)\b[^()]*", " ", text)


def _in_hours(word: str, name: str) -> float:
    is_labor_day = name == "labor_hours" and 24 <= _HOURS[word] < 48
    return LABOR_DAY if is_labor_day else _HOURS[word]


@lru_cache(maxsize=100_000)
def _duration(cell: str, name: str) -> tuple[str, float] | None:
    """`2 days`, `1d 4h`, `1h30`, `36:15`, `PT1H30M`: a number, and the hours in its unit."""
    text, hours = _plain(cell).strip(" ."), 0.0
    if (lone := re.fullmatch(r"([-0-9.,' ]*[0-9]) *([^\W\d]+)", text)) and lone[2] in _HOURS:
        return lone[1], _in_hours(lone[2], name)
    if text.startswith("-") and (forward := _duration(text[1:], name)):
        return forward[0], -forward[1]
    if day := re.match(_FROM_1900, text):  # how earlier releases stored Excel's durations
        text, hours = text[day.end() :], 24.0 * _excel_days(day[1])
    if clock := re.search(rf"(?:^|(?<=[ ,])){_CLOCK}(?: ?h)?$", text):
        text = text[: clock.start()]
        hours += int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
    text = re.sub(r"^p(?:(\d+d)?t)?(?=\d)", r"\1 ", text) if "t" in text or "m" not in text else text
    text = re.sub(r"(?<=\d) ?m(?![a-z])", "min", re.sub(r"(?<=h)(\d\d)$", r"\1min", text))
    terms = re.findall(rf"({_NUMBER}) *([^\W\d]+)", text)
    is_whole = not re.sub(rf"{_NUMBER} *[^\W\d]+|[ ,]|and", "", text) and all(w in _HOURS for _, w in terms)
    if not is_whole or not (terms or clock):
        return None
    hours += sum(float(number.replace(",", ".")) * _in_hours(word, name) for number, word in terms)
    return f"={hours:.9f}", 1


def _excel_days(day: str) -> int:
    """Excel counts a 29 February 1900 that never was."""
    try:
        days = (date.fromisoformat(day) - date(1899, 12, 31)).days
    except ValueError:
        return 60
    return days + (days >= 60)
