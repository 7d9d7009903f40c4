"""The settings that the policies need, and each component's class."""

from collections.abc import Callable, Mapping
from typing import Protocol

import polars as pl

from transforms.prices import Prices
from warehouse.tables.names import SERIES

_CLASSES = pl.Enum(["critical", "major", "minor"])


class ComponentRules(Protocol):
    @property
    def failure_cost(self) -> float | None: ...
    @property
    def planned_cost(self) -> float | None: ...
    @property
    def repair_cost(self) -> float | None: ...
    @property
    def criticality(self) -> str | None: ...
    @property
    def on_condition(self) -> bool | None: ...


class PolicyRules(Prices, Protocol):
    burn_in: float
    downtime_cost: float
    system_failure_cost: float | None
    system_planned_cost: float | None

    @property
    def components(self) -> Mapping[str, ComponentRules]: ...


PolicyRulesOf = Callable[[str], PolicyRules]


def component_classes(fleets: pl.DataFrame, parts: pl.DataFrame, rules_of: PolicyRulesOf) -> pl.DataFrame:
    """The setting, else the gravest `criticality` among the component's parts."""
    chosen = [
        (fleet, component, rules.criticality)
        for fleet in fleets["fleet"]
        for component, rules in rules_of(fleet).components.items()
        if rules.criticality
    ]
    listed = (
        parts.drop_nulls(["component", "criticality"])
        .sort(pl.col("criticality").cast(_CLASSES))
        .select(*SERIES, "criticality")
    )
    both = pl.concat([pl.DataFrame(chosen, listed.schema, orient="row"), listed])
    return both.unique(SERIES, keep="first").sort(SERIES)
