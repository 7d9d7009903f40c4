"""The candidates that come from the units, worked out afresh at every origin of the backtest."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from models.arrays import Flags, Floats, Ints, ratio, sums
from models.forecast.at_risk import Marks, UnitRecords
from models.forecast.backtest import STEP, UnitForecasts, origins_of
from models.forecast.refit import AtRisk, Evidence, process_forecast, usage_forecast
from models.forecast.smoothing import LONG_HALF_LIFE, Months, yearly_rate
from models.units import DAYS_PER_YEAR, YEAR
from transforms.forecast.calendar import days_of
from transforms.forecast.index import ForecastIndex, ints, looked_up
from transforms.frames import float_column
from warehouse.tables.names import UNIT

_NEVER = 10**6  # a day in the far future
USAGE_MONTHS = 2 * YEAR  # that `per_unit` looks back


@dataclass(frozen=True, slots=True)
class Origins:
    """At each origin: the months elapsed, the units, and by fleet whether a roster backs them."""

    months: Ints
    at_risk: list[AtRisk]
    is_trusted: Flags

    def replaced(self, index: int, turnover: Floats) -> Floats:
        """By fleet, the units replaced a year: the `turnover` if set, else as in the three years before."""
        earlier = max(index - 3 * YEAR // STEP, 0)
        now, then = (self.at_risk[place].usage > 0 for place in (index, earlier))
        fleet, years = self.at_risk[index].fleet, (self.months[index] - self.months[earlier]) / YEAR
        gone, came, active = (sums(fleet, units, len(turnover)) for units in (then & ~now, now & ~then, now))
        return np.where(np.isnan(turnover), ratio(np.minimum(gone, came), years), turnover * active)

    def per_unit(self, months: Months, fleet: Ints) -> Floats:
        """By series and origin: the amount per unit of usage in the last two years, at today's usage."""
        forecasts = []
        for index, (month, now) in enumerate(zip(self.months, self.at_risk, strict=True)):
            earlier = index - USAGE_MONTHS // STEP
            since, ages = (
                (self.months[earlier], self.at_risk[earlier].end) if earlier >= 0 else (0, now.start)
            )
            known = months.before(month)
            made = usage_forecast(
                known.amounts[:, since:].sum(axis=1), fleet, now, ages, len(self.is_trusted)
            )
            forecasts.append(
                np.where(np.isnan(made), yearly_rate(known.amounts, known.watched, LONG_HALF_LIFE), made)
            )
        return np.column_stack(forecasts)


def unit_origins(index: ForecastIndex, tracks: pl.DataFrame, orders: pl.DataFrame) -> Origins:
    months = origins_of(index.calendar.months)
    records, units = _unit_records(index, tracks, orders), index.units
    days = index.calendar.edges[months]
    today = AtRisk(
        records.fleet,
        records.start_age,
        float_column(units, "end_age"),
        np.nan_to_num(float_column(units, "annual_usage")) * units["is_active"].to_numpy(),
    )
    entered = records.entered[:, None] <= days
    listed, known = (
        sums(records.fleet, seen, index.fleets.height)
        for seen in (entered & records.on_roster[:, None], entered)
    )
    return Origins(months, [*map(records.at, days[:-1]), today], ratio(listed, known) >= 0.9)


def failure_months(index: ForecastIndex, failures: pl.DataFrame) -> Months:
    """`failures` has `s` and `month`, which is −1 before the calendar and without dates."""
    counts = by_month(ints(failures, "s"), ints(failures, "month"), None, index)[:, 1:]
    return Months(counts, counts, index.watched[ints(index.series, "f")])


def failure_candidates(
    index: ForecastIndex, origins: Origins, months: Months, failures: pl.DataFrame
) -> UnitForecasts:
    fleet = ints(index.series, "f")
    per_unit, process = origins.per_unit(months, fleet), _refits(index, origins, months, failures)
    process = np.where(np.isnan(process), per_unit, process)
    return UnitForecasts(per_unit, process, origins.is_trusted[fleet], np.zeros(len(fleet), dtype=bool))


def by_month(rows: Ints, month: Ints, weights: Floats | None, index: ForecastIndex) -> Floats:
    """Sums by series and month. The first column holds all that came before the calendar."""
    shape = (index.series.height, index.calendar.months + 1)
    return np.bincount(rows * shape[1] + month + 1, weights, shape[0] * shape[1]).reshape(shape).astype(float)


def _refits(index: ForecastIndex, origins: Origins, months: Months, failures: pl.DataFrame) -> Floats:
    fitted = failures.select("s", "month", "age").filter(
        failures["is_fitted"] & failures["date"].is_not_null()
    )
    series, month, fleet = ints(fitted, "s"), ints(fitted, "month"), ints(index.series, "f")
    ages = np.maximum(
        float_column(fitted, "age"), float_column(index.fleets, "resolution")[fleet][series] / 2
    )
    monthly = [by_month(series, month, weights, index) for weights in (None, np.log(ages))]
    counts, logs = (values.cumsum(axis=1) for values in monthly)
    # Tonight's fit weighs each month's failures as they are restated.
    present = months.before(index.calendar.months).amounts
    weight = np.pad(ratio(present, months.amounts, 1).clip(0), ((0, 0), (1, 0)), mode="edge")
    counts[:, -1], logs[:, -1] = ((values * weight).cumsum(axis=1)[:, -1] for values in monthly)
    burn_in, turnover = index.setting("burn_in"), index.setting("turnover")
    return np.column_stack(
        [
            process_forecast(
                units,
                Evidence(fleet, counts[:, m], logs[:, m]),
                burn_in,
                origins.replaced(index, turnover),
            )
            for index, (m, units) in enumerate(zip(origins.months, origins.at_risk, strict=True))
        ]
    )


def _unit_records(index: ForecastIndex, tracks: pl.DataFrame, orders: pl.DataFrame) -> UnitRecords:
    units, fleet = index.units, ints(index.units, "f")
    knots = looked_up(tracks, units.select(*UNIT, "u", "on_roster"), UNIT)
    seen = knots.filter(~pl.col("on_roster")).select("u", "date")
    if (unlisted := units.filter(~pl.col("on_roster"), pl.col("watched_from").is_not_null())).height:
        days = looked_up(orders.select(*UNIT, "date"), unlisted.select(*UNIT, "u"), UNIT)
        seen = pl.concat([seen, days.select("u", "date").drop_nulls()])
    is_days = (index.fleets["clock"] == "days").to_numpy()
    return UnitRecords(
        fleet=fleet,
        on_roster=units["on_roster"].to_numpy(),
        entered=days_of(units["watched_from"], _NEVER),
        retired=np.where(units["is_active"].to_numpy(), _NEVER, days_of(units["watched_until"], _NEVER)),
        patience=index.setting("retire_after_days").astype(np.int64)[fleet],
        start_age=float_column(units, "start_age"),
        set_usage=np.where(is_days, DAYS_PER_YEAR, index.setting("annual_usage"))[fleet],
        readings=Marks(ints(knots, "u"), days_of(knots["date"]), float_column(knots, "age")),
        sightings=Marks(ints(seen, "u"), days_of(seen["date"])),
    )
