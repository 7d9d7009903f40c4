"""One fleet's records as the arrays that its rates are fitted to."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import polars as pl

from models.arrays import Floats, Ints
from models.rates.cells import Tracks
from models.units import DAYS_PER_YEAR
from transforms.frames import changes, float_column
from transforms.prices import PriceSettings


class RateRules(PriceSettings, Protocol):
    @property
    def burn_in(self) -> float: ...
    @property
    def compare_by(self) -> tuple[str, ...] | None: ...
    @property
    def warranty_years(self) -> float | None: ...
    @property
    def warranty_usage(self) -> float | None: ...


@dataclass(frozen=True)
class Fleet:
    """`units` are those compared, sorted by id: the ones of known age, if there are enough."""

    name: str
    clock: str
    is_dated: bool
    has_true_age: bool
    usage: float | None
    rules: RateRules
    units: pl.DataFrame
    attributes: pl.DataFrame
    windows: pl.DataFrame
    age_tracks: pl.DataFrame
    failures: pl.DataFrame
    orders: pl.DataFrame

    def numbers(self, rows: pl.DataFrame) -> Ints:
        """Each row's place in `units`, or −1."""
        is_first = rows.select(changes("unit_id")).to_series().to_numpy()
        places = [self._places.get(unit, -1) for unit in rows["unit_id"].filter(is_first)]
        return np.asarray(np.take(places, np.cumsum(is_first) - 1), dtype=np.int64)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {unit: place for place, unit in enumerate(self.units["unit_id"])}

    @cached_property
    def tracks(self) -> Tracks:
        unit, day, age = (
            self.numbers(self.age_tracks),
            *(float_column(self.age_tracks, n) for n in ("date", "age")),
        )
        order = np.lexsort((day, unit))
        order = order[unit[order] >= 0]
        return Tracks(unit[order], day[order], age[order])

    @cached_property
    def bought(self) -> Floats:
        """The day on which each unit was new: the roster's, else as its usage suggests."""
        first, last, start, end = (
            float_column(self.units, name)
            for name in ("watched_from", "watched_until", "start_age", "end_age")
        )
        daily = (end - start + (self.usage or 1)) / (last - first + DAYS_PER_YEAR)
        listed = float_column(self.units, "in_service_date")
        return np.where(np.isnan(listed), first - start / daily, listed)
