"""Whether a series' recent failures depart from its own past.

A departure must stand out against every fair reading of the past: its level, its trend and its season,
with as much week-to-week and quarter-to-quarter scatter as the past itself shows.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from models.distributions import Floats

_YEAR = 52
_SHORTEST, _LEAST_PAST, _PAST = 2, 26, 2 * _YEAR  # all in weeks
DAYS_READ = 7 * (_YEAR + _PAST)
_LOOKS = 20  # a search over the last 52 weeks is worth about this many independent tests
_MATERIAL = 1.25


@dataclass(frozen=True, slots=True)
class Change:
    """The last `days` had these `failures`. `p_value` is two-sided and allows for the search over dates."""

    days: int
    failures: int
    expected: float
    p_value: float


@dataclass(frozen=True, slots=True)
class _Baseline:
    """A forecast as `weight` × `count`, where `count` is the number of failures that it is as precise as."""

    count: float
    weight: float

    @property
    def expected(self) -> float:
        return self.count * self.weight


@np.errstate(all="ignore")
def recent_change(
    failures: ArrayLike, usage: ArrayLike | None = None, *, below: float = 0.05
) -> Change | None:
    """The change in the last year of daily `failures`, if its p-value is `below` this.

    `usage` is the fleet's on each day; left out, it is even. At least 28 weeks are needed.
    """
    counts = np.asarray(failures, dtype=float)
    used = np.ones(counts.shape) if usage is None else np.asarray(usage, dtype=float)
    if counts.ndim != 1 or used.shape != counts.shape or not ((counts >= 0).all() and (used >= 0).all()):
        raise ValueError("give one count and one usage for each day, none of them negative or missing")
    days = min(len(np.trim_zeros(used, "f")) // 7 * 7, DAYS_READ)
    if days < 7 * (_LEAST_PAST + _SHORTEST):
        return None
    counts, used = counts[::-1][:days], used[::-1][:days]  # newest first from here on
    used = np.maximum(used, used.mean() / 100)  # a parked fleet can still fail
    weekly, weekly_use = counts.reshape(-1, 7).sum(axis=1), used.reshape(-1, 7).sum(axis=1)
    deviance = _split_deviance(weekly, weekly_use)[: min(_YEAR, len(weekly) - _LEAST_PAST)]
    deviance[: _SHORTEST - 1] = 0
    if not _LOOKS * special.chdtrc(1, deviance.max()) < 2 * below:
        return None
    spans = sorted({int(deviance.argmax()) + 1, *(n for n in (2, 4, 8, 13, 26) if n <= len(deviance))})
    spans = [n for n in spans if _LOOKS * special.chdtrc(1, deviance[n - 1]) < 2 * below]
    p_value, weeks, rate = min(_departure(weekly, weekly_use, weeks) for weeks in spans)
    if not _LOOKS * p_value < below:
        return None
    days = _days_since(
        counts, used, weeks, is_rise=bool(weekly[:weeks].sum() > rate * weekly_use[:weeks].sum())
    )
    if days > 7 * _YEAR:
        return None
    return Change(days, int(counts[:days].sum()), float(rate * used[:days].sum()), _LOOKS * p_value)


def _split_deviance(counts: Floats, usage: Floats) -> Floats:
    """Of one rate against two, for the first 1, 2, ... periods and the rest."""
    seen, due = counts.cumsum(), usage.cumsum() * counts.sum() / usage.sum()
    rest = seen[-1] - seen
    deviance = 2 * (special.xlogy(seen, seen / due) + special.xlogy(rest, rest / (seen[-1] - due)))
    return np.where(np.isfinite(deviance) & (deviance > 0), deviance, 0.0)


def _days_since(counts: Floats, usage: Floats, weeks: int, *, is_rise: bool) -> int:
    """The likeliest age of the change, in days. It may turn out to be older than a year."""
    reach = 7 * min(3 * weeks + 13, weeks + _PAST)
    counts, usage = counts[:reach], usage[:reach]
    is_above = counts.cumsum() * usage.sum() > usage.cumsum() * counts.sum()
    deviance = np.where(is_above == is_rise, _split_deviance(counts, usage), 0)
    return int(deviance[:-7].argmax()) + 1


def _departure(counts: Floats, usage: Floats, weeks: int) -> tuple[float, int, float]:
    """The p-value of the last so many weeks against the baseline nearest to them, and that one's rate."""
    seen, use = counts[:weeks].sum(), usage[:weeks].sum()
    past, usage = counts[weeks : weeks + _PAST], usage[: weeks + _PAST]
    fitted, baselines = _readings(past, usage, weeks)
    scatter, freedom = _scatter(past, fitted, weeks)
    baselines += _season(past, fitted, weeks, baselines[-1])
    side = 1 if seen > baselines[0].expected else -1
    nearest = max(baselines, key=lambda baseline: side * baseline.expected)
    # Failures that keep their pace while usage moves may follow the calendar, so the pace must move too.
    ratio, busier = seen / nearest.expected, use / weeks / usage[weeks:].mean()
    if not (ratio**side >= _MATERIAL and (ratio * busier) ** side >= _MATERIAL):
        return 1.0, weeks, 0.0
    new, old, share = seen / scatter, nearest.count / scatter, nearest.weight / (1 + nearest.weight)
    tail = special.betainc(new, old + 1, share) if side > 0 else special.betainc(old, new + 1, 1 - share)
    if freedom:
        tail = special.stdtr(freedom, special.ndtri(max(tail, 1e-300)))
    return float(2 * tail), weeks, float(nearest.expected / use)


