"""Each active unit's share of its fleet's next 12 months, with its repair limit and replacement."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from models.arrays import Floats, floats
from models.reliability import Process
from transforms.frames import by_fleet, float_column
from transforms.life.fleet import believable_usage
from transforms.life.rules import joined_notes, runs
from warehouse.tables.life import UNIT_OUTLOOK
from warehouse.tables.names import ALL, UNIT

_FIGURES = ("expected_failures", "expected_cost")


@dataclass(frozen=True, slots=True)
class OutlookInputs:
    fleets: pl.DataFrame
    units: pl.DataFrame
    processes: pl.DataFrame
    frailty: pl.DataFrame
    rates: pl.DataFrame
    rate_factors: pl.DataFrame
    curves: pl.DataFrame
    bases: pl.DataFrame
    sales: pl.DataFrame
    limits: pl.DataFrame
    plan: pl.DataFrame
    failures: pl.DataFrame
    costs: pl.DataFrame


def unit_outlook(inputs: OutlookInputs) -> pl.DataFrame:
    first = inputs.plan.filter(generation=1).select(*UNIT, replace_year="year", replace_date="date")
    units = (
        inputs.units.filter("is_active")
        .join(inputs.frailty.filter(component=ALL).select(*UNIT, "frailty"), on=UNIT, how="left")
        .join(inputs.rate_factors.filter(component=ALL).select(*UNIT, "factor"), on=UNIT, how="left")
        .join(inputs.limits, on=UNIT, how="left")
        .join(first, on=UNIT, how="left")
        .join(inputs.bases.select("fleet", "basis"), on="fleet", how="left")
        .join(inputs.sales.select(*UNIT, is_sold=True).unique(), on=UNIT, how="left")
        .sort(UNIT)
    )
    figures = dict(zip(_FIGURES, _shares(units, inputs), strict=True))
    units = units.hstack(pl.DataFrame(figures, nan_to_null=True))
    units = units.with_columns(
        age="end_age", replace_calendar_year=pl.col("replace_date").dt.year(), reason=_reason()
    )
    return units.select(UNIT_OUTLOOK.names)


def _shares(units: pl.DataFrame, inputs: OutlookInputs) -> Floats:
    """The two figures × units. Cost follows the fleet's cost curve where it has one, else its failures."""
    failures = _next_year(inputs.failures, pl.col("expected"))
    maintenance = inputs.costs.filter(pl.col("kind") != "other")
    costs = _next_year(maintenance, pl.coalesce("expected_without_plan", "expected"))
    selected = inputs.processes.filter("is_selected", component=ALL)
    processes = {row["fleet"]: Process.from_row(row).expected for row in selected.iter_rows(named=True)}
    curve_of = by_fleet(inputs.curves, list(costs))
    rates_of = by_fleet(inputs.rates.filter(component=ALL), list(failures))
    terms = {fleet: terms for fleet, *terms in inputs.fleets.select("fleet", "clock", "annual_usage").rows()}
    units = units.with_columns(
        frailty=pl.coalesce("factor", "frailty", 1), cost_factor=pl.coalesce("cost_factor", "frailty", 1)
    )
    ages, measured, frailty, factor = (
        float_column(units, name) for name in ("end_age", "annual_usage", "frailty", "cost_factor")
    )
    figures = np.full((len(_FIGURES), units.height), np.nan)
    for (fleet,), own in runs(units, ("fleet",)):
        if fleet not in failures and fleet not in costs:
            continue
        age, usage = ages[own], np.nan_to_num(believable_usage(measured[own], *terms[fleet]), nan=1)
        if (rates := rates_of(fleet)).height:
            usual = np.interp(age + usage / 2, rates["age"], rates["rate"]) * usage
        else:
            usual = processes[fleet](age, age + usage) if fleet in processes else usage
        figures[0, own] = _share_out(failures.get(fleet, np.nan), usual * frailty[own], usage)
        if (curve := curve_of(fleet)).height:
            usual = _cost_rate(curve, age + usage / 2) * usage
        figures[1, own] = _share_out(costs.get(fleet, np.nan), usual * factor[own], usage)
    return figures


def _share_out(total: float, weights: Floats, usage: Floats) -> Floats:
    """By the weights, or failing those by usage, or equally."""
    usable = next(each for each in (weights, usage, np.ones(usage.size)) if 0 < each.sum() < np.inf)
    return floats(total * usable / usable.sum())


def _cost_rate(curve: pl.DataFrame, age: Floats) -> Floats:
    """Beyond the curve's table, cost keeps its last rate."""
    return floats(np.interp(age, float_column(curve, "age"), float_column(curve, "cost_rate").clip(min=0)))


def _next_year(forecast: pl.DataFrame, expected: pl.Expr) -> dict[str, float]:
    """Each fleet's total, where all its rows are known."""
    totals = (
        forecast.filter(component=ALL, year=1)
        .group_by("fleet")
        .agg(pl.when(~expected.has_nulls()).then(expected.sum()))
    )
    return dict(totals.drop_nulls().iter_rows())


def _reason() -> pl.Expr:
    has_plan, no_limit = pl.col("basis").is_not_null(), pl.col("repair_limit").is_null()
    is_sold = pl.col("is_sold").fill_null(False)
    aged = has_plan & pl.col("has_true_age")
    return joined_notes(
        (~pl.col("has_true_age"), "Its age counts from its first record, for want of `in_service_date`."),
        (pl.col("expected_failures").is_null(), "The fleet has no failure forecast."),
        (pl.col("expected_cost").is_null(), "The fleet has no cost forecast."),
        (~has_plan, "There is no replacement year; results.plan_summary says why."),
        (no_limit & pl.col("has_true_age"), "There is no repair limit; results.economic_life says why."),
        (is_sold, "The plan sells it or its successor, for `planned_units`."),
        (
            aged & ~is_sold & pl.col("replace_year").is_null(),
            "The plan does not replace it within `horizon_years`.",
        ),
    )
