"""The work that is still to be paid for, in the prices of the as-of date.

A forecast of any line gives `base` with its bounds, a `note`, and in `doubt` why any of it is unknown.
"""

import polars as pl

from models.forecast.totals import amount_range
from transforms.budget.actuals import NO_COSTS
from transforms.budget.years import KEY, YEAR, FiscalYears
from warehouse.tables.budget import WORK_LINES
from warehouse.tables.names import ALL

_SCALED = ("base", "own_sd", "shared_sd")


def as_now(costs: pl.DataFrame, work: pl.DataFrame) -> pl.DataFrame:
    """The cost forecast with the figures of `work.usual_work`, and errors in proportion."""
    usual = work.unpivot(list(WORK_LINES), index=["fleet", "year"], variable_name="kind", value_name="usual")
    rows = costs.filter(component=ALL).join(
        usual, on=["fleet", "year", "kind"], how="left", maintain_order="left"
    )
    expected = pl.col("expected")
    ratio = pl.when(expected > 0).then(pl.col("usual") / expected).otherwise(1)
    return rows.with_columns(
        pl.col("own_sd", "shared_sd") * ratio, expected=pl.when(expected.is_not_null()).then("usual")
    )


def work_forecasts(years: pl.DataFrame, costs: pl.DataFrame, fiscal: FiscalYears) -> pl.DataFrame:
    """Each year of the cost forecast, shared out by days and season between its fiscal years."""
    costs = costs.drop_nulls("starts_on")
    rows = years.filter(pl.col("period") != "past").join(pl.DataFrame({"line": WORK_LINES}), how="cross")
    rows = rows.join(_shared_out(years, costs, fiscal), on=KEY, how="left")
    # A fleet with a forecast has rows for every kind of work that it ever did.
    never_done = pl.col("days").is_null() & (pl.col("days") == pl.col("days_ahead")).any().over(YEAR)
    is_nil = never_done | (pl.col("has_costs") & (pl.col("active_units") == 0) & pl.col("days").is_null())
    is_covered = pl.col("days") == pl.col("days_ahead")
    rows = rows.with_columns(
        *(pl.when(is_nil).then(0.0).when(is_covered).then(name).alias(name) for name in _SCALED),
        note=pl.when(never_done)
        .then(pl.lit("No work of this kind is on record."))
        .when(is_covered & pl.col("is_extrapolated"))
        .then(pl.lit("The units are by then older than any yet watched.")),
    )
    why = pl.when("has_costs").then(pl.col("why").fill_null("There is no cost forecast for this year."))
    mean, own, shared = (rows[name].fill_null(0).to_numpy() for name in _SCALED)
    lower, upper = amount_range(mean, own**2 + shared**2)
    return rows.select(
        *KEY,
        *_SCALED,
        "note",
        base_lower=pl.when(pl.col("base").is_not_null()).then(pl.Series(lower)),
        base_upper=pl.when(pl.col("base").is_not_null()).then(pl.Series(upper)),
        doubt=pl.when(pl.col("base").is_null()).then(why.otherwise(pl.lit(NO_COSTS))),
    )


def with_seasons(costs: pl.DataFrame, seasons: pl.DataFrame) -> pl.DataFrame:
    """Adds `season`: the factors of a forecast year's 12 months, or NULL."""
    listed = seasons.sort("month").group_by("fleet", "kind").agg(season="factor")
    return costs.join(listed, on=["fleet", "kind"], how="left", maintain_order="left")


def spent_by(part: pl.Expr) -> pl.Expr:
    """The share of a forecast year's cost that falls in this first part of it."""
    months = (pl.col("season").list.get(month) * (12 * part - month).clip(0, 1) for month in range(12))
    return pl.when(pl.col("season").is_null()).then(part).otherwise(pl.sum_horizontal(months) / 12)


def pieces_of(years: pl.DataFrame, stretches: pl.DataFrame, fiscal: FiscalYears) -> pl.DataFrame:
    """A stretch's part in each fiscal year, with those `days`, their `share` and that `before`."""
    first, last = pl.col("starts_on"), pl.col("ends_on")
    days = (pl.min_horizontal(last, "closes") - pl.max_horizontal(first, "opens")).dt.total_days() + 1
    length, before = (
        (last - first).dt.total_days() + 1,
        (pl.max_horizontal(first, "opens") - first).dt.total_days(),
    )
    return (
        stretches.with_columns(fiscal_year=pl.int_ranges(fiscal.of_each(first), fiscal.of_each(last) + 1))
        .explode("fiscal_year")
        .join(years.select(*YEAR, opens="starts_on", closes="ends_on"), on=YEAR)
        .with_columns(days=days, share=days / length, before=before / length)
    )


def _shared_out(years: pl.DataFrame, costs: pl.DataFrame, fiscal: FiscalYears) -> pl.DataFrame:
    before, until = pl.col("before"), pl.col("before") + pl.col("share")
    pieces = pieces_of(years, costs, fiscal).sort("fleet", "kind", "year")
    pieces = pieces.with_columns(share=spent_by(until) - spent_by(before))
    days, share, is_known = pl.col("days"), pl.col("share"), pl.col("expected").is_not_null()
    return pieces.group_by(*YEAR, line="kind").agg(
        pl.col("is_extrapolated").any(),
        days=days.filter(is_known).sum(),
        base=(share * pl.col("expected")).sum(),
        own_sd=(share * pl.col("own_sd") ** 2).sum().sqrt(),
        shared_sd=(share * pl.col("shared_sd")).sum(),
        why=pl.col("reason").filter(~is_known).first(),
    )
