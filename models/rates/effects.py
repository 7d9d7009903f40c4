"""What a fleet's model says of its groups, of steps in its level, and of age."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtr, stdtrit

from models.arrays import Floats, floats
from models.history.history import History
from models.history.records import CORRECTIVE, PREVENTIVE
from models.rates.fitting import BUSY
from models.rates.model import FleetModel, Prediction
from models.rates.rate import Rate
from models.rates.shrinkage import JUMP
from models.rates.terms import BOUGHT, Factor, Terms
from models.units import DAYS_PER_YEAR

_FEWEST_UNITS = 3
_CLEAR = 3.0  # standard errors, for what was looked for in many places


@dataclass(frozen=True, slots=True)
class Ratio:
    """With its 95% interval. `score` is its log in standard errors."""

    value: float
    lower: float
    upper: float
    score: float

    @property
    def is_proven(self) -> bool:
        return not self.lower <= 1 <= self.upper


@dataclass(frozen=True, slots=True)
class GroupEffect:
    attribute: str
    value: str
    units: int
    is_reference: bool
    ratio: Ratio


@dataclass(frozen=True, slots=True)
class AgeEffect:
    """`ratio` is the rate in the older half of the ages over that in the younger. `p_value` is two-sided."""

    rises: bool
    p_value: float
    ratio: float


@dataclass(frozen=True)
class Effects:
    """Of one measure: a sum of `parts`, each with its share and the rates whose product it is."""

    history: History
    terms: Terms
    parts: tuple[tuple[float, tuple[Rate, ...]], ...]
    shows_bought: bool = True  # among the groups

    @cached_property
    def groups(self) -> list[GroupEffect]:
        """Against the commonest among the units now being bought, for the columns that matter or
        were named.
        """
        return list(self._groups())

    def _groups(self) -> Iterator[GroupEffect]:
        for name, factor in self.terms.factors.items():
            if name == BOUGHT and self.shows_bought:
                yield from self._bought(factor)
            elif name in self.history.groups:
                usual, units = int(factor.mix.argmax()), np.bincount(factor.groups.code)
                ratios = [self._ratio(factor.place, row - factor.effects[usual]) for row in factor.effects]
                if factor.groups.is_named or any(each.is_proven for each in ratios):
                    for code, label in enumerate(factor.groups.labels):
                        yield GroupEffect(name, label, int(units[code]), code == usual, ratios[code])

    @cached_property
    def jumps(self) -> list[tuple[float, Ratio]]:
        """The day before each clear jump of the level, and the level after over that before."""
        place, edges, found = self.terms.places.get("level"), self.history.cells.edges, []
        sizes = np.abs(self._mean(place)) if place else np.zeros(0)
        while place and sizes.max() > JUMP / 3:
            step = int(sizes.argmax())
            near = np.abs(np.arange(len(sizes)) - step) <= 1  # a jump within a period shows on both its sides
            ratio, sizes = self._ratio(place, floats(near & (sizes > 0))), sizes * ~near
            if abs(ratio.score) > _CLEAR:
                found.append((float(edges[step + 1]), ratio))
        return sorted(found, key=lambda each: each[0])

    @property
    def steps(self) -> list[tuple[float, Ratio]]:
        """The jumps that have lasted over a year. Later ones are for the alerts."""
        return [each for each in self.jumps if self.history.cells.edges[-1] - each[0] > DAYS_PER_YEAR + 1]

    @cached_property
    def drift(self) -> float:
        """The yearly change in the log at the same age, by date and by year bought together; 0 unless it is
        clear.
        """
        level, bought = self.terms.places.get("level"), self.terms.factors.get(BOUGHT)
        if not level or not self.history.units.has_true_age.any():
            return 0.0
        contrast = np.zeros(len(self.terms.prior.mean))
        contrast[level] = (np.abs(self._mean(level)) <= JUMP / 3) / self.history.cells.lengths.sum()
        if bought:
            years = int(bought.groups.labels[-1]) - int(bought.groups.labels[0])
            contrast[bought.place] = (np.abs(self._mean(bought.place)) <= JUMP / 3) / years
        ratio = self._ratio(slice(None), contrast)
        return float(np.log(ratio.value)) * (abs(ratio.score) > _CLEAR)

    def has_pace(self) -> bool:
        place = self.terms.places.get("pace")
        return bool(place and self._ratio(place, np.ones(1)).is_proven)

    def age_effect(self) -> AgeEffect | None:
        """Wald's test of the line through the log of the first rate, over the ages watched."""
        rate, terms, cells = self.parts[0][1][0], self.terms, self.history.cells
        knot, along = terms.between_knots(cells.unit, cells.age)
        exposure = self.history.exposure * terms.is_aged[cells.unit]
        if len(np.unique(cells.age[exposure > 0])) < 2:
            return None

        def by_knot(weight: Floats) -> Floats:
            size = len(rate.effects)
            return floats(
                np.bincount(knot, weight * (1 - along), size) + np.bincount(knot + 1, weight * along, size)
            )

        lean = by_knot(exposure * (cells.age - terms.usual_age))
        error = np.linalg.norm(
            lean @ terms.effects(rate.coefficients[: terms.own])[1] @ rate.root[: terms.own]
        )
        score = float(lean @ rate.effects / max(float(error), 1e-300))
        is_old = cells.age > (cells.age[exposure > 0].min() + cells.age[exposure > 0].max()) / 2
        old, young = (
            by_knot(exposure * half) @ np.exp(rate.effects) / max(float(exposure @ half), 1e-300)
            for half in (is_old, ~is_old)
        )
        return AgeEffect(score > 0, float(2 * stdtr(self._freedom, -abs(score))), float(old / young))

    @property
    def _freedom(self) -> int:
        return max(len(self.history.bought) - 1, 1)

    def _bought(self, factor: Factor) -> Iterator[GroupEffect]:
        """The units on either side of the largest step between two years of purchase, if they
        clearly differ.
        """
        first = int(np.abs(self._mean(factor.place)).argmax()) + 1
        units = np.bincount(factor.groups.code)
        before, since = (
            units * side / (units @ side)
            for side in (np.arange(len(units)) < first, np.arange(len(units)) >= first)
        )
        ratio, year = (
            self._ratio(factor.place, (before - since) @ factor.effects),
            factor.groups.labels[first],
        )
        if abs(ratio.score) > _CLEAR:
            yield GroupEffect(BOUGHT, f"before {year}", int(units[:first].sum()), False, ratio)
            yield GroupEffect(BOUGHT, f"from {year}", int(units[first:].sum()), True, Ratio(1, 1, 1, 0))

    def _mean(self, place: slice) -> Floats:
        return floats(sum(share * rate.coefficients[place] for share, rates in self.parts for rate in rates))

    def _ratio(self, place: slice, contrast: Floats) -> Ratio:
        values = floats(
            [
                share * np.exp(sum(contrast @ rate.coefficients[place] for rate in rates))
                for share, rates in self.parts
            ]
        )
        variances = [
            sum(np.sum((contrast @ rate.root[place]) ** 2) for rate in rates) for _, rates in self.parts
        ]
        value, error = float(values.sum()), float(np.sqrt(values**2 @ variances) / values.sum())
        if not error:
            return Ratio(1, 1, 1, 0)
        reach = float(np.exp(min(stdtrit(self._freedom, 0.975) * error, 100)))
        return Ratio(value, value / reach, value * reach, float(np.log(value)) / error)


