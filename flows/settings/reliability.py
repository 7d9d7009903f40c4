"""Settings of the reliability analysis."""

from flows.settings.base import Section


class ReliabilitySettings(Section):
    burn_in: float = 0
    """Ages up to this are left out of tests and fits, exposure included."""
