"""The cells of all rows that share a layout, and which of those rows are records."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from transforms.inputs.parsing.coded import Coded, Mask, Places
from transforms.inputs.parsing.dates import days_of
from transforms.inputs.parsing.headers import FIELDS, REQUIRED, simplify
from transforms.inputs.parsing.layouts import Layout
from transforms.inputs.parsing.patterns import band_value
from transforms.inputs.parsing.rows import Shapes, split_rows
from transforms.inputs.parsing.text import TOTAL_LABEL, TOTAL_WORDS, tidy, without_blank_figures
from transforms.threads import in_pairs
from warehouse.tables.row_text import mark_pattern, split_row

CURRENCY = "(currency)"  # a column that is read only to see whether it varies
OWN_CURRENCY = (
    r"(?i:(?:company|base|local|home|functional|reporting|accounting)[ _.]*curr|hauswährung|^base[ _])"
    r"|\b(?:LCY?|USD|EUR|GBP|CHF|AUD|CAD)\b"
)
EXCHANGE_RATE = r"(?i:(?:exchange|conversion|currency|fx)[ _.]*rate|kurs\b)"

_TOTAL = rf"(?i)^(?:\*+|[*\s]*(?:{TOTAL_WORDS})\s*(?::.*|\(.*\))?)$"
_TOTAL_STEMS = "(?i-u:total|totaal|summe|gesamt)|합계|소계"
_OF_WHAT = r"for|of|[\d,.]+|units|vehicles|assets|parts|rows|records|orders|costs?|fleet"  # not TOTAL 15W40
_SUBTOTAL = rf"(?i){_TOTAL}|^(?:{TOTAL_WORDS})\s+(?:{_OF_WHAT})(?:[\s:]|$)|\s(?:{TOTAL_WORDS}):?$"


@dataclass(frozen=True, slots=True)
class Grid:
    """`columns` are tidy cells by place, and `cells` ours by name.

    `is_furniture` marks repeated headers, totals, rules, titles and bands.
    """

    layout: Layout
    columns: dict[int, Coded]
    cells: dict[str, Coded]
    shapes: Shapes
    is_furniture: Mask
    is_other_header: Mask
    is_remark: Mask  # words in the first cell and nothing else
    is_dated_total: Mask  # labelled as a total where the id goes, and yet dated as a record is
    says_total: Mask  # in any cell

    def of_rows(self, rows: Places, columns: dict[int, Coded]) -> "Grid":
        """A grid of records, each made from one of these rows."""
        none = np.zeros(len(rows), bool)
        shapes = Shapes(self.shapes.width[rows], self.shapes.is_whole[rows], self.shapes.ends_empty[rows])
        cells = _our_cells(columns, self.layout)
        return Grid(
            self.layout,
            columns,
            cells,
            shapes,
            none,
            none,
            none,
            self.is_dated_total[rows],
            self.says_total[rows],
        )


def build_grid(blocks: Iterable[pl.Series], layout: Layout, titles: Collection[str]) -> Grid:
    """`titles` are the rows above the header, which reports repeat on each page.

    A band's column has its value on the band's own rows, and is empty on all others.
    """
    wanted = sorted({*layout.used, *_currency(layout).values()} or {0})

    def cut(text: pl.Series) -> tuple[list[Coded], Shapes, pl.DataFrame, Places]:
        cells, shapes = split_rows(text, layout.separator, len(layout.header), wanted)
        bands = [_band(text, layout.separator, pattern, titles) for pattern in layout.rules.bands.values()]
        return cells + bands, shapes, _looks(text, layout.separator, titles), _headings(text, layout)

    def whole(at: int) -> Coded:
        column = Coded.joined([block[at] for block in cells])
        return column if at >= len(wanted) else Coded(column.codes, tidy(column.values, layout.rules.empty))

    cells, shapes, looks, headings = zip(*in_pairs(cut, blocks), strict=True)
    bands = [layout.names.index(name, len(layout.header)) for name in layout.rules.bands]
    columns = dict(zip(wanted + bands, in_pairs(whole, range(len(wanted + bands))), strict=True))
    ours = _our_cells({place: columns[place] for place in wanted}, layout)
    look, heading = pl.concat(looks), np.concatenate(headings)
    is_furniture = look["is_bare"].to_numpy() | (heading == 1) | _totals(ours, layout, look["has_total"])
    is_dated_total = _dated_totals(ours, layout, look.height)
    for place in bands:
        columns[place] = columns[place].without(heading == 1)
        is_furniture |= columns[place].filled()
    marks = (heading == 2, look["is_remark"].to_numpy(), is_dated_total, look["says_total"].to_numpy())
    return Grid(layout, columns, ours, Shapes.joined(shapes), is_furniture & ~is_dated_total, *marks)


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
    named = max((place + 1 for place, name in enumerate(grid.layout.header) if name), default=full)
    is_fine |= is_short & (widths >= named) & (widths == usual)
    writes_empty_ends = (grid.shapes.ends_empty[rows] & (widths >= full)).any()
    if not writes_empty_ends and is_short.mean() >= 0.02 and is_short[:-1].any():
        is_fine |= is_short  # but a last row that alone is short was cut off
    is_misshapen: Mask = ~(is_fine & grid.shapes.is_whole[rows])
    return is_misshapen


def _currency(layout: Layout) -> dict[str, int]:
    simple = [simplify(name) for name in layout.header]
    cost = layout.rules.compute.get("total_cost") or layout.heading("total_cost")
    is_converted = re.search(f"{OWN_CURRENCY}|{EXCHANGE_RATE}", cost)
    return {CURRENCY: simple.index("currency")} if "currency" in simple and not is_converted else {}


def _our_cells(columns: dict[int, Coded], layout: Layout) -> dict[str, Coded]:
    places = dict(layout.places) | _currency(layout)
    return {name: _as_field(columns[at], name, layout) for name, at in places.items() if at in columns}


def _as_field(column: Coded, name: str, layout: Layout) -> Coded:
    declared = FIELDS[layout.kind].get(name)
    if declared is None or declared.type is str:
        return column
    values = without_blank_figures(column.values)
    if declared.type is date:
        days = Coded.of(days_of(values, layout.rules.timezone))  # far fewer than their times
        return Coded(days.codes[column.codes], days.values)
    return Coded(column.codes, values)


def _band(text: pl.Series, separator: str, pattern: str, titles: Collection[str]) -> Coded:
    """Only rows that have the pattern's first word, or else just one cell, are cut into cells."""
    mark, word = mark_pattern(separator), re.match(r"\w*", pattern)
    lone = rf'^[\s{mark}]*(?:"[^"]*"|[^{mark}]*)[\s{mark}]*$'
    likely = text.str.contains(f"(?i){word[0]}" if word and word[0] else lone if pattern[0] in "{*" else "")
    rows = (likely & ~text.is_in(list(titles))).arg_true()
    values = pl.Series(
        [band_value(split_row(row, separator), pattern) for row in text.gather(rows)], dtype=pl.String
    )
    return Coded.of(pl.repeat(None, len(text), dtype=pl.String, eager=True).scatter(rows, values))


