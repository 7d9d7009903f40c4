"""What each scenario saves: the account of going on as now, less its own."""

from collections import defaultdict

import numpy as np
import polars as pl

from models.arrays import Floats
from models.forecast.totals import TAIL
from transforms.budget.years import KEY, YEAR
from transforms.life.rules import joined_notes
from transforms.money import exact_sum
from warehouse.tables.budget import AS_NOW, LINES, WORK_LINES
from warehouse.tables.plan import DRAWS

_CASH = {
    "work": (*WORK_LINES, "spares"),
    "running": ("running",),
    "purchases": ("replacements",),
    "resale": ("resale", "selling"),
}
_NON_CASH = {
    "downtime": ("downtime",),
    "holding": ("holding",),
    "end_value": ("end_value",),
    "unproven": ("unproven",),
}
_FIGURES = ("saving", "cash", "non_cash", *_CASH, *_NON_CASH)


def beside_as_now(costs: pl.DataFrame) -> pl.DataFrame:
    """Each other scenario's rows of the account with those of `as_now`, whose columns end in `_now`.

    A row `differs` if only one of the two knows its line.
    """
    names = costs.select("scenario").unique().filter(pl.col("scenario") != AS_NOW)
    usual = costs.filter(scenario=AS_NOW).drop("scenario").join(names, how="cross")
    rows = costs.join(names, on="scenario").join(
        usual, on=["scenario", *KEY], how="full", coalesce=True, suffix="_now"
    )
    return rows.with_columns(
        differs=pl.col("is_known").fill_null(False) != pl.col("is_known_now").fill_null(False)
    )


def incomparable_years(pairs: pl.DataFrame) -> pl.DataFrame:
    """The scenarios and years whose budgets know other lines than that of `as_now`, with the `difference`."""
    rows = pairs.filter("differs", pl.col("line").is_in(LINES))
    return rows.group_by("scenario", "fiscal_year").agg(difference=_difference())


def fleet_savings(pairs: pl.DataFrame, years: pl.DataFrame, bases: pl.DataFrame) -> pl.DataFrame:
    """`years` has each fleet's `ends_on`, and `bases` says which fleets have a plan."""
    line, rates = pl.col("line"), pl.col("discount_rate").max() - pl.col("discount_rate_now").max()
    saved = pl.col("present_value_now").fill_null(0) - pl.col("present_value").fill_null(0)

    def is_unknown(name: str) -> pl.Expr:
        return ~pl.col("is_known").filter(line == name).any()

    rows = (
        pairs.join(years, on=YEAR, how="left")
        .group_by("scenario", "fleet")
        .agg(
            *(
                exact_sum(saved * line.is_in(lines)).alias(name)
                for name, lines in (_CASH | _NON_CASH).items()
            ),
            until=pl.col("ends_on").max(),
            has_figures=pl.col("present_value").is_not_null().any(),
            difference=pl.when(rates.abs() > 1e-9)
            .then(pl.lit("It is discounted at another rate than `as_now`. Set one `discount_rate` for both."))
            .when(pl.col("differs").any())
            .then(_difference()),
            lacks_work=is_unknown("corrective"),
            lacks_purchases=is_unknown("replacements"),
        )
        .join(bases, on="fleet", how="left")
        .with_columns(
            cash=pl.sum_horizontal(*_CASH).round(2), non_cash=pl.sum_horizontal(*_NON_CASH).round(2)
        )
        .with_columns(saving=(pl.col("cash") + pl.col("non_cash")).round(2))
    )
    has_plan = pl.col("basis").is_not_null()
    notes = joined_notes(
        (pl.col("lacks_work"), "The cost of work is unknown."),
        (
            has_plan & pl.col("lacks_purchases"),
            "A new unit's price is unknown, so replacing counts for nothing.",
        ),
        (
            ~has_plan & pl.col("has_figures"),
            "There is no replacement plan, so only components and stock differ.",
        ),
        (
            pl.col("unproven").abs() >= 1,
            "`unproven` takes back a gain or loss that the records cannot support.",
        ),
    )
    return rows.select(
        "scenario",
        "fleet",
        "until",
        "difference",
        pl.when("has_figures", pl.col("difference").is_null()).then(pl.col(_FIGURES)).name.keep(),
        reason=pl.coalesce("difference", notes),
    )


def with_all_fleets(savings: pl.DataFrame) -> pl.DataFrame:
    """Fleets of which nothing is known are left out. One that cannot be compared leaves no total."""
    unknown, difference = pl.col("saving").null_count(), pl.col("difference").drop_nulls().min()
    totals = savings.group_by("scenario").agg(
        *(pl.when(difference.is_null()).then(exact_sum(name)).alias(name) for name in _FIGURES),
        pl.col("until").max(),
        reason=pl.coalesce(
            difference,
            pl.when(unknown > 0).then(
                pl.format("Fleets whose saving is unknown: {} of {}.", unknown, pl.len())
            ),
        ),
    )
    return pl.concat([savings.drop("difference"), totals], how="diagonal")


def with_ranges(savings: pl.DataFrame, errors: pl.DataFrame) -> pl.DataFrame:
    """The 90% range, from the same draws of the model's errors on both sides."""
    draws: dict[tuple[str, str | None], Floats] = defaultdict(lambda: np.zeros(DRAWS))
    for scenario, fleet, packed in errors.sort(errors.columns).rows():
        for whose in (fleet, None):
            draws[scenario, whose] += np.frombuffer(packed)
    off = [
        draws[AS_NOW, fleet] - draws[scenario, fleet]
        for scenario, fleet in savings.select("scenario", "fleet").rows()
    ]
    below, above = np.quantile(np.reshape(off, (-1, DRAWS)), [TAIL, 1 - TAIL], axis=1, method="hazen")
    saving = pl.col("saving")
    return savings.with_columns(
        lower=(saving + pl.Series(below.clip(max=0))).round(2),
        upper=(saving + pl.Series(above.clip(min=0))).round(2),
    )


def _difference() -> pl.Expr:
    lines = pl.col("line").filter("differs").unique().sort().str.join(", ")
    return pl.format("It cannot be compared with `as_now`, as only one of them knows: {}.", lines)
