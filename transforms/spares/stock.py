"""Each item's stock for a cover with no resupply."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from models.spares.distribution import Demand, Table, tabulate
from models.spares.outlook import Outlook
from models.spares.season import mean_over
from models.units import YEAR
from transforms.calendar import MONTH_DAYS
from transforms.frames import float_column
from transforms.spares.rules import Rules, setting

_COUNTS = ("on_hand", "on_order", "in_repair")
POSITION = pl.when(pl.any_horizontal(pl.col(*_COUNTS, "due_out").is_not_null())).then(
    pl.sum_horizontal(_COUNTS) - pl.col("due_out").fill_null(0)
)


@dataclass(frozen=True, slots=True)
class Stock:
    """`rows` are in the order of the arrays, and `row` numbers them."""

    rows: pl.DataFrame
    demand: Demand
    table: Table


def with_store(items: pl.DataFrame) -> pl.DataFrame:
    """Numbers each `row`, and adds the store's `position`. The rows of a part that fleets share have one
    `shelf`, which is the row of the fleet that uses it most, and `share`s that add up to 1."""
    shared = pl.when("is_common").then("part_id")
    first = pl.col("row").sort_by("share", "fleet", descending=[True, False]).first().over(shared)
    return (
        items.with_columns(
            pl.col("share").fill_null(1), pl.col("is_common").fill_null(False), row=pl.int_range(pl.len())
        )
        .with_columns(position=POSITION, shelf=pl.when("is_common").then(first).otherwise("row"))
        .with_columns(
            pl.col("share") / pl.col("share").sum().over("shelf"), stocked_by=pl.col("fleet").gather("shelf")
        )
    )


def stock_of(items: pl.DataFrame, outlook: Outlook, rules: Rules) -> Stock:
    by_time, planned = items["cover_usage"].is_null().to_numpy(), float_column(items, "planned")
    level, cover_days = setting(items, rules, "protection"), setting(items, rules, "cover_days")
    months, yearly = np.where(by_time, cover_days / MONTH_DAYS, YEAR), float_column(items, "yearly")
    factor = float_column(items, "lasting") * mean_over(outlook.season, 0, months)
    rates = outlook.rates.times(factor)
    demand = rates.over(months)
    table = tabulate(demand).plus(planned)
    spares = table.stock_for(level)
    cut_off = tabulate(rates.at_upper_bound().over(months), level.max()).stock_for(level) + planned
    held = float_column(items, "position") * float_column(items, "share")
    annual = np.where(by_time, yearly + planned, np.nan)
    figures = {
        "annual_demand": annual,
        "cover_days": np.where(by_time, cover_days, np.nan),
        "expected": yearly * factor * months / YEAR + planned,
        "spares": spares,
        "protection": table.protection(spares),
        "fill_rate": table.fill_rate(spares),
        "spares_cut_off": np.maximum(cut_off, spares),
        "held": held,
        "present_protection": np.where(np.isnan(held), np.nan, table.protection(np.nan_to_num(held))),
        "annual_cost": annual * float_column(items, "cost_per_use"),
    }
    rows = items.with_columns(pl.DataFrame(figures, nan_to_null=True))
    return Stock(rows, Demand(demand.mean + planned, demand.variance, demand.sizes), table)
