"""What the records say of each fleet's workshop visits, and of each listed part."""

import polars as pl

from models.units import DAYS_PER_YEAR

RECENT_DAYS = 730
_PART = ("fleet", "part_id")
_VISIT = ("fleet", "unit_id", "date", "kind")


def _mean(name: str) -> pl.Expr:
    """Summed in whole thousandths, so that the order of the rows cannot matter."""
    values = pl.col(name)
    return pl.when(values.count() > 0).then(
        (values * 1000).round().cast(pl.Int64).sum() / values.count() / 1000
    )


def _hours(name: str) -> pl.Expr:
    """A value outside a year is a credit or a typing error."""
    return pl.when(pl.col(name).is_between(0, 24 * DAYS_PER_YEAR)).then(pl.col(name))


def recent_visits(orders: pl.DataFrame, fleets: pl.DataFrame, grounding: pl.DataFrame) -> pl.DataFrame:
    """One unit's corrective, or preventive, work on one day: its hours, and the grounding parts it used."""
    # An order that closed on the day it opened was not timed.
    is_timed = pl.col("downtime_hours").is_not_null() | (pl.col("closed_date") > pl.col("date"))
    return (
        orders.lazy()
        .join(fleets.lazy().select("fleet", "watched_until"), on="fleet")
        .filter(
            pl.col("kind") != "other",
            pl.col("is_credit").ne_missing(True),
            pl.col("date") > pl.col("watched_until") - pl.duration(days=RECENT_DAYS),
        )
        .join(grounding.lazy().select(*_PART, part=pl.col("part_id")), on=_PART, how="left")
        .with_columns(
            hours=pl.when(is_timed).then("net_downtime"),
            labor=(_hours("labor_hours") * 1000).round().cast(pl.Int64),
        )
        .group_by(_VISIT)
        .agg(
            recorded=_hours("hours").max(),
            labor=pl.col("labor").sum(),
            parts=pl.col("part").drop_nulls().unique(),
        )
        .with_columns(labor=pl.when(pl.col("labor") > 0).then(pl.col("labor") / 1000))
        .with_columns(
            downtime=pl.coalesce("recorded", "labor"),
            is_timed=pl.col("recorded").is_not_null(),
        )
        .collect()
    )


def fleet_records(fleets: pl.DataFrame, units: pl.DataFrame, visits: pl.DataFrame) -> pl.DataFrame:
    """Each fleet with its recent unit-years, preventive visits, and repairs that used no grounding part."""
    repairs = visits.filter(pl.col("kind") == "corrective", pl.col("parts").list.len() == 0)
    timed = (
        repairs.drop_nulls("labor").group_by("fleet").agg(hours_per_labor=_mean("downtime") / _mean("labor"))
    )
    preventive = visits.filter(kind="preventive")
    for found in (
        _unit_years(fleets, units),
        repairs.group_by("fleet").agg(repairs=pl.len(), repair_hours=_mean("downtime")),
        preventive.group_by("fleet").agg(visits=pl.len(), visit_hours=_mean("downtime")),
        timed,
    ):
        fleets = fleets.join(found, on="fleet", how="left")
    return fleets.with_columns(pl.col("unit_years", "repairs", "visits").fill_null(0)).sort("fleet")


def _unit_years(fleets: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    opens = fleets.select("fleet", opens=pl.col("watched_until") - pl.duration(days=RECENT_DAYS - 1))
    days = (pl.col("watched_until") - pl.max_horizontal("watched_from", "opens")).dt.total_days() + 1
    return units.join(opens, on="fleet").group_by("fleet").agg(unit_years=days.clip(0).sum() / DAYS_PER_YEAR)


def part_records(
    parts: pl.DataFrame,
    forecast: pl.DataFrame,
    orders: pl.DataFrame,
    issues: pl.DataFrame,
    visits: pl.DataFrame,
) -> pl.DataFrame:
    """Each listed part with its forecast, how orders and issues used it, and how long its jobs took."""
    handed_out = issues.filter(pl.col("quantity") > 0).group_by(_PART).agg(issued=pl.col("quantity").median())
    for found in (forecast, _use_on_orders(orders, parts), handed_out, job_times(visits)):
        parts = parts.join(found, on=_PART, how="left")
    return parts.sort(_PART)


def _use_on_orders(orders: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    is_corrective, pieces = pl.col("kind") == "corrective", pl.col("thousandths")
    return (
        orders.lazy()
        .select(*_VISIT, "part_id", pl.col("quantity").fill_null(1))
        .filter(pl.col("part_id").is_not_null(), pl.col("quantity").is_between(0.001, 1e9))
        .join(parts.lazy(), on=_PART, how="semi")
        .group_by(*_VISIT, "part_id")
        .agg(thousandths=(pl.col("quantity") * 1000).round().cast(pl.Int64).sum())
        .group_by(_PART)
        .agg(
            corrective_share=pieces.filter(is_corrective).sum() / pieces.sum(),
            fitted=pieces.filter(is_corrective).median() / 1000,
        )
        .collect()
    )


def job_times(visits: pl.DataFrame) -> pl.DataFrame:
    """A job that used several parts is shared between them, so that its hours count once."""
    jobs = visits.filter(pl.col("kind") == "corrective", pl.col("parts").list.len() > 0)
    shared = jobs.select(
        "fleet", "is_timed", pl.col("downtime", "labor") / pl.col("parts").list.len(), part_id="parts"
    )
    return (
        shared.explode("part_id")
        .group_by(_PART)
        .agg(
            is_timed=pl.col("is_timed").any(),
            mean_downtime=_mean("downtime"),
            median_downtime=pl.col("downtime").median(),
            labor=_mean("labor"),
        )
    )


def own_stock(forecast: pl.DataFrame) -> pl.DataFrame:
    """Each fleet's share of a store that several draw on, and its demand without planned replacements."""
    held = [
        pl.when(pl.col(name).is_not_null()).then(
            pl.col(name).sum().over("part_id", "stocked_by") * pl.col("share")
        )
        for name in ("position", "target_stock")
    ]
    return forecast.select(
        "fleet",
        "part_id",
        "unit_price",
        pl.col("annual_demand") - pl.col("planned"),
        position=held[0],
        target_stock=held[1].clip(0).ceil().cast(pl.Int64),
    )
