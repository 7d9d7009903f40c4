from datetime import date, timedelta

import polars as pl

from tests.support import query, run, write_project


def timeline(folder, settings=None, as_of=None, **files):
    """A project run through the timeline stages."""
    return run(write_project(folder, settings, **files), as_of=as_of, through="cost bins")


def every(days, start, end):
    return [start + timedelta(offset) for offset in range(0, (end - start).days + 1, days)]


def orders(unit, dates, **columns):
    return pl.DataFrame({"date": dates}).with_columns(
        unit_id=pl.lit(unit), **{name: pl.lit(value) for name, value in columns.items()}
    )


def weekly(unit, start=date(2020, 1, 1), end=date(2022, 12, 28), **columns):
    return orders(unit, every(7, start, end), **columns)


def unit(folder, unit_id):
    return query(folder, "FROM results.fleet_units WHERE unit_id = ?", unit_id).row(0, named=True)


def codes(folder):
    return set(query(folder, "SELECT code FROM ops.findings")["code"])


def failure_ages(folder, unit_id, component="(all)"):
    sql = (
        "SELECT age FROM results.failure_histories WHERE event = 'failure' AND unit_id = ? AND component = ?"
    )
    return query(folder, sql, unit_id, component)["age"].to_list()
