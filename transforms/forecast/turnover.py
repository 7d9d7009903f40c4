"""Which units a fleet will run in the years ahead: by its usual turnover, or by its replacement plan."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import polars as pl
from scipy.special import exprel

from models.arrays import Floats, Ints
from models.forecast.ageing import Decline, Renewals, Stretches, oldest_first, stretches
from models.history.history import History
from models.units import DAYS_PER_YEAR
from transforms.timeline.ages import RECENT_DAYS

_TURNOVER_DAYS = 5 * 365
_NEW_YEARS = 2


class Plans(Protocol):
    """The settings of a fleet that its forecasts follow."""

    @property
    def horizon_years(self) -> int: ...
    @property
    def turnover(self) -> float | None: ...
    @property
    def planned_units(self) -> tuple[int, ...]: ...
    @property
    def planned_usage(self) -> tuple[float, ...]: ...


@dataclass(frozen=True, slots=True)
class Turnover:
    """The `share` of units replaced a year.

    `is_by_years` if they have left by years in service, not by age.
    """

    share: float
    is_by_years: bool


def present_usage(history: History) -> Floats:
    """Each unit's yearly usage today, which is below its recent mean if usage falls with age."""
    units = history.units
    measured = np.nan_to_num(units.last - units.first).clip(0, RECENT_DAYS) / DAYS_PER_YEAR
    return np.asarray(units.usage / exprel(history.decline * measured))


def usual_renewals(history: History, turnover: Turnover, horizon: int) -> Renewals:
    """Without true ages, a new unit is like the one that it replaces."""
    active, years = np.flatnonzero(history.units.is_active), history.units.last - history.bought
    ages = years if turnover.is_by_years and np.isfinite(years[active]).all() else history.units.end
    turns = oldest_first(ages[active], turnover.share * history.units.has_true_age.any(), horizon)
    return replace(turns, unit=active[turns.unit])


def years_run(
    history: History,
    horizon: int,
    renewals: Renewals,
    plans: Plans | None = None,
    until: Floats | None = None,
) -> Stretches:
    """The stretches that the fleet will run, by year. `until` is by unit: when its place is given up."""
    active: Ints = np.flatnonzero(history.units.is_active)
    if not active.size:
        return replace(Stretches.apart(active, np.zeros(0), np.zeros(0)), periods=horizon)
    usage, decline = present_usage(history)[active], None
    years = (
        np.where(history.units.has_true_age, history.units.last - history.bought, np.nan)[active]
        / DAYS_PER_YEAR
    )
    if history.decline and np.isfinite(years).any():
        new_usage = usage[np.isfinite(years)].mean() / np.nanmean(np.exp(-history.decline * years))
        decline = Decline(history.decline, float(new_usage))
    own = replace(renewals, unit=np.searchsorted(active, renewals.unit))
    changes = (plans.planned_units, plans.planned_usage) if plans else ((), ())
    run = stretches(
        history.units.end[active],
        usage,
        horizon,
        own,
        *changes,
        decline,
        None if until is None else until[active],
    )
    return replace(run, unit=np.where(run.unit < 0, -1, active[run.unit]))


def turnover_of(
    fleets: pl.DataFrame, units: pl.DataFrame, plans: Callable[[str], Plans]
) -> dict[str, Turnover]:
    """As set, or else as lately, for each fleet with units. A retirement counts only if another unit came."""
    spans = fleets.select("fleet", first="watched_from", last="watched_until", usual_usage="annual_usage")
    since = pl.max_horizontal("first", pl.col("last") - pl.duration(days=_TURNOVER_DAYS))
    # Off the roster, a first record in the fleet's first year is not an arrival.
    settled = pl.col("first") + pl.duration(days=pl.when("on_roster").then(0).otherwise(365))
    days = (pl.col("watched_until") - pl.max_horizontal(since, "watched_from")).dt.total_days().clip(0)
    left = pl.col("in_service_date").is_not_null() & ~pl.col("is_active")
    served = (pl.col("watched_until") - pl.col("in_service_date")).dt.total_days().filter(left)
    served, worn = (
        (each.quantile(0.75) - each.quantile(0.25)) / each.median()
        for each in (served, pl.col("end_age").filter(left))
    )
    gone = (~pl.col("is_active") & (pl.col("watched_until") > since)).sum()
    # Nor is that of a unit whose meter shows that it is old.
    is_new = pl.col("on_roster") | (pl.col("start_age") <= _NEW_YEARS * pl.col("usual_usage")).fill_null(True)
    came = (is_new & (pl.col("watched_from") > pl.max_horizontal(since, settled))).sum()
    measured = (
        units.join(spans, on="fleet")
        .group_by("fleet")
        .agg(
            share=(pl.min_horizontal(gone, came) / (days.sum() / DAYS_PER_YEAR).clip(1)).clip(0, 1),
            is_by_years=(served < worn).fill_null(False),
        )
    )
    return {
        fleet: Turnover(share if (stated := plans(fleet).turnover) is None else stated, is_by_years)
        for fleet, share, is_by_years in measured.rows()
    }
