"""What a policy is worth in spares: the cheapest stock that gives the same availability without it."""

from dataclasses import dataclass

import numpy as np

from models.cannibalization.measures import Estimate, Outcome, estimate, ratio_samples
from models.cannibalization.pipeline import Floats, Pipeline, expected_backorders, stockout_chance
from models.cannibalization.scenario import Policy, Scenario
from models.cannibalization.study import FEW_STOCKOUTS, Study

_MOST_UNPRICED = 0.1  # of the backorders


@dataclass(frozen=True, slots=True)
class Worth:
    """`money` buys `pieces` of each part. Either is None, with a reason, where it cannot be found."""

    units_gained: Estimate
    money: Estimate | None
    pieces: Floats | None
    reason: str | None = None


def worth_in_spares(study: Study, policy: Policy, *, fleet: Scenario | None = None) -> Worth:
    """The outlay on spares that would give `none` the availability of `policy`.

    The simulation says what share of the waiting for parts must go. Pieces are then bought in order of
    Poisson backorders removed per unit of money, the last one in part. The interval carries over the
    simulation's. If the study is of a scale model, `fleet` is the scenario that it stands for.
    """
    if "none" not in study.outcomes or policy not in study.outcomes:
        raise ValueError(f"`policies` must include `none` and `{policy}`")
    fleet, units = fleet or study.scenario, study.scenario.units
    base, other = study.outcomes["none"], study.outcomes[policy]
    gained = estimate((other.samples["availability"] - base.samples["availability"]) * fleet.units)
    if not other.samples["cannibalizations"].any():
        nothing = np.zeros(len(fleet.parts))
        return Worth(gained, estimate(base.samples["sorties"] * 0), nothing, "No part was ever taken.")
    if study.stockouts_seen < FEW_STOCKOUTS:
        return Worth(gained, None, None, "Parts ran out too seldom in the simulation to price the gain.")
    sorties = base.samples["sorties"].mean()
    pipeline = Pipeline.of(fleet, sorties / study.scenario.measured_hours * fleet.units / units)
    prices = np.array([np.nan if part.unit_price is None else part.unit_price for part in fleet.parts])
    if pipeline.backorders[np.isnan(prices)].sum() > _MOST_UNPRICED * pipeline.backorders.sum():
        return Worth(gained, None, None, "Parts that run out have no price. Give their `unit_price`.")
    growth = other.samples["sorties"].mean() / sorties if sorties else 1.0
    return _priced(gained, _waiting_left(base, other, units, growth), _Purchases(pipeline, prices, growth))


def _waiting_left(base: Outcome, other: Outcome, units: int, growth: float) -> Estimate:
    """The share of its NORS units that `none` may keep, and still be as available as the other policy.

    It would then fly as much as the other does, so the rest of its downtime would grow in step.
    """
    waiting = base.samples["nors_units"]
    at_work = units * (1 - base.samples["availability"]) - waiting
    return estimate(ratio_samples(units * (1 - other.samples["availability"]) - at_work * growth, waiting))


class _Purchases:
    """Every piece that is worth buying, the best value first."""

    def __init__(self, pipeline: Pipeline, prices: Floats, growth: float) -> None:
        in_transit, stock = pipeline.in_transit * growth, pipeline.stock
        useful = np.maximum(np.ceil(in_transit + 7 * np.sqrt(in_transit) + 5 - stock), 1)
        counts = np.where(np.isnan(prices), 0, useful).astype(np.int64)
        parts = np.repeat(np.arange(stock.size), counts)
        nth = np.arange(parts.size) - np.repeat(np.cumsum(counts) - counts, counts) + 1
        removed = stockout_chance(in_transit[parts], stock[parts] + nth)
        order = np.argsort(-removed / np.maximum(prices[parts], 1e-12), kind="stable")
        self._kinds, self._parts = stock.size, parts[order]
        self._removed = np.concatenate([[0], np.cumsum(removed[order])])
        self._spent = np.concatenate([[0], np.cumsum(prices[self._parts])])
        self._before = float(pipeline.backorders.sum())
        self._grown = float(expected_backorders(in_transit, stock).sum())

    def money(self, left: float) -> float | None:
        """What it costs to leave only this share of the backorders; None if no stock does."""
        needed = self._needed(left)
        return float(np.interp(needed, self._removed, self._spent)) if needed < self._removed[-1] else None

    def pieces(self, left: float) -> Floats:
        bought = np.searchsorted(self._removed, self._needed(left))
        return np.bincount(self._parts[:bought], minlength=self._kinds).astype(float)

    def _needed(self, left: float) -> float:
        return self._grown - left * self._before


def _priced(gained: Estimate, left: Estimate, purchases: _Purchases) -> Worth:
    money = purchases.money(left.mean) if gained.mean > 0 else 0.0
    if money is None:
        return Worth(gained, None, None, "No stock of the priced parts would give the same availability.")
    pieces = purchases.pieces(left.mean) * (money > 0)
    if left.lower is None or left.upper is None or gained.lower is None or gained.upper is None:
        return Worth(gained, Estimate(money, None, None), pieces, "One replication gives no interval.")
    lower = purchases.money(left.upper) if gained.lower > 0 else 0.0
    upper = purchases.money(left.lower) if gained.upper > 0 else 0.0
    reason = None
    if gained.upper < 0:
        reason = "The swaps cost more availability than they give."
    elif gained.lower <= 0:
        reason = "The gain cannot be told from zero."
    elif upper is None:
        reason = "The gain may be more than any stock would give, so the worth has no upper end."
    return Worth(gained, Estimate(money, lower, upper), pieces, reason)
