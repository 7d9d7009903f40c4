"""The compiled simulation beside a plain SimPy model, and its memory as the horizon grows.

python -m benchmarks.cannibalization_speed [SCENARIO.toml]
"""

import sys
import time
import tracemalloc
from pathlib import Path

import psutil

from benchmarks.projects import CASES, ROOT
from benchmarks.simpy_airbase import Airbase
from flows.commands.study import read_scenario
from models.cannibalization import Scenario, simulate

ROUNDS = 5


def replications_per_second(scenario: Scenario, policy: str) -> tuple[float, float]:
    """Ours and SimPy's, in CPU time on one thread. They take turns, so that both see the same machine."""
    alone = scenario.model_copy(update={"policies": (policy,)})
    ours = plain = 0.0
    for number in range(ROUNDS):
        started = time.process_time()
        simulate(alone, threads=1)
        between = time.process_time()
        for seed in (2 * number, 2 * number + 1):
            Airbase(alone, policy, seed).run()
        ours, plain = ours + between - started, plain + time.process_time() - between
    return ROUNDS * scenario.replications / ours, ROUNDS * 2 / plain


def memory(scenario: Scenario, times: int) -> tuple[float, float]:
    """The peak of what the run allocates in kB, and the process's size after it in MB."""
    longer = scenario.model_copy(update={"horizon_hours": scenario.horizon_hours * times, "replications": 2})
    tracemalloc.start()
    simulate(longer, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e3, psutil.Process().memory_info().rss / 1e6


def main() -> None:
    paths = [*map(Path, sys.argv[1:]), CASES / "airbase.toml", ROOT / "examples" / "helicopters.toml"]
    path = paths[0] if sys.argv[1:] else next(path for path in paths if path.exists())
    scenario = read_scenario(path)
    started = time.process_time()
    simulate(scenario.model_copy(update={"replications": 1}))
    print(f"{path.name}: compiling, or loading the cache, took {time.process_time() - started:.1f} s")
    for policy in ("none", "staged"):
        ours, plain = replications_per_second(scenario, policy)
        print(f"{policy:<7}{ours:7.0f} replications a second, SimPy {plain:5.1f}: {ours / plain:.0f} times")
    for threads in (1, 2):
        started = time.perf_counter()
        simulate(scenario, threads=threads)
        print(f"all policies on {threads} thread(s): {time.perf_counter() - started:.2f} s of wall time")
    for times in (1, 10, 100):
        peak, size = memory(scenario, times)
        print(f"horizon × {times:<4}{peak:6.0f} kB at the peak, process {size:.0f} MB")


if __name__ == "__main__":
    main()
