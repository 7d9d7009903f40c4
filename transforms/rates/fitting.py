"""A fleet's rate models: of its failures, then of its cost and of each component, which start from those."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from models.arrays import Floats
from models.life.screening import taming_cap
from models.rates.cells import Cells, dated_cells, undated_cells
from models.rates.model import RateModel, Series, crude_shape, fit_model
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
    """`failures` are by component and `costs` by kind, each with `(all)`.

    `decline` is the yearly fall in the log of usage.
    """

    failures: dict[str, RateModel]
    costs: dict[str, RateModel]
    decline: float = 0.0


def fit_fleet(fleet: Fleet, covered: Floats, *, is_recorded: bool) -> Models:
    """Each unit's warranty ends at the age `covered`; `is_recorded` says that repairs before it are known."""
    failures = fleet.failures.filter(~pl.col("is_entry")).partition_by("component", as_dict=True)
    busy = {name: rows for (name,), rows in failures.items() if rows.height >= FEWEST_EVENTS}
    names = sorted(busy, key=lambda name: (name != ALL, -busy[name].height, name))[: _MOST_COMPONENTS + 1]
    search, decline = _search(fleet, ALL)
    if not search:
        return Models({}, {})
    unseen = np.maximum(covered * (not is_recorded), fleet.rules.burn_in)
    models: dict[str, RateModel] = {}
    for name in names:
        own = search if fleet.is_dated or name == ALL else _search(fleet, name)[0]
        if own and name != ALL:
            own = replace(own, series=len(names) - 1)
        whole = models.get(ALL) if fleet.is_dated else None
        if own and (series := _series(fleet, own.setting.cells, busy[name].drop("cost"), unseen, whole)):
            models[name] = select_model(replace(own, given=whole.terms) if whole else own, series)
    search = replace(search, given=models[ALL].terms) if ALL in models else search
    return Models(models, _cost_models(fleet, search, covered, is_recorded=is_recorded), decline)


def _cost_models(fleet: Fleet, search: Search, covered: Floats, *, is_recorded: bool) -> dict[str, RateModel]:
    """Of all cost and, if more than age moves that, of each kind: a frail make is serviced like any other."""
    lines = fleet.orders.filter(pl.col("kind") != "other", pl.col("total_cost") != 0)
    lines = lines.select("unit_id", "age", "kind", cost=pl.col("total_cost").cast(pl.Float64))
    if is_recorded and covered.any():
        lines = pl.concat([lines, _free_repairs(fleet, covered)])
    since, models = np.maximum(covered * (not is_recorded), fleet.rules.burn_in), {}
    if series := _series(fleet, search.setting.cells, lines, since, None):
        whole = models[ALL] = select_model(search, series)
        for kind in ("corrective", "preventive") if whole.terms else ():
            if series := _series(fleet, search.setting.cells, lines.filter(kind=kind), since, whole):
                models[kind] = fit_model(search.setting, series, whole.terms)
    return models


def _free_repairs(fleet: Fleet, covered: Floats) -> pl.DataFrame:
    """At the mean cost of later ones, so that a model which is still under warranty can be compared."""
    repairs = fleet.failures.filter(component=ALL)
    cost, unit = np.nan_to_num(float_column(repairs, "cost")), fleet.numbers(repairs)
    is_covered = (unit >= 0) & (float_column(repairs, "age") <= covered[unit])
    free = repairs.filter(is_covered & (cost == 0) & np.any(~is_covered))
    mean = cost[~is_covered].sum() / max(int(np.count_nonzero(~is_covered)), 1)
    return free.select("unit_id", "age", kind=pl.lit("corrective"), cost=pl.lit(mean, pl.Float64))


def _search(fleet: Fleet, component: str) -> tuple[Search | None, float]:
    cells = _cells(fleet, component)
    if cells is None or len(cells.units) < _FEWEST_UNITS:
        return None, 0.0
    wanted = fleet.rules.compare_by
    groups = groups_of(fleet.attributes, fleet.units[cells.units], wanted)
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
    since: Floats,
    whole: RateModel | None,
) -> Series | None:
    """The events after each unit's age `since`, or their `cost`, over the usage that the `whole` has."""
    unit, age = fleet.numbers(events), float_column(events, "age")
    cell = cells.of(unit, age)
    exposure = (cells.end - np.maximum(cells.start, since[cells.units][cells.unit])).clip(min=0)
    exposure = whole.series.exposure if whole else exposure
    kept = (cell >= 0) & ((age > since[unit]) | (since[unit] == 0)) & (exposure[cell] > 0)
    if kept.sum() < FEWEST_EVENTS:
        return None
    size = np.ones(kept.sum())
    if "cost" in events.columns:
        size = float_column(events, "cost")[kept]
        size = size.clip(-(cap := taming_cap(size)), cap)
    amounts = np.bincount(cell[kept], size, len(exposure)).clip(min=0)
    if not whole:
        due = np.bincount(cells.period, exposure) * len(size) / exposure.sum()
        exposure = exposure * ((due < _MISSING) | (np.bincount(cells.period, amounts) > 0))[cells.period]
    kept, size = kept & (exposure[cell] > 0), size[exposure[cell[kept]] > 0]
    if not amounts.any() or np.ptp(cells.age[exposure > 0]) == 0:
        return None
    shape = crude_shape(cells.end - exposure, cells.end, age[kept], size)
    return Series(exposure, shape, amounts, len(size), float(np.median(np.abs(size))))
