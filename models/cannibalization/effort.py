"""How much work a scenario is, counted in missions. A core plays some five million a second."""

import math
from dataclasses import dataclass

from models.cannibalization.pipeline import Pipeline
from models.cannibalization.scenario import Scenario
from models.cannibalization.state import most_orders

MOST_WORK = 10**10
MOST_UNITS = 10**6
MOST_CELLS = 5 * 10**8  # bytes, for each thread
MOST_ORDERS = 2 * 10**7
_OPENING = 1500  # of a replication, and its tallying


@dataclass(frozen=True, slots=True)
class Work:
    """An estimate for one replication of one policy."""

    shelves: float
    setup: float
    calls: float  # an hour
    searches: float  # for donors and holes, an hour; they grow with the square of the fleet

    def over(self, hours: float, share: float = 1.0) -> float:
        """For a run of so many hours, on a share of the fleet."""
        return _OPENING + self.shelves + share * (self.setup + hours * (self.calls + share * self.searches))


def work_of(scenario: Scenario) -> Work:
    units, parts = scenario.units, len(scenario.parts)
    pipeline = Pipeline.of(scenario, missions_per_hour(scenario))
    waiting = min(units, pipeline.backorders.sum())
    return Work(
        shelves=1.5 * parts,
        setup=3 * units + units * parts / 200,
        calls=units * scenario.missions.hourly_rate,
        searches=float(pipeline.stockouts_per_hour.sum() * waiting / 25),
    )


def replication_work(scenario: Scenario) -> float:
    return work_of(scenario).over(scenario.horizon_hours)


def missions_per_hour(scenario: Scenario) -> float:
    """The fleet's missions, if no unit ever queued or waited for a part."""
    return scenario.units * scenario.missions.hourly_rate * _ready_share(scenario)


def check_size(scenario: Scenario) -> None:
    """Raise `ValueError` for a run that would not fit in memory, or would take hours."""
    units, parts = scenario.units, len(scenario.parts)
    if units > MOST_UNITS:
        raise ValueError(f"the run is too large: `units` is {units:,}, and the limit is {MOST_UNITS:,}")
    if units * parts > MOST_CELLS:
        raise ValueError(
            f"the run is too large: {units:,} units × {parts:,} parts is more than {MOST_CELLS:,}. "
            "Move the share of parts that never run out to a shop"
        )
    work = replication_work(scenario) * scenario.replications * len(scenario.policies)
    if not work <= MOST_WORK:
        raise ValueError(
            f"the run is too large to finish: it is the work of {work:.1e} missions, and the limit is "
            f"{MOST_WORK:.0e}. Lower `replications`, `horizon_hours` or `units`"
        )
    if most_orders(scenario) > MOST_ORDERS:
        raise ValueError(
            f"the run is too large: over {MOST_ORDERS:,} orders could be in transit at once. "
            "Check `mean_lead_hours`, or lower `units`"
        )


def _ready_share(scenario: Scenario) -> float:
    missions, servicing, scheduled = scenario.missions, scenario.servicing, scenario.scheduled
    if missions.demand == "fixed":
        return 1.0
    length = min(missions.mean_hours, (missions.max_hours or math.inf) / 2)  # roughly, when cut
    repair = sum(shop.share * shop.mean_repair_hours for shop in scenario.shops)
    repair += sum(part.share * part.mean_replace_hours for part in scenario.parts)
    away = length + servicing.inspection_hours + servicing.turnaround_hours
    away += missions.failure_probability * repair
    away += scheduled.mean_hours * min(length / scheduled.interval_hours, 1) if scheduled else 0
    return 1 / (1 + missions.hourly_rate * away)
