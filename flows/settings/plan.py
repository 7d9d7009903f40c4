"""Settings of the replacement plan."""

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat

from flows.settings.base import Section


class PlanSettings(Section):
    purchase_lead_days: int = Field(default=180, ge=0, le=3650)
    """The days from deciding to buy a unit to having it."""
    backlog_years: float | None = Field(default=None, ge=0, le=100)
    """The years over which units that are already due are replaced. Left out, it is 3, or 0 where
    `[budget] capital_limit` sets the pace."""
    replace_after_years: float | None = Field(default=None, ge=0.1)
    """Your own rule: a unit goes after this many years in service. The plan then follows it."""
    replace_after_usage: PositiveFloat | None = None
    """The same in clock units. With both, a unit goes at whichever comes first."""
    capital_limit: NonNegativeFloat | None = None
    """The most that one fleet may spend on new units in each 12 months after the as-of date: at as-of
    prices, before resale, with nothing carried over. Under `[defaults]` each fleet gets this much."""
    purchase_limit: NonNegativeInt | None = None
    """The most units that one fleet can buy in each 12 months."""
