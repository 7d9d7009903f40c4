"""Arithmetic on many series that lie end to end in one array.

Each series gets the same digits whichever others share the array, so no sum runs across a boundary.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from models.distributions import Floats

Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]
Texts = NDArray[np.object_]


def total(group: Ints, values: ArrayLike, size: int) -> Floats:
    return np.bincount(group, np.asarray(values), size).astype(np.float64, copy=False)


def greatest(group: Ints, values: Floats, size: int, at_least: float) -> Floats:
    result = np.full(size, at_least)
    np.maximum.at(result, group, values)
    return result


def edges(group: Ints, size: int) -> Ints:
    """Where each run of sorted group numbers starts, and where the last one ends."""
    return group.searchsorted(np.arange(size + 1))


def runs(bounds: Ints) -> list[slice]:
    return [slice(low, high) for low, high in pairwise(bounds.tolist())]


def changes(values: Ints | Floats) -> Flags:
    """Whether each value differs from the one before it; the first does."""
    flags = np.ones(len(values), dtype=bool)
    np.not_equal(values[1:], values[:-1], out=flags[1:])
    return flags


def shifted(values: Floats, is_first: Flags, fill: Floats | float) -> Floats:
    """The value before each one, or `fill` at the start of a run."""
    return np.where(is_first, fill, np.concatenate((values[-1:], values[:-1])))


def running(values: Floats, parts: list[slice]) -> Floats:
    """Cumulative sums that start again with each part."""
    result = np.empty(len(values))
    for part in parts:
        np.add.accumulate(values[part], out=result[part])
    return result


def sorting(values: Floats, parts: list[slice]) -> Ints:
    """The order that sorts each part."""
    order = np.empty(len(values), dtype=np.intp)
    for part in parts:
        order[part] = values[part].argsort() + part.start
    return order


def places(ordered: Floats, parts: list[slice], values: Floats, value_parts: list[slice]) -> Ints:
    """For each value, the index of the first greater entry in its own part of `ordered`."""
    result = np.empty(len(values), dtype=np.intp)
    for part, own in zip(parts, value_parts, strict=True):
        result[own] = ordered[part].searchsorted(values[own], "right") + part.start
    return result


def spread_out(group: Ints, size: int, most: int) -> Flags:
    """Picks at most so many evenly spaced members of each sorted group, always with its last."""
    bounds = edges(group, size)
    count = np.diff(bounds)
    if not (count > most).any():
        return np.ones(len(group), dtype=bool)
    place, count = np.arange(len(group)) - bounds[group], count[group]
    return np.asarray((place + 1) * most // count > place * most // count)


def first_that(size: int, *cases: tuple[Flags, str]) -> Texts:
    """For each series the text of the first case that holds, else None."""
    texts = np.full(size, None, dtype=object)
    for holds, text in reversed(cases):
        texts[holds] = text
    return texts


def is_blank(texts: Texts) -> Flags:
    return np.asarray(np.equal(texts, np.array(None)))
