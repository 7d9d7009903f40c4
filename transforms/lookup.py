"""Each unit's years, beside what its fleet's units cost and suffer at the same ages in the same year."""

import numpy as np
import polars as pl

from models.forecast.ageing import Stretches
from models.life.new_unit import charges
from models.units import DAYS_PER_YEAR
from transforms.frames import changes, float_column
from transforms.life.rules import runs
from transforms.rates.fitted import unpacked
from transforms.timeline.ages import age_on
from warehouse.tables.names import ALL, UNIT

_YEAR = (*UNIT, "year")
_MEASURES = ("failures", "cost")


def unit_years(
    tracks: pl.DataFrame,
    orders: pl.DataFrame,
    failures: pl.DataFrame,
    fleets: pl.DataFrame,
    models: pl.DataFrame,
) -> pl.DataFrame:
    year = pl.col("date").dt.year().cast(pl.Int64).alias("year")
    spent = (
        orders.lazy().filter(pl.col("kind") != "other").group_by(*UNIT, year).agg(cost=pl.sum("total_cost"))
    )
    failed = failures.lazy().filter(component=ALL).group_by(*UNIT, year).agg(failures=pl.len())
    years = (
        _by_age(_years(tracks), models)
        .join(spent.collect(), on=_YEAR, how="left")
        .join(failed.collect(), on=_YEAR, how="left")
        .join(fleets.select("fleet", has_costs=pl.col("cost").is_not_null()), on="fleet", how="left")
        .with_columns(
            pl.col("failures").fill_null(0), cost=pl.when("has_costs").then(pl.col("cost").fill_null(0))
        )
        .sort(_YEAR)
    )
    return years.select(*_YEAR, "usage", *_MEASURES, *map(_like, _MEASURES))


def _years(tracks: pl.DataFrame) -> pl.DataFrame:
    """With the age at which each begins, and the days watched."""
    tracks = tracks.sort(*UNIT, "date").with_columns(unit=changes(*UNIT).cum_sum().cast(pl.Int64))
    years = (
        tracks.group_by("unit", maintain_order=True)
        .agg(pl.col(*UNIT).first(), first=pl.min("date"), last=pl.max("date"))
        .with_columns(year=pl.int_ranges(pl.col("first").dt.year(), pl.col("last").dt.year() + 1))
        .explode("year")
    )
    opens, closes = (pl.date(pl.col("year") - back, 12, 31).clip("first", "last") for back in (1, 0))
    start, end = (age_on(tracks, years.select("unit", date=day)) for day in (opens, closes))
    return years.select(
        *_YEAR, start=start, usage=(end - start).clip(0), days=(closes - opens).dt.total_days()
    )


def _by_age(years: pl.DataFrame, models: pl.DataFrame) -> pl.DataFrame:
    """What the model gives a new unit for each year's ages and usage, as `by_age_failures` and
    `by_age_cost`.
    """
    start, usage, days = (float_column(years, name) for name in ("start", "usage", "days"))
    spans, figures = dict(runs(years, ("fleet",))), np.array([usage, usage])
    for fleet, model in unpacked(models.join(years, on="fleet", how="semi")):
        own = spans[fleet,]
        length = days[own].clip(min=1) / DAYS_PER_YEAR
        made = model.predict(
            Stretches.apart(np.full(len(length), -1), start[own], usage[own] / length, length)
        )
        for row, values in zip(figures, (made.failures.mean, charges(made, 0.0)), strict=True):
            row[own] = values if values.any() else row[own]
    return years.hstack(
        pl.DataFrame({f"by_age_{name}": row for name, row in zip(_MEASURES, figures, strict=True)})
    )


def _like(name: str) -> pl.Expr:
    """The year's whole is shared out by age, so prices and campaigns make no unit look dear."""

    def whole(values: pl.Expr) -> pl.Expr:
        return values.cast(float).cum_sum().last().over("fleet", "year")

    weight = pl.col(f"by_age_{name}")
    has_others = (pl.col("usage") > 0).sum().over("fleet", "year") > 1
    share = (weight / whole(weight)).fill_nan(0)
    return pl.when(has_others).then(share * whole(pl.col(name))).alias(f"like_{name}")
