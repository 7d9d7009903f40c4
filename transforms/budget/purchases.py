"""The line `replacements` beyond the account's entries: its units, their resale and its range."""

from datetime import date

import numpy as np
import polars as pl

from models.budget import purchase_range
from models.forecast.totals import count_range
from models.units import DAYS_PER_YEAR
from transforms.budget.years import YEAR, FiscalYears
from transforms.money import exact_sum
from warehouse.tables.names import UNIT

_NO_PRICE = "A new unit's price is unknown. Set `replacement_cost`."


def with_orders(listed: pl.DataFrame, orders: pl.DataFrame) -> pl.DataFrame:
    """A scenario's list with every order in it, also one that no plan has a place for."""
    resale = listed.filter("is_ordered").select(*UNIT, "resale").drop_nulls()
    ordered = orders.join(resale, on=UNIT, how="left", maintain_order="left").select(
        "fleet",
        "date",
        "resale",
        unit_id=pl.coalesce("unit_id", "successor_id"),
        price="amount",
        is_ordered=True,
    )
    return pl.concat([listed.filter(~pl.col("is_ordered")), ordered], how="diagonal")


def priced_purchases(
    years: pl.DataFrame, bought: pl.DataFrame, fiscal: FiscalYears, as_of: date
) -> pl.DataFrame:
    """Each one's `amount` in the money of its day, and the same as `base` and `present_value`.

    An order's price is agreed, so inflation does not raise it.
    """
    rows = bought.drop_nulls("date").with_columns(fiscal.of_each(pl.col("date")))
    rows = rows.join(
        years.select(*YEAR, "inflation", "rising_years", "discount_rate"), on=YEAR, maintain_order="left"
    )
    factor, price = (1 + pl.col("inflation")) ** pl.col("rising_years"), pl.col("price")
    base = pl.when("is_ordered").then(price / factor).otherwise(price)
    ahead = (pl.col("date") - as_of).dt.total_days() / DAYS_PER_YEAR
    return rows.with_columns(
        base=base,
        amount=pl.when("is_ordered").then(price).otherwise(price * factor),
        present_value=base * (1 + pl.col("discount_rate")) ** -ahead,
        line=pl.lit("replacements"),
    )


def purchase_levels(
    years: pl.DataFrame, bought: pl.DataFrame, fiscal: FiscalYears, as_of: date
) -> pl.DataFrame:
    """The `planned` number and `resale` of one scenario's list. `base` is 0 where the line is known.

    The list's price is in the entries, so the bounds are about 0. Where `years` say that a fleet
    `goes_as_now`, its number of purchases scatters as it has. Otherwise its dates move with the life.
    """
    bought = bought.drop_nulls("date").sort("fleet", "date", "price")
    by_year = bought.group_by("fleet", fiscal.of_each(pl.col("date"))).agg(
        listed=pl.len(), advised=(~pl.col("is_ordered")).sum(), resale=exact_sum("resale")
    )
    rows = years.filter(pl.col("period") != "past").join(by_year, on=YEAR, how="left")
    rows = rows.join(
        _by_the_life(rows, bought.filter(~pl.col("is_ordered")), fiscal, as_of), on=YEAR, how="left"
    )
    listed, price = pl.col("listed").fill_null(0), pl.col("price")
    mean, scatter = (
        rows.select(pl.col("advised").fill_null(0) * pl.col("goes_as_now"), pl.col("scatter").fill_null(1))
        .to_numpy()
        .T
    )
    below, above = (pl.Series(bound - mean) * price for bound in count_range(mean, mean * scatter))
    advised = pl.col("advised").fill_null(0) * price
    is_gone = (pl.col("active_units") == 0) & (pl.col("units") > 0) & pl.col("has_costs")
    has_plan = pl.col("basis").is_not_null() | is_gone
    base = pl.when(is_gone | (has_plan & price.is_not_null())).then(0.0)
    return rows.select(
        *YEAR,
        "resale",
        line=pl.lit("replacements"),
        planned=pl.when(has_plan).then(listed),
        base=base,
        base_lower=base + pl.min_horizontal(0, below, pl.col("least") - advised),
        base_upper=base + pl.max_horizontal(0, above, pl.col("most") - advised),
        doubt=pl.when(~has_plan)
        .then(
            pl.concat_str(pl.lit("There is no replacement plan."), "reason", separator=" ", ignore_nulls=True)
        )
        .when(base.is_null())
        .then(pl.lit(_NO_PRICE)),
    )


def _by_the_life(years: pl.DataFrame, plan: pl.DataFrame, fiscal: FiscalYears, as_of: date) -> pl.DataFrame:
    """The `least` and `most` that the list's purchases come to in each year."""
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


def with_sales(purchases: pl.DataFrame, sales: pl.DataFrame, fiscal: FiscalYears) -> pl.DataFrame:
    """Adds to `resale` what the units fetch that leave without a replacement."""
    sold = (
        sales.drop_nulls("date")
        .group_by("fleet", fiscal.of_each(pl.col("date")))
        .agg(sold=exact_sum("resale"))
    )
    both = pl.coalesce(pl.col("resale") + pl.col("sold"), "resale", "sold")
    return purchases.join(sold, on=YEAR, how="left").with_columns(resale=both).drop("sold")
