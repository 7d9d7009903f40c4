"""Chooses each input of a fleet's study, and keeps where it came from."""

import math
import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

from models.cannibalization.fleet import FleetRates, PartRates
from models.cannibalization.scenario import MOST_PER_UNIT
from models.units import DAYS_PER_YEAR
from transforms.life.rules import CLOCKS

Row = Mapping[str, Any]
ASSUMED_HOURS = 8.0
_ASSUMED_OPERATING_HOURS = 2000.0
_RECENT = "in the last two years"


class Choices(Protocol):
    """The settings that bear on a fleet's inputs."""

    @property
    def repair_hours(self) -> float | None: ...
    @property
    def scheduled_hours(self) -> float | None: ...
    @property
    def swap_hours(self) -> float | None: ...
    @property
    def annual_usage(self) -> float | None: ...
    @property
    def average_speed(self) -> float | None: ...
    @property
    def mission_length(self) -> float | None: ...


class Input(NamedTuple):
    value: Any
    source: Literal["measured", "given", "assumed", "reduced"]
    note: str


@dataclass(frozen=True, slots=True)
class FleetInputs:
    """The inputs of the whole fleet by name, and those of each part or pool."""

    fleet: Mapping[str, Input]
    parts: Mapping[str, Mapping[str, Input]]

    def rates(self) -> FleetRates:
        values = {name: found.value for name, found in self.fleet.items()}
        return FleetRates(
            units=values["units"],
            missions=values["missions_per_year"],
            operating_hours=values["operating_hours"],
            repairs=values["repairs_per_year"],
            repair_hours=values["repair_hours"],
            visits=values["scheduled_per_year"],
            visit_hours=values["scheduled_hours"],
            parts=tuple(_part_rates(name, inputs) for name, inputs in self.parts.items()),
            waited_hours=values["waited_hours"],
            grounding_share=values["grounding_share"],
        )


def failure_demand(part: Row) -> float:
    """Pieces a year that failures need. Those for planned work can be ordered ahead."""
    share = 1.0 if part["corrective_share"] is None else part["corrective_share"]
    return float((part["annual_demand"] or 0.0) * share)


def choose_inputs(fleet: Row, parts: Sequence[Row], choices: Choices) -> FleetInputs:
    """`parts` are those that can ground a unit. Some that are needed have a stock, and some a lead time."""
    repair = _repair_hours(fleet, choices)
    usual_lead = statistics.median(
        part["lead_time_days"] for part in parts if part["lead_time_days"] is not None
    )
    pools = defaultdict(list)
    for part in parts:
        pools[f"{part['pool']} (pool)" if part["pool"] else part["part_id"]].append(part)
    by_part = {
        name: _supply(members, usual_lead) | _times(max(members, key=failure_demand), fleet, repair, choices)
        for name, members in pools.items()
        if any(part["position"] is not None for part in members) and any(map(failure_demand, members))
    }
    unseen = waited = 0.0
    for name, inputs in by_part.items():
        failures, main = inputs["failures_per_year"].value, max(pools[name], key=failure_demand)
        unseen += failures * (main["corrective_share"] is None)
        waited += failures * waited_hours(main, fleet, choices)
    note = "A unit's recorded downtime a year on the parts' jobs, beyond `replace_hours`."
    waiting = {"waited_hours": Input(waited / fleet["active_units"], "measured", note)}
    if not any(part["is_timed"] for part in parts):
        waiting = {"waited_hours": Input(0.0, "assumed", "No job with one of the parts has a downtime.")}
    note = "The share of stockouts that keep a unit waiting, for the waiting to be that on record."
    waiting["grounding_share"] = Input(fleet["grounding_share"] or 1.0, waiting["waited_hours"].source, note)
    return FleetInputs(_workshop(fleet, unseen, repair, choices) | waiting | _usage(fleet, choices), by_part)


def waited_hours(part: Row, fleet: Row, choices: Choices) -> float:
    """A job's mean downtime beyond the work itself."""
    work = _times(part, fleet, _repair_hours(fleet, choices), choices)["replace_hours"].value
    return float(max((part["mean_downtime"] or 0) - work, 0))


def _repair_hours(fleet: Row, choices: Choices) -> Input:
    return _first(
        Input(choices.repair_hours, "given", "The setting `repair_hours`."),
        Input(fleet["repair_hours"], "measured", f"The mean downtime of those repairs {_RECENT}."),
        Input(
            ASSUMED_HOURS, "assumed", "No downtime, closing date or labour is recorded. Set `repair_hours`."
        ),
    )


def _first(*candidates: Input) -> Input:
    return next((one for one in candidates if one.value is not None), candidates[-1])


def _workshop(fleet: Row, unseen: float, repair: Input, choices: Choices) -> dict[str, Input]:
    """`unseen` failures need parts that no order names, so the orders count them as plain repairs."""
    units, years = fleet["active_units"], fleet["unit_years"] or math.inf
    repairs = max(fleet["repairs"] / years - unseen / units, 0.0)
    return {
        "units": Input(units, "measured", "Units in service."),
        "repairs_per_year": Input(
            repairs, "measured", f"A unit's failures that need none of the parts, {_RECENT}."
        ),
        "repair_hours": repair,
        "scheduled_per_year": Input(
            fleet["visits"] / years, "measured", f"A unit's preventive visits {_RECENT}."
        ),
        "scheduled_hours": _first(
            Input(choices.scheduled_hours, "given", "The setting `scheduled_hours`."),
            Input(fleet["visit_hours"], "measured", "The mean downtime of those visits."),
            Input(ASSUMED_HOURS, "assumed", "No visit has a downtime or labour. Set `scheduled_hours`."),
        ),
        "bays": Input(None, "assumed", "No queues: recorded downtime already holds the queueing."),
    }


