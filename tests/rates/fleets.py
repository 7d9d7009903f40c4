"""Dated fleets as plain arrays, drawn from a known rate. Their clock is the calendar, in days."""

from types import SimpleNamespace

import numpy as np

from models.forecast.ageing import NO_RENEWALS
from models.history.history import prepare
from models.history.records import UNNAMED, Lines, Pieces, Records, Tracks, Units
from models.rates.fitting import fit_fleet
from transforms.forecast.ahead import ahead

TODAY, YEAR = 20_000.0, 365.25
RULES = SimpleNamespace(
    burn_in=0.0, warranty_years=None, warranty_usage=None, max_order_cost=None, replacement_cost=None
)


def records(random, rates, ages, watched=6.0, cost=None, groups=None):
    """`rates` has each component's yearly rate as a function of unit, age in years, and years
    before today.
    """
    count, ages = len(ages), np.asarray(ages, dtype=float)
    first, start = TODAY - np.minimum(ages, watched) * YEAR, (ages - watched).clip(0) * YEAR
    every, unknown = np.ones(count, dtype=bool), np.full(count, np.nan)
    units = Units(
        start,
        ages * YEAR,
        first,
        every * TODAY,
        TODAY - ages * YEAR,
        every * YEAR,
        unknown,
        every,
        every,
        every,
        ~every,
    )
    weeks = round(watched * 52)
    unit, ago = (
        np.repeat(np.arange(count), weeks),
        np.tile(np.arange(weeks)[::-1] + 0.5, count) * watched / weeks,
    )
    unit, ago = unit[ago < ages[unit]], ago[ago < ages[unit]]
    counts = np.column_stack(
        [random.poisson(rate(unit, ages[unit] - ago, ago) * watched / weeks + 0 * ago) for rate in rates]
    )
    week, component = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(rates))
    unit, ago, size = unit[week], ago[week], len(week)
    none, yes = np.full(size, np.nan), np.ones(size, dtype=bool)
    costs = cost(unit, component, ago) if cost else none
    lines = Lines(
        unit,
        np.arange(size),
        TODAY - ago * YEAR,
        (ages[unit] - ago) * YEAR,
        0 * unit,
        component,
        costs,
        none,
        yes,
        ~yes,
        0 * unit + UNNAMED,
        none,
        none,
        0 * unit + UNNAMED,
        0 * unit + UNNAMED,
    )
    pieces = Pieces(
        unit[:0],
        unit[:0],
        none[:0],
        none[:0],
        none[:0],
        yes[:0],
        yes[:0],
        yes[:0],
        unit[:0],
        unit[:0],
        none[:0],
    )
    tracks = Tracks(
        np.repeat(np.arange(count), 2), np.c_[first, units.last].ravel(), np.c_[start, units.end].ravel()
    )
    names = tuple(f"part {number}" for number in range(len(rates)))
    return Records(units, lines, pieces, names, TODAY, YEAR, False, tracks, {}, groups or {})


def model_of(*arguments, **options):
    return fit_fleet(prepare(records(*arguments, **options), RULES, set_prices=np.ones_like))


def years_of(model, horizon=1):
    return ahead(model, horizon, NO_RENEWALS).made
