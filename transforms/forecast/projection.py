"""Each series' fitted process, run over the ages that its fleet will pass through."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import polars as pl

from models.distributions import distribution
from models.forecast.ageing import Renewals, Stretches, expected_between
from models.forecast.arrays import Floats
from models.forecast.renewal import Renewing
from models.forecast.years import Paths
from models.reliability.process import Process
from transforms.forecast.index import ForecastIndex, Runs
from transforms.forecast.turnover import Future, future_of, with_turnover
from warehouse.tables.names import SERIES, UNIT

_MOSTLY = 0.8  # of a series' failures end a life, and of its lives end in a failure, for it to renew
_SURE = 4.0  # standard errors of a component's trend, for the whole unit to follow it
_EXPLAINED = 0.6  # of the whole unit's trend, that such components must account for


@dataclass(frozen=True, slots=True)
class Fits:
    """What the reliability stages found, and the components' lives."""

    processes: pl.DataFrame
    frailty: pl.DataFrame
    lifetimes: pl.DataFrame
    lives: pl.DataFrame


@dataclass(frozen=True, slots=True)
class Outlook:
    """`series` is the index's, with the selected fit's columns and each fleet's `turnover`.

    `paths` keep the usual turnover, and `planned` follow the replacement plan. `present_rate` is per unit
    of usage at today's ages, for a fleet whose yearly usage is unknown.
    """

    series: pl.DataFrame
    paths: Paths
    planned: Paths
    present_rate: Floats


def outlook(index: ForecastIndex, fits: Fits, plan: pl.DataFrame) -> Outlook:
    fleets, series, horizon = with_turnover(index), _with_fits(index, fits), index.horizon
    active = index.units.filter("is_active").with_columns(place=pl.int_range(pl.len()).over("f"))
    places = active.select(*UNIT, "f", "place")

    def by_series(frame: pl.DataFrame) -> Runs:
        placed = frame.join(places, on=UNIT, maintain_order="left")
        return Runs(
            placed.join(series.select(*SERIES, "s"), on=SERIES, maintain_order="left").sort(
                "s", maintain_order=True
            ),
            "s",
        )

    frails = by_series(fits.frailty.filter(pl.col("frailty") != 1))
    fitted = by_series(fits.lives.filter("is_current").with_columns(age=pl.when("is_age_known").then("exit")))
    renewed = Runs(
        plan.drop_nulls("years_ahead").join(places, on=UNIT).sort("f", "years_ahead", "place"), "f"
    )
    units, members, rows = Runs(active, "f"), Runs(series, "f"), series.to_dicts()
    made = _blank(series.join(fleets.select("f", "turnover"), on="f", maintain_order="left"), horizon)
    for fleet in fleets.filter(pl.col("in_service") > 0).iter_rows(named=True):
        f = fleet["f"]
        planned = Renewals(renewed.of(f, "place").astype(np.int64), renewed.of(f, "years_ahead"))
        ages, usage = units.of(f, "end_age"), units.of(f, "annual_usage")
        future = future_of(fleet, index.plans(fleet["fleet"]), ages, usage, planned, horizon)
        own = [rows[s] for s in members.of(f, "s").astype(np.int64)]
        for fit in own:
            _fill(
                made, fit, future, _failures_of(fit, future, frails, fitted, fleet["oldest"]), fleet["oldest"]
            )
        whole, renewing = rows[own[0]["whole"]], [fit for fit in own if fit["life"]]
        leading = _leading(made.paths, whole, own) if fleet["has_true_age"] and len(own) > 2 else []
        for paths in (made.paths, made.planned):
            if renewing:
                _renew_whole(paths, whole, renewing)
            if leading:
                _follow(paths, whole, own, leading)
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
        series, Paths(*map(np.zeros, sizes)), Paths(*map(np.zeros, sizes)), np.full(shape[0], np.nan)
    )


