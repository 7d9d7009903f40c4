"""Doubts that only the text of the rows can raise. Each is noted on its sheet's plan."""

import re
from collections.abc import Iterable
from decimal import Decimal

import numpy as np
import polars as pl

from models.wording import counted, some_of
from transforms.inputs.parsing.coded import Coded, Places
from transforms.inputs.parsing.grids import CURRENCY, Grid
from transforms.inputs.parsing.headers import FIELDS
from transforms.inputs.parsing.numbers import labels
from transforms.inputs.parsing.records import Records
from transforms.inputs.plans import SheetPlan
from warehouse.tables.inputs import RECORDS
from warehouse.tables.row_text import split_row

_FEW_CREDITS = 5


def titles(plan: SheetPlan) -> list[str]:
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


def note_defaults(plan: SheetPlan, grid: Grid, places: Places) -> None:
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


def note_repeated_ids(plan: SheetPlan, records: Records, places: Places) -> None:
    key = RECORDS[records.layout.kind].key
    if key and 2 * len(np.unique(records.hashes(list(key))[places])) < len(places):
        doubt = (
            f"read as a list of {plan.kind}, yet most rows repeat an id, and only the last of each counts. "
            "If they are events, set `kind` and `columns`."
        )
        plan.notes.append(("ids_repeated", doubt))


def note_negatives(plan: SheetPlan, records: Records, places: Places) -> None:
    for name in ("quantity", "total_cost"):
        values = records.fields[name].typed if name in records.fields else None
        if values and (values.values < 0).any():
            signs = (values.values.cast(pl.Float64).sign().fill_null(0)).to_numpy()[values.codes[places]]
            if signs.sum() < -_FEW_CREDITS:
                doubt = (
                    f"{name} is mostly negative, which is read as returns or credits. If the export writes "
                    f'it so, set `negate = ["{name}"]`.'
                )
                plan.notes.append(("mostly_negative", doubt))


def note_labels(grid: Grid, sheets: Iterable[tuple[SheetPlan, Places]]) -> None:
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


def note_order_totals(plan: SheetPlan, differing: list[str], lacks_ids: bool) -> None:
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
