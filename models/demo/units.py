"""Units that are bought, used and retired. Day 0 ends as the records begin, and a day is named by its end."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from models.demo.design import DAYS_A_YEAR, Design

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

READING_DAYS = 91
BAD_ACTOR_SHARE = 0.025
BAD_ACTOR_FACTOR = 3.0


@dataclass(frozen=True, slots=True)
class Units:
    """Arrays by unit. Each row of `ages` is a meter on the days of `knots`, between which it is linear."""

    bought: Ints
    last_day: Ints
    is_retired: NDArray[np.bool_]
    make: Ints
    frailty: Floats
    is_bad_actor: NDArray[np.bool_]
    knots: Ints
    ages: Floats

    @property
    def count(self) -> int:
        return len(self.bought)

    @property
    def start_age(self) -> Floats:
        return self.ages[:, 0]

    @property
    def end_age(self) -> Floats:
        return self.ages[:, -1]

    def age_on(self, day: float) -> Floats:
        """Every unit's age on a day, which stands still outside its watched days."""
        return _along_rows(np.arange(self.count), np.full(self.count, float(day)), self.knots, self.ages)

    def day_at(self, unit: Ints, age: Floats) -> Ints:
        day = np.ceil(_along_rows(unit, age, self.ages, self.knots)).astype(np.int64)
        return np.clip(day, self.knots[unit, 0] + 1, self.last_day[unit])


def draw_units(design: Design, count: int, days: int, random: np.random.Generator) -> Units:
    """A fleet of steady size: purchases are spread evenly, and many precede the records."""
    spread = 0 if design.clock == "days" else 0.18
    daily = design.usage / DAYS_A_YEAR * around_one(spread, count, random)
    kept = np.round(design.life / design.usage * DAYS_A_YEAR * around_one(0.08, count, random))
    place = (np.arange(count) + random.uniform(0.3, 0.7, count)) / count
    bought = np.round(60 - kept + place * (kept + days - 90)).astype(np.int64)
    is_retired = bought + kept < days
    is_retired[-1] = False
    last_day = np.where(is_retired, bought + kept, days).astype(np.int64)
    first_day = np.maximum(bought, 0)

    calendar = np.append(np.arange(0, days - READING_DAYS // 2, READING_DAYS), days)
    knots = np.clip(calendar, first_day[:, None], last_day[:, None])
    used = np.diff(knots) * daily[:, None] * around_one(spread, (count, len(calendar) - 1), random)
    ages = np.cumsum(np.column_stack([(first_day - bought) * daily, used]), axis=1)
    frailty, is_bad_actor = _draw_frailty(design.frailty_variance, count, random)
    return Units(
        bought, last_day, is_retired, random.integers(0, 2, count), frailty, is_bad_actor, knots, ages
    )


def _draw_frailty(
    variance: float, count: int, random: np.random.Generator
) -> tuple[Floats, NDArray[np.bool_]]:
    """Multipliers of repair rates, with mean 1. Bad actors are of all ages, or they would bend the wear."""
    is_bad_actor = np.zeros(count, dtype=bool)
    if variance == 0:
        return np.ones(count), is_bad_actor
    bad = round(BAD_ACTOR_SHARE * count)
    is_bad_actor[((np.arange(bad) + random.uniform(0.4, 0.6, bad)) / max(bad, 1) * count).astype(int)] = True
    frailty = np.where(is_bad_actor, BAD_ACTOR_FACTOR, random.gamma(1 / variance, variance, count))
    return frailty / frailty.mean(), is_bad_actor


def around_one(sigma: float, size: int | tuple[int, int], random: np.random.Generator) -> Floats:
    """Lognormal draws with mean 1."""
    return random.lognormal(-(sigma**2) / 2, sigma, size)


def _along_rows(row: Ints, x: Floats, xs: Floats | Ints, ys: Floats | Ints) -> Floats:
    """Interpolate each x in its own row, by laying the rows end to end."""
    stride = float(xs.max()) + 1
    laid = xs + stride * np.arange(len(xs))[:, None]
    inside = np.clip(x, xs[row, 0], xs[row, -1])
    return np.asarray(np.interp(inside + stride * row, laid.ravel(), ys.ravel()))
