"""Whether the demo's plan replaces nearly new units.

    python -m benchmarks.young_units [--seeds N]

A unit is nearly new under a quarter of its fleet's true economic life, and sound unless it is one of the
demo's bad actors.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import polars as pl

from benchmarks.projects import query, run

_UNITS = """SELECT fleet, unit_id, o.age, coalesce(replace_year <= 2, false) AS goes, cost_factor
    FROM results.unit_outlook AS o"""


def nearly_new(folder: Path) -> pl.DataFrame:
    """The demo's units of that age, each with whether it `goes` within two years and `is_sound`."""
    truth = json.loads((folder / "truth.json").read_text())["fleets"]
    lives = {name: fleet["economic_life"] for name, fleet in truth.items()}
    bad = [unit for fleet in truth.values() for unit in fleet["bad_actors"]]
    units = query(folder, _UNITS).with_columns(is_sound=~pl.col("unit_id").is_in(bad))
    return units.filter(pl.col("age") < pl.col("fleet").replace_strict(lives, return_dtype=pl.Float64) / 4)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--seeds", type=int, default=10)
    for seed in range(1, parser.parse_args().seeds + 1):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch, "demo")
            demo = [sys.executable, "-m", "flows", "demo", folder, "--seed", str(seed), "--no-run"]
            subprocess.run(demo, check=True, capture_output=True)
            units = nearly_new(run(folder, through="outlook"))
            going = units.filter("goes").select("unit_id", "is_sound", pl.col("cost_factor").round(1)).rows()
            print(
                f"seed {seed}: {units['is_sound'].sum()} sound and nearly new. Going (sound, factor): "
                f"{going}",
                flush=True,
            )


if __name__ == "__main__":
    main()
