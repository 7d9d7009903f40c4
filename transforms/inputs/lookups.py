"""Columns that a source takes from another table, by a key."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from transforms.inputs.parsing.coded import Coded
from transforms.inputs.parsing.grids import build_grid
from transforms.inputs.parsing.layouts import Refusal, find_layout, separators_to_try
from transforms.inputs.parsing.rules import Lookup, Rules
from transforms.inputs.parsing.text import parse_ids
from transforms.inputs.plans import SheetPlan, read_heads
from transforms.inputs.spans import RowText


def lookup_table(lookup: Lookup, plans: Sequence[SheetPlan], read_rows: RowText) -> pl.DataFrame:
    """`key`, and each wanted column by its number. The latest row of a key stands."""
    wanted = {str(at): [header] for at, header in enumerate(lookup.columns)}
    frames, problem = [], "no file or query has that name"
    for plan in (plan for plan in plans if plan.is_named_by(lookup) and plan.spans.count):
        own, entry = plan.rules, plan.entry
        # Any list with a key reads as a roster does.
        rules = Rules(
            kind="units",
            columns=wanted | {"unit_id": [lookup.matches or lookup.key]},
            header_rows=own.header_rows,
        )
        read_heads(read_rows, [plan])
        try:
            layout, at = find_layout(
                plan.head, rules, separators_to_try(own, entry["separator"], entry["format"] == "text"), ""
            )
        except Refusal:
            layout = None
        if layout is None or layout.absent or not wanted.keys() <= dict(layout.places).keys():
            problem = f"{plan.name} lacks a column that it names"
            continue
        if len(row_ids := plan.spans.row_ids()[at + 1 :]):
            distinct, places = np.unique(row_ids, return_inverse=True)
            cells = build_grid(plan.text(read_rows, distinct), layout, ()).cells
            frames.append(pl.DataFrame({name: cells[name].take(places) for name in ("unit_id", *wanted)}))
    if not frames:
        raise Refusal(
            f'its `lookup` in "{lookup.files[0]}" finds no rows: {problem}. Add the export, or mend that.'
        )
    rows = pl.concat(frames)
    return rows.with_columns(key=as_key(rows["unit_id"])).drop_nulls("key").unique("key", keep="last")


def as_key(cells: pl.Series) -> pl.Series:
    """A plate is typed with spaces and without, and a number with a `#`."""
    return parse_ids(cells).str.to_uppercase().str.replace_all("[ #]", "")


def looked_up(keys: Coded, table: pl.DataFrame, count: int) -> list[Coded]:
    found = as_key(keys.values).to_frame("key").join(table, on="key", how="left", maintain_order="left")
    columns = (Coded.of(found[str(at)]) for at in range(count))
    return [column.at(keys.codes) for column in columns]
