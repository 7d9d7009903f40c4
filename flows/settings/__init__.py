"""The settings of a project, as read from `fleetlife.toml`."""

from typing import Self

from pydantic import Field, PrivateAttr, model_validator

from flows.settings.assumptions import Assumption, assumptions_in
from flows.settings.base import Section
from flows.settings.budget import BudgetSettings
from flows.settings.cannibalization import CannibalizationSettings
from flows.settings.changes import NamedChange, insist_on_own_names
from flows.settings.databases import name_pulls
from flows.settings.forecast import ForecastSettings
from flows.settings.inputs import Source
from flows.settings.life import LifeSettings
from flows.settings.plan import PlanSettings
from flows.settings.rates import RatesSettings
from flows.settings.reliability import ReliabilitySettings
from flows.settings.replacement import ReplacementSettings
from flows.settings.run import RunSettings
from flows.settings.scenarios import LIMITS, NO_RULE, RULES, Scenario, overridden
from flows.settings.spares import SparesSettings
from flows.settings.stores import StoreSettings, insist_on_two_levels
from flows.settings.timeline import TimelineSettings


class FleetSettings(
    CannibalizationSettings,
    PlanSettings,
    LifeSettings,
    ReplacementSettings,
    SparesSettings,
    ForecastSettings,
    RatesSettings,
    ReliabilitySettings,
    TimelineSettings,
):
    """The keys of `[defaults]`, any of which may be repeated under `[fleets.NAME]`."""


class Settings(Section):
    defaults: FleetSettings = Field(default_factory=FleetSettings)
    fleets: dict[str, FleetSettings] = Field(default_factory=dict)  # each already laid over the defaults
    sources: tuple[Source, ...] = ()
    stores: dict[str, StoreSettings] = Field(default_factory=dict)
    changes: tuple[NamedChange, ...] = ()
    budget: BudgetSettings = Field(default_factory=BudgetSettings)
    scenarios: dict[str, Scenario] = Field(default_factory=dict)
    run: RunSettings = Field(default_factory=RunSettings)
    _assumptions: tuple[Assumption, ...] = PrivateAttr(())
    _baseline: "Settings | None" = PrivateAttr(None)

    @model_validator(mode="after")
    def _pulls_have_names(self) -> Self:
        name_pulls(self.sources)
        return self

    @model_validator(mode="after")
    def _stores_and_changes_are_sound(self) -> Self:
        insist_on_two_levels(self.stores)
        insist_on_own_names(self.changes)
        return self

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        return self._assumptions

    def with_comments(self, text: str) -> Self:
        """`text` is the file that these settings were read from."""
        self._assumptions = tuple(assumptions_in(text))
        return self

    def fleet(self, name: str) -> FleetSettings:
        """The settings in force for a fleet."""
        return self.fleets.get(name, self.defaults)

    @property
    def cases(self) -> dict[str, Scenario]:
        """The user's scenarios, and our own plan wherever the plan follows a rule of theirs."""
        rules = (
            own.replace_after_years or own.replace_after_usage
            for own in (self.defaults, *self.fleets.values())
        )
        return (NO_RULE if any(rules) else {}) | self.scenarios

    def under(self, scenario: Scenario) -> "Settings":
        fleets = {
            name: overridden(self.fleet(name), scenario.defaults | scenario.fleets.get(name, {}))
            for name in (*self.fleets, *scenario.fleets)
        }
        defaults, budget = (
            overridden(self.defaults, scenario.defaults),
            overridden(self.budget, scenario.budget),
        )
        changed = self.model_copy(update={"defaults": defaults, "fleets": fleets, "budget": budget})
        changed._baseline = self
        return changed

    @property
    def baseline(self) -> "Settings":
        """The settings outside any scenario."""
        return self._baseline or self

    def is_narrowed(self, other: "Settings", keys: set[str], fleet: str) -> bool:
        """Whether `other`, which differs in these keys, only adds limits or a rule for the fleet."""
        own, theirs = self.fleet(fleet), other.fleet(fleet)
        changed = {key for key in keys if getattr(own, key) != getattr(theirs, key)}
        pots = [(*each.pot, *each.pot[-1:] * 100) or (None,) * 100 for each in (self.budget, other.budget)]
        limits = [*zip(*pots, strict=False), *((getattr(own, key), getattr(theirs, key)) for key in LIMITS)]
        has_rule = any(getattr(own, key) for key in RULES)
        return changed <= {*LIMITS, *(() if has_rule else RULES)} and all(
            now is None or (then is not None and then <= now) for now, then in limits
        )

    @model_validator(mode="after")
    def _scenarios_are_sound(self) -> Self:
        for name, scenario in self.scenarios.items():
            if name in ("as_now", "plan"):
                raise ValueError(f"the scenario `{name}` is always there. Give yours another name")
            try:
                self.under(scenario)
            except ValueError as error:
                raise ValueError(f"in the scenario `{name}`, {error}") from None
        if self.budget.scenario not in (names := ("plan", "as_now", *self.cases)):
            raise ValueError(f"`budget.scenario` must be one of {', '.join(names)}")
        return self
