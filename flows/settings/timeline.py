"""Settings that decide what was watched, and on which clock."""

from datetime import date
from typing import Literal

from pydantic import Field, PositiveFloat, PositiveInt

from flows.settings.base import Section


class TimelineSettings(Section):
    clock: Literal["miles", "km", "hours", "days"] | None = None
    """What ages count. Left out, it is `miles` for a fleet with meters or `histories`, else `days`."""
    records_start: date | None = None
    """The day from which the records hold every order. Left out, it is the oldest order or reading."""
    retire_after_days: PositiveInt = 365
    """A unit that is not on the roster, and silent for this long, retired at its last record."""
    annual_usage: PositiveFloat | None = None
    """Clock units a year, per unit. Left out, it is measured."""
    acquisition_cost: PositiveFloat | None = None
    """A unit's price, where the roster has none."""
    bin_width: PositiveFloat | None = None
    """The width of the cost bins. Left out, it is chosen from the data."""
    first_life: Literal["original", "unknown"] | None = None
    """Whether a unit that enters the records late still has its original components. Left out, a first
    life is not used where earlier replacements are likely."""
    exclude_units: tuple[str, ...] = ()
    """Ids to leave out of all results, such as catch-alls. `*` and `?` are wildcards."""
    meter_units: dict[str, Literal["miles", "km"]] = Field(default_factory=dict)
    """What single units' meters count, where that differs from the clock: `{ "T12" = "km" }`."""
    horizon_years: int = Field(default=15, ge=1, le=100)
    """How many years ahead to forecast and plan."""
