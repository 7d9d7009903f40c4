"""The state of one replication, as record arrays that both Python and the compiled kernel can work on."""

import math
from typing import Any, NamedTuple

import numpy as np

from models.cannibalization.scenario import POLICIES, Policy, Scenario

# What a unit is doing. A station's queue is the state after the station's own.
STATES = (
    "ready",
    "mission",
    "inspection",
    "inspection_queue",
    "turnaround",
    "turnaround_queue",
    "scheduled",
    "scheduled_queue",
    "repair",
    "repair_queue",
    "parts_wait",
    "swap",
)
READY, MISSION, INSPECTING, _, TURNING, _, SERVICING, _, REPAIRING, _, WAITING, SWAPPING = range(len(STATES))
QUEUEING = 1

# Each station has a line of units. Two more lines hold the units that donors are sought among.
INSPECTION, TURNAROUND, SCHEDULED, FITTING, IN_SCHEDULED, PARTS_WAIT, FIRST_SHOP = range(7)
NONE, STAGED, FULL = range(len(POLICIES))
NOBODY = -1
UNLIMITED = 2**62

UNIT_COUNTS = ("sorties", "failures", "stockouts", "scheduled_visits", "parts_taken", "parts_given")
UNIT_TALLIES = (*UNIT_COUNTS, "hours", "cannibalized_hours")
PART_TALLIES = ("stockouts", "cannibalizations", "backorder_hours", "nors_hours", "swap_hours")


def _record(*fields: tuple[Any, ...]) -> np.dtype[Any]:
    return np.dtype((np.record, np.dtype(list(fields), align=True)))


RUN = _record(
    ("now", "f8"),
    ("next_call", "f8"),  # when the next mission is called
    ("calls", "i8"),
    ("swaps", "i8"),
    ("arrivals", "i8"),
    ("booked", "i8"),  # how much of the calendar is in use,
    ("ordered", "i8"),  # of the deliveries,
    ("ready", "i8"),  # and of the list of ready units
    ("cancelled", "i8"),
    ("has_run_out", "i8"),  # until some part does, all policies are the same
    ("key", "u8"),
    ("policy", "i8"),
    ("is_fixed", "i8"),
    ("inspects_at_once", "i8"),  # with no queue for inspection, landing needs no event of its own
    ("hours_between_calls", "f8"),
    ("mission_hours", "f8"),
    ("uncut_share", "f8"),
    ("failure_probability", "f8"),
    ("interval_hours", "f8"),
)
UNIT = _record(
    ("state", "i8"),
    ("since", "f8"),
    ("ticket", "i8"),  # the number of its last mission, which decides the draws that follow from it
    ("lands_at", "f8"),
    ("slot", "i8"),  # its place among the ready units
    ("station", "i8"),
    ("job_hours", "f8"),  # how long it will need a bay
    ("flown", "f8"),  # mission hours towards its next scheduled maintenance
    ("visits", "i8"),
    ("ahead", "i8"),  # its neighbours in a line
    ("behind", "i8"),
    ("holes", "i8"),
    ("hole_sum", "i8"),  # the sum of the missing parts' numbers: with one hole, that part
    ("fitting_station", "i8"),  # NOBODY when it has nothing to fit
    ("fitting_hours", "f8"),
    ("repair_left", "f8"),  # the mean of `fitting_hours`, which is all that a planner knows
    ("is_donor", "i8"),
    ("donor_since", "f8"),
    ("cannibalized_hours", "f8"),
    *((name, "i8") for name in UNIT_COUNTS),
    ("hours", "f8", (len(STATES),)),
)
PART = _record(
    ("on_hand", "i8"),
    ("backorders", "i8"),
    ("since", "f8"),
    ("per_unit", "i8"),
    ("station", "i8"),
    ("mean_replace", "f8"),
    ("mean_lead", "f8"),
    ("mean_swap", "f8"),
    ("repair_share", "f8"),
    ("mean_repair", "f8"),
    ("grounding_share", "f8"),
    ("owed", "i8"),  # to units that work on without it
    *((name, "f8") for name in PART_TALLIES),
)
STATION = _record(("free", "i8"), ("state", "i8"), ("mean_hours", "f8"), ("first", "i8"), ("last", "i8"))
EVENT = _record(("time", "f8"), ("subject", "i8"))  # the number of a unit or of a part


class Base(NamedTuple):
    """The units, the stations and the store."""

    run: Any
    units: Any
    parts: Any
    stations: Any
    calendar: Any  # when each busy unit will be done
    deliveries: Any
    ready: Any
    holes: Any  # pieces missing, by part and unit
    causes: Any  # cumulative shares: the shops', then the parts'


