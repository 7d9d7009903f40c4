"""Words one finding for each fleet that has some kind of unit."""

from collections.abc import Iterator
from typing import Literal

import polars as pl

from models.wording import counted, some_of
from transforms.findings import Finding


def about_units(
    units: pl.DataFrame, code: str, message: str, severity: Literal["warning", "note"] = "note"
) -> Iterator[Finding]:
    """`{units}` in the message becomes a count of the fleet's units and a few of their ids."""
    grouped = units.group_by("fleet").agg(pl.col("unit_id").unique().sort()).sort("fleet")
    for fleet, ids in grouped.iter_rows():
        text = message.replace("{units}", f"{counted(len(ids), 'unit')} ({some_of(ids)})")
        yield Finding(code, text, fleet, ids[0] if len(ids) == 1 else None, severity=severity)
