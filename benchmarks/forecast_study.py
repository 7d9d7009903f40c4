"""Forecasts of simulated fleets against what those fleets go on to do.

    python -m benchmarks.forecast_study [FLEETS]

Each design is one project of like fleets, run with default settings to its last day but three years.
"""

import sys
import tempfile
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks import projects

AS_OF = date(2020, 12, 31)
_AHEAD = 3  # years drawn past the as-of date


@dataclass(frozen=True)
class Design:
    """Units fail as a power law, (age / 5 years)^shape × 5 × `rate`, times a frailty of the unit.

    With `service_years` they are of every age up to that, and are replaced on reaching it. `drift` is the
    yearly step of a random walk in the fleet's log rate, and `season` the swing within a year. The rate
    is multiplied by `jump` from three years before the as-of date.
    """

    units: int = 40
    rate: float = 2.0
    shape: float = 1.0
    years: float = 8
    frailty: float = 0.0
    service_years: float | None = None
    drift: float = 0.0
    season: float = 0.0
    jump: float = 1.0
    has_roster: bool = True


DESIGNS = {
    "steady": Design(),
    "few failures": Design(units=10, rate=0.5),
    "wearing out": Design(shape=2, frailty=0.3),
    "replaced at 10": Design(shape=2, service_years=10),
    "drifting": Design(drift=0.15, season=0.4),
    "no roster": Design(drift=0.08, season=0.2, service_years=10, has_roster=False),
    "18 months": Design(shape=1.5, years=1.5),
}


def exports(design, fleet, random):
    """One fleet's roster and orders. An order costs 100 on average, and lumpily."""
    life = design.service_years or 1000
    first = -design.years - random.uniform(0, design.service_years or 0, design.units)
    born = (first[:, None] + life * np.arange((design.years + _AHEAD) // life + 2)).ravel()
    born = born[born < _AHEAD]
    low, high = ((np.clip(time - born, 0, life) / 5) ** design.shape for time in (-design.years, _AHEAD))
    frailty = random.gamma(1 / design.frailty, design.frailty, len(born)) if design.frailty else 1
    steps = np.cumsum(random.normal(0, design.drift / np.sqrt(12), 12 * 30))
    level = np.exp(steps + design.season * np.cos(np.arange(len(steps)) * np.pi / 6))
    level[max(int(12 * (design.years - 3)), 0) :] *= design.jump
    peak = level[: int(12 * (design.years + _AHEAD)) + 1].max()
    unit = np.repeat(np.arange(len(born)), random.poisson(5 * design.rate * peak * frailty * (high - low)))
    time = born[unit] + 5 * random.uniform(low[unit], high[unit]) ** (1 / design.shape)
    kept = random.random(len(time)) < level[(12 * (time + design.years)).astype(int)] / peak
    ids = pl.Series([f"{fleet}-{number}" for number in range(len(born))])
    roster = {"unit_id": ids, "in_service_date": _day(born), "retired_date": _day(np.minimum(born + life, 4))}
    orders = {"unit_id": ids[unit[kept]], "date": _day(time[kept])}
    costs = {"total_cost": np.round(random.lognormal(np.log(100) - 0.5, 1, kept.sum()), 2)}
    return (pl.DataFrame(columns).with_columns(fleet=pl.lit(fleet)) for columns in (roster, orders | costs))


def _day(years):
    return pl.Series(np.datetime64(AS_OF) + np.ceil(years * 365.25).astype("timedelta64[D]"))


def write(folder, design, fleets, seed, settings=None):
    """Writes the project, and returns its orders."""
    random = np.random.default_rng(seed)
    made = [exports(design, f"F{number}", random) for number in range(fleets)]
    roster, orders = map(pl.concat, zip(*made, strict=True))
    projects.write_project(
        folder, settings, work_orders=orders, **({"units": roster} if design.has_roster else {})
    )
    return orders


def outcomes(folder, orders):
    """Each forecast for the years that were drawn, beside what happened then and the year before."""
    year = pl.col("date").dt.year().cast(pl.Int64) - AS_OF.year
    actual = (
        orders.group_by("fleet", year.alias("year"))
        .agg(
            failures=pl.struct("unit_id", "date").n_unique().cast(pl.Float64), cost=pl.col("total_cost").sum()
        )
        .unpivot(index=["fleet", "year"], variable_name="measure", value_name="actual")
    )
    made = projects.query(
        folder,
        """SELECT fleet, year, 'failures' AS measure, expected, lower, upper FROM results.failure_forecast
           UNION ALL SELECT fleet, year, 'cost', expected, lower, upper FROM results.cost_forecast""",
    )
    before = actual.filter(year=0).select("fleet", "measure", last_year="actual")
    return (
        made.filter(pl.col("year") <= _AHEAD)
        .join(actual, on=["fleet", "year", "measure"], how="left")
        .join(before, on=["fleet", "measure"], how="left")
        .fill_null(0)
    )


def scores(rows):
    actual = pl.col("actual")
    return rows.group_by("measure", "year").agg(
        error_ratio=(pl.col("expected") - actual).abs().sum() / (pl.col("last_year") - actual).abs().sum(),
        bias=pl.col("expected").sum() / actual.sum() - 1,
        range_held=actual.is_between("lower", "upper").mean(),
    )


def main(fleets="200"):
    rows = []
    for seed, (name, design) in enumerate(DESIGNS.items()):
        with tempfile.TemporaryDirectory() as scratch:
            orders = write(Path(scratch), design, int(fleets), seed)
            folder = projects.run(Path(scratch), AS_OF, through="forecast")
            found = scores(outcomes(folder, orders)).filter(pl.col("year") != 2).sort("measure", "year")
            rows.append(found.select(pl.lit(name).alias("design"), pl.all()))
    with pl.Config(tbl_rows=-1, float_precision=2):
        print(pl.concat(rows))


if __name__ == "__main__":
    main(*sys.argv[1:])
