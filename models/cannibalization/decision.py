"""A fleet's nightly study: each policy with today's stock and the recommended one, in bounded work."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from models.cannibalization.effort import missions_per_hour, work_of
from models.cannibalization.fleet import HOURS_PER_YEAR, FleetRates
from models.cannibalization.measures import FRACTIONS, TOTALS, Outcome
from models.cannibalization.pipeline import Floats, Pipeline
from models.cannibalization.scenario import POLICIES, Policy, Scenario
from models.cannibalization.sizing import gathering_gain, scale_model, sized
from models.cannibalization.study import Study, simulate
from models.cannibalization.worth import Worth, worth_in_spares

_RUNS = 2 * len(POLICIES)
_LONGEST_REPAIR = 240.0  # hours, once run together; longer would lengthen the warm-up
_BY_HAND = 10**7
_FEW_PARTS = 200  # a list this short is exported whole, for its stocks to be edited
_MOST_OVERRUN = 10
_MOST_DISTORTION = 0.1
_PER_STOCKOUT = ("stockouts", "cannibalizations", "swap_labor_hours")


@dataclass(frozen=True, slots=True)
class Design:
    """How a fleet is simulated. `model` is what runs, and is `fleet` itself unless that is too large."""

    fleet: Scenario
    model: Scenario
    missions_per_spell: float
    repairs_per_stop: float
    is_affordable: bool
    gains: tuple[float, float] | None  # `gathering_gain` of the fleet and of its scale model

    @property
    def is_distorted(self) -> bool:
        return (
            self.gains is not None and abs(self.gains[1] - self.gains[0]) > _MOST_DISTORTION * self.gains[0]
        )


@dataclass(frozen=True, slots=True)
class Decision:
    """Outcomes are of the whole fleet, with counts per year. `recommended` is empty without such a stock."""

    today: Mapping[Policy, Outcome]
    recommended: Mapping[Policy, Outcome]
    worths: Mapping[Policy, Worth]
    stockouts_seen: int


def night_effort(rates: FleetRates, fleets: int) -> float:
    """A fleet's work, in missions: more for a large one, and 20 million for all up to 100 fleets."""
    return max(min(max(1.5e6, 2000 * rates.units + 500 * len(rates.parts)), 2e7 / fleets), 2e5)


def design_study(rates: FleetRates, effort: float, seed: int) -> Design:
    """Gives up precision before it gives up exactness: a scale model is the last resort."""
    times, simulated = 1.0, rates.in_spells()
    fleet, units = sized(simulated.scenario(seed), effort / _RUNS)
    if units < rates.units and rates.repairs > 0:
        times = float(np.clip(_LONGEST_REPAIR / max(rates.repair_hours, 1), 1, 100))
        simulated = rates.with_longer_repairs(times).in_spells()
        fleet, units = sized(simulated.scenario(seed), effort / _RUNS)
    model = scale_model(fleet, units)
    work = work_of(model).over(model.horizon_hours) * model.replications * _RUNS
    return Design(
        fleet=fleet,
        model=model,
        missions_per_spell=max(rates.missions, rates.fewest_missions) / simulated.missions,
        repairs_per_stop=times,
        is_affordable=work <= _MOST_OVERRUN * effort,
        gains=(gathering_gain(fleet), gathering_gain(model)) if units < rates.units else None,
    )


def whole_scenario(rates: FleetRates, seed: int) -> Scenario:
    """Every unit and every mission, sized for someone who can wait some seconds."""
    listed = rates if len(rates.parts) <= _FEW_PARTS else rates.without_plentiful_parts()
    return sized(listed.scenario(seed), _BY_HAND)[0]


def decide(design: Design) -> Decision:
    study = simulate(design.model)
    worths = {policy: worth_in_spares(study, policy, fleet=design.fleet) for policy in POLICIES[1:]}
    if design.is_distorted:
        reason = "The scale model distorts the gain, so it is not priced. Raise `simulation_effort`."
        worths = {policy: Worth(worth.units_gained, None, None, reason) for policy, worth in worths.items()}
    recommended: Mapping[Policy, Outcome] = {}
    if any(part.recommended_stock is not None for part in design.fleet.parts):
        stocked = design.fleet.with_recommended_stock()
        recommended = _yearly(simulate(scale_model(stocked, design.model.units)), stocked, design)
    return Decision(_yearly(study, design.fleet, design), recommended, worths, study.stockouts_seen)


def _yearly(study: Study, fleet: Scenario, design: Design) -> dict[Policy, Outcome]:
    """A scale model runs out more often and more briefly, by a ratio that Palm's theorem gives."""
    model = study.scenario
    size, years = fleet.units / model.units, model.measured_hours / HOURS_PER_YEAR
    real, seen = (Pipeline.of(one, missions_per_hour(one)).stockouts_per_hour for one in (fleet, model))
    rarer = float(_ratio(real.sum(keepdims=True), seen.sum(keepdims=True), size)[0])
    factors = dict.fromkeys(FRACTIONS, 1.0) | dict.fromkeys(TOTALS, size / years)
    factors |= dict.fromkeys(_PER_STOCKOUT, rarer / years)
    factors |= {"parts_wait_hours": size / rarer, "sorties": size / years * design.missions_per_spell}
    by_part = dict.fromkeys(_PER_STOCKOUT, _ratio(real, seen, size) / years)
    return {
        policy: Outcome(
            samples={name: values * factors.get(name, size) for name, values in outcome.samples.items()},
            units={},
            parts={name: values * by_part.get(name, size) for name, values in outcome.parts.items()},
        )
        for policy, outcome in study.outcomes.items()
    }


def _ratio(above: Floats, below: Floats, otherwise: float) -> Floats:
    is_known = (above > 0) & (below > 0)
    return np.where(is_known, above / np.where(is_known, below, 1), otherwise)
