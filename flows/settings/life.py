"""Settings of economic and useful life, and of repair limits."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, StringConstraints

from flows.settings.base import Section

_Period = Annotated[str, StringConstraints(pattern=r"^[12][0-9]{3}(-(0[1-9]|1[0-2]))?$")]
_Share = Annotated[float, Field(gt=0, lt=1)]


class LifeSettings(Section):
    inflation: float = Field(default=0, gt=-0.5, le=1)
    """The yearly rise in prices, as a fraction (0.03 is 3%). Past costs are restated with it in the
    prices of the as-of date, since rising prices otherwise look like wear. Left out, it is measured
    where the records allow, and the budget carries it on as far as the backtest supports it."""
    price_index: dict[_Period, PositiveFloat] = Field(default_factory=dict)
    """A price index by year or month, such as `{ 2022 = 100, 2023 = 104.1, "2024-06" = 107.2 }`. It
    takes the place of `inflation` over the dates that it spans."""
    replacement_cost: PositiveFloat | None = None
    """What a new unit costs at the as-of date. Left out, it is the median of the latest purchases."""
    discount_rate: float = Field(default=0, ge=0, le=1)
    """The yearly discount rate over and above inflation, as a fraction. Left out, it is 0.05 for a life
    that counts the roster's resale values."""
    depreciation_rate: Annotated[float, Field(ge=0, lt=1)] | Literal["roster"] | None = None
    """The share of its resale value that a unit loses in a year of average use; `"roster"` fits it to
    the roster's `resale_value`. Left out, it is fitted where the roster allows; 0 counts only
    `salvage_value`."""
    resale_share: float = Field(default=1, gt=0, le=1)
    """The share of its price that a unit would fetch on its first day. Left out, it is fitted with the
    roster's resale values."""
    selling_cost: float | None = Field(default=None, ge=0, lt=1)
    """The share of a unit's resale value above `salvage_value` that is lost in selling it and changing over
    to a new one. Left out, it is enough for a unit to fetch at most 90% of its price on its first day."""
    salvage_value: NonNegativeFloat = 0
    """What a unit fetches however old it is."""
    downtime_cost: NonNegativeFloat = 0
    """The cost of one hour out of service. It enters the economic life, the replacement policies and
    every saving. It is not cash, so it is never in the budget."""
    max_order_cost: PositiveFloat | None = None
    """An order above this is taken as mistyped, and left out of the cost curve and the forecast. Left out,
    it is the price of a new unit, or up to three times that where order costs spread very widely."""
    cost_curve: Literal["linear", "quadratic", "exponential"] | None = None
    """One of the paper's forms for the cost curve. Left out, the curve is that of the fleet's model."""
    low_usage: PositiveFloat | None = None
    """Clock units a year of a lightly used unit. Left out, it is the fleet's 10th percentile."""
    high_usage: PositiveFloat | None = None
    """Clock units a year of a heavily used unit. Left out, it is the fleet's 90th percentile."""
    repair_limit_cap: float = Field(default=0.5, gt=0, le=1)
    """The primary repair limit is at most this share of a new unit's price."""
    mission_length: PositiveFloat | None = None
    """The length of a mission, in clock units. Left out: 75 miles (120.7 km), 3.75 hours or 1 day."""
    average_speed: PositiveFloat | None = None
    """Miles or km per operating hour, for readiness. Left out, it is 20 miles (32.2 km)."""
    crew_size: PositiveFloat = 1.8
    """The labour hours that make one hour of repair, for readiness."""
    parts_wait_hours: NonNegativeFloat = 0
    """The wait for parts per failure that the recorded downtime leaves out, for operational availability."""
    min_mission_reliability: _Share | None = None
    """The useful life ends where wear takes mission reliability below this."""
    min_availability: _Share | None = None
    """The useful life ends where wear takes availability below this."""
    min_readiness: _Share | None = None
    """The useful life ends where wear takes readiness below this."""
    max_labor_hours_rate: PositiveFloat | None = None
    """The useful life ends where wear takes labour hours per clock unit above this."""
    band_width: PositiveFloat | None = None
    """The width of the age bands in which parts are ranked. Left out: 10,000 miles (16,093 km), 2,000
    hours or a year."""
