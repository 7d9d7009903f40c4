"""Each item's stock and order."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from models.forecast.arrays import YEAR
from models.spares.distribution import Demand, Table, tabulate
from models.spares.rates import Rates
from models.spares.stock import Terms, order_for
from transforms.forecast.calendar import MONTH_DAYS
from transforms.frames import float_column
from transforms.spares.rules import Rules, setting


@dataclass(frozen=True, slots=True)
class Stock:
    """`rows` are in the order of the arrays, and `row` numbers them."""

    rows: pl.DataFrame
    demand: Demand
    table: Table


def with_store(items: pl.DataFrame) -> pl.DataFrame:
    """Adds `position`, and settles `unit_price`. A store that fleets share is split by their use."""
    held = pl.col("on_hand").fill_null(0) + pl.col("on_order").fill_null(0) - pl.col("due_out").fill_null(0)
    is_known = pl.any_horizontal(pl.col("on_hand", "on_order", "due_out").is_not_null())
    return items.with_columns(
        position=pl.when(is_known).then(held * pl.col("share").fill_null(1)),
        unit_price=pl.coalesce(pl.col("unit_price").cast(pl.Float64), "paid"),
    )


def stock_of(items: pl.DataFrame, rates: Rates, rules: Rules) -> Stock:
    by_time = items["cover_usage"].is_null().to_numpy()
    level, cover_days = setting(items, rules, "protection"), setting(items, rules, "cover_days")
    months, lasting = np.where(by_time, cover_days / MONTH_DAYS, YEAR), float_column(items, "lasting")
    demand, yearly = rates.times(lasting).over(months), float_column(items, "yearly")
    table, expected = tabulate(demand), yearly * lasting * months / YEAR
    spares = table.stock_for(level)
    cut_off = tabulate(rates.times(lasting).at_upper_bound().over(months)).stock_for(level)
    position, price = float_column(items, "position"), float_column(items, "unit_price")
    lead = np.where(by_time, float_column(items, "lead_time_days") / MONTH_DAYS, np.nan)
    terms = Terms(
        level,
        lead,
        price,
        position,
        *(setting(items, rules, name) for name in ("order_cost", "holding_rate", "safety_factor")),
    )
    order, annual = order_for(rates, terms, spares, expected), np.where(by_time, yearly, np.nan)
    figures = {
        "row": np.arange(items.height),
        "annual_demand": annual,
        "cover_days": np.where(by_time, cover_days, np.nan),
        "expected": expected,
        "spares": spares,
        "protection": table.protection(spares),
        "fill_rate": table.fill_rate(spares),
        "spares_cut_off": np.maximum(cut_off, spares),
        "reorder_point": order.reorder_point,
        "target_stock": order.target,
        "present_protection": np.where(np.isnan(position), np.nan, table.protection(np.nan_to_num(position))),
        "to_order": order.to_order,
        "cost": order.to_order * price,
        "stock_cost": order.lasting * price,
        "annual_cost": annual * price,
    }
    rows = items.with_columns(pl.DataFrame(figures, nan_to_null=True))
    return Stock(rows.with_columns(is_urgent=pl.col("position") < pl.col("reorder_point")), demand, table)
