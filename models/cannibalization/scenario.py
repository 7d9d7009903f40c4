"""What is simulated. These classes are also the format of a scenario file."""

import math
from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Policy = Literal["none", "staged", "full"]
POLICIES: tuple[Policy, ...] = ("none", "staged", "full")
MOST_PER_UNIT = 100
SHARE_TOLERANCE = 0.001  # printed shares are rounded
_HUGE = 2**63  # far past what `check_size` allows, which explains itself better

_Name = Annotated[str, Field(strict=True, min_length=1)]
_Hours = Annotated[float, Field(strict=True, ge=0, le=1e12)]
_Positive = Annotated[float, Field(strict=True, gt=0, le=1e12)]
_Fraction = Annotated[float, Field(strict=True, ge=0, le=1)]
_Pieces = Annotated[int, Field(strict=True, ge=0, le=10**12)]
_Bays = Annotated[int, Field(strict=True, ge=1, le=10**12)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Shop(_Section):
    """Mends `share` of all failures without a part. With no `bays` it has no queue."""

    name: _Name
    share: _Fraction
    mean_repair_hours: _Hours
    bays: _Bays | None = None


class Part(_Section):
    """Is needed by `share` of all failures, and is reordered as soon as it is.

    The share `repair_share` of the pieces is repaired here instead. Only `grounding_share` of its stockouts
    keep a unit waiting; after the others the unit works on, and the piece is owed all the same.
    """

    name: _Name
    share: _Fraction
    mean_replace_hours: _Hours
    mean_lead_hours: _Hours
    stock: _Pieces
    mean_swap_hours: _Hours | None = None
    per_unit: int = Field(default=1, strict=True, ge=1, le=MOST_PER_UNIT)
    shop: _Name | None = None
    unit_price: float | None = Field(default=None, strict=True, ge=0, le=1e15)
    recommended_stock: _Pieces | None = None
    recommended_lead_hours: _Hours | None = None
    repair_share: _Fraction = 0.0
    mean_repair_hours: _Hours = 0.0
    grounding_share: _Fraction = 1.0

    @property
    def resupply_hours(self) -> float:
        """The mean time until a piece is made good."""
        return self.repair_share * self.mean_repair_hours + (1 - self.repair_share) * self.mean_lead_hours

    @property
    def longest_hours(self) -> float:
        """Of the mean times of repair and delivery, where they can occur."""
        return max(
            self.mean_repair_hours * (self.repair_share > 0), self.mean_lead_hours * (self.repair_share < 1)
        )

    @property
    def swap_hours(self) -> float:
        """The mean time to take it out of a donor, and again to put one back.

        A replacement is one removal and one fitting, so by default each takes half of it.
        """
        return self.mean_replace_hours / 2 if self.mean_swap_hours is None else self.mean_swap_hours


class Missions(_Section):
    """How units are used. `mean_hours` is the mean before the cut at `max_hours`."""

    demand: Literal["per_ready_unit", "fixed"] = "per_ready_unit"
    operating_factor: _Fraction = 1.0
    max_sorties_per_day: _Positive
    mean_hours: _Hours
    max_hours: _Positive | None = None
    failure_probability: _Fraction

    @property
    def hourly_rate(self) -> float:
        """Missions called per hour and unit."""
        return self.operating_factor * self.max_sorties_per_day / 24

    @property
    def uncut_share(self) -> float:
        """The share of exponential draws that are within `max_hours`."""
        if self.max_hours is None or self.mean_hours == 0:
            return 1.0
        return -math.expm1(-self.max_hours / self.mean_hours)


class Servicing(_Section):
    """The fixed times after every mission and before the next."""

    inspection_hours: _Hours = 0.0
    turnaround_hours: _Hours = 0.0
    inspection_bays: _Bays | None = None
    turnaround_bays: _Bays | None = None


class Scheduled(_Section):
    """Maintenance that falls due after every `interval_hours` of missions."""

    interval_hours: _Positive
    mean_hours: _Hours
    bays: _Bays | None = None


class Scenario(_Section):
    """A fleet of like units, its shops and its store. `horizon_hours` includes the warm-up."""

    units: int = Field(strict=True, ge=1, le=_HUGE)
    horizon_hours: float = Field(strict=True, gt=0)
    warmup_hours: _Hours = 0.0
    replications: int = Field(default=100, strict=True, ge=1, le=_HUGE)
    seed: int = Field(default=1, strict=True, ge=0)
    policies: tuple[Policy, ...] = POLICIES
    shops: tuple[Shop, ...] = ()
    parts: tuple[Part, ...] = ()
    missions: Missions
    servicing: Servicing = Servicing()
    scheduled: Scheduled | None = None

    @property
    def measured_hours(self) -> float:
        return self.horizon_hours - self.warmup_hours

    @property
    def total_share(self) -> float:
        return math.fsum([shop.share for shop in self.shops] + [part.share for part in self.parts])

    def with_recommended_stock(self) -> Self:
        """The same, with `recommended_stock` and `recommended_lead_hours` wherever they are given."""
        changes = (
            {"stock": part.recommended_stock, "mean_lead_hours": part.recommended_lead_hours}
            for part in self.parts
        )
        parts = tuple(
            part.model_copy(update={name: value for name, value in own.items() if value is not None})
            for part, own in zip(self.parts, changes, strict=True)
        )
        return self.model_copy(update={"parts": parts})

    @model_validator(mode="after")
    def _check_run(self) -> Self:
        if self.warmup_hours >= self.horizon_hours:
            raise ValueError(
                f"`warmup_hours` ({self.warmup_hours:g}) leaves nothing to measure. "
                f"Make it less than `horizon_hours` ({self.horizon_hours:g}), which includes it"
            )
        if not self.policies or len(set(self.policies)) < len(self.policies):
            raise ValueError("`policies` must list one or more of none, staged and full, each once")
        return self

    @model_validator(mode="after")
    def _check_shares(self) -> Self:
        never_fails = self.missions.failure_probability == 0 and not self.shops and not self.parts
        if not never_fails and abs(self.total_share - 1) > SHARE_TOLERANCE + 1e-12:
            raise ValueError(
                f"the shares of `shops` and `parts` sum to {self.total_share:.6g}. "
                "Each `share` is a fraction of all failures, so together they must sum to 1"
            )
        return self

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        shops = Counter(shop.name for shop in self.shops)
        for key, names in (("shops", shops), ("parts", Counter(part.name for part in self.parts))):
            if repeated := [name for name, count in names.items() if count > 1]:
                raise ValueError(f"`{key}` lists {repeated[0]!r} more than once. Give each its own name")
        for part in self.parts:
            if part.shop is not None and part.shop not in shops:
                raise ValueError(f"part {part.name!r} names the shop {part.shop!r}. Add that to `shops`")
        return self
