"""Shares fleets out between batches."""

from collections import Counter
from collections.abc import Sequence

from flows.stage import Tables


def batches_of(inputs: Tables, fleets: Sequence[str], most: int) -> list[list[str]]:
    """Consecutive fleets, with about as many rows in each batch as in the others."""
    rows = Counter(fleets)
    for frame in inputs.values():
        rows.update(dict(frame["fleet"].value_counts().rows()))
    total, before = sum(rows[fleet] for fleet in fleets), 0
    batches: dict[int, list[str]] = {}
    for fleet in fleets:
        batches.setdefault(int((before + rows[fleet] / 2) * most / total), []).append(fleet)
        before += rows[fleet]
    return list(batches.values())
