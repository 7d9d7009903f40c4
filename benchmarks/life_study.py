"""How close the nightly run comes to the true economic life of simulated fleets.

    python -m benchmarks.life_study [--fleets N] [--exports] [DESIGN...]

Each fleet goes through the `life` stage with default settings. With `--exports` it is first written as
CSV files and loaded, so that its ages come from its meters; that takes several times as long.
"""

import argparse
import tempfile
from datetime import timedelta
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.worn_fleets import AS_OF, PRICE, Design, exports, true_life
from flows.pipeline import STAGES
from flows.run.runner import run_project
from flows.settings import Settings
from flows.stage import Context
from flows.stages import inputs, timeline
from flows.stages.life.economic_life import LIFE
from models.life import CostCurve
from warehouse.project import Project
from warehouse.store.opening import open_warehouse
from warehouse.tables.life import ECONOMIC_LIFE
from warehouse.tables.timeline import FLEET_UNITS, FLEETS, ORDERS

DESIGNS = {
    "linear": Design(),
    "quadratic": Design(CostCurve(0.10, 2e-6, 1.2e-10)),
    "exponential": Design(CostCurve(0.10, 0.08, scale=40_000)),
    "slight-bend": Design(CostCurve(0.10, 1e-5, 1.5e-11)),
    "levelling": Design(CostCurve(0.10, 1.5e-5, -3e-11)),
    "heavy-tails": Design(order_sigma=1.7, unit_cv=0.5),
    "rebuilds": Design(rebuild_share=0.3),
    "young": Design(years=7),
    "young-slight-bend": Design(CostCurve(0.10, 1e-5, 1.5e-11), years=7),
    "flat": Design(CostCurve(0.4, 0)),
}
_BATCH = 20


def through_stage(design: Design, made: list[dict[str, pl.DataFrame]]) -> pl.DataFrame:
    """`results.economic_life`, from the tables that the earlier stages would have made."""
    units, orders, readings = (pl.concat(each[kind] for each in made) for kind in made[0])
    since = pl.max_horizontal("in_service_date", AS_OF - timedelta(round(design.recorded_years * 365.25)))
    years, unwatched = (
        (day - pl.col("in_service_date")).dt.total_days() / 365.25 for day in (pl.lit(AS_OF), since)
    )
    usage = pl.col("end_age") / years
    units = units.with_columns(end_age=readings["meter"]).with_columns(
        start_age=usage * unwatched,
        annual_usage=usage,
        watched_from=since,
        watched_until=AS_OF,
        is_active=True,
        has_true_age=True,
    )
    fleets = units.group_by("fleet").agg(units=pl.len(), annual_usage=pl.col("annual_usage").mean())
    fleets = fleets.with_columns(
        clock=pl.lit("miles"),
        is_dated=True,
        has_true_age=True,
        acquisition_cost=PRICE,
        bin_width=5_000,
        cost=1,
    )
    orders = orders.join(units.select("unit_id", "fleet"), on="unit_id").rename({"meter": "age"})
    orders = orders.with_columns(kind=pl.lit("corrective")).sort("unit_id", "date", "age")
    given = {FLEETS: fleets, FLEET_UNITS: units, ORDERS: orders}
    tables = {table: table.conform(given.get(table, pl.DataFrame())) for table in LIFE.reads}
    return LIFE.compute(tables, Context(Settings(), AS_OF))[ECONOMIC_LIFE]


def through_exports(design: Design, made: list[dict[str, pl.DataFrame]]) -> pl.DataFrame:
    """`results.economic_life` of a project of these fleets."""
    stages = [
        stage
        for stage in STAGES
        if stage in inputs.STAGES + timeline.STAGES or stage.name in ("roster", "rates", "life")
    ]
    with tempfile.TemporaryDirectory() as folder:
        inbox = Path(folder, "inbox")
        inbox.mkdir()
        for kind in made[0]:
            pl.concat(each[kind] for each in made).write_csv(inbox / f"{kind}.csv")
        run_project(Path(folder), stages=stages)
        with open_warehouse(Project(Path(folder))) as store:
            lives = store.read(ECONOMIC_LIFE)
    if lives.height != len(made):
        raise RuntimeError("a fleet was set aside")
    return lives


def summary(design: Design, lives: pl.DataFrame) -> str:
    """A fleet that gets no life counts as a miss, with an infinite error."""
    given = f"a life in {lives['life'].count() / lives.height:6.1%}"
    if not (design.curve.b1 or design.curve.b2):
        return given
    truth = true_life(design.curve)
    error = (lives["life"] / truth - 1).abs().fill_null(np.inf).median()
    covered = ((lives["lower"] <= truth) & (lives["upper"].fill_null(np.inf) >= truth)).sum() / lives.height
    unbounded = (lives["upper"].null_count() - lives["life"].null_count()) / lives.height
    return f"{given}  median error {error:5.1%}  covered {covered:6.1%}  no upper bound {unbounded:5.1%}"


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("designs", nargs="*", default=list(DESIGNS), help=", ".join(DESIGNS))
    parser.add_argument("--fleets", type=int, default=200)
    parser.add_argument("--exports", action="store_true")
    options = parser.parse_args()
    run = through_exports if options.exports else through_stage
    for name in options.designs:
        design, random = DESIGNS[name], np.random.default_rng([2024, list(DESIGNS).index(name)])
        sizes = np.diff([*range(0, options.fleets, _BATCH), options.fleets])
        batches = ([exports(f"F{number:02}", design, random) for number in range(size)] for size in sizes)
        lives = pl.concat(run(design, made) for made in batches)
        print(f"{name:18} {options.fleets} fleets  {summary(design, lives)}", flush=True)


if __name__ == "__main__":
    main()
