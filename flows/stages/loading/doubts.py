"""Doubts that only the text of the rows can raise. Each is noted on its sheet's plan."""

import re
from collections.abc import Iterable
from decimal import Decimal

import numpy as np
import polars as pl

from flows.stages.loading.plans import Plan
from transforms.findings import counted, some_of
from transforms.parsing.coded import Coded, Mask, Places
from transforms.parsing.grids import CURRENCY, Grid
from transforms.parsing.headers import FIELDS
from transforms.parsing.merging import Identities
from transforms.parsing.numbers import labels
from transforms.parsing.rows import split_row


def titles(plan: Plan) -> list[str]:
    """The rows above the header. Any that look like records are noted instead."""
    assert plan.layout is not None
    above, width = plan.head[: plan.header_at], len(plan.layout.header)
    figures = {text: [c for c in split_row(text, plan.layout.separator) if c.strip()] for text in above}
    full = [text for text, cells in figures.items() if len(cells) >= max(3, 0.7 * width)]
    if full := [text for text in full if any(re.match(r"[\d\W]{4,}$", cell) for cell in figures[text])]:
        doubt = (
            f"the {counted(len(full), 'full row')} above the header were not read. Move any records below it."
        )
        plan.notes.append(("rows_above_header", doubt))
    return [text for text in above if text not in full]


def note_defaults(plan: Plan, grid: Grid, places: Places) -> None:
    """Empty kinds count as failures, and short rows are padded: both move results if they are wrong."""
    rules = grid.layout.rules
    if grid.layout.kind == "work_orders" and "kind" in grid.cells and "kind" not in rules.constants:
        column = grid.cells["kind"]
        is_mapped = any("" in codes for codes in rules.values.get("kind", {}).values())
        if not is_mapped and column.values.has_nulls() and column.take(places).has_nulls():
            doubt = 'rows with no kind count as corrective. If they are not, list "" under `values.kind`.'
            plan.notes.append(("reading_assumed", doubt))
    if (grid.shapes.width[places] <= max(place for _, place in grid.layout.places)).any():
        doubt = "rows with fewer cells than the header are read as having empty cells at the end."
        plan.notes.append(("reading_assumed", f"{doubt} If they were cut short, export the file again."))


def note_labels(grid: Grid, sheets: Iterable[tuple[Plan, Places]]) -> None:
    """Records which currencies or measures each column of numbers names."""
    figures = [name for name, field in FIELDS[grid.layout.kind].items() if field.type in (float, Decimal)]
    labelled = {}
    for name, column in grid.cells.items():
        if name == CURRENCY:
            labelled[name] = Coded(column.codes, column.values.str.to_uppercase())
        elif name in figures and column.values.str.contains(r"[^0-9.,=-]").any():
            labelled[name] = Coded(column.codes, labels(column.values))
    for plan, places in sheets if labelled else ():
        for name, column in labelled.items():
            plan.labels[name] = set(column.take(places).drop_nulls().unique())


def note_order_totals(plan: Plan, differing: list[str], lacks_ids: bool) -> None:
    if differing:
        doubt = (
            f'`cost_per = "order"`, but the lines of {counted(len(differing), "order")} of this source have '
            f"different totals, which were added: {some_of(differing)}. "
            "If each line has its own cost, remove that setting."
        )
        plan.notes.append(("order_totals_differ", doubt))
    if lacks_ids:
        doubt = "lines with no order id on one unit and day are taken as one order. Map `order_id`."
        plan.notes.append(("reading_assumed", doubt))


class Overlaps:
    """Watches a merge for rows that gave way to others which may not be the same work."""

    def __init__(self, of: Identities, units: Places, starts: Places) -> None:
        self._of, self._units, self._starts = of, units, starts
        self._stands, self._fell = np.zeros((2, len(units)), bool)

    def see(self, records: Places, stands: Mask) -> None:
        self._stands[records[stands]] = True
        self._fell[records[~stands]] = True

    def note(self, plan: Plan) -> None:
        fell, stood = np.flatnonzero(self._fell & ~self._stands), np.flatnonzero(self._stands)
        if not len(fell):
            return
        gone, kept = self._frame(fell), self._frame(stood)
        unnumbered, numbered = pl.col("order") < 0, pl.col("order") >= 0
        alike = gone.filter(unnumbered).join(kept, on=["content", "layout"], how="semi")
        alike = alike.filter(
            ~pl.col("content").is_in(kept.filter(pl.col("content").is_duplicated())["content"].implode())
        )
        if alike.height and plan.rules.mode == "merge":
            doubt = (
                f"{counted(alike.height, 'row')} of this source equal rows of an earlier file in all columns "
                "that are read, but not in their text, and count once. If they are separate records, map "
                '`order_id` or set `mode = "append"`.'
            )
            plan.notes.append(("rows_taken_as_repeats", doubt))
        moved = (
            gone.filter(numbered)
            .join(kept, on=["order", "unit"], how="anti")
            .join(kept, on="order", how="semi")
        )
        if moved.height:
            doubt = (
                f"{counted(moved['order'].n_unique(), 'order')} of this source were replaced by orders of "
                "the same id on another unit. If separate systems reuse ids, give each a [[sources]] entry."
            )
            plan.notes.append(("order_ids_reused", doubt))
        lost = gone.join(kept, on="content", how="anti").join(kept.filter(numbered), on="order", how="anti")
        if lost.height:
            doubt = (
                f"{counted(lost.height, 'row')} of earlier files were withdrawn, since a later snapshot "
                'spans their dates and lacks them. If the files are not whole, remove `mode = "snapshot"`.'
            )
            plan.notes.append(("rows_withdrawn", doubt))

    def _frame(self, records: Places) -> pl.DataFrame:
        layout = np.searchsorted(self._starts, records, side="right").astype(np.int32)
        columns = {"content": self._of.content, "order": self._of.order, "unit": self._units}
        return pl.DataFrame({name: codes[records] for name, codes in columns.items()} | {"layout": layout})
