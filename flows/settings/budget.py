"""Settings of the budget, under `[budget]`."""

from datetime import date
from typing import Literal

from pydantic import Field, NonNegativeFloat, field_validator

from flows.settings.base import Section


class BudgetSettings(Section):
    fiscal_year_start: str = "01-01"
    """The fiscal year's first day, as month and day (`"04-06"`), or only its month (`7`)."""
    fiscal_year_named_by: Literal["end", "start"] = "end"
    """Whether a fiscal year takes the number of the calendar year in which it ends or starts."""
    currency: str = Field(default="", max_length=30)
    """What the money in the records is, such as `"USD"`. It is a label: nothing is converted."""
    contingency: float = Field(default=0, ge=0, le=1)
    """A reserve on top of the forecast, as a fraction of it. It is shown apart from the lines."""
    capital_limit: NonNegativeFloat | tuple[NonNegativeFloat, ...] | None = None
    """One pot for all fleets' new units in each fiscal year, at as-of prices and before resale: an amount, or
    a list from the current year on, whose last figure holds. This year's purchases so far come out of it."""
    scenario: str = "plan"
    """The scenario that `results.budget` follows: `"plan"`, `"as_now"` or one of your own."""
    by: tuple[str, ...] | None = None
    """The roster's columns to show the budget by, such as `["department"]`; the report shows the first. Left
    out, they are its own columns that have from 2 to 50 values."""
    history_runs: int = Field(default=60, ge=2)
    """How many of the latest runs `history` keeps. Of older ones it keeps the last of each as-of month."""

    @property
    def pot(self) -> tuple[float, ...]:
        """`capital_limit` by year; empty if there is none."""
        limit = self.capital_limit
        return () if limit is None else limit if isinstance(limit, tuple) else (limit,)

    @field_validator("fiscal_year_start", mode="before")
    @classmethod
    def _month_and_day(cls, given: object) -> str:
        month, _, day = str(given).partition("-")
        try:
            return f"{date(2001, int(month), int(day or 1)):%m-%d}"  # no leap year, so not 29 February
        except (ValueError, OverflowError):
            raise ValueError('write a month from 1 to 12, or a month and day such as "04-06"') from None
