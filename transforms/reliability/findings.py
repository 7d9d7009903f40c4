"""What the reliability analysis wants the user to know, with one finding of a kind for each fleet."""

import math
from collections.abc import Iterator
from typing import Any

import polars as pl

from models.wording import counted, some_of
from transforms.findings import Finding
from warehouse.tables.names import ALL

_LATE = 0.05  # of the ages watched
_UNPRICED = 0.1


def early_failures(trends: pl.DataFrame) -> Iterator[Finding]:
    early = trends.filter(pl.col("proposed_burn_in").is_finite())
    early = early.sort("fleet", pl.col("component") != ALL, -pl.col("failures"), "component")
    for fleet, components, ages in _by_fleet(early, "component", "proposed_burn_in"):
        age = _rounded_up(ages[0])
        yield Finding(
            "early_failures",
            f"Failures of {some_of(components)} are twice as frequent or more early in life. "
            f"If these are teething troubles, set `burn_in = {age}` for this fleet to leave them out of "
            "tests and fits.",
            fleet,
        )


def poor_fits(trends: pl.DataFrame) -> Iterator[Finding]:
    for fleet, components in _by_fleet(trends.filter(fit="poor"), "component"):
        yield Finding(
            "no_process_fits",
            f"None of the processes fits the failures of {some_of(components)}; `fit_reason` in "
            "results.trends says how. Splitting unlike units with `fleet`, or setting `burn_in`, may help.",
            fleet,
        )


def outliers(units: pl.DataFrame) -> Iterator[Finding]:
    worst = units.filter("is_outlier").sort("fleet", "p_value", "unit_id")
    for fleet, ids in _by_fleet(
        worst.unique(["fleet", "unit_id"], keep="first", maintain_order=True), "unit_id"
    ):
        yield Finding(
            "units_fail_often",
            f"{counted(len(ids), 'unit')} failed more often than age and usage explain: {some_of(ids)}. See "
            "results.unit_frailty; an id that is no real unit belongs in `exclude_units`.",
            fleet,
        )


def late_counts(mcf: pl.DataFrame) -> Iterator[Finding]:
    spans = (
        mcf.filter(component=ALL).group_by("fleet").agg(pl.min("counts_from"), pl.max("age")).sort("fleet")
    )
    for fleet, counts_from, _ in spans.filter(pl.col("counts_from") > _LATE * pl.col("age")).iter_rows():
        yield Finding(
            "mcf_counts_from",
            f"No unit was watched before age {counts_from:,.6g}, so the MCF counts from there, and fitted "
            "figures for younger ages are extrapolated. Older records would remove this.",
            fleet,
        )


def unpriced_failures(failures: pl.DataFrame) -> Iterator[Finding]:
    shares = (
        failures.filter(component=ALL).group_by("fleet").agg(pl.col("cost").is_null().mean()).sort("fleet")
    )
    for fleet, share in shares.filter(pl.col("cost").is_between(_UNPRICED, 1, closed="left")).iter_rows():
        yield Finding(
            "failures_without_cost",
            f"{share:.0%} of failures have no cost. The MCF of cost counts them as free, and the cost by "
            "year of service prices them like the rest. Fill in `total_cost` to remove this.",
            fleet,
        )


def _by_fleet(frame: pl.DataFrame, *names: str) -> Iterator[tuple[Any, ...]]:
    return frame.group_by("fleet", maintain_order=True).agg(*names).iter_rows()


def _rounded_up(age: float) -> str:
    """To two digits, as it would be typed in the settings."""
    places = 1 - math.floor(math.log10(age))
    return f"{math.ceil(age * 10**places - 1e-9) / 10**places:.{max(places, 0)}f}"
