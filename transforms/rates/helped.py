"""The rows that say whether something helped, gathered over the fleets."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from transforms.findings import Finding
from warehouse.schema import Table


@dataclass(slots=True)
class Helped:
    rows: dict[Table, list[dict[str, Any]]] = field(default_factory=lambda: defaultdict(list))
    findings: list[Finding] = field(default_factory=list)

    def add(self, table: Table, fleet: str, **row: Any) -> None:
        """NaN becomes NULL."""
        self.rows[table].append({"fleet": fleet} | {name: each for name, each in row.items() if each == each})

    def tables(self) -> dict[Table, pl.DataFrame]:
        return {table: table.frame(rows) for table, rows in self.rows.items()}
