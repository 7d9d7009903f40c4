"""How the pieces that are fitted move a component's failures: each replacement starts a new life.

The pieces are fitted as if they were units, with a smooth curve in their own age. Where the lives of their
part numbers differ, each has its own multiple of it, and the next piece is of the same part or its successor.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_triangular

from models.arrays import Floats, Ints, floats, ragged, ratio, sums
from models.history.cells import Cells
from models.history.history import History
from models.history.records import Groups, Pieces, Windows
from models.rates.rate import fit_rate
from models.rates.terms import Expected, terms_of
from models.reliability.part_numbers import lives_differ, successors

_FEWEST_FAILURES = 5
_TERMS = {"wear": Expected(0.5, 0.06), "shape": Expected(0.7, 1.0)}
_PART, _MOST_PARTS = "\npart", 8  # no header has a line break
_STEPS_A_LIFE, _AGES, _AHEAD = 16, 64, 96  # of the table of failures, by present age and usage ahead
_LAGS = (np.arange(_AHEAD) - np.arange(_AHEAD)[:, None]).clip(min=-1)


@dataclass(frozen=True, slots=True)
class Renewal:
    """Failures ahead, counted in the usage that brings as many at the past's mean rate.

    `table` has them by a piece's part and age, and the usage ahead, in steps of `step`. Its first row is for
    a new piece, and its last for one of unknown age. Unit i now has the pieces from `heads[i]` on, in those
    `rows`. A new unit has `per_unit`.
    """

    step: float
    table: Floats
    heads: Ints
    rows: Ints
    per_unit: float

    def wear(self, unit: Ints, start: Floats, end: Floats) -> Floats:
        """The rate over the past's, in each stretch of usage from today. Unit −1 is new at 0."""
        stretch, place = ragged(np.where(unit < 0, 1, self.heads[unit + 1] - self.heads[unit]))
        piece = np.where(unit[stretch] < 0, -1, self.heads[unit[stretch]] + place)
        row, end = np.append(self.rows, 0)[piece], np.maximum(end, start + self.step / 100)
        failures = self._until(row, end[stretch]) - self._until(row, start[stretch])
        return sums(stretch, failures * np.where(piece < 0, self.per_unit, 1), len(unit)) / (end - start)

    def _until(self, row: Ints, usage: Floats) -> Floats:
        """Linear between the table's points. Past its end it keeps the mean rate of its later half."""
        place = usage.clip(min=0) / self.step
        below = np.minimum(place.astype(np.int64), _AHEAD - 1)
        low, high = self.table[row, below], self.table[row, below + 1]
        settled = (self.table[row, -1] - self.table[row, _AHEAD // 2]) / (_AHEAD // 2)
        return floats(
            low + (high - low) * (place - below).clip(max=1) + settled * (place - _AHEAD).clip(min=0)
        )


def renewal_of(history: History, pieces: Pieces) -> tuple[Floats, Renewal] | None:
    """One component's rate in each cell over its mean, and ahead.

    None if too few of its pieces have failed.
    """
    cells, is_known = history.cells, ~np.isnan(pieces.fitted)
    known = pieces.where(is_known)
    own, cell = _as_units(history, known)
    if own.failures.sum() < _FEWEST_FAILURES:
        return None
    part, coming = _parts(pieces)
    if len(coming) > 1:
        groups = Groups(tuple(map(str, range(len(coming)))), part[is_known], is_named=True)
        own = replace(own, groups={**own.groups, _PART: groups})
    terms = terms_of(own).expecting(**_TERMS)
    design = terms.design(own)
    rate, _ = fit_rate(terms, design, own.exposure, own.failures, is_poisson=True)
    hazards = np.exp(rate.effects[: len(terms.knots)])
    multiples = np.exp(rate.coefficients[terms.factors[_PART].place]) if len(coming) > 1 else np.ones(1)
    worn = np.interp(own.cells.age, terms.knots, hazards) * multiples[part[is_known][own.cells.unit]]
    hazards, worn = (each * own.failures.sum() / (worn @ own.exposure) for each in (hazards, worn))

    usual = own.failures.sum() / own.exposure.sum()
    past = sums(cell, worn * (own.cells.end - own.cells.start), len(cells.unit))
    past += usual * cells.usage_in(Windows(pieces.unit, pieces.start, pieces.end).where(~is_known))
    mean = past.sum() / np.sum(cells.end - cells.start)

    entry, exit = own.units.start, own.units.end
    step = (
        min(float(np.sum(exit - entry) / max(known.is_replaced.sum(), 1)), 3 * terms.oldest) / _STEPS_A_LIFE
    )
    ages = floats(step * np.arange(_AGES + _AHEAD + 1))
    failing = np.interp(ages[1:] - step / 2, terms.knots, hazards) * step
    planned, following = _planned(cells, known, ages), multiples[coming]
    following[0] = new = (
        following[part[pieces.is_current & (part > 0)]].mean()
        if part[pieces.is_current].any()
        else following[0]
    )
    kinds = [(new, new), *zip(multiples, following, strict=True)] if len(coming) > 1 else [(new, new)]
    table = np.vstack([_failures_ahead(failing * own, failing * then, planned) for own, then in kinds])
    now = pieces.where(pieces.is_current)
    first = _AGES * (1 + part[pieces.is_current]) * (len(coming) > 1)
    rows = first + np.rint((now.end - now.fitted) / step).clip(max=_AGES - 1)
    rows = np.nan_to_num(rows, nan=len(table)).astype(np.int64)
    heads = np.searchsorted(now.unit, np.arange(len(cells.heads)))
    table = np.vstack([table, usual * ages[: _AHEAD + 1]]) / mean
    ahead = Renewal(step, table, heads, rows, len(rows) / len(np.unique(now.unit)) if len(rows) else 0.0)
    return ratio(past, (cells.end - cells.start) * mean, 1), ahead


def _parts(pieces: Pieces) -> tuple[Ints, Ints]:
    """Each piece's part, 0 for the first pieces and the rare parts; and by part, the one that follows it."""
    later = pieces.where(~np.isnan(pieces.fitted + pieces.day) & (pieces.part >= 0))
    names, code, counts = np.unique(later.part, return_inverse=True, return_counts=True)
    if not lives_differ(code, later.start - later.fitted, later.end - later.fitted, later.has_failed):
        return 0 * pieces.unit, np.zeros(1, dtype=np.int64)
    before = np.where(np.isin(later.before, names), np.searchsorted(names, later.before), -1)
    following, common = successors(code, before, later.day, len(names)), np.argsort(-counts, kind="stable")
    kept = np.union1d(common[:_MOST_PARTS], following[common[:_MOST_PARTS]])
    number = np.zeros(int(pieces.part.max()) + 2, dtype=np.int64)
    number[names[kept]] = 1 + np.arange(len(kept))
    return number[pieces.part], np.append(0, number[names[following[kept]]])


def _as_units(history: History, pieces: Pieces) -> tuple[History, Ints]:
    """The history with a unit for each piece, and the fleet's cell of each of its cells."""
    cells, units = history.cells, history.units
    piece, cell, start, end = cells.overlaps(Windows(pieces.unit, pieces.start, pieces.end))
    start, end = start - pieces.fitted[piece], end - pieces.fitted[piece]
    # A life may be shorter than a period, so the cells are cut again by the pieces' own age.
    width = float(end.max(initial=0)) * (1 + 1e-9) / _STEPS_A_LIFE or 1.0
    row, place = ragged((np.ceil(end / width) - np.floor(start / width)).clip(min=1).astype(np.int64))
    band, piece, cell = np.floor(start / width)[row] + place, piece[row], cell[row]
    start, end = np.maximum(start[row], band * width), np.minimum(end[row], (band + 1) * width)
    heads = np.searchsorted(piece, np.arange(len(pieces.unit) + 1))
    exposure = (end - start).clip(min=0) * ratio(history.exposure, cells.end - cells.start)[cell]
    is_last = np.diff(piece, append=-1) != 0
    age = (band + 0.5) * width  # a failure cuts its cell short, and would seem young at the cell's own middle
    own = replace(
        history,
        units=replace(
            units.where(pieces.unit),
            start=pieces.start - pieces.fitted,
            end=pieces.end - pieces.fitted,
            has_true_age=np.ones(len(pieces.unit), dtype=bool),
        ),
        groups={name: Groups(each.labels, each.code[pieces.unit]) for name, each in history.groups.items()},
        bought=np.full(len(pieces.unit), np.nan),
        cells=Cells(piece, heads, start, end, age, 0 * cell, 0 * age, np.zeros(0)),
        exposure=exposure,
        pace=history.pace[cell],
        failures=1.0 * (is_last & pieces.has_failed[piece] & (exposure > 0)),
    )
    return own, cell


def _planned(cells: Cells, pieces: Pieces, ages: Floats) -> Floats:
    """The hazard of a planned replacement between these ages, by Kaplan and Meier.

    Those of each age's busiest period are left out: a policy goes on, and a wave of swaps does not.
    """
    entry, exit = pieces.start - pieces.fitted, pieces.end - pieces.fitted
    gone = pieces.is_replaced & ~pieces.has_failed & (exit < ages[-1])
    period = cells.period[cells.at_age(pieces.unit[gone], pieces.end[gone])]
    step = (np.searchsorted(ages, exit[gone]) - 1).clip(min=0)
    counts = np.bincount(step * cells.periods + period, minlength=(len(ages) - 1) * cells.periods).reshape(
        -1, cells.periods
    )
    planned = counts.sum(axis=1) - counts.max(axis=1) * (cells.periods > 1)
    left = np.searchsorted(np.sort(entry), ages[1:]) - np.searchsorted(np.sort(exit), ages[1:])
    return floats(np.log1p(planned / (left + 1e-3)))


def _failures_ahead(failing: Floats, following: Floats, planned: Floats) -> Floats:
    """By age and steps ahead, from each step's hazards. `following` is that of the pieces that come after."""

    def first_life(hazard: Floats, ages: int) -> tuple[Floats, Floats]:
        at = np.arange(ages)[:, None] + np.arange(_AHEAD)
        ends = -np.diff(np.exp(-np.cumsum((hazard + planned)[at].clip(max=50), axis=1)), prepend=1, axis=1)
        return ends, ends * ratio(hazard, hazard + planned)[at]

    (ends, fails), (next_ends, next_fails) = first_life(failing, _AGES), first_life(following, 1)
    new = solve_triangular(
        np.eye(_AHEAD) - _after(next_ends[0]).T, next_fails[0], lower=True
    )  # the renewal equation
    return np.pad(np.cumsum(fails + ends @ _after(new), axis=1), ((0, 0), (1, 0)))


def _after(by_step: Floats) -> Floats:
    """Row i is what follows a replacement in step i. That is in mid-step, so each step falls in two."""
    return floats(np.append((by_step + np.append(0, by_step[:-1])) / 2, 0)[_LAGS])
