"""Stretches of empty months that chance does not explain. Nothing here is public."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

__all__: list[str] = []

_NEIGHBOURS = 6
_LEAST_DISPERSION = 1.5
_CHANCE = 1e-5


def silent_months(counts: NDArray[np.int64]) -> Iterator[tuple[int, int, float]]:
    """The start, the end (excluded) and the expected records of each gap in consecutive months' counts.

    The expected level is that of the quieter side of the gap, and the chance of no record is negative
    binomial, with the neighbours' dispersion. Months that are quiet in most other years are a season.
    """
    edges = np.flatnonzero(np.diff(counts == 0, prepend=False, append=False))
    for start, end in edges.reshape(-1, 2).tolist():
        sides = counts[max(start - _NEIGHBOURS, 0) : start], counts[end : end + _NEIGHBOURS]
        if not all(map(len, sides)):
            continue
        level = min(float(side.mean()) for side in sides)
        dispersion = max(float(np.mean([side.var() / side.mean() for side in sides])), _LEAST_DISPERSION)
        surprise = np.log(dispersion) / (dispersion - 1) / -np.log(_CHANCE)
        if level * (end - start) * surprise > 1:
            expected = level * sum(_season(counts, month, start, end) for month in range(start, end))
            if expected * surprise > 1:
                yield start, end, expected


def _season(counts: NDArray[np.int64], month: int, start: int, end: int) -> float:
    """How busy this month is in other years, beside the months around it; at most 1."""
    shares = []
    for other in range(month % 12, len(counts), 12):
        around = counts[max(other - _NEIGHBOURS, 0) : other + _NEIGHBOURS + 1].mean()
        if not start <= other < end and around > 0:
            shares.append(counts[other] / around)
    return min(float(np.median(shares)), 1) if shares else 1
