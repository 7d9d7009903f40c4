"""Settings of the replacement plan."""

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat

from flows.settings.base import Section


class PlanSettings(Section):
    purchase_lead_days: int = Field(default=180, ge=0, le=3650)
    """The days from deciding to buy a unit to having it."""
    backlog_years: float = Field(default=3, ge=0, le=100)
    """The years over which units that are already due are replaced. With 0, only the limits on buying set
    the pace."""
    replace_after_years: float | None = Field(default=None, ge=0.1)
    """Your own rule: a unit goes after this many years in service. The plan then follows it."""
    replace_after_usage: PositiveFloat | None = None
    """The same in clock units. With both, a unit goes at whichever comes first."""
    capital_limit: NonNegativeFloat | None = None
    """The most that one fleet may spend on new units in each 12 months after the as-of date: at as-of
    prices, before resale, with nothing carried over. Under `[defaults]` each fleet gets this much."""
    purchase_limit: NonNegativeInt | None = None
    """The most units that one fleet can buy in each 12 months."""
    idle_usage: NonNegativeFloat | None = None
    """A unit that does fewer clock units a year stands idle: it is listed to be given up, and is not renewed.
    Left out, it is a fifth of the fleet's median. With 0, no unit is idle."""
    units_available: int | None = Field(default=None, ge=1, le=1_000_000)
    """How many units must be available at once. `results.fleet_size` gives the units that this takes."""
    running_cost: NonNegativeFloat | None = None
    """What fuel or energy costs for each clock unit, at the prices of the as-of date."""
    yearly_cost: NonNegativeFloat = 0
    """What insurance, tax and the like cost for one unit in a year."""
    new_running_cost: NonNegativeFloat | None = None
    """`running_cost` for the units that will be bought, where theirs differs."""
    new_maintenance_ratio: float = Field(default=1, gt=0, le=10)
    """The repairs, servicing and downtime of the units that will be bought, as a multiple of what today's
    model has at the same age. Their price is `replacement_cost`."""
