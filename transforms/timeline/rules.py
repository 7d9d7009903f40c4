"""The settings that shape the timeline, as a frame with a row for each fleet."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import Protocol

import polars as pl


class FleetRules(Protocol):
    @property
    def clock(self) -> str | None: ...
    @property
    def records_start(self) -> date | None: ...
    @property
    def retire_after_days(self) -> int: ...
    @property
    def annual_usage(self) -> float | None: ...
    @property
    def acquisition_cost(self) -> float | None: ...
    @property
    def bin_width(self) -> float | None: ...
    @property
    def first_life(self) -> str | None: ...
    @property
    def exclude_units(self) -> tuple[str, ...]: ...
    @property
    def meter_units(self) -> Mapping[str, str]: ...


Rules = Callable[[str], FleetRules]

_TYPES = {
    "clock": pl.String(),
    "records_start": pl.Date(),
    "retire_after_days": pl.Int64(),
    "annual_usage": pl.Float64(),
    "acquisition_cost": pl.Float64(),
    "bin_width": pl.Float64(),
    "first_life": pl.String(),
}


def with_rules(frame: pl.DataFrame, rules: Rules, *names: str) -> pl.DataFrame:
    """The frame with each named setting of its row's fleet, as `set_<name>`."""
    fleets: Iterable[str] = frame["fleet"].unique()
    settings = pl.DataFrame(
        [(fleet, *(getattr(rules(fleet), name) for name in names)) for fleet in fleets],
        schema={"fleet": pl.String(), **{f"set_{name}": _TYPES[name] for name in names}},
        orient="row",
    )
    return frame.join(settings, on="fleet", how="left", maintain_order="left")
