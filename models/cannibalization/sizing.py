"""Fits a scenario to a given amount of work: its horizon, its replications and, at worst, its units."""

import math
from collections.abc import Callable

import numpy as np

from models.cannibalization.effort import missions_per_hour, work_of
from models.cannibalization.fleet import HOURS_PER_YEAR
from models.cannibalization.pipeline import Floats, Pipeline, expected_backorders, gathered_backorders
from models.cannibalization.scenario import Scenario

MOST_REPLICATIONS, FEWEST_REPLICATIONS = 30, 6
FEWEST_UNITS = 50
_LONGEST = 100 * HOURS_PER_YEAR


def settling_hours(scenario: Scenario) -> float:
    """Long enough for each pipeline to be within a hundredth of a standard deviation of its mean."""
    in_transit = Pipeline.of(scenario, missions_per_hour(scenario)).in_transit
    leads = np.array([max(part.longest_hours, part.recommended_lead_hours or 0) for part in scenario.parts])
    pipelines = (leads * np.log(100 * np.sqrt(np.maximum(in_transit, 1)))).max(initial=0)
    stays = [shop.mean_repair_hours for shop in scenario.shops]
    stays += [part.mean_replace_hours for part in scenario.parts]
    stays += [scenario.scheduled.mean_hours] if scenario.scheduled else []
    return float(math.ceil(max(pipelines, 5 * max(stays), 720) + 3 * scenario.missions.mean_hours))


def sized(scenario: Scenario, effort: float) -> tuple[Scenario, int]:
    """The scenario with the horizon and replications that `effort` pays for in one policy.

    Also the units that it pays for, which are fewer than the fleet's if even the shortest study is too much.
    """
    warmup, work = settling_hours(scenario), work_of(scenario)
    shortest = 1.5 * warmup
    replications = int(np.clip(effort // work.over(2 * warmup), FEWEST_REPLICATIONS, MOST_REPLICATIONS))
    each = effort / replications
    horizon = np.clip((each - work.over(0)) / (work.calls + work.searches), shortest, max(_LONGEST, shortest))
    shares = np.geomspace(1, min(FEWEST_UNITS / scenario.units, 1), 100)
    share = next((share for share in shares if work.over(shortest, share) <= each), shares[-1])
    design = {
        "warmup_hours": warmup,
        "horizon_hours": float(math.ceil(horizon)),
        "replications": replications,
    }
    return scenario.model_copy(update=design), round(share * scenario.units)


def scale_model(scenario: Scenario, units: int) -> Scenario:
    """Fewer units, with each part's stock and lead time cut so that its backorders per unit stay the same.

    Stock cut in proportion would not do that: a smaller store runs out more.
    """
    if units == scenario.units:
        return scenario
    share, real = units / scenario.units, Pipeline.of(scenario, missions_per_hour(scenario))
    in_transit, target = real.in_transit * share, real.backorders * share
    enough = _least(
        lambda stock: expected_backorders(in_transit, np.floor(stock)) < target, real.stock + 1, 30
    )
    stock = np.clip(np.floor(enough) - 1, 0, real.stock)
    cut = _least(lambda cut: expected_backorders(in_transit * cut, stock) >= target, np.ones_like(stock), 20)
    parts = tuple(
        part.model_copy(
            update={
                "stock": int(pieces),
                "mean_lead_hours": part.mean_lead_hours * times,
                "mean_repair_hours": part.mean_repair_hours * times,
            }
        )
        for part, pieces, times in zip(scenario.parts, stock.tolist(), cut.tolist(), strict=True)
    )
    return scenario.model_copy(update={"units": units, "parts": parts})


def gathering_gain(scenario: Scenario) -> float:
    """The share of the waiting that `full` removes, by Palm's theorem. It tells how true a scale model is."""
    pipeline = Pipeline.of(scenario, missions_per_hour(scenario))
    backorders = float(pipeline.backorders.sum())
    per_unit = np.array([part.per_unit for part in scenario.parts], dtype=float)
    return max(1 - gathered_backorders(pipeline, per_unit) / backorders, 0.0) if backorders > 1e-9 else 0.0


def _least(holds: Callable[[Floats], np.ndarray], high: Floats, halvings: int) -> Floats:
    """For each element, the least value up to `high` from which on a condition holds."""
    low = np.zeros_like(high)
    for _ in range(halvings):
        middle = (low + high) / 2
        is_above = holds(middle)
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    return high
