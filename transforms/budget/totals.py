"""Totals of the budget, each with a range of its own."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from models.budget import Floats, total_margins
from transforms.budget.lines import in_cents
from transforms.budget.years import KEY
from transforms.money import exact_sum, sum_known
from warehouse.tables.budget import AS_NOW, WORK_LINES

_IS_WORK = pl.col("line").is_in(WORK_LINES)


def budget_totals(lines: pl.DataFrame, fleets: int, contingency: float) -> pl.DataFrame:
    """`fleets` is how many the project has: a total over fewer is not complete."""
    rows = _marked(lines)
    grouped = [
        rows.filter(_IS_WORK).with_columns(line=pl.lit("maintenance")),
        rows.with_columns(line=pl.lit("total")),
    ]
    over_fleets = [part.with_columns(fleet=pl.lit(None, pl.String)) for part in (*grouped, rows)]
    return _totals(pl.concat([*grouped, *over_fleets]), fleets, contingency)


def case_totals(lines: pl.DataFrame, fleets: int) -> pl.DataFrame:
    """The total of all fleets in each year ahead, for one scenario's lines."""
    ahead = lines.filter(pl.col("period") != "past")
    whole = _marked(ahead).with_columns(fleet=pl.lit(None, pl.String), line=pl.lit("total"))
    return _totals(whole, fleets, 0).with_columns(scenario=pl.lit(lines["scenario"][0]))


def with_savings(rows: pl.DataFrame, key: Sequence[str], is_comparable: pl.Expr) -> pl.DataFrame:
    """Adds `saving`: what `as_now` forecasts for the same `key`, less the row's own."""
    usual = rows.filter(scenario=AS_NOW).select(*key, usual="forecast")
    saving = pl.when(is_comparable).then((pl.col("usual") - pl.col("forecast")).round(2))
    return rows.join(usual, on=key, how="left").with_columns(saving=saving)


def _marked(lines: pl.DataFrame) -> pl.DataFrame:
    return lines.sort(KEY).with_columns(member="fleet", is_work=_IS_WORK)


def _totals(rows: pl.DataFrame, fleets: int, contingency: float) -> pl.DataFrame:
    totals = _summed(rows.sort(KEY, maintain_order=True))
    is_ahead = pl.col("fleet").is_null() & (pl.col("period") != "past") & (pl.col("line") != "running")
    totals = totals.with_columns(absent=pl.when(is_ahead).then(fleets - pl.col("members")).otherwise(0))
    is_complete = (pl.col("incomplete") == 0) & (pl.col("absent") == 0)
    amount = pl.when(is_complete | (pl.col("amount") != 0)).then("amount")
    return totals.select(
        *KEY,
        "period",
        "starts_on",
        "ends_on",
        "actual",
        "forecast",
        "lines",
        "unknown_lines",
        "price_rise",
        "committed",
        amount=amount,
        lower=(amount - in_cents(pl.col("below"))).round(6),
        upper=(amount + in_cents(pl.col("above"))).round(6),
        is_complete=is_complete,
        contingency=in_cents(pl.col("forecast") * contingency),
        reason=pl.when(~is_complete).then(_reason()),
    )


def _summed(rows: pl.DataFrame) -> pl.DataFrame:
    """An unknown line adds nothing to any column, so that `actual` and `forecast` still make `amount`."""
    is_known = pl.col("amount").is_not_null()
    rows = rows.with_columns(
        pl.when(is_known).then(pl.col("actual", "forecast", "base", "committed")).name.keep(),
        group=pl.struct(KEY).rle_id(),
    )
    totals = rows.group_by("group", maintain_order=True).agg(
        pl.col(*KEY, "period", "starts_on", "ends_on").first(),
        amount=exact_sum("amount"),
        forecast=exact_sum("forecast"),
        price_rise=exact_sum(pl.col("forecast") - pl.col("base")),
        committed=exact_sum("committed"),
        actual=sum_known("actual"),
        lines=pl.len(),
        members=pl.col("member").n_unique().cast(pl.Int64),
        unknown_lines=(~is_known).sum(),
        incomplete=(~pl.col("is_complete")).sum(),
    )

    def of(values: pl.Expr, *, work: bool) -> Floats:
        wanted = is_known & (pl.col("is_work") == work)
        return rows.select(pl.when(wanted).then(values).fill_null(0)).to_series().to_numpy()

    expected, own, shared = (of(pl.col(name), work=True) for name in ("forecast", "own_sd", "shared_sd"))
    amount = pl.col("amount")
    margins = of(amount - pl.col("lower"), work=False), of(pl.col("upper") - amount, work=False)
    group = rows["group"].to_numpy().astype(np.int64)
    below, above = total_margins(group, (expected, own, shared), margins, totals.height)
    return totals.with_columns(below=pl.Series(below), above=pl.Series(above))


def _reason() -> pl.Expr:
    partly = pl.col("incomplete") - pl.col("unknown_lines")
    parts = (
        pl.when(pl.col("unknown_lines") > 0).then(
            pl.format("Unknown lines: {} of {}.", "unknown_lines", "lines")
        ),
        pl.when(partly > 0).then(pl.format("Lines known only in part: {}.", partly)),
        pl.when(pl.col("absent") > 0).then(
            pl.format("Fleets whose budget does not reach this year: {}.", "absent")
        ),
    )
    return pl.concat_str(*parts, separator=" ", ignore_nulls=True)
