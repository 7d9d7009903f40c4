"""Costs of work orders: totals filled from their parts, and totals that are repeated on each line."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from models.wording import counted, some_of
from transforms.findings import Finding
from transforms.inputs.parsing.coded import Mask

_AMOUNTS = ("parts_cost", "labor_cost", "total_cost", "labor_hours", "downtime_hours")
_TIES = ("date", "unit_id", "kind", "component", "position", "part_id", "action", "status", "quantity")


def with_total_cost(lines: pl.DataFrame) -> pl.DataFrame:
    parts = [pl.col(name) for name in ("parts_cost", "labor_cost") if name in lines.columns]
    if not parts:
        return lines
    added = pl.when(pl.any_horizontal(part.is_not_null() for part in parts)).then(pl.sum_horizontal(parts))
    return lines.with_columns(total_cost=pl.coalesce("total_cost", added) if "total_cost" in lines else added)


def totals_among(is_labelled: Mask, amounts: NDArray[np.float64]) -> Mask:
    """The labelled rows that equal the sum of the rows since the last one, or until the next, if most do."""
    labelled = np.flatnonzero(is_labelled)
    sums = np.r_[0, np.cumsum(np.where(is_labelled, 0, amounts))]
    runs = np.diff(sums[np.r_[0, labelled, len(amounts)]])
    own = amounts[labelled]
    is_sum = max(
        ((np.abs(run - own) < 0.02) & (own != 0) for run in (runs[:-1], runs[1:])), key=np.count_nonzero
    )
    is_total = np.zeros(len(amounts), bool)
    is_total[labelled[is_sum]] = 2 * is_sum.sum() >= np.count_nonzero(own)
    return is_total


def once_per_order(lines: pl.DataFrame) -> pl.DataFrame:
    """An amount that all of an order's lines repeat stays on one of them, and is 0 on the others.

    That line is chosen by its values, so that the order of rows cannot move a cost between components.
    Amounts that differ within an order are the lines' own. Without ids, a unit's day is one order.
    """
    ties = [name for name in (*_TIES, *_AMOUNTS) if name in lines.columns]
    order = pl.col("order_id") if "order_id" in lines else pl.lit(None, pl.String)
    day = pl.concat_str(pl.lit("\0"), "unit_id", pl.col("date").cast(pl.String))
    ranked = lines.with_row_index("_place").with_columns(_order=pl.coalesce(order, day))
    ranked = ranked.sort(pl.col("status") == "cancelled", *ties, nulls_last=True)
    if "total_cost" in lines:  # a line with only its parts' cost must not add that to the order's total
        has_total = pl.col("total_cost").is_not_null().any().over("_order")
        ranked = ranked.with_columns(_has_total=has_total)
    for name in (name for name in _AMOUNTS if name in lines.columns):
        amount = pl.col(name)
        is_repeat = ~pl.struct("_order", name).is_first_distinct() & amount.is_not_null()
        is_shared = (amount.filter(amount != 0).n_unique() == 1).over("_order")
        ranked = ranked.with_columns(pl.when(is_repeat & is_shared).then(amount - amount).otherwise(amount))
    if "total_cost" in lines:
        total = pl.when("_has_total").then(pl.col("total_cost").fill_null(0))
        ranked = ranked.with_columns(total.alias("total_cost"))
    return ranked.sort("_place").select(lines.columns)


def orders_with_differing_totals(lines: pl.DataFrame) -> list[str]:
    """Orders that still have several totals after `once_per_order`."""
    if not {"order_id", "total_cost"} <= set(lines.columns):
        return []
    orders = lines.filter(pl.col("total_cost") != 0)["order_id"].drop_nulls()
    return orders.filter(orders.is_duplicated()).unique().sort().to_list()


def rolled_up(parents: pl.DataFrame) -> tuple[pl.DataFrame, list[Finding]]:
    """The parent orders whose cost holds their tasks'. Each has its `own` cost and that `of_tasks`.

    Where most equal their tasks' sum, one that is dearer has costs of its own on top.
    """
    excess = (pl.col("own") - pl.col("of_tasks")).cast(pl.Float64)
    equal, dearer = parents.filter(excess.abs() <= 0.02), parents.filter(excess > 0.02)
    is_habit = 2 * equal.height >= parents.height
    found, findings = pl.concat([equal, dearer]) if is_habit else equal, []
    if found.height:
        message = (
            f"The cost of {counted(found.height, 'parent order')} holds that of their tasks, "
            f"{found['of_tasks'].sum():,.2f}, which counts once."
        )
        findings.append(Finding("parents_rolled_up", message))
    if not is_habit and equal.height + dearer.height >= 0.9 * parents.height:
        amount = float(dearer["of_tasks"].sum())
        message = (
            f"{counted(dearer.height, 'parent order')} ({some_of(dearer['order_id'].to_list())}) cost "
            "more than their tasks, and both "
            f"count. If a parent's cost holds its tasks', costs are too high by {amount:,.2f}: leave "
            "the tasks out with `keep`."
        )
        findings.append(Finding("parents_may_hold_tasks", message, severity="warning", amount=amount))
    return found, findings
