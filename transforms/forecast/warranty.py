"""Which failures a warranty paid for, and the share that the owner will pay in each year ahead."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from models.arrays import Flags, Floats, ratio
from models.forecast.years import Paths
from transforms.findings import Finding
from transforms.forecast.index import ForecastIndex, ints, looked_up
from warehouse.tables.names import UNIT


@dataclass(frozen=True, slots=True)
class Cover:
    """`paid` are the failures that were not free. `free` is each series' share of those under warranty."""

    paid: pl.DataFrame
    free: Floats

    @classmethod
    def of(cls, index: ForecastIndex, failures: pl.DataFrame, units: pl.DataFrame) -> Self:
        """`units` have the age that each is `covered_until`."""
        warranted, size = units.filter(pl.col("covered_until") > 0), index.series.height
        if warranted.is_empty():
            return cls(failures, np.zeros(size))
        covered = looked_up(failures.with_row_index("row"), warranted.select(*UNIT, "covered_until"), UNIT)
        covered = covered.filter(pl.col("age") <= pl.col("covered_until"))
        free = covered.filter(pl.col("cost").fill_null(0) == 0)
        paid = failures.filter(pl.repeat(True, failures.height, eager=True).scatter(free["row"], False))
        return cls(paid, ratio(*(np.bincount(ints(rows, "s"), minlength=size) for rows in (free, covered))))

    @property
    def matters(self) -> Flags:
        return self.free > 0

    def paid_share(self, paths: Paths) -> Floats:
        """By series and year."""
        return 1 - self.free[:, None] * (1 - paths.paid)

    def findings(self, index: ForecastIndex) -> list[Finding]:
        is_unknown = self.matters & (np.bincount(ints(self.paid, "s"), minlength=len(self.free)) == 0)
        message = (
            "Every repair so far was free under the warranty, so the records do not say what one will cost "
            "after it. The cost forecast leaves those repairs out, and is too low from then on."
        )
        fleets = index.series.filter(is_unknown & index.family.is_whole)["fleet"]
        return [Finding("warranty_hides_cost", message, fleet, severity="warning") for fleet in fleets]
