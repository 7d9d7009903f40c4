"""Why a fleet has no study, and what its study assumed or cut short."""

from collections.abc import Iterator, Sequence

from models.cannibalization.decision import Decision, Design
from models.cannibalization.fleet import HOURS_PER_YEAR, MOST_DOWN, FleetRates
from models.cannibalization.sizing import MOST_REPLICATIONS
from models.cannibalization.study import FEW_STOCKOUTS
from models.spares.availability import is_like_records
from models.wording import counted, some_of
from transforms.cannibalization.inputs import FleetInputs, Input, Row, failure_demand
from transforms.findings import Finding

_MOST_SHELVES = 100_000
_REMEDIES = {
    "replace_hours": "the time to replace {} (record `labor_hours` with `part_id`, or set `repair_hours`)",
    "swap_hours": "the time to take {} from a donor (set `swap_hours`)",
    "lead_time_days": "the fleet's median lead time for {} (give `lead_time_days`)",
}


def skipped(fleet: str, reason: str) -> Finding:
    return Finding("cannibalization_skipped", f"Cannibalization was not simulated: {reason}", fleet)


def lacking(fleet: Row, parts: Sequence[Row]) -> str | None:
    """Every input that is missing. `parts` are those that can ground a unit."""
    if not parts:
        return "no listed part can ground a unit. Check their `criticality`, or widen `grounding_parts`."
    needed = [part for part in parts if failure_demand(part) > 0]
    missing = {
        "units in service (a roster, or dated work orders)": not fleet["active_units"],
        "a yearly demand for its parts (`part_id` on corrective orders, or part issues)": not needed,
        "`on_hand` in the parts list": all(part["on_hand"] is None for part in needed or parts),
        "`lead_time_days` in the parts list": all(part["lead_time_days"] is None for part in needed or parts),
    }
    names = [name for name, is_missing in missing.items() if is_missing]
    return f"the fleet lacks {'; '.join(names)}." if names else None


def too_many(shelves: int) -> str | None:
    if shelves <= _MOST_SHELVES:
        return None
    return (
        f"its stores have {shelves:,} levels of parts that ground a unit, and the limit is {_MOST_SHELVES:,}."
    )


def impossible(rates: FleetRates) -> str | None:
    if rates.down_hours <= MOST_DOWN * HOURS_PER_YEAR:
        return None
    return (
        f"{rates.failures:,.0f} failures and {rates.visits:,.0f} visits a year would keep each unit in the "
        f"workshop for {rates.down_hours / 24:,.0f} days of it. Give consumables the `criticality` minor, or "
        "set `repair_hours` and `scheduled_hours` if orders stay open after a unit is back."
    )


def unaffordable(design: Design) -> str | None:
    if design.is_affordable:
        return None
    return (
        f"a warm-up of {design.fleet.warmup_hours / HOURS_PER_YEAR:,.1f} years at this demand is too much "
        "work for a night. Check the longest `lead_time_days`, or raise `simulation_effort`."
    )


def design_inputs(design: Design, listed: int) -> dict[str, Input]:
    """What was run, with all that was shortened or scaled to bound the work."""
    fleet, model = design.fleet, design.model
    more = "`simulation_effort` buys more."
    rows = {
        "warmup_hours": (fleet.warmup_hours, False, "Over four times the longest lead time."),
        "horizon_hours": (
            fleet.horizon_hours,
            fleet.measured_hours < fleet.warmup_hours,
            f"With the warm-up. {more}",
        ),
        "replications": (fleet.replications, fleet.replications < MOST_REPLICATIONS, more),
        "simulated_parts": (
            len(fleet.parts),
            len(fleet.parts) < listed,
            f"Of {listed:,}. Any others make under 0.1% of the backorders, and count as plain repairs.",
        ),
        "missions_per_spell": (
            design.missions_per_spell,
            design.missions_per_spell > 1,
            "Uneventful missions are run together. Failures and visits come as often as without that.",
        ),
        "repairs_per_stop": (
            design.repairs_per_stop,
            design.repairs_per_stop > 1,
            "Repairs that need no part are run together. Their total downtime is kept.",
        ),
        "simulated_units": (model.units, model.units < fleet.units, _scaling(design) or "The whole fleet."),
    }
    return {
        name: Input(value, "reduced" if cut else "assumed", note) for name, (value, cut, note) in rows.items()
    }


