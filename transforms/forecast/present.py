"""What is known tonight that the months alone do not show: late records, lasting steps and alerts."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from models.arrays import Floats, sums
from models.forecast.backtest import Family
from models.forecast.departures import cost_departures, failure_departures
from models.forecast.lateness import late_amounts, unentered_shares, uninvoiced_shares
from models.forecast.restating import Restated, Steps, cost_change, restated
from models.forecast.smoothing import Months
from models.units import YEAR
from transforms.forecast.calendar import days_of
from transforms.forecast.index import ForecastIndex, ints
from transforms.frames import float_column
from warehouse.tables.names import ALL, SERIES


@dataclass(frozen=True, slots=True)
class Present:
    """`unentered` and `uninvoiced` are shares, by fleet, of the orders of each of the last 12 months.

    `surged` is the month of its latest rise, or 0.
    `shifts` and `alerts` are their tables with the series `s`, and the date as a fractional `month`.
    """

    unentered: Floats
    uninvoiced: Floats
    surged: Floats
    shifts: pl.DataFrame
    alerts: pl.DataFrame

    @classmethod
    def of(
        cls, index: ForecastIndex, orders: pl.DataFrame, shifts: pl.DataFrame, alerts: pl.DataFrame
    ) -> Self:
        alerts, surged = _placed(index, alerts, "change_date"), np.zeros(index.fleets.height)
        surges = alerts.filter(pl.col("failures") > pl.col("expected"))
        np.maximum.at(surged, ints(surges, "f"), float_column(surges, "month"))
        lines, priced = _monthly_lines(index, orders, surges)  # a surge would hide a shortfall
        unentered = unentered_shares(Months(lines, lines, index.watched), _in_service(index))
        return cls(
            unentered, uninvoiced_shares(lines, priced), surged, _placed(index, shifts, "date"), alerts
        )

    def failures(self, index: ForecastIndex, months: Months) -> Restated:
        fleet, alerts = ints(index.series, "f"), self.alerts
        late = late_amounts(months, self.unentered[fleet], self.surged[fleet])
        excess = float_column(alerts, "failures") - float_column(alerts, "expected")
        found = failure_departures(
            months, late, index.family, ints(alerts, "s"), float_column(alerts, "month"), excess
        )
        return restated(
            months, index.family, late, _steps(self.shifts.filter(measure="failures"), "s"), found
        )

    def costs(self, rows: pl.DataFrame, family: Family, months: Months, counts: Restated) -> Restated:
        """`rows` has each cost series' `row`, `kind`, `s` and `f`, and `counts` is of the failures."""
        fleet, missing = ints(rows, "f"), 1 - (1 - self.unentered) * (1 - self.uninvoiced)
        late = late_amounts(months, missing[fleet], self.surged[fleet])
        filled, failures = replace(months, amounts=months.amounts + late), counts.months.amounts + counts.late
        repairs, row_of = rows.filter(kind="corrective"), np.full(len(failures), -1)
        row_of[ints(repairs, "s")] = ints(repairs, "row")
        found = counts.departures.where(row_of[counts.departures.row] >= 0)
        priced = cost_departures(found, row_of[found.row], filled, failures)

        of_cost = self.shifts.filter(measure="cost", component=ALL)
        stated = of_cost.join(rows.filter(pl.col("kind") != "other").select("f", "row"), on="f")
        # Cost is the noisier, so a step may show in the failures alone and yet be in both.
        implied = self.shifts.filter(measure="failures").join(of_cost, on="f", how="anti")
        implied = implied.join(repairs.select("s", "row"), on="s", maintain_order="left")
        each = cost_change(
            filled.amounts[ints(implied, "row")], failures[ints(implied, "s")], float_column(implied, "month")
        )
        steps = pl.concat([stated, implied.with_columns(pl.col("ratio") * pl.Series(each))]).sort(
            "row", "month"
        )
        return restated(months, family, late, _steps(steps, "row"), priced)


def _placed(index: ForecastIndex, frame: pl.DataFrame, on: str) -> pl.DataFrame:
    rows, edges = frame.join(index.series, on=SERIES).sort("s", on), index.calendar.edges
    return rows.with_columns(month=pl.Series(np.interp(days_of(rows[on]) - 1, edges, np.arange(len(edges)))))


def _steps(shifts: pl.DataFrame, row: str) -> Steps:
    return Steps(ints(shifts, row), float_column(shifts, "month"), float_column(shifts, "ratio"))


def _monthly_lines(index: ForecastIndex, orders: pl.DataFrame, without: pl.DataFrame) -> Floats:
    """By fleet and month: the order lines, and those of them that have a cost."""
    month = pl.Series("month", index.calendar.month_of(days_of(orders["date"], -(10**6))))
    cells = (
        pl.DataFrame([*orders.select(SERIES), month, orders["total_cost"].fill_null(0) != 0])
        .group_by(*SERIES, "month")
        .agg(lines=pl.len(), priced=pl.col("total_cost").sum())
        .filter(pl.col("month") >= 0)
        .join(without, on=SERIES, how="anti")
        .join(index.fleets.select("fleet", "f"), on="fleet")
    )
    panels = np.zeros((2, *index.watched.shape))
    for panel, name in zip(panels, ("lines", "priced"), strict=True):
        np.add.at(panel, (ints(cells, "f"), ints(cells, "month")), float_column(cells, name))
    return panels


def _in_service(index: ForecastIndex) -> Floats:
    units = index.units.drop_nulls("watched_from")
    latest = replace(index.calendar, edges=index.calendar.edges[-YEAR - 1 :])
    watched = latest.watched(days_of(units["watched_from"]), days_of(units["watched_until"]))
    return sums(ints(units, "f"), watched, index.fleets.height)
