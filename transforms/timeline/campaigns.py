"""Looks for campaigns among each fleet's jobs: first by part, then by component."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl

from models.timeline.bursts import FEWEST_UNITS, Floats, find_burst, may_have_burst
from models.timeline.campaigns import Jobs, find_campaign
from models.units import DAYS_PER_YEAR
from transforms.campaigns import JOB, with_company
from transforms.frames import float_column
from transforms.money import sum_known
from warehouse.tables.campaigns import CAMPAIGN_JOBS, CAMPAIGNS

_WORK = ("fleet", "kind", "component")
_SERIES = ("f", "kind", "component")
_WEEKS = 15 * 52  # searched, back from each fleet's last day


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
    campaigns, jobs = [], [CAMPAIGN_JOBS.frame()]
    suspects = _suspects(lines, in_service)
    if suspects.height:
        searched = lines.join(suspects.lazy(), on=_SERIES, how="semi", nulls_equal=True).collect()
        of_series = searched.partition_by(_SERIES, as_dict=True)
        for series, own in suspects.group_by(_SERIES, maintain_order=True):
            for campaign, done in _of_one_series(of_series[series], own["part_id"], in_service[series[0]]):
                campaigns.append(campaign)
                jobs.append(CAMPAIGN_JOBS.conform(done))
    return CAMPAIGNS.frame(campaigns), with_company(pl.concat(jobs), orders)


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
    """The jobs whose lines have a burst, parts before components. No `part_id` stands for any."""
    levels = [lines.group_by(*_SERIES, "part_id", week=pl.col("day") // 7).len().collect()]
    for depth in (3, 2):
        levels.append(levels[-1].group_by(*_SERIES[:depth], "week").agg(pl.col("len").sum()))
    by_part, by_component, by_kind = (
        level.group_by(level.columns[:-2]).agg("week", "len") for level in levels
    )
    size, found = pl.col("len").list.sum(), []
    units = in_service.reshape(len(in_service), _WEEKS // 4, 4).mean(axis=2)
    for jobs, wider in ((by_part.drop_nulls("part_id"), by_component), (by_component, by_kind)):
        keys = wider.columns[:-2]
        for some in jobs.filter(size >= FEWEST_UNITS).sort(size, *jobs.columns[:-2]).iter_slices(2000):
            counts, fleet = _weekly(some), some["f"].to_numpy()
            is_open = may_have_burst(counts.reshape(some.height, -1, 4).sum(axis=2), units[fleet])
            few = some.filter(is_open)
            related = few.select(keys).join(wider, on=keys, nulls_equal=True, maintain_order="left")
            weekly = zip(counts[is_open], in_service[fleet[is_open]], _weekly(related), strict=True)
            found.append(
                few.filter(pl.Series([bool(find_burst(*each)) for each in weekly], dtype=pl.Boolean))
            )
    return pl.concat([by_part.clear(), *found], how="diagonal")


def _weekly(jobs: pl.DataFrame) -> Floats:
    cells, counts = jobs.with_row_index().explode("week", "len"), np.zeros((jobs.height, _WEEKS))
    counts[cells["index"].to_numpy(), cells["week"].to_numpy()] = cells["len"].to_numpy()
    return counts


def _of_one_series(
    lines: pl.DataFrame, parts: pl.Series, in_service: Floats
) -> Iterator[tuple[dict[str, Any], pl.DataFrame]]:
    """A job that one campaign has taken is no part of the next."""
    visits, component = _visits(lines), lines["component"][0]
    named = lines.drop_nulls("part_id").join(
        visits.select("unit_id", "date", "visit"), on=["unit_id", "date"]
    )
    for part in parts:
        own = visits
        if part:
            own = own.filter(pl.col("visit").is_in(named.filter(part_id=part)["visit"].implode()))
        jobs = Jobs(
            own["day"].to_numpy(),
            own["unit"].to_numpy().astype(np.int64),
            float_column(own, "age"),
            float_column(own, "cost"),
        )
        if found := find_campaign(jobs, in_service):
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
            yield row, done.select(*JOB, "cost", campaign=pl.lit(name))


def _visits(lines: pl.DataFrame) -> pl.DataFrame:
    """One row for each unit and day. Credits alone are no job."""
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
        .with_columns(unit=pl.col("unit_id").rle_id())
    )


def _name(kind: str, component: str | None, part: str | None, first: date) -> str:
    subject = " ".join(word for word in (component, part) if word) or "unnamed"
    return f"{subject}, {kind}, {first:%Y-%m}"
