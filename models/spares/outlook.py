"""What was foreseen of each part's demand at some date, and the lines that then came."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from models.arrays import Floats, Ints, ratio, sums
from models.spares.distribution import Sizes
from models.spares.rates import Rates, joined
from models.spares.replay import Lines
from models.units import YEAR


@dataclass(frozen=True, slots=True)
class Outlook:
    """`season` is by part and month ahead. `lines` has no months for a part that cannot be replayed."""

    rates: Rates
    season: Floats
    lines: Lines

    @classmethod
    def level(cls, rates: Rates) -> Self:
        """With no season, and nothing to replay."""
        return cls(rates, np.ones((len(rates.rate), YEAR)), Lines.none(len(rates.rate)))

    @classmethod
    def unknown(cls, parts: int) -> Self:
        nothing = np.zeros(parts)
        return cls.level(Rates(nothing, nothing + 1, nothing, nothing, Sizes.single(parts)))

    @classmethod
    def joined(cls, groups: Sequence[Self]) -> Self:
        """The parts of several groups, one after another."""
        offsets = np.cumsum([0, *(len(group.season) for group in groups)])
        lines = Lines(
            np.concatenate([g.lines.part + offset for g, offset in zip(groups, offsets, strict=False)]),
            np.concatenate([group.lines.time for group in groups]),
            np.concatenate([group.lines.quantity for group in groups]),
            np.concatenate([group.lines.months for group in groups]),
        )
        return cls(joined([g.rates for g in groups]), np.vstack([g.season for g in groups]), lines)

    def of(self, parts: Ints) -> Self:
        return type(self)(self.rates.of(parts), self.season[parts], self.lines.of(parts))

    def with_rates(self, parts: Ints, rates: Rates, season: Floats) -> Self:
        """These parts' rates and seasons replaced."""
        source = np.arange(len(self.season))
        source[parts] = len(source) + np.arange(len(parts))
        return type(self)(
            joined([self.rates, rates]).of(source), np.vstack([self.season, season])[source], self.lines
        )

    def merged(self, into: Ints, parts: int) -> Self:
        """Several fleets' demands for a part as one. The lines keep their order."""
        rates, months = self.rates.merged(into, parts), np.zeros(parts)
        share = ratio(self.rates.rate, rates.rate[into])
        np.maximum.at(months, into, self.lines.months)
        lines = Lines(into[self.lines.part], self.lines.time, self.lines.quantity, months)
        return type(self)(rates, 1 + sums(into, share[:, None] * (self.season - 1), parts), lines)
