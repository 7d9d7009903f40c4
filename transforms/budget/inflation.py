"""The rise in prices that a budget allows for where `inflation` is left out."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from scipy.special import stdtrit

from models.wording import percent
from transforms.findings import Finding
from transforms.frames import float_column
from transforms.money import exact_sum

_FEWEST_YEARS = 3  # of backtest, to speak against a measured rise
_SURE = 0.95


def carried_inflation(conditions: pl.DataFrame, backtest: pl.DataFrame) -> pl.DataFrame:
    """By fleet whose prices have risen: the `measured` rate, and the part that is `carried` into the budget.

    The backtest is restated at that rate, so it shows how forecasts that carried all of it would have fared.
    What they clearly ran high by comes off. A year's spending lies half a year ahead, hence twice that.
    """
    years = (
        backtest.filter(method="combined")
        .group_by("fleet", "origin")
        .agg(high=(exact_sum("expected") / exact_sum("actual")).log())
        .filter(pl.col("high").is_finite())
    )
    high = pl.col("high").sort()
    scores = years.group_by("fleet").agg(mean=high.mean(), error=high.std() / pl.len().sqrt(), years=pl.len())
    rows = conditions.filter(pl.col("price_source") != "settings", pl.col("inflation") > 0)
    rows = rows.join(scores.filter(pl.col("years") >= _FEWEST_YEARS), on="fleet", how="left").sort("fleet")
    mean, error, count, rate = (float_column(rows, name) for name in ("mean", "error", "years", "inflation"))
    excess = np.nan_to_num(mean - stdtrit(count - 1, _SURE) * error).clip(min=0)
    return rows.select(
        "fleet", measured="inflation", carried=pl.Series((rate - 2 * excess).clip(min=0).round(4))
    )


def with_rising_years(years: pl.DataFrame, carried: pl.DataFrame) -> pl.DataFrame:
    """Adds `rising_years`, over which prices rise. A measured rise stops with next year, as backtests do."""
    ahead = pl.col("years_ahead")
    next_year = ahead.filter(period="future").min().over("fleet")
    is_measured = pl.col("fleet").is_in(carried["fleet"].to_list())
    return years.with_columns(
        rising_years=pl.when(is_measured, ahead > next_year).then(next_year).otherwise(ahead)
    )


def inflation_findings(carried: pl.DataFrame) -> Iterator[Finding]:
    for fleet, measured, rate in carried.rows():
        message = f"The budget takes prices to go on rising {percent(measured, 1)} a year into next year."
        if rate < measured:
            message = (
                f"Prices have risen {percent(measured, 1)} a year, but past forecasts that allowed for that "
                f"ran high. So the budget allows for {percent(rate, 1)}."
            )
        yield Finding(
            "budget_inflation_measured",
            f"{message} Later years stay at next year's prices. Set `inflation` to change that.",
            fleet,
        )
