"""What each forecast rests on and allows for, in words."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from models.history.history import History
from models.rates.effects import change_since
from models.rates.model import FleetModel
from models.units import DAYS_PER_YEAR
from models.wording import counted, whole
from transforms.findings import Finding
from transforms.forecast.ahead import Ahead, is_backtested, is_rostered
from transforms.forecast.turnover import Plans, Turnover
from transforms.frames import float_column
from warehouse.tables.names import ALL

_UNPRICED_SHARE = 0.05
_SIZE_YEARS = 3  # over which a fleet's growth is measured
_NOTABLE_GROWTH, _NOTABLE_UNITS = 0.04, 4  # a year, and in all


def basis(history: History, *, is_silent: bool) -> str:
    if not history.units.is_active.any():
        return "Every unit is retired."
    said = ["This is the fleet's model, with its uncertainty and the way that its level has wandered."]
    if not is_backtested(history):
        why = (
            "There is too little history for a backtest"
            if history.cells.edges.size
            else "With no dates there is no backtest"
        )
        said = [f"{why}, so this is the fitted process with its parameter uncertainty."]
    if is_silent:
        said.append(
            "Its records have stopped: this assumes that it is still in service, and the range reaches 0."
        )
    if not history.units.has_true_age.any():
        said.append("True ages are unknown, so the later years are rough.")
    return " ".join(said)


def no_forecast(fleet: str, history: History, why_not: str) -> Iterator[Finding]:
    if history.units.is_active.any():
        yield Finding("no_forecast", f"There is no forecast by year. {why_not}", fleet)


def forecast_findings(
    fleet: str, model: FleetModel, usual: Ahead, plans: Plans, turnover: Turnover, alerts: pl.DataFrame
) -> Iterator[Finding]:
    history = model.history
    if not history.units.is_active.any():
        return
    if plans.horizon_years > 1 and plans.turnover is None:
        course = f"replaces {turnover.share:.1%} of the units a year, oldest first, as lately"
        message = f"The forecast of failures {course if turnover.share else 'lets every unit age on'}."
        yield Finding("forecast_turnover", f"{message} Set `turnover` to change that.", fleet)
    if history.mix.priced.any() and history.mix.unpriced > _UNPRICED_SHARE:
        message = (
            f"{history.mix.unpriced:.0%} of the recent order lines have no cost. The cost forecast counts "
            "them as free, so it is too low unless their cost is on other lines. Add `total_cost`."
        )
        yield Finding("forecast_unpriced_work", message, fleet, severity="warning")
    if history.mix.priced.any() and history.cover and history.cover.hides_cost:
        message = (
            "Every repair so far was free under the warranty, so the records do not say what one will cost "
            "after it. The cost forecast leaves those repairs out, and is too low from then on."
        )
        yield Finding("warranty_hides_cost", message, fleet, severity="warning")
    yield from _late(fleet, history)
    if alerts.height:
        yield from _alerted(fleet, model, usual, alerts)
    if history.cells.edges.size and is_rostered(history) and not plans.planned_units:
        yield from _size(fleet, history)


def _late(fleet: str, history: History) -> Iterator[Finding]:
    late = history.paperwork
    lags = [f"about {late.unentered:.0%} of the last month's orders seem not to be entered yet"] * bool(
        late.unentered
    )
    lags += [f"about {late.uninvoiced:.0%} of the last month's orders seem to await their cost"] * bool(
        late.uninvoiced
    )
    if lags:
        message = (
            f"The latest records look incomplete: {', and '.join(lags)}. The forecast allows for "
            f"{_amounts(late.failures, late.cost)} still to be booked, which the actuals lack. If the "
            "fall is real, the forecast is too high. For complete records, use an earlier `--as-of`."
        )
        yield Finding("records_late", message, fleet, amount=late.cost or None)


def _alerted(fleet: str, model: FleetModel, usual: Ahead, alerts: pl.DataFrame) -> Iterator[Finding]:
    """How far the level of the alerted series has moved since, and so next year's figures with it."""
    since = dict(zip(alerts["component"], float_column(alerts, "change_date").tolist(), strict=True))
    names, failures, cost = (*model.history.components, ALL), 0.0, 0.0
    for series, (counts, costs) in zip(model.series, usual.made.series, strict=True):
        if days := [
            since[name] for name in {ALL, *(names[each] for each in series.components)} & since.keys()
        ]:
            added = -np.expm1(-change_since(model, series.rate, min(days)))
            failures, cost = failures + added * counts.mean[0] * model.overlap, cost + added * costs.mean[0]
    if abs(failures) >= 1:
        message = (
            "The forecast takes the change in `results.alerts` to last. That makes next year "
            f"{'higher' if failures > 0 else 'lower'} by {_amounts(failures, cost)}. If its cause has been "
            "dealt with, leave that out."
        )
        yield Finding("forecast_follows_alert", message, fleet, amount=float(abs(cost)) or None)


def _size(fleet: str, history: History) -> Iterator[Finding]:
    """Only a roster shows it: without one, units that left in the last year still seem to be there."""
    units, days = history.units, history.cells.edges[-1] - np.arange(_SIZE_YEARS, -1, -1) * DAYS_PER_YEAR
    is_there = (units.first[:, None] <= days) & (units.is_active[:, None] | (units.last[:, None] > days))
    size = np.trim_zeros(is_there.sum(axis=0), "f")
    years, steps = len(size) - 1, np.diff(size)
    if years < 2:
        return
    step = (size[-1] - size[0]) / years
    is_notable = abs(step) >= max(_NOTABLE_GROWTH * size.mean(), _NOTABLE_UNITS / years)
    if is_notable and (steps * step >= 0).all() and np.count_nonzero(steps) >= 2 and steps[-1]:
        plan = np.maximum(size[-1] + step * (np.arange(years) + 0.5), 0).round().astype(int)
        message = (
            f"The fleet has {'grown' if step > 0 else 'shrunk'} from {size[0]:,} to "
            f"{counted(int(size[-1]), 'unit')} in {years} years, but the forecast keeps it at today's "
            f"size. To carry that on for as long again, set `planned_units = {plan.tolist()}`."
        )
        yield Finding(
            "fleet_size_changing", message, fleet, share=min(abs(float(plan.mean() / size[-1]) - 1), 1)
        )


def _amounts(failures: float, cost: float) -> str:
    count, money = counted(round(abs(failures)), "failure"), f"a cost of {whole(abs(cost))}"
    return count if not cost else f"{count} and {money}" if abs(failures) >= 0.5 else money
