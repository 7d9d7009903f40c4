"""A series' failures over any stretches of age: by its pieces' lives, its rate model or its process."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from models.arrays import Floats, ratio
from models.distributions import distribution
from models.forecast.ageing import Stretches, area_between, expected_between
from models.forecast.renewal import Renewing
from models.reliability.process import Process
from transforms.forecast.index import Runs
from transforms.forecast.turnover import Future


@dataclass(frozen=True, slots=True)
class Known:
    """By series: the units' frailties, the pieces now fitted, and the rate model's curve and factors."""

    frailties: Runs
    pieces: Runs
    curves: Runs
    factors: Runs


def failures_of(
    fit: dict[str, Any], future: Future, known: Known, fleet: dict[str, Any]
) -> Callable[[Stretches], Floats]:
    """The failures in any stretches: from the components' own ages if they renew, else from the units'."""
    s, frails, fitted, oldest = fit["s"], known.frailties, known.pieces, fleet["oldest"]
    if fit["life"]:
        life = distribution(fit["life"], fit["life_shape"], fit["life_scale"])
        renewing = Renewing(life, fitted.of(s, "place").astype(np.int64), fitted.of(s, "age"), future.ages)
        return lambda years: renewing.expected(years) * max(fit["failures"] / fit["failed"], 1)
    if known.curves.of(s, "age").size:
        return _by_rate_model(fit, future, known, is_recorded=fleet["is_warranty_recorded"] is not False)
    if not fit["model"]:
        return no_failures
    process, frailty = Process.from_row(fit), np.ones(len(future.ages) + 1)  # the last is for new units
    frailty[frails.of(s, "place").astype(np.int64)] = frails.of(s, "frailty")
    return lambda years: expected_between(process, years.start, years.end, oldest) * frailty[years.unit]


def _by_rate_model(
    fit: dict[str, Any], future: Future, known: Known, *, is_recorded: bool
) -> Callable[[Stretches], Floats]:
    s, factor = fit["s"], np.ones(len(future.ages) + 1)  # the last is for new units
    factor[known.factors.of(s, "place").astype(np.int64)] = known.factors.of(s, "factor")

    def failures(years: Stretches) -> Floats:
        years = years if is_recorded else years.after(future.covered)
        usual = area_between(known.curves.of(s, "age"), known.curves.of(s, "rate"), years.start, years.end)
        pace = ratio(years.end - years.start, years.duration * (fit["usual_pace"] or 1))
        return np.asarray(usual * factor[years.unit] * np.where(pace > 0, pace, 1) ** fit["pace_power"])

    return failures


def no_failures(years: Stretches) -> Floats:
    return np.zeros(len(years.unit))