def _readings(past: Floats, usage: Floats, weeks: int) -> tuple[Floats, list[_Baseline]]:
    """The fullest fit to the past, and the forecasts of its level, and of its trend if it hints at one.

    `usage` is that of the recent weeks and then the past. A yearly wave is in both if it is plain to see.
    """
    time = (np.arange(len(usage)) - weeks) / _YEAR
    design = np.column_stack((np.ones(len(time)), time, np.sin(2 * np.pi * time), np.cos(2 * np.pi * time)))
    fitted, level = _regress(past, usage, design[:, :1])
    if past.sum() < 10:
        return fitted, [level]
    sloped, trend = _regress(past, usage, design[:, :2])
    if len(past) >= 1.5 * _YEAR:
        waved, waved_trend = _regress(past, usage, design)
        if _gain(past, waved, sloped) > 9.2 * _scatter(past, waved, 1)[0]:  # chi-square at 1%
            (fitted, level), sloped, trend = _regress(past, usage, design[:, [0, 2, 3]]), waved, waved_trend
    return sloped, [level, trend] if _gain(past, sloped, fitted) > _scatter(past, sloped, 1)[0] else [level]


def _gain(past: Floats, fuller: Floats, plainer: Floats) -> float:
    return float(2 * special.xlogy(past, fuller / plainer).sum())


def _regress(past: Floats, usage: Floats, design: Floats) -> tuple[Floats, _Baseline]:
    """Poisson regression on the last rows, which are the past, and its forecast for the first."""
    weeks, count = len(usage) - len(past), past.sum()
    if design.shape[1] == 1:
        return usage[weeks:] * count / usage[weeks:].sum(), _Baseline(
            count, usage[:weeks].sum() / usage[weeks:].sum()
        )
    effects, known = np.zeros(design.shape[1]), design[weeks:]
    ridge = np.diag([0.0] + [0.1] * (len(effects) - 1))  # keeps it finite when all failures came at once
    for _ in range(12):
        means = usage * np.exp(design @ effects)
        means *= count / means[weeks:].sum()
        information = known.T * means[weeks:] @ known + ridge
        step = np.linalg.solve(information, known.T @ (past - means[weeks:]) - ridge @ effects)
        if step @ information @ step < 0.01:
            break
        effects += np.clip(step, -2, 2)
    forecast = means[:weeks].sum()
    lever = means[:weeks] @ design[:weeks] / forecast
    precision = 1 / (lever @ np.linalg.solve(information, lever))
    return means[weeks:], _Baseline(float(precision), float(forecast / precision))


def _scatter(past: Floats, fitted: Floats, weeks: int) -> tuple[float, int]:
    """Variance over mean in the past, and its degrees of freedom where it is significantly above 1."""
    scatter, freedom = 1.0, 0  # quarters are tried only on top of months, which lend them some freedom
    for block in (4, 13) if weeks > 6 else (4,):
        blocks = len(past) // block
        seen, due = (values[: blocks * block].reshape(-1, block).sum(axis=1) for values in (past, fitted))
        if blocks >= 4 and due.sum() > 0:
            pearson = float(((seen - due) ** 2 / (due + due.mean() / 100)).sum())
            is_clear = special.chdtrc(blocks - 2, pearson / scatter) < 0.05
            if pearson / (blocks - 2) > scatter and (is_clear or freedom or block == 4):
                scatter = pearson / (blocks - 2)
                freedom = (blocks - 2) * (1 if block == 4 else 2) if is_clear or freedom else 0
    return scatter, freedom


def _season(past: Floats, fitted: Floats, weeks: int, baseline: _Baseline) -> list[_Baseline]:
    """The baseline moved as the same weeks of earlier years were, if they stood out."""
    same = (np.arange(len(past)) + weeks) % _YEAR < weeks
    seen, due = past[same].sum(), fitted[same].sum()
    if due == 0 or abs(seen - due) <= 2 * np.sqrt(due):
        return []
    return [_Baseline(seen, baseline.expected / due)]
