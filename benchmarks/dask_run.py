"""When Dask pays: a demo project's stages in one process, and on a local cluster.

python -m benchmarks.dask_run [UNITS] [FLEETS] [WORKERS]
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from flows.pipeline import STAGES
from flows.run.runner import run_project
from flows.stage import Analysis

SPREAD = [stage.name for stage in STAGES if isinstance(stage, Analysis) and not stage.pooled]


def stage_seconds(source: Path, folder: Path, setting: str = "") -> dict[str, float]:
    shutil.copytree(source, folder)
    with (folder / "fleetlife.toml").open("a", encoding="utf-8") as settings:
        settings.write(f"\n[run]\n{setting}\n")
    seconds = {}

    def timed(name: str, work: Callable[[], object]) -> None:
        started = time.perf_counter()
        work()
        seconds[name] = time.perf_counter() - started

    timed("whole run", lambda: run_project(folder, monitor=lambda stage, work: timed(stage.name, work)))
    return seconds


def demo(folder: Path, units: int, fleets: int) -> Path:
    sizes = ["--units", str(units), "--fleets", str(fleets)]
    subprocess.run([sys.executable, "-m", "flows", "demo", folder, *sizes, "--no-run"], check=True)
    return folder


def main(units: int = 4000, fleets: int = 40, workers: int = os.cpu_count() or 1) -> None:
    with tempfile.TemporaryDirectory() as name:
        root, local = Path(name), f'dask = "local"\ndask_workers = {workers}'
        tiny, source = demo(root / "tiny", 4 * workers, 2 * workers), demo(root / "demo", units, fleets)
        stage_seconds(tiny, root / "warm")  # imports and compiles, for both sides of the comparison
        fixed = stage_seconds(tiny, root / "tiny-dask", local)["whole run"]
        fixed -= stage_seconds(tiny, root / "tiny-alone")["whole run"]
        alone, spread = stage_seconds(source, root / "alone"), stage_seconds(source, root / "dask", local)
    print(f"{'seconds':<24}{'one process':>12}{f'{workers} workers':>12}")
    for stage in [*SPREAD, "whole run"]:
        print(f"{stage:<24}{alone[stage]:12.1f}{spread[stage]:12.1f}")
    divisible = sum(alone[stage] for stage in SPREAD)
    print(f"Stages that spread take {divisible:.1f} s, or {divisible / alone['whole run']:.0%} of the run.")
    print(f"Dask's fixed cost, on a project of {4 * workers} units, is {fixed:.1f} s.")
    if workers > 1:
        print(
            f"So it cannot pay until those stages take {fixed * workers / (workers - 1):.0f} s in one "
            "process."
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
