"""Each series' selected process, run over the ages that its fleet will pass through."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import polars as pl

from models.forecast.ageing import Renewals, Stretches, expected_between, oldest_first, stretches
from models.forecast.arrays import Floats, ratio
from models.forecast.years import Paths
from models.reliability.process import Process
from transforms.forecast.layout import Layout, Plans, floats, ints
from transforms.names import DAYS_PER_YEAR, SERIES, UNIT

_TURNOVER_DAYS = 5 * 365


@dataclass(frozen=True, slots=True)
class Outlook:
    """`series` is the layout's, with the selected fit's columns and each fleet's `turnover`.

    `present_rate` is per unit of usage, at today's ages. `unit_age` is the mean age by series and year.
    """

    series: pl.DataFrame
    paths: Paths
    present_rate: Floats
    unit_age: Floats


def outlook(layout: Layout, fits: pl.DataFrame, frailty: pl.DataFrame, plan: pl.DataFrame) -> Outlook:
    fleets = _with_turnover(layout, plan)
    series = layout.series.join(fits.filter("is_selected"), on=SERIES, how="left", maintain_order="left")
    active = layout.units.filter("is_active").with_columns(place=pl.int_range(pl.len()).over("f"))
    places = active.select(*UNIT, "f", "place")
    renewed = _Runs(
        plan.drop_nulls("years_ahead").join(places, on=UNIT).sort("f", "years_ahead", "place"), "f"
    )
    frail = (
        frailty.filter(pl.col("frailty") != 1)
        .join(places, on=UNIT)
        .join(series.select(*SERIES, "s"), on=SERIES)
    )
    frails, units, rows = _Runs(frail.sort("s"), "s"), _Runs(active, "f"), series.to_dicts()
    shape = (series.height, layout.horizon)
    made = Outlook(
        series.join(fleets.select("f", "turnover", "has_plan"), on="f", maintain_order="left"),
        Paths(*(np.zeros(shape[0] if field.name.endswith("_now") else shape) for field in fields(Paths))),
        np.full(shape[0], np.nan),
        np.zeros(shape),
    )
    members = _Runs(series, "f")
    for fleet in fleets.filter(pl.col("in_service") > 0).iter_rows(named=True):
        f = fleet["f"]
        planned = Renewals(renewed.of(f, "place").astype(np.int64), renewed.of(f, "years_ahead"))
        ages, usage = units.of(f, "end_age"), units.of(f, "annual_usage")
        future = _future(fleet, layout.plans(fleet["fleet"]), ages, usage, planned, layout.horizon)
        for s in members.of(f, "s").astype(np.int64):
            own = np.ones(len(ages) + 1)  # the last stands for units yet to be bought
            own[frails.of(s, "place").astype(np.int64)] = frails.of(s, "frailty")
            _fill(made, rows[s], future, own, fleet["oldest"])
    return made


class _Runs:
    """The rows of each value of a sorted key, without a call to polars for each."""

    def __init__(self, frame: pl.DataFrame, key: str) -> None:
        self._frame, self._keys = frame, ints(frame, key)
        self._columns: dict[str, Floats] = {}

    def of(self, key: int, column: str) -> Floats:
        if column not in self._columns:
            self._columns[column] = floats(self._frame, column)
        return self._columns[column][self._keys.searchsorted(key) : self._keys.searchsorted(key, "right")]


@dataclass(frozen=True, slots=True)
class _Future:
    """The years as planned, and next year as the fleet has been run so far."""

    planned: Stretches
    unplanned: Stretches
    ages: Floats
    has_usage: bool


def _future(
    fleet: dict[str, Any], plans: Plans, ages: Floats, usage: Floats, planned: Renewals, horizon: int
) -> _Future:
    has_usage = bool(np.nansum(usage) > 0)
    usage = np.nan_to_num(usage, nan=float(np.nanmean(usage))) if has_usage else np.ones(len(ages))
    usual = oldest_first(ages, fleet["turnover"], horizon)
    renewals = planned if fleet["has_plan"] else usual
    years = stretches(ages, usage, horizon, renewals, plans.planned_units, plans.planned_usage)
    is_as_usual = not (fleet["has_plan"] or plans.planned_units or plans.planned_usage)
    return _Future(years, years if is_as_usual else stretches(ages, usage, 1, usual), ages, has_usage)


def _fill(made: Outlook, fit: dict[str, Any], future: _Future, frailty: Floats, oldest: float) -> None:
    s, paths, years = fit["s"], made.paths, future.planned
    process = Process.from_row(fit) if fit["model"] else None
    usable = process if future.has_usage else None
    run = _run(usable, years, frailty, oldest)
    now = run if future.unplanned is years else _run(usable, future.unplanned, frailty, oldest)
    paths.failures[s], paths.usage[s], paths.age[s], made.unit_age[s] = run
    paths.failures_now[s], paths.usage_now[s], paths.age_now[s], _ = (values[0] for values in now)
    paths.units[s] = years.units
    paths.trend_doubt[s] = _trend_doubt(fit, paths.age[s], oldest)
    if process and oldest > 0:
        step = oldest / 100
        ahead = expected_between(process, future.ages, future.ages + step, oldest) * frailty[:-1]
        made.present_rate[s] = ahead.mean() / step


def _run(process: Process | None, years: Stretches, frailty: Floats, oldest: float) -> tuple[Floats, ...]:
    """By year: failures, usage, the mean age at a failure, and the units' mean age."""
    used, middle = years.end - years.start, (years.start + years.end) / 2
    each = (
        expected_between(process, years.start, years.end, oldest) * frailty[years.unit]
        if process
        else 0 * used
    )
    failures, usage = years.by_year(each), years.by_year(used)
    unit_age = years.by_year(used * middle) / np.maximum(usage, 1e-300)
    return failures, usage, ratio(years.by_year(each * middle), failures, unit_age), unit_age


