"""The timeline's windows and failures as the models' arrays, with the names that go back on the results."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from models.distributions import Floats
from models.reliability.records import Histories, locate
from models.reliability.segments import Flags, Ints
from warehouse.tables.names import SERIES, UNIT

_UNIT = (*SERIES, "unit_id")
_BATCH = 200_000  # failures and windows; this bounds the memory, and is about the fastest size


@dataclass(frozen=True, slots=True)
class Batch:
    """Some series. `keys` has a row for each, with its fleet's facts; `seen` includes the burn-in."""

    keys: pl.DataFrame
    unit_ids: pl.Series
    seen: Histories
    tested: Histories
    failures: pl.DataFrame  # those of `tested`
    is_end_assumed: Flags  # of each unit: it counts as retired at its last record

    @property
    def for_selection(self) -> Histories:
        """`tested`, with the windows that end only because the records do marked as having no given end."""
        if not self.is_end_assumed.any():
            return self.tested
        open_ended = self.tested.ends_at_failure | self.is_end_assumed[self.tested.window_unit]
        return replace(self.tested, ends_at_failure=open_ended)

    def number(self, name: str) -> Floats:
        """A column of `keys`, with NaN for NULL."""
        return numbers(self.keys[name])

    def table(self, series: Ints | None = None, /, **columns: NDArray[Any] | str) -> pl.DataFrame:
        """The columns under their series' names: one row for each series, unless `series` says otherwise."""
        names = self.keys.select(SERIES)
        return labelled(names if series is None else names[series], columns)


def numbers(column: pl.Series) -> Floats:
    return column.cast(pl.Float64).to_numpy()


def labelled(names: pl.DataFrame, columns: Mapping[str, NDArray[Any] | str]) -> pl.DataFrame:
    """A bound that overflowed is unknown, so it becomes NULL as NaN does."""

    def column(name: str, values: NDArray[Any] | str) -> pl.Series:
        if isinstance(values, str):
            return pl.Series(name, [values]).new_from_index(0, names.height)
        if values.dtype == object:
            return pl.Series(name, values.tolist(), pl.Boolean if name.startswith("is_") else pl.String)
        if values.dtype.kind == "f" and np.isinf(values).any():
            values = np.where(np.isinf(values), np.nan, values)
        return pl.Series(name, values)

    return names.hstack([column(name, values) for name, values in columns.items()])


def run_starts(frame: pl.DataFrame, names: Sequence[str]) -> Flags:
    """Whether each row differs in these columns from the one before it."""
    return (
        frame.select(pl.any_horizontal(pl.col(n).ne_missing(pl.col(n).shift()) for n in names))
        .to_series()
        .to_numpy()
    )


def batches(
    windows: pl.DataFrame, failures: pl.DataFrame, fleets: pl.DataFrame, roster: pl.DataFrame
) -> Iterator[Batch]:
    """`fleets` needs `resolution` and `burn_in`. A failure that is only why its unit was seen is left out."""
    windows = windows.sort(*_UNIT, "start_age", "end_age")
    new_unit, new_series = run_starts(windows, _UNIT), run_starts(windows, SERIES)
    keys = (
        windows.select(SERIES).filter(new_series).join(fleets, on="fleet", how="left", maintain_order="left")
    )
    units = windows.select(_UNIT).filter(new_unit)
    owner, failures = _owners(failures.filter(~pl.col("is_entry").fill_null(False)), units)
    silent = roster.filter(~pl.col("on_roster"), ~pl.col("is_active"), pl.col("watched_until").is_not_null())
    units = units.join(silent.select(*UNIT, is_silent=True), on=UNIT, how="left", maintain_order="left")
    window_unit, start, end = (
        new_unit.cumsum() - 1,
        numbers(windows["start_age"]),
        numbers(windows["end_age"]),
    )
    age = numbers(failures["age"])
    whole = Histories(
        numbers(keys["resolution"]),
        (new_series.cumsum() - 1)[new_unit],
        window_unit,
        start,
        end,
        windows["ends_at_failure"].to_numpy(),
        locate(owner, age, window_unit, start, end),
        age,
        numbers(failures["cost"]),
    )
    work = (whole.failures + np.bincount(whole.window_series)).cumsum() // _BATCH
    for low, high in pairwise([0, *(np.flatnonzero(np.diff(work)) + 1).tolist(), whole.size]):
        seen, own_units, own_failures = whole.part(low, high)
        yield _batch(keys[low:high], units[own_units], seen, failures[own_failures])


def _owners(failures: pl.DataFrame, units: pl.DataFrame) -> tuple[Ints, pl.DataFrame]:
    """Each failure's unit, with the failures in order of unit and age. Only the runs are joined."""
    starts = run_starts(failures, _UNIT)
    heads = failures.select(_UNIT).filter(starts)
    found = heads.join(units.with_row_index("unit"), on=_UNIT, how="left", maintain_order="left")["unit"]
    if found.has_nulls():
        raise ValueError(f"unit {heads.filter(found.is_null())['unit_id'][0]} has a failure and no window")
    owner, age = found.to_numpy().astype(np.intp)[starts.cumsum() - 1], numbers(failures["age"])
    failures = failures.drop(*_UNIT, "is_entry")
    if ((np.diff(owner) > 0) | ((np.diff(owner) == 0) & (np.diff(age) >= 0))).all():
        return owner, failures
    order = np.lexsort((age, owner))
    return owner[order], failures[order]


def _batch(keys: pl.DataFrame, units: pl.DataFrame, seen: Histories, failures: pl.DataFrame) -> Batch:
    unit_ids, is_silent = units["unit_id"], units["is_silent"].is_not_null().to_numpy()
    burn_in = numbers(keys["burn_in"])
    if not burn_in.any():
        return Batch(keys, unit_ids, seen, seen, failures, is_silent)
    kept = (burn_in[seen.series] == 0) | (seen.age > burn_in[seen.series])
    return Batch(
        keys, unit_ids, seen, replace(seen, cost=None).after(burn_in), failures.filter(kept), is_silent
    )
