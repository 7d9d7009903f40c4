"""Next year's failures on a project's own past, by real runs at earlier as-of dates.

    python -m benchmarks.forecast_accuracy PROJECT 2011-12-31 2012-12-31 ...

It scores the fleets with 30 or more failures in the year before. The project itself is left untouched.
"""

import shutil
import sys
import tempfile
from datetime import date
from pathlib import Path

import polars as pl

from benchmarks import projects

_NEXT_YEAR = """
    SELECT fleet, expected, lower, upper FROM results.failure_forecast WHERE component = '(all)' AND year = 1
"""
_AROUND = """
    SELECT fleet, count(*) FILTER (date <= $1) AS last_year, count(*) FILTER (date > $1) AS actual
    FROM failures WHERE date > $1 - INTERVAL 1 YEAR AND date <= $1 + INTERVAL 1 YEAR GROUP BY fleet
"""
_FAILURES = "SELECT DISTINCT fleet, unit_id, date FROM clean.work_orders WHERE kind = 'corrective'"


def forecasts(folder, origins):
    """What each run published, beside the years before and after, counted from the orders themselves."""
    rows = []
    for origin in origins:
        projects.run(folder, origin, through="forecast")
        counts = projects.query(folder, f"WITH failures AS ({_FAILURES}) {_AROUND}", origin)
        large = counts.filter(pl.col("last_year") >= 30).with_columns(origin=origin)
        rows.append(large.join(projects.query(folder, _NEXT_YEAR), on="fleet", how="left"))
    return pl.concat(rows)


def scores():
    actual = pl.col("actual")
    error, naive = ((pl.col(name) - actual).abs().sum() / actual.sum() for name in ("expected", "last_year"))
    return {
        "forecasts": pl.col("expected").count(),
        "missing": pl.col("expected").null_count(),
        "error": error,
        "last_year_error": naive,
        "ratio": error / naive,
        "range_held": actual.is_between("lower", "upper").mean(),
    }


def main(project, *origins):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(project, Path(scratch) / "project", copy_function=shutil.copyfile))
        rows = forecasts(folder, [date.fromisoformat(origin) for origin in origins])
    with pl.Config(tbl_rows=-1, float_precision=3):
        print(rows.group_by("origin").agg(**scores()).sort("origin"), rows.select(**scores()), sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