def failure_effects(model: FleetModel) -> Iterator[tuple[int, Effects]]:
    """Of the whole unit, as −1, and of each component that is busy enough to have a rate of its own."""
    history, named = model.history, len(model.history.components)
    if model.whole and history.failures.sum() >= BUSY and len(history.bought) >= _FEWEST_UNITS:
        yield -1, Effects(history, model.terms, ((1.0, (model.whole,)),))
        for series in model.series:
            component = int(series.components[0])
            if (
                len(series.components) == 1
                and component < named
                and model.components.failures[component] >= BUSY
            ):
                yield component, Effects(history, model.terms, ((1.0, (series.rate,)),))


def cost_effects(model: FleetModel) -> Effects | None:
    """Of corrective and preventive cost together."""
    history = model.history
    parts: list[tuple[float, tuple[Rate, ...]]] = []
    if model.whole and model.size:
        parts.append((float(history.repairs.cost.sum()), (model.whole, model.size)))
    if model.preventive:
        parts.append((float(history.preventive.by_cell.sum()), (model.preventive.rate,)))
    total = sum(cost for cost, _ in parts if cost > 0)
    if not total or history.mix.priced[: PREVENTIVE + 1].sum() < BUSY or len(history.bought) < _FEWEST_UNITS:
        return None
    return Effects(history, model.terms, tuple((cost / total, rates) for cost, rates in parts if cost > 0))


def change_since(model: FleetModel, rate: Rate, day: float) -> float:
    """The log of today's level over that of the period before this day's."""
    place, period = model.terms.places.get("level"), model.history.cells.period_of(floats([day]))[0]
    return float(rate.coefficients[place][max(period - 1, 0) :].sum()) if place else 0.0


def cost_seasons(model: FleetModel, made: Prediction, kind: int) -> Floats | None:
    """Each of the next 12 months' cost over the year's. None without dates, or without that cost."""
    if kind == CORRECTIVE:
        parts = [
            (cost.mean[0], (each.rate, each.size))
            for each, (_, cost) in zip(model.series, made.series, strict=True)
        ]
    else:
        parts = [
            (1.0, (work.rate, None))
            for work in [model.preventive if kind == PREVENTIVE else model.other]
            if work
        ]
    if "season" not in model.terms.places or not sum(cost for cost, _ in parts) > 0:
        return None
    months = floats(
        [model.terms.seasons(floats(sum(rate.coefficients for rate in rates if rate))) for _, rates in parts]
    )
    return floats(np.average(months, axis=0, weights=[cost for cost, _ in parts]))
