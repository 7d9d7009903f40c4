"""The fleets' models as runs on earlier days would have fitted them, and what each said of its next year."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, Protocol

import numpy as np
import polars as pl

from models.forecast.totals import amount_range, count_range
from models.history.records import KINDS
from models.rates.model import FleetModel
from models.rates.ranges import cost_figures, failure_figures
from models.units import YEAR
from transforms.calendar import shifted
from transforms.campaigns import as_other_work, routine_orders
from transforms.forecast.ahead import SLACK_DAYS, Ahead, ahead, next_year_by_unit, obstacle, shared_out
from transforms.forecast.tables import ranged
from transforms.forecast.turnover import Plans, turnover_of, usual_renewals
from transforms.history.records import Timeline
from transforms.rates.fitted import RateRules, fitted
from transforms.rows import Rows
from transforms.timeline.campaigns import find_campaigns
from transforms.timeline.earlier import Earlier
from transforms.timeline.failures import series_windows
from transforms.timeline.lives import component_lives
from transforms.timeline.rules import FleetRules
from warehouse.tables.names import ALL, UNIT
from warehouse.tables.timeline import WINDOWS

_MOST_ORIGINS, _FEWEST_ORIGINS = 10, 3
_MOST_LINES = 500_000  # that one fleet's origins go through, for speed


class BacktestRules(RateRules, Plans, FleetRules, Protocol):
    @property
    def find_campaigns(self) -> bool: ...


@dataclass(frozen=True, slots=True)
class Past:
    """Tonight's believed records of the dated fleets, with their campaigns."""

    earlier: Earlier
    parts: pl.DataFrame
    attributes: pl.DataFrame
    paid: pl.DataFrame
    changes: pl.DataFrame

    def timeline(self, day: date, names: list[str], rules_of: Callable[[str], BacktestRules]) -> Timeline:
        fleets, units, tracks, orders = self.earlier.on(day, names, rules_of)
        searched = fleets.filter(
            pl.col("fleet").is_in([name for name in names if rules_of(name).find_campaigns])
        )
        jobs, windows = (
            find_campaigns(orders, searched, units)[1],
            series_windows(units, orders, WINDOWS.frame()),
        )
        lives = component_lives(as_other_work(orders, jobs), windows, units, self.parts, rules_of)[0]
        attributes = self.attributes.join(units, on=UNIT, how="semi", maintain_order="left")
        return Timeline(
            fleets,
            units,
            tracks,
            windows,
            routine_orders(orders, jobs),
            lives,
            attributes,
            self.paid,
            self.changes,
        )


class Forecasts(NamedTuple):
    """Of the 12 months after each `origin`: by series, by kind of work in that day's prices, and by unit."""

    failures: pl.DataFrame
    costs: pl.DataFrame
    units: pl.DataFrame


def origins_of(fleets: pl.DataFrame, orders: pl.DataFrame, as_of: date) -> Iterator[tuple[date, list[str]]]:
    """Whole years back from the as-of date, each with the fleets that were watched for a year on
    both sides.
    """
    fleets = fleets.join(orders["fleet"].value_counts(name="lines"), on="fleet", how="left").sort("fleet")
    most = (_MOST_LINES // pl.col("lines").fill_null(1)).clip(_FEWEST_ORIGINS, _MOST_ORIGINS)
    slack = pl.duration(days=SLACK_DAYS)
    for years in range(1, _MOST_ORIGINS + 1):
        before, origin, after = (shifted(as_of, -YEAR * (years + each)) for each in (1, 0, -1))
        watched = fleets.filter(
            pl.col("watched_from") - slack <= before, pl.col("watched_until") + slack >= after, most >= years
        )
        if watched.height:
            yield origin, watched["fleet"].to_list()


def forecasts_on(
    past: Past, day: date, names: list[str], rules_of: Callable[[str], BacktestRules]
) -> Forecasts:
    """Units are replaced as they had been, and no plan of tonight's is followed."""
    timeline, failures, costs, by_unit = past.timeline(day, names, rules_of), Rows(), Rows(), Rows()
    turnovers, units = (
        turnover_of(timeline.fleets, timeline.units, rules_of),
        timeline.units.select(UNIT).sort(UNIT),
    )
    first = dict(units.with_row_index().group_by("fleet").agg(pl.min("index")).rows())
    for fleet, model in fitted(timeline, rules_of, day):
        if obstacle(model) or not (active := np.flatnonzero(model.history.units.is_active)).size:
            continue
        year = ahead(model, 1, usual_renewals(model.history, turnovers[fleet], 1))
        _add(failures, costs, fleet, model, year)
        expected = shared_out(float(year.made.failures.mean[0]), next_year_by_unit(model)[0])
        by_unit.add(fleet, row=first[fleet] + active, expected=expected)
    made = (failures.frame(), costs.frame(), by_unit.frame(units))
    return Forecasts(*(each.with_columns(origin=pl.lit(day)) if each.height else each for each in made))


def _add(failures: Rows, costs: Rows, fleet: str, model: FleetModel, year: Ahead) -> None:
    series = np.array([*model.history.components, ALL])[:, None]
    is_known = np.append(model.components.failures[:-1] > 0, True)
    columns = ranged(failure_figures(model, year.made), count_range)
    failures.add(
        fleet, component=series[is_known], **{name: each[is_known] for name, each in columns.items()}
    )
    for kind in np.flatnonzero(model.history.mix.priced.any(axis=1)).tolist():
        columns = ranged(cost_figures(model, year.made, kind), amount_range)
        costs.add(fleet, kind=KINDS[kind], **{name: each[-1] for name, each in columns.items()})
