"""Tonight's order, and the stock that is not needed."""

import numpy as np
import polars as pl

from models.arrays import Flags, Floats, group_totals
from models.spares.distribution import pooled
from models.spares.policy import whole_packs
from models.units import YEAR
from transforms.frames import float_column, ints
from transforms.spares.rules import Rules
from transforms.spares.stock import Stock
from transforms.spares.stores import pack_of, pinned
from warehouse.tables.inputs import DISCONTINUED

_DEAD_MONTHS = 2 * YEAR - 0.5  # with no issue


def with_orders(stock: Stock, levels: dict[str, Floats], rules: Rules) -> pl.DataFrame:
    """A part that fleets share has its levels, position and order in one row. The others' are 0."""
    rows = stock.rows
    shelf, price, pack = ints(rows, "shelf"), float_column(rows, "unit_price"), pack_of(rows)
    low, high, fill, held, present = (levels[name] for name in ("low", "high", "fill", "held", "present"))
    planned, expected = (group_totals(shelf, float_column(rows, name)) for name in ("planned", "expected"))
    pins = pinned(rows, rules)
    low, high = (
        np.where(np.isnan(pins[0]), own, pin)[shelf] for own, pin in zip((low, high), pins, strict=True)
    )
    has_rule = ~np.isnan(low)
    high = np.where(has_rule, high, (_spares_together(stock, ~has_rule, rules)[shelf] - planned).clip(min=0))
    stocked = np.nan_to_num(float_column(rows, "position"))
    position = (
        stocked - planned
    )  # pieces for overdue components are needed once, so the levels leave them out
    is_due = position < np.where(has_rule, low, high) - 1e-9
    is_due &= ~rows["part_status"].str.contains(DISCONTINUED).fill_null(False).to_numpy()
    is_due &= rows["declined_by"].is_null().to_numpy()[shelf]
    to_order = np.where(is_due, whole_packs(high - position, pack, float_column(rows, "min_order")), 0.0)
    kept = np.where(has_rule, low, high + planned - expected)
    lasting = np.clip(kept - np.maximum(stocked, 0), 0, to_order)
    least = whole_packs(pack, pack, float_column(rows, "min_order"))
    on_hand = np.maximum(float_column(rows, "on_hand"), 0)
    excess = np.clip(position - high - (least - 1), 0, on_hand)
    own = shelf == np.arange(rows.height)
    figures = {
        "reorder_point": low * own,
        "target_stock": high * own,
        "position": float_column(rows, "position") * own,
        "to_order": to_order * own,
        "cost": to_order * price * own,
        "stock_cost": lasting * price * float_column(rows, "share"),
        "lasting_stock": kept.clip(min=0) * own,
        "line_fill": fill[shelf],
        "stock_value": held[shelf] * price * float_column(rows, "share"),
        "present_stock_value": present[shelf] * price * float_column(rows, "share"),
        "excess": excess * own,
        "excess_value": excess * price * own,
        "dead": on_hand * own,
    }
    is_dead = (pl.col("idle_months").min().over("shelf") >= _DEAD_MONTHS) & (pl.lit(pl.Series(planned)) == 0)
    return (
        rows.with_columns(pl.DataFrame(figures, nan_to_null=True))
        .with_columns(
            pl.col("dead") * is_dead.fill_null(False),
            is_urgent=pl.col("position") - pl.Series(planned * own) < pl.col("reorder_point"),
        )
        .with_columns(
            stocked_for=pl.when("is_for_availability")
            .then(pl.lit("availability"))
            .when(pl.Series(has_rule))
            .then(pl.lit("fill")),
            dead_value=pl.col("dead") * pl.col("unit_price"),
        )
    )


def _spares_together(stock: Stock, is_wanted: Flags, rules: Rules) -> Floats:
    """By row, `spares`; for a shelf that fleets share, the stock that lasts for all of them."""
    spares = float_column(stock.rows, "spares").copy()
    shared = stock.rows.filter(is_wanted).filter(pl.len().over("shelf") > 1)
    for shelf, fleet, members in shared.group_by("shelf", "stocked_by").agg("row").iter_rows():
        spares[shelf] = pooled(stock.table, stock.demand, np.array(members)).stock_for(
            rules(fleet).protection
        )[0]
    return spares