def _trend_doubt(fit: dict[str, Any], age: Floats, oldest: float) -> Floats:
    """The delta method: the trend's variance times the squared distance from the pivot."""
    if fit["model"] not in ("power_law", "log_linear") or not (fit["trend_variance"] and fit["pivot_age"]):
        return np.zeros(len(age))
    age = np.where(age > 0, age, fit["pivot_age"])
    if fit["model"] == "power_law":
        distance = fit["shape"] * np.log(age / fit["pivot_age"])
    else:
        distance = np.minimum(age, oldest) - fit["pivot_age"] + oldest * np.log(np.maximum(age / oldest, 1))
    return np.asarray(fit["trend_variance"] * distance**2, dtype=float)


def _with_turnover(layout: Layout, plan: pl.DataFrame) -> pl.DataFrame:
    """The share of units replaced a year lately. A retirement counts only if another unit came."""
    fleets = layout.fleets.select("f", first="watched_from", last="watched_until")
    since = pl.max_horizontal("first", pl.col("last") - pl.duration(days=_TURNOVER_DAYS))
    # Off the roster, a first record in the fleet's first year is not an arrival.
    settled = pl.col("first") + pl.duration(days=pl.when("on_roster").then(0).otherwise(365))
    days = (pl.col("watched_until") - pl.max_horizontal(since, "watched_from")).dt.total_days().clip(0)
    measured = (
        layout.units.join(fleets, on="f")
        .group_by("f")
        .agg(
            gone=(~pl.col("is_active") & (pl.col("watched_until") > since)).sum(),
            came=(pl.col("watched_from") > pl.max_horizontal(since, settled)).sum(),
            years=days.sum() / DAYS_PER_YEAR,
        )
        .select("f", measured=(pl.min_horizontal("gone", "came") / pl.col("years").clip(1)).clip(0, 1))
    )
    return (
        layout.fleets.with_columns(stated=pl.Series(layout.setting("turnover")).fill_nan(None))
        .join(measured, on="f", how="left", maintain_order="left")
        .with_columns(
            turnover=pl.coalesce("stated", "measured", 0.0),
            has_plan=pl.col("fleet").is_in(plan["fleet"].unique().to_list()),
        )
    )
