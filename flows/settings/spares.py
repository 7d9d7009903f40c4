"""Settings of the stock of spares."""

from flows.settings.base import Section


class SparesSettings(Section):
    protection: float = 0.95
    cover_days: float = 365
