"""Past forecasts beside what came and what the year before had brought, and their scores."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date

import polars as pl

from models.units import YEAR
from transforms.calendar import shifted
from transforms.findings import Finding
from transforms.prices import Prices, restate
from warehouse.tables.names import ALL, UNIT

_FIGURES = ("expected", "lower", "upper")
_UNTESTED = "A backtest takes two years of dated records: one to learn from and one to check."


def with_outcomes(
    forecasts: pl.DataFrame, events: pl.DataFrame, keys: Sequence[str], as_of: date
) -> pl.DataFrame:
    """Adds the events' `amount` over the year after each `origin` as `actual`, and over the one before as
    `last_year`.
    """
    years = as_of.year - min(forecasts["origin"].unique()).year + 1
    edges = pl.Series([shifted(as_of, -YEAR * year) for year in range(years, -1, -1)])
    yearly = (
        events.with_columns(year=edges.search_sorted(events["date"]).cast(pl.Int64))
        .group_by(*keys, "year")
        .agg(
            (pl.col("amount") * 1000).round().cast(pl.Int128).sum().cast(pl.Float64) / 1000
        )  # adds alike in any order
    )
    rows = forecasts.with_columns(year=edges.search_sorted(forecasts["origin"]).cast(pl.Int64))
    for name, shift in (("last_year", 0), ("actual", 1)):
        own = yearly.select(*keys, pl.col("year") - shift, pl.col("amount").alias(name))
        rows = rows.join(own, on=[*keys, "year"], how="left", maintain_order="left")
    return rows.drop("year").with_columns(
        pl.col("last_year").fill_null(0).clip(0), pl.col("actual").fill_null(0)
    )


def cost_outcomes(
    forecasts: pl.DataFrame, orders: pl.DataFrame, prices_of: Callable[[str], Prices], as_of: date
) -> pl.DataFrame:
    """All in the prices of the as-of date."""
    days = orders.group_by("fleet", "kind", "date").agg(amount=pl.sum("total_cost"))
    spent = restate(days, ["amount"], prices_of, as_of)
    return with_outcomes(
        restate(forecasts, _FIGURES, prices_of, as_of, "origin"), spent, ("fleet", "kind"), as_of
    )


def unit_outcomes(
    forecasts: pl.DataFrame, failures: pl.DataFrame, units: pl.DataFrame, as_of: date
) -> pl.DataFrame:
    """Of the units that stayed the year."""
    stayed = forecasts.join(
        units.select(*UNIT, "watched_until", "is_active"), on=UNIT, maintain_order="left"
    ).filter(pl.col("is_active") | (pl.col("watched_until") >= pl.col("origin").dt.offset_by("1y")))
    return (
        with_outcomes(stayed, failures.filter(component=ALL), UNIT, as_of)
        if stayed.height
        else pl.DataFrame()
    )


def by_method(rows: pl.DataFrame) -> pl.DataFrame:
    """Ours and the yardstick as rows of their own."""
    ours = rows.drop("last_year").with_columns(method=pl.lit("combined"), weight=1.0)
    naive = (
        rows.drop(_FIGURES)
        .rename({"last_year": "expected"})
        .with_columns(method=pl.lit("last_year"), weight=0.0)
    )
    return pl.concat([ours, naive], how="diagonal")


def scorecard(
    fleets: pl.DataFrame, failures: pl.DataFrame, costs: pl.DataFrame, units: pl.DataFrame
) -> pl.DataFrame:
    """Every fleet has a row for its failures, if only to say why it is empty."""
    of_series = pl.when(component=ALL).then(pl.lit("failures")).otherwise(pl.lit("component_failures"))
    measured = ((failures, of_series), (costs, pl.col("kind") + "_cost"), (units, pl.lit("unit_failures")))
    figures = dict.fromkeys((*_FIGURES, "actual", "last_year"), pl.lit(None, pl.Float64))
    rows = [fleets.select("fleet", measure=pl.lit("failures"), **figures)]
    rows += [frame.with_columns(measure=measure) for frame, measure in measured if frame.height]

    def share(values: pl.Expr) -> pl.Expr:
        actual = pl.col("actual").sort().sum()
        return pl.when(actual > 0).then(values.sort().sum() / actual)

    miss = pl.col("expected") - pl.col("actual")
    cards = (
        pl.concat(rows, how="diagonal")
        .group_by("fleet", "measure")
        .agg(
            forecasts=pl.count("actual"),
            error=share(miss.abs()),
            last_year_error=share((pl.col("last_year") - pl.col("actual")).abs()),
            bias=share(miss),
            range_held=pl.col("actual").is_between("lower", "upper").mean(),
        )
    )
    return cards.with_columns(
        reason=pl.when(forecasts=0)
        .then(pl.lit(_UNTESTED))
        .when(pl.col("error").is_null())
        .then(pl.lit("Nothing happened in the years checked, so an error has no scale."))
    )


def untested(cards: pl.DataFrame, fleets: pl.DataFrame) -> Iterator[Finding]:
    """Of the fleets that have a year to forecast."""
    running = fleets.filter(pl.col("active_units") > 0, pl.col("annual_usage") > 0)
    message = (
        "The forecast is not backtested, so its range may be too narrow. "
        "That takes two years of records with a `date`."
    )
    for fleet in cards.filter(forecasts=0).join(running, on="fleet", how="semi")["fleet"].sort():
        yield Finding("forecast_untested", message, fleet)
