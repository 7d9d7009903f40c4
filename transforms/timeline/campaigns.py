"""Looks for campaigns among each fleet's jobs: first by part, then by component."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl

from models.timeline.campaigns import FEWEST_UNITS, Floats, Jobs, find_campaign, may_have_burst
from models.units import DAYS_PER_YEAR
from models.wording import counted, day, whole
from transforms.campaigns import JOB
from transforms.findings import Finding
from transforms.frames import float_column
from transforms.money import sum_known
from warehouse.tables.campaigns import CAMPAIGN_JOBS, CAMPAIGNS

_WORK = ("fleet", "kind", "component")
_WEEKS = 15 * 52  # searched, back from each fleet's last day
_ISSUE_DAYS = 31  # that a store's issue may lie from its job, as when issues are monthly totals


def find_campaigns(
    orders: pl.DataFrame, fleets: pl.DataFrame, units: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The campaigns of these fleets, and their jobs."""
    fleets = fleets.filter(pl.col("units") >= FEWEST_UNITS).drop_nulls("watched_until").sort("fleet")
    fleets = fleets.with_row_index("f").with_columns(
        opens=pl.col("watched_until") - pl.duration(days=7 * _WEEKS - 1),
        pace=pl.col("annual_usage") / DAYS_PER_YEAR,
    )
    lines = (
        orders.lazy()
        .join(fleets.lazy().select("fleet", "f", "opens", "pace"), on="fleet")
        .with_columns(day=(pl.col("date") - pl.col("opens")).dt.total_days())
        .filter(pl.col("day").is_between(0, 7 * _WEEKS - 1))
    )
    in_service = _in_service(fleets, units)
    campaigns, jobs = [], []
    suspects = _suspects(lines, in_service)
    if suspects.height:
        searched = lines.join(suspects.lazy(), on=["f", "kind"], how="semi").collect()
        of_kind = searched.partition_by("f", "kind", as_dict=True)
        for (f, kind), own in suspects.group_by("f", "kind", maintain_order=True):
            for campaign, done in _of_one_kind(of_kind[f, kind], own, in_service[f]):
                campaigns.append(campaign)
                jobs.append(CAMPAIGN_JOBS.conform(done))
    return CAMPAIGNS.frame(campaigns), pl.concat([CAMPAIGN_JOBS.frame(), *jobs])


def campaign_issues(campaigns: pl.DataFrame, issues: pl.DataFrame) -> pl.DataFrame:
    """The campaign's own part, and any other whose issues leapt at the time by about one for a job."""
    margin, year = pl.duration(days=_ISSUE_DAYS), pl.duration(days=365)
    spans = campaigns.select(
        "fleet", "units", pl.col("starts_on") - margin, pl.col("ends_on") + margin, own="part_id"
    ).with_row_index("number")
    first, last, pieces = pl.col("starts_on"), pl.col("ends_on"), pl.col("quantity").cast(pl.Decimal(38, 6))
    watched = issues.group_by("fleet").agg(since=pl.col("date").min(), until=pl.col("date").max())

    def days(low: pl.Expr, high: pl.Expr) -> pl.Expr:
        return (pl.min_horizontal(high, "until") - pl.max_horizontal(low, "since")).dt.total_days() + 1

    used = (
        issues.join(spans, on="fleet")
        .filter(pl.col("date").is_between(first - year, last + year))
        .group_by("number", "part_id")
        .agg(seen=pieces.filter(pl.col("date").is_between(first, last)).sum(), around=pieces.sum())
        .cast({"seen": pl.Float64, "around": pl.Float64})
        .join(spans, on="number")
        .join(watched, on="fleet")
    )
    beside = (days(first - year, last + year) - days(first, last)).clip(1)
    usual = ((pl.col("around") - pl.col("seen")) * days(first, last) / beside).clip(0)
    has_leapt = (pl.col("seen") >= 3 * usual) & (pl.col("seen") - usual >= pl.col("units") / 2)
    return (
        used.filter(pl.col("seen") > usual, has_leapt | (pl.col("part_id") == pl.col("own")))
        .select("fleet", "part_id", "starts_on", "ends_on", usual_share=usual / pl.col("seen"))
        .sort(pl.all())
    )


def campaign_findings(campaigns: pl.DataFrame) -> Iterator[Finding]:
    for row in campaigns.iter_rows(named=True):
        cost = "" if row["cost"] is None else f", at a cost of {whole(row['cost'])}"
        left = row["units_in_service"] - row["units"]
        rest = (
            f" It may still be running: add the cost and parts for up to {counted(left, 'more unit')}."
            if left > 0 and not row["has_ended"]
            else ""
        )
        yield Finding(
            "campaign",
            f"`{row['campaign']}` looks like a recall or another campaign: {row['units']:,} of "
            f"{counted(row['units_in_service'], 'unit')} had the job once, from {day(row['starts_on'])} to "
            f"{day(row['ends_on'])}{cost}. It is in the actuals, and left out of trends, forecasts and "
            f"stock.{rest} If such work will come again, set `find_campaigns = false`.",
            row["fleet"],
            component=row["component"],
            amount=None if row["cost"] is None else abs(float(row["cost"])),
        )


