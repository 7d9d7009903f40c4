"""A fleet's failures: since new, by age, and in the years ahead."""

import math
from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from models.reliability import Process
from models.units import DAYS_PER_YEAR
from models.wording import counted, number, percent, whole
from warehouse.outputs.report import axes, svg
from warehouse.outputs.report.elements import Picture
from warehouse.outputs.report.fleet_rows import Fleet, column
from warehouse.outputs.run_facts import Row
from warehouse.tables.names import ALL

_MODELS = {
    "hpp": "constant rate",
    "power_law": "power law",
    "log_linear": "log-linear rate",
    "renewal": "renewal process",
}
_NO_FAILURES = "No failure is on record."
_MOST_PAST_YEARS = 10


def failure_pictures(fleet: Fleet) -> Iterator[Picture]:
    yield _mcf(fleet, ALL, "Failures per unit (MCF)")
    yield _rate(fleet)
    yield _forecast(fleet)
    for component in sorted(set(column(fleet.rows["mcf"], "component")) - {ALL}):
        yield _mcf(fleet, component, f"Clearest wear: {component}")


def _mcf(fleet: Fleet, component: str, title: str) -> Picture:
    rows = fleet.all("mcf", component=component)
    if not rows:
        return Picture(title, _NO_FAILURES)
    start, firm = rows[0]["counts_from"] or 0.0, [row for row in rows if not row["is_thin"]]
    last, ages = (firm or rows)[-1], fleet.ages(rows)
    edges = [start / fleet.scale, *(age for age in ages for _ in range(2))]

    def steps(name: str) -> list[float | None]:
        return [0, 0, *(row[name] for row in rows for _ in range(2))][:-1]

    y = axes.amounts(
        "Failures per unit, cumulative",
        [min(row["upper"] or row["mcf"], 1.5 * rows[-1]["mcf"]) for row in rows],
    )
    thin = ([last["age"] / fleet.scale], [ages[-1]]) if last is not rows[-1] else ([], [])
    layers = [
        svg.boxes(thin, ([0] * len(thin[0]), [y.high] * len(thin[0])), "faint", "Few units watched"),
        svg.band(edges, steps("lower"), steps("upper"), "main", "95% band"),
        svg.line(edges, steps("mcf"), "main", "Recorded"),
        *_fitted_mcf(fleet, component, rows, start),
    ]
    span = f"From {fleet.age(start)} to" if start else "By"
    spread = f" ({number(last['lower'])} to {number(last['upper'])})" if last["upper"] is not None else ""
    trend = fleet.first("series", component=component)
    conclusion = (
        f"{span} {fleet.age(last['age'])}, an average unit has had {number(last['mcf'])} failures{spread}."
    )
    return Picture(
        title, _trend(trend) if component != ALL else conclusion, svg.Chart(fleet.age_axis(ages), y, layers)
    )


def _fitted_mcf(fleet: Fleet, component: str, rows: list[Row], start: float) -> Iterator[svg.Layer]:
    """The fit leaves out `burn_in`, so it starts from the curve's own height there."""
    if fit := fleet.first("fits", component=component):
        begin = max(start, fleet.burn_in)
        height = max((row["mcf"] for row in rows if fleet.burn_in and row["age"] <= begin), default=0)
        ages = np.linspace(begin, max(rows[-1]["age"], begin), 50)
        fitted = height + Process.from_row(fit).expected(begin, ages)
        yield svg.line(
            (ages / fleet.scale).tolist(), fitted.tolist(), "accent dashed", f"Fit: {_MODELS[fit['model']]}"
        )


