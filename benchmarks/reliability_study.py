"""How often the reliability analysis is right, on simulated fleets whose truth is known.

python -m benchmarks.reliability_study [FLEETS]
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from models.distributions import Floats, distribution
from models.reliability import Histories, histories, recent_change
from models.reliability import selection as models
from models.reliability.diagnostics import describe, false_discovery_rates
from models.reliability.early_failures import early_failures_end
from models.reliability.estimates import Estimate
from models.reliability.lifetimes import NAMES, lifetime_fits
from models.reliability.lives import Lives
from models.reliability.mcf import risk_sets
from models.reliability.records import combined
from models.reliability.segments import Flags

OLDEST = 1000.0
DAYS = 7 * 156
ALERT_RATE = 0.02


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


def processes(design: Design, fleets: int) -> dict[str, float]:
    """Shares of fleets with a trend declared, an interval that holds the truth, or a false complaint."""
    records = design.fleets(fleets)
    selection = models.select(records)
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
    early = early_failures_end(records, risk_sets(records), selection)
    poor = describe(records, selection).fit == "poor"
    return shares | {"poor": float(poor.mean()), "burn-in": float(np.isfinite(early).mean())}


def repaired_fleet(
    random: np.random.Generator, shape: float, retained: float, frailty: float = 0.0, units: int = 30
) -> Histories:
    """Kijima's model with a scale of 100: after a failure at age t, a unit is as old as `retained` × t."""
    own = random.gamma(1 / frailty, frailty, units) if frailty else np.ones(units)
    end, ages = random.uniform(200, 600, units), [np.zeros(units)]
    while (ages[-1] < end).any():
        virtual = retained * ages[-1]
        reached = 100 * ((virtual / 100) ** shape + random.exponential(size=units) / own) ** (1 / shape)
        ages.append(ages[-1] + reached - virtual)
    table = np.array(ages[1:])
    return histories(table[table < end], end, units=(table < end).nonzero()[1])


def repairs(shape: float, retained: float, frailty: float, fleets: int) -> dict[str, float]:
    random = np.random.default_rng(0)
    selection = models.select(
        combined([repaired_fleet(random, shape, retained, frailty) for _ in range(fleets)])
    )
    fit = selection.fits[models.KIJIMA if retained else models.RENEWAL]
    shares = {
        "trend": float(np.mean(selection.rise != 0)),
        "renewal": float(np.mean(selection.chosen == models.RENEWAL)),
        "shape": covered(fit.shape, shape),
        "scale": covered(fit.scale, 100),
    }
    return shares | {"q": covered(fit.age_retained, retained)} if retained else shares


def lifetimes(name: str, shape: float, fleets: int, each: int = 150) -> dict[str, float]:
    """Half of the lives enter late, and about half are censored."""
    random, truth, count = np.random.default_rng(0), distribution(name, shape, 100), fleets * each
    entry = np.maximum(random.uniform(-1, 1, count), 0) * truth.mean
    life = truth.quantile(random.uniform(truth.cdf(entry), 1))
    end = entry + random.uniform(0.2, 1.2, count) * truth.mean
    lives = Lives(
        fleets, np.arange(count) // each, np.arange(count), entry, np.minimum(life, end), life < end
    )
    fit = lifetime_fits(lives)[NAMES.index(name)]
    shares = {
        "selected": float(fit.is_selected.mean()),
        "rejected": float(np.mean(fit.fit_p_value[fit.is_selected] < 0.05)),
        "scale": covered(fit.scale, 100),
        "b10": covered(fit.b10, float(truth.quantile(0.1))),
        "mean": covered(fit.mean_life, truth.mean),
    }
    return shares if name == "exponential" else shares | {"shape": covered(fit.shape, shape)}


def _drifting(random: np.random.Generator) -> Floats:
    """A level that wanders by about a fifth, and forgets in about two months."""
    kernel = np.exp(-np.arange(300) / 60)
    return np.asarray(
        np.exp(0.2 * np.convolve(random.normal(size=DAYS + 299), kernel / np.linalg.norm(kernel), "valid"))
    )


PASTS: dict[str, Callable[[np.random.Generator], Floats]] = {
    "steady": lambda _: np.ones(DAYS),
    "wearing": lambda _: 3 * np.linspace(0, 1, DAYS) ** 2,
    "seasonal": lambda random: 1 + 0.7 * np.sin(2 * np.pi * (np.arange(DAYS) / 365.25 + random.random())),
    "bursty": lambda random: random.gamma(2, 0.5, DAYS // 7).repeat(7),
    "drifting": _drifting,
}


def alerts(past: str, series: int, rise: float = 1.0, seed: int = 0) -> Flags:
    """The alerts among series of 20 to 700 failures a year; the first ten `rise` in the last 90 days."""
    random, p_values = np.random.default_rng(seed), []
    for at in range(series):
        rates = PASTS[past](random) * np.exp(random.uniform(np.log(20), np.log(700))) / 365
        rates[-90:] *= rise if at < 10 else 1
        change = recent_change(random.poisson(rates), below=ALERT_RATE)
        p_values.append(change.p_value if change else 1.0)
    return false_discovery_rates(np.array(p_values)) <= ALERT_RATE


def _line(label: str, shares: dict[str, float]) -> None:
    print(label, "|", "  ".join(f"{name} {share * 100:5.1f}" for name, share in shares.items()), flush=True)


def main(fleets: int = 1000) -> None:
    print(
        f"Of {fleets} fleets each, the % with a trend declared, and with a 95% interval that holds the truth"
    )
    for design in DESIGNS:
        label = f"shape {design.shape} frailty {design.frailty} {'late' if design.enters_late else 'new '}"
        _line(f"{label} {design.units:3} units {design.failures:3} failures", processes(design, fleets))
    for shape, retained, frailty in ((0.7, 0, 0), (2.5, 0, 0), (2.5, 0, 0.5), (2.5, 0.3, 0)):
        _line(
            f"Weibull gaps {shape} q {retained} frailty {frailty}", repairs(shape, retained, frailty, fleets)
        )
    for name, shape in zip(NAMES, (1, 2.5, 3, 0.6), strict=True):
        _line(f"{name} lives", lifetimes(name, shape, fleets))
    for past in PASTS:
        false, found = alerts(past, fleets).sum(), alerts(past, fleets + 10, 3)[:10].sum()
        print(f"Of {fleets} {past} series, {false} raise an alert; of ten more that triple, {found}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
