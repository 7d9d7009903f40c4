"""The tables of failures and repair cost by year of service, and of the two replacement rules."""

import numpy as np
import polars as pl

from models.distributions import Floats
from models.reliability.diagnostics import Description
from models.reliability.poisson import NO_EXPOSURE
from models.reliability.segments import Flags, Ints, Texts, edges, first_that, is_blank, running, runs, total
from models.reliability.selection import RENEWAL, Selection
from models.reliability.service_years import replacement_year, with_intervals, yearly_failures
from transforms.reliability.series import Batch, numbers
from warehouse.tables.names import ALL

_NO_COSTS = "No failure has a recorded cost."
_NO_PRICE = "It has no price: set `acquisition_cost` for the unit, or `component_prices` for a component."


@np.errstate(all="ignore")
def service_tables(
    batch: Batch, selection: Selection, description: Description
) -> tuple[pl.DataFrame, pl.DataFrame]:
    records, usage = batch.tested, batch.number("annual_usage")
    missing = _why_no_years(batch, selection)
    years = np.where(is_blank(missing), batch.number("horizon_years"), 0).astype(np.intp)
    series = np.arange(records.size).repeat(years)
    bounds, failures = edges(series, records.size), np.empty(len(series))
    for process, part, annual in zip(description.processes, runs(bounds), usage.tolist(), strict=True):
        if process is not None and part.stop > part.start:
            failures[part] = yearly_failures(process, annual, part.stop - part.start)
    year, model = np.arange(len(series)) - bounds[series] + 1, selection.chosen[series]
    start, end = (year - 1) * usage[series], year * usage[series]
    estimate = with_intervals(description.fits, model, series, start, end, failures)
    cost, price = _mean_cost(batch), _price(batch)
    share = failures * (cost / price)[series]
    is_outside = (start < records.youngest[series]) | (end > records.oldest[series])
    no_share = first_that(records.size, (np.isnan(cost), _NO_COSTS), (np.isnan(price), _NO_PRICE))
    reason = first_that(
        len(series),
        (~np.isfinite(failures), "The fitted curve grows beyond any number by this age."),
        (model == RENEWAL, "A renewal process gives no interval by year."),
    )
    table = batch.table(
        series,
        year=year,
        end_age=end,
        failures=failures,
        failures_lower=estimate.lower,
        failures_upper=estimate.upper,
        cumulative_failures=running(failures, runs(bounds)),
        repair_cost=failures * cost[series],
        cost_share=share,
        is_extrapolated=is_outside,
        reason=_either(no_share[series], reason),
    )
    by_cost = _rule(batch, "cost_share", share, bounds, is_outside, _either(missing, no_share))
    by_count = _rule(batch, "failures", failures, bounds, is_outside, missing)
    return table, pl.concat([by_cost.with_columns(price=price), by_count], how="diagonal")


def _why_no_years(batch: Batch, selection: Selection) -> Texts:
    return first_that(
        batch.tested.size,
        (selection.chosen < 0, NO_EXPOSURE),
        (~batch.keys["has_true_age"].to_numpy(), "The units' true ages are unknown: give `in_service_date`."),
        (~(batch.number("annual_usage") > 0), "A year's usage is unknown: set `annual_usage`."),
    )


def _either(first: Texts, second: Texts) -> Texts:
    return np.where(is_blank(first), second, first)


def _mean_cost(batch: Batch, among: Flags | bool = True) -> Floats:
    cost, series, size = numbers(batch.failures["cost"]), batch.tested.series, batch.tested.size
    known = np.isfinite(cost) & among
    return total(series[known], cost[known], size) / np.bincount(series[known], minlength=size)


def _price(batch: Batch) -> Floats:
    """The unit's price, or a component's by the settings, else the mean cost of replacing it."""
    keys = batch.keys.with_columns(replaced=_mean_cost(batch, batch.failures["is_replacement"].to_numpy()))
    component = pl.coalesce("component_price", "replaced")
    price = numbers(
        keys.select(pl.when(component=ALL).then("acquisition_cost").otherwise(component)).to_series()
    )
    return np.where(price > 0, price, np.nan)


def _rule(
    batch: Batch, rule: str, yearly: Floats, bounds: Ints, is_outside: Flags, missing: Texts
) -> pl.DataFrame:
    setting, parts = f"replace_at_{rule}", runs(bounds)
    threshold, has_years = batch.number(setting), np.diff(bounds) > 0
    year = np.zeros(len(parts), dtype=np.intp)
    for at in has_years.nonzero()[0].tolist():
        year[at] = replacement_year(yearly[parts[at]], threshold[at]) or 0
    reason = first_that(
        len(parts),
        (
            year > 0,
            "A rule of thumb; results.replacement_policies and results.economic_life weigh the costs.",
        ),
        (
            np.append(yearly, 0)[bounds[:-1]] >= threshold,
            f"Even a new one reaches the threshold: raise `{setting}`.",
        ),
        (year == 0, "The threshold is not reached within `horizon_years`."),
    )
    outside = np.append(is_outside, False)[bounds[:-1] + year - 1]
    return batch.table(
        rule=rule,
        threshold=threshold,
        year=np.where(year > 0, year, np.nan),
        is_extrapolated=np.where(year > 0, outside.astype(object), np.array(None)),
        reason=_either(missing, reason),
    )
