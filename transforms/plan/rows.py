"""Rows of many fleets, gathered as arrays: a frame for each of thousands of fleets would be slow."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike


@dataclass(slots=True)
class Rows:
    fleets: list[str] = field(default_factory=list)
    blocks: list[dict[str, Any]] = field(default_factory=list)

    def add(self, fleet: str, **columns: ArrayLike) -> None:
        """A single value stands for a whole column."""
        self.fleets.append(fleet)
        self.blocks.append(dict(zip(columns, np.broadcast_arrays(*columns.values()), strict=True)))

    def frame(self, units: pl.DataFrame) -> pl.DataFrame:
        """The column `row`, a unit's place in `units` or −1, becomes `unit_id`."""
        if not self.blocks:
            return pl.DataFrame()
        columns = {name: np.concatenate([block[name] for block in self.blocks]) for name in self.blocks[0]}
        sizes = [len(next(iter(block.values()))) for block in self.blocks]
        fleet = pl.Series(self.fleets).gather(np.repeat(np.arange(len(sizes)), sizes))
        frame = pl.DataFrame(columns, nan_to_null=True).with_columns(fleet=fleet)
        if "row" not in columns:
            return frame
        return frame.with_columns(unit_id=units["unit_id"].gather(frame["row"].replace(-1, None))).drop("row")