def _looks(text: pl.Series, separator: str, titles: Collection[str]) -> pl.DataFrame:
    row, mark = pl.col("text"), mark_pattern(separator)
    words = rf'"[^"]*\pL[^"]*"|[^{mark}]*\pL[^{mark}]*'
    looks = text.to_frame("text").select(
        is_bare=row.str.contains(rf'^[-=_+"\s{mark}]*$') | row.is_in(list(titles)),
        has_total=row.str.contains(
            rf'(?i)^[-\d.,"\s{mark}]*(?:\*+ *(?:{mark}|$)|(?:\w+ )?(?:{TOTAL_WORDS})\b)'
        ),
        says_total=row.str.contains(_TOTAL_STEMS),
        is_remark=row.str.contains(rf'^(?:{words})["\s{mark}]*$'),
    )
    lone = looks["is_remark"].arg_true()  # the search for several words is slow, and few rows need it
    has_words = text.gather(lone).str.contains(r"\S +[^\s,;|]|^#")
    return looks.with_columns(looks["is_remark"].scatter(lone, has_words))


def _headings(text: pl.Series, layout: Layout) -> Places:
    """1 for the header again, 2 for a header with other columns or another order, else 0."""
    ours = [simplify(name) for name in layout.header]
    named = {ours[place] for place in layout.used}
    anchor = [
        layout.header[at] for _, at in (*layout.places, *layout.operands) if at in layout.used and ours[at]
    ][:1]
    found = np.zeros(len(text), np.int8)
    for at in text.str.contains_any(anchor, ascii_case_insensitive=True).arg_true() if anchor else ():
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
        if name == "date":  # unlike an id, no date has such a word
            is_total |= column.where(column.values.str.contains(f"(?i)^{TOTAL_LABEL}"))
        is_total |= column.where(column.values.str.contains(_SUBTOTAL)) & is_undated
        is_undated = column.where(column.values.is_null())
        is_keyless &= is_undated
    is_total |= is_keyless & bool(keys)
    return is_total
