"""A layout's columns after the steps that it seems to need, and the columns that steps could make of them."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from transforms.inputs.parsing.layouts import FILE, LINE, PERIOD, SHEET, VALUE
from transforms.mapping.candidates import header_score
from transforms.mapping.costs import looks_like_money
from transforms.mapping.layouts import Layout
from transforms.mapping.profiles import Profile, profiles
from transforms.mapping.structure import GROUP
from transforms.mapping.vocabulary import DATE, FLEET, HISTORIES, ORDER, PART, UNIT
from transforms.mapping.words import mentions_any
from warehouse.schema import quote

_MADE = (SHEET, FILE, PERIOD, VALUE)
_PARTS_OF_DATES = (
    "year, yr, jahr, annee, ano, 년, 연도",
    "month, mo, monat, mois, mes, 월",
    "day, tag, jour, dia, 일",
)
_VALUES = {
    "downtime": "downtime, down",
    "labor hours": "labor hours, man hours",
    "cost": "cost, spend, expense, expenses, expenditure, kosten, cout, costo, 비용",
    "quantity": "demand, issues, issued, consumption, sales, quantity",
}


def filled_down(cells: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    """A grouped report has its groups on the left, each named once. Columns empty with them go too."""
    groups: list[Profile] = []
    columns = [column for column in profiles(cells) if column.header not in _MADE and column.filled]
    for column in columns:
        if not _names_groups(column):
            break
        groups.append(column)
    with_them = [c for c in columns if any(c.cells.is_null().equals(g.cells.is_null()) for g in groups)]
    names = [c.header for c in with_them if c in groups or c.number_share < 0.5 or _is_key(c)]
    return pl.DataFrame(column.forward_fill() if column.name in names else column for column in cells), names


def _is_key(column: Profile) -> bool:
    return any(header_score(field, column.label) for field in (UNIT, FLEET, ORDER, PART, DATE))


def _names_groups(column: Profile) -> bool:
    if column.cells[0] is None or column.filled > 0.9 or not (_is_key(column) or column.number_share < 0.5):
        return False
    given = column.cells.drop_nulls()
    # An order's unit or day is written once for the order, and so may come again at once.
    repeats = int((given == given.shift()).sum()) / len(given)
    return repeats == 0 or (column.filled < 0.7 and _is_key(column))


def columns_of(cells: pl.DataFrame, layout: Layout) -> list[Profile]:
    made = {column.header: column for column in profiles(cells) if column.header in _MADE}
    own = [column for column in profiles(cells) if column.header not in _MADE]
    if not any(header_score(UNIT, c.label) or header_score(PART, c.label) for c in own):
        own = [replace(c, alias="unit") if c.header == GROUP and layout.structure.bands else c for c in own]
        own += _named_by_place(made[SHEET], made[FILE])
    if PERIOD in made:
        period = _period(made[PERIOD], own)
        return [*own, period, replace(made[VALUE], alias=_meaning(made[VALUE], period, own, layout))]
    if not any(column.date_share >= 0.8 > column.number_share for column in own):
        own += _date_from_parts(own) or list(_for_histories(own))
    return own


def _named_by_place(sheet: Profile, file: Profile) -> list[Profile]:
    """Sheets named by ids are units. Files so named are less sure to be."""
    for column, alias in ((sheet, "unit"), (file, "")):
        is_generic = (
            column.share(r"(?i)^(sheet|tabelle|feuil|hoja|page|table|q|fy)\W*\d+$|^(19|20)\d\d$") > 0.5
        )
        if column.distinct > 1 and column.date_share < 0.5 and not is_generic and column.share(r"\d") > 0.5:
            return [replace(column, alias=alias)]
    return []


def _part_of_date(columns: list[Profile], names: str) -> Profile | None:
    named = (
        c for c in columns if mentions_any(c.label, names) and not mentions_any(c.label, "fiscal, model, per")
    )
    return next((column for column in named if column.filled > 0.9), None)


def _joined(parts: list[Profile]) -> Profile:
    cells = pl.select(pl.concat_str([pl.lit(part.cells) for part in parts], separator="-")).to_series()
    return Profile(" || '-' || ".join(quote(part.header) for part in parts), cells, "date", is_computed=True)


def _date_from_parts(columns: list[Profile]) -> list[Profile]:
    year, month, day = (_part_of_date(columns, names) for names in _PARTS_OF_DATES)
    choices = ([year, month, day], [year, month]) if year and month else ()
    dated = (_joined([part for part in parts if part]) for parts in choices)
    return [column for column in dated if column.date_share >= 0.9][:1]


def _period(period: Profile, columns: list[Profile]) -> Profile:
    """Headers that name only the month need the row's year."""
    year = _part_of_date(columns, _PARTS_OF_DATES[0])
    if year and period.share(r"\d") == 0:
        return _joined([year, period])
    return replace(period, alias="date" if period.date_share else "year")


def _meaning(value: Profile, period: Profile, columns: list[Profile], layout: Layout) -> str:
    """What the cells under the periods are, by the words around them and by their own behaviour."""
    export = layout.exports[0]
    words = f"{layout.structure.unpivot} {export.table.titles} {export.sheet} {export.name}"
    said = next((alias for alias, signs in _VALUES.items() if mentions_any(words, signs)), "")
    unit = max(columns, key=lambda column: header_score(UNIT, column.label), default=None)
    if unit is None or max(header_score(PART, c.label) for c in columns) >= header_score(UNIT, unit.label):
        return "quantity" if said in ("", "quantity") and not value.has_currency else ""
    if not said and (value.rising_share(unit, period) or 0) > 0.9:
        return "meter"
    if (
        not said
        and not value.has_currency
        and mentions_any(words, "miles, mileage, km, distance, usage, hours")
    ):
        return "distance"
    return said or ("cost" if looks_like_money(value) else "")


def _for_histories(columns: list[Profile]) -> Iterator[Profile]:
    """Life data has a row for each unit and no id. A list of failure ages has no column of events."""
    has_unit, has_age, has_event = (
        any(header_score(field, c.label) for c in columns) for field in HISTORIES[:3]
    )
    rows = len(columns[0].cells) if columns else 0
    if has_age and has_event and not has_unit:
        yield Profile(LINE, pl.int_range(2, rows + 2, eager=True).cast(pl.String), "id")
    if has_age and has_unit and not has_event:
        yield Profile("'failure'", pl.repeat("failure", rows, eager=True), "type", is_computed=True)
