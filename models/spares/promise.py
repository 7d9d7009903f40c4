"""Keeps the promised fill honest, by what such promises came to in the store's own last year."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit, logit

from models.arrays import Floats
from models.spares.levels import Chooser, Goal
from models.spares.outlook import Outlook
from models.spares.policy import Terms
from models.spares.replay import Lines, Outcome, Replay
from models.spares.steady import held_still

_LADDER = expit(np.linspace(logit(0.3), logit(0.999), 21))
_MODEL_WORTH = 200  # lines, at which the replay and the model weigh the same
_FURTHEST = 2.0  # in log odds; past it, a store would buy anything to make up for one odd year


@dataclass(frozen=True, slots=True)
class Correction:
    """Fills that the model expected, and what they came to. With none, the model is believed."""

    expected: Floats
    achieved: Floats

    @classmethod
    def none(cls) -> Self:
        return cls(np.array([0.5]), np.array([0.5]))

    def aim(self, target: float) -> float:
        """The fill to expect of the model, in order to get the target."""
        expected, achieved = (logit(np.clip(v, 1e-6, 1 - 1e-6)) for v in (self.expected, self.achieved))
        shift = np.interp(logit(target), achieved, expected - achieved)
        return float(expit(logit(target) + np.clip(shift, -_FURTHEST, _FURTHEST)))


class Year:
    """A past year of a store: the levels that could have been set as it began, and how any would fare."""

    def __init__(self, outlook: Outlook, terms: Terms) -> None:
        self._chooser, self._terms, self._all = Chooser(outlook, terms), terms, outlook.lines
        self._lines = outlook.lines.where(outlook.lines.time >= 0)
        self._replay = self._replay_of(self._lines)
        choices = {self._chooser.fill(choice): choice for choice in map(self._chooser.filling, _LADDER)}
        self._expected = np.array(sorted(choices))
        self.ladder = [self.outcome(*self._chooser.levels(choices[fill])) for fill in self._expected]

    def correction(self) -> Correction:
        filled = np.array([outcome.is_filled.sum() for outcome in self.ladder])
        achieved = (filled + _MODEL_WORTH * self._expected) / (len(self._lines.part) + _MODEL_WORTH)
        return Correction(self._expected, np.maximum.accumulate(achieved))

    def levels(self, goal: Goal, known: Correction) -> tuple[Floats, Floats]:
        return self._chooser.levels(self._chooser.choose(goal, known.aim))

    def outcome(self, low: Floats, high: Floats) -> Outcome:
        found = self._replay.run(low, high)
        return Outcome(found.is_filled[: len(self._lines.part)], found.stock, found.orders)

    def settled(self, low: Floats, high: Floats) -> Outcome:
        """With the rule already at work through the year before, rather than starting on full shelves."""
        found = self._replay_of(self._all).run(low, high)
        return Outcome(found.is_filled[: len(self._all.part)][self._all.time >= 0], found.stock, found.orders)

    def _replay_of(self, lines: Lines) -> Replay:
        return Replay(lines.with_reviews(self._chooser.seasonal), self._terms)


@dataclass(frozen=True, slots=True)
class Trial:
    """The last year under each rule, from full shelves and settled, and under levels for ever more fill."""

    rules: dict[str, tuple[Outcome, Outcome]]
    ladder: list[Outcome]


@dataclass(frozen=True, slots=True)
class Plan:
    """By part: tonight's levels, and the share of lines and the mean shelf that the model expects of them."""

    low: Floats
    high: Floats
    fill: Floats
    stock: Floats
    trial: Trial | None


def plan_store(
    outlooks: list[Outlook],
    terms: Terms,
    goal: Goal,
    present: tuple[Floats, Floats],
    published: tuple[Floats, Floats] | None = None,
) -> Plan:
    """`outlooks` are tonight's, then those of earlier years, latest first. `present` is NaN where unknown.

    Each year's levels are corrected by the year before it alone, so the trial is not scored on its own fit.
    """
    correction, trial = Correction.none(), None
    for outlook in reversed(outlooks[1:]):
        if (outlook.lines.time >= 0).any():
            year = Year(outlook, terms)
            if outlook is outlooks[1]:
                trial = _trial(year, year.levels(goal, correction), present)
            correction = year.correction()
    chooser = Chooser(outlooks[0], terms)
    choice = chooser.choose(goal, correction.aim)
    none = np.full(choice.size, np.nan)
    choice, low, high = held_still(chooser, choice, goal, correction.aim, published or (none, none))
    return Plan(low, high, chooser.options.fill[choice], chooser.options.stock[choice], trial)


def _trial(year: Year, ours: tuple[Floats, Floats], present: tuple[Floats, Floats]) -> Trial:
    """Parts with no present levels follow ours under both rules, so that like is compared with like."""
    rules, lacks = {"recommended": ours}, np.isnan(present[0])
    if not lacks.all():
        rules["present"] = np.where(lacks, ours[0], present[0]), np.where(lacks, ours[1], present[1])
    outcomes = {name: (year.outcome(*levels), year.settled(*levels)) for name, levels in rules.items()}
    return Trial(outcomes, year.ladder)
