"""What besides age may move a rate, and the evidence for each.

Every term is 0 for the kind of unit now being bought, today, at the usual pace. So the baseline in age is
that unit's.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy.special import chdtrc, stdtr

from models.arrays import Flags, Floats, Ints, floats
from models.rates.cells import Cells
from models.rates.regression import Regression
from models.units import DAYS_PER_YEAR

BOUGHT = "year bought"
_FEWEST_UNITS = 5  # on each side of a change in what was bought
_MISFIT = 0.03  # of a rate: an error that no amount of records removes, so slight terms in time stay out
_WEAK = 0.05  # the precision that keeps a coefficient finite where nothing failed


@dataclass(frozen=True, slots=True)
class Groups:
    """A column of the roster: each unit's `code` among the `labels`, and its `rank` if they are numbers."""

    labels: tuple[str, ...]
    code: Ints
    rank: Floats | None = None


@dataclass(frozen=True, slots=True)
class Setting:
    """What is known of the units of some cells. `bought` is a day, and None without dates.

    `pace` is the log of each cell's yearly usage over the usual, and None if usage is the calendar.
    """

    cells: Cells
    is_recent: Flags
    bought: Floats | None = None
    pace: Floats | None = None


@dataclass(frozen=True, slots=True)
class Term:
    """`now` has a row for each unit, as it stands today. `past` has one for each cell, if time matters.

    A group's `reference` is the mix of units that stands for what is bought now. A step is on `day`.
    """

    kind: Literal["group", "step", "drift", "pace"]
    now: Floats = field(compare=False)
    past: Floats | None = field(default=None, compare=False)
    precision: Floats = field(default_factory=lambda: floats([_WEAK]), compare=False)
    name: str = ""
    labels: tuple[str, ...] = ()
    reference: Flags | None = field(default=None, compare=False)
    rank: Floats | None = field(default=None, compare=False)
    day: float = 0.0
    is_lasting: bool = True


@dataclass(frozen=True, slots=True)
class Evidence:
    """`p_value` allows for the search within the term, but not for the other terms tried.

    `explained` is the plain score statistic, by which the terms in time are weighed against each other.
    """

    term: Term
    p_value: float
    explained: float = 0.0


def group_term(name: str, groups: Groups, is_recent: Flags) -> Term:
    """Recent purchases stand for the next ones only where their mix differs from the fleet's."""
    columns = np.eye(len(groups.labels))[groups.code]
    usual = columns.mean(axis=0) * is_recent.sum()
    distance = np.sum((columns[is_recent].sum(axis=0) - usual) ** 2 / usual.clip(min=1e-9))
    reference = is_recent | (chdtrc(len(usual) - 1, distance) >= 0.05)
    centred = columns - columns[reference].mean(axis=0)
    return Term("group", centred, None, np.ones(len(usual)), name, groups.labels, reference, groups.rank)


def group_evidence(fit: Regression, term: Term) -> Evidence:
    """Numbers are also tried as a trend, which shows sooner than the differences between their groups."""
    tried = [term.now] if term.rank is None or len(term.labels) < 3 else [term.now, term.rank[:, None]]
    return Evidence(term, len(tried) * min(map(fit.unit_test, tried)))


def purchase_evidence(fit: Regression, setting: Setting) -> Evidence | None:
    """The New Year at which the rate of the units bought changed most."""
    if setting.bought is None:
        return None
    year = setting.bought.astype("datetime64[D]").astype("datetime64[Y]").astype(np.int64) + 1970
    cuts = np.unique(year)
    before = year[:, None] < cuts
    watched = before[fit.design.by_unit(fit.mean) > 0]
    is_able = np.minimum(watched.sum(axis=0), (~watched).sum(axis=0)) >= _FEWEST_UNITS
    if not is_able.any():
        return None
    cuts, before = cuts[is_able], before[:, is_able]
    score, modelled, robust = fit.unit_scores(floats(before))
    variance = np.maximum(np.diag(modelled), robust).clip(min=1e-6)
    best = int(np.argmax(score**2 / variance))
    groups = Groups((f"from {cuts[best]}", f"before {cuts[best]}"), before[:, best].astype(np.int64))
    explained = float(score[best] ** 2 / variance[best])
    p_value = len(cuts) * float(chdtrc(1, explained / (1 + variance[best] * _MISFIT**2)))
    return Evidence(group_term(BOUGHT, groups, setting.is_recent), p_value, explained)


def calendar_evidence(fit: Regression, setting: Setting) -> list[Evidence]:
    """The likeliest step on one date, and a steady drift.

    Age is the date less the date bought, so a drift may be the calendar's or that of what was bought. Half
    goes to each, and a prior whose 95% interval spans both readings carries the doubt.
    """
    cells = setting.cells
    periods = np.unique(cells.period[fit.mean > 0])
    if setting.bought is None or len(periods) < 4:
        return []
    today, bought = (
        cells.edges[-1],
        (setting.bought - setting.bought[setting.is_recent].mean()) / DAYS_PER_YEAR,
    )
    time, before = (cells.day - today) / DAYS_PER_YEAR, floats(cells.period[:, None] < periods[1:])
    past = np.column_stack([(time + bought[cells.unit]) / 2, time - bought[cells.unit]])
    score, variance = fit.cell_scores(np.column_stack([past[:, 0], before]))
    explained, units = score**2 / variance, len(cells.units)
    best, shocks = int(np.argmax(explained[1:])), _shocks(fit, cells, periods)

    def p_value(column: int, shocks: Floats, misfit: float) -> float:
        doubt = max(float(shocks.mean()), 1) + np.nan_to_num(variance[column], posinf=0) * misfit**2
        return 2 * float(stdtr(len(shocks), -np.sqrt(explained[column] / doubt)))

    day = float(cells.edges[periods[best + 1]])
    # A change within the last year may yet pass, or be late paperwork. It is fitted, but not taken to last.
    is_lasting = today - day > DAYS_PER_YEAR + 1
    column = before[:, best, None] - (not is_lasting)
    step = Term("step", np.zeros((units, 1)), column, day=day, is_lasting=is_lasting)
    precision = floats([_WEAK, (4 / max(abs(score[0] / variance[0]), 1e-3)) ** 2])
    drift = Term("drift", np.column_stack([bought / 2, -bought]), past, precision)
    return [
        Evidence(
            step, len(shocks) * p_value(best + 1, np.delete(shocks, best), _MISFIT), explained[best + 1]
        ),
        Evidence(drift, p_value(0, shocks, _MISFIT / np.ptp(time)), explained[0]),
    ]


def pace_evidence(fit: Regression, setting: Setting) -> Evidence | None:
    """Whether lightly used units fail more per unit of usage, as they do where time does the harm."""
    if setting.pace is None:
        return None
    column = setting.pace[:, None]
    score, variance = fit.cell_scores(column)
    p_value = stdtr(len(setting.cells.units) - 1, score[0] / np.sqrt(variance[0]))
    return Evidence(Term("pace", np.zeros((len(setting.cells.units), 1)), column), float(p_value))


def _shocks(fit: Regression, cells: Cells, periods: Ints) -> Floats:
    """How far a winter or a busy month moves all units together: 1 on average if only by chance."""
    own = fit.mean * fit.frailty[cells.unit]
    seen, due = (np.bincount(cells.period, each)[periods] for each in (fit.amounts, own))
    residual = (seen - due) / np.sqrt(due * fit.dispersion)
    return floats(np.diff(residual) ** 2 / 2)
