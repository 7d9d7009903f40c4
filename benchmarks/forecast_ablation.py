"""What each piece of next year's forecast is worth: the backtest again, without it.

    python -m benchmarks.forecast_ablation [PROJECT@AS_OF ...]

Simulated fleets are always scored. Give a project at several dates for origins all round the year. A cell is
the percentage by which the error rises, then that by which the 90% range's interval score does.
"""

import shutil
import sys
import tempfile
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import polars as pl

from benchmarks.forecast_study import DESIGNS, Design, exports
from benchmarks.projects import write_project
from flows.pipeline import STAGES
from flows.run.runner import run_project
from models.forecast import backtest, refit, smoothing
from warehouse.tables.forecast import BACKTEST, COST_BACKTEST

_MIXES, _NEVER = backtest._MIXES, 1e-12
PIECES = {
    **{name: (backtest, "_MIXES", _MIXES[_MIXES[:, at] == 0]) for at, name in enumerate(backtest.CANDIDATES)},
    "pairs of candidates": (backtest, "_MIXES", _MIXES[_MIXES.max(axis=1) == 1]),
    "prior weights": (backtest, "_mix_prior", lambda *_: 0),
    "peers' scores": (backtest, "_PEER_LIMIT", _NEVER),
    "peers by size": (backtest, "_size_class", lambda events: 0),
    "forgetting scores": (backtest, "_MEMORY_YEARS", np.inf),
    "breaks": (backtest, "_BREAK_CHANCE", _NEVER),
    "seasons": (smoothing, "_seasons", lambda months: np.ones(months.amounts.shape)),
    "whole years at first": (smoothing, "_SEASON_YEARS", 0),
    "pull of the long run": (smoothing, "_CREDIBLE_EVENTS", _NEVER),
    "shared drift": (smoothing, "_SHARED_DRIFT_SD", _NEVER),
    "own drift": (smoothing, "_OWN_DRIFT_CHANCE", _NEVER),
    "test of the shape": (refit, "_CRITICAL", 0),
}
_UNLIKE = [Design(has_roster=False, **own) for own in ({}, {"drift": 0.05}, {"shape": 2}, {"jump": 2})]
_PROJECTS = {name: [design] for name, design in DESIGNS.items() if design.years >= 3} | {
    "unlike": _UNLIKE,
    "jumping": [Design(jump=2)],
}


def simulated(folder, designs, seed, fleets=40):
    random = np.random.default_rng(seed)
    made = [exports(designs[number % len(designs)], f"F{number}", random) for number in range(fleets)]
    roster, orders = map(pl.concat, zip(*made, strict=True))
    return write_project(folder, work_orders=orders, **({"units": roster} if designs[0].has_roster else {}))


def forecast_stage(folder, as_of):
    """The project's forecast stage, bound to its tables."""
    place, bound = [stage.name for stage in STAGES].index("forecast"), []

    def keep(tables, context):
        bound.append(partial(STAGES[place].compute, tables, context))
        return {}

    run_project(folder, as_of=as_of, stages=[*STAGES[:place], replace(STAGES[place], compute=keep)])
    return bound[0]


def losses(stages):
    """By project and measure: the absolute error, and the interval score of Gneiting and Raftery."""
    rows = []
    for name, stage in stages:
        made = stage()
        rows.append(made[BACKTEST].with_columns(name=pl.lit(name), measure=pl.lit("failures")))
        if COST_BACKTEST in made:
            rows.append(made[COST_BACKTEST].with_columns(name=pl.lit(name), measure=pl.lit("cost")))
    actual, lower, upper = pl.col("actual"), pl.col("lower"), pl.col("upper")
    return (
        pl.concat(rows, how="diagonal")
        .filter(method="combined")
        .group_by("name", "measure")
        .agg(
            error=(pl.col("expected") - actual).abs().sum(),
            score=(upper - lower + 20 * ((lower - actual).clip(0) + (actual - upper).clip(0))).sum(),
        )
    )


def main(*projects):
    stages, rows = [], []
    with tempfile.TemporaryDirectory() as scratch:
        for number, (project, _, as_of) in enumerate(given.rpartition("@") for given in projects):
            folder = shutil.copytree(project, Path(scratch, str(number)), copy_function=shutil.copyfile)
            stages.append((Path(project).name, forecast_stage(folder, date.fromisoformat(as_of))))
        for seed, (name, designs) in enumerate(_PROJECTS.items()):
            stages.append(
                (name, forecast_stage(simulated(Path(scratch, name), designs, seed), date(2023, 12, 31)))
            )
        whole = losses(stages)
        for piece, change in PIECES.items():
            with patch.object(*change):
                both = losses(stages).join(whole, on=["name", "measure"])
            rises = ((pl.col(name) / pl.col(f"{name}_right") - 1) * 100 for name in ("error", "score"))
            rows.append(both.select("name", "measure", *rises, piece=pl.lit(piece)))
    # Projects of like simulated fleets are averaged.
    column = pl.concat_str(pl.col("name").replace(dict.fromkeys(DESIGNS, "like")), "measure", separator=" ")
    means = (
        pl.concat(rows)
        .group_by("piece", column, maintain_order=True)
        .agg(pl.col("error", "score").mean().round(1))
    )
    cells = means.select("piece", "name", cell=pl.format("{} / {}", "error", "score"))
    with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=170):
        print(cells.pivot("name", index="piece", sort_columns=True))


if __name__ == "__main__":
    main(*sys.argv[1:])
