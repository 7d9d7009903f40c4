"""Slow, literal versions of the formulas, and awkward records to try them on."""

from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st
from scipy import optimize, special

from models.reliability import histories


@dataclass
class Records:
    windows: list  # of (unit, start, end)
    failures: list  # of (unit, age, cost)

    def histories(self, factor=1.0):
        unit, start, end = np.array(self.windows, dtype=float).T
        owner, age, cost = np.array(self.failures, dtype=float).reshape(-1, 3).T
        return histories(
            age * factor, end * factor, units=owner, starts=start * factor, window_units=unit, costs=cost
        )


@st.composite
def awkward_records(draw):
    """Late entry, gaps, ties, failures at age 0 and at a window's end, and units that never fail."""
    windows, failures = [], []
    for unit in range(draw(st.integers(1, 5))):
        age = draw(st.sampled_from([0, 0, 3, 10]))
        for _ in range(draw(st.integers(1, 3))):
            end = age + draw(st.integers(1, 12))
            windows.append((unit, age, end))
            ages = draw(st.lists(st.integers(age + 1 if age else 0, end), max_size=5))
            failures += [(unit, at, draw(st.integers(-2, 9))) for at in ages]
            age = end + draw(st.integers(0, 4))
    return Records(draw(st.permutations(windows)), draw(st.permutations(failures)))


def simulated(seed, units=12, shape=1.6, frailty=0.6):
    random, windows, failures = np.random.default_rng(seed), [], []
    for unit in range(units):
        start = max(random.uniform(-30, 40), 0)
        end = start + random.uniform(20, 80)
        low, high = (start / 20) ** shape, (end / 20) ** shape
        count = random.poisson(random.gamma(1 / frailty, frailty) * (high - low))
        windows.append((unit, start, end))
        failures += [(unit, age, 1) for age in 20 * random.uniform(low, high, count) ** (1 / shape)]
    return Records(windows, failures)


def mcf(records, by_cost=False):
    """Ages, units at risk, the MCF and its error, from a matrix of units by ages."""
    ages = np.unique([age for _, age, _ in records.failures])
    units = 1 + max(unit for unit, _, _ in records.windows)
    watched, events = np.zeros((2, units, len(ages)))
    for unit, start, end in records.windows:
        watched[unit] += ((ages > start) | (start == 0)) & (ages <= end)
    for unit, age, cost in records.failures:
        events[unit, ages == age] += cost if by_cost else 1
    at_risk = watched.sum(axis=0)
    step = events.sum(axis=0) / at_risk
    residuals = (watched * (events - step) / at_risk).cumsum(axis=1)
    return ages, at_risk, step.cumsum(), np.sqrt((residuals**2).sum(axis=0))


def unit_likelihood(log_rates, expected, frailty):
    """Of one unit's failures, with the gamma frailty integrated out."""
    count, k = len(log_rates), 1 / frailty
    mixing = (
        special.gammaln(count + k) - special.gammaln(k) + k * np.log(k) - (count + k) * np.log(k + expected)
    )
    return np.sum(log_rates) + mixing


def maximum(likelihood, start):
    options = {"xatol": 1e-8, "fatol": 1e-11, "maxiter": 4000}
    found = optimize.minimize(lambda point: -likelihood(*point), start, method="Nelder-Mead", options=options)
    return found.x, -found.fun
