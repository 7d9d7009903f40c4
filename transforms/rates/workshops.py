"""Service intervals and comebacks as rows, in words, and as advice."""

from dataclasses import fields

import numpy as np

from models.rates.comebacks import DAYS, Comebacks
from models.rates.model import FleetModel
from models.rates.servicing import FEWEST, Rise, Servicing, best_interval
from models.wording import age, percent, some_of, whole
from transforms.findings import Finding
from transforms.rates.helped import Helped
from warehouse.tables.changes import CHANGE_ADVICE, COMEBACKS, COMPONENT_COMEBACKS, SERVICE_INTERVALS

_UNNAMED = "(not named)"
_Z = 1.96


def add_servicing(made: Helped, fleet: str, model: FleetModel, clock: str, hourly: float) -> None:
    if not (servicing := model.servicing):
        reason = f"It needs {FEWEST} intervals between services, which are orders of the kind `preventive`."
        made.add(SERVICE_INTERVALS, fleet, reason=reason)
        return
    seen = {"present_interval": float(servicing.recent.mean()), "longest_interval": servicing.longest}
    if rise := servicing.rise:
        _add_rise(made, fleet, model, servicing, rise, clock, hourly, seen)
    elif servicing.failures < FEWEST:
        made.add(SERVICE_INTERVALS, fleet, **seen, reason="Too few failures came between services to tell.")
    else:
        reason = (
            f"Failures do not clearly rise within {age(servicing.longest, clock)} of a service, so nothing "
            "speaks for a shorter interval. The records cannot tell what a longer one would do: try it on a "
            "few units."
        )
        made.add(SERVICE_INTERVALS, fleet, **seen, reason=reason)


def _add_rise(
    made: Helped,
    fleet: str,
    model: FleetModel,
    servicing: Servicing,
    rise: Rise,
    clock: str,
    hourly: float,
    seen: dict[str, float],
) -> None:
    history, present = model.history, seen["present_interval"]
    names = [name for name, rises in zip(history.components, rise.members, strict=False) if rises]
    said = f"Failures{f' of {some_of(names)}' if names else ''} rise with the {clock} since a service"
    kind = servicing.component
    said += "." if kind is None or kind < 0 else f' ("{history.components[kind]}").'
    if not (rise.service.cost and rise.repair.cost):
        reason = f"{said} The best interval needs the costs of services and of repairs."
        made.add(SERVICE_INTERVALS, fleet, **seen, shape=rise.shape, reason=reason)
        return
    best, usage = (
        best_interval(servicing, rise, hourly),
        np.nansum(history.units.usage[history.units.is_active]),
    )
    lines = {
        "corrective": usage * best.failures * rise.repair.cost,
        "preventive": usage * best.services * rise.service.cost,
        "downtime": usage * hourly * (best.failures * rise.repair.hours + best.services * rise.service.hours),
    }
    saving = max(-float(sum(lines.values())), 0.0)
    is_advised = saving > _Z * usage * best.error and not best.lower <= present <= best.upper
    reason = f"{said} Today's interval of {age(present, clock)} is as good as the records can show."
    if is_advised:
        reason = (
            f"{said} Service every {age(best.value, clock)} in place of {age(present, clock)}, which saves "
            f"{whole(saving)} a year."
        )
        made.add(
            CHANGE_ADVICE,
            fleet,
            action="change_service_interval",
            cost=0.0,
            **lines,
            error=usage * best.error,
            reason=reason,
        )
        made.findings.append(Finding("service_interval", reason, fleet))
    if best.value >= servicing.longest * (1 - 1e-9):
        reason += " A longer interval may cost less still, but none has been seen."
    made.add(
        SERVICE_INTERVALS,
        fleet,
        **seen,
        best_interval=best.value,
        lower=best.lower,
        upper=best.upper,
        shape=rise.shape,
        service_cost=rise.service.cost,
        repair_cost=rise.repair.cost,
        yearly_saving=saving,
        reason=reason,
    )


def add_comebacks(made: Helped, fleet: str, model: FleetModel) -> None:
    if not model.comebacks:
        return
    history, (shops, pairs) = model.history, model.comebacks
    for table, rows in ((COMEBACKS, shops), (COMPONENT_COMEBACKS, pairs)):
        columns = {each.name: getattr(rows, each.name) for each in fields(rows)} | {
            "shop": np.array(history.shops)[rows.shop],
            "component": np.array([*history.components, _UNNAMED])[rows.component],
            "repairs": rows.repairs.astype(int),
            "came_back": rows.came_back.astype(int),
            "yearly_cost": rows.excess * rows.yearly * _price(rows),
        }
        for values in zip(*(columns[name].tolist() for name in table.names[1:]), strict=True):
            made.add(table, fleet, **dict(zip(table.names[1:], values, strict=True)))
    # One that is no longer used needs no advice.
    worse = np.flatnonzero(shops.is_worse & (shops.yearly > 0))
    if not worse.size:
        return
    reason = " ".join(
        f"{percent(shops.excess[row])} of the repairs by {history.shops[shops.shop[row]]} come back within "
        f"{DAYS} days beyond chance, against {percent(shops.others[row])} elsewhere."
        for row in worse
    )
    each = (shops.yearly * _price(shops))[worse]
    priced = {}
    if (saving := float((shops.excess - shops.others)[worse] @ each)) > 0:
        reason += f" Doing as well as the others saves {whole(saving)} a year."
        error = float(np.linalg.norm((shops.upper - shops.lower)[worse] / (2 * _Z) * each))
        priced = {"cost": 0.0, "corrective": -saving, "error": error}
    made.add(CHANGE_ADVICE, fleet, action="review_shop", reason=reason, **priced)
    made.findings.append(Finding("comebacks", reason, fleet))


def _price(rows: Comebacks) -> np.ndarray:
    return np.where(rows.cost > 0, rows.cost, np.nan)