def _scaling(design: Design) -> str | None:
    if design.gains is None:
        return None
    return (
        f"A scale model of {design.model.units:,} of the {design.fleet.units:,} units was simulated, "
        "with the "
        f"same backorders per unit. Gathering holes removes {design.gains[1]:.0%} of its waiting for parts, "
        f"and {design.gains[0]:.0%} of the whole fleet's. Raise `simulation_effort` to simulate all units."
    )


def study_findings(
    fleet: str, parts: Sequence[Row], inputs: FleetInputs, design: Design, decision: Decision
) -> Iterator[Finding]:
    if assumed := list(_assumptions(parts, inputs, design)):
        message = f"The cannibalization study assumed {'; '.join(assumed)}."
        yield Finding(
            "cannibalization_assumed", f"{message} results.cannibalization_inputs has the values.", fleet
        )
    if scaling := _scaling(design):
        yield Finding(
            "cannibalization_scaled", scaling, fleet, severity="warning" if design.is_distorted else "note"
        )
    if is_like_the_records(inputs, decision) is False:
        doubt = (
            f"With today's stock {_waiting(decision):.1%} of the simulated units wait for parts, but "
            "recorded "
            f"downtime shows about {inputs.fleet['waited_hours'].value / HOURS_PER_YEAR:.1%}. So no gain "
            "is given for "
            "cannibalization. Check `lead_time_days` and the stock, or set `repair_hours` if units wait "
            "for other things."
        )
        yield Finding("cannibalization_unlike_records", doubt, fleet)
    if decision.stockouts_seen < FEW_STOCKOUTS:
        message = (
            f"With today's stock the simulation saw only {counted(decision.stockouts_seen, 'stockout')}, so "
            "cannibalization has next to nothing to gain, and the intervals of the waiting are too narrow. "
            "Raise `simulation_effort` to measure it."
        )
        yield Finding("cannibalization_rare", message, fleet)


def is_like_the_records(inputs: FleetInputs, decision: Decision) -> bool | None:
    """None where no waiting is on record."""
    waited = inputs.fleet["waited_hours"]
    if waited.source != "measured":
        return None
    return is_like_records(_waiting(decision), waited.value / HOURS_PER_YEAR)


def _waiting(decision: Decision) -> float:
    return float(decision.today["none"].samples["nors_rate"].mean())


def _assumptions(parts: Sequence[Row], inputs: FleetInputs, design: Design) -> Iterator[str]:
    for name, count in (("repair_hours", "repairs_per_year"), ("scheduled_hours", "scheduled_per_year")):
        if inputs.fleet[name].source == "assumed" and inputs.fleet[count].value:
            yield f"`{name}` = {inputs.fleet[name].value:g} (set it, or record `downtime_hours`)"
    for name, remedy in _REMEDIES.items():
        if names := [
            one.name for one in design.fleet.parts if inputs.parts[one.name][name].source == "assumed"
        ]:
            yield remedy.format(some_of(names, 3))
    needed = [part for part in parts if failure_demand(part) > 0]
    for column, assumption in (
        ("position", "that {} never ran out (give `on_hand`)"),
        ("criticality", "that a unit cannot work without {} (give `criticality`)"),
    ):
        if names := [part["part_id"] for part in needed if part[column] is None]:
            yield assumption.format(some_of(names, 3))
    if names := [part["part_id"] for part in needed if (part["share"] or 1) < 1]:
        yield f"that this fleet has its own share of the stock of {some_of(names, 3)} (list it by `fleet`)"
