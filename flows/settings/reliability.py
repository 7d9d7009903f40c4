"""Settings of the reliability analysis."""

from pydantic import Field, PositiveFloat

from flows.settings.base import Section


class ReliabilitySettings(Section):
    burn_in: float = Field(default=0, ge=0)
    """Ages up to this are left out of tests and fits, exposure included."""
    replace_at_cost_share: PositiveFloat = 0.4
    """The rule of thumb replaces in the year when repairs cost this share of the price."""
    replace_at_failures: PositiveFloat = 0.3
    """The other rule of thumb replaces in the year when failures per unit reach this."""
    component_prices: dict[str, PositiveFloat] = Field(default_factory=dict)
    """The price of a new component, by name, for `replace_at_cost_share`. Left out, it is the mean
    recorded cost of replacing it."""
    false_discovery_rate: float = Field(default=0.05, gt=0, lt=0.5)
    """At most this share of the units listed as failing too often is expected to be there by chance."""
    false_alert_rate: float = Field(default=0.02, gt=0, lt=0.5)
    """The chance allowed of any alert in a run when nothing has changed, however many series it watches."""
