"""What the fleet's model says that a new unit will cost at each age, and the life that follows."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, stdtr, stdtrit

from models.arrays import Floats, floats, ratio
from models.forecast.ageing import Stretches
from models.history.records import OTHER, PREVENTIVE
from models.life.curves import Ownership, TabulatedCurve
from models.rates.model import FleetModel, Prediction
from models.rates.terms import LONGEST

_AGES = np.append(np.linspace(0, 1, 65) ** 1.5, np.geomspace(1, LONGEST, 65)[1:])  # times the oldest watched
_DRAWS = 600
_INSTANT = 1e-6  # of the oldest age


@dataclass(frozen=True, slots=True)
class NewUnit:
    """Its `curve` at the usual usage, with `draws` of its rates.

    Cost goes as the power `pace_power` of usage. At each age, preventive work and downtime have these
    `shares`.
    """

    curve: TabulatedCurve
    draws: Floats
    pace_power: float
    noise: float  # the variance that chance gives each unit of its cost
    shares: Floats

    def draws_at(self, ages: Floats) -> Floats:
        place = np.interp(ages, self.curve.ages, np.arange(len(self.curve.ages)))
        below = np.minimum(place.astype(np.int64), len(self.curve.ages) - 2)
        return floats(
            self.draws[:, below] + (place - below) * (self.draws[:, below + 1] - self.draws[:, below])
        )


def charges(prediction: Prediction, downtime_cost: float) -> Floats:
    """Corrective and preventive cost, with the price of downtime."""
    return floats(
        sum(each.mean for each in prediction.cost[:OTHER]) + downtime_cost * prediction.downtime.mean
    )


def new_unit(
    model: FleetModel,
    downtime_cost: float,
    random: np.random.Generator,
    warranty: float = 0.0,
    warranty_rate: float = 0.0,
) -> NewUnit:
    """Until the age `warranty`, which the model does not know of, the owner pays only `warranty_rate`."""
    oldest, cover = model.terms.oldest, model.history.cover
    ages, jump = oldest * _AGES, cover.new_until if cover else warranty
    if jump:
        ages = np.union1d(
            ages[abs(ages - jump) > 3 * _INSTANT * oldest], [0, max(jump - 2 * _INSTANT * oldest, 0), jump]
        )
    usage, new = model.history.usage or oldest, np.full(len(ages), -1)

    def asked(pace: float, *, in_detail: bool) -> Prediction:
        stretches = Stretches.apart(
            new, ages, np.full(len(ages), usage * pace), _INSTANT * oldest / usage / pace, 0.0
        )
        return model.predict(stretches, in_detail=in_detail)

    usual = asked(1, in_detail=True)
    rates = charges(usual, downtime_cost) / (_INSTANT * oldest)
    draws = sum(each.draws(random, _DRAWS) for each in usual.cost[:OTHER])
    if downtime_cost:
        draws += downtime_cost * usual.downtime.draws(random, _DRAWS)
    halved = charges(asked(0.5, in_detail=False), downtime_cost)[ages <= oldest].sum() / (_INSTANT * oldest)
    power = float(np.log2(rates[ages <= oldest].sum() / halved)) if halved > 0 else 0.0
    rates, draws = (
        np.where(ages < warranty, warranty_rate, each) for each in (rates, draws / (_INSTANT * oldest))
    )
    noise = float(ratio(sum(each.chance.sum() for each in usual.cost[:OTHER]), charges(usual, 0).sum()))
    parts = [usual.cost[PREVENTIVE].mean, downtime_cost * usual.downtime.mean]
    shares = ratio(parts, charges(usual, downtime_cost))
    return NewUnit(TabulatedCurve(ages, rates, jump), draws, power, noise, shares)


def life_interval(unit: NewUnit, ownership: Ownership, units: int) -> tuple[float, float]:
    """The 95% interval of the draws' lives, widened for few units.

    An end that they do not set is infinite.
    """
    ages = unit.curve.ages
    present = unit.draws * np.exp(-ownership.discount * ages)
    spent = np.cumsum((present[:, 1:] + present[:, :-1]) / 2 * np.diff(ages), axis=1)
    average = (ownership.net_price(ages[1:]) + spent) / ownership.annuity(ages[1:])
    excess = unit.draws[:, 1:] + ownership.holding_rate(ages[1:]) - average
    rises = (excess[:, :-1] <= 0) & (excess[:, 1:] > 0)
    step, rows = np.argmin(np.where(rises, average[:, 1:], np.inf), axis=1), np.arange(len(excess))
    below, above = excess[rows, step], excess[rows, step + 1]
    share = np.divide(below, below - above, out=np.zeros(len(rows)), where=rises[rows, step])
    lives = ages[step + 1] + share * np.diff(ages)[step + 1]
    lives = np.sort(np.where(rises.any(axis=1), lives, np.where(excess[:, 0] > 0, 0, np.inf)))
    outside = max(int(ndtr(stdtrit(units - 1, 0.025)) * (len(lives) + 1)) - 1, 0)
    return float(lives[outside]), float(lives[-1 - outside])


def chance_of_no_rise(unit: NewUnit, youngest: float, oldest: float, units: int) -> float:
    """That cost does not rise over the older two thirds of these ages, past any warranty."""
    ages = np.linspace(max(youngest, unit.curve.warranty, oldest / 3), oldest, 8)
    slopes = np.log(unit.draws_at(ages).clip(min=1e-300)) @ (ages - ages.mean()) / oldest
    return float(stdtr(max(units - 1, 2), -slopes.mean() / max(slopes.std(), 1e-9)))
