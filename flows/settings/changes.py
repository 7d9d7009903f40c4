"""What was changed, under `[[changes]]`."""

import datetime
from typing import Self

from pydantic import Field, model_validator

from flows.settings.base import Section


class NamedChange(Section):
    name: str = Field(min_length=1)
    """What the results call it."""
    fleet: str | None = None
    """The fleet in which it was made. Left out, it is measured in each."""
    component: str | None = Field(default=None, min_length=1)
    """The component whose failures it should move. Left out, it is all of them."""
    date: datetime.date | None = None
    """The day on which it was made for all units."""
    date_column: str | None = Field(default=None, min_length=1)
    """The roster's column with each unit's own day. A unit that has none there was not changed."""
    cost: float | None = Field(default=None, ge=0)
    """What it costs for one more unit. With this, extending it to the other units is priced."""

    @model_validator(mode="after")
    def _has_one_date(self) -> Self:
        if (self.date is None) == (self.date_column is None):
            raise ValueError("give either `date` or `date_column`")
        return self


def insist_on_own_names(changes: tuple[NamedChange, ...]) -> None:
    for place, change in enumerate(changes):
        for other in changes[:place]:
            if other.name == change.name and (
                other.fleet == change.fleet or None in (other.fleet, change.fleet)
            ):
                raise ValueError(f"two of `changes` are named `{change.name}`. Give each its own name")
