"""The units that are still to be bought: by the plan, and at the recent pace."""

from datetime import date

import numpy as np
import polars as pl

from models.budget import purchase_range
from models.forecast.totals import amount_range
from models.units import DAYS_PER_YEAR
from transforms.budget.forecasts import pieces_of
from transforms.budget.sums import exact_sum
from transforms.budget.years import YEAR, FiscalYears

_NO_PRICE = "A new unit's price is unknown. Set `replacement_cost`."


def purchase_forecasts(
    years: pl.DataFrame, plan: pl.DataFrame, bases: pl.DataFrame, fiscal: FiscalYears, as_of: date
) -> pl.DataFrame:
    """The replacement plan at the price of new units.

    Also gives `planned`, their number, `resale`, and in `paid_after` the mean years until they come.
    """
    plan = plan.drop_nulls("date").sort("fleet", "date", "price")
    by_year = plan.group_by("fleet", fiscal.of_each(pl.col("date"))).agg(
        planned=pl.len(),
        spend=exact_sum("price"),
        resale=exact_sum("resale"),
        paid_after=(pl.col("date") - as_of).dt.total_days().mean() / DAYS_PER_YEAR,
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
        "paid_after",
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
        .then(pl.lit(_NO_PRICE)),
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


def usual_forecasts(years: pl.DataFrame, usual: pl.DataFrame, fiscal: FiscalYears) -> pl.DataFrame:
    """The recent pace, fractions of units included: it is an expectation, and no list."""
    share, price = pl.col("share"), pl.col("price")
    by_year = (
        pieces_of(years, usual, fiscal)
        .group_by(YEAR)
        .agg(
            price.first(),
            **{name: exact_sum(share * pl.col(name)) for name in ("units", "variance", "resale")},
        )
    )
    ahead = years.filter(pl.col("period") != "past")
    is_gone = (pl.col("active_units") == 0) & (pl.col("units") > 0) & pl.col("has_costs")
    rows = ahead.select(*YEAR, is_gone=is_gone).join(by_year, on=YEAR, how="left")
    base = pl.coalesce(pl.col("units") * price, pl.when("is_gone").then(0.0))
    bounds = amount_range(*(rows[name].fill_null(0).to_numpy() for name in ("units", "variance")))
    lower, upper = (pl.coalesce(pl.Series(bound) * price, base) for bound in bounds)
    return rows.select(
        *YEAR,
        "resale",
        line=pl.lit("replacements"),
        planned=pl.col("units").round().cast(pl.UInt32),
        base=base,
        base_lower=lower,
        base_upper=upper,
        doubt=pl.when(base.is_null()).then(pl.lit(_NO_PRICE)),
        note=pl.when(base == 0).then(pl.lit("The records show no unit replaced lately.")),
    )


def with_sales(purchases: pl.DataFrame, sales: pl.DataFrame, fiscal: FiscalYears) -> pl.DataFrame:
    """Adds to `resale` what the units fetch that leave without a replacement."""
    sold = (
        sales.drop_nulls("date")
        .group_by("fleet", fiscal.of_each(pl.col("date")))
        .agg(sold=exact_sum("resale"))
    )
    both = pl.coalesce(pl.col("resale") + pl.col("sold"), "resale", "sold")
    return purchases.join(sold, on=YEAR, how="left").with_columns(resale=both).drop("sold")
