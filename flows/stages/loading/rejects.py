"""Writes `ops.rejects`."""

import polars as pl

from flows.stages.loading.plans import Plan
from warehouse.raw import BLOCK_ROWS, Numbers
from warehouse.store import Store
from warehouse.tables.ledger import REJECTS


class Rejects:
    """Gathers rejected rows into blocks, and counts them against their sheets."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._waiting: list[pl.DataFrame] = []
        self._rows = 0

    def add(self, plan: Plan, lines: Numbers, row_ids: Numbers, reasons: pl.Series | str) -> None:
        plan.rejected += len(lines)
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

    def refuse(self, plan: Plan) -> None:
        """All rows of a sheet of records that cannot be read as it stands."""
        row_ids, lines = plan.body()
        plan.read = len(lines)
        self.add(plan, lines, row_ids, f"the file is refused: {(plan.problem or '').split('. ')[0]}")

    def flush(self) -> None:
        if self._waiting:
            for block in pl.concat(self._waiting).sort("sheet_id", "line").iter_slices(BLOCK_ROWS):
                self._store.append(REJECTS, block)
        self._waiting, self._rows = [], 0
