"""The demand of items with dated records, fleet by fleet, and the backtest of their stock."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from models.arrays import Floats
from models.spares.backtest import trial, trial_origins
from models.spares.history import Issues
from models.spares.outlook import Outlook
from models.spares.peers import price_bands
from models.spares.rates import SHORTEST, Learner
from models.spares.replay import Lines
from models.units import YEAR
from transforms.calendar import EPOCH, MONTH_DAYS, days_of
from transforms.frames import float_column, ints
from transforms.spares.drivers import Drivers
from transforms.spares.rules import Rules, StockRules
from transforms.spares.spans import Span, issues_span, orders_span

# Columns, one for each outlook. Last year is the published replay, and the year before corrects its levels.
GROWTH = ("growth", "last_growth", "earlier_growth")
_FEWEST_MONTHS = 0.9  # of records, from which a rate is taken


@dataclass(frozen=True, slots=True)
class Group:
    """Some items, and the backtest's rows for them. `outlooks` are tonight's and the last two years'."""

    items: pl.DataFrame
    outlooks: list[Outlook]
    trials: list[dict[str, Any]]


def dated_groups(
    items: pl.DataFrame,
    days: pl.DataFrame,
    fleets: pl.DataFrame,
    units: pl.DataFrame,
    failures: pl.DataFrame,
    past: pl.DataFrame,
    as_of: date,
    rules: Rules,
) -> Iterator[Group]:
    """One for each fleet and source with enough records. `past` holds the failure backtest's forecasts."""
    watches = watches_of(fleets)
    by_day = (
        failures.filter(pl.col("fleet").is_in(items["fleet"].unique().implode()))
        .group_by("fleet", "component", "date")
        .len()
        .drop_nulls()
    )
    numbers = ints(days, "item")
    for own in items.partition_by("fleet", "group", maintain_order=True):
        fleet, first = own["fleet"][0], own["item"][0]
        used = days[int(numbers.searchsorted(first)) : int(numbers.searchsorted(own["item"][-1], "right"))]
        if own["group"][0] == "part_issues":
            span = issues_span(used["date"], as_of)
        elif fleet in watches:
            span = orders_span(watches[fleet][0], watches[fleet][1], used["date"])
        else:
            continue
        if span.watched.sum() >= _FEWEST_MONTHS:
            drivers = Drivers.of(
                own,
                span,
                _fleet_watch(span, watches.get(fleet)),
                by_day.filter(fleet=fleet),
                past.filter(fleet=fleet),
                units.filter(fleet=fleet),
            )
            learner = Learner(issues_of(own, used, span), drivers.then, drivers.stepped(span))
            yield _group(own, learner, span, drivers, rules(fleet))


def watches_of(fleets: pl.DataFrame) -> dict[str, tuple[date, date]]:
    rows = fleets.filter(pl.col("units") > 0).select("fleet", "watched_from", "watched_until").drop_nulls()
    return {fleet: (first, last) for fleet, first, last in rows.rows()}


def issues_of(items: pl.DataFrame, days: pl.DataFrame, span: Span) -> Issues:
    month = span.calendar.month_of(days_of(days["date"]))
    kept = (month >= 0) & (span.watched[month] > 0) & (days["date"] <= span.calendar.end).to_numpy()
    part, quantity = ints(items, "item").searchsorted(ints(days, "item")), float_column(days, "quantity")
    bands, edges = price_bands(float_column(items, "unit_price")), span.calendar.edges
    # A month's total is put on a day at random, the same in every run.
    within = np.random.default_rng(0).random(len(month))
    if span.slots > 1:
        within = (days_of(days["date"]) - edges[month] - 0.5) / np.diff(edges)[month]
    is_listed = items["is_listed"].to_numpy()
    return Issues(
        part[kept], month[kept], quantity[kept], span.watched, span.slots, is_listed, bands, within[kept]
    )


def _fleet_watch(span: Span, watch: tuple[date, ...] | None) -> Floats:
    if watch is None:
        return np.zeros(span.calendar.months)
    first, last = (np.array([(day - EPOCH).days]) for day in watch)
    return np.asarray(span.calendar.watched(first, last)[0], dtype=float)


def _group(items: pl.DataFrame, learner: Learner, span: Span, drivers: Drivers, rules: StockRules) -> Group:
    months, cover = span.calendar.months, max(round(rules.cover_days / MONTH_DAYS), 1)
    trials = []
    for origin in trial_origins(span.watched, cover):
        day = span.calendar.dates(np.array([origin]))[0]
        growth = drivers.then(origin, learner.memory(origin).half_life)
        outcome = trial(learner, origin, cover, rules.protection, growth)
        trials.append({"fleet": items["fleet"][0], "origin": day} | asdict(outcome))
    outlooks, growths = [Outlook.unknown(items.height)] * len(GROWTH), {name: pl.lit(1.0) for name in GROWTH}
    for year, (origin, end) in enumerate(periods(span, items)):
        half_life = learner.memory(origin).half_life
        growth = drivers.then(origin, half_life) if year else drivers.now(half_life)
        outlooks[year], growths[GROWTH[year]] = (
            outlook_of(learner, origin, end, growth),
            pl.lit(pl.Series(growth)),
        )
    history = learner.history(months)
    idle = (span.watched * (np.cumsum(history.counts[:, ::-1], axis=1)[:, ::-1] == 0)).sum(axis=1)
    described = items.with_columns(
        **growths,
        yearly=pl.Series(YEAR * outlooks[0].rates.rate),
        idle_months=pl.Series(idle),
        stopped=pl.lit(span.stopped, pl.Date),
        months=pl.lit(span.watched.sum()),
    )
    return Group(described, outlooks, trials)


def periods(span: Span, items: pl.DataFrame) -> Iterator[tuple[int, int]]:
    """The month at which each outlook begins, and that at which its records end. Tonight's has none."""
    end = span.calendar.months
    yield end, end
    for _ in GROWTH[1:]:
        # A short record is halved: one half to set the levels on, and one to try them.
        origin = end - min(YEAR, int(span.watched[:end].sum() / 2 + 0.1))
        if end - origin < SHORTEST or items["lead_time_days"].is_null().all():
            return
        yield origin, end
        end = origin


def outlook_of(learner: Learner, origin: int, end: int, growth: Floats) -> Outlook:
    """As seen at the month `origin`, with the lines from a year before it until the month `end`."""
    issues = learner.history(end).issues
    time = issues.month + issues.within - origin
    lines = Lines(issues.part, time, issues.quantity, np.full(issues.parts, float(end - origin)))
    season = np.roll(learner.history(origin).season, -origin, axis=1)
    return Outlook(learner.rates(origin).times(growth), season, lines.where(time >= -YEAR * (end > origin)))


def backtest_rows(groups: list[Group]) -> pl.DataFrame:
    """The trials by fleet and origin. A fleet has at most two groups, so their sum has no order."""
    trials = [row for group in groups for row in group.trials if row["parts"]]
    if not trials:
        return pl.DataFrame()
    total = pl.DataFrame(trials).group_by("fleet", "origin").sum()
    return total.with_columns(
        pl.col("promised", "achieved", "poisson_achieved") / pl.col("parts"),
        fill_rate=pl.when(pl.col("actual") > 0).then((pl.col("supplied") / pl.col("actual")).clip(0, 1)),
    ).drop("supplied")
