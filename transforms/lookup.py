"""Each unit's years, beside what its fleet's units cost and suffer at the same ages in the same year."""

import polars as pl

from transforms.frames import changes
from transforms.timeline.ages import age_on
from warehouse.tables.names import ALL, UNIT

_YEAR = (*UNIT, "year")
_MEASURES = ("failures", "cost")


def unit_years(
    tracks: pl.DataFrame, orders: pl.DataFrame, failures: pl.DataFrame, bins: pl.DataFrame
) -> pl.DataFrame:
    year = pl.col("date").dt.year().cast(pl.Int64).alias("year")
    spent = (
        orders.lazy().filter(pl.col("kind") != "other").group_by(*UNIT, year).agg(cost=pl.sum("total_cost"))
    )
    failed = failures.lazy().filter(component=ALL).group_by(*UNIT, year).agg(failures=pl.len())
    priced = bins.group_by("fleet").agg(has_costs=pl.col("cost").count() > 0)
    years = (
        _by_age(_years(tracks), bins)
        .join(spent.collect(), on=_YEAR, how="left")
        .join(failed.collect(), on=_YEAR, how="left")
        .join(priced, on="fleet", how="left")
        .with_columns(
            pl.col("failures").fill_null(0), cost=pl.when("has_costs").then(pl.col("cost").fill_null(0))
        )
        .sort(_YEAR)
    )
    return years.select(*_YEAR, "usage", *_MEASURES, *map(_like, _MEASURES))


def _years(tracks: pl.DataFrame) -> pl.DataFrame:
    """With the ages at which each begins and ends."""
    tracks = tracks.sort(*UNIT, "date").with_columns(unit=changes(*UNIT).cum_sum().cast(pl.Int64))
    years = (
        tracks.group_by("unit", maintain_order=True)
        .agg(pl.col(*UNIT).first(), first=pl.min("date"), last=pl.max("date"))
        .with_columns(year=pl.int_ranges(pl.col("first").dt.year(), pl.col("last").dt.year() + 1))
        .explode("year")
    )

    def age_after(year: pl.Expr) -> pl.Series:
        return age_on(tracks, years.select("unit", date=pl.date(year, 12, 31).clip("first", "last")))

    ages = years.select(*_YEAR, start=age_after(pl.col("year") - 1), end=age_after(pl.col("year")))
    return ages.with_columns(usage=(pl.col("end") - pl.col("start")).clip(0))


def _by_age(years: pl.DataFrame, bins: pl.DataFrame) -> pl.DataFrame:
    """What the fleet's bins give for each year's ages, as `by_age_failures` and `by_age_cost`."""
    rates = {name: (pl.col(name).cast(float) / pl.col("exposure")).clip(0) for name in _MEASURES}
    bins = (
        bins.filter(pl.col("exposure") > 0).sort("bin_start").select("fleet", "bin_start", "bin_end", **rates)
    )
    for name in _MEASURES:
        whole = pl.col(name) * (pl.col("bin_end") - pl.col("bin_start"))
        bins = bins.with_columns((whole.cum_sum().over("fleet") - whole).alias(f"before_{name}"))
    years = years.with_row_index()

    def up_to(age: str) -> pl.DataFrame:
        found = years.select("index", "fleet", age).sort(age)
        found = found.join_asof(bins, left_on=age, right_on="bin_start", by="fleet", check_sortedness=False)
        into = pl.min_horizontal(age, "bin_end") - pl.col("bin_start")
        return found.sort("index").select(
            (pl.col(f"before_{name}") + pl.col(name) * into).fill_null(0).alias(f"by_age_{name}")
            for name in _MEASURES
        )

    return years.hstack(up_to("end") - up_to("start"))


def _like(name: str) -> pl.Expr:
    """The year's whole is shared out by age, so prices and campaigns make no unit look dear."""

    def whole(values: pl.Expr) -> pl.Expr:
        return values.cast(float).cum_sum().last().over("fleet", "year")

    weight = pl.col(f"by_age_{name}").clip(0)
    has_others = (pl.col("usage") > 0).sum().over("fleet", "year") > 1
    share = (weight / whole(weight)).fill_nan(0)
    return pl.when(has_others).then(share * whole(pl.col(name))).alias(f"like_{name}")
