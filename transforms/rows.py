"""Rows of many fleets, gathered as arrays: a frame for each of thousands of fleets would be slow."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from transforms.findings import Finding, findings_frame
from warehouse.schema import Table
from warehouse.tables.ops import FINDINGS


@dataclass(slots=True)
class Rows:
    fleets: list[str] = field(default_factory=list)
    blocks: list[dict[str, Any]] = field(default_factory=list)

    def add(self, fleet: str, **columns: Any) -> None:
        """The columns are broadcast against each other, so a single value stands for all rows."""
        self.fleets.append(fleet)
        self.blocks.append(
            dict(zip(columns, map(np.ravel, np.broadcast_arrays(*columns.values())), strict=True))
        )

    def frame(self, units: pl.DataFrame | None = None) -> pl.DataFrame:
        """The column `row`, a unit's place in `units` or −1, becomes `unit_id`."""
        if not self.blocks:
            return pl.DataFrame()
        arrays = {name: np.concatenate([block[name] for block in self.blocks]) for name in self.blocks[0]}
        columns = {name: each.tolist() if each.dtype == object else each for name, each in arrays.items()}
        sizes = [len(next(iter(block.values()))) for block in self.blocks]
        fleet = pl.Series(self.fleets).gather(np.repeat(np.arange(len(sizes)), sizes))
        frame = pl.DataFrame(columns, nan_to_null=True, strict=False).with_columns(fleet=fleet)
        if units is None or "row" not in columns:
            return frame
        return frame.with_columns(unit_id=units["unit_id"].gather(frame["row"].replace(-1, None))).drop("row")


@dataclass(slots=True)
class Outputs:
    """A stage's rows by table, and its findings."""

    rows: dict[Table, Rows] = field(default_factory=lambda: defaultdict(Rows))
    findings: list[Finding] = field(default_factory=list)

    def tables(self, units: pl.DataFrame | None = None) -> dict[Table, pl.DataFrame]:
        made = {table: rows.frame(units) for table, rows in self.rows.items()}
        return made | {FINDINGS: findings_frame(self.findings)}


def cell(values: np.ndarray) -> np.ndarray:
    """An array as the bytes of one row, for a table that only passes between stages."""
    return np.array([values.tobytes()], dtype=object)
