"""Whether wear is told from its look-alikes, with no setting given, on fleets of `van_fleets`.

    python -m benchmarks.awkward_fleets [SCENARIO ...] [--seeds 20] [--units 100]

Errors are medians over the seeds. Forecasts are those without the plan, against the fleet run on as before.
"""

import argparse
import tempfile
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks import projects
from benchmarks.van_fleets import PRICE, Scenario, Vans, joined

SCENARIOS = {
    "control": Scenario(),
    "no-wear": Scenario(wears=False),
    "inflation": Scenario(inflation=0.05),
    "inflation-no-wear": Scenario(inflation=0.05, wears=False, cohort=(7, 9)),
    "old-model-dear": Scenario(old_model=1.6),
    "old-model-cheap": Scenario(old_model=0.6),
    "old-model-unnamed": Scenario(old_model=1.6, names_model=False),
    "old-model-no-wear": Scenario(old_model=1.6, wears=False),
    "warranty-ended": Scenario(warranty=3, cohort=(4, 6)),
    "warranty-unrecorded": Scenario(warranty=3, is_warranty_recorded=False),
    "warranty-no-wear": Scenario(warranty=3, is_warranty_recorded=False, wears=False),
    "idle-old": Scenario(usage_fall=0.12),
    "idle-old-no-wear": Scenario(usage_fall=0.12, by_time=0.5, wears=False),
    "resale": Scenario(resale=True),
    "small-jobs-no-wear": Scenario(small_jobs=3, wears=False),
    "labor-added": Scenario(labor=3),
    "recall": Scenario(recall=0.7),
    "surge": Scenario(surge=0.41),
    "late-invoices": Scenario(invoice_lag=45),
    "season": Scenario(season=0.7),
    "mixed-models": Scenario(old_model=1.4, inflation=0.04, usage_fall=0.08, season=0.4, invoice_lag=30),
    "mixed-warranty": Scenario(warranty=3, inflation=0.03, recall=0.7, resale=True, season=0.3),
    "mixed-bookkeeping": Scenario(small_jobs=3, old_model=0.7, invoice_lag=45, recall=2, inflation=0.03),
    "mixed-unnamed": Scenario(old_model=1.4, names_model=False, labor=3, usage_fall=0.06, season=0.5),
}

_RESULTS = """
    SELECT fleet, life, lower, upper, price,
        (SELECT direction = 'worsening' FROM results.trends
         WHERE fleet = e.fleet AND component = '(all)') AS worse,
        (SELECT expected FROM results.failure_forecast
         WHERE fleet = e.fleet AND component = '(all)' AND year = 5) AS failures_5,
        (SELECT sum(expected_without_plan) FROM costs WHERE fleet = e.fleet AND year = 1) AS cost_1,
        (SELECT sum(expected_without_plan) FROM costs WHERE fleet = e.fleet AND year = 5) AS cost_5,
        (SELECT coalesce(sum(to_order), 0) > 0 FROM results.spare_forecast WHERE part_id = e.fleet || '-RACK')
            AS orders_racks
    FROM results.economic_life AS e
"""


def results(folder, fleets):
    """Each fleet's figures after a run, beside its truth."""
    costs = "WITH costs AS (FROM results.cost_forecast WHERE component = '(all)')"
    truth = [
        (vans.name, vans.scenario.life(), vans.failures[4], vans.cost[0], vans.cost[4]) for vans in fleets
    ]
    schema = {"fleet": pl.String} | {
        f"true_{name}": pl.Float64 for name in ("life", "failures_5", "cost_1", "cost_5")
    }
    return projects.query(folder, costs + _RESULTS).join(
        pl.DataFrame(truth, schema, orient="row"), on="fleet"
    )


def scores(has_recall):
    def error(name):
        return pl.col(name) / pl.col(f"true_{name}") - 1

    life, truth = pl.col("life"), pl.col("true_life")
    covers = (pl.col("lower") <= truth) & (pl.col("upper").fill_null(np.inf) >= truth)
    return {
        "has_life": life.is_not_null().mean(),
        "life_bias": error("life").median(),
        "life_error": error("life").abs().median(),
        "covers": covers.filter(life.is_not_null() & truth.is_not_null()).mean(),
        "price": (pl.col("price") / PRICE - 1).abs().median(),
        "wear_claimed": (pl.col("worse") | life.is_not_null()).mean(),
        "cost_1_bias": error("cost_1").median(),
        "cost_1_error": error("cost_1").abs().median(),
        "cost_5_error": error("cost_5").abs().median(),
        "failures_5_error": error("failures_5").abs().median(),
        "orders_racks": pl.when(has_recall).then(pl.col("orders_racks").mean()),
    }


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("scenarios", nargs="*", default=list(SCENARIOS), help=", ".join(SCENARIOS))
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--units", type=int, default=100)
    options = parser.parse_args()
    print(f"{'':20}", *scores(False))
    for name in options.scenarios:
        scenario, random = (
            replace(SCENARIOS[name], units=options.units),
            np.random.default_rng(zlib.crc32(name.encode())),
        )
        fleets = [Vans(f"vans{seed}", scenario, random) for seed in range(options.seeds)]
        with tempfile.TemporaryDirectory() as scratch:
            folder = projects.run(projects.write_project(Path(scratch), **joined(fleets)), through="spares")
            row = results(folder, fleets).select(**scores(bool(scenario.recall))).row(0, named=True)
        print(
            f"{name:20}",
            *(f"{'' if v is None else f'{v:.1%}':>{len(key)}}" for key, v in row.items()),
            flush=True,
        )


if __name__ == "__main__":
    main()
