"""What the plan saves against going on as now: line by line, and in present value."""

import polars as pl

from transforms.budget.sums import exact_sum
from transforms.budget.years import KEY
from transforms.life.rules import joined_notes

_PARTS = ("work", "purchases", "resale", "end_value")
_NEVER_BUYS = "As now no unit is ever replaced, since the records show none. Set `turnover` if units are."


def with_savings(lines: pl.DataFrame, usual: pl.DataFrame) -> pl.DataFrame:
    theirs = usual.select(*KEY, usual="forecast")
    return lines.join(theirs, on=KEY, how="left").with_columns(
        saving=(pl.col("usual") - pl.col("forecast")).round(2)
    )


def present_savings(plan: pl.DataFrame, usual: pl.DataFrame, summary: pl.DataFrame) -> pl.DataFrame:
    """By fleet. Without the value of the units left, a plan could save by putting purchases off."""
    rows = (
        plan.filter(pl.col("period") != "past")
        .join(usual.select(*KEY, usual="base", usual_resale="base_resale", usual_after="years_ahead"), on=KEY)
        .join(summary.select("fleet", "discount_rate"), on="fleet", how="left")
    )
    rate = 1 + pl.col("discount_rate").fill_null(0)
    theirs, ours = rate ** -pl.col("usual_after"), rate ** -pl.coalesce("paid_after", "years_ahead")
    saved, is_units = pl.col("usual") * theirs - pl.col("base") * ours, pl.col("line") == "replacements"
    fetched = pl.col("base_resale").fill_null(0) * ours - pl.col("usual_resale").fill_null(0) * theirs
    by_fleet = rows.group_by("fleet").agg(
        work=exact_sum(saved.filter(~is_units)),
        purchases=exact_sum(saved.filter(is_units)),
        resale=exact_sum(fetched),
        never_buys=(pl.col("usual").filter(is_units).max() == 0)
        & (pl.col("base").filter(is_units).max() > 0),
        until=pl.col("ends_on").max(),
        has_work=saved.filter(line="corrective").is_not_null().all(),
    )
    by_fleet = by_fleet.join(summary.drop("reason"), on="fleet", how="left").with_columns(
        end_value=pl.col("end_value") - pl.col("usual_end_value")
    )
    has_plan, has_price = pl.col("basis").is_not_null(), pl.col("purchases").is_not_null()
    is_known = pl.col("has_work") & (has_price | ~has_plan)
    return by_fleet.select(
        "fleet",
        "until",
        pl.when(is_known).then(pl.col(_PARTS).round(2)).name.keep(),
        saving=pl.when(is_known).then(pl.sum_horizontal(pl.col(_PARTS).round(2)).round(2)),
        reason=joined_notes(
            (~pl.col("has_work"), "The cost of work is unknown."),
            (has_plan & ~has_price, "A new unit's price is unknown."),
            (is_known & pl.col("never_buys"), _NEVER_BUYS),
            (is_known & ~has_plan, "There is no replacement plan, so only components and stock differ."),
        ),
    )


def with_all_fleets(savings: pl.DataFrame) -> pl.DataFrame:
    unknown, never = pl.col("saving").null_count(), (pl.col("reason") == _NEVER_BUYS).sum()
    totals = savings.group_by("scenario").agg(
        *(exact_sum(name).alias(name) for name in ("saving", *_PARTS)),
        pl.col("until").max(),
        reason=pl.concat_str(
            pl.when(unknown > 0).then(
                pl.format("Fleets whose saving is unknown: {} of {}.", unknown, pl.len())
            ),
            pl.when(never > 0).then(pl.format("Fleets that as now never replace a unit: {}.", never)),
            separator=" ",
            ignore_nulls=True,
        ).replace("", None),
    )
    return pl.concat([savings, totals], how="diagonal")
