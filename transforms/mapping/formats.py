"""How a file writes its dates and numbers, and what its meters count."""

import polars as pl

from transforms.inputs.parsing import dates, numbers
from transforms.mapping.entries import Line, Question
from transforms.mapping.profiles import Profile
from transforms.mapping.words import mentions_any
from transforms.toml_text import toml_list, toml_string

_CLOCKS = {
    "km": """km, kms, kilometers, kilometres, kilometerstand, kilometrage, kilometraje, tachostand,
        laufleistung, odometro, 거리""",
    "hours": (
        "hours, hourmeter, h, smu, smr, hobbs, ttaf, tach, betriebsstunden, heures, horas, horometro, 시간"
    ),
    "miles": "miles, mi, mile",
}
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def date_order(columns: list[Profile], others: list[Profile], answer: str | None) -> Line | None:
    """Written even where the values show it, because one day's export may not."""
    text = _together(columns)
    days, orders = dates.days_of(text), dates.date_orders(text)
    if orders == ("ymd",) and not dates.may_be_year_first(days):  # each date shows its own order
        return None
    if len(orders := (answer,) if answer else orders) == 1:
        return Line("date_order", toml_string(orders[0]), note=f"the dates are {_ORDER_NAMES[orders[0]]}")
    shown = dates.date_orders(_together([c for c in others if c.is_dates]))
    order = (
        shown[0]
        if len(shown) == 1 and shown[0] in orders
        else _likeliest(text, dates.readings(days).select(orders))
    )
    rest = " or ".join(toml_string(other) for other in orders if other != order)
    doubt = f"dates such as {text[0]} are {_ORDER_NAMES[order]}. They fit {rest} as well."
    options = {choice: _ORDER_NAMES[choice] for choice in (order, *orders)}
    question = Question("date_order", f"How are dates such as {', '.join(text.head(3))} written?", options)
    return Line("date_order", toml_string(order), doubt, questions=(question,))


def _likeliest(text: pl.Series, found: pl.DataFrame) -> str:
    """The order under which the dates are most evenly spaced; dotted dates are never month first."""
    if text.str.contains(r"^\d\d?\.").all() and found.width > 1:
        found = found.drop("mdy", strict=False)
    steps = {column.name: column.drop_nulls().unique().sort().diff().dt.total_days() for column in found}
    spread = {order: (days.std() or 0) if days.count() > 1 else 0 for order, days in steps.items()}
    return min(found.columns, key=lambda order: spread[order])


def decimal(columns: list[Profile], others: list[Profile], answer: str | None) -> Line | None:
    text = _together(columns)
    if not text.str.contains(r"^[^=]*\d[.,]\d").any():
        return None
    marks = (answer,) if answer else numbers.decimal_marks(text)
    if len(marks) == 1:
        return Line("decimal", toml_string(marks[0]), note="the decimal mark")
    evidence = numbers.mark_evidence(text)
    if evidence["."].any():  # both marks are in use, and the loader names the rows
        return None
    example = text.filter(evidence["depends"])[0]
    shown = numbers.mark_evidence(_together([c for c in others if c.is_numbers])).sum().row(0)[:2]
    # Three digits after the only mark are far more often thousands than thousandths.
    mark = numbers.MARKS[shown[1] > shown[0]] if any(shown) else "," if "." in example else "."
    meant = numbers.parse_numbers(pl.Series([example]), mark)[0]
    options = {
        one: f"it is {numbers.parse_numbers(pl.Series([example]), one)[0]:.10g}"
        for one in (mark, *numbers.MARKS)
    }
    question = Question("decimal", f"What is the decimal mark in {example}?", options)
    return Line(
        "decimal",
        toml_string(mark),
        f"{example} is {meant:.10g}. The other mark fits as well.",
        questions=(question,),
    )


def empty(columns: list[Profile]) -> Line | None:
    spellings = sorted({text for column in columns for text in column.placeholders})
    return Line("empty", toml_list(spellings), note="these also mean an empty cell") if spellings else None


def encoding(detected: set[str | None], columns: list[Profile]) -> Line | None:
    """A code page can only be guessed, so some of its text is shown."""
    pages = [name for name in detected if name and "utf" not in name]
    texts = (text for column in columns for text in (column.header, *column.sample) if not text.isascii())
    if len(pages) != 1 or not (example := next(texts, None)):
        return None
    doubt = (
        f"the text is in {pages[0]}, which reads {toml_string(example[:40])}. If that is garbled, name "
        "another."
    )
    return Line("encoding", toml_string(pages[0]), doubt)


def clock(meter: Profile, columns: list[Profile]) -> tuple[str, bool]:
    """What a meter counts, and whether its header, its cells or a column of measures says so."""
    measures = [
        c for c in columns if c.distinct == 1 and mentions_any(c.header, "unit, units, uom, measure, meter")
    ]
    said = [
        meter.header,
        *numbers.labels(meter.sample).drop_nulls().mode(),
        *(c.counts[0][0] for c in measures),
    ]
    for text in said:
        for name, signs in _CLOCKS.items():
            if mentions_any(text, signs):
                return name, True
    is_metric = any(mentions_any(c.header, "litres, liters") or not c.header.isascii() for c in columns)
    return "km" if is_metric else "miles", False


def _together(columns: list[Profile]) -> pl.Series:
    return pl.concat(
        [pl.Series(dtype=pl.String), *(c.cells.drop_nulls().unique().sort().alias("") for c in columns)]
    )
