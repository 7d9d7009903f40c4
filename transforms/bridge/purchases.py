"""What moved the purchases of each year, unit by unit."""

from collections.abc import Mapping
from datetime import date

import polars as pl

from transforms.budget.years import FiscalYears
from transforms.money import exact_sum
from warehouse.tables.names import UNIT

_PLACE = [*UNIT, "fiscal_year"]


def moves(before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """By unit and year: the `amount` of purchases that came or went, which `is_move`, and of the others'
    prices.
    """
    old, new = (
        each.group_by(_PLACE).agg(units=pl.len(), amount=exact_sum("amount")) for each in (before, after)
    )
    rows = new.join(old, on=_PLACE, how="full", coalesce=True, nulls_equal=True, suffix="_then")
    units, amount, units_then, amount_then = (
        pl.col(name).fill_null(0) for name in ("units", "amount", "units_then", "amount_then")
    )
    stayed = pl.min_horizontal(units, units_then)
    price = pl.when(stayed > 0).then(stayed * (amount / units - amount_then / units_then)).otherwise(0)
    both = [
        rows.select(*_PLACE, amount=amount - amount_then - price, is_move=True),
        rows.select(*_PLACE, amount=price, is_move=False),
    ]
    return pl.concat(both).with_columns(line=pl.lit("replacements"))


def with_bought(
    before: pl.DataFrame,
    after: pl.DataFrame,
    bought: pl.DataFrame,
    vacancies: pl.DataFrame,
    then: date,
    fiscal: FiscalYears,
) -> pl.DataFrame:
    """The later list with the units bought since, each under the name that its place had in the earlier."""
    listed = before.select(UNIT).unique()
    renamed = (
        vacancies.join(listed, on=UNIT, how="semi")
        .join(listed, left_on=["fleet", "successor_id"], right_on=UNIT, how="anti")
        .select("fleet", place="unit_id", unit_id="successor_id")
        .drop_nulls()
    )
    on_order = before.filter("is_ordered").select(*UNIT, was_ordered=True).unique()
    bought = bought.join(renamed, on=UNIT, how="left").join(on_order, on=UNIT, how="left")
    bought = bought.filter(
        (pl.col("date") > then)
        | pl.col("place").is_not_null()
        | (pl.col("was_ordered") & ~pl.col("unit_id").is_in(vacancies["unit_id"].implode()))
    )
    bought = bought.select(
        *UNIT, "date", fiscal.of_each(pl.col("date")), amount=pl.col("cost").cast(pl.Float64), is_bought=True
    )
    rows = pl.concat([after, bought], how="diagonal").join(renamed, on=UNIT, how="left")
    return rows.with_columns(unit_id=pl.coalesce("place", "unit_id")).drop("place")


def departures(
    before: pl.DataFrame, after: pl.DataFrame, gone: pl.DataFrame, leads: Mapping[str, int], now: date
) -> pl.DataFrame:
    """The units that were not ordered in time, or that were bought or have `gone` with no order."""
    first = before.sort("date").unique(UNIT, keep="first")
    lead = pl.col("fleet").replace_strict(leads, default=0, return_dtype=pl.Int64)
    missed = first.filter((pl.col("date") - now).dt.total_days() < lead)
    found = pl.concat(each.select(UNIT) for each in (missed, after.filter("is_bought"), gone))
    return (
        found.join(first.filter("is_ordered"), on=UNIT, how="anti").unique().with_columns(is_departure=True)
    )
