"""Past costs, restated in the prices of the as-of date."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Protocol

import numpy as np
import polars as pl
from numpy.typing import NDArray

from models.units import DAYS_PER_YEAR

_EPOCH = date(1970, 1, 1)


class Prices(Protocol):
    """The two settings that say how prices moved."""

    @property
    def inflation(self) -> float: ...
    @property
    def price_index(self) -> Mapping[str, float]: ...


class PriceSettings(Prices, Protocol):
    @property
    def model_fields_set(self) -> set[str]: ...


def is_inflation_set(prices: PriceSettings) -> bool:
    return bool(prices.price_index) or "inflation" in prices.model_fields_set


@dataclass(frozen=True, slots=True)
class _Measured:
    inflation: float
    price_index: Mapping[str, float] = field(default_factory=dict)


def prices_in(conditions: pl.DataFrame, rules_of: Callable[[str], Prices]) -> Callable[[str], Prices]:
    """Each fleet's prices as its model took them, from `results.conditions`: as measured, or else as set."""
    measured = dict(
        conditions.filter(pl.col("price_source") != "settings").select("fleet", "inflation").rows()
    )
    return lambda fleet: _Measured(measured[fleet]) if fleet in measured else rules_of(fleet)


def restate(
    frame: pl.DataFrame,
    columns: Sequence[str],
    prices_of: Callable[[str], Prices],
    as_of: date | None,
    on: str = "date",
) -> pl.DataFrame:
    """The money `columns` as floats at as-of prices, by each row's `fleet` and date. Order is kept.

    A row without a date is left as it is.
    """
    frame = frame.with_columns(pl.col(*columns).cast(pl.Float64))
    alike: dict[tuple[object, ...], list[str]] = {}
    for fleet in frame["fleet"].unique():
        prices = prices_of(fleet)
        if prices.inflation or prices.price_index:
            alike.setdefault((prices.inflation, *prices.price_index.items()), []).append(fleet)
    if as_of is None or not alike:
        return frame
    days = frame[on].fill_null(as_of).to_physical().to_numpy().astype(np.float64)
    factor = np.ones(frame.height)
    for fleets in alike.values():
        rows = frame["fleet"].is_in(fleets).to_numpy()
        factor[rows] = price_factors(days[rows], prices_of(fleets[0]), as_of)
    return frame.with_columns(pl.col(*columns) * pl.Series(factor))


def price_factors(days: NDArray[np.float64], prices: Prices, as_of: date) -> NDArray[np.float64]:
    """What 1 spent on each day (counted from 1970) comes to at the as-of date."""
    levels = _log_level(np.append(days, (as_of - _EPOCH).days), prices)
    factors: NDArray[np.float64] = np.exp(levels[-1] - levels[:-1])
    return factors


def _log_level(days: NDArray[np.float64], prices: Prices) -> NDArray[np.float64]:
    """The index holds at the middle of each period, and `inflation` carries it on past both ends."""
    daily = float(np.log1p(prices.inflation)) / DAYS_PER_YEAR
    if not prices.price_index:
        return daily * days
    known, levels = np.array(sorted((_middle(when), level) for when, level in prices.price_index.items())).T
    beyond = days - days.clip(known[0], known[-1])
    return np.asarray(np.interp(days, known, np.log(levels)) + daily * beyond)


def _middle(period: str) -> int:
    year, _, month = period.partition("-")
    return ((date(int(year), int(month), 15) if month else date(int(year), 7, 2)) - _EPOCH).days
