"""What `as_now` would have said in past years of work and purchases together, against what was spent."""

from datetime import date
from typing import Any

import numpy as np
import polars as pl
from scipy.special import ndtri

from models.forecast.totals import TAIL, amount_range
from transforms.calendar import shifted
from transforms.frames import by_fleet
from transforms.money import exact_sum
from transforms.plan.practice import Roster, as_on, recent_pace, roster_columns
from transforms.plan.rules import PlanRules, RulesOf
from warehouse.tables.names import UNIT

_FIGURES = ("expected", "actual", "last_year", "variance")


def budget_backtest(
    work: pl.DataFrame, fleets: pl.DataFrame, units: pl.DataFrame, prices: pl.DataFrame, rules_of: RulesOf
) -> pl.DataFrame:
    """`work` is the backtest of costs. Units count at today's price, and all errors as independent."""
    is_ours, spread = (
        pl.col("method") == "combined",
        (pl.col("upper") - pl.col("lower")) / (2 * ndtri(1 - TAIL)),
    )
    rows = work.group_by("fleet", "origin").agg(
        expected=exact_sum(pl.col("expected").filter(is_ours)),
        actual=exact_sum(pl.col("actual").filter(is_ours)),
        last_year=exact_sum(pl.col("expected").filter(method="last_year")),
        variance=(spread**2).filter(is_ours).sort().sum(),
    )
    priced = fleets.join(prices.drop_nulls(), on="fleet").join(rows, on="fleet", how="semi")
    units = units.join(priced, on="fleet", how="semi")
    bought = pl.concat(
        _purchases(priced, units, rules_of, origin) for origin in rows["origin"].unique().sort()
    )
    rows = rows.join(bought, on=["fleet", "origin"], how="left", suffix="_bought").select(
        "fleet",
        "origin",
        *(pl.col(name) + pl.col(f"{name}_bought").fill_null(0) for name in _FIGURES),
        has_purchases=pl.col("expected_bought").is_not_null(),
    )
    whole = rows.group_by("origin").agg(pl.col(_FIGURES).sort().sum(), pl.col("has_purchases").all())
    rows = pl.concat([rows, whole], how="diagonal")
    lower, upper = amount_range(rows["expected"].to_numpy(), rows["variance"].to_numpy())
    return rows.drop("variance").with_columns(lower=lower, upper=upper)


def _purchases(fleets: pl.DataFrame, units: pl.DataFrame, rules_of: RulesOf, origin: date) -> pl.DataFrame:
    came, known = pl.coalesce("in_service_date", "watched_from"), as_on(units, origin)
    then = fleets.filter(pl.col("watched_from") <= origin)
    then = then.with_columns(pl.col("watched_until").clip(upper_bound=origin))
    counts = (
        units.filter("has_true_age")
        .group_by("fleet")
        .agg(
            actual=came.is_between(origin, shifted(origin, 12), "right").sum(),
            last_year=came.is_between(shifted(origin, -12), origin, "right").sum(),
        )
    )
    rows = recent_pace(then, known, rules_of).join(
        fleets.select("fleet", "clock", "annual_usage", "price"), on="fleet"
    )
    units_of = by_fleet(known.filter("has_true_age").sort(UNIT), rows["fleet"].to_list())
    usual = pl.Series(
        [_as_now(row, units_of(row["fleet"]), rules_of(row["fleet"])) for row in rows.to_dicts()],
        dtype=pl.Float64,
    )
    price = pl.col("price")
    return (
        rows.with_columns(usual=usual)
        .join(counts, on="fleet")
        .select(
            "fleet",
            pl.col("actual", "last_year") * price,
            origin=pl.lit(origin),
            expected=pl.col("usual") * price,
            variance=pl.col("usual") * pl.col("scatter") * price**2,
        )
    )


def _as_now(facts: dict[str, Any], units: pl.DataFrame, rules: PlanRules) -> float:
    """The units that it would buy within a year."""
    roster = Roster.of(roster_columns(units), facts["clock"], facts["annual_usage"] or 1.0, rules)
    habit = roster.habit(facts, rules)
    return float(np.sum(habit.first <= 1) if habit else 0)
