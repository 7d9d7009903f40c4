"""What a campaign drew from the store, and what to tell the user of it."""

from collections.abc import Iterator

import polars as pl

from models.wording import counted, day, whole
from transforms.findings import Finding

_ISSUE_DAYS = 31  # that a store's issue may lie from its job, as when issues are monthly totals


def campaign_issues(campaigns: pl.DataFrame, issues: pl.DataFrame) -> pl.DataFrame:
    """The campaign's own part, and any other whose issues leapt at the time by about one for a job."""
    margin, year = pl.duration(days=_ISSUE_DAYS), pl.duration(days=365)
    spans = campaigns.select(
        "fleet", "units", pl.col("starts_on") - margin, pl.col("ends_on") + margin, own="part_id"
    ).with_row_index("number")
    first, last, pieces = pl.col("starts_on"), pl.col("ends_on"), pl.col("quantity").cast(pl.Decimal(38, 6))
    watched = issues.group_by("fleet").agg(since=pl.col("date").min(), until=pl.col("date").max())

    def days(low: pl.Expr, high: pl.Expr) -> pl.Expr:
        return (pl.min_horizontal(high, "until") - pl.max_horizontal(low, "since")).dt.total_days() + 1

    used = (
        issues.join(spans, on="fleet")
        .filter(pl.col("date").is_between(first - year, last + year))
        .group_by("number", "part_id")
        .agg(seen=pieces.filter(pl.col("date").is_between(first, last)).sum(), around=pieces.sum())
        .cast({"seen": pl.Float64, "around": pl.Float64})
        .join(spans, on="number")
        .join(watched, on="fleet")
    )
    beside = (days(first - year, last + year) - days(first, last)).clip(1)
    usual = ((pl.col("around") - pl.col("seen")) * days(first, last) / beside).clip(0)
    has_leapt = (pl.col("seen") >= 3 * usual) & (pl.col("seen") - usual >= pl.col("units") / 2)
    return (
        used.filter(pl.col("seen") > usual, has_leapt | (pl.col("part_id") == pl.col("own")))
        .select("fleet", "part_id", "starts_on", "ends_on", usual_share=usual / pl.col("seen"))
        .sort(pl.all())
    )


def campaign_findings(campaigns: pl.DataFrame) -> Iterator[Finding]:
    for row in campaigns.iter_rows(named=True):
        cost = "" if row["cost"] is None else f", at a cost of {whole(row['cost'])}"
        left = row["units_in_service"] - row["units"]
        rest = (
            f" It may still be running: add the cost and parts for up to {counted(left, 'more unit')}."
            if left > 0 and not row["has_ended"]
            else ""
        )
        yield Finding(
            "campaign",
            f"`{row['campaign']}` looks like a recall or another campaign: {row['units']:,} of "
            f"{counted(row['units_in_service'], 'unit')} had the job once, from {day(row['starts_on'])} to "
            f"{day(row['ends_on'])}{cost}. It is in the actuals, and left out of trends, forecasts and "
            f"stock.{rest} If such work will come again, set `find_campaigns = false`.",
            row["fleet"],
            component=row["component"],
            amount=None if row["cost"] is None else abs(float(row["cost"])),
        )
