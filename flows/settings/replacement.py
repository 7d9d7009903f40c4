"""Settings of the replacement policies."""

from flows.settings.base import Section


class ReplacementSettings(Section):
    pass
