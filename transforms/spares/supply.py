"""The levels of the parts that are stocked for availability, repaired, or kept in several stores."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from models.arrays import Flags, Floats, Ints, ratio
from models.spares.levels import Chooser
from models.spares.network import Network, Outcome
from models.spares.outlook import Outlook
from models.spares.policy import Options, by_safety_factor, order_gaps
from models.spares.rates import Rates
from models.spares.season import mean_over
from models.spares.steady import held_still, nearest
from models.units import YEAR
from transforms.calendar import MONTH_DAYS
from transforms.frames import float_column, ints
from transforms.spares.grounding import FleetSupply, Stocked, rising
from transforms.spares.rules import Rules
from transforms.spares.stores import goal_of, present_levels, terms_of, with_goals

_STALE_SPLIT = 1.1  # times the best split's backorders, from which a published one gives way


@dataclass(frozen=True, slots=True)
class Levels:
    """By store."""

    low: Floats
    high: Floats


class Supply:
    """`places` are of `places_of`, with the `held_low` and `held_high` that were published.

    They also hold the parts of a plain store that ground a unit, whose levels are given. An item is a part at
    one store that buys it.
    """

    def __init__(self, items: pl.DataFrame, places: pl.DataFrame, outlook: Outlook, rules: Rules) -> None:
        self.items, self.places, self.rules = items, places, rules
        self.item = ints(places, "item")
        demand, evidence = float_column(places, "demand"), float_column(places, "evidence")
        first = np.flatnonzero(np.diff(self.item, prepend=-1))
        self.shelf, self.share = ints(places, "shelf")[first], np.bincount(self.item, demand)
        self.parts = items[self.shelf]
        whole = outlook.merged(ints(items, "shelf"), items.height)
        months = [
            np.nan_to_num(float_column(places, name)) / MONTH_DAYS for name in ("repair_days", "supply_days")
        ]
        season = mean_over(whole.season[self.shelf], 0, months[1][first])
        own = np.where(
            np.isin(np.arange(self.item.size), first),
            self.share[self.item],
            ratio(demand, self.share[self.item]),
        )
        self.network = Network(
            _by_line(whole.rates.of(self.shelf), float_column(self.parts, "line_size")).times(
                self.share * season
            ),
            self.item,
            ratio(demand, self.share[self.item], np.diff(self.item, prepend=-1)),
            ratio(1 - own, own * (np.nan_to_num(evidence, nan=np.inf) + 1) + 1).clip(min=0),
            float_column(places, "repair_share"),
            *months,
        )
        self.yearly = whole.rates.rate[self.shelf] * self.share * YEAR
        self.terms = replace(terms_of(self.parts, rules), lead_months=self.network.resupply_months[first])
        self.terms = replace(
            self.terms, low=(self.terms.low * self.share).round(), high=(self.terms.high * self.share).round()
        )
        self.terms = by_safety_factor(self.network.rates, self.terms)
        self.bought = self.network.rates.times(self.network.scrapped)
        gap, self.added = order_gaps(self.bought, self.terms)
        self.gap = gap * (self.network.scrapped > 0)
        self.choices = self.network.choices(self.gap)

    def outcome(self, levels: Levels) -> tuple[Outcome, Stocked]:
        """By store, and by item."""
        network, top = self.network, self.network.first[:-1]
        low, high = np.nan_to_num(levels.low), np.nan_to_num(levels.high)
        gap = order_gaps(self.bought, replace(self.terms, low=low[top], high=high[top]))[0] * (high[top] > 0)
        gap = np.where(network.scrapped > 0, gap, 0)
        # A base that orders in batches is taken to hold the middle of its levels, as is a store that buys
        # nothing.
        low = np.where(network.is_top & (network.scrapped > 0)[self.item], low, np.floor((low + high) / 2))
        found, unknown = network.outcome(low, gap), 0 * network.total(levels.low)
        figures = (found.position, found.backorders, found.fill * network.share)
        return found, Stocked(*(network.total(each) + unknown for each in figures))

    def today(self) -> Levels:
        """`min_level` and `max_level`, or else the position as the level that is always reordered to."""
        low, high = present_levels(self.places)
        position = float_column(self.places, "position").clip(min=0)
        position = np.where(
            np.isnan(position) & (self.network.total(~np.isnan(low)) > 0)[self.item], 0, position
        )
        return Levels(np.where(np.isnan(low), position, low), np.where(np.isnan(low), position, high))

    def fleets(self, units: dict[str, int], waits: pl.DataFrame, today: Stocked) -> list[FleetSupply]:
        rates, count = self.network.rates, self.network.items
        has_levels = self.network.total(~np.isnan(present_levels(self.places)[0])) > 0
        about = pl.DataFrame(
            {
                "shelf": self.shelf,
                "item": np.arange(count),
                "yearly_all": self.yearly,
                "cost": self.terms.price,
                "has_levels": has_levels,
                "size": rates.sizes.moment(1, count).clip(min=1),
            }
        )
        # A job that takes several pieces of a part grounds one unit.
        pieces = pl.min_horizontal(pl.col("size").round(), pl.col("per_unit").replace(0, None)).clip(1)
        failing = pl.when(pl.col("used") > 0).then("corrective_share").otherwise(1) * pl.col("share") / pieces
        rows = (
            self.items.filter("grounds")
            .select(
                "fleet",
                "part_id",
                "shelf",
                "share",
                "used",
                "corrective_share",
                "per_unit",
                "unit_price",
                "is_for_availability",
            )
            .join(about, on="shelf")
            .join(waits.rename({"hours": "wait_hours"}), on=["fleet", "part_id"], how="left")
            .with_columns(
                weight=failing,
                failures=failing * pl.col("yearly_all"),
                lines=pl.col("share") * pl.col("yearly_all") / pl.col("size"),
                places=(pl.col("per_unit") / pieces).fill_null(1).clip(1),
                price=pl.col("unit_price").fill_null(0) * pl.col("share"),
                cost=pl.col("cost") * pl.col("share"),
                is_unpriced=pl.col("unit_price").is_null(),
            )
            .sort("fleet", "item")
        )
        return [
            FleetSupply(own, units[name], self.rules(name), self.choices, today)
            for (name,), own in rows.partition_by("fleet", as_dict=True).items()
        ]

    def choose(self, fleets: list[FleetSupply], given: Levels, spent: dict[str, float]) -> Levels:
        """`given` are the plain stores' levels, NaN for the rest.

        `spent` is what they hold for each fleet.
        """
        network, choices = self.network, self.choices
        held = Levels(*(float_column(self.places, name) for name in ("held_low", "held_high")))
        low, high = network.total(held.low), network.total(held.high)
        published = np.where(
            np.isnan(low),
            -1,
            nearest(choices.item, choices.low + (choices.gap > 0) / 4, np.nan_to_num(low) + (high > 0) / 4),
        )
        choice, is_held = (
            choices.item.searchsorted(np.arange(network.items)),
            np.zeros(network.items, dtype=bool),
        )
        is_given, is_free = ~np.isnan(network.total(given.low)), self.parts["is_for_availability"].to_numpy()
        for _, group in with_goals(self.parts.with_row_index("at").filter(~is_given & ~is_free), self.rules):
            at = ints(group, "at")
            choice[at], is_held[at] = self._for_fill(at, low[at], high[at])
        if is_free.any():
            settled = (
                self.outcome(self._levels(choice, is_held, held, given))[1]
                if (~is_free).any()
                else Stocked(*np.zeros((3, network.items)))
            )
            own = self.items.select("fleet", "shelf", price=pl.col("unit_price") * pl.col("share"))
            filled = (
                pl.DataFrame({"shelf": self.shelf, "position": settled.position})
                .filter(~is_given & ~is_free)
                .join(own, on="shelf")
            )
            more = dict(
                filled.group_by("fleet").agg((pl.col("position") * pl.col("price")).sort().sum()).rows()
            )
            for fleet in (fleet for fleet in fleets if fleet.is_free.any()):
                at, best, is_kept = fleet.choose(
                    settled, published, spent.get(fleet.name, 0) + more.get(fleet.name, 0)
                )
                is_more = best >= choice[at]  # a shelf that fleets share holds what the most demanding needs
                choice[at[is_more]], is_held[at[is_more]] = best[is_more], is_kept[is_more]
        return self._levels(choice, is_held, held, given)

    def _for_fill(self, at: Ints, low: Floats, high: Floats) -> tuple[Ints, Flags]:
        terms, rates = self.terms.of(at), self.network.rates.of(at)
        rows = np.flatnonzero(np.isin(self.choices.item, at))
        own = self.choices.of(rows)
        part = at.searchsorted(own.item)
        is_fixed = np.isin(np.arange(rows.size), nearest(part, own.low, np.nan_to_num(terms.low)))
        is_last = np.diff(part, append=at.size) > 0
        is_tried = np.where(np.isnan(terms.low[part]), (own.low >= terms.least[part]) | is_last, is_fixed)
        rows, own, part = rows[is_tried], own.of(is_tried), part[is_tried]
        orders = self.network.scrapped[own.item] / (
            1 + own.gap / rates.sizes.moment(1, at.size).clip(min=1)[part]
        )
        options = Options(part, own.low, own.low + own.gap, rising(part, own.fill), own.position, orders)
        chooser = Chooser(Outlook.level(rates), terms, options)
        goal = replace(goal_of(self.parts[at], self.rules), budget=None)
        choice, now, _ = held_still(chooser, chooser.choose(goal, float), goal, float, (low, high))
        return rows[choice], now == low

    def _levels(self, choice: Ints, is_held: Flags, held: Levels, given: Levels) -> Levels:
        network, chosen = self.network, self.choices.of(choice)
        low = network.split(chosen, self.gap)
        high = low + network.is_top * (chosen.gap - self.added * (chosen.gap > 0)).clip(min=0)[self.item]
        if is_held.any():
            is_held = is_held & (self.outcome(held)[1].backorders <= _STALE_SPLIT * chosen.backorders + 1e-4)
            low, high = (np.where(is_held[self.item], *pair) for pair in ((held.low, low), (held.high, high)))
        return Levels(
            *(np.where(np.isnan(fixed), own, fixed) for fixed, own in ((given.low, low), (given.high, high)))
        )


def _by_line(rates: Rates, size: Floats) -> Rates:
    """Demand is learnt by days. A busy day's total is many units' needs in many stores, and no batch."""
    sizes = rates.sizes
    scale = np.nan_to_num(size / sizes.moment(1, size.size), nan=1).clip(max=1)[sizes.part]
    each = np.where(np.isclose(size, 1, atol=0.02)[sizes.part], 1, sizes.size * scale)
    return replace(rates, sizes=replace(sizes, size=np.maximum(each, np.minimum(sizes.size, 1))))
