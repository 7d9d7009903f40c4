"""Each active unit's share of its fleet's next 12 months, with its repair limit and replacement."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from models.life.arrays import Floats, floats
from models.reliability import Process
from transforms.life.fleet import believable_usage
from transforms.life.rules import by_fleet, joined_notes, numbers, runs
from transforms.names import ALL, UNIT
from warehouse.tables.life import UNIT_OUTLOOK

Between = Callable[[Floats, Floats], Floats]  # what a unit of the fleet is expected to have between two ages
_FIGURES = ("expected_failures", "failures_with_plan", "expected_cost", "cost_with_plan")


@dataclass(frozen=True, slots=True)
class OutlookInputs:
    fleets: pl.DataFrame
    units: pl.DataFrame
    processes: pl.DataFrame
    frailty: pl.DataFrame
    curves: pl.DataFrame
    lives: pl.DataFrame
    limits: pl.DataFrame
    plan: pl.DataFrame
    failures: pl.DataFrame
    costs: pl.DataFrame


def unit_outlook(inputs: OutlookInputs) -> pl.DataFrame:
    first = inputs.plan.filter(generation=1).select(
        *UNIT, "years_ahead", replace_year="year", replace_date="date"
    )
    units = (
        inputs.units.filter("is_active")
        .join(inputs.frailty.filter(component=ALL).select(*UNIT, "frailty"), on=UNIT, how="left")
        .join(inputs.limits, on=UNIT, how="left")
        .join(first, on=UNIT, how="left")
        .join(inputs.lives.select("fleet", "useful_life", "price"), on="fleet", how="left")
        .sort(UNIT)
    )
    figures = dict(zip(_FIGURES, _shares(units, inputs), strict=True))
    units = units.hstack(pl.DataFrame(figures, nan_to_null=True))
    units = units.with_columns(
        age="end_age", replace_calendar_year=pl.col("replace_date").dt.year(), reason=_reason()
    )
    return units.select(UNIT_OUTLOOK.names)


def _shares(units: pl.DataFrame, inputs: OutlookInputs) -> Floats:
    """The four figures × units."""
    next_year = inputs.failures.filter(component=ALL, year=1)
    failures = _totals(next_year.select("fleet", kept="expected", planned="expected_with_plan"))
    next_year = inputs.costs.filter(pl.col("kind") != "other", component=ALL, year=1)
    costs = _totals(next_year.select("fleet", kept="expected_without_plan", planned="expected"))
    selected = inputs.processes.filter("is_selected", component=ALL)
    processes = {row["fleet"]: Process.from_row(row).expected for row in selected.iter_rows(named=True)}
    curve_of = by_fleet(inputs.curves, list(costs))
    terms = {
        fleet: (clock, usage)
        for fleet, clock, usage in inputs.fleets.select("fleet", "clock", "annual_usage").rows()
    }
    age, measured = numbers(units, "end_age"), numbers(units, "annual_usage")
    kept_for = np.fmin(numbers(units, "years_ahead"), 1)
    frailty, factor = (np.nan_to_num(numbers(units, name), nan=1) for name in ("frailty", "cost_factor"))
    has_factor = ~np.isnan(numbers(units, "cost_factor"))
    figures = np.full((len(_FIGURES), units.height), np.nan)
    for (fleet,), own in runs(units, ("fleet",)):
        if fleet not in failures and fleet not in costs:
            continue
        usage = np.nan_to_num(believable_usage(measured[own], *terms[fleet]), nan=1)
        year, process = (age[own], usage, kept_for[own]), processes.get(fleet, _usage_alone)
        if fleet in failures:
            figures[:2, own] = _share_out(failures[fleet], process, frailty[own], *year)
        if fleet in costs:
            curve = curve_of(fleet)
            between = _cost_between(curve) if curve.height else process
            figures[2:, own] = _share_out(
                costs[fleet], between, np.where(has_factor[own], factor[own], frailty[own]), *year
            )
    return figures


def _share_out(
    totals: Floats, between: Between, factor: Floats, age: Floats, usage: Floats, kept_for: Floats
) -> Floats:
    """Shares of two totals: with each unit kept all year, and with its successor after `kept_for`."""
    kept = factor * between(age, age + usage)
    planned = factor * between(age, age + usage * kept_for) + between(0 * age, usage * (1 - kept_for))
    plain = usage if usage.any() else np.ones(usage.size)
    weights = np.stack([each if 0 < each.sum() < np.inf else plain for each in (kept, planned)])
    return floats(weights * (totals / weights.sum(axis=1))[:, None])


def _usage_alone(start: Floats, end: Floats) -> Floats:
    return end - start


def _cost_between(curve: pl.DataFrame) -> Between:
    """Outside the fitted ages, cost keeps the rate that it has at their ends."""
    fitted = curve.filter(~pl.col("is_extrapolated"))
    ages, rates = (numbers(fitted if fitted.height else curve, name) for name in ("age", "cost_rate"))

    def between(start: Floats, end: Floats) -> Floats:
        return floats(np.interp((start + end) / 2, ages, rates.clip(min=0)) * (end - start))

    return between


def _totals(forecasts: pl.DataFrame) -> dict[str, Floats]:
    """Each fleet's sums without and with the plan, where all its rows are known. No plan changes nothing."""
    both = forecasts.select("fleet", pl.coalesce("kept", "planned"), pl.coalesce("planned", "kept"))
    sums = both.group_by("fleet").agg(
        pl.when(~pl.col(name).has_nulls()).then(pl.col(name).sum()) for name in ("kept", "planned")
    )
    return {fleet: floats(totals) for fleet, *totals in sums.drop_nulls().iter_rows()}


def _reason() -> pl.Expr:
    has_life, no_limit = pl.col("useful_life").is_not_null(), pl.col("repair_limit").is_null()
    aged = has_life & pl.col("has_true_age")
    return joined_notes(
        (~pl.col("has_true_age"), "Its age counts from its first record, for want of `in_service_date`."),
        (pl.col("expected_failures").is_null(), "The fleet has no failure forecast."),
        (pl.col("expected_cost").is_null(), "The fleet has no cost forecast."),
        (~has_life, "There is no repair limit or replacement year; results.economic_life says why."),
        (aged & no_limit, "A repair limit needs costs and a price."),
        (aged & pl.col("replace_year").is_null(), "The plan does not replace it within `horizon_years`."),
    )
