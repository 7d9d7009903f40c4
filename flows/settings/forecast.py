"""Settings of the forecasts."""

from flows.settings.base import Section


class ForecastSettings(Section):
    pass
