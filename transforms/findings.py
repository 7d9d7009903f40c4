"""A finding: an assumption or a doubt that the user should know of."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import polars as pl

from warehouse.tables.ops import FINDINGS


@dataclass(frozen=True, slots=True)
class Finding:
    """The message says what was found, then the setting or column that would settle it."""

    code: str
    message: str
    fleet: str | None = None
    unit_id: str | None = None
    component: str | None = None
    severity: Literal["warning", "note"] = "note"


def findings_frame(findings: Iterable[Finding]) -> pl.DataFrame:
    names = FINDINGS.names
    return FINDINGS.frame({name: getattr(finding, name) for name in names} for finding in findings)


def some_of(names: Sequence[object], most: int = 5) -> str:
    """`A, B, C and 12 more`, so that one finding can stand for many units."""
    shown = ", ".join(str(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def counted(number: int, noun: str) -> str:
    """`1 unit`, `1,200 units`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
