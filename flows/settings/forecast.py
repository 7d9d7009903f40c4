"""Settings of the forecasts."""

from pydantic import Field, NonNegativeFloat, NonNegativeInt

from flows.settings.base import Section


class ForecastSettings(Section):
    find_campaigns: bool = True
    """Leave recalls and other campaigns out of trends, alerts, lives, forecasts and stock. With `false`
    they count as any other work."""
    planned_units: tuple[NonNegativeInt, ...] = ()
    """Units in service in year 1, 2 and so on; the last figure holds from then on. Added units are new.
    Left out, the fleet keeps its size."""
    planned_usage: tuple[NonNegativeFloat, ...] = ()
    """Each unit's usage in year 1, 2 and so on, as a multiple of today's: `[1.1, 1.2]`. The last figure
    holds from then on."""
    turnover: float | None = Field(default=None, ge=0, le=1)
    """The share of units replaced each year, oldest first, apart from the replacement plan. Left out,
    it is measured from past retirements. With 0, every unit ages on."""
