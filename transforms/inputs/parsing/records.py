"""Types a grid's cells, and says what is wrong with the rows that cannot be typed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from transforms.inputs.parsing import dates, measures, numbers, text
from transforms.inputs.parsing.coded import Coded, Mask, Places
from transforms.inputs.parsing.grids import CURRENCY, Grid
from transforms.inputs.parsing.headers import DEFAULTS, FIELDS
from transforms.inputs.parsing.layouts import Layout
from warehouse.schema import Column
from warehouse.tables.row_text import UNCALCULATED

_IDS = (
    "unit_id",
    "order_id",
    "part_id",
    "fleet",
    "component",
    "position",
    "pool",
    "parent_order_id",
    "superseded_by",
    "supersedes",
    "movement",
    "store",
    "shop",
)
_HOUR_METERS = ("meter", "in_service_meter", "age")
_LARGEST_AMOUNT = 499_999_999_999  # so that parts plus labour still fit their column
_SHIFTED = "; its cells may have shifted, as after a separator in a text without quotation marks"
_EMPTY, _UNREADABLE, _NEGATIVE, _LARGE = 1, 2, 3, 4


@dataclass(frozen=True, slots=True)
class Field:
    """One column of all rows: as written, as typed, and each distinct value's fault (0 for none)."""

    written: Coded
    typed: Coded
    faults: NDArray[np.int8]


@dataclass(frozen=True, slots=True)
class Records:
    """A grid's rows under one set of choices."""

    layout: Layout
    fields: dict[str, Field]
    is_faulty: Mask

    def frame(self, rows: Places, names: Sequence[str] | None = None) -> pl.DataFrame:
        fields = ((name, field) for name, field in self.fields.items() if names is None or name in names)
        return pl.DataFrame({name: field.typed.take(rows) for name, field in fields})

    def hashes(self, names: list[str] | None = None) -> NDArray[np.uint64]:
        """Equal for rows of equal values, in whichever layout. It is 0 where all are empty."""
        total = np.zeros(len(self.is_faulty), np.uint64)
        for seed, name in enumerate(FIELDS[self.layout.kind]):
            if name in self.fields and (names is None or name in names):
                column = self.fields[name].typed
                mixed = column.values.hash().to_numpy() * np.uint64(0x9E3779B97F4A7C15) + np.uint64(seed + 1)
                mixed = pl.Series(mixed).hash().to_numpy() * column.values.is_not_null().to_numpy()
                total += mixed[column.codes]
        return total

    def shares(self) -> NDArray[np.uint8]:
        """1 for a row with only a cost of parts, 2 with only one of labour, and else 3."""
        bits = np.zeros(len(self.is_faulty), np.uint8)
        for bit, name in ((1, "parts_cost"), (2, "labor_cost")):
            if field := self.fields.get(name):
                bits[field.typed.where(field.typed.values != 0)] |= bit
        bits[bits == 0] = 3
        return bits

    def reasons(self, rows: Places) -> pl.Series:
        """All faults of each row. Several unreadable cells suggest one cause, and then no other remedy."""
        worded, garbled = {}, np.zeros(len(rows), np.int8)
        for name, field in self.fields.items():
            codes = field.written.codes[rows]
            if field.faults[codes].any():
                distinct, places = np.unique(codes, return_inverse=True)
                faults = zip(field.faults[distinct], field.written.values.gather(distinct), strict=True)
                reasons = [self._reason(name, fault, cell) if fault else None for fault, cell in faults]
                worded[name] = pl.Series(reasons, dtype=pl.String).gather(places)
                garbled += field.faults[codes] == _UNREADABLE
        listed = pl.concat_str(pl.all(), separator="; ", ignore_nulls=True)
        shifted = listed.str.replace_all(r" \(list it under [^)]*\)", "") + _SHIFTED
        return (
            pl.DataFrame(worded)
            .select(pl.when(pl.Series(garbled > 1)).then(shifted).otherwise(listed))
            .to_series()
        )

    def _reason(self, name: str, fault: int, cell: str | None) -> str:
        column, label = FIELDS[self.layout.kind][name], self.layout.label(name)
        if fault == _EMPTY or cell is None:
            return f"{label} is missing"
        shown = f'{label} "{cell.removeprefix("=")[:60]}"'
        if cell == UNCALCULATED:
            return f"{label} is a formula that was never calculated"
        if fault in (_NEGATIVE, _LARGE):
            return f"{shown} is {'negative' if fault == _NEGATIVE else 'too large'}"
        if column.values:
            return (
                f"{shown} is an unmapped code (list it under `values.{name}` as {' or '.join(column.values)})"
            )
        if column.type is str:
            return f"{shown} was spoilt by a spreadsheet; export the column as text"
        what = {date: "a date", int: "a whole number", Decimal: "an amount"}.get(column.type, "a number")
        return f"{shown} cannot be read as {what}"


def type_grid(grid: Grid, choices: Mapping[str, str]) -> Records:
    layout, rows = grid.layout, len(grid.is_furniture)
    declared = FIELDS[layout.kind]
    given = [name for name in (*DEFAULTS, *layout.rules.constants) if name in declared]
    given += list(layout.rules.constants) if layout.kind == "units" else []
    cells = {name: Coded.constant(None, rows) for name in given} | grid.cells
    names = [name for name in declared if name in cells]
    names += [name for name in cells if name not in (*declared, CURRENCY) and layout.kind == "units"]
    fields = {
        name: _field(cells[name], declared.get(name, Column(name, str, "")), layout, choices)
        for name in names
    }
    fields |= _implied(fields, layout)
    is_faulty = np.zeros(rows, bool)
    for field in fields.values():
        is_faulty |= field.written.where(pl.Series(field.faults > 0))
    return Records(layout, fields, is_faulty)


