"""Settings of the run itself, under `[run]`."""

from pydantic import NonNegativeInt

from flows.settings.base import Section


class RunSettings(Section):
    seed: NonNegativeInt = 1
    """The seed of every random draw."""
