"""Order lines gathered into the visits and repairs that a fit counts, with their large costs tamed."""

from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Floats, Ints, ratio, sums
from models.history.cells import Cells
from models.history.records import CORRECTIVE, OTHER, Lines, Records
from models.history.screening import is_mistyped, is_price_doubtful, taming_cap

_ENOUGH_LINES = 30


@dataclass(frozen=True, slots=True)
class Screened:
    """The visits that were not taken as recorded. `kept` is what is left of a `cost`; NaN if it is mistyped.

    `above_price` counts the visits that cost more than a new unit, if so many do that the price is in doubt.
    `unit_costs` has each unit's corrective and preventive cost.
    """

    unit: Ints
    day: Floats
    age: Floats
    cost: Floats
    kept: Floats
    above_price: int
    unit_costs: Floats


@dataclass(frozen=True, slots=True)
class Jobs:
    """A visit is a job's work of one kind, and a repair its corrective work on one of so many `components`.

    A fit takes the share `kept` of a visit's cost where it fell, and has NaN for the `mistyped` jobs. The
    costs of the `repairs` and the `line_costs` are what is kept.
    """

    visits: Lines
    kept: Floats
    repairs: Lines
    line_costs: Floats
    mistyped: Ints
    components: int
    screened: Screened


@dataclass(frozen=True, slots=True)
class Amounts:
    """Visits' costs or hours by cell, and all of them by period. `loading` gives the tamed ones' excess back.

    `size` is Σx²/Σx of the tamed visits, and `squares` the same before taming.
    """

    exposure: Floats
    by_cell: Floats
    totals: Floats
    size: float
    squares: float
    loading: float


def jobs_of(records: Records, price: float | None, most: float | None) -> Jobs:
    """A visit above the `most`, or else far above a new unit's `price`, is mistyped.

    The job through which a unit is first seen would count against its youth. It is left out where that
    matters: if its age is known, and enough other jobs remain.
    """
    lines, count = records.lines, len(records.components) + 1
    is_entry = (
        lines.is_entry
        & records.units.has_true_age[lines.unit]
        & (np.sum(~lines.is_entry) > min(lines.is_entry.sum(), _ENOUGH_LINES))
    )
    lines = replace(lines, is_entry=is_entry)
    visits, visit = _gathered(lines, lines.job * (OTHER + 1) + lines.kind)
    cost, is_maintenance = np.nan_to_num(visits.cost), visits.kind != OTHER
    is_wrong, paid = is_maintenance.copy(), cost[is_maintenance]
    is_wrong[is_maintenance] = np.abs(paid) > most if most else is_mistyped(paid, price or np.inf)
    kept = np.full(len(cost), np.nan)
    for kind in range(OTHER + 1):
        own = (visits.kind == kind) & ~is_wrong
        kept[own] = _kept(cost[own])
    shown = visits.where((kept != 1) & is_maintenance)
    above = int(np.sum(np.abs(paid) > price)) if price and not most and is_price_doubtful(paid, price) else 0
    by_unit = sums(visits.unit, cost * is_maintenance, len(records.units.end))
    screened = Screened(
        shown.unit,
        shown.day,
        shown.age,
        shown.cost,
        (cost * kept)[(kept != 1) & is_maintenance],
        above,
        by_unit,
    )
    costs = lines.cost * kept[visit]
    corrective = replace(lines, cost=costs).where(lines.kind == CORRECTIVE)
    repairs = _gathered(corrective, corrective.job * count + corrective.component + 1)[0]
    return Jobs(
        visits, kept, repairs, costs, visits.job[is_wrong & (visits.kind == CORRECTIVE)], count, screened
    )


def amounts_of(jobs: Jobs, kind: int, cell: Ints, exposure: Floats, period: Ints, cells: Cells) -> Amounts:
    """The cost of one kind of work. `cell` and `period` are each visit's."""
    return _amounts(
        np.where(jobs.visits.kind == kind, jobs.visits.cost, np.nan), jobs.kept, cell, exposure, period, cells
    )


def downtime_of(jobs: Jobs, cell: Ints, exposure: Floats, period: Ints, cells: Cells) -> Amounts:
    """A repair whose downtime is unknown is taken to be like the others."""
    hours, is_repair = jobs.visits.hours, (jobs.visits.kind == CORRECTIVE) & jobs.visits.is_work
    known = hours[is_repair & ~np.isnan(hours)]
    hours = np.where(is_repair & np.isnan(hours), known.mean() if known.size else np.nan, hours)
    return _amounts(hours, _kept(np.nan_to_num(hours)), cell, exposure, period, cells)


def _kept(amounts: Floats) -> Floats:
    return ratio(np.abs(amounts).clip(max=taming_cap(amounts)), np.abs(amounts), 1)


def _amounts(
    amount: Floats, kept: Floats, cell: Ints, exposure: Floats, period: Ints, cells: Cells
) -> Amounts:
    is_known = ~np.isnan(amount + kept)
    amount, tamed, cell = amount[is_known], (amount * kept)[is_known], cell[is_known]
    by_cell = sums(cell + 1, tamed, len(exposure) + 1)[1:].clip(min=0) * (exposure > 0)
    size, squares = (float(ratio(each @ each, np.abs(each).sum(), 1)) for each in (tamed, amount))
    loading = max(float(ratio(amount[np.append(exposure, 0)[cell] > 0].sum(), by_cell.sum(), 1)), 0.0)
    return Amounts(
        exposure, by_cell, sums(period[is_known], tamed, cells.periods).clip(min=0), size, squares, loading
    )


def _gathered(lines: Lines, key: Ints) -> tuple[Lines, Ints]:
    """One line for each key, with their total cost and longest downtime, and the place of each
    line's total.
    """
    if np.all(key[1:] > key[:-1]):
        return lines, np.arange(len(key))
    order = np.argsort(key, kind="stable")
    is_first = np.diff(key[order], prepend=-1) > 0
    heads, place = np.flatnonzero(is_first), np.empty(len(key), dtype=np.int64)
    place[order] = np.cumsum(is_first) - 1

    is_priced = ~np.isnan(lines.cost)
    cost = sums(place, np.where(is_priced, lines.cost, 0), len(heads))
    return replace(
        lines.where(order[heads]),
        cost=np.where(sums(place, is_priced, len(heads)) > 0, cost, np.nan),
        hours=np.fmax.reduceat(lines.hours[order], heads),  # a unit is down once, however many lines it has
        is_work=sums(place, lines.is_work, len(heads)) > 0,
        position=np.maximum.reduceat(lines.position[order], heads),
        shop=np.maximum.reduceat(lines.shop[order], heads),
    ), place
