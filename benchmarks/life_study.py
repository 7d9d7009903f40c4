"""How close the nightly run comes to the true economic life of simulated fleets.

    python -m benchmarks.life_study [--fleets N] [DESIGN...]

Each fleet is written as CSV files and run with default settings, so that its ages come from its meters.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.worn_fleets import Design, exports, true_life
from flows.pipeline import STAGES
from flows.run.runner import run_project
from flows.stages import inputs, timeline
from models.life import CostCurve
from warehouse.project import Project
from warehouse.store.opening import open_warehouse
from warehouse.tables.life import ECONOMIC_LIFE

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


def lives_of(made: list[dict[str, pl.DataFrame]]) -> pl.DataFrame:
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
    truth = true_life(design.curve, design.early_cost)
    error = (lives["life"] / truth - 1).abs().fill_null(np.inf).median()
    covered = ((lives["lower"] <= truth) & (lives["upper"].fill_null(np.inf) >= truth)).sum() / lives.height
    unbounded = (lives["upper"].null_count() - lives["life"].null_count()) / lives.height
    return f"{given}  median error {error:5.1%}  covered {covered:6.1%}  no upper bound {unbounded:5.1%}"


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("designs", nargs="*", default=list(DESIGNS), help=", ".join(DESIGNS))
    parser.add_argument("--fleets", type=int, default=100)
    options = parser.parse_args()
    for name in options.designs:
        design, random = DESIGNS[name], np.random.default_rng([2024, list(DESIGNS).index(name)])
        sizes = np.diff([*range(0, options.fleets, _BATCH), options.fleets])
        batches = ([exports(f"F{number:02}", design, random) for number in range(size)] for size in sizes)
        lives = pl.concat(lives_of(made) for made in batches)
        print(f"{name:18} {options.fleets} fleets  {summary(design, lives)}", flush=True)


if __name__ == "__main__":
    main()
