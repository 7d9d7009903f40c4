"""A fleet's rate models: of its failures, then of its cost and of each component, which start from those."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from models.arrays import Floats
from models.life.screening import taming_cap
from models.rates.cells import Cells, dated_cells, undated_cells
from models.rates.model import RateModel, Series
from models.rates.selection import Search, select_model
from models.rates.terms import Setting, group_term
from models.rates.usage import paces, usage_decline
from models.units import DAYS_PER_YEAR
from transforms.frames import float_column
from transforms.prices import is_recent_purchase
from transforms.rates.attributes import groups_of
from transforms.rates.fleet import Fleet
from warehouse.tables.names import ALL

FEWEST_EVENTS = 30
_FEWEST_UNITS = 3
_MOST_COMPONENTS = 40  # those that fail most, for speed
_MISSING = 10  # events due in a period that has none, for its records to count as missing


@dataclass(frozen=True, slots=True)
class Models:
    """`decline` is the yearly fall in the log of usage."""

    failures: dict[str, RateModel]
    cost: RateModel | None = None
    decline: float = 0.0


def fit_fleet(fleet: Fleet, covered: Floats, *, is_recorded: bool) -> Models:
    """Each unit's warranty ends at the age `covered`; `is_recorded` says that repairs before it are known."""
    failures = fleet.failures.filter(~pl.col("is_entry")).partition_by("component", as_dict=True)
    busy = {name: rows for (name,), rows in failures.items() if rows.height >= FEWEST_EVENTS}
    names = sorted(busy, key=lambda name: (name != ALL, -busy[name].height, name))[: _MOST_COMPONENTS + 1]
    search, decline = _search(fleet, ALL)
    if not search:
        return Models({})
    unseen = np.maximum(covered * (not is_recorded), fleet.rules.burn_in)
    models: dict[str, RateModel] = {}
    for name in names:
        own = search if fleet.is_dated or name == ALL else _search(fleet, name)[0]
        if own and name != ALL:
            own = replace(own, series=len(names) - 1)
        whole = models.get(ALL) if fleet.is_dated else None
        if own and (series := _series(fleet, own.setting.cells, busy[name], None, unseen, whole)):
            models[name] = select_model(replace(own, given=whole.terms) if whole else own, series)
    lines = fleet.orders.filter(pl.col("kind") != "other", pl.col("total_cost") != 0)
    paid, cost = np.maximum(covered, fleet.rules.burn_in), None
    if series := _series(fleet, search.setting.cells, lines, float_column(lines, "total_cost"), paid, None):
        cost = select_model(replace(search, given=models[ALL].terms) if ALL in models else search, series)
    return Models(models, cost, decline)


def _search(fleet: Fleet, component: str) -> tuple[Search | None, float]:
    cells = _cells(fleet, component)
    if cells is None or len(cells.units) < _FEWEST_UNITS:
        return None, 0.0
    wanted = fleet.rules.compare_by
    groups = groups_of(fleet.attributes, fleet.units["unit_id"].gather(cells.units), wanted)
    setting, decline = Setting(cells, np.ones(len(cells.units), dtype=bool)), 0.0
    if fleet.is_dated and fleet.has_true_age:
        bought = fleet.bought[cells.units]
        setting = replace(setting, bought=bought, is_recent=is_recent_purchase(bought))
        if fleet.clock != "days" and fleet.usage:
            years = (cells.day - bought[cells.unit]) / DAYS_PER_YEAR
            decline = usage_decline(cells, years)
            setting = replace(setting, pace=paces(cells, years, decline, fleet.usage))
    terms = [group_term(name, each, setting.is_recent) for name, each in groups.items()]
    tried, given = (terms, []) if wanted is None else ([], terms)
    return Search(setting, tried, given, wanted is None, decline > 0), decline


def _cells(fleet: Fleet, component: str) -> Cells | None:
    if fleet.is_dated:
        return dated_cells(fleet.tracks) if np.any(np.diff(fleet.tracks.day) > 0) else None
    windows = fleet.windows.filter(pl.col("component") == component).sort("unit_id", "start_age")
    unit, start, end = (
        fleet.numbers(windows),
        float_column(windows, "start_age"),
        float_column(windows, "end_age"),
    )
    kept = (unit >= 0) & (end > start)
    return undated_cells(unit[kept], start[kept], end[kept]) if kept.any() else None


def _series(
    fleet: Fleet,
    cells: Cells,
    events: pl.DataFrame,
    cost: Floats | None,
    since: Floats,
    whole: RateModel | None,
) -> Series | None:
    """The events after each unit's age `since`, over the usage that the `whole` unit's model has, if given."""
    unit, age = fleet.numbers(events), float_column(events, "age")
    cell = cells.of(unit, age)
    exposure = (cells.end - np.maximum(cells.start, since[cells.units][cells.unit])).clip(min=0)
    exposure = whole.fit.design.exposure if whole else exposure
    kept = (cell >= 0) & ((age > since[unit]) | (since[unit] == 0)) & (exposure[cell] > 0)
    if kept.sum() < FEWEST_EVENTS:
        return None
    size = np.ones(kept.sum()) if cost is None else cost[kept].clip(-(cap := taming_cap(cost[kept])), cap)
    amounts = np.bincount(cell[kept], size, len(exposure)).clip(min=0)
    if not whole:
        due = np.bincount(cells.period, exposure) * len(size) / exposure.sum()
        exposure = exposure * ((due < _MISSING) | (np.bincount(cells.period, amounts) > 0))[cells.period]
    is_spread = amounts.any() and np.ptp(cells.age[exposure > 0]) > 0
    return Series(exposure, amounts, len(size), float(np.median(np.abs(size)))) if is_spread else None
