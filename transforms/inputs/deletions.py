"""Finds the orders that a later export lacks, though it repeats nearly all others of their dates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from transforms.inputs.merging import Identities, span
from transforms.inputs.parsing.coded import Mask, Places

_REPEATED = 0.8  # of the orders known for its dates; an export of one depot, or of changes, repeats fewer


@dataclass(frozen=True, slots=True)
class Deletions:
    """By record. Those `entered_again` are also in that later export, under a new id."""

    gone: Mask
    entered_again: Mask


def deletions(
    files: Sequence[Callable[[], Places]], of: Identities, units: Places, work: Callable[[], Places]
) -> Deletions:
    """`work` codes each record's unit, day and cost."""
    assert of.day is not None
    first, last = np.full((2, len(of.order) + 1), -1, np.int32)  # the files that hold each order
    known = np.zeros(of.day.max(initial=0) + 1, np.int64)
    covered, has_unit = np.full(len(known), -1), np.full(units.max(initial=0) + 1, -1)
    is_held = np.zeros(len(of.order), bool)
    for number, get in enumerate(files):
        records = get()
        records = records[of.order[records] >= 0]
        if not len(records):
            continue
        is_held[records] = True
        orders, places = np.unique(of.order[records], return_index=True)
        is_new, (start, end) = first[orders] < 0, span(of.day[records])
        if np.count_nonzero(~is_new) >= max(_REPEATED * known[start : end + 1].sum(), 1):
            covered[start : end + 1] = has_unit[units[records]] = number
        known += np.bincount(of.day[records[places[is_new]]], minlength=len(known))
        first[orders[is_new]], last[orders] = number, number
    gone = is_held & (np.minimum(covered[of.day], has_unit[units]) > last[of.order])
    if not gone.any():
        return Deletions(gone, gone)
    codes = work()
    newest = np.full(codes.max() + 1, -1)
    np.maximum.at(newest, codes[is_held & ~gone], first[of.order[is_held & ~gone]])
    is_again = np.ones(len(last), bool)  # an order is entered again only if all its lines are
    is_again[of.order[gone & (newest[codes] <= last[of.order])]] = False
    return Deletions(gone, gone & is_again[of.order])
