"""What a fleet's model says of its years ahead, and why it may have nothing to say."""

from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Floats, floats
from models.forecast.ageing import Renewals, Stretches
from models.history.history import History
from models.history.records import OTHER
from models.rates.model import FleetModel, Prediction
from models.units import DAYS_PER_YEAR, YEAR
from transforms.forecast.turnover import Plans, present_usage, years_run

SLACK_DAYS = 31  # a fleet's first and last records seldom fall on the first and last day
_ROSTERED = 0.9  # of a fleet's units, for their number to be believed
_SHORTEST_YEARS = 0.9 / YEAR


@dataclass(frozen=True, slots=True)
class Ahead:
    """The stretches that a fleet will run by year, and what they will bring."""

    years: Stretches
    made: Prediction


def is_rostered(history: History) -> bool:
    return bool(history.units.on_roster.mean() >= _ROSTERED)


def is_backtested(history: History) -> bool:
    """Whether there is a year to learn from and one to check."""
    return bool(history.cells.lengths.sum() >= 2 - SLACK_DAYS / DAYS_PER_YEAR)


def obstacle(model: FleetModel) -> str | None:
    """Why the fleet can have no forecast by year."""
    history, is_dated = model.history, model.history.cells.edges.size > 0
    if not history.units.is_active.any():
        if not is_dated:
            return "No unit is in service at the end of the records."
        return (
            None
            if is_rostered(history)
            else (
                "Every unit has been silent for `retire_after_days`, and the records cannot tell a disbanded "
                "fleet from a missing export. Add its later exports, or a roster."
            )
        )
    if not is_dated and not history.usage:
        return "The records have ages and no dates, so a year's usage is unknown. Set `annual_usage`."
    is_short = is_dated and history.cells.lengths.sum() < _SHORTEST_YEARS
    if is_short or not history.usage or not (history.exposure + history.preventive.exposure).any():
        return "Under a month, or no usage past `burn_in`, was watched. That gives no rate: add more records."
    return None if model.converged else "The model of the fleet did not converge."


def ahead(
    model: FleetModel,
    horizon: int,
    renewals: Renewals,
    plans: Plans | None = None,
    until: Floats | None = None,
) -> Ahead:
    """Tonight's forecast and each of the backtest's are this. The fleet must have no `obstacle`."""
    years = years_run(model.history, horizon, renewals, plans, until)
    return Ahead(years, model.predict(years, in_detail=True))


def next_year_by_unit(model: FleetModel) -> tuple[Floats, Floats]:
    """The failures, and the corrective and preventive cost, of each unit in service if it is kept."""
    history, active = model.history, np.flatnonzero(model.history.units.is_active)
    usage = np.nan_to_num(present_usage(history)[active])
    made = model.predict(Stretches.apart(active, history.units.end[active], usage))
    return made.failures.mean, floats(sum(each.mean for each in made.cost[:OTHER]))


def shared_out(total: float, weights: Floats) -> Floats:
    """By the weights, or else equally."""
    return floats(
        total * weights / weights.sum() if weights.sum() > 0 else np.full(len(weights), total) / len(weights)
    )


def present_rates(model: FleetModel) -> Floats:
    """Failures per unit of usage at the ages that the units have reached, by component and then in all."""
    units, span = model.history.units, model.terms.oldest * 1e-3
    each = Stretches.apart(np.arange(len(units.end)), units.end, np.full(len(units.end), span), 1.0, 0.0)
    made = model.predict(replace(each, period=0 * each.period, periods=1), in_detail=True)
    return np.append(made.component_failures[:-1], made.failures.mean) / (span * len(units.end))
