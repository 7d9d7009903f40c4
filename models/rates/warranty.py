"""A step in repairs at one point of every unit's life: before it they are free, or are not recorded.

Each search is given several scales, such as years, usage and the calendar, and says on which the step is
sharpest. A step on the calendar is no warranty.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, xlogy

from models.arrays import Flags, Floats
from models.life.screening import watched_below

_SURE = 25.0  # twice the gain in log likelihood: about 1 in 10,000, for the search
_MORE_FREE = 0.3  # of the repairs
_CUTS = 200
_STEEPER_THAN_WEAR = 0.3  # the rate over the quarter of a term before its end, to that just after
_FEW = 0.1  # the rate over the whole term, likewise


@dataclass(frozen=True, slots=True)
class Term:
    """The warranty ends at `end` on the scale of this number."""

    scale: int
    end: float
    strength: float


def free_term(scales: Sequence[Floats], is_free: Flags) -> Term | None:
    """Where the share of repairs that cost nothing falls most. Each scale has a place for each repair."""
    found, count, free = [], len(is_free), int(is_free.sum())
    for scale, places in enumerate(scales if 0 < free < count else ()):
        order = np.argsort(places, kind="stable")
        places, before, early = places[order], np.arange(1, count), np.cumsum(is_free[order])[:-1]
        gain = _binomial(early, before) + _binomial(free - early, count - before) - _binomial(free, count)
        gain *= (early / before - (free - early) / (count - before) >= _MORE_FREE) & (np.diff(places) > 0)
        best = int(np.argmax(gain))
        if 2 * gain[best] > _SURE:
            found.append(Term(scale, float(places[best : best + 2].mean()), round(float(gain[best]), 6)))
    return max(found, key=lambda term: term.strength, default=None)


def unrecorded_term(scales: Sequence[tuple[Floats, Floats, Floats]]) -> Term | None:
    """Where repairs begin from next to none, more abruptly than wear could make them.

    Each scale has the start and end of each unit's watch, and the place of each repair.
    """
    found = []
    for scale, (start, end, places) in enumerate(scales):
        if end.max() <= 0:  # no unit has aged on this scale
            continue
        cuts, places = np.linspace(0, end.max(), _CUTS + 1)[1:-1], np.sort(places)
        marks = (cuts[:, None] * np.array([0.75, 1, 1.125, 1.25])).ravel()
        seen = np.searchsorted(places, marks).reshape(-1, 4)
        watched = watched_below(start, end, marks).reshape(-1, 4).clip(min=0)
        counts, spans = np.diff(seen).T, np.diff(watched).T.clip(min=1e-9 * end.max())
        before, earlier, after, later = counts[0], spans[0], counts[1:].sum(axis=0), spans[1:].sum(axis=0)
        # Wear that goes on climbing after the cut was climbing before it.
        climb = np.maximum(counts[2] / spans[2] * spans[1] / (counts[1] + 1), 1) ** 2
        chance = betainc(
            after.clip(min=1e-9), before + 1, later / (later + _STEEPER_THAN_WEAR / climb * earlier)
        )
        is_step = (chance < 1e-3) & (seen[:, 1] < _FEW * watched[:, 1] * after / later)
        if is_step.any():
            last = np.flatnonzero(is_step)[-1]
            early, time = seen[is_step, 1], watched[is_step, 1]
            rate = (seen[last, -1] - early) / (watched[last, -1] - time)
            best = int(np.argmax(xlogy(early, early / time) + xlogy(seen[last, -1] - early, rate)))
            missing = float(rate[best] * time[best] - early[best])
            found.append(Term(scale, float(cuts[is_step][best]), round(missing, 3)))
    return max(found, key=lambda term: term.strength, default=None)


def _binomial(hits: np.ndarray | int, tries: np.ndarray | int) -> Floats:
    return np.asarray(xlogy(hits, hits / tries) + xlogy(tries - hits, 1 - hits / tries))
