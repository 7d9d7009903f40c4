"""Mission reliability, availability, readiness and labour in each cost bin."""

import numpy as np
import polars as pl

from models.history.screening import watched_below
from models.life import mission_reliability
from transforms.findings import Finding
from transforms.frames import by_fleet, float_column
from transforms.life.rules import CLOCKS, RulesOf, joined_notes
from warehouse.tables.life import RAM
from warehouse.tables.names import ALL

_WORK = ("labor", "repair_labor", "down", "repair_down")
_TALLIES = ("jobs", "repairs", "hours", *_WORK, *(f"{name}_known" for name in _WORK))


def ram_table(
    fleets: pl.DataFrame,
    units: pl.DataFrame,
    bins: pl.DataFrame,
    jobs: pl.DataFrame,
    fits: pl.DataFrame,
    rules_of: RulesOf,
) -> pl.DataFrame:
    """`results.ram`, with each bin's `exposure`. A job's labour and downtime go to the bin it began in."""
    laws = fits.filter(component=ALL, model="power_law").select("fleet", "shape", "scale")
    frame = (
        bins.join(_tallies(units, bins, jobs), on=["fleet", "bin_start"], how="left")
        .join(_terms(fleets, rules_of), on="fleet")
        .join(laws, on="fleet", how="left")
        .filter(pl.col("exposure") > 0)
        .sort("fleet", "bin_start")
    )
    with np.errstate(over="ignore", invalid="ignore"):
        fitted = mission_reliability(
            *(float_column(frame, name) for name in ("shape", "scale", "bin_start", "mission"))
        )
    return _measures(frame.with_columns(fitted_mission_reliability=pl.Series(fitted)))


def ram_findings(fleets: pl.DataFrame, ram: pl.DataFrame, rules_of: RulesOf) -> list[Finding]:
    with_labor = set(ram.drop_nulls("readiness")["fleet"])
    findings = []
    for fleet, clock in fleets.filter("is_dated", pl.col("units") > 0).select("fleet", "clock").iter_rows():
        rules, assumed = rules_of(fleet), []
        if rules.mission_length is None:
            length = CLOCKS[clock].mission
            assumed.append(f"a mission of {length:.4g} {'day' if length == 1 else clock} (`mission_length`)")
        if rules.average_speed is None and clock in ("miles", "km") and fleet in with_labor:
            assumed.append(f"{CLOCKS[clock].speed:.3g} {clock} an hour (`average_speed`)")
        if assumed:
            findings.append(Finding("ram_assumed", f"results.ram assumes {' and '.join(assumed)}.", fleet))
    return findings


def _terms(fleets: pl.DataFrame, rules_of: RulesOf) -> pl.DataFrame:
    rows = []
    for fleet, clock, has_true_age in fleets.select("fleet", "clock", "has_true_age").iter_rows():
        rules, usual = rules_of(fleet), CLOCKS[clock]
        speed = (clock in ("miles", "km") and rules.average_speed) or usual.speed
        mission = rules.mission_length or usual.mission
        rows.append((fleet, has_true_age, mission, speed, rules.crew_size, rules.parts_wait_hours))
    figures = dict.fromkeys(("mission", "speed", "crew", "wait"), pl.Float64)
    return pl.DataFrame(rows, {"fleet": pl.String, "has_true_age": pl.Boolean} | figures, orient="row")


def _tallies(units: pl.DataFrame, bins: pl.DataFrame, jobs: pl.DataFrame) -> pl.DataFrame:
    """Each bin's calendar hours, jobs, labour and downtime, for the fleets that record either."""
    timed = jobs.filter(pl.any_horizontal(pl.col("labor", "down").is_not_null()))["fleet"].unique().to_list()
    units_of, bins_of, jobs_of = (by_fleet(frame, timed) for frame in (units, bins, jobs))
    schema = {"fleet": pl.String, "bin_start": pl.Float64} | dict.fromkeys(_TALLIES, pl.Float64)
    tallies = [
        _tally(units_of(fleet), bins_of(fleet), jobs_of(fleet)) for fleet in timed if bins_of(fleet).height
    ]
    return pl.concat([pl.DataFrame(schema=schema), *tallies], how="diagonal_relaxed")


