"""What is still to be spent, in the prices of the as-of date.

Each function gives `base` with its bounds, in `doubt` why all or part of it is unknown, and a `note`.
"""

from datetime import date

import numpy as np
import polars as pl

from models.budget import purchase_range
from models.forecast.totals import amount_range
from transforms.budget.actuals import NO_COSTS
from transforms.budget.years import KEY, YEAR, FiscalYears
from transforms.money import sum_known
from warehouse.tables.budget import WORK_LINES
from warehouse.tables.names import ALL

_EXACT = pl.Decimal(38, 6)  # grouped sums of floats vary from run to run
_SCALED = ("base", "own_sd", "shared_sd")


def work_forecasts(years: pl.DataFrame, costs: pl.DataFrame, fiscal: FiscalYears) -> pl.DataFrame:
    """Each year of the cost forecast, shared out by days and season between its fiscal years."""
    costs = costs.filter(component=ALL).drop_nulls("starts_on")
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


def _spent(part: pl.Expr) -> pl.Expr:
    """The share of a forecast year's cost that falls in this first part of it."""
    months = (pl.col("season").list.get(month) * (12 * part - month).clip(0, 1) for month in range(12))
    return pl.when(pl.col("season").is_null()).then(part).otherwise(pl.sum_horizontal(months) / 12)


def _shared_out(years: pl.DataFrame, costs: pl.DataFrame, fiscal: FiscalYears) -> pl.DataFrame:
    first, last = pl.col("starts_on"), pl.col("ends_on")
    pieces = (
        costs.with_columns(fiscal_year=pl.int_ranges(fiscal.of_each(first), fiscal.of_each(last) + 1))
        .explode("fiscal_year")
        .join(years.select(*YEAR, opens="starts_on", closes="ends_on"), on=YEAR)
        .sort("fleet", "kind", "year")
    )
    days = (pl.min_horizontal(last, "closes") - pl.max_horizontal(first, "opens")).dt.total_days() + 1
    length, is_known = (last - first).dt.total_days() + 1, pl.col("expected").is_not_null()
    before = (pl.max_horizontal(first, "opens") - first).dt.total_days()
    pieces = pieces.with_columns(share=_spent((before + days) / length) - _spent(before / length))
    share = pl.col("share")
    return pieces.group_by(*YEAR, line="kind").agg(
        pl.col("is_extrapolated").any(),
        days=days.filter(is_known).sum(),
        base=(share * pl.col("expected")).sum(),
        own_sd=(share * pl.col("own_sd") ** 2).sum().sqrt(),
        shared_sd=(share * pl.col("shared_sd")).sum(),
        why=pl.col("reason").filter(~is_known).first(),
    )


def stock_forecasts(years: pl.DataFrame, spares: pl.DataFrame) -> pl.DataFrame:
    """The stock to build, bought once and at once. Parts that will be used are in the lines of work."""
    cost = pl.col("stock_cost")
    is_unpriced = cost.is_null() & (pl.col("to_order").fill_null(1) > 0)
    is_part = (pl.col("source") != "failures") | pl.col("part_id").is_not_null() | (cost > 0)
    stocks = (
        spares.filter(is_part)
        .group_by("fleet")
        .agg(
            stock=cost.cast(_EXACT).sum().cast(pl.Float64),
            unpriced=is_unpriced.sum(),
            parts=pl.len(),
            uncounted=(pl.col("position").is_null() & (cost > 0)).sum(),
        )
    )
    rows = years.filter(pl.col("period") != "past").join(stocks, on="fleet", how="left")
    is_now = pl.col("period") == "current"
    is_known = (pl.col("unpriced") == 0) | (pl.col("stock") > 0)
    base = pl.when(is_known).then(pl.when(is_now).then("stock").otherwise(0.0))
    return rows.select(
        *YEAR,
        line=pl.lit("spares"),
        base=base,
        base_lower=base,
        base_upper=base,
        doubt=pl.when(pl.col("parts").is_null())
        .then(pl.lit("The records name no parts, so no stock can be sized. Add `part_id` or a parts list."))
        .when((pl.col("unpriced") > 0) & (is_now | ~is_known))
        .then(
            pl.format("Parts with no price or no forecast: {} of {}. Add `unit_price`.", "unpriced", "parts")
        ),
        note=pl.when(is_now & (pl.col("uncounted") > 0)).then(
            pl.format("It takes the store to be empty for {} of the parts. Add `on_hand`.", "uncounted")
        ),
    )


def purchase_forecasts(
    years: pl.DataFrame, plan: pl.DataFrame, bases: pl.DataFrame, fiscal: FiscalYears, as_of: date
) -> pl.DataFrame:
    """The replacement plan at the price of new units. Also gives `planned`, their number, and `resale`."""
    plan = plan.drop_nulls("date").sort("fleet", "date", "price")
    by_year = plan.group_by("fleet", fiscal.of_each(pl.col("date"))).agg(
        planned=pl.len(),
        spend=sum_known(pl.col("price").cast(_EXACT)).cast(pl.Float64),
        resale=sum_known(pl.col("resale").cast(_EXACT)).cast(pl.Float64),
    )
    rows = years.filter(pl.col("period") != "past").join(by_year, on=YEAR, how="left")
    rows = rows.join(bases, on="fleet", how="left").join(
        _ranges(rows, plan, fiscal, as_of), on=YEAR, how="left"
    )
    has_plan = pl.col("basis").is_not_null() | (
        (pl.col("active_units") == 0) & (pl.col("units") > 0) & pl.col("has_costs")
    )
    base = pl.when(has_plan & pl.col("planned").is_null()).then(0.0).otherwise("spend")
    return rows.select(
        *YEAR,
        "resale",
        line=pl.lit("replacements"),
        planned=pl.when(has_plan).then(pl.col("planned").fill_null(0)),
        base=base,
        base_lower=pl.when(base.is_not_null()).then(pl.min_horizontal(base, "least")),
        base_upper=pl.when(base.is_not_null()).then(pl.max_horizontal(base, "most")),
        doubt=pl.when(~has_plan)
        .then(
            pl.concat_str(pl.lit("There is no replacement plan."), "reason", separator=" ", ignore_nulls=True)
        )
        .when(base.is_null())
        .then(pl.lit("A new unit's price is unknown. Set `replacement_cost`.")),
    )


def _ranges(years: pl.DataFrame, plan: pl.DataFrame, fiscal: FiscalYears, as_of: date) -> pl.DataFrame:
    plan = plan.drop_nulls("price")
    names, numbers = plan["fleet"].unique().sort(), years["fiscal_year"].unique().sort().to_list()
    edges = np.array([(fiscal.first_day(year) - as_of).days for year in [*numbers, numbers[-1] + 1]], float)
    days = plan.select(
        pl.coalesce("earliest_date", "date"),
        "date",
        pl.when(pl.col("earliest_date").is_null()).then("date").otherwise("latest_date").alias("latest"),
    ).select((pl.all() - as_of).dt.total_days().cast(pl.Float64))
    earliest, expected, latest = (column.to_numpy() for column in days)
    fleet = plan["fleet"].rle_id().to_numpy().astype(np.int64)
    least, most = purchase_range(
        fleet, plan["price"].to_numpy(), (earliest, expected, latest), edges, len(names)
    )
    cells = names.to_frame().join(pl.DataFrame({"fiscal_year": numbers}), how="cross").sort(YEAR)
    return cells.with_columns(least=pl.Series(least.ravel()), most=pl.Series(most.ravel()))
