"""The rows of `ops.rejects`."""

from collections.abc import Callable

import numpy as np
import polars as pl

from transforms.inputs.plans import SheetPlan
from transforms.inputs.spans import Numbers
from warehouse.tables.ledger import BLOCK_ROWS, REJECTS


class Rejects:
    """Gathers rejected rows into blocks, and counts them against their sheets."""

    def __init__(self, write: Callable[[pl.DataFrame], None]) -> None:
        self._write = write
        self._waiting: list[pl.DataFrame] = []
        self._rows = 0
        self._lines: dict[SheetPlan, list[Numbers]] = {}

    def add(self, plan: SheetPlan, lines: Numbers, row_ids: Numbers, reasons: pl.Series | str) -> None:
        plan.rejected += len(lines)
        self._lines.setdefault(plan, []).append(lines)
        rows = pl.DataFrame({"line": lines, "row_id": row_ids}).with_columns(
            reason=pl.lit(reasons),
            file=pl.lit(plan.entry["file"]),
            sheet=pl.lit(plan.sheet, pl.String),
            sheet_id=pl.lit(plan.entry["sheet_id"]),
        )
        self._waiting.append(REJECTS.conform(rows))
        self._rows += len(lines)
        if self._rows >= BLOCK_ROWS:
            self.flush()

    def refuse(self, plans: list[SheetPlan]) -> None:
        """All rows of the sheets of records that cannot be read as they stand."""
        for plan in plans:
            if plan.problem and plan.kind:
                row_ids, lines = plan.body()
                is_new = ~np.isin(lines, np.concatenate([lines[:0], *self._lines.get(plan, ())]))
                plan.read, plan.filtered = plan.rejected + int(is_new.sum()), 0
                plan.added = plan.read - len(lines)
                self.add(
                    plan,
                    lines[is_new],
                    row_ids[is_new],
                    f"the file is refused: {plan.problem.split('. ')[0]}",
                )

    def flush(self) -> None:
        if self._waiting:
            for block in pl.concat(self._waiting).sort("sheet_id", "line").iter_slices(BLOCK_ROWS):
                self._write(block)
        self._waiting, self._rows = [], 0
