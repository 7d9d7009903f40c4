"""Settings of economic and useful life."""

from flows.settings.base import Section


class LifeSettings(Section):
    inflation: float = 0