def _usage(fleet: Row, choices: Choices) -> dict[str, Input]:
    """These shape the scenario and count `sorties`. The other measures rest on yearly rates alone."""
    usage, clock = fleet["annual_usage"], fleet["clock"]
    hours = Input(_ASSUMED_OPERATING_HOURS, "assumed", "No meter says how much a unit is used.")
    if usage and clock != "days":
        speed = 1.0 if clock == "hours" else choices.average_speed or CLOCKS[clock].speed
        note = f"A unit's {usage:,.0f} {clock} a year"
        note += "." if clock == "hours" else f", at an `average_speed` of {speed:.3g}."
        hours = Input(usage / speed, "given" if choices.annual_usage else "measured", note)
    length = choices.mission_length or CLOCKS[clock].mission
    missions = Input(
        usage / length if usage else DAYS_PER_YEAR,
        "given" if usage and choices.mission_length else "assumed",
        f"Usage over a `mission_length` of {length:.4g}." if usage else "One a day. Set `annual_usage`.",
    )
    return {"operating_hours": hours, "missions_per_year": missions}


def _supply(members: Sequence[Row], usual_lead: float) -> dict[str, Input]:
    """A pool is one part, with its members' demand and stock."""
    main, demand = max(members, key=failure_demand), sum(map(failure_demand, members))
    usual = main["fitted"] or main["issued"]
    pieces = _first(
        Input(usual and max(min(usual, main["per_unit"] or math.inf), 1), "measured", "The median of a job."),
        Input(1, "assumed", "No line gives a `quantity`."),
    )
    stock = sum(part["position"] or 0 for part in members)
    targets = [part["target_stock"] for part in members]
    return {
        "pieces_per_failure": pieces,
        "failures_per_year": Input(
            demand / pieces.value, "measured", "The spares forecast, less planned work."
        ),
        "per_unit": _first(
            Input(main["per_unit"] or None, "given", "`per_unit`."),
            Input(pieces.value, "assumed", "No `per_unit`, so a donor has enough for one failure."),
        ),
        "lead_time_days": _first(
            Input(_weighted(members, "lead_time_days"), "given", "`lead_time_days`."),
            Input(usual_lead, "assumed", "No `lead_time_days`, so the median of the other parts."),
        ),
        "stock": Input(
            max(stock, 0),
            "given",
            "Its `position`. Where it has `min_level`, the mean position under its levels is run.",
        ),
        "recommended_stock": Input(
            None if None in targets else sum(targets), "measured", "The spares forecast's `target_stock`."
        ),
        "unit_price": Input(_weighted(members, "unit_price") or None, "given", "As in the spares forecast."),
    }


def _weighted(members: Sequence[Row], column: str) -> float | None:
    known = [(part[column], failure_demand(part)) for part in members if part[column] is not None]
    if len(known) < 2 or not any(weight for _, weight in known):
        return float(known[0][0]) if known else None
    return float(sum(value * weight for value, weight in known) / sum(weight for _, weight in known))


def _times(main: Row, fleet: Row, repair: Input, choices: Choices) -> dict[str, Input]:
    """Recorded downtime may hold the very wait for the part that is to be simulated, so it is kept out."""
    labor, pace, median = main["labor"], fleet["hours_per_labor"], main["median_downtime"]
    lead_hours = 24 * (main["lead_time_days"] or 0)
    is_a_wait = median is not None and median > max(lead_hours / 4, 2 * repair.value)
    replace = _first(
        Input(choices.repair_hours, "given", "The setting `repair_hours`."),
        Input(
            min(labor * pace, main["mean_downtime"]) if labor and pace else None,
            "measured",
            "Its jobs' labour, at the downtime per labour hour of repairs that need no part.",
        ),
        Input(None if is_a_wait else median, "measured", "Its jobs' median downtime."),
        Input(labor, "measured", "Its jobs' labour."),
        Input(repair.value, "assumed", "As other repairs, since no job's time is known apart from the wait."),
    )
    swap = _first(
        Input(choices.swap_hours, "given", "The setting `swap_hours`."),
        Input(labor and labor / 2, "measured", "Half its jobs' labour."),
        Input(
            min(replace.value, ASSUMED_HOURS) / 2, "assumed", "Half a job of up to 8 hours. Set `swap_hours`."
        ),
    )
    return {"replace_hours": replace, "swap_hours": swap}


def _part_rates(name: str, inputs: Mapping[str, Input]) -> PartRates:
    values = {key: found.value for key, found in inputs.items()}
    pieces, recommended, price = (
        values["pieces_per_failure"],
        values["recommended_stock"],
        values["unit_price"],
    )

    def sets(count: float) -> int:
        return min(math.floor(count / pieces + 1e-9), 10**12)

    return PartRates(
        name=name,
        demand=values["failures_per_year"],
        replace_hours=values["replace_hours"],
        swap_hours=values["swap_hours"],
        lead_hours=24 * values["lead_time_days"],
        stock=sets(values["stock"]),
        recommended_stock=None if recommended is None else sets(recommended),
        per_unit=min(max(sets(values["per_unit"]), 1), MOST_PER_UNIT),
        unit_price=price and price * pieces,
    )
