"""Takes the advice that the owner has declined out of the account, and says what doing without it costs."""

from collections.abc import Callable, Sequence

import numpy as np
import polars as pl

from models.plan.keeping import annuity
from transforms.actions.values import Advice, Years
from transforms.decisions.declines import with_declines
from transforms.plan.calendar import PlanCalendar
from warehouse.tables.actions import ACTIONS
from warehouse.tables.decisions import ADVICE_DEPARTURES

_NAMES = ("action", "fleet", "component", "part_id")


def without_declined(
    advice: Sequence[Advice], standing: pl.DataFrame, years_of: Callable[[str], Years], calendar: PlanCalendar
) -> tuple[list[Advice], pl.DataFrame]:
    """The advice that is left, and the rows of `work.advice_departures`.

    One that ends costs only until then.
    """
    subjects = ACTIONS.frame({name: getattr(each, name) for name in _NAMES} for each in advice).select(_NAMES)
    declines, left, costs = with_declines(subjects, standing), [], []
    ends = np.nan_to_num(calendar.times(declines["declined_until"]), nan=np.inf)
    for each, number, end in zip(advice, declines["declined_by"], ends, strict=True):
        if number is None:
            left.append(each)
        elif (each.yearly or each.once) and each.is_worth_known:
            years = years_of(each.fleet)
            share = annuity(0, min(end, years.level[0].sum()), years.interest) / years.level[1].sum()
            saved = -years.entries(each)[:, 1].sum() * share
            costs.append(
                {
                    "number": number,
                    "fleet": each.fleet,
                    "cost": float(max(saved, 0) if each.is_optional else saved),
                }
            )
    return left, ADVICE_DEPARTURES.frame(costs)