def unreadable_constants(layout: Layout) -> list[str]:
    stated = (column for name, column in FIELDS[layout.kind].items() if layout.rules.constants.get(name))
    return [column.name for column in stated if _constant(column, layout) is None]


def _constant(column: Column, layout: Layout) -> Any:
    """What stands in an empty cell."""
    stated = layout.rules.constants.get(column.name, "").strip() or DEFAULTS.get(column.name)
    if stated is None:
        return None
    codes = {} if stated.lower() in column.values else layout.rules.values.get(column.name, {})
    return _typed(pl.Series([stated]), column, codes, None, "")[0]


def _field(cells: Coded, column: Column, layout: Layout, choices: Mapping[str, str]) -> Field:
    rules, written = layout.rules, cells.values
    codes = rules.values.get(column.name, {})
    typed = _typed(written, column, codes, choices.get(column.name), layout.heading(column.name))
    is_unreadable = (typed.is_null() & written.is_not_null()) | written.eq_missing(UNCALCULATED)
    if column.name == "closed_date":  # a month says nothing of downtime, but is no reason to lose the order
        is_unreadable &= dates.periods(written.set(~is_unreadable, None))["start"].is_null()
    faults = np.where(is_unreadable.to_numpy(), _UNREADABLE, 0).astype(np.int8)
    if column.name in rules.negate:
        typed = typed - typed - typed  # which, unlike a minus sign, makes no -0
    if (fill := _constant(column, layout)) is not None:
        typed = typed.fill_null(fill)
    if column.required:
        faults[(typed.is_null() & written.is_null()).to_numpy()] = _EMPTY
    if column.minimum is not None:
        faults[(typed < column.minimum).fill_null(False).to_numpy()] = _NEGATIVE
    if largest := _LARGEST_AMOUNT if column.type is Decimal else column.maximum:
        faults[(typed.abs() > largest).fill_null(False).to_numpy()] = _LARGE
    return Field(cells, Coded(cells.codes, typed), faults)


def _typed(
    written: pl.Series, column: Column, codes: Mapping[str, Sequence[str]], choice: str | None, heading: str
) -> pl.Series:
    if column.type is str:
        is_id = column.name in _IDS or column.values
        values = text.parse_ids(written) if is_id else text.parse_text(written)
        if column.name == "meter_unit":
            codes = {unit: [*codes.get(unit, ()), *_spellings(values, unit, codes)] for unit in column.values}
        return text.translate(values, codes, column.values) if codes or column.values else values
    written = text.translate(written, codes) if codes else written
    if column.type is date:
        return _dates(written, column.name, choice or "ymd")
    if column.name in _HOUR_METERS:
        written = measures.decimal_hours(written)
    factor: float | pl.Series = measures.header_factor(column.name, heading)
    if column.name in measures.DURATIONS:
        written, factor = measures.durations(written, column.name, heading)
    elif factor == 1:
        return numbers.parse_numbers(written, choice or ".", column.dtype)
    plain = numbers.parse_numbers(written, choice or ".")
    scaled = plain.zip_with(plain * factor == plain, (plain * factor).round(6))
    return scaled.cast(column.dtype, strict=False)


def _spellings(values: pl.Series, unit: str, codes: Mapping[str, Sequence[str]]) -> list[str]:
    listed = {code for some in codes.values() for code in some}
    return [
        value for value in values.drop_nulls() if value not in listed and measures.meter_unit(value) == unit
    ]


def _dates(written: pl.Series, name: str, order: str) -> pl.Series:
    """A month or a year is its first day for now, and for a retirement its last."""
    days = dates.readings(written)[order]
    if name == "closed_date" or days.null_count() == written.null_count():
        return days
    periods = dates.periods(written.set(days.is_not_null(), None))
    length = pl.col("precision").replace_strict({"month": "1mo", "year": "1y"}, default=None)
    last = pl.col("start").dt.offset_by(length).dt.offset_by("-1d")
    return days.fill_null(periods.select(last if name == "retired_date" else "start").to_series())


def _implied(fields: dict[str, Field], layout: Layout) -> dict[str, Field]:
    """What the date's form says of its precision, and the meter's cell or header of its unit."""
    found: dict[str, tuple[Coded, pl.Series]] = {}
    if dated := fields.get("date") or fields.get("in_service_date"):
        stated = layout.rules.constants.get("date" if "date" in fields else "in_service_date")
        written = dated.written.values.fill_null(stated) if stated else dated.written.values
        found["date_precision"] = dated.written, dates.periods(written)["precision"]
    if (meter := fields.get("meter")) and "meter_unit" in FIELDS[layout.kind]:
        values, usual = meter.written.values, measures.meter_unit(layout.heading("meter"))
        labels = values.str.replace(r":\d\d$", " hours").str.extract(r"(\pL+)\.?$")
        units = {label: measures.meter_unit(label) for label in labels.drop_nulls().unique()}
        own = labels.replace_strict(units, default=None, return_dtype=pl.String) if units else labels
        found["meter_unit"] = (
            meter.written,
            (own.fill_null(usual) if usual else own).set(values.is_null(), None),
        )
    return {
        name: Field(cells, Coded(cells.codes, values), np.zeros(len(values), np.int8))
        for name, (cells, values) in found.items()
        if name not in fields and values.count()
    }
