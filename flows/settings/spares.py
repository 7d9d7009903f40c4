"""Settings of the stock of spares."""

from pydantic import Field, NonNegativeFloat, PositiveFloat

from flows.settings.base import Section


class SparesSettings(Section):
    protection: float = Field(default=0.95, gt=0, le=0.99999)
    """The chance, for each part, that its stock does not run out."""
    cover_days: float = Field(default=365, gt=0, le=36525)
    """`spares` lasts this long with no resupply."""
    fleet_protection: float | None = Field(default=None, gt=0, le=0.99999)
    """The chance that no part at all runs out, which `best_mix` must reach. Left out, it is `protection`."""
    spares_budget: NonNegativeFloat | None = None
    """Money to spend on top of the present stock. `budget_mix` is its best use."""
    order_cost: NonNegativeFloat = 2.52
    """The cost of placing one order, in the currency of the prices. It sizes the economic order."""
    holding_rate: PositiveFloat = 0.25
    """The yearly cost of holding a piece, as a share of its price."""
    safety_factor: NonNegativeFloat | None = None
    """K, for a reorder point of the lead time's demand plus K times its square root. Left out, the reorder
    point lasts the lead time at the `protection` level."""
