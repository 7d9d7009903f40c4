"""A sheet's first rows, and their cells as the loader's own steps leave them."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from transforms.inputs.parsing.grids import build_grid
from transforms.inputs.parsing.headers import HEAD_ROWS, unique_names
from transforms.inputs.parsing.layouts import LINE, Layout
from transforms.inputs.parsing.rules import Rules
from transforms.inputs.plans import SheetPlan
from transforms.inputs.row_findings import titles
from transforms.inputs.spans import NO_SPANS, Rows
from transforms.inputs.steps import take_steps
from warehouse.tables.row_text import split_row

_DATE = r"\s*\d+[-/.]\w+[-/.]\d"


@dataclass(frozen=True, slots=True, eq=False)
class Sample:
    """`entry` is what the ledger would say of the sheet, and `rows` have `line` and `text`."""

    entry: dict[str, Any]
    rows: pl.DataFrame
    is_whole: bool


def cells_of(
    sample: Sample, rules: Rules, header: tuple[str, ...], header_at: int, periods: Mapping[int, str]
) -> pl.DataFrame:
    """Every column as text, under its header, without titles, totals and rows of too many cells."""
    text, every = sample.rows["text"], tuple((str(at), at) for at in range(len(header)))
    separator, steps = sample.entry["separator"], tuple((period, at) for at, period in periods.items())
    # Before the columns are known, a total is a row that says so and has no first cell and no date.
    rows = (split_row(row, separator)[: len(header)] for row in text[header_at + 1 :].head(HEAD_ROWS))
    dated = Counter(at for row in rows for at, cell in enumerate(row) if re.match(_DATE, cell))
    keys = (("unit_id", 0), *(("date", at) for at, _ in dated.most_common(1)))
    layout = Layout(rules, "work_orders", separator, header, keys, every, steps)
    plan = SheetPlan(
        sample.entry,
        NO_SPANS,
        rules,
        0,
        head=text.head(HEAD_ROWS).to_list(),
        layout=layout,
        header_at=header_at,
    )
    grid, places = (
        build_grid([text[header_at + 1 :]], layout, titles(plan)),
        np.arange(len(text) - header_at - 1),
    )
    amounts = {
        at for at, column in grid.columns.items() if column.values.str.contains(r"^=-?\d|\d[.,]\d\d?$").any()
    }
    is_record = ~grid.is_furniture & grid.shapes.is_whole
    grid, _ = take_steps(
        grid, [plan], [Rows(places, places, places)], is_record, amounts=amounts | set(periods)
    )
    names = unique_names(layout.names)
    found = ((names[at], column) for at, column in sorted(grid.columns.items()) if names[at] != LINE)
    return pl.DataFrame(column.values.gather(column.codes).alias(name) for name, column in found)
