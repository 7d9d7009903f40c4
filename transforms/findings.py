"""A finding: an assumption or a doubt that the user should know of."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Literal

import polars as pl

from warehouse.tables.ops import FINDINGS

MATERIAL, TRIFLING = 0.05, 0.01  # shares of a headline


@dataclass(frozen=True, slots=True)
class Finding:
    """The message says what was found, then the setting or column that would settle it.

    `amount` is money in doubt, and `share` the part of a headline. `ranked` makes the severity follow them.
    """

    code: str
    message: str
    fleet: str | None = None
    unit_id: str | None = None
    component: str | None = None
    severity: Literal["warning", "note"] = "note"
    amount: float | None = None
    share: float | None = None


def findings_frame(findings: Iterable[Finding]) -> pl.DataFrame:
    return FINDINGS.frame(map(asdict, findings))


def ranked(findings: pl.DataFrame, fleets: pl.DataFrame) -> pl.DataFrame:
    """A material stake makes a warning, a trifling one a note. An amount is a share of the recorded cost.

    A warning whose stake is unknown ranks as though it were just material for the whole project.
    """
    cost = pl.col("cost").cast(pl.Float64).abs()
    weight = pl.coalesce(
        (cost / cost.sum()).fill_nan(None), (pl.col("failures") / pl.col("failures").sum()).fill_nan(1)
    )
    own = fleets.select("fleet", cost, weight=weight)
    rows = findings.join(own, on="fleet", how="left", maintain_order="left")
    base = pl.when(pl.col("fleet").is_null()).then(own["cost"].sum()).otherwise("cost")
    share = pl.max_horizontal("share", pl.when(base > 0).then(pl.col("amount") / base))
    is_warning = (
        pl.when(share >= MATERIAL)
        .then(True)
        .when(share < TRIFLING)
        .then(False)
        .otherwise(pl.col("severity") == "warning")
    )
    rows = rows.with_columns(
        share=share, severity=pl.when(is_warning).then(pl.lit("warning")).otherwise(pl.lit("note"))
    )
    is_warning = pl.col("severity") == "warning"
    stake = pl.coalesce(
        pl.col("share") * pl.col("weight").fill_null(1), pl.when(is_warning).then(MATERIAL).otherwise(0)
    )
    order = (pl.col("code") != "analysis_failed", ~is_warning, -stake, -pl.col("weight").fill_null(2))
    return (
        rows.sort(order, maintain_order=True)
        .with_columns(rank=pl.int_range(1, pl.len() + 1))
        .select(FINDINGS.names)
    )
