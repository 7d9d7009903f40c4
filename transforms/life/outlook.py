"""Each active unit's share of its fleet's next 12 months, with its repair limit and replacement."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from models.arrays import Floats
from transforms.forecast.ahead import next_year_by_unit, shared_out
from transforms.life.rules import joined_notes, runs
from transforms.rates.fitted import unpacked
from warehouse.tables.life import UNIT_OUTLOOK
from warehouse.tables.names import ALL, UNIT

_FIGURES = ("expected_failures", "expected_cost")


@dataclass(frozen=True, slots=True)
class OutlookInputs:
    units: pl.DataFrame
    models: pl.DataFrame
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
    """The two figures × units."""
    failures = _next_year(inputs.failures, pl.col("expected"))
    costs = _next_year(inputs.costs.filter(pl.col("kind") != "other"), pl.col("expected_without_plan"))
    spans, figures = dict(runs(units, ("fleet",))), np.full((len(_FIGURES), units.height), np.nan)
    for fleet, model in unpacked(inputs.models.filter(pl.col("fleet").is_in(list(failures)))):
        if own := spans.get((fleet,)):
            for row, totals, weights in zip(
                figures, (failures, costs), next_year_by_unit(model), strict=True
            ):
                row[own] = shared_out(totals.get(fleet, np.nan), weights)
    return figures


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
        (is_sold, "It or its successor leaves with no replacement, for `planned_units` or as you decided."),
        (
            aged & ~is_sold & pl.col("replace_year").is_null(),
            "The plan does not replace it within `horizon_years`.",
        ),
    )
