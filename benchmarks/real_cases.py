"""The real cases' forecasts by fleet and by unit, beside an earlier commit's and "same as last year".

    python -m benchmarks.real_cases [CASE ...] [--against 3b62096]

Each figure comes from a real run with `--as-of`. The cases are read from FLEETLIFE_CASES.

By fleet, `error` is Σ|forecast − actual| over that of last year's pace. By unit, `deviance` is Poisson's over
that of 0.8 × the unit's last year + 0.2 × the mean, each scaled to the true total, for the units that were
there for both years. `worst_tenth` is the share of the failures that fell on the tenth ranked worst.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
from scipy.special import xlogy

from benchmarks import projects
from transforms.calendar import shifted


def _every(first, last, months):
    return [day for step in range(200) if (day := shifted(first, months * step)) <= last]


# Each case's origins, the one at which its units are scored, and the fewest failures of a fleet's last year.
_CASES = {
    "city": (_every(date(2011, 12, 31), date(2016, 12, 31), 12), date(2015, 12, 31), 30),
    "computers": (_every(date(1997, 6, 30), date(2004, 6, 30), 6), date(2004, 6, 30), 1),
    "gpus": (_every(date(2016, 12, 31), date(2017, 12, 31), 12), date(2017, 12, 31), 1),
    "excavators": (_every(date(2002, 10, 31), date(2010, 10, 31), 12), date(2010, 10, 31), 1),
}
_SHORT_YEARS = 2
_RUNS = """
import datetime, pathlib, shutil, sys
from benchmarks import projects
folder = pathlib.Path(sys.argv[1])
for day in sys.argv[2:]:
    projects.run(folder, None if day == "all" else datetime.date.fromisoformat(day), through="outlook")
    (folder / day).mkdir()
    shutil.copy(folder / "fleet.duckdb", folder / day)
"""
_FAILURES = "FROM results.failure_histories WHERE component = '(all)' AND event = 'failure'"
_FLEETS = """
    SELECT fleet, expected, lower, upper, (watched_until - watched_from) / 365.25 AS years
    FROM results.failure_forecast JOIN results.fleets USING (fleet) WHERE component = '(all)' AND year = 1
