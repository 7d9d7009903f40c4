"""What moved a line of work between two runs, given the same settings and decisions.

The forecast is a product of usage, jobs for each unit of usage, cost per job and prices. Its change is shared
among them by the logarithmic mean Divisia index (Ang 2005), which leaves no cross terms.
"""

from datetime import date

import polars as pl

from models.units import DAYS_PER_YEAR
from transforms.budget.forecasts import spent_by
from transforms.budget.years import KEY

_UNRECORDED = "Running costs of the days gone by are not recorded, so they leave the budget."


def work_causes(lines: pl.DataFrame, seasons: pl.DataFrame, then: date, now: date) -> pl.DataFrame:
    """`lines` has the two runs side by side, the earlier's columns ending in `_then`."""
    listed = seasons.sort("month").group_by("fleet", line="kind").agg(season="factor")
    rows = lines.join(listed, on=["fleet", "line"], how="left", maintain_order="left")
    opens = pl.col("starts_on") - pl.duration(days=1)
    days = {"end": pl.col("ends_on"), "then": opens.clip(then), "now": opens.clip(now)}
    rows = rows.with_columns(
        **{name: (day - now).dt.total_days() / DAYS_PER_YEAR for name, day in days.items()}
    )
    # The days gone by were to be paid at their own prices, and not at those of the year's middle.
    risen = ((pl.col("then") + pl.col("now")) / 2 + (now - then).days / DAYS_PER_YEAR) * pl.col(
        "inflation_then"
    ).log1p()
    rows = rows.with_columns(
        risen=risen.exp(), **{name: pl.col(name).floor() + spent_by(pl.col(name) % 1) for name in days}
    )
    ahead, was_ahead = ((pl.col("end") - pl.col(name)).clip(0) for name in ("now", "then"))

    def figure(name: str) -> pl.Expr:
        return pl.col(name).fill_null(0)

    def growth(name: str) -> pl.Expr:
        return (
            pl.when(pl.col(name) > 0, pl.col(f"{name}_then") > 0)
            .then((pl.col(name) / pl.col(f"{name}_then")).log())
            .otherwise(0)
        )

    rows = rows.with_columns(
        left=pl.when(was_ahead > 0).then(ahead / was_ahead).otherwise(0),
        factor=pl.when(pl.col("base") > 0).then(pl.col("forecast") / pl.col("base")).otherwise(1),
        factor_then=pl.when(pl.col("base_then") > 0)
        .then(pl.col("forecast_then") / pl.col("base_then"))
        .otherwise(1),
    )
    left, old_factor, line = pl.col("left"), pl.col("factor_then"), pl.col("line")
    spent = pl.when(left > 0).then((1 - left) * pl.col("base_then") * pl.col("risen"))
    gone = (
        pl.when(was_ahead > 0)
        .then(spent.fill_null((1 - left) * figure("forecast_then")))
        .otherwise(-figure("forecast"))
    )
    rest_then = (figure("forecast_then") - gone) / (left * pl.col("base_then"))
    rows = rows.with_columns(
        gone=gone,
        factor_then=pl.when(left > 0, pl.col("base_then") > 0).then(rest_then).otherwise(old_factor),
    )
    rows = rows.with_columns(
        old=left * (figure("base_then") - figure("advice_then")) * old_factor,
        new=figure("forecast") - figure("advice") * old_factor,
    )
    old, new = pl.col("old"), pl.col("new")
    mean = (
        pl.when(old <= 0)
        .then(0)
        .when(new <= 0)
        .then(0)
        .when(old == new)
        .then(old)
        .otherwise((new - old) / (new / old).log())
    )
    # Today's prices were to have risen by as much since, and the allowance to have fallen.
    expected = (1 + figure("inflation_then")).log() * (now - then).days / DAYS_PER_YEAR
    is_running, is_repair = line == "running", line == "corrective"
    rows = rows.select(
        *KEY,
        "change",
        is_known=pl.col("base_then").is_not_null(),
        is_idle=figure("usage") * figure("usage_then") == 0,
        actuals=pl.when(~is_running).then(figure("actual") - figure("actual_then") - pl.col("gone")),
        coverage=pl.when(is_running).then(-pl.col("gone")),
        advice=pl.when(was_ahead > 0, pl.col("base_then").is_not_null()).then(
            (figure("advice") - left * figure("advice_then")) * old_factor
        ),
        prices=mean * (growth("factor") + expected * ~is_running) * pl.col("base_then").is_not_null(),
        usage=mean * growth("usage"),
        cost_per_job=pl.when(is_repair, pl.col("job_cost_then") > 0).then(
            mean * (growth("job_cost") - expected)
        ),
    )
    named = ["actuals", "coverage", "advice", "prices", "usage", "cost_per_job"]
    rest = (
        pl.when(~pl.col("is_known"))
        .then(pl.lit("method"))
        .when(is_running | pl.col("is_idle"))
        .then(pl.lit("usage"))
        .when(is_repair)
        .then(pl.lit("failure_rate"))
        .otherwise(pl.lit("servicing"))
    )
    causes = rows.unpivot(named, index=KEY, variable_name="cause", value_name="amount")
    rest_rows = rows.select(*KEY, cause=rest, amount=pl.col("change") - pl.sum_horizontal(named))
    return pl.concat([causes, rest_rows]).with_columns(
        note=pl.when(cause="coverage").then(pl.lit(_UNRECORDED))
    )
