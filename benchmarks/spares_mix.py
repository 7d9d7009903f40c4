"""The time to find the whole curve of cost against protection.

python -m benchmarks.spares_mix [PARTS]
"""

import sys
import time

import numpy as np

from models.spares.distribution import Demand, Sizes, tabulate
from models.spares.mix import marginal_analysis


def main(parts="20000"):
    random, count = np.random.default_rng(1), int(parts)
    size = np.where(random.random(count) < 0.3, random.integers(2, 25, count), 1.0)  # packs make it bumpy
    mean = random.lognormal(0.5, 1.5, count) * size
    demand = Demand(mean, mean * size + (0.3 * mean) ** 2, Sizes(np.arange(count), size, np.ones(count)))
    prices = random.lognormal(4, 1.5, count)
    started = time.process_time()
    table = tabulate(demand)
    tabled = time.process_time()
    curve = marginal_analysis(table, prices)
    point = curve.reaching(0.95)
    curve.spend(curve.cost[point] / 2)
    print(f"{count:,} parts, {len(curve.cost):,} points; {curve.protection[point]:.4f} at point {point:,}")
    print(f"CPU seconds: distributions {tabled - started:.2f}, optimiser {time.process_time() - tabled:.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
