"""Settings of the nightly cannibalization study."""

from typing import Literal

from pydantic import Field

from flows.settings.base import Section


class CannibalizationSettings(Section):
    grounding_parts: tuple[Literal["critical", "major", "minor"], ...] = ("critical", "major")
    """The criticalities of the parts without which a unit cannot work. A part with none always counts."""
    repair_hours: float | None = Field(default=None, ge=0, le=8766)
    """The mean hours that a repair keeps a unit out of service, without any wait for parts. Left out, it
    is measured for each part and for other failures, else taken as 8."""
    scheduled_hours: float | None = Field(default=None, ge=0, le=8766)
    """The mean hours of a visit for preventive work. Left out, it is measured, else taken as 8."""
    swap_hours: float | None = Field(default=None, ge=0, le=8766)
    """The mean hours to take a part out of a donor, and again to put one back. Left out, each is half the
    labour of replacing that part."""
    simulation_effort: float = Field(default=1, ge=0, le=300)
    """Multiplies the work allowed to the cannibalization study, which at 1 is a few seconds for the whole
    project. More narrows the intervals and spares a large fleet its scale model; 0 skips the study."""
