"""Moves credits and tasks to the day of their job, so that what follows sees one job with its net cost."""

import polars as pl

from transforms.timeline.keys import UNIT_DAY, last_of_each_day, looked_up


def on_job_days(lines: pl.DataFrame, job_dates: pl.Series) -> pl.DataFrame:
    """`lines` have `unit`, `date`, `age` and their `row` in `job_dates`, and are sorted. Adds `posted`.

    A line whose job was not watched keeps its own day.
    """
    lines = lines.with_columns(posted="date")
    if not job_dates.count():
        return lines
    days = job_dates.gather(lines["row"])
    rows = days.is_not_null().arg_true()
    ages = looked_up(lines[rows].select("unit", date=days.gather(rows)), last_of_each_day(lines), "age")
    rows = rows.filter(ages.is_not_null())
    moved = lines.with_columns(
        lines["date"].scatter(rows, days.gather(rows)), lines["age"].scatter(rows, ages.drop_nulls())
    )
    return moved.sort(UNIT_DAY, "content", "posted")


def without_work_on_credits(orders: pl.DataFrame) -> pl.DataFrame:
    is_work = ~pl.col("is_credit")
    return orders.with_columns(pl.col("is_credit").fill_null(False)).with_columns(
        pl.when(is_work).then("action").otherwise(pl.lit("repair")),
        pl.when(is_work).then("closed_date"),
        pl.when(is_work).then("downtime_hours"),
    )