class Blueprint:
    """A scenario laid out as arrays, from which each replication is copied."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._run = _run(scenario)
        self._units = _units(scenario.units)
        self._parts = _parts(scenario)
        self._stations = _stations(scenario)
        shares = np.cumsum([shop.share for shop in scenario.shops] + [part.share for part in scenario.parts])
        self._causes = shares / shares[-1] if shares.size else np.ones(1)
        self._orders = most_orders(scenario)

    def open(self, policy: Policy, replication: int) -> Base:
        """All units ready and all shelves full. The draws depend on the replication, not on the policy."""
        random = np.random.default_rng([self.scenario.seed, replication])
        run, units = _copy(self._run), _copy(self._units)
        run["policy"] = POLICIES.index(policy)
        run["key"] = random.integers(2**64, dtype=np.uint64)
        run["next_call"] = random.exponential() * run["hours_between_calls"]
        if self.scenario.scheduled:  # staggered, or all would fall due together
            units["flown"] = random.random(units.size) * self.scenario.scheduled.interval_hours
        return Base(
            run=run[0],
            units=units,
            parts=_copy(self._parts),
            stations=_copy(self._stations),
            calendar=np.empty(units.size, EVENT),
            deliveries=np.empty(self._orders, EVENT),
            ready=np.arange(units.size, dtype=np.int64),
            holes=np.zeros((self._parts.size, units.size), np.int8),
            causes=self._causes,
        )


def forget_tallies(base: Base) -> None:
    """End the warm-up."""
    base.run.cancelled = 0
    for name in UNIT_TALLIES:
        base.units[name] = 0
    for name in PART_TALLIES:
        base.parts[name] = 0


def most_orders(scenario: Scenario) -> int:
    """Room for the orders in transit.

    They are at most Poisson at the peak demand, so this many are passed with odds under 1 in 10^20.
    """
    missions = scenario.missions
    lead = sum(part.share * min(part.longest_hours, scenario.horizon_hours) for part in scenario.parts)
    orders = scenario.units * missions.hourly_rate * missions.failure_probability * lead
    return math.ceil(1.01 * orders + 12 * math.sqrt(orders)) + 100


def _copy(records: Any) -> Any:
    return records.view(np.uint8).copy().view(records.dtype)  # numpy would copy field by field


def _run(scenario: Scenario) -> Any:
    missions, run = scenario.missions, np.zeros(1, RUN)
    rate = missions.hourly_rate * scenario.units
    run["ready"] = scenario.units
    run["is_fixed"] = missions.demand == "fixed"
    run["inspects_at_once"] = scenario.servicing.inspection_bays is None
    run["hours_between_calls"] = 1 / rate if rate > 1e-300 else math.inf
    run["mission_hours"] = missions.mean_hours
    run["uncut_share"] = missions.uncut_share
    run["failure_probability"] = missions.failure_probability
    run["interval_hours"] = scenario.scheduled.interval_hours if scenario.scheduled else math.inf
    return run


def _units(count: int) -> Any:
    units = np.zeros(count, UNIT)
    units["slot"] = np.arange(count)
    units["fitting_station"] = NOBODY
    return units


def _parts(scenario: Scenario) -> Any:
    stations = {shop.name: FIRST_SHOP + number for number, shop in enumerate(scenario.shops)}
    parts = np.zeros(len(scenario.parts), PART)
    parts["on_hand"] = [part.stock for part in scenario.parts]
    parts["per_unit"] = [part.per_unit for part in scenario.parts]
    parts["station"] = [stations[part.shop] if part.shop else FITTING for part in scenario.parts]
    parts["mean_replace"] = [part.mean_replace_hours for part in scenario.parts]
    parts["mean_lead"] = [part.mean_lead_hours for part in scenario.parts]
    parts["mean_repair"] = [part.mean_repair_hours for part in scenario.parts]
    for name in ("repair_share", "grounding_share"):
        parts[name] = [getattr(part, name) for part in scenario.parts]
    parts["mean_swap"] = [part.swap_hours for part in scenario.parts]
    return parts


def _stations(scenario: Scenario) -> Any:
    servicing, scheduled = scenario.servicing, scenario.scheduled
    rows = [
        (servicing.inspection_bays, INSPECTING, servicing.inspection_hours),
        (servicing.turnaround_bays, TURNING, servicing.turnaround_hours),
        (scheduled.bays, SERVICING, scheduled.mean_hours) if scheduled else (None, SERVICING, 0.0),
        (None, REPAIRING, 0.0),
        (None, SERVICING, 0.0),
        (None, WAITING, 0.0),
        *((shop.bays, REPAIRING, shop.mean_repair_hours) for shop in scenario.shops),
    ]
    return np.array(
        [(bays or UNLIMITED, state, hours, NOBODY, NOBODY) for bays, state, hours in rows], STATION
    )
