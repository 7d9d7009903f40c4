"""The mean cumulative function of each group of units, from the history's cells."""

from collections.abc import Iterator

import numpy as np

from models.arrays import Floats, ratio
from models.history.history import History
from models.history.records import Groups

_AGES = 40


def group_mcfs(history: History, groups: Groups) -> Iterator[tuple[str, Floats, Floats]]:
    """Each group's label, ages and curve. A cell's failures are spread over its usage.

    All start at the youngest age at which every group was watched, so that their heights compare.
    """
    cells = history.cells
    is_watched = (history.exposure > 0) & (cells.end > cells.start)
    by_group = {
        label: own
        for code, label in enumerate(groups.labels)
        if (own := np.flatnonzero(is_watched & (groups.code[cells.unit] == code))).size
    }
    first = max((cells.start[own].min() for own in by_group.values()), default=0.0)
    edges = np.linspace(first, cells.end.max(initial=first), _AGES + 1)
    for label, own in by_group.items():
        start, end = cells.start[own], cells.end[own]
        failures, exposure = (
            np.diff(_up_to(edges, start, each) - _up_to(edges, end, each))
            for each in (history.failures[own] / (end - start), history.exposure[own] / (end - start))
        )
        rates = ratio(failures, exposure * (exposure > 1e-9 * exposure.max())).clip(min=0)
        if (kept := edges <= end.max()).sum() > 1:
            yield label, edges[kept], np.append(0, np.cumsum(rates * np.diff(edges)))[kept]


def _up_to(edges: Floats, ages: Floats, weights: Floats) -> Floats:
    """Σ weight · (edge − age), over the ages below each edge."""
    place = np.searchsorted(edges, ages)
    total, moment = (
        np.cumsum(np.bincount(place, each, len(edges) + 1))[:-1] for each in (weights, weights * ages)
    )
    return np.asarray(edges * total - moment)
