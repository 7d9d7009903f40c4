"""Numbers the fleets, series and units, so that the models can work on arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Protocol, Self

import numpy as np
import polars as pl

from models.arrays import Floats, Ints
from models.forecast.backtest import Family
from transforms.forecast.calendar import Calendar, days_of
from transforms.frames import changes, float_column
from transforms.prices import Prices
from warehouse.tables.names import ALL, SERIES


class Plans(Prices, Protocol):
    """The settings of a fleet that its forecasts follow."""

    @property
    def horizon_years(self) -> int: ...
    @property
    def burn_in(self) -> float: ...
    @property
    def annual_usage(self) -> float | None: ...
    @property
    def retire_after_days(self) -> int: ...
    @property
    def turnover(self) -> float | None: ...
    @property
    def planned_units(self) -> tuple[int, ...]: ...
    @property
    def planned_usage(self) -> tuple[float, ...]: ...


@dataclass(frozen=True, slots=True)
class ForecastIndex:
    """`fleets` gains the row number `f`, `series` has `s`, `f` and `whole`, and `units` has `u` and `f`.

    `watched` is by fleet and month, and is all 0 for a fleet without dates.
    """

    fleets: pl.DataFrame
    series: pl.DataFrame
    units: pl.DataFrame
    calendar: Calendar
    watched: Floats
    as_of: date | None
    plans: Callable[[str], Plans]

    @classmethod
    def of(
        cls,
        fleets: pl.DataFrame,
        units: pl.DataFrame,
        names: pl.DataFrame,
        as_of: date | None,
        plans: Callable[[str], Plans],
    ) -> Self:
        """`names` holds the fleet and component of every series, in any order and with repeats."""
        fleets = numbered(_described(fleets.filter(pl.col("units") > 0), units, as_of, plans), "f", "fleet")
        index = fleets.select("fleet", "f")
        named = pl.concat([names.select(SERIES), fleets.select("fleet", component=pl.lit(ALL))]).unique()
        series = numbered(named.join(index, on="fleet"), "s", *SERIES).with_columns(
            whole=pl.when(component=ALL).then("s").max().over("f")
        )
        calendar = Calendar.back_to(as_of, fleets["watched_from"])
        watched = calendar.watched(days_of(fleets["watched_from"]), days_of(fleets["watched_until"]))
        watched *= fleets["is_dated"].to_numpy()[:, None]
        units = numbered(units.join(index, on="fleet"), "u", "f", "unit_id")
        return cls(fleets, series, units, calendar, watched, as_of, plans)

    @property
    def horizon(self) -> int:
        return int(self.fleets["horizon"].to_numpy().max(initial=1))

    @property
    def family(self) -> Family:
        return Family(ints(self.series, "whole"), np.zeros(self.series.height, dtype=np.int64))

    def setting(self, name: str) -> Floats:
        """A number from each fleet's settings; NaN where it is not set."""
        return np.array([getattr(self.plans(fleet), name) for fleet in self.fleets["fleet"]], dtype=float)


class Runs:
    """The rows of each value of a sorted key, without a call to polars for each."""

    def __init__(self, frame: pl.DataFrame, key: str) -> None:
        self._frame, self._keys = frame, ints(frame, key)
        self._columns: dict[str, Floats] = {}

    def of(self, key: int, column: str) -> Floats:
        if column not in self._columns:
            self._columns[column] = float_column(self._frame, column)
        return self._columns[column][self._keys.searchsorted(key) : self._keys.searchsorted(key, "right")]


def numbered(frame: pl.DataFrame, name: str, *order: str) -> pl.DataFrame:
    return frame.sort(*order, nulls_last=True).with_columns(pl.int_range(pl.len()).alias(name))


def looked_up(frame: pl.DataFrame, index: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """The frame's rows that are in `index`, with its columns. Like a join, but quick on sorted rows."""
    is_first = frame.select(changes(*keys)).to_series()
    runs = (
        frame.select(keys).filter(is_first).join(index, on=keys, how="left", maintain_order="left").drop(keys)
    )
    found = frame.hstack(runs[is_first.cum_sum() - 1])
    return found.drop_nulls(runs.columns[0]) if runs.to_series().has_nulls() else found


def ints(frame: pl.DataFrame, name: str) -> Ints:
    return frame[name].to_numpy().astype(np.int64)


def _described(
    fleets: pl.DataFrame, units: pl.DataFrame, as_of: date | None, plans: Callable[[str], Plans]
) -> pl.DataFrame:
    facts = units.group_by("fleet").agg(
        is_rostered=pl.col("on_roster").mean() >= 0.9,
        oldest=pl.col("end_age").max(),
        in_service=pl.col("is_active").sum(),
    )
    horizons = pl.Series([plans(fleet).horizon_years for fleet in fleets["fleet"]], dtype=pl.Int64)
    return (
        fleets.with_columns(horizon=horizons)
        .join(facts, on="fleet")
        .with_columns(is_silent=(pl.col("watched_until") < pl.lit(as_of, pl.Date)).fill_null(False))
    )
