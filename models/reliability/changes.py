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
    past, past_use = counts[weeks : weeks + _PAST], usage[weeks : weeks + _PAST]
    fitted, trend, score = _trend(past, past_use, usage[:weeks])
    scatter, freedom = _scatter(past, fitted, weeks)
    baselines = [_Baseline(past.sum(), use / past_use.sum())]
    if abs(score) > 2 * np.sqrt(scatter):
        baselines.append(trend)
    baselines += _season(past, fitted, weeks, baselines[-1])
    side = 1 if seen > baselines[0].expected else -1
    nearest = max(baselines, key=lambda baseline: side * baseline.expected)
    # Failures that keep their pace while usage moves may follow the calendar, so the pace must move too.
    ratios = np.array([seen / nearest.expected, seen / weeks / past.mean()])
    if not (ratios**side >= _MATERIAL).all():
        return 1.0, weeks, 0.0
    new, old, share = seen / scatter, nearest.count / scatter, nearest.weight / (1 + nearest.weight)
    tail = special.betainc(new, old + 1, share) if side > 0 else special.betainc(old, new + 1, 1 - share)
    if freedom:
        tail = special.stdtr(freedom, special.ndtri(max(tail, 1e-300)))
    return float(2 * tail), weeks, float(nearest.expected / use)


def _trend(past: Floats, usage: Floats, recent_usage: Floats) -> tuple[Floats, _Baseline, float]:
    """The past's log-linear fit, what that forecasts, and the normal score of its slope."""
    count, time, slope = past.sum(), np.arange(len(past)) / len(past), 0.0
    if count < 10:
        return usage * count / usage.sum(), _Baseline(count, 0.0), 0.0
    for _ in range(6):
        share = usage * np.exp(slope * time)
        share /= share.sum()
        mean = share @ time
        variance = share @ (time - mean) ** 2
        slope = np.clip(slope + (past @ time / count - mean) / variance, -8, 8)
    ahead = np.arange(-len(recent_usage), 0) / len(past)
    forecast = recent_usage * np.exp(slope * ahead) * count / (usage @ np.exp(slope * time))
    precision = count / (1 + (forecast @ ahead / forecast.sum() - mean) ** 2 / variance)
    return share * count, _Baseline(precision, forecast.sum() / precision), slope * np.sqrt(count * variance)


def _scatter(past: Floats, fitted: Floats, weeks: int) -> tuple[float, int]:
    """Variance over mean in the past, and its degrees of freedom where it is significantly above 1."""
    scatter, freedom = 1.0, 0
    for block in (4, 13) if weeks > 6 else (4,):
        blocks = len(past) // block
        seen, due = (values[: blocks * block].reshape(-1, block).sum(axis=1) for values in (past, fitted))
        if blocks >= 4 and due.sum() > 0:
            pearson = float(((seen - due) ** 2 / (due + due.mean() / 100)).sum())
            is_clear = special.chdtrc(blocks - 2, pearson / scatter) < 0.05
            if is_clear or block == 4:
                scatter = max(scatter, pearson / (blocks - 2))
                freedom = max(freedom, blocks - 2) if is_clear else 0
    return scatter, freedom


def _season(past: Floats, fitted: Floats, weeks: int, baseline: _Baseline) -> list[_Baseline]:
    """The baseline moved as the same weeks of earlier years were, if they stood out."""
    same = (np.arange(len(past)) + weeks) % _YEAR < weeks
    seen, due = past[same].sum(), fitted[same].sum()
    if due == 0 or abs(seen - due) <= 2 * np.sqrt(due):
        return []
    return [_Baseline(seen, baseline.expected / due)]
