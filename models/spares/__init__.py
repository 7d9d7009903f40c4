"""How many spares, and what they protect. See docs/spares.md."""

from models.spares.formulas import (
    StockTarget,
    distinct_protection,
    failures_at,
    parallel_reliability,
    protection,
    required_reliability,
    spares_for,
    standby_mtbf,
    standby_reliability,
    stock_target,
)

__all__ = [
    "StockTarget",
    "distinct_protection",
    "failures_at",
    "parallel_reliability",
    "protection",
    "required_reliability",
    "spares_for",
    "standby_mtbf",
    "standby_reliability",
    "stock_target",
]