def _rate(fleet: Fleet) -> Picture:
    title, bins = "Repair rate", fleet.rows["bins"]
    failures = sum(column(bins, "failures"))
    if not failures:
        return Picture(title, _NO_FAILURES)
    typical = failures / sum(column(bins, "exposure")) * fleet.scale
    per = 1 if fleet.unit == "years" else 10 ** max(math.ceil(-math.log10(typical)), 0)
    rates = [row["failures"] / row["exposure"] * fleet.scale * per for row in bins]
    middles = [(row["start"] + row["end"]) / 2 / fleet.scale for row in bins]
    most = max(column(bins, "exposure"))
    is_firm = [row["exposure"] >= most / 10 for row in bins]
    firm, thin = (
        [rate if flag == wanted else None for rate, flag in zip(rates, is_firm, strict=True)]
        for wanted in (True, False)
    )
    layers = [
        svg.dots(middles, firm, "main", "Recorded"),
        svg.dots(middles, thin, "muted", "Few units watched"),
    ]
    fitted: list[float | None] = []
    if fit := fleet.first("fits", component=ALL):
        starts, ends = (np.array(column(bins, name)) for name in ("start", "end"))
        rate = Process.from_row(fit).expected(starts, ends) / (ends - starts) * fleet.scale * per
        fitted = np.where(ends > fleet.burn_in, rate, np.nan).tolist()
        layers.append(svg.line(middles, fitted, "accent dashed", f"Fit: {_MODELS[fit['model']]}"))
    tallest = max(rate or 0 for rate in firm)
    y = axes.amounts(
        f"Failures per unit and {fleet.one_unit if per == 1 else f'{per:,} {fleet.unit}'}",
        [min(rate, 2 * tallest or rate) for rate in (*rates, *fitted) if rate],
    )
    chart = svg.Chart(fleet.age_axis(fleet.ages(bins, "end")), y, layers)
    series = fleet.first("series", component=ALL)
    return Picture(
        title, _trend(series), chart, series["fit_reason"] if series and series["fit"] == "poor" else None
    )


def _trend(series: Row | None) -> str:
    return first_sentence(series["summary"]) if series else "Its trend was not tested."


def first_sentence(text: str) -> str:
    return text.partition(". ")[0].rstrip(".") + "."


def _forecast(fleet: Fleet) -> Picture:
    title, rows = "Failures, past and forecast", fleet.rows["forecast"]
    ahead = [row for row in rows if row["expected"] is not None]
    if not ahead:
        return Picture(title, rows[0]["reason"] if rows else "There is no forecast.")
    as_of = fleet.facts.as_of
    now, past = as_of.year if as_of else 0, _past_years(fleet)
    coming, counts = [now + row["year"] for row in ahead], list(past.values())
    tried = [row for row in fleet.rows["backtest"] if row["origin"].year + 1 in past]
    planned = column(ahead, "expected_with_plan")
    planned = [None] * len(ahead) if planned == column(ahead, "expected") else planned
    then = [row["origin"].year + 1 for row in tried]
    layers = [
        svg.bars(list(past), [0] * len(past), counts, "pale", "Actual"),
        svg.whiskers(then, column(tried, "lower"), column(tried, "upper"), "main"),
        svg.dots(then, column(tried, "expected"), "main", "Forecast a year before"),
        svg.whiskers(coming, column(ahead, "lower"), column(ahead, "upper"), "accent"),
        svg.dots(coming, column(ahead, "expected"), "accent", "Forecast, with 90% range"),
        svg.line(coming, planned, "good dashed", "If units are replaced as planned"),
    ]
    x = axes.years(
        f"12 months to {as_of.day} {as_of:%B}" if as_of else "Years ahead", min([*past, *coming]), coming[-1]
    )
    y = axes.amounts(
        "Failures a year", [*counts, *column(ahead, "upper"), *column(tried, "expected"), *planned]
    )
    return Picture(title, _outlook(fleet, ahead[0], past.get(now)), svg.Chart(x, y, layers))


def _past_years(fleet: Fleet) -> dict[int, int]:
    """Failures in each 12 months that were watched nearly throughout, by the year in which they end."""
    as_of, about = fleet.facts.as_of, fleet.about
    if as_of is None or not about["is_dated"] or about["watched_from"] is None:
        return {}
    slack, counts = timedelta(days=15), {row["years_ago"]: row["failures"] for row in fleet.rows["past"]}
    oldest = int((as_of - about["watched_from"] + slack).days / DAYS_PER_YEAR)
    newest = math.ceil((as_of - about["watched_until"] - 2 * slack).days / DAYS_PER_YEAR)
    return {
        as_of.year - ago: counts.get(ago, 0) for ago in range(max(newest, 0), min(oldest, _MOST_PAST_YEARS))
    }


def _outlook(fleet: Fleet, year: Row, last_year: int | None) -> str:
    expected = f"{count(year['expected'])} failures ({count(year['lower'])} to {count(year['upper'])})"
    against = "" if last_year is None else f", against {whole(last_year)} in the last 12"
    score = fleet.first("scores")
    record = ""
    if score and score["error"] is not None:
        record = (
            f"; {counted(score['forecasts'], 'past forecast')} missed by {percent(score['error'])} on average"
        )
    return f"Expect {expected} in the next 12 months{against}{record}."


def count(value: float | None) -> str:
    """An expected number of failures: whole, unless it is small."""
    return number(value, 2) if value is None or value < 10 else f"{value:,.0f}"