def _tally(units: pl.DataFrame, bins: pl.DataFrame, jobs: pl.DataFrame) -> pl.DataFrame:
    low, high = float_column(bins, "bin_start"), float_column(bins, "bin_end")
    index = (np.searchsorted(low * (1 + 1e-10), float_column(jobs, "age")) - 1).clip(min=0)  # (low, high]
    tallies = {
        "jobs": np.bincount(index, float_column(jobs, "is_maintenance"), low.size),
        "repairs": np.bincount(index, float_column(jobs, "is_failure"), low.size),
    }
    for name in _WORK:
        values = float_column(jobs, name)
        known = ~np.isnan(values)
        if known.any():
            tallies[name] = np.bincount(index[known], values[known], low.size)
            tallies[f"{name}_known"] = np.bincount(index[known], minlength=low.size).astype(np.float64)
    start, end = float_column(units, "start_age"), float_column(units, "end_age")
    days = np.nan_to_num(float_column(units, "watched_until") - float_column(units, "watched_from"))
    pace = 24 * days / np.where(end - start > 1e-9 * end, end - start, np.inf)
    hours = watched_below(start, end, high, pace) - watched_below(start, end, low, pace)
    return bins.select("fleet", "bin_start").hstack(pl.DataFrame(tallies | {"hours": hours}))


def _measures(frame: pl.DataFrame) -> pl.DataFrame:
    exposure, failures, repairs = pl.col("exposure"), pl.col("failures"), pl.col("repairs")
    operating = exposure / pl.col("speed")
    repair_down, repair_labor = _whole("repair_down", repairs), _whole("repair_labor", repairs)
    labor = pl.col("labor") - pl.col("repair_labor").fill_null(0) + pl.coalesce(repair_labor, 0)
    labor = pl.when((pl.col("labor_known") > 0) | (pl.col("jobs") == 0)).then(labor)
    lost = pl.col("down") + repair_down - pl.col("repair_down") + pl.col("wait") * repairs
    frame = frame.with_columns(
        mission_reliability=(-failures / exposure * pl.col("mission")).exp(),
        availability=_share_up(repair_down),
        operational_availability=_share_up(lost),
        readiness=operating / (operating + repair_labor.clip(0) / pl.col("crew")),
        labor_hours_rate=labor / exposure,
        labor_hours_per_repair=_mean("repair_labor"),
        labor_hours_per_operating_hour=labor / operating,
        mtbf=pl.when(failures > 0).then(exposure / failures),
        mttr_hours=_mean("repair_down"),
        downtime_hours="repair_down",
    )
    return frame.with_columns(reason=_reason()).select(*RAM.names, "exposure")


def _mean(name: str) -> pl.Expr:
    return pl.when(pl.col(f"{name}_known") > 0).then(pl.col(name) / pl.col(f"{name}_known"))


def _whole(name: str, repairs: pl.Expr) -> pl.Expr:
    """The bin's total, when a repair that lacks the figure is like those that have it."""
    return pl.when(repairs > 0).then(_mean(name) * repairs).otherwise(name)


def _share_up(down: pl.Expr) -> pl.Expr:
    return pl.when(pl.col("hours") > 0).then((1 - down / pl.col("hours")).clip(0, 1))


def _reason() -> pl.Expr:
    return joined_notes(
        (~pl.col("has_true_age"), "Ages count from each unit's first record, for want of `in_service_date`."),
        (pl.col("availability").is_null(), "Availability needs `closed_date` or `downtime_hours`."),
        (pl.col("readiness").is_null(), "Readiness and labour need `labor_hours`."),
        (pl.col("failures") == 0, "Nothing failed in this bin."),
        (pl.col("shape").is_null(), "The fleet has no power-law fit."),
    )
