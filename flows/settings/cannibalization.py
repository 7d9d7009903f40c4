"""Settings of the nightly cannibalization study."""

from flows.settings.base import Section


class CannibalizationSettings(Section):
    pass
