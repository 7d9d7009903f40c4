"""Settings of the stock of spares."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, field_validator

from flows.settings.base import Section

_Share = Annotated[float, Field(gt=0, le=0.9999)]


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
    """K, for a reorder point of the lead time's demand plus K times its square root. Left out, the levels
    are set for the whole store at once."""
    fill_target: _Share | None = None
    """The share of demand lines to fill from the shelf. Left out, it is `protection`."""
    fill_by_criticality: dict[Literal["critical", "major", "minor"], _Share] = Field(default_factory=dict)
    """A target of their own for the parts of a criticality: `fill_by_criticality = { critical = 0.99 }`."""
    same_fill: bool = False
    """Every part meets the target by itself. That takes more stock than meeting it as a store."""
    stock_budget: NonNegativeFloat | None = None
    """The mean value that the store may hold. The levels then fill the most that it allows, in place of
    `fill_target`. Parts that ground a unit get the most availability from it."""
    availability_target: float | None = Field(default=None, gt=0, le=0.9999)
    """The share of units that are not waiting for a part. The parts that ground a unit are stocked to meet
    it.
    """
    stock_levels: dict[str, tuple[NonNegativeInt, NonNegativeInt]] = Field(default_factory=dict)
    """By part, a reorder point and an upper level that are kept as given: `stock_levels.PUMP-7 = [1, 2]`."""

    @field_validator("stock_levels")
    @classmethod
    def _are_in_order(cls, levels: dict[str, tuple[int, int]]) -> dict[str, tuple[int, int]]:
        for part, (low, high) in levels.items():
            if high < low:
                raise ValueError(f"give the reorder point of {part} first, as in [{high}, {low}]")
        return levels
