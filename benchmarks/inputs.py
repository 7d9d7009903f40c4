"""Times inbox to `clean` on a demo project: the first night, a quiet one, and a repeated export.

python -m benchmarks.inputs [UNITS]
"""

import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from flows.run.runner import run_project
from flows.stages.inputs import STAGES


def timed(name: str, work: Callable[[], object]) -> None:
    wall, cpu = time.perf_counter(), time.process_time()
    work()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024**2
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(f"  {name:<8}{wall:6.1f} s, {cpu:6.1f} s of CPU, peak {peak:.2f} GB")


def night(title: str, folder: Path) -> None:
    print(title)
    timed(
        "in all",
        lambda: run_project(folder, stages=STAGES, monitor=lambda stage, work: timed(stage.name, work)),
    )
    print(f"  warehouse {(folder / 'fleet.duckdb').stat().st_size / 1e6:.0f} MB")


def main(units: int = 50_000) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name, "demo")
        subprocess.run(
            [sys.executable, "-m", "flows", "demo", folder, "--units", str(units), "--no-run"], check=True
        )
        night("First night", folder)
        night("Nothing new", folder)
        again = shutil.copyfile(folder / "inbox/work_orders.csv", folder / "inbox/work_orders-again.csv")
        with again.open("a") as file:
            file.write("\n")
        night("All orders exported again", folder)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
