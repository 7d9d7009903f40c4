"""The one table of exposure, failures and cost by unit and period.

Prices are restated, gaps taken out, and a warranty and late paperwork allowed for here, and nowhere else.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from models.arrays import Flags, Floats, Ints, ratio, sums
from models.history.cells import Cells, dated_cells, undated_cells
from models.history.cover import Cover, cover_of
from models.history.gaps import Gaps, missing_stretches, shares_missing
from models.history.jobs import Amounts, Jobs, Screened, amounts_of, downtime_of, jobs_of
from models.history.paperwork import Paperwork, paperwork_of
from models.history.prices import Inflation, new_price, restated
from models.history.records import (
    CORRECTIVE,
    OTHER,
    PREVENTIVE,
    UNNAMED,
    Change,
    Groups,
    Lines,
    Pieces,
    Records,
    Units,
)
from models.history.usage import IDLE, log_pace, smoothed_usage, usage_decline
from models.units import DAYS_PER_YEAR

_HALF_LIFE = 2.0  # years, of what the past says of the mix of components


class Rules(Protocol):
    @property
    def burn_in(self) -> float: ...
    @property
    def warranty_years(self) -> float | None: ...
    @property
    def warranty_usage(self) -> float | None: ...
    @property
    def replacement_cost(self) -> float | None: ...
    @property
    def max_order_cost(self) -> float | None: ...


@dataclass(frozen=True, slots=True)
class Repairs:
    """Failures of components, the unnamed being the last. `count` is 0 for a credit.

    `invoiced` is the share of its cost that should be on record, and 0 if that says nothing of what a repair
    costs. Large costs are tamed, and `loading` on all gives their excess back.
    """

    cell: Ints
    component: Ints
    count: Floats
    cost: Floats
    invoiced: Floats
    loading: float


@dataclass(frozen=True, slots=True)
class Mix:
    """By kind of work and component: the order `lines`, those `priced`, and the `cost`, the old counting
    less.

    `unpriced` is the share of the last two years' lines that have no cost.
    """

    lines: Floats
    priced: Floats
    cost: Floats
    unpriced: float


@dataclass(frozen=True, slots=True)
class History:
    """By cell, `exposure` is the usage over which failures were recorded, and `failures` are the whole
    unit's.

    `silent` is the share of a cell that lacks its unit's records. `pace` is the log of its yearly usage over
    the `usage` that is usual, and `decline` is that log's yearly fall. `windows` has the exposure of the
    components that were watched apart. `bought` is the day on which each unit was new, and `price` is a new
    unit's. `totals` has every failure by period, and `years` the time over which they were recorded.
    Only the fit has the order `lines`, and those that `failed`, which go row by row with `repairs`.
    """

    units: Units
    bought: Floats
    groups: Mapping[str, Groups]
    components: tuple[str, ...]
    pieces: Pieces
    cells: Cells
    exposure: Floats
    windows: Mapping[int, Floats]
    silent: Floats
    pace: Floats
    failures: Floats
    repairs: Repairs
    preventive: Amounts
    other: Amounts
    downtime: Amounts
    totals: Floats
    years: Floats
    mix: Mix
    usage: float | None
    burn_in: float
    is_metered: bool
    decline: float
    inflation: Inflation | None
    price: float | None
    cover: Cover | None
    paperwork: Paperwork
    gaps: Gaps | None
    screened: Screened
    lines: Lines
    failed: Lines
    changes: tuple[Change, ...]
    shops: tuple[str, ...]


def prepare(
    records: Records,
    rules: Rules,
    price: float | None = None,
    set_prices: Callable[[Floats], Floats] | None = None,
    as_of: float | None = None,
) -> History:
    """`set_prices` gives what 1 spent on each day comes to on the day `as_of`. Without it, that is measured.

    `price` is a new unit's where the roster gives none.
    """
    records, inflation = restated(records, set_prices, as_of)
    units, today, usage = records.units, records.today, records.usage
    cells = undated_cells(units) if today is None else dated_cells(units, records.tracks, today)
    daily = (units.end - units.start + (usage or 1)) / (units.last - units.first + DAYS_PER_YEAR)
    bought = np.where(np.isnan(units.in_service), units.first - units.start / daily, units.in_service)
    price = rules.replacement_cost or new_price(units) or price
    jobs = jobs_of(records, price, rules.max_order_cost)

    used, is_metered = cells.end - cells.start, records.is_metered and bool(usage) and today is not None
    watched = cells.usage_in(records.windows[UNNAMED]) if today is None else used
    watched = watched + is_metered * IDLE * (usage or 0) * cells.duration
    cover = cover_of(records, rules.warranty_years, rules.warranty_usage, bought, cells, watched, jobs)
    covered = cover.until if cover else np.zeros(len(bought))
    paperwork = paperwork_of(records, cells, jobs.visits, jobs.visits.age < covered[jobs.visits.unit])
    gaps = None if today is None else missing_stretches(units, jobs.visits)
    silent, missing = shares_missing(cells, gaps)
    recorded = paperwork.entered[cells.period] * (1 - missing)

    # Other work is on record from the start, but failures under a warranty may not be.
    burn_in = np.full(len(bought), rules.burn_in)
    since = np.maximum(burn_in, covered * (cover is not None and not cover.warranty.is_recorded))
    shares = [recorded * ~units.is_racing[cells.unit] * cells.share_after(each) for each in (burn_in, since)]
    upkeep, exposure = (watched * share for share in shares)
    visit_cell = _cells_of(jobs.visits, cells, burn_in, upkeep)
    is_failure = (jobs.visits.kind == CORRECTIVE) & jobs.visits.is_work
    failed = _cells_of(jobs.visits.where(is_failure), cells, since, exposure)
    period, invoiced = cells.period_of(jobs.visits.day), paperwork.invoiced[cells.period]
    preventive, other = (
        amounts_of(jobs, kind, visit_cell, upkeep * invoiced, period, cells) for kind in (PREVENTIVE, OTHER)
    )
    loading = amounts_of(jobs, CORRECTIVE, visit_cell, upkeep, period, cells).loading

    years = (cells.edges[cells.period + 1] - bought[cells.unit] if is_metered else 0 * used) / DAYS_PER_YEAR
    years = np.where(units.has_true_age[cells.unit], years - cells.duration / 2, np.nan)
    decline = usage_decline(cells, years) if is_metered else 0.0
    time, on_record = (sums(cells.period, cells.duration * each, cells.periods) for each in (1, recorded))
    repaired = _cells_of(jobs.repairs, cells, since, exposure)
    counted = jobs.repairs.where(repaired >= 0)
    return History(
        units=units,
        bought=bought,
        groups=records.groups,
        components=records.components,
        pieces=records.pieces,
        cells=cells,
        exposure=exposure,
        windows={
            each: cells.usage_in(own) * shares[1] for each, own in records.windows.items() if each != UNNAMED
        },
        silent=silent,
        pace=log_pace(smoothed_usage(cells, years, decline), usage) if is_metered else 0 * used,
        failures=np.bincount(failed + 1, minlength=len(used) + 1)[1:].astype(float),
        repairs=_repairs(jobs, counted, repaired[repaired >= 0], covered, invoiced, loading),
        preventive=preventive,
        other=other,
        downtime=downtime_of(jobs, visit_cell, upkeep, period, cells),
        totals=sums(period, is_failure, cells.periods),
        years=cells.lengths * ratio(on_record, time, 1),
        mix=_mix(records.lines, jobs, today),
        usage=usage,
        burn_in=rules.burn_in,
        is_metered=is_metered,
        decline=decline,
        inflation=inflation,
        price=price,
        cover=cover,
        paperwork=paperwork,
        gaps=gaps,
        screened=jobs.screened,
        lines=replace(records.lines, cost=jobs.line_costs),
        failed=counted,
        changes=records.changes,
        shops=records.shops,
    )


def recency(years_ago: Floats) -> Floats:
    return np.asarray(0.5 ** (years_ago / _HALF_LIFE))


def _cells_of(lines: Lines, cells: Cells, since: Floats, exposure: Floats) -> Ints:
    """Each line's cell, or −1 if it does not count."""
    cell = cells.on_day(lines.unit, lines.day) if cells.edges.size else cells.at_age(lines.unit, lines.age)
    is_after: Flags = (lines.age > since[lines.unit]) | (since[lines.unit] == 0)
    return np.where(is_after & ~lines.is_entry & (np.append(exposure, 0)[cell] > 0), cell, -1)


def _repairs(
    jobs: Jobs, own: Lines, cell: Ints, covered: Floats, invoiced: Floats, loading: float
) -> Repairs:
    """A repair under a warranty, or with a mistyped cost, is a failure but shows no price."""
    is_priced = (own.age >= covered[own.unit]) & ~np.isin(own.job, jobs.mistyped)
    cost = np.nan_to_num(own.cost) * is_priced
    return Repairs(
        cell,
        own.component % jobs.components,
        own.is_work.astype(float),
        cost,
        invoiced[cell] * is_priced,
        loading,
    )


def _mix(lines: Lines, jobs: Jobs, today: float | None) -> Mix:
    place, is_priced = lines.kind * jobs.components + lines.component % jobs.components, ~np.isnan(lines.cost)
    ago = np.nan_to_num((today or 0) - lines.day) / DAYS_PER_YEAR
    counts, priced, cost = (
        sums(place, each, (OTHER + 1) * jobs.components).reshape(OTHER + 1, -1)
        for each in (np.ones(len(place)), is_priced, np.nan_to_num(jobs.line_costs) * recency(ago))
    )
    return Mix(
        counts, priced, cost.clip(min=0), float(ratio(np.sum((ago < 2) & ~is_priced), np.sum(ago < 2)))
    )
