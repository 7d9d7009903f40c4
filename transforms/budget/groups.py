"""The budget shared out among units, and added up again by a column of the roster."""

from dataclasses import dataclass

import polars as pl

from transforms.budget.years import KEY, YEAR, FiscalYears
from transforms.money import exact_sum
from warehouse.tables.names import UNIT

_MAINTENANCE = ("corrective", "preventive")


@dataclass(frozen=True, slots=True)
class GroupInputs:
    """`plan` has the purchases of the scenario that the budget follows."""

    budget: pl.DataFrame
    units: pl.DataFrame
    outlook: pl.DataFrame
    curves: pl.DataFrame
    plan: pl.DataFrame
    orders: pl.DataFrame
    purchases: pl.DataFrame


def budget_groups(inputs: GroupInputs, values: dict[str, pl.DataFrame], fiscal: FiscalYears) -> pl.DataFrame:
    """`values` has each attribute's `unit_id` and `value`. What no unit bears goes to NULL."""
    budget = inputs.budget.drop_nulls("amount").with_columns(pl.col("actual").cast(pl.Float64))
    spent = _actuals(inputs, fiscal).join(budget, on=KEY, how="semi")
    units, bought = _unit_weights(inputs, budget), _purchase_weights(inputs.plan, fiscal)
    frames = []
    for attribute, named in values.items():

        def summed(rows: pl.DataFrame, keys: tuple[str, ...], named: pl.DataFrame = named) -> pl.DataFrame:
            figures = (exact_sum(name).alias(name) for name in rows.columns if name not in (*keys, "unit_id"))
            return rows.join(named, on="unit_id", how="left").group_by(*keys, "value").agg(figures)

        own = summed(spent, KEY)
        ahead = _shared_out(budget, summed(units, YEAR), summed(bought, YEAR))
        rest = budget.join(own.group_by(KEY).agg(known=exact_sum("actual")), on=KEY, how="left").select(
            *KEY, actual=pl.col("actual") - pl.col("known").fill_null(0)
        )
        rows = pl.concat([own, ahead, rest.filter(pl.col("actual").abs() >= 0.005)], how="diagonal")
        rows = rows.group_by("value", "fiscal_year", "line").agg(
            exact_sum("actual").alias("actual"), exact_sum("forecast").alias("forecast")
        )
        frames.append(
            rows.sort("value", "fiscal_year", "line", nulls_last=True).with_columns(
                attribute=pl.lit(attribute), amount=pl.sum_horizontal("actual", "forecast").round(6)
            )
        )
    return pl.concat(frames)


def _actuals(inputs: GroupInputs, fiscal: FiscalYears) -> pl.DataFrame:
    work = (
        inputs.orders.drop_nulls(["date", "total_cost"])
        .group_by(*UNIT, fiscal.of_each(pl.coalesce("posted", "date")), line="kind")
        .agg(actual=pl.col("total_cost").sum().cast(pl.Float64))
    )
    bought = inputs.purchases.drop_nulls("cost").select(
        *UNIT,
        fiscal.of_each(pl.col("date")),
        line=pl.lit("replacements"),
        actual=pl.col("cost").cast(pl.Float64),
    )
    return pl.concat([work, bought])


def _unit_weights(inputs: GroupInputs, budget: pl.DataFrame) -> pl.DataFrame:
    """By unit and year ahead: its `cost` on the fleet's curve at its age by then, and its `usage`."""
    years = budget.filter(pl.col("period") != "past").group_by(YEAR).agg(pl.col("years_ahead").max())
    units = inputs.outlook.join(inputs.units, on=UNIT).join(years, on="fleet").sort("years_ahead")
    renewals = inputs.plan.select(*UNIT, renewed="years_ahead").drop_nulls().sort("renewed")
    usage = pl.col("annual_usage").fill_null(pl.col("annual_usage").median().over("fleet")).fill_null(1)
    is_todays = pl.col("renewed").is_null()
    units = units.join_asof(
        renewals, left_on="years_ahead", right_on="renewed", by=UNIT, check_sortedness=False
    )
    units = units.with_columns(
        usage=usage,
        age=pl.col("age") * is_todays + usage * (pl.col("years_ahead") - pl.col("renewed").fill_null(0)),
    )
    curves = inputs.curves.sort("age")
    units = units.sort("age").join_asof(
        curves, on="age", by="fleet", strategy="nearest", check_sortedness=False
    )
    factor = pl.when(is_todays).then("cost_factor").otherwise(1)
    on_curve = pl.when(pl.col("cost_factor").is_not_null()).then(
        factor * pl.col("cost_rate").clip(0) * pl.col("usage")
    )
    return units.select(*YEAR, "unit_id", "usage", cost=pl.coalesce(on_curve, "expected_cost"))


def _purchase_weights(plan: pl.DataFrame, fiscal: FiscalYears) -> pl.DataFrame:
    return plan.drop_nulls("date").select(*UNIT, fiscal.of_each(pl.col("date")), bought=1.0)


def _shared_out(budget: pl.DataFrame, units: pl.DataFrame, bought: pl.DataFrame) -> pl.DataFrame:
    """Each line by its own weights, or else by usage. No unit bears the spares."""
    weights = units.join(bought, on=[*YEAR, "value"], how="full", coalesce=True, nulls_equal=True)
    ahead, line = budget.filter(pl.col("forecast") > 0).select(*KEY, "forecast"), pl.col("line")
    rows = ahead.filter(line != "spares").join(weights, on=YEAR, how="left")
    rows = pl.concat([rows, ahead.filter(line == "spares")], how="diagonal")
    own = (
        pl.when(line.is_in(_MAINTENANCE))
        .then("cost")
        .when(line == "replacements")
        .then("bought")
        .fill_null(0)
    )
    usage = pl.col("usage").fill_null(0)
    weight = (
        pl.when(own.max().over(KEY) > 0).then(own).when(usage.max().over(KEY) > 0).then(usage).otherwise(1)
    )
    rows = rows.with_columns(weight=weight)
    share = pl.col("weight") / exact_sum("weight").over(KEY)
    return rows.select(*KEY, "value", forecast=pl.col("forecast") * share)
