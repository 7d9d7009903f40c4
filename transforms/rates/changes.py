"""Each named change's effect as rows, in words, and as advice."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from models.arrays import Flags
from models.rates.changes import LEAD_DAYS, NOTABLE, ChangeEffect, Measured, bounds, is_proven
from models.rates.level import of_todays_units
from models.rates.model import FleetModel
from models.rates.shifts import Slope
from models.units import YEAR
from models.wording import counted, percent, some_of, whole
from transforms.findings import Finding
from transforms.rates.helped import Helped
from warehouse.tables.changes import CHANGE_ADVICE, CHANGE_EFFECTS, CHANGE_RATES
from warehouse.tables.names import ALL

_MEASURES = ("failures", "cost")
_LONGEST_WAIT = 10  # years
_ONE_DAY = (
    " All units were changed together, and no other component can be compared, so anything else that changed "
    "then is in it too."
)


def add_changes(made: Helped, fleet: str, model: FleetModel, named: Sequence[dict[str, Any]]) -> None:
    """`named` has a row of `work.changes` for each."""
    effects = {effect.change.name: effect for effect in model.changes}
    for row in named:
        effect = effects.get(row["change"])
        if effect and effect.measured:
            _add_effect(made, fleet, model, effect, effect.measured, row["cost"])
            continue
        reason = row["reason"] or _obstacle(model, effect, row["component"])
        for measure in _MEASURES:
            key = {"change": row["change"], "component": row["component"] or ALL, "measure": measure}
            made.add(CHANGE_EFFECTS, fleet, **key, reason=reason)
        message = f'The change "{row["change"]}" is not measured. {reason}'
        made.findings.append(
            Finding("change_unusable", message, fleet, severity="note" if effect else "warning")
        )


def _obstacle(model: FleetModel, effect: ChangeEffect | None, component: str | None) -> str:
    history = model.history
    if not history.cells.edges.size:
        return "It needs records with dates."
    if not effect:
        names = some_of(list(history.components), 10) or "none"
        return f'No order names the component "{component}". They name: {names}.'
    if not effect.is_changed.any():
        return "No unit has had it yet."
    return f"It needs ten failures, and units watched for {LEAD_DAYS} days before their change and after it."


def _add_effect(
    made: Helped, fleet: str, model: FleetModel, effect: ChangeEffect, measured: Measured, price: float | None
) -> None:
    change, history = effect.change, model.history
    component = None if change.component is None else history.components[change.component]
    key = {"change": change.name, "component": component or ALL, "units": int(effect.is_changed.sum())}
    is_alone = bool(np.ptp(change.day.clip(max=1e9)) == 0 and not measured.control)
    caveat = _ONE_DAY * is_alone
    if effect.twins:
        caveat += f" That is together with {some_of(list(effect.twins))}, made on the same days."
    aside = ""
    if (control := measured.control) and is_proven(control):
        aside = (
            f" The other components' failures were {bounds(control)[0]:.2f} times as many from the "
            "same days on."
        )
    amounts, said = _yearly(model, change.component, effect.is_changed), []
    for measure, slope, amount, wait in zip(
        _MEASURES, (measured.failures, measured.cost), amounts, effect.wait, strict=True
    ):
        if not slope:
            made.add(CHANGE_EFFECTS, fleet, **key, measure=measure, reason="Its repairs have no costs.")
            continue
        ratio, lower, upper = bounds(slope)
        saving, (verdict, months) = amount * (1 / ratio - 1), _verdict(measure, slope, wait)
        if measure == "cost" and is_proven(slope):
            verdict += f" That {'saves' if saving > 0 else 'adds'} {whole(abs(saving))} a year."
        said += [verdict] * is_proven(slope)
        made.add(
            CHANGE_EFFECTS,
            fleet,
            **key,
            measure=measure,
            ratio=ratio,
            lower=lower,
            upper=upper,
            is_proven=is_proven(slope),
            yearly_saving=saving,
            months_to_tell=months,
            reason=verdict + caveat * is_proven(slope) + aside,
        )
    for since, failures, years in zip(*effect.rates or (), strict=True):
        if years > 0:
            made.add(
                CHANGE_RATES,
                fleet,
                change=change.name,
                years_since=since,
                failures=int(failures),
                unit_years=years,
            )
    if said:
        message = f'"{change.name}": {" ".join(said)}{caveat}'
        made.findings.append(Finding("change_proven", message, fleet, component=component))
        is_first = all(change.name < name for name in effect.twins)
        if (cost := measured.cost) and is_proven(cost) and is_first and not is_alone:
            _add_advice(made, fleet, model, effect, cost, message, price)


def _yearly(model: FleetModel, component: int | None, units: Flags) -> tuple[float, float]:
    """The failures of the active ones among these units in the next year, and their cost."""
    if not (model.history.usage and (units & model.history.units.is_active).any()):
        return 0.0, 0.0
    year, own = (
        of_todays_units(model, 1.0, units, in_detail=True),
        slice(None) if component is None else component,
    )
    return float(year.component_failures[own].sum()), float(year.component_cost[own].sum())


def _verdict(measure: str, slope: Slope, wait: float) -> tuple[str, float | None]:
    (ratio, lower, upper), noun = bounds(slope), "Failures" if measure == "failures" else "Repair costs"
    spread = f"{lower:.2f} to {upper:.2f} times what would have been"
    if is_proven(slope):
        return f"{noun} {'fell' if ratio < 1 else 'rose'} by {percent(abs(ratio - 1))}: {spread}.", None
    if lower > 1 / NOTABLE and upper < NOTABLE:
        return f"{noun} did not clearly move: they are {spread}.", None
    if wait > _LONGEST_WAIT:
        return (
            f"The records cannot tell: {noun.lower()} are {spread}. More time alone will not settle it, but "
            "changing more units, on different days, may.",
            None,
        )
    months = max(math.ceil(wait * YEAR), 1)
    return (
        f"It is too early to tell: {noun.lower()} are {spread}. Allow about {counted(months, 'month')} more.",
        months,
    )


def _add_advice(
    made: Helped,
    fleet: str,
    model: FleetModel,
    effect: ChangeEffect,
    cost: Slope,
    said: str,
    price: float | None,
) -> None:
    change, ratio = effect.change, bounds(cost)[0]
    component = None if change.component is None else model.history.components[change.component]
    if ratio > 1:
        reason = f"{said} Undo it, unless it gains more elsewhere."
        made.add(CHANGE_ADVICE, fleet, action="review_change", component=component, reason=reason)
        return
    left = (change.day == np.inf) & model.history.units.is_active
    if not (spent := _yearly(model, change.component, left)[1]):
        return
    saving, units = spent * (1 - ratio), int(left.sum())
    reason = (
        f"{said} On the other {counted(units, 'unit')} it would save {whole(saving / units)} a year each."
    )
    priced: dict[str, Any] = {"reason": f"{reason} Set its `cost` to see if that pays."}
    if price is not None:
        error = spent * ratio * math.sqrt(cost.variance)
        priced = {"reason": reason, "cost": price * units, "corrective": -saving, "error": error}
    made.add(CHANGE_ADVICE, fleet, action="extend_change", component=component, **priced)
