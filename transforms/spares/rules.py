"""The settings that the stock follows."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np
import polars as pl

from models.arrays import Floats


class StockRules(Protocol):
    @property
    def protection(self) -> float: ...
    @property
    def cover_days(self) -> float: ...
    @property
    def fleet_protection(self) -> float | None: ...
    @property
    def spares_budget(self) -> float | None: ...
    @property
    def fill_target(self) -> float | None: ...
    @property
    def fill_by_criticality(self) -> Mapping[Any, float]: ...
    @property
    def same_fill(self) -> bool: ...
    @property
    def stock_budget(self) -> float | None: ...
    @property
    def availability_target(self) -> float | None: ...
    @property
    def downtime_cost(self) -> float: ...
    @property
    def holding_rate(self) -> float: ...
    @property
    def safety_factor(self) -> float | None: ...
    @property
    def grounding_parts(self) -> Sequence[str]: ...
    @property
    def stock_levels(self) -> Mapping[str, tuple[int, int]]: ...


class StoreRules(Protocol):
    @property
    def supplied_by(self) -> str | None: ...
    @property
    def transit_days(self) -> float | None: ...


Rules = Callable[[str], StockRules]


def setting(items: pl.DataFrame, rules: Rules, name: str) -> Floats:
    """For each row, a number from its fleet's settings; NaN where it is not set."""
    values = {fleet: getattr(rules(fleet), name) for fleet in items["fleet"].unique()}
    return np.array([values[fleet] for fleet in items["fleet"]], dtype=float)
