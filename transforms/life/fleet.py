"""One fleet's inputs."""

from dataclasses import dataclass

import polars as pl

from models.history.history import History
from models.rates.model import FleetModel
from transforms.findings import Finding
from transforms.life.rules import LifeRules


@dataclass(frozen=True, slots=True)
class Fleet:
    """`units` is sorted by id, as the model's are."""

    name: str
    clock: str
    bin_width: float
    rules: LifeRules
    units: pl.DataFrame
    model: FleetModel

    @property
    def history(self) -> History:
        return self.model.history

    @property
    def usage(self) -> float | None:
        return self.history.usage

    @property
    def is_dated(self) -> bool:
        return self.history.cells.edges.size > 0

    def note(
        self, code: str, message: str, amount: float | None = None, share: float | None = None
    ) -> Finding:
        return Finding(code, message, self.name, amount=amount, share=share)

    def warning(self, code: str, message: str) -> Finding:
        return Finding(code, message, self.name, severity="warning")

    def age(self, value: float) -> str:
        return f"{figure(value)} {self.clock}"


def figure(value: float) -> str:
    """`70,711` or `0.9485`."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
