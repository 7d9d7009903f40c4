"""One row for each fleet: its clock, its size, its usage, its price and its totals."""

from datetime import date

import polars as pl

from models.wording import counted
from transforms.findings import Finding
from transforms.frames import changes
from transforms.money import sum_known
from transforms.timeline.ages import mean_in_order
from transforms.timeline.rules import Rules, with_rules

_BINS, _MOST_BINS = 40, 20_000


def with_prices(units: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """A unit's price is the roster's, else the setting, else its fleet's median. A price of 0 is unknown."""
    own = pl.when(pl.col("acquisition_cost") > 0).then("acquisition_cost")
    return with_rules(units, rules, "acquisition_cost").with_columns(
        acquisition_cost=pl.coalesce(own, "set_acquisition_cost", own.median().over("fleet")),
        fleet_price=pl.coalesce(own.median().over("fleet"), "set_acquisition_cost"),
    )


def fleet_facts(units: pl.DataFrame, *more: pl.Expr, **named: pl.Expr) -> pl.DataFrame:
    """Each fleet's clock, watch, size and usage, and what else is asked of its units."""
    usage = pl.when(pl.col("is_racing").ne_missing(True)).then("annual_usage")
    return units.group_by("fleet").agg(
        pl.col("clock").first(),
        pl.col("watched_from").min(),
        pl.max_horizontal(pl.max("watched_until"), pl.first("fleet_until")),
        *more,
        units=pl.len(),
        active_units=pl.col("is_active").sum(),
        has_true_age=pl.col("has_true_age").mean() >= 0.9,
        annual_usage=pl.coalesce(mean_in_order(pl.when("is_active").then(usage)), mean_in_order(usage)),
        **named,
    )


def describe_fleets(
    units: pl.DataFrame, orders: pl.DataFrame, stores: pl.DataFrame, as_of: date | None, rules: Rules
) -> tuple[pl.DataFrame, list[Finding]]:
    """`stores` has the fleet, and the date if any, of each listed part and each issue."""
    fleets = fleet_facts(
        units,
        pl.col("set_clock").first(),
        acquisition_cost=pl.col("fleet_price").first(),
        oldest=pl.col("end_age").max(),
        old=pl.when(pl.col("is_racing").ne_missing(True)).then("end_age").max(),
    )
    without_units = (
        stores.join(fleets, on="fleet", how="anti").group_by("fleet").agg(watched_from=pl.col("date").min())
    )
    without_units = without_units.with_columns(
        watched_until=pl.lit(as_of, pl.Date),
        clock=pl.lit("days"),
        units=0,
        active_units=0,
        has_true_age=False,
    )
    fleets = pl.concat([fleets, without_units], how="diagonal_relaxed").join(
        _totals(orders), on="fleet", how="left"
    )
    fleets = with_rules(fleets, rules, "bin_width").with_columns(
        pl.col("failures").fill_null(0),
        is_dated=pl.col("watched_until").is_not_null(),
        as_of=pl.lit(as_of, pl.Date),
        bin_width=_bin_width(),
    )
    fleets = fleets.join(_resolutions(orders, units), on="fleet", how="left").sort("fleet")
    return fleets.with_columns(pl.col("resolution").fill_null(1.0)), _findings(fleets)


def _totals(orders: pl.DataFrame) -> pl.DataFrame:
    is_other = pl.col("kind") == "other"
    jobs = orders.select(
        "fleet",
        "kind",
        "occurrence",
        pl.col("is_credit").fill_null(False),
        "total_cost",
        visit=changes("fleet", "unit_id", "date", "age").cum_sum(),
    )
    return jobs.group_by("fleet").agg(
        failures=pl.when(kind="corrective", is_credit=False)
        .then(pl.col("visit").cast(pl.Int64) * 2**30 + pl.col("occurrence").fill_null(0))
        .drop_nulls()
        .n_unique(),
        cost=sum_known(pl.when(~is_other).then("total_cost")),
        other_cost=sum_known(pl.when(is_other).then("total_cost")),
        visits=pl.col("visit").n_unique(),
        costed=pl.when(pl.col("total_cost").is_not_null()).then("visit").drop_nulls().n_unique(),
    )


def _bin_width() -> pl.Expr:
    """The setting if it can apply, else the round width that gives the oldest unit at most 40 bins."""
    least = pl.max_horizontal(pl.col("old") / _BINS, pl.col("oldest") / _MOST_BINS)
    least = pl.when(least > 0).then(least).otherwise(1.0)
    power = 10.0 ** least.log10().floor()
    chosen = pl.coalesce(
        *(pl.when(least <= step * power).then(step * power) for step in (1, 2, 5)), 10 * power
    )
    chosen = pl.when(clock="days").then(chosen.clip(1)).otherwise(chosen)
    is_on_clock = pl.col("set_clock").is_null() | (pl.col("set_clock") == pl.col("clock"))
    applies = is_on_clock & (pl.col("oldest") <= _MOST_BINS * pl.col("set_bin_width"))
    return pl.when(applies).then("set_bin_width").otherwise(chosen)


def _resolutions(orders: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """A day's usage where records have dates. Otherwise the smallest step between ages.

    Both change with the clock's unit just as ages do. A few far-apart ages do not make a coarse clock.
    """
    dated = (
        units.filter(pl.col("watched_from").is_not_null())
        .group_by("fleet")
        .agg(
            resolution=pl.when(pl.col("clock").first() == "days")
            .then(1.0)
            .otherwise(pl.col("annual_usage").median() / 365.25)
        )
    )
    ages = pl.concat(
        [
            orders.filter(pl.col("date").is_null()).select("fleet", "age"),
            units.filter(pl.col("watched_from").is_null()).select("fleet", age="end_age"),
            units.select("fleet", age=0.0).join(dated, on="fleet", how="anti"),
        ]
    )
    steps = ages.unique().sort("fleet", "age").select("fleet", "age", step=pl.col("age").diff())
    undated = (
        steps.filter(pl.col("step") > 0)
        .group_by("fleet")
        .agg(resolution=pl.min_horizontal(pl.col("step").min(), pl.col("age").max() / 1000))
    )
    return pl.concat([dated, undated]).filter(pl.col("resolution") > 0)


def _findings(fleets: pl.DataFrame) -> list[Finding]:
    findings = []
    for fleet in fleets.filter(pl.col("units") > 0).iter_rows(named=True):
        name, width = fleet["fleet"], fleet["set_bin_width"]
        if width and fleet["oldest"] > _MOST_BINS * width:
            message = (
                f"`bin_width` = {width:g} would give over {_MOST_BINS:,} bins, so {fleet['bin_width']:g} is "
                "used. Widen it."
            )
            findings.append(Finding("bin_width_too_small", message, name))
        if fleet["costed"] and fleet["costed"] < 0.95 * fleet["visits"]:
            message = (
                f"Of {counted(fleet['visits'], 'workshop visit')}, "
                f"{fleet['visits'] - fleet['costed']:,} have no cost, and add "
                "nothing to costs and their forecasts. Fill in `total_cost`, or write 0 where the work "
                "was free."
            )
            findings.append(
                Finding(
                    "costs_missing",
                    message,
                    name,
                    severity="warning",
                    share=1 - fleet["costed"] / fleet["visits"],
                )
            )
        if not fleet["is_dated"] and fleet["set_clock"] is None:
            findings.append(
                Finding("clock_assumed", "Ages are labelled as miles. If they are not, set `clock`.", name)
            )
    return findings
