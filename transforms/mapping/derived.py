"""A layout's columns after the steps that it seems to need, and the columns that steps could make of them."""

import re
from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from transforms.inputs.parsing.layouts import FILE, HEADER, PERIOD, SHEET, VALUE
from transforms.mapping.arithmetic import named_by_arithmetic
from transforms.mapping.candidates import KNOWN, header_score
from transforms.mapping.codes import meaning
from transforms.mapping.layouts import Layout
from transforms.mapping.life_data import as_life_data
from transforms.mapping.modifiers import is_price_unit
from transforms.mapping.money import looks_like_money
from transforms.mapping.profiles import HALF, NEARLY_ALL, Profile, profiles
from transforms.mapping.structure import GROUP
from transforms.mapping.vocabulary import DATE, FLEET, ORDER, PART, UNIT, UNITS, YEAR
from transforms.mapping.words import is_any, mentions_any
from warehouse.schema import quote

_MADE = (SHEET, FILE, PERIOD, VALUE)
_PARTS_OF_DATES = (
    YEAR,
    "month, mo, monat, mois, mes, 월",
    "day, tag, jour, dia, 일",
)
_UNIT_WORDS = "unit, units, vehicle, truck, trucks, bus, buses, machine, asset, assets, equipment"
_GROUPS = "system, system id, cluster, cluster id, train, train id, farm, farm id, rack, rack id"
_MEMBERS = "node, node id, slot, slot id, blade, turbine, turbine id"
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
    names = [c.header for c in with_them if c in groups or c.is_text or _is_key(c)]
    return pl.DataFrame(column.forward_fill() if column.name in names else column for column in cells), names


def _is_key(column: Profile) -> bool:
    return any(header_score(field, column.label) for field in (UNIT, FLEET, ORDER, PART, DATE))


def _names_groups(column: Profile) -> bool:
    if column.cells[0] is None or column.filled > NEARLY_ALL or not (_is_key(column) or column.is_text):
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
    if sum(mentions_any(column.label, "price, cost, preis") for column in own) > 1:
        own = [replace(c, alias="per") if is_price_unit(c) else c for c in own]
    own = _numbered_within(own)
    if PERIOD in made and layout.structure.has_id_headers:
        return _under_ids(own[0], replace(made[PERIOD], header=HEADER), made[VALUE], layout)
    if PERIOD in made:
        period = _period(made[PERIOD], own, made[SHEET])
        own += _order_for_period(own, period) if "|" in (layout.structure.unpivot or "") else []
        return [*own, period, replace(made[VALUE], alias=_meaning(made[VALUE], period, own, layout))]
    if not any(column.is_dates for column in own):
        dated = _date_from_parts(own)
        own = own + dated if dated else as_life_data(own, layout)
    return named_by_arithmetic([*own, *_whole_years(own)])


def _under_ids(when: Profile, ids: Profile, value: Profile, layout: Layout) -> list[Profile]:
    """Only the words around such a table tell whether its headers are parts or units."""
    export = layout.exports[0]
    words = f"{export.table.titles} {export.sheet} {export.name}"
    is_parts = re.search(r"(?i)parts(?![a-z])|spare|demand|consumption", words)
    ids = replace(ids, alias="part_id" if is_parts else "unit" * mentions_any(words, _UNIT_WORDS))
    return [when, ids, replace(value, alias=ids.alias and _meaning(value, when, [ids], layout))]


def _order_for_period(columns: list[Profile], period: Profile) -> list[Profile]:
    """A period's parts and its labour are lines of one order, and not two failures."""
    unit = max(columns, key=lambda column: header_score(UNIT, column.label), default=None)
    if unit is None or not header_score(UNIT, unit.label):
        return []
    sql = f"{unit.sql} || ' ' || {period.sql}"
    return [Profile(sql, unit.cells + " " + period.cells, "order_id", is_computed=True, only_for="order_id")]


def _whole_years(columns: list[Profile]) -> Iterator[Profile]:
    """Model years of two digits, as 1950 to 2049. Under a bare `Year`, one digit may be a count."""
    field = next(field for field in UNITS if field.years)
    for column in (column for column in columns if is_any(column.label, field.years)):
        if column.share(r"^\d\d$" if is_any(column.label, YEAR) else r"^\d\d?$") >= NEARLY_ALL:
            year, short = column.sql, column.figures.cast(pl.Int64, strict=False)
            sql = f"CASE WHEN {year} < 50 THEN {year} + 2000 WHEN {year} < 100 THEN {year} + 1900 "
            sql += f"ELSE round({year}) END"
            cells = ((short + 50) % 100 + 1950).cast(pl.String)
            yield Profile(sql, cells, "model year", is_computed=True, only_for=field.name)


