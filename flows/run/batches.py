"""Shares fleets out between batches."""

from collections import Counter
from collections.abc import Sequence

import polars as pl

from flows.stage import Tables


def batches_of(inputs: Tables, fleets: Sequence[str], most: int) -> list[list[str]]:
    """Consecutive fleets, with about as many rows in each batch as in the others."""
    rows = Counter(fleets)
    for frame in inputs.values():
        runs = frame["fleet"].rle().struct.unnest()  # most tables are in the order of their fleets
        rows.update(dict(runs.group_by("value").agg(pl.sum("len")).rows()))
    total, before = sum(rows[fleet] for fleet in fleets), 0
    batches: dict[int, list[str]] = {}
    for fleet in fleets:
        batches.setdefault(int((before + rows[fleet] / 2) * most / total), []).append(fleet)
        before += rows[fleet]
    return list(batches.values())