"""


def published(tree, case, folder, days, orders=None):
    """Runs the code in `tree` on a copy of the case.

    Each day's warehouse is left in a folder of that name.
    """
    shutil.copytree(projects.CASES / case, folder, copy_function=shutil.copyfile)
    for each in (folder, folder / "inbox"):
        each.chmod(0o755)
    if orders:
        shutil.copyfile(folder / orders, folder / "inbox" / "work_orders.csv")
    command = [sys.executable, "-P", "-c", _RUNS, folder, *map(str, days)]
    subprocess.run(command, env=os.environ | {"PYTHONPATH": str(tree)}, check=True)
    return folder


def _around(failures, origin, key):
    day = pl.col("date")
    return failures.group_by(key).agg(
        last_year=day.is_between(shifted(origin, -12), origin, "right").sum().cast(float),
        actual=day.is_between(origin, shifted(origin, 12), "right").sum().cast(float),
    )


def by_fleet(folder, failures, origins, fewest):
    rows = pl.concat(
        projects.query(folder / str(origin), _FLEETS).join(_around(failures, origin, "fleet"), on="fleet")
        for origin in origins
    ).filter(pl.col("last_year") >= fewest, pl.col("years") > 1 / 12)
    pace, actual = pl.col("last_year") / pl.col("years").clip(upper_bound=1), pl.col("actual")
    miss = (pl.col("expected").fill_null(0) - actual).abs().sum()
    history = pl.when(pl.col("years") < _SHORT_YEARS).then(pl.lit("short")).otherwise(pl.lit("long"))
    return rows.group_by(history=history).agg(
        forecasts=pl.len(),
        off_by=miss / actual.sum(),
        last_year_off_by=(pace - actual).abs().sum() / actual.sum(),
        error=miss / (pace - actual).abs().sum(),
        bias=pl.col("expected").sum() / actual.sum() - 1,
        held=actual.is_between("lower", "upper").mean(),
    )


def by_unit(folder, failures, units, origin):
    stayed = units.filter(
        pl.col("watched_from") <= shifted(origin, -12), pl.col("watched_until") >= shifted(origin, 12)
    )
    rows = (
        projects.query(folder / str(origin), "SELECT unit_id, expected_failures FROM results.unit_outlook")
        .join(stayed, on="unit_id", how="semi")
        .join(_around(failures, origin, "unit_id"), on="unit_id", how="left")
        .fill_null(0)
        .sort(pl.col("unit_id").hash(0))  # so that ties in a ranking fall by chance
    )
    ours, last, actual = (rows[name].to_numpy() for name in ("expected_failures", "last_year", "actual"))

    def deviance(forecast):
        return xlogy(actual, actual / (forecast + 1e-9) * forecast.sum() / actual.sum()).sum()

    def worst_tenth(forecast):
        return actual[np.argsort(-forecast, kind="stable")[: len(actual) // 10]].sum() / actual.sum()

    return {
        "units": len(actual),
        "deviance": deviance(ours) / deviance(0.8 * last + 0.2 * last.mean()),
        "worst_tenth": worst_tenth(ours),
        "last_year_worst_tenth": worst_tenth(last),
    }


def county(tree, scratch):
    """It has one year of costs, so it shows whether their dating matters, and how little-used units fare."""
    sql = """
        WITH units AS (
            SELECT fleet, expected_cost, replace_year, cost,
                ntile(5) OVER (PARTITION BY fleet ORDER BY annual_usage, unit_id) AS fifth
            FROM results.unit_outlook JOIN results.fleet_units USING (fleet, unit_id)
            LEFT JOIN (SELECT unit_id, sum(total_cost) AS cost FROM clean.work_orders GROUP BY ALL)
                USING (unit_id))
        SELECT fleet, life, count(*) FILTER (replace_year = 1) AS due,
            sum(expected_cost) / sum(cost) AS of_spent,
            sum(expected_cost) FILTER (fifth = 1) / sum(cost) FILTER (fifth = 1) AS least_used_of_spent
        FROM units JOIN results.economic_life USING (fleet) GROUP BY ALL
    """
    for dating, orders in (("yearly", None), ("monthly", "work_orders_by_month.csv")):
        folder = published(tree, "county", scratch / dating, ["all"], orders)
        yield projects.query(folder / "all", sql).with_columns(dating=pl.lit(dating))


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("cases", nargs="*", default=[*_CASES, "county"])
    parser.add_argument("--against", default="3b62096", help="a commit, or nothing")
    options, fleets, units, lives = parser.parse_args(), [], [], []
    with tempfile.TemporaryDirectory() as name:
        scratch, trees = Path(name), {"now": projects.ROOT}
        if options.against:
            trees[options.against] = scratch / "tree"
            subprocess.run(
                ["git", "archive", "-o", scratch / "tree.tar", options.against], cwd=projects.ROOT, check=True
            )
            shutil.unpack_archive(scratch / "tree.tar", scratch / "tree", filter="data")
        for version, tree in trees.items():
            for case in filter(_CASES.__contains__, options.cases):
                (origins, scored, fewest), named = _CASES[case], {"case": case, "version": version}
                folder = published(tree, case, scratch / version / case, [*origins, "all"])
                failures, listed = (
                    projects.query(folder / "all", sql) for sql in (_FAILURES, "FROM results.fleet_units")
                )
                fleets += [
                    named | row for row in by_fleet(folder, failures, origins, fewest).rows(named=True)
                ]
                units.append(named | by_unit(folder, failures, listed, scored))
            if "county" in options.cases:
                lives += [
                    each.with_columns(version=pl.lit(version)) for each in county(tree, scratch / version)
                ]
    with pl.Config(
        tbl_rows=-1, tbl_cols=-1, tbl_width_chars=140, float_precision=3, tbl_hide_column_data_types=True
    ):
        if fleets:
            print("By fleet", pl.DataFrame(fleets).sort("case", "history", "version"))
            print("By unit", pl.DataFrame(units).sort("case", "version"))
        if lives:
            print("county", pl.concat(lives).sort("version", "fleet", "dating"))


if __name__ == "__main__":
    main()
