"""A finding: an assumption or a doubt that the user should know of."""

from collections.abc import Iterable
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
