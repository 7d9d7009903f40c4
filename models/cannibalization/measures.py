"""What a replication's tallies say, and how sure many replications make it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from models.cannibalization.pipeline import Floats
from models.cannibalization.scenario import Scenario
from models.cannibalization.state import STATES, UNIT_COUNTS, Base

MEANINGS = {
    "availability": "Share of units ready or on a mission",
    "nors_rate": "Share of units waiting for a part",
    "nors_units": "Units waiting for a part",
    "backorders": "Parts missing from units",
    "cannibalized_units": "Units not whole again since giving a part",
    "scheduled_units": "Units in or queueing for scheduled maintenance",
    "repair_units": "Units in or queueing for repair",
    "parts_wait_hours": "Hours of waiting for parts, per stockout",
    "stockouts": "Times that a part was needed and not in stock",
    "cannibalizations": "Parts taken from other units",
    "swap_labor_hours": "Hours spent taking them out and putting them back",
    "sorties": "Missions started",
    "cancelled_missions": "Missions for which no unit was ready",
}
FRACTIONS = ("availability", "nors_rate")
TOTALS = ("stockouts", "cannibalizations", "swap_labor_hours", "sorties", "cancelled_missions")
UNIT_COLUMNS = (*UNIT_COUNTS, *(f"{state}_hours" for state in STATES))
PART_COLUMNS = ("nors_units", "backorders", "stockouts", "cannibalizations")


@dataclass(frozen=True, slots=True)
class Estimate:
    """A mean over replications, with its 95% t interval. One replication gives no interval."""

    mean: float
    lower: float | None
    upper: float | None


@dataclass(frozen=True, slots=True)
class Outcome:
    """One policy's results. `samples` has each measure by replication; `units` and `parts` are means."""

    samples: Mapping[str, Floats]
    units: Mapping[str, Floats]
    parts: Mapping[str, Floats]

    @property
    def measures(self) -> dict[str, Estimate]:
        return {
            name: estimate(values, least=0, most=1 if name in FRACTIONS else np.inf)
            for name, values in self.samples.items()
        }

    def minus(self, other: "Outcome") -> dict[str, Estimate]:
        """The differences from an outcome of the same seed, replication by replication."""
        return {name: estimate(values - other.samples[name]) for name, values in self.samples.items()}


@dataclass(frozen=True, slots=True)
class Tally:
    """One replication: the measures in the order of `MEANINGS`, and rows of unit and part columns."""

    measures: Floats
    units: Floats
    parts: Floats


def estimate(values: Floats, *, least: float = -np.inf, most: float = np.inf) -> Estimate:
    mean = min(max(float(values.mean()), least), most)
    if values.size < 2:
        return Estimate(float(mean), None, None)
    margin = special.stdtrit(values.size - 1, 0.975) * values.std(ddof=1) / np.sqrt(values.size)
    return Estimate(float(mean), float(max(mean - margin, least)), float(min(mean + margin, most)))


def tally(base: Base, scenario: Scenario) -> Tally:
    span, units, parts = scenario.measured_hours, base.units, base.parts
    average = dict(zip(STATES, (units["hours"].sum(axis=0) / span).tolist(), strict=True))
    measures = {
        "availability": (average["ready"] + average["mission"]) / scenario.units,
        "nors_rate": average["parts_wait"] / scenario.units,
        "nors_units": average["parts_wait"],
        "backorders": parts["backorder_hours"].sum() / span,
        "cannibalized_units": units["cannibalized_hours"].sum() / span,
        "scheduled_units": average["scheduled"] + average["scheduled_queue"],
        "repair_units": average["repair"] + average["repair_queue"] + average["swap"],
        "parts_wait_hours": average["parts_wait"] * span,  # divided once all stockouts are counted
        "stockouts": parts["stockouts"].sum(),
        "cannibalizations": parts["cannibalizations"].sum(),
        "swap_labor_hours": parts["swap_hours"].sum(),
        "sorties": units["sorties"].sum(),
        "cancelled_missions": base.run.cancelled,
    }
    by_part = [parts["nors_hours"] / span, parts["backorder_hours"] / span]
    return Tally(
        measures=np.array([measures[name] for name in MEANINGS], dtype=float),
        units=np.vstack([*(units[name] for name in UNIT_COUNTS), units["hours"].T]),
        parts=np.vstack([*by_part, parts["stockouts"], parts["cannibalizations"]]),
    )


class Totals:
    """Adds up one policy's replications, keeping only a row of measures for each."""

    def __init__(self, scenario: Scenario) -> None:
        self._rows: list[Floats] = []
        self._units = np.zeros((len(UNIT_COLUMNS), scenario.units))
        self._parts = np.zeros((len(PART_COLUMNS), len(scenario.parts)))

    def add(self, one: Tally) -> None:
        self._rows.append(one.measures)
        self._units += one.units
        self._parts += one.parts

    def outcome(self) -> Outcome:
        samples = _named(MEANINGS, np.array(self._rows).T)
        samples["parts_wait_hours"] = ratio_samples(samples["parts_wait_hours"], samples["stockouts"])
        count = len(self._rows)
        return Outcome(
            samples, _named(UNIT_COLUMNS, self._units / count), _named(PART_COLUMNS, self._parts / count)
        )


def ratio_samples(above: Floats, below: Floats) -> Floats:
    """Values whose mean is the ratio of the two sums, and whose spread is its error by the delta method.

    A mean of ratios would be biased, and undefined for a replication with nothing below the line.
    """
    if not below.any():
        return np.zeros_like(above)
    ratio = above.sum() / below.sum()
    return np.asarray(ratio + (above - ratio * below) / below.mean())


def _named(names: Iterable[str], rows: Floats) -> dict[str, Floats]:
    return dict(zip(names, rows, strict=True))