def _failures_of(
    fit: dict[str, Any], future: Future, frails: Runs, fitted: Runs, oldest: float
) -> Callable[[Stretches], Floats]:
    """The failures in any stretches: from the components' own ages if they renew, else from the units'."""
    s = fit["s"]
    if fit["life"]:
        life = distribution(fit["life"], fit["life_shape"], fit["life_scale"])
        renewing = Renewing(life, fitted.of(s, "place").astype(np.int64), fitted.of(s, "age"), future.ages)
        return lambda years: renewing.expected(years) * max(fit["failures"] / fit["failed"], 1)
    if not fit["model"]:
        return _none
    process, frailty = Process.from_row(fit), np.ones(len(future.ages) + 1)  # the last is for new units
    frailty[frails.of(s, "place").astype(np.int64)] = frails.of(s, "frailty")
    return lambda years: expected_between(process, years.start, years.end, oldest) * frailty[years.unit]


def _fill(
    made: Outlook, fit: dict[str, Any], future: Future, failures: Callable[[Stretches], Floats], oldest: float
) -> None:
    s = fit["s"]
    if not future.has_usage and fit["model"] and oldest > 0:
        made.present_rate[s] = failures(future.next(oldest / 100)).mean() / (oldest / 100)
    counted = failures if future.has_usage else _none
    usual = _run(counted, future.usual)
    planned, now = (
        usual if years is future.usual else _run(counted, years)
        for years in (future.planned, future.unchanged)
    )
    first = [values[0] for values in now]
    for paths, run in ((made.paths, usual), (made.planned, planned)):
        paths.failures[s], paths.usage[s], paths.age[s], paths.unit_age[s] = run
        paths.failures_now[s], paths.usage_now[s], paths.age_now[s], paths.unit_age_now[s] = first
        paths.units[s] = future.usual.units
        if future.has_usage:
            doubt = _trend_doubt(fit, paths.age[s], oldest)
            paths.trend_doubt[s] = doubt[0] if fit["life"] else doubt


def _none(years: Stretches) -> Floats:
    return np.zeros(len(years.unit))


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


def _leading(paths: Paths, whole: dict[str, Any], own: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The components with a path of their own, if they account for the trend of the whole unit.

    A constant rate plus a wearing one is neither a power law nor log-linear, and either curve would go far
    astray. A trend that is spread thinly over many components shows only in the whole, which then stands.
    """
    parts = [fit for fit in own if fit is not whole and fit["failures"]]
    trending = [fit for fit in parts if not fit["life"] and _has_sure_trend(fit)]
    if not trending or not whole["failures"]:
        return []
    leading = trending + [fit for fit in parts if fit["life"]]

    def rise(fit: dict[str, Any]) -> float:
        steady = fit["failures"] / fit["exposure"] * paths.usage_now[fit["s"]]
        return float(paths.failures_now[fit["s"]] - steady)

    theirs, its = _overlap(whole, own) * sum(map(rise, leading)), rise(whole)
    return leading if theirs * its >= _EXPLAINED * its**2 else []


def _has_sure_trend(fit: dict[str, Any]) -> bool:
    if fit["model"] not in ("power_law", "log_linear") or not fit["trend_variance"]:
        return False
    trend = np.log(fit["shape"]) if fit["model"] == "power_law" else fit["slope"]
    return bool(trend**2 >= _SURE**2 * fit["trend_variance"])


def _overlap(whole: dict[str, Any], own: list[dict[str, Any]]) -> float:
    """The whole unit's failures for each of a component's: below 1 where several fail on one day."""
    theirs = sum(fit["failures"] or 0 for fit in own if fit is not whole)
    return float(min(whole["failures"] / theirs, 1))


def _follow(
    paths: Paths, whole: dict[str, Any], own: list[dict[str, Any]], leading: list[dict[str, Any]]
) -> None:
    """The whole unit is its leading components, and the rest of its failures at a constant rate."""
    s, rows, overlap = whole["s"], [fit["s"] for fit in leading], _overlap(whole, own)
    rest = max(whole["failures"] - overlap * sum(fit["failures"] for fit in leading), 0) / whole["exposure"]
    for path, usage in ((paths.failures, paths.usage), (paths.failures_now, paths.usage_now)):
        path[s] = overlap * path[rows].sum(axis=0) + rest * usage[s]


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
