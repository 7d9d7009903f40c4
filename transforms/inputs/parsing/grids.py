"""The cells of all rows that share a layout, and which of those rows are records."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from transforms.inputs.parsing.coded import Coded, Mask, Places
from transforms.inputs.parsing.dates import days_of
from transforms.inputs.parsing.headers import FIELDS, REQUIRED, simplify
from transforms.inputs.parsing.layouts import Layout
from transforms.inputs.parsing.numbers import clock_hours
from transforms.inputs.parsing.rows import Shapes, split_rows
from transforms.inputs.parsing.text import tidy, without_blank_figures
from transforms.threads import in_pairs
from warehouse.tables.row_text import split_row

CURRENCY = "(currency)"  # a column that is read only to see whether it varies

_WORDS = (
    r"(?:(?:grand|sub|report|overall|page)[ -]?)?totals?|sum|(?:gesamt|zwischen)?summe|gesamt(?:ergebnis)?"
    r"|ergebnis|overall result|total général|total general|totale|totaal"
    r"|합\s*계|총\s*계|소\s*계|총합계|合計|合计|итого"
)
_TOTAL = rf"(?i)^(?:\*+|[*\s]*(?:{_WORDS})\s*(?::.*|\(.*\))?)$"
_OF_WHAT = r"for|of|[\d,.]+|units|vehicles|assets|parts|rows|records|orders|costs?|fleet"  # not TOTAL 15W40
_SUBTOTAL = rf"(?i){_TOTAL}|^(?:{_WORDS})\s+(?:{_OF_WHAT})(?:[\s:]|$)|\s(?:{_WORDS}):?$"


@dataclass(frozen=True, slots=True)
class Grid:
    """Tidy cells by our column names. `is_furniture` marks repeated headers, totals, rules and titles."""

    layout: Layout
    cells: dict[str, Coded]
    shapes: Shapes
    is_furniture: Mask
    is_other_header: Mask
    is_remark: Mask  # words in the first cell and nothing else
    is_dated_total: Mask  # labelled as a total where the id goes, and yet dated as a record is


def build_grid(blocks: Iterable[pl.Series], layout: Layout, titles: Collection[str]) -> Grid:
    """`titles` are the rows above the header, which reports repeat on each page."""
    places = dict(layout.places)
    if "currency" in (simple := [simplify(name) for name in layout.header]):
        places[CURRENCY] = simple.index("currency")
    wanted = sorted(set(places.values()))

    def cut(text: pl.Series) -> tuple[list[Coded], Shapes, pl.DataFrame, Places]:
        cells, shapes = split_rows(text, layout.separator, len(layout.header), wanted)
        return cells, shapes, _looks(text, layout.separator, titles), _headings(text, layout)

    def whole(name: str) -> Coded:
        at = wanted.index(places[name])
        return _tidied(Coded.joined([block[at] for block in cells]), name, layout)

    cells, shapes, looks, headings = zip(*in_pairs(cut, blocks), strict=True)
    tidied = dict(zip(places, in_pairs(whole, places), strict=True))
    look, heading = pl.concat(looks), np.concatenate(headings)
    is_furniture = look["is_bare"].to_numpy() | (heading == 1) | _totals(tidied, layout, look["has_total"])
    is_dated_total = _dated_totals(tidied, layout, look.height)
    return Grid(
        layout,
        tidied,
        Shapes.joined(shapes),
        is_furniture & ~is_dated_total,
        heading == 2,
        look["is_remark"].to_numpy(),
        is_dated_total,
    )


def misshapen(grid: Grid, rows: Places) -> Mask:
    """Which of one sheet's rows have lost or gained a cell, so that the others may have moved.

    Some exporters end each row with a separator, and others leave off its empty cells. Neither is a fault.
    """
    full, widths = len(grid.layout.header), grid.shapes.width[rows]
    if (widths == full).all():
        return np.zeros(len(rows), bool)
    usual = np.bincount(widths).argmax()
    is_fine = (widths == full) | ((widths == usual) & (usual > full))
    is_short = (widths < full) & (widths > 0)
    named = max(place for place, name in enumerate(grid.layout.header) if name) + 1
    is_fine |= is_short & (widths >= named) & (widths == usual)
    writes_empty_ends = (grid.shapes.ends_empty[rows] & (widths >= full)).any()
    if not writes_empty_ends and is_short.mean() >= 0.02 and is_short[:-1].any():
        is_fine |= is_short  # but a last row that alone is short was cut off
    is_misshapen: Mask = ~(is_fine & grid.shapes.is_whole[rows])
    return is_misshapen


def _tidied(column: Coded, name: str, layout: Layout) -> Coded:
    values = tidy(column.values, layout.rules.empty)
    declared = FIELDS[layout.kind].get(name)
    if declared and declared.type is not str:
        values = without_blank_figures(values)
    if declared and name.endswith("_hours"):
        values = clock_hours(values)
    if declared and declared.type is date:
        days = Coded.of(days_of(values, layout.rules.timezone))  # far fewer than their times
        return Coded(days.codes[column.codes], days.values)
    return Coded(column.codes, values)


def _looks(text: pl.Series, separator: str, titles: Collection[str]) -> pl.DataFrame:
    row, mark = pl.col("text"), f"\\x{ord(separator):02x}"
    words = rf'"[^"]*\pL[^"]*"|[^{mark}]*\pL[^{mark}]*'
    return text.to_frame("text").select(
        is_bare=row.str.contains(rf'^[-=_+"\s{mark}]*$') | row.is_in(list(titles)),
        has_total=row.str.contains(rf'(?i)^[-\d.,"\s{mark}]*(?:\*+ *(?:{mark}|$)|(?:\w+ )?(?:{_WORDS})\b)'),
        is_remark=row.str.contains(rf'^(?:{words})["\s{mark}]*$') & row.str.contains(r"\S +[^\s,;|]|^#"),
    )


def _headings(text: pl.Series, layout: Layout) -> Places:
    """1 for the header again, 2 for a header with other columns or another order, else 0."""
    ours = [simplify(name) for name in layout.header]
    named = {ours[place] for _, place in layout.places}
    anchor = layout.header[layout.places[0][1]]
    found = np.zeros(len(text), np.int8)
    for at in text.str.contains_any([anchor], ascii_case_insensitive=True).arg_true():
        cells = [simplify(cell) for cell in split_row(text[at], layout.separator)]
        if list(filter(None, cells)) == list(filter(None, ours)):
            found[at] = 1 if cells[: len(ours)] == ours[: len(cells)] else 2
        elif len(named.intersection(cells)) >= max(2, len(named) / 2 + 0.5):
            found[at] = 2
    return found


def _dated_totals(cells: dict[str, Coded], layout: Layout, rows: int) -> Mask:
    """Such a row may be a total or a unit named SUM, so it is neither loaded nor passed over in silence."""
    ids, days = cells.get(REQUIRED[layout.kind][0]), cells.get("date")
    if ids is None or days is None:
        return np.zeros(rows, bool)
    return ids.where(ids.values.str.contains(_TOTAL)) & days.where(days.values.str.contains(r"^\W*\d|\d\W*$"))


def _totals(cells: dict[str, Coded], layout: Layout, has_total: pl.Series) -> Mask:
    """A total is labelled where a record has its id or date, or is labelled elsewhere and has neither."""
    keys = [
        name for name in REQUIRED[layout.kind] if name in cells and name not in ("meter", "quantity", "age")
    ]
    is_total, is_keyless = np.zeros(len(has_total), bool), has_total.to_numpy(writable=True)
    is_undated = np.ones(len(has_total), bool)
    for name in reversed(keys):  # the id comes last
        column = cells[name]
        is_total |= column.where(column.values.str.contains(_TOTAL))
        is_total |= column.where(column.values.str.contains(_SUBTOTAL)) & is_undated
        is_undated = column.where(column.values.is_null())
        is_keyless &= is_undated
    is_total |= is_keyless & bool(keys)
    return is_total
