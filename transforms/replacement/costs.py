"""What a failure, a planned replacement and a repair of each component cost."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from transforms.frames import float_column
from transforms.life.rules import runs
from transforms.money import sum_known
from transforms.replacement.classes import ComponentRules
from transforms.timeline.lives import dearest_first
from warehouse.tables.names import ALL, SERIES, UNIT

Series = tuple[str, str]


@dataclass(frozen=True, slots=True)
class Cost:
    """A mean and its standard error. `jobs` is 0 for a setting. `downtime` is the part that is not cash."""

    mean: float
    error: float = 0.0
    jobs: int = 0
    downtime: float = 0.0


@dataclass(frozen=True, slots=True)
class Recorded:
    """One kind of job on one component: its direct cost, and its mean hours down."""

    cost: Cost
    hours: float


@dataclass(frozen=True, slots=True)
class ComponentCosts:
    """Downtime included. `any_failure` is the mean of repairs and replacements together."""

    failure: Cost | None
    planned: Cost | None
    repair: Cost | None
    any_failure: Cost | None


def replacement_jobs(orders: pl.DataFrame) -> pl.DataFrame:
    """Each day's work on a component that was replaced, its cost shared among the positions."""
    job = [*UNIT, "component", "date", "age"]
    orders = orders.filter(pl.col("kind") != "other", pl.col("component").is_not_null())
    is_replacement = pl.col("action") == "replace"
    pieces = pl.col("position").filter(is_replacement).drop_nulls().n_unique().clip(1)
    return (
        dearest_first(
            orders.join(orders.filter(is_replacement).select(job), on=job, how="semi", nulls_equal=True)
        )
        .group_by(job)
        .agg(
            has_failed=(is_replacement & (pl.col("kind") == "corrective")).any(),
            cost=sum_known("total_cost").cast(pl.Float64) / pieces,
            part_id=pl.col("part").drop_nulls().first(),
            downtime_hours=pl.col("net_downtime").max() / pieces,
        )
        .sort(*SERIES, "unit_id", "age", "date")
    )


def recorded_costs(
    replacements: pl.DataFrame, failures: pl.DataFrame, fleets: pl.DataFrame
) -> dict[str, dict[Series, Recorded]]:
    """By the field of `ComponentCosts`. Both frames are sorted by series, and at as-of prices."""
    failures = failures.filter(pl.col("component") != ALL)
    kinds = {
        "failure": replacements.filter("has_failed"),
        "planned": replacements.filter(~pl.col("has_failed")),
        "repair": failures.filter(~pl.col("is_replacement")),
        "any_failure": failures,
    }
    prices = dict(fleets.select("fleet", "acquisition_cost").iter_rows())
    return {kind: _means(jobs, prices) for kind, jobs in kinds.items()}


def component_costs(
    series: Series, recorded: dict[str, dict[Series, Recorded]], rules: ComponentRules | None, hourly: float
) -> ComponentCosts:
    def whole(kind: str, setting: float | None) -> Cost | None:
        found = recorded[kind].get(series)
        if setting is not None:  # it holds downtime, which is what it has beyond the recorded cost
            return Cost(setting, downtime=max(setting - found.cost.mean, 0) if found else 0.0)
        lost = hourly * found.hours if found else 0.0
        return replace(found.cost, mean=found.cost.mean + lost, downtime=lost) if found else None

    repair = rules.repair_cost if rules else None
    return ComponentCosts(
        whole("failure", rules.failure_cost if rules else None),
        whole("planned", rules.planned_cost if rules else None),
        whole("repair", repair),
        whole("any_failure", repair),
    )


def _means(jobs: pl.DataFrame, prices: dict[str, float | None]) -> dict[Series, Recorded]:
    """A job that costs more than a new unit is taken as mistyped, unless most of its kind do."""
    jobs = jobs.drop_nulls("cost")
    costs, hours = float_column(jobs, "cost"), float_column(jobs, "downtime_hours")
    means = {}
    for (fleet, component), own in runs(jobs, SERIES):
        cost, down = costs[own], hours[own]
        sound = np.abs(cost) <= (prices.get(fleet) or np.inf)
        cost, down = cost[sound] if sound.mean() >= 0.5 else cost, down[~np.isnan(down)]
        if (mean := float(cost.mean())) > 0:
            error = float(cost.std(ddof=1) / np.sqrt(cost.size)) if cost.size > 1 else 0.0
            means[fleet, component] = Recorded(
                Cost(mean, error, cost.size), float(down.mean()) if down.size else 0.0
            )
    return means
