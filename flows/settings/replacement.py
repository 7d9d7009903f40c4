"""Settings of the replacement policies."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from flows.settings.base import Section


class ComponentSettings(Section):
    """What is known of one component beyond the records. Costs are at the prices of the as-of date."""

    failure_cost: PositiveFloat | None = None
    """The whole cost of a replacement after a failure, downtime included."""
    planned_cost: PositiveFloat | None = None
    """The whole cost of a planned replacement."""
    repair_cost: NonNegativeFloat | None = None
    """The whole cost of a repair that gets a failed one going again, no younger than it was."""
    criticality: Literal["critical", "major", "minor"] | None = None
    """Its class in the three-class model."""
    on_condition: bool | None = None
    """Whether its planned replacements follow from inspections. Left out, scattered ages say so."""


class ReplacementSettings(Section):
    components: dict[str, ComponentSettings] = Field(default_factory=dict)
    """By component, any of `failure_cost`, `planned_cost`, `repair_cost`, `criticality` and `on_condition`,
    in place of what the records say: `components.engine = { planned_cost = 9000, failure_cost = 21000 }`."""
    system_failure_cost: PositiveFloat | None = None
    """In the three-class model, the cost of renewing the system after a critical failure. Left out, it
    comes from the critical components' costs."""
    system_planned_cost: PositiveFloat | None = None
    """In the three-class model, the cost of renewing the system as planned. Left out, it is the sum of
    the critical components' planned costs."""
