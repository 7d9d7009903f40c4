"""Actuals and forecasts joined into the lines of the budget."""

from collections.abc import Sequence

import polars as pl

from models.budget import cents, inflated
from transforms.budget.years import KEY, YEAR
from warehouse.tables.budget import LINES


def budget_lines(years: pl.DataFrame, actuals: Sequence[pl.DataFrame], account: pl.DataFrame) -> pl.DataFrame:
    """The account's cash lines beside the actuals.

    Stock and running costs have a past only if one is known.
    """
    line, is_past = pl.col("line"), pl.col("period") == "past"
    rows = (
        years.select(
            *YEAR, "period", "starts_on", "ends_on", "inflation", "has_running", years_ahead="rising_years"
        )
        .join(pl.DataFrame({"line": LINES}), how="cross")
        .join(pl.concat(actuals, how="diagonal_relaxed"), on=KEY, how="left")
        .join(account, on=KEY, how="left")
        .filter(
            ~line.is_in(["spares", "running"]) | ~is_past | pl.col("actual").is_not_null(),
            (line != "running") | pl.col("has_running"),
        )
        .sort(KEY)
    )
    return _with_amounts(_with_inflation(rows))


def in_cents(values: pl.Expr) -> pl.Expr:
    return values.map_batches(
        lambda column: pl.Series(cents(column.to_numpy()), nan_to_null=True), pl.Float64
    )


def _with_inflation(rows: pl.DataFrame) -> pl.DataFrame:
    """The workbook repeats these steps as formulas, roundings included."""
    rows = rows.with_columns(in_cents(pl.col(name)) for name in ("base", "base_lower", "base_upper"))
    base = pl.col("base")
    rows = rows.with_columns(pl.col("base_lower").clip(upper_bound=base), pl.col("base_upper").clip(base))
    sources = {"forecast": "base", "least": "base_lower", "most": "base_upper"}
    sources |= {name: name for name in ("resale", "own_sd", "shared_sd")}
    rate, years = rows["inflation"].to_numpy(), rows["years_ahead"].to_numpy()
    return rows.with_columns(
        pl.Series(name, inflated(rows[source].to_numpy(), rate, years), nan_to_null=True)
        for name, source in sources.items()
    )


def _with_amounts(rows: pl.DataFrame) -> pl.DataFrame:
    """A year with no forecast is unknown whatever was spent so far. Part of a cost is never shown as 0."""
    spent, is_past = pl.col("actual").cast(pl.Float64), pl.col("period") == "past"
    is_complete = pl.col("gap").is_null() & pl.col("doubt").is_null()
    has_figure = pl.when(is_past).then(spent.is_not_null()).otherwise(pl.col("forecast").is_not_null())
    is_known = has_figure & (is_complete | (spent.fill_null(0) != 0) | (pl.col("forecast").fill_null(0) > 0))

    def with_spent(ahead: str) -> pl.Expr:
        return pl.when(is_known).then((spent.fill_null(0) + pl.col(ahead).fill_null(0)).round(6))

    gap = pl.when(pl.col("gap").ne_missing(pl.col("doubt"))).then("gap")
    reason = pl.concat_str("doubt", gap, "note", separator=" ", ignore_nulls=True)
    has_count = (is_past | pl.col("planned").is_not_null()) & (~is_past | pl.col("bought").is_not_null())
    return rows.with_columns(
        amount=with_spent("forecast"),
        lower=with_spent("least"),
        upper=with_spent("most"),
        is_complete=is_complete,
        units=pl.when(has_count).then(pl.sum_horizontal("bought", "planned")),
        reason=pl.when(reason != "").then(reason),
    )
