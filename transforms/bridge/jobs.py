"""The single jobs that are large enough to be named as a cause."""

from datetime import date

import polars as pl

from models.wording import day, money
from transforms.budget.years import KEY, YEAR, FiscalYears
from transforms.money import exact_sum
from warehouse.tables.bridge import LAST_JOBS
from warehouse.tables.budget import WORK_LINES

_TIMES_USUAL, _OF_A_YEAR = 5, 0.005  # a large job is so many mean jobs, and this share of its fleet's work
_JOB = LAST_JOBS.names[:-1]


def dear_jobs(orders: pl.DataFrame, lines: pl.DataFrame, fiscal: FiscalYears, as_of: date) -> pl.DataFrame:
    """Of this fiscal year and the last, from half of what is `large`, as that moves from night to night."""
    cost, posted = pl.col("cost"), pl.coalesce("posted", "date")
    jobs = (
        orders.lazy()
        .filter(posted >= fiscal.first_day(fiscal.current(as_of) - 1), pl.col("total_cost").is_not_null())
        .group_by("fleet", "unit_id", date=posted, line="kind")
        .agg(cost=pl.sum("total_cost"))
        .with_columns(
            fiscal.of_each(pl.col("date")),
            usual=cost.sum().over("fleet").cast(pl.Float64) / pl.len().over("fleet"),
        )
        .with_columns(cost.cast(pl.Float64))
        .collect()
    )
    years = lines.filter(pl.col("line").is_in(WORK_LINES)).group_by(YEAR).agg(work=exact_sum("amount"))
    large = pl.max_horizontal(_TIMES_USUAL * pl.col("usual"), _OF_A_YEAR * pl.col("work"), 0)
    return jobs.join(years, on=YEAR).with_columns(large=large).filter(cost > pl.col("large") / 2).sort(_JOB)


def named_jobs(
    jobs: pl.DataFrame, known: pl.DataFrame | None, then: date, currency: str | None
) -> pl.DataFrame:
    """Causes that move each new large job's cost, within the actuals, to a row that names it.

    `known` is None if the last run kept no jobs.
    """
    rows = jobs.join(LAST_JOBS.frame() if known is None else known, on=_JOB, how="left", suffix="_then")
    rows = rows.with_columns(amount=pl.col("cost") - pl.col("cost_then").fill_null(0)).filter(
        pl.col("amount") >= pl.col("large"), (pl.col("date") > then) | (known is not None)
    )
    notes = [
        f"One job on {unit}, on {day(when)}, cost {money(cost, currency)}."
        for unit, when, cost in rows.select("unit_id", "date", "cost").rows()
    ]
    named = rows.select(*KEY, "amount", cause=pl.lit("actuals"), note=pl.Series(notes, dtype=pl.String))
    return pl.concat([named, named.with_columns(-pl.col("amount"), note=pl.lit(None, pl.String))])