def _in_service(fleets: pl.DataFrame, units: pl.DataFrame) -> Floats:
    """By fleet and week."""
    spans = units.drop_nulls("watched_from").join(fleets.select("fleet", "f", "opens"), on="fleet")
    first, last = (
        ((spans[name] - spans["opens"]).dt.total_days() // 7).to_numpy()
        for name in ("watched_from", "watched_until")
    )
    changes = np.zeros((fleets.height, _WEEKS + 1))
    np.add.at(changes, (spans["f"].to_numpy(), first.clip(0, _WEEKS)), 1)
    np.add.at(changes, (spans["f"].to_numpy(), (last + 1).clip(0, _WEEKS)), -1)
    return changes.cumsum(axis=1)[:, :-1]


def _suspects(lines: pl.LazyFrame, in_service: Floats) -> pl.DataFrame:
    """The jobs that are worth a close look, parts before components. No `part_id` stands for any."""
    keys = ["f", "kind", "component", "part_id"]
    by_part = lines.group_by(*keys, month=pl.col("day") // 28).len().collect()
    by_component = by_part.group_by(*keys[:-1], "month").agg(pl.col("len").sum())
    cells = pl.concat([by_part.drop_nulls("part_id"), by_component], how="diagonal")
    jobs = cells.group_by(keys).agg("month", "len").filter(pl.col("len").list.sum() >= FEWEST_UNITS)
    units, suspects = in_service.reshape(len(in_service), _WEEKS // 4, 4).mean(axis=2), [jobs.clear()]
    for some in jobs.iter_slices(2000):
        own = some.with_row_index().explode("month", "len")
        counts = np.zeros((some.height, _WEEKS // 4))
        counts[own["index"].to_numpy(), own["month"].to_numpy()] = own["len"].to_numpy()
        first = max(int(own["month"].to_numpy().min()) - 13, 0)  # with a year before the first job
        suspects.append(some.filter(may_have_burst(counts[:, first:], units[some["f"].to_numpy(), first:])))
    size = pl.col("len").list.sum()
    return pl.concat(suspects).sort("f", "kind", pl.col("part_id").is_null(), size, *keys[2:]).select(keys)


def _of_one_kind(
    lines: pl.DataFrame, suspects: pl.DataFrame, in_service: Floats
) -> Iterator[tuple[dict[str, Any], pl.DataFrame]]:
    """A job that one campaign has taken is no part of the next."""
    visits = _visits(lines)
    named = lines.drop_nulls("part_id").join(visits.select(*JOB, "visit"), on=JOB, nulls_equal=True)
    for component, part in suspects.select("component", "part_id").iter_rows():
        own = visits.filter(pl.col("component").eq_missing(component))
        related = own if part else visits
        if part:
            own = own.filter(pl.col("visit").is_in(named.filter(part_id=part)["visit"].implode()))
        jobs = Jobs(
            own["day"].to_numpy(),
            own["unit"].to_numpy().astype(np.int64),
            float_column(own, "age"),
            float_column(own, "cost"),
        )
        weekly = np.bincount(related["day"].to_numpy() // 7, minlength=_WEEKS).astype(float)
        if found := find_campaign(jobs, in_service, weekly):
            done = own[found.jobs]
            visits = visits.join(done, on="visit", how="anti", maintain_order="left")
            first, last = (
                lines["opens"][0] + timedelta(int(d)) for d in np.sort(jobs.day[found.jobs])[[0, -1]]
            )
            name = _name(done["kind"][0], component, part, first)
            row = done.select(pl.col(_WORK).first(), cost=sum_known("cost")).row(0, named=True) | {
                "campaign": name,
                "part_id": part,
                "starts_on": first,
                "ends_on": last,
                "has_ended": found.has_ended,
                "units": done.height,
                "units_in_service": max(round(found.units), done.height),
                "usual_jobs": found.usual,
            }
            yield row, done.select(*JOB, "cost", "is_alone", campaign=pl.lit(name))


def _visits(lines: pl.DataFrame) -> pl.DataFrame:
    """One row for each unit, day and component. Credits alone are no job."""
    return (
        lines.group_by(JOB)
        .agg(
            pl.col("day").first(),
            age=pl.col("age").min() / pl.col("pace").first(),
            cost=sum_known("total_cost"),
            is_work=pl.col("is_credit").ne_missing(True).any(),
        )
        .filter("is_work")
        .sort(JOB)
        .with_row_index("visit")
        .with_columns(unit=pl.col("unit_id").rle_id(), is_alone=pl.len().over("unit_id", "date") == 1)
    )


def _name(kind: str, component: str | None, part: str | None, first: date) -> str:
    subject = " ".join(word for word in (component, part) if word) or "unnamed"
    return f"{subject}, {kind}, {first:%Y-%m}"
