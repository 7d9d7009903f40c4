"""The mistakes that real exports have."""

import numpy as np
import polars as pl

MISTYPED_SHARE = 0.004
_BAD_CELLS = (("date", "2024-02-30"), ("unit_id", None), ("labor_cost", "see invoice"), ("kind", "warranty?"))


def mistype_meters(readings: pl.DataFrame, random: np.random.Generator) -> tuple[pl.DataFrame, int]:
    """A digit too many, a digit too few or a zero, in a few readings; and how many they are."""
    meters = readings["meter"].to_numpy().copy()
    wrong = np.flatnonzero((random.random(len(meters)) < MISTYPED_SHARE) & (meters >= 1000))
    typed = [meters[wrong] * 10 + 7, meters[wrong] // 10, np.zeros_like(wrong)]
    meters[wrong] = np.choose(random.integers(0, 3, len(wrong)), typed)
    return readings.with_columns(meter=meters), len(wrong)


def mistype_cost(orders: pl.DataFrame) -> tuple[pl.DataFrame, str | None]:
    """One truck service whose labour lost its decimal point; and its order id."""
    cost = pl.col("labor_cost")
    is_plain = (pl.col("description") == "Service") & cost.is_between(200, 260)
    candidates = orders.select(pl.arg_where(is_plain)).to_series()
    if len(candidates) < 50:
        return orders, None
    row = candidates[len(candidates) // 2]
    typed = pl.when(pl.int_range(pl.len()) == row).then(cost * 100).otherwise(cost)
    return orders.with_columns(labor_cost=typed.cast(orders.schema["labor_cost"])), orders["order_id"][row]


def void_rows(orders: pl.DataFrame, retired: pl.Series) -> tuple[pl.DataFrame, int]:
    """Rows that must reach no result, as text, and how many of them are to be rejected.

    The others are cancelled, or booked to a unit that has long been retired.
    """
    changes = [{column: typed} for column, typed in _BAD_CELLS] + [{"status": "cancelled"}] * 3
    changes += [{"unit_id": unit, "meter": None} for unit in retired.head(1)]
    latest = orders.tail(400).filter(pl.col("part_id").is_null()).tail(len(changes)).cast(pl.String)
    rows = [
        row | change | {"order_id": f"{row['order_id']}A"}
        for row, change in zip(latest.to_dicts(), changes, strict=False)
    ]
    return pl.DataFrame(rows, schema=latest.schema), min(len(rows), len(_BAD_CELLS))
