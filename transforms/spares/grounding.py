"""Which parts ground a unit, and each fleet's levels of them for availability."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import polars as pl

from models.arrays import Flags, Floats, Ints, ragged
from models.spares.availability import Curve, Goal, as_available, grounding_share, is_like_records
from models.spares.frontier import Frontier
from models.spares.network import Choices
from models.units import DAYS_PER_YEAR
from models.wording import money, percent
from transforms.findings import Finding
from transforms.frames import float_column, ints
from transforms.spares.rules import Rules, StockRules

HOURS = 24 * DAYS_PER_YEAR
_RECORDED_YEARS = 2  # over which the waiting is measured
_NO_WAITS = "No job with these parts has a downtime, so the waiting could not be held against the records."
_UNLIKE = "The waiting on record is unlike what today's levels explain, so no gain is priced."


def with_purposes(items: pl.DataFrame, fleets: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """Adds whether a row `grounds` its fleet's units, and whether its shelf `is_for_availability`.

    A part with no criticality may ground a unit, but is stocked for that only where availability is asked
    for. A target or rule that the user gave a part stands.
    """
    units, classes = (
        dict(fleets.select("fleet", "active_units").rows()),
        items.select("fleet", "criticality").unique().rows(),
    )
    rows = []
    for fleet, name in classes:
        own = rules(fleet)
        grounds = bool(units.get(fleet)) and name in (None, *own.grounding_parts)
        is_asked = bool(name or own.availability_target or own.downtime_cost)
        is_free = not (own.same_fill or own.safety_factor is not None or name in own.fill_by_criticality)
        rows.append((fleet, name, grounds, grounds and is_asked and is_free))
    schema = {
        "fleet": pl.String,
        "criticality": pl.String,
        "grounds": pl.Boolean,
        "is_for_availability": pl.Boolean,
    }
    pins = pl.DataFrame(
        [(fleet, part) for fleet in units for part in rules(fleet).stock_levels],
        {"fleet": pl.String, "part_id": pl.String},
        orient="row",
    )
    fails = (pl.col("corrective_share") > 0) | (pl.col("used") == 0)
    return (
        items.join(
            pl.DataFrame(rows, schema, orient="row"),
            on=["fleet", "criticality"],
            how="left",
            nulls_equal=True,
            maintain_order="left",
        )
        .join(pins.with_columns(is_pinned=True), on=["fleet", "part_id"], how="left", maintain_order="left")
        .with_columns(grounds=(pl.col("grounds") & pl.col("has_supply") & fails).fill_null(False))
        .with_columns(
            is_for_availability=(
                (pl.col("grounds") & pl.col("is_for_availability")).any()
                & pl.col("is_pinned").is_null().all()
            ).over("shelf")
        )
    )


@dataclass(frozen=True, slots=True)
class Stocked:
    """By item: its mean `position`, its `backorders` and its `fill`.

    They are NaN where levels are unknown.
    """

    position: Floats
    backorders: Floats
    fill: Floats


class FleetSupply:
    """One fleet's `rows`: one for each `item` that grounds its units.

    The fleet has its `share` of the item's stock. `weight` turns the item's backorders into its units' holes.
    """

    def __init__(
        self, rows: pl.DataFrame, units: int, rules: StockRules, choices: Choices, today: Stocked
    ) -> None:
        self.name, self.rows, self.units, self.rules, self.choices = (
            rows["fleet"][0],
            rows,
            units,
            rules,
            choices,
        )
        self.item, self.today = ints(rows, "item"), today
        self.weight, self.price, self.cost = (
            float_column(rows, name) for name in ("weight", "price", "cost")
        )
        self.is_free = rows["is_for_availability"].to_numpy()
        waits, failures = float_column(rows, "wait_hours"), float_column(rows, "failures")
        is_timed = ~np.isnan(waits) & ~np.isnan(today.backorders[self.item])
        self.recorded = float(np.sum((waits * failures)[is_timed]) / HOURS) if is_timed.any() else None
        modelled = float(np.sum((self.weight * today.backorders[self.item])[is_timed]))
        stockouts = _RECORDED_YEARS * float(np.sum((failures * (1 - today.fill[self.item]))[is_timed]))
        self.grounding = grounding_share(self.recorded or 0.0, modelled, stockouts)
        self.is_like = (
            None
            if self.recorded is None
            else is_like_records(self.grounding * modelled / units, self.recorded / units)
        )
        self.weight *= self.grounding
        self.whole, self._at = self._curve(np.ones(rows.height, dtype=bool))

    def _curve(self, wanted: Flags) -> tuple[Curve, Ints]:
        """Also where each of its options is among the `choices`."""
        own, item = np.flatnonzero(wanted), self.choices.item
        first = item.searchsorted(self.item[own])
        part, place = ragged(item.searchsorted(self.item[own], "right") - first)
        at, row = first[part] + place, own[part]
        position, places = self.choices.position[at], float_column(self.rows, "places")[own]
        return Curve(
            part,
            position * self.price[row],
            position * self.cost[row],
            self.choices.backorders[at] * self.weight[row],
            places,
            self.units,
        ), at

    def choose(self, settled: Stocked, published: Ints, spent: float) -> tuple[Ints, Ints, Flags]:
        """Its items that are stocked for availability, the choice of each, and whether that is the
        `published` one.

        `settled` has the levels of the other parts, and `spent` is what they hold of the budget.
        """
        curve, at = (self.whole, self._at) if self.is_free.all() else self._curve(self.is_free)
        item, own = self.item[self.is_free], self.rules
        others = float(
            self.whole.logs(self.weight * np.nan_to_num(settled.backorders[self.item]))[~self.is_free].sum()
        )
        budget = (
            None if own.stock_budget is None or not curve.value.any() else max(own.stock_budget - spent, 0)
        )
        # Without a price, a part's stock has no cost to set against downtime.
        worth = own.downtime_cost * HOURS / own.holding_rate if curve.value.any() else None
        goal = Goal(own.availability_target, worth or None, budget)
        if goal == Goal():
            goal, others = Goal(as_available(self._as_today(curve, at, published[item]))), 0.0
        choice = curve.choose(goal, others)
        kept = np.where(published[item] >= 0, choice + published[item] - at[choice], -1)
        is_held = curve.held_still(choice, kept, goal, others)
        return item, at[np.where(is_held, kept, choice)], is_held

    def _as_today(self, curve: Curve, at: Ints, published: Ints) -> float:
        """The log availability of today's levels.

        A count of the shelf is no level that anyone chose, so the fill target's availability is then the
        least. Once ours are `published` they stand for it, or each order would raise the next night's goal.
        """
        rows, own = self.rows.filter(self.is_free), self.rules
        lines, fill = float_column(rows, "lines"), rising(curve.part, self.choices.fill[at])
        choice = Frontier.of(curve.part, curve.cost, lines[curve.part] * fill).filling(
            (own.fill_target or own.protection) * lines.sum()
        )
        holes = (self.weight * self.today.backorders[self.item])[self.is_free]
        is_ours = (published >= 0) & ~rows["has_levels"].to_numpy()
        holes[is_ours] = curve.holes[(choice + published - at[choice])[is_ours]]
        today, filled = (
            float(each.sum())
            for each in (curve.logs(np.where(np.isnan(holes), curve.holes[choice], holes)), curve.log[choice])
        )
        return today if rows["has_levels"].all() and own.fill_target is None else max(today, filled)

    def summary(self, ours: Stocked) -> Iterator[dict[str, Any]]:
        """The rows of `results.stock_availability`.

        A part whose levels today are unknown has ours in both.
        """
        is_known = ~np.isnan(self.today.backorders[self.item])
        unpriced = int(self.rows["is_unpriced"].sum())
        notes = [
            _NO_WAITS if self.is_like is None else None if self.is_like else _UNLIKE,
            f"`stock_value` lacks {unpriced:,} parts with no `unit_price`." if unpriced else None,
        ]
        shared = {
            "fleet": self.name,
            "recorded_units": self.recorded,
            "grounding_share": self.grounding,
            "is_like_records": self.is_like,
            "reason": " ".join(filter(None, notes)) or None,
        }
        for name, own in (("today", self.today), ("recommended", ours))[not is_known.any() :]:
            position, backorders = (
                np.where(is_known, getattr(own, figure)[self.item], getattr(ours, figure)[self.item])
                for figure in ("position", "backorders")
            )
            point = self.whole.point(position * self.price, backorders * self.weight)
            yield (
                shared
                | _named(point)
                | {"stock": name, "waiting_units": self.units * (1 - point.availability)}
            )

    def curve(self) -> Iterator[dict[str, Any]]:
        return ({"fleet": self.name} | _named(point) for point in self.whole.points())

    def findings(self, ours: Stocked) -> Iterator[Finding]:
        point = self.whole.point(
            ours.position[self.item] * self.price, ours.backorders[self.item] * self.weight
        )
        if (target := self.rules.availability_target) and point.availability < target - 5e-4:
            message = (
                f"The levels, which hold {money(point.value, None)}, give "
                f"{percent(point.availability, 1)} and not the `availability_target` "
                f"of {percent(target, 1)}. Ease `stock_budget`, or the levels and targets that you gave "
                "single parts."
            )
            yield Finding("availability_target_missed", message, self.name, severity="warning")


def _named(point: Any) -> dict[str, float]:
    figures = asdict(point)
    return {"stock_value": round(figures.pop("value"), 6)} | figures


def rising(part: Ints, fill: Floats) -> Floats:
    """More stock can fill less where the best split changes. A frontier needs each part's to rise."""
    return np.asarray(np.maximum.accumulate(fill + 2 * part) - 2 * part)
