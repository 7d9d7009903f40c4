"""How often the reliability analysis is right, on simulated fleets whose truth is known.

python -m benchmarks.reliability_study [FLEETS]
"""

import sys
from dataclasses import dataclass

import numpy as np

from models.distributions import Floats
from models.reliability import Histories, histories
from models.reliability import selection as models
from models.reliability.estimates import Estimate
from models.reliability.records import combined

OLDEST = 1000.0


@dataclass(frozen=True)
class Design:
    """Units of a power-law process, leaving the records between half of the oldest age and all of it."""

    units: int
    failures: int
    shape: float = 1.0
    frailty: float = 0.0
    enters_late: bool = False

    @property
    def scale(self) -> float:
        """The scale at which a fleet expects its `failures`."""
        start, end = self.windows(np.random.default_rng(0), 200_000)
        mean = float(np.mean(end**self.shape - start**self.shape))
        return float((mean * self.units / self.failures) ** (1 / self.shape))

    def windows(self, random: np.random.Generator, units: int) -> tuple[Floats, Floats]:
        if not self.enters_late:
            return np.zeros(units), random.uniform(0.5, 1, units) * OLDEST
        start = np.maximum(random.uniform(-0.2, 0.7, units), 0) * OLDEST
        return start, start + random.uniform(0.2, 0.3, units) * OLDEST

    def fleet(self, random: np.random.Generator, scale: float) -> Histories:
        start, end = self.windows(random, self.units)
        low, high = (start / scale) ** self.shape, (end / scale) ** self.shape
        own = random.gamma(1 / self.frailty, self.frailty, self.units) if self.frailty else 1.0
        unit = np.arange(self.units).repeat(random.poisson(own * (high - low)))
        age = scale * random.uniform(low[unit], high[unit]) ** (1 / self.shape)
        return histories(np.clip(age, start[unit], end[unit]), end, units=unit, starts=start)

    def fleets(self, count: int, seed: int = 0) -> Histories:
        random, scale = np.random.default_rng(seed), self.scale
        return combined([self.fleet(random, scale) for _ in range(count)])


DESIGNS = [
    Design(units, failures, shape, frailty, enters_late)
    for shape in (1.0, 1.5)
    for frailty, enters_late in ((0.0, False), (0.0, True), (0.5, False), (0.5, True))
    for units, failures in ((10, 50), (10, 200), (40, 200), (200, 200))
    if shape == 1 or failures == 200
]


def covered(estimate: Estimate[Floats] | None, truth: float) -> float:
    """The share of intervals that hold the truth, among the fleets that have one."""
    assert estimate is not None
    known = np.isfinite(estimate.value)
    return float(np.mean(((estimate.lower <= truth) & (truth <= estimate.upper))[known]))


def study(design: Design, fleets: int) -> dict[str, float]:
    selection = models.select(design.fleets(fleets))
    constant, power, linear = selection.fits[:3]
    shares = {
        "trend": float(np.mean(selection.rise != 0)),
        "shape": covered(power.shape, design.shape),
        "scale": covered(power.scale, design.scale),
        "frailty": covered(power.frailty_variance, design.frailty),
    }
    if design.shape == 1:
        shares["rate"] = covered(constant.rate, 1 / design.scale)
        shares["intercept"] = covered(linear.intercept, -np.log(design.scale))
        shares["slope"] = covered(linear.slope, 0)
    return shares


def main(fleets: int = 2000) -> None:
    print(f"Of {fleets} fleets each: % with a trend declared, then % of 95% intervals that hold the truth")
    for design in DESIGNS:
        shares = "  ".join(f"{name} {share * 100:5.1f}" for name, share in study(design, fleets).items())
        print(
            f"shape {design.shape}  frailty {design.frailty}  {'late' if design.enters_late else 'new '}  "
            f"{design.units:3} units  {design.failures:3} failures | {shares}"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
