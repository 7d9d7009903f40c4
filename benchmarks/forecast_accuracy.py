"""Next year's failures and repair cost on a project's own past, by real runs at earlier as-of dates.

    python -m benchmarks.forecast_accuracy PROJECT 2011-12-31 2012-12-31 ...

It scores the fleets with 30 or more failures in the year before, beside last year's figure and, if
statsforecast is installed, its AutoETS on the same months. Costs are as paid. The project is left untouched.
"""

import shutil
import sys
import tempfile
from datetime import date
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks import projects
from transforms.calendar import Calendar, days_of, shifted

_PEERS = {"ets": 1, "seasonal_ets": 12} if find_spec("statsforecast") else {}  # with the months of a season
_NEXT_YEAR = """
    SELECT fleet, 'failures' AS measure, expected, lower, upper FROM results.failure_forecast
    WHERE component = '(all)' AND year = 1
    UNION ALL SELECT fleet, 'cost', expected, lower, upper FROM results.cost_forecast
    WHERE component = '(all)' AND kind = 'corrective' AND year = 1
"""
_DAYS = """
    SELECT fleet, date, count(DISTINCT unit_id)::DOUBLE AS failures, sum(total_cost)::DOUBLE AS cost
    FROM clean.work_orders WHERE kind = 'corrective' GROUP BY ALL ORDER BY ALL
"""


def forecasts(folder, origins):
    """What each run published, beside the years before and after, counted from the orders themselves."""
    rows = []
    for origin in origins:
        projects.run(folder, origin, through="forecast")
        days = projects.query(folder, _DAYS).filter(pl.col("date") <= shifted(origin, 12))
        known = [row for own in days.partition_by("fleet") for row in _around(own, origin)]
        published = projects.query(folder, _NEXT_YEAR)
        rows.append(pl.DataFrame(known).join(published, on=["fleet", "measure"], how="left"))
    return pl.concat(rows)


def _around(days, origin):
    calendar = Calendar.back_to(shifted(origin, 12), days["date"])
    month = calendar.month_of(days_of(days["date"])) + 1
    failures, cost = (
        np.bincount(month, days[name].fill_null(0), calendar.months + 1)[month.min() + 1 :]  # whole months
        for name in ("failures", "cost")
    )
    for measure, months in (("failures", failures), ("cost", cost)):
        if failures[-24:-12].sum() >= 30 and months.any():
            figures = {"last_year": months[-24:-12].sum(), "actual": months[-12:].sum()}
            peer = {name: auto_ets(months[:-12], season) for name, season in _PEERS.items()}
            yield {"fleet": days["fleet"][0], "origin": origin, "measure": measure} | figures | peer


def auto_ets(months, season):
    """Exponential smoothing, with its error, trend and season chosen by AICc. A season takes two years."""
    from statsforecast.models import AutoETS

    if len(months) < 12:
        return months.mean() * 12
    model = AutoETS(season_length=season if len(months) >= 24 else 1)
    return max(float(model.forecast(months, h=12)["mean"].sum()), 0.0)


def scores(*peers):
    actual = pl.col("actual")

    def error(name):
        return (pl.col(name) - actual).abs().sum() / actual.sum()

    return {
        "forecasts": pl.col("expected").count(),
        "missing": pl.col("expected").null_count(),
        "error": error("expected"),
        "last_year_error": error("last_year"),
        "ratio": error("expected") / error("last_year"),
        "bias": pl.col("expected").sum() / actual.sum() - 1,
        "range_held": actual.is_between("lower", "upper").mean(),
    } | {f"{name}_error": error(name) for name in peers}


def main(project, *origins):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(project, Path(scratch) / "project", copy_function=shutil.copyfile))
        rows = forecasts(folder, [date.fromisoformat(origin) for origin in origins])
    figures = scores(*_PEERS)
    with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=140, float_precision=3):
        for keys in (("measure", "origin"), ("measure",)):
            print(rows.group_by(keys).agg(**figures).sort(keys))
    if not _PEERS:
        print("For AutoETS beside these, `pip install statsforecast`.")


if __name__ == "__main__":
    main(*sys.argv[1:])
