"""Findings about what tonight's forecast allows for, and about a change of size that it does not."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from models.arrays import Floats, ratio, sums
from models.wording import counted, whole
from transforms.findings import Finding
from transforms.forecast.calendar import days_of
from transforms.forecast.failures import Forecast
from transforms.forecast.index import ForecastIndex, ints
from transforms.forecast.present import Present
from warehouse.tables.names import ALL

_SIZE_YEARS = 3  # over which a fleet's growth is measured
_NOTABLE_GROWTH, _NOTABLE_UNITS = 0.04, 4  # a year, and in all


def allowance_findings(
    index: ForecastIndex, present: Present, counts: Forecast, money: Forecast | None
) -> Iterator[Finding]:
    late, added = _by_fleet(index, counts)
    late_cost, added_cost = _by_fleet(index, money) if money else np.zeros((2, index.fleets.height))
    for f, fleet in enumerate(index.fleets["fleet"]):
        lags = [
            words.format(shares[f, -1])
            for shares, words in (
                (present.unentered, "about {:.0%} of the last month's orders seem not to be entered yet"),
                (present.uninvoiced, "about {:.0%} of the last month's orders seem to await their cost"),
            )
            if shares[f].any()
        ]
        if lags:
            yield Finding(
                "records_late",
                f"The latest records look incomplete: {', and '.join(lags)}. The forecast allows for "
                f"{_amounts(late[f], late_cost[f])} still to be booked, which the actuals lack. If the "
                "fall is real, the forecast is too high. For complete records, use an earlier `--as-of`.",
                fleet,
                amount=late_cost[f] or None,
            )
        if abs(added[f]) >= 1:
            yield Finding(
                "forecast_follows_alert",
                f"The forecast takes the change in `results.alerts` to last. That makes next year "
                f"{'higher' if added[f] > 0 else 'lower'} by {_amounts(added[f], added_cost[f])}. If its "
                "cause has been dealt with, leave that out.",
                fleet,
                amount=abs(added_cost[f]) or None,
            )


def size_findings(index: ForecastIndex) -> Iterator[Finding]:
    """Only a roster shows it: without one, units that left in the last year still seem to be there."""
    units, days = index.units, index.calendar.edges[::-12][: _SIZE_YEARS + 1][::-1]
    came, left = days_of(units["watched_from"], 10**6), days_of(units["watched_until"])
    is_there = (came[:, None] <= days) & (units["is_active"].to_numpy()[:, None] | (left[:, None] > days))
    sizes = sums(ints(units, "f"), is_there, index.fleets.height)
    for fleet, size in zip(index.fleets.iter_rows(named=True), sizes, strict=True):
        size = np.trim_zeros(size, "f")
        years, plans = len(size) - 1, index.plans(fleet["fleet"])
        if years < 2 or not size[-1] or not fleet["is_rostered"] or plans.planned_units:
            continue
        step, steps = (size[-1] - size[0]) / years, np.diff(size)
        is_notable = abs(step) >= max(_NOTABLE_GROWTH * size.mean(), _NOTABLE_UNITS / years)
        if is_notable and (steps * step >= 0).all() and np.count_nonzero(steps) >= 2 and steps[-1]:
            plan = np.maximum(size[-1] + step * (np.arange(years) + 0.5), 0).round().astype(int)
            yield Finding(
                "fleet_size_changing",
                f"The fleet has {'grown' if step > 0 else 'shrunk'} from {size[0]:,.0f} to "
                f"{counted(int(size[-1]), 'unit')} in {years} years, but the forecast keeps it at today's "
                f"size. To carry that on for as long again, set `planned_units = {plan.tolist()}`.",
                fleet["fleet"],
                share=min(abs(float(ratio(plan.mean(), size[-1])) - 1), 1),
            )


def _by_fleet(index: ForecastIndex, made: Forecast) -> Floats:
    """What was filled in for late records, and what was added for alerts."""
    is_whole = made.rows.select(pl.col("component") == ALL).to_numpy()
    amounts = np.column_stack([made.tonight.late.sum(axis=1), made.tonight.added]) * is_whole
    return sums(ints(made.rows, "f"), amounts, index.fleets.height).T


def _amounts(failures: float, cost: float) -> str:
    count, money = counted(round(abs(failures)), "failure"), f"a cost of {whole(abs(cost))}"
    return count if not cost else f"{count} and {money}" if abs(failures) >= 0.5 else money
