"""Each series' rate model, or else its fitted process, run over the ages that its fleet will pass through."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from models.arrays import Flags, Floats, ratio
from models.forecast.ageing import Renewals, Stretches
from models.forecast.years import Paths
from transforms.forecast.expected import Known, failures_of, no_failures
from transforms.forecast.index import ForecastIndex, Runs
from transforms.forecast.turnover import Future, future_of, with_turnover
from warehouse.tables.names import SERIES, UNIT

_OLD = 0.6  # of the oldest age: a fleet that renews itself has a mean age below half of that
_MOSTLY = 0.8  # of a series' failures end a life, and of its lives end in a failure, for it to renew


@dataclass(frozen=True, slots=True)
class Fits:
    """What the reliability stages found, and the components' lives."""

    processes: pl.DataFrame
    frailty: pl.DataFrame
    lifetimes: pl.DataFrame
    lives: pl.DataFrame


@dataclass(frozen=True, slots=True)
class Rates:
    """What the rates stage found."""

    conditions: pl.DataFrame
    units: pl.DataFrame
    effects: pl.DataFrame
    curves: pl.DataFrame
    factors: pl.DataFrame

    def apart_from(self, alerts: pl.DataFrame) -> "Rates":
        """Without the curves that may have taken a recent change for wear, as they found nothing but age."""
        unexplained = self.effects.filter(pl.col("apart_from").is_null()).join(alerts, on=SERIES, how="semi")
        return replace(self, curves=self.curves.join(unexplained, on=SERIES, how="anti"))


@dataclass(frozen=True, slots=True)
class Outlook:
    """`series` is the index's, with the selected fit's columns and each fleet's `turnover`.

    `paths` keep the usual turnover, and `planned` follow the replacement plan. `present_rate` is per unit
    of usage at today's ages, for a fleet whose yearly usage is unknown. A series `is_adjusted` if its
    path allows for more than age, or its whole fleet is growing old. The backtest's power law misses both.
    """

    series: pl.DataFrame
    paths: Paths
    planned: Paths
    present_rate: Floats
    is_adjusted: Flags


def outlook(index: ForecastIndex, fits: Fits, rates: Rates, plan: pl.DataFrame) -> Outlook:
    fleets, series, horizon = with_turnover(index), _with_fits(index, fits), index.horizon
    fleets = fleets.join(rates.conditions, on="fleet", how="left", maintain_order="left")
    series = series.join(rates.effects, on=SERIES, how="left", maintain_order="left")
    active = index.units.filter("is_active").join(rates.units, on=UNIT, how="left", maintain_order="left")
    usage = pl.coalesce(pl.col("usage").fill_nan(None), "annual_usage")
    active = active.with_columns(place=pl.int_range(pl.len()).over("f"), usage=usage)
    places = active.select(*UNIT, "f", "place")

    def by_series(frame: pl.DataFrame) -> Runs:
        placed = frame.join(places, on=UNIT, maintain_order="left")
        return Runs(
            placed.join(series.select(*SERIES, "s"), on=SERIES, maintain_order="left").sort(
                "s", maintain_order=True
            ),
            "s",
        )

    known = Known(
        by_series(fits.frailty.filter(pl.col("frailty") != 1)),
        by_series(fits.lives.filter("is_current").with_columns(age=pl.when("is_age_known").then("exit"))),
        Runs(rates.curves.join(series.select(*SERIES, "s"), on=SERIES).sort("s", "age"), "s"),
        by_series(rates.factors),
    )
    renewed = Runs(
        plan.drop_nulls("years_ahead").join(places, on=UNIT).sort("f", "years_ahead", "place"), "f"
    )
    units, members, rows = Runs(active, "f"), Runs(series, "f"), series.to_dicts()
    made = _blank(series.join(fleets.select("f", "turnover"), on="f", maintain_order="left"), horizon)
    for fleet in fleets.filter(pl.col("in_service") > 0).iter_rows(named=True):
        f = fleet["f"]
        planned = Renewals(renewed.of(f, "place").astype(np.int64), renewed.of(f, "years_ahead"))
        future = future_of(fleet, index.plans(fleet["fleet"]), partial(units.of, f), planned, horizon)
        own = [rows[s] for s in members.of(f, "s").astype(np.int64)]
        for fit in own:
            _fill(made, fit, future, failures_of(fit, future, known, fleet), fleet)
            is_modelled = future.has_usage and not fit["life"] and known.curves.of(fit["s"], "age").size
            is_ageing = made.paths.unit_age_now[fit["s"]] > _OLD * fleet["oldest"]
            is_unusual = fit["apart_from"] or fleet["usage_decline"] or is_ageing
            made.is_adjusted[fit["s"]] = bool(is_modelled and is_unusual)
        whole, renewing = rows[own[0]["whole"]], [fit for fit in own if fit["life"]]
        for paths in (made.paths, made.planned) if renewing else ():
            _renew_whole(paths, whole, renewing)
    return made


