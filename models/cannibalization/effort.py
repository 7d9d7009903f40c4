"""How much work a scenario is, counted in missions. A core plays some five million a second."""

from models.cannibalization.pipeline import Pipeline
from models.cannibalization.scenario import Scenario
from models.cannibalization.state import calendar_size

MOST_WORK = 10**10
MOST_CELLS = 5 * 10**8  # bytes, for each thread
MOST_EVENTS = 2 * 10**7
_SETUP = 1500  # opening and tallying a replication


def replication_work(scenario: Scenario) -> float:
    """An estimate for one replication of one policy, at the peak mission rate."""
    units, parts = scenario.units, len(scenario.parts)
    calls = units * scenario.missions.hourly_rate
    pipeline = Pipeline.of(scenario, calls * _ready_share(scenario))
    waiting = min(units, pipeline.backorders.sum())
    searches = pipeline.stockouts_per_hour.sum() * waiting / 25
    return float(
        _SETUP + 3 * (units + parts) + units * parts / 200 + (calls + searches) * scenario.horizon_hours
    )


def missions_per_hour(scenario: Scenario) -> float:
    """The fleet's missions, if no unit ever queued or waited for a part."""
    return scenario.units * scenario.missions.hourly_rate * _ready_share(scenario)


def check_size(scenario: Scenario) -> None:
    """Raise `ValueError` for a run that would not fit in memory, or would take hours."""
    units, parts = scenario.units, len(scenario.parts)
    if units * parts > MOST_CELLS:
        raise ValueError(
            f"the run is too large: {units:,} units × {parts:,} parts is more than {MOST_CELLS:,}. "
            "Move the share of parts that never run out to a shop"
        )
    work = replication_work(scenario) * scenario.replications * len(scenario.policies)
    if work > MOST_WORK:
        raise ValueError(
            f"the run is too large to finish: it is the work of {work:.1e} missions, and the limit is "
            f"{MOST_WORK:.0e}. Lower `replications`, `horizon_hours` or `units`"
        )
    if calendar_size(scenario) > MOST_EVENTS:
        raise ValueError(
            f"the run is too large: over {MOST_EVENTS:,} orders could be in transit at once. "
            "Check `mean_lead_hours`, or lower `units`"
        )


def _ready_share(scenario: Scenario) -> float:
    missions, servicing, scheduled = scenario.missions, scenario.servicing, scenario.scheduled
    if missions.demand == "fixed":
        return 1.0
    length = missions.mean_hours
    if missions.max_hours is not None and missions.uncut_share > 0:
        length = max(length - missions.max_hours * (1 / missions.uncut_share - 1), 0)
    repair = sum(shop.share * shop.mean_repair_hours for shop in scenario.shops)
    repair += sum(part.share * part.mean_replace_hours for part in scenario.parts)
    away = length + servicing.inspection_hours + servicing.turnaround_hours
    away += missions.failure_probability * repair
    away += scheduled.mean_hours * min(length / scheduled.interval_hours, 1) if scheduled else 0
    return 1 / (1 + missions.hourly_rate * away)
