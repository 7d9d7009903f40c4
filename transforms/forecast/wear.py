"""What age does to the cost of a failure and to preventive work: by next year, and in the years after."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from models.arrays import Flags, Floats, Ints, ratio, sums
from models.forecast.backtest import STEP
from models.forecast.smoothing import LONG_HALF_LIFE, yearly_rate
from models.forecast.wear import Jobs, Lines, carried_on, cost_per_job, cost_per_usage
from models.forecast.years import Paths
from models.units import YEAR
from transforms.forecast.calendar import days_of
from transforms.forecast.index import ForecastIndex, ints, looked_up
from transforms.forecast.origins import USAGE_MONTHS, Origins
from transforms.frames import float_column
from transforms.prices import restate


@dataclass(frozen=True, slots=True)
class Wear:
    """All by series. `age` is the mean age of the units in service at each origin, and `next_age` over the
    year after it. Age moves next year's cost only where it is a true age."""

    per_failure: Lines
    preventive: Lines
    months: Ints
    age: Floats
    next_age: Floats
    has_true_age: Flags
    oldest: Floats

    @classmethod
    def of(cls, index: ForecastIndex, origins: Origins, failures: pl.DataFrame, orders: pl.DataFrame) -> Self:
        fleet, fleets = ints(index.series, "f"), index.fleets.height
        unit_fleet = origins.at_risk[-1].fleet
        start, end, usage = (
            np.nan_to_num(np.column_stack([getattr(then, name) for then in origins.at_risk]))
            for name in ("start", "end", "usage")
        )
        work, squares, aged = (sums(unit_fleet, usage * each, fleets) for each in (1, usage, end))
        age = ratio(aged, work)
        # A fleet that renews itself ages by less than its usage.
        before = age[:, np.maximum(np.arange(age.shape[1]) - YEAR // STEP, 0)]
        next_age = age + np.clip(age - before, 0, ratio(squares, work)) / 2
        planned = looked_up(
            orders.filter(kind="preventive").select("fleet", "date", "age", cost="total_cost"),
            index.fleets.select("fleet", "f"),
            ["fleet"],
        )
        preventive = cost_per_usage(
            _jobs(index, origins, planned, "f", fleets), unit_fleet, start, np.maximum(end, start)
        )
        has_true_age = index.fleets["has_true_age"].to_numpy()[:, None]
        return cls(
            cost_per_job(_jobs(index, origins, failures, "s", index.series.height)),
            Lines(preventive.mean, preventive.age, preventive.slope * has_true_age).of(fleet),
            origins.months,
            age[fleet],
            next_age[fleet],
            has_true_age[fleet],
            float_column(index.fleets, "oldest")[fleet],
        )

    def next_failure(self, recent: Floats, failures: Floats, series: Ints) -> Floats:
        """By origin, next year's cost of a failure from the `recent` one, which younger units ran up.

        `failures` are by series and month.
        """
        slope = self.per_failure.slope * self.has_true_age
        rows, change = np.flatnonzero(slope.any(axis=1)), np.zeros(slope.shape)
        counts = failures[rows]
        aged = counts * self._by_month(rows, counts.shape[1])
        for index, month in enumerate(self.months):
            then = yearly_rate(aged[:, :month], counts[:, :month], LONG_HALF_LIFE) / YEAR
            change[rows, index] = slope[rows, index] * (self.next_age[rows, index] - then)
        return carried_on(recent, change[series])

    def next_preventive(self) -> Floats:
        """By origin, next year's preventive cost per unit of usage over that of the last two years."""
        line, middle = self.preventive, np.arange(len(self.months)) - USAGE_MONTHS // STEP // 2
        then = self.age[:, np.maximum(middle, 0)]
        recent = np.maximum(line.mean + line.slope * (then - line.age), 0)
        return ratio(carried_on(recent, line.slope * (self.next_age - then)), recent, 1)

    def failure_now(self, paths: Paths) -> Floats:
        """Next year's cost of a failure over the mean of all the past ones."""
        return self.per_failure.path(paths.age_now[:, None], self.oldest, self.has_true_age[:, 0])[:, 0]

    def failure_path(self, paths: Paths) -> Floats:
        """By year, the cost of a failure over next year's."""
        return self._path(self.per_failure, paths.age, paths.age_now)

    def preventive_path(self, paths: Paths) -> Floats:
        """By year, preventive cost over next year's."""
        return paths.activity() * self._path(self.preventive, paths.unit_age, paths.unit_age_now)

    def _path(self, lines: Lines, age: Floats, now: Floats) -> Floats:
        path = lines.path(np.column_stack([now, age]), self.oldest, self.has_true_age[:, 0])
        return path[:, 1:] / path[:, :1]

    def _by_month(self, rows: Ints, months: int) -> Floats:
        """The units' mean age in each month, from the origins on either side of it."""
        middles = np.arange(months) + 0.5
        return np.reshape([np.interp(middles, self.months, age) for age in self.age[rows]], (-1, months))


def _jobs(index: ForecastIndex, origins: Origins, lines: pl.DataFrame, row: str, size: int) -> Jobs:
    priced = lines.select("fleet", row, "date", "age", "cost").drop_nulls(["age", "cost"])
    priced = restate(priced, ["cost"], index.plans, index.as_of)
    month = index.calendar.month_of(days_of(priced["date"], -(10**6)))
    return Jobs(
        ints(priced, row),
        np.searchsorted(origins.months, month, "right"),
        float_column(priced, "age"),
        float_column(priced, "cost"),
        (size, len(origins.months)),
    )