def _with_fits(index: ForecastIndex, fits: Fits) -> pl.DataFrame:
    """`life` is set for a component that wears out, is replaced, and is seldom replaced before it fails."""
    ends = fits.lives.group_by(SERIES).agg(
        **{name: (pl.col("outcome") == name).sum() for name in ("failed", "preventive")},
        current=pl.col("is_current").sum(),
    )
    lifetimes = fits.lifetimes.filter("is_selected", pl.col("distribution") != "exponential").select(
        *SERIES, life="distribution", life_shape="shape", life_scale="scale"
    )
    power = fits.processes.filter(model="power_law").select(
        *SERIES, pl.col("shape", "trend_variance", "pivot_age").name.prefix("power_")
    )
    series = index.series
    for frame in (fits.processes.filter("is_selected"), power, lifetimes, ends):
        series = series.join(frame, on=SERIES, how="left", maintain_order="left")
    failed = pl.col("failed")
    renews = (failed >= _MOSTLY * pl.max_horizontal("failures", failed + pl.col("preventive"))) & (
        pl.col("current") > 0
    )
    return series.with_columns(pl.when(renews, pl.col("failures") > 0).then("life"))


def _blank(series: pl.DataFrame, horizon: int) -> Outlook:
    shape = (series.height, horizon)
    sizes = [shape[0] if field.name.endswith("_now") else shape for field in fields(Paths)]
    return Outlook(
        series,
        Paths(*map(np.zeros, sizes)),
        Paths(*map(np.zeros, sizes)),
        np.full(shape[0], np.nan),
        np.zeros(shape[0], dtype=bool),
    )


def _fill(
    made: Outlook,
    fit: dict[str, Any],
    future: Future,
    failures: Callable[[Stretches], Floats],
    fleet: dict[str, Any],
) -> None:
    s, oldest = fit["s"], fleet["oldest"]
    if not future.has_usage and fit["model"] and oldest > 0:
        made.present_rate[s] = failures(future.next(oldest / 100)).mean() / (oldest / 100)
    counted = failures if future.has_usage else no_failures
    usual = _run(counted, future.usual)
    planned, now = (
        usual if years is future.usual else _run(counted, years)
        for years in (future.planned, future.unchanged)
    )
    first = [values[0] for values in now]
    has_free = fleet["is_warranty_recorded"] and future.covered.any()
    for paths, run, years in ((made.paths, usual, future.usual), (made.planned, planned, future.planned)):
        paths.paid[s] = (
            ratio(years.by_year(counted(years.after(future.covered))), run[0], 1) if has_free else 1
        )
        paths.failures[s], paths.usage[s], paths.age[s], paths.unit_age[s] = run
        paths.failures_now[s], paths.usage_now[s], paths.age_now[s], paths.unit_age_now[s] = first
        paths.units[s] = future.usual.units
        if future.has_usage:
            doubt = _trend_doubt(fit, paths.age[s], oldest)
            paths.trend_doubt[s] = doubt[0] if fit["life"] else doubt


def _run(failures: Callable[[Stretches], Floats], years: Stretches) -> tuple[Floats, ...]:
    """By year: failures, usage, the mean age at a failure, and the units' mean age."""
    used, middle, each = years.end - years.start, (years.start + years.end) / 2, failures(years)
    total, usage = years.by_year(each), years.by_year(used)
    unit_age = years.by_year(used * middle) / np.maximum(usage, 1e-300)
    return (
        total,
        usage,
        np.where(total > 0, years.by_year(each * middle) / np.maximum(total, 1e-300), unit_age),
        unit_age,
    )


def _renew_whole(paths: Paths, whole: dict[str, Any], renewing: list[dict[str, Any]]) -> None:
    """The share of the whole unit's failures that comes from renewing components follows theirs."""
    s, rows = whole["s"], [fit["s"] for fit in renewing]
    theirs = sum(fit["failures"] for fit in renewing)
    share = theirs / max(whole["failures"] or 0, theirs)
    overlap = share * (whole["failures"] or 0) / theirs
    for path in (paths.failures, paths.failures_now):
        path[s] = (1 - share) * path[s] + overlap * path[rows].sum(axis=0)
    paths.trend_doubt[s] = share * paths.trend_doubt[s, 0] + (1 - share) * paths.trend_doubt[s]


def _trend_doubt(fit: dict[str, Any], age: Floats, oldest: float) -> Floats:
    """The delta method: the trend's variance times the squared distance from the pivot.

    A trend that is unproven may still be there, so a constant rate takes the power law's doubt. But the
    climb of a series that renews is its first lives wearing out, which says nothing of the years ahead.
    """
    is_log_linear = fit["model"] == "log_linear"
    variance, pivot = (
        fit[name if is_log_linear else f"power_{name}"] for name in ("trend_variance", "pivot_age")
    )
    if not (variance and pivot):
        return np.zeros(len(age))
    age = np.where(age > 0, age, pivot)
    if is_log_linear:
        distance = np.minimum(age, oldest) - pivot + oldest * np.log(np.maximum(age / oldest, 1))
    else:
        distance, variance = np.log(age / pivot), variance * fit["power_shape"] ** 2
        if fit["model"] == "hpp" and not fit["life"]:
            variance = max(variance, (fit["power_shape"] - 1) ** 2)
    return np.asarray(variance * distance**2, dtype=float)
