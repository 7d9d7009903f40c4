"""Which store supplies which, under `[stores.NAME]`."""

from collections.abc import Mapping
from typing import Self

from pydantic import Field, model_validator

from flows.settings.base import Section


class StoreSettings(Section):
    supplied_by: str | None = Field(default=None, min_length=1)
    """The store that supplies it, and takes the pieces that it cannot repair. Left out, it buys its own."""
    transit_days: float | None = Field(default=None, ge=0, le=3650)
    """The days that a piece takes from there."""

    @model_validator(mode="after")
    def _has_both(self) -> Self:
        if (self.supplied_by is None) != (self.transit_days is None):
            raise ValueError("give `supplied_by` and `transit_days` together")
        return self


def insist_on_two_levels(stores: Mapping[str, StoreSettings]) -> None:
    for name, store in stores.items():
        if (above := stores.get(store.supplied_by or "")) and above.supplied_by:
            raise ValueError(
                f"the store `{name}` is supplied by `{store.supplied_by}`, which has a `supplied_by` too. "
                "Only a "
                "depot and its bases can be planned: name the store that buys, with the days from there"
            )
