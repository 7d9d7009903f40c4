"""Scenarios: other settings under which to work out the budget."""

from difflib import get_close_matches
from typing import Any, Self, TypeVar

from pydantic import Field, ValidationError, model_validator

from flows.settings.base import Section
from flows.settings.forecast import ForecastSettings
from flows.settings.life import LifeSettings
from flows.settings.plan import PlanSettings
from flows.settings.replacement import ReplacementSettings
from flows.settings.spares import SparesSettings
from warehouse.tables.budget import WITHOUT_RULE

_Section = TypeVar("_Section", bound=Section)
_GROUPS = (PlanSettings, ForecastSettings, LifeSettings, ReplacementSettings, SparesSettings)


class Scenario(Section):
    defaults: dict[str, Any] = Field(default_factory=dict)
    """Settings for every fleet, in place of its own too. Any key under Plan, Forecast, Life, Replacement or
    Spares can be given, and `false` takes one back to its default."""
    fleets: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """The same for single fleets, by name."""
    budget: dict[str, Any] = Field(default_factory=dict)
    """Only `capital_limit`."""

    @property
    def keys(self) -> set[str]:
        """The fleets' settings that it changes."""
        return {key for own in (self.defaults, *self.fleets.values()) for key in own}

    def without(self, key: str) -> "Scenario":
        def rest(changes: dict[str, Any]) -> dict[str, Any]:
            return {name: value for name, value in changes.items() if name != key}

        fleets = {name: rest(own) for name, own in self.fleets.items()}
        return Scenario(defaults=rest(self.defaults), fleets=fleets, budget=self.budget)

    @model_validator(mode="after")
    def _changes_what_lies_ahead(self) -> Self:
        """The other settings say what happened, which is the same in every scenario."""
        known = [key for group in _GROUPS for key in group.model_fields if key != "price_index"]
        for given, valid in ((self.keys, known), (set(self.budget), ["capital_limit"])):
            for key in sorted(given.difference(valid)):
                nearest = get_close_matches(key, valid, n=1, cutoff=0)[0]
                raise ValueError(
                    f"a scenario cannot change `{key}`. The nearest key that it can is `{nearest}`"
                )
        return self


LIMITS, RULES = ("capital_limit", "purchase_limit"), ("replace_after_years", "replace_after_usage")
NO_RULE = {WITHOUT_RULE: Scenario(defaults=dict.fromkeys(RULES, False))}


def overridden(section: _Section, changes: dict[str, Any]) -> _Section:
    """Raises `ValueError`, naming the first wrong key."""
    given = {key: getattr(section, key) for key in section.model_fields_set if key not in changes}
    for key, value in changes.items():
        if value is not False or type(section).model_fields[key].annotation is bool:
            given[key] = value
    try:
        return section.model_validate(given)
    except ValidationError as error:
        wrong = error.errors()[0]
        where = f"`{wrong['loc'][0]}` = {wrong['input']!r}: " if wrong["loc"] else ""
        raise ValueError(where + wrong["msg"].removeprefix("Value error, ")) from None