def _named_by_place(sheet: Profile, file: Profile) -> list[Profile]:
    """Sheets named by ids are units. Files so named are less sure to be, unless as in `truck_101`."""
    if found := _parts_of_name(file):
        return found
    start = file.sample.str.extract(r"^(\D+)\d").unique()
    is_called_unit = len(start) == 1 and header_score(UNIT, start[0] or "") >= KNOWN
    for column, alias in (
        (sheet, "unit"),
        (file, "unit" * (is_called_unit and not file.share(r"(19|20)\d\d"))),
    ):
        is_generic = (
            column.share(r"(?i)^(sheet|tabelle|feuil|hoja|page|table|q|fy)\W*\d+$|^(19|20)\d\d$") > HALF
        )
        if column.distinct > 1 and column.date_share < HALF and not is_generic and column.share(r"\d") > HALF:
            return [replace(column, alias=alias)]
    return []


def _parts_of_name(file: Profile) -> list[Profile]:
    """As in `VAN-21_repairs`: the one part with digits that varies is the unit, and another may
    be the kind.
    """
    for mark in "_ ":
        count = max(file.sample.str.count_matches(mark).unique(), default=0) + 1
        parts = [
            Profile(
                f"split_part({file.sql}, '{mark}', {at + 1})",
                file.cells.str.split(mark).list.get(at, null_on_oob=True),
                is_computed=True,
            )
            for at in range(count)
        ]
        ids = [
            p
            for p in parts[:-1]
            if p.distinct > 1
            and p.share(r"\d") == 1
            and not p.date_share
            and not p.is_years
            and not p.share(r"(?i)^(q|fy|w|v|h)?\d\d?$")
        ]
        kinds = [p for p in parts if len({meaning("kind", code) for code, _ in p.counts} - {None}) > 1]
        if len(ids) == 1:
            return [replace(ids[0], alias="unit"), *(replace(part, alias="kind") for part in kinds[:1])]
    return []


def _numbered_within(columns: list[Profile]) -> list[Profile]:
    """Node 1 of one system is not node 1 of the next."""
    outer = next(
        (c for c in columns if is_any(c.label, _GROUPS) and c.distinct > 1 and c.share(r"\d") == 1), None
    )
    inner = (
        c for c in columns if c is not outer and (header_score(UNIT, c.label) or is_any(c.label, _MEMBERS))
    )
    unit = max(inner, key=lambda column: header_score(UNIT, column.label), default=None)
    if outer is None or unit is None or unit.share(r"^\D*\d{1,4}$") < 1 or unit.determines(outer):
        return columns
    doubt = (
        f"a unit is {quote(unit.header)} within {quote(outer.header)}, as the same numbers come in each. If "
        "not, name one of them."
    )
    both = Profile(
        f"{outer.sql} || '-' || {unit.sql}",
        outer.cells + "-" + unit.cells,
        "unit_id",
        is_computed=True,
        doubt=doubt,
    )
    return [*(replace(c, alias="fleet") if c is outer else c for c in columns), both]


def _part_of_date(columns: list[Profile], names: str) -> Profile | None:
    named = (
        c for c in columns if mentions_any(c.label, names) and not mentions_any(c.label, "fiscal, model, per")
    )
    return next((column for column in named if column.filled > NEARLY_ALL), None)


def _joined(parts: list[Profile]) -> Profile:
    cells = pl.select(pl.concat_str([pl.lit(part.cells) for part in parts], separator="-")).to_series()
    return Profile(" || '-' || ".join(quote(part.header) for part in parts), cells, "date", is_computed=True)


def _date_from_parts(columns: list[Profile]) -> list[Profile]:
    year, month, day = (_part_of_date(columns, names) for names in _PARTS_OF_DATES)
    choices = ([year, month, day], [year, month]) if year and month else ()
    dated = (_joined([part for part in parts if part]) for parts in choices)
    return [column for column in dated if column.date_share >= NEARLY_ALL][:1]


def _period(period: Profile, columns: list[Profile], sheet: Profile) -> Profile:
    """Headers that name only the month need the row's year, or the sheet's."""
    year = _part_of_date(columns, YEAR) or (sheet if sheet.is_years else None)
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
    if not said and (value.rising_share(unit, period) or 0) > NEARLY_ALL:
        return "meter"
    if (
        not said
        and not value.has_currency
        and mentions_any(words, "miles, mileage, km, distance, usage, hours")
    ):
        return "distance"
    return said or ("cost" if looks_like_money(value) or "|" in (layout.structure.unpivot or "") else "")
