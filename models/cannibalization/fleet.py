"""A real fleet's yearly rates and mean times, as a scenario that reproduces them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from models.cannibalization.pipeline import expected_backorders
from models.cannibalization.scenario import Missions, Part, Scenario, Scheduled, Shop

HOURS_PER_YEAR = 8766.0
MOST_DOWN = 0.8  # of the year; beyond it the inputs cannot be of one fleet
MOST_IN_USE = 0.8  # of a unit's time up, which leaves it some hours in which to be called
_NEGLIGIBLE = 0.001


@dataclass(frozen=True, slots=True)
class PartRates:
    """`demand` is the fleet's failures a year that need the part. Stocks count such needs, not pieces."""

    name: str
    demand: float
    replace_hours: float
    swap_hours: float
    lead_hours: float
    stock: int
    recommended_stock: int | None
    per_unit: int
    unit_price: float | None
    repair_share: float = 0.0
    repair_hours: float = 0.0
    recommended_lead_hours: float | None = None

    def in_transit(self, lead_hours: float | None = None) -> float:
        lead = self.lead_hours if lead_hours is None else lead_hours
        return (
            self.demand
            * (self.repair_share * self.repair_hours + (1 - self.repair_share) * lead)
            / HOURS_PER_YEAR
        )


@dataclass(frozen=True, slots=True)
class FleetRates:
    """Counts are per unit and year. `repairs` are the failures that need none of `parts`.

    `waited_hours` is how long a unit waited for parts in such a year, and so could not fail.
    """

    units: int
    missions: float
    operating_hours: float
    repairs: float
    repair_hours: float
    visits: float
    visit_hours: float
    parts: tuple[PartRates, ...]
    waited_hours: float = 0.0
    grounding_share: float = 1.0

    @property
    def failures(self) -> float:
        return self.repairs + sum(part.demand for part in self.parts) / self.units

    @property
    def down_hours(self) -> float:
        """A unit's hours a year in the workshop, if it never waits for a part."""
        fitting = sum(part.demand * part.replace_hours for part in self.parts) / self.units
        return self.repairs * self.repair_hours + self.visits * self.visit_hours + fitting

    @property
    def fewest_missions(self) -> float:
        """A mission ends in at most one failure and one visit, and visits must not fall behind."""
        return max(self.failures, 1.5 * self.visits)

    def in_spells(self) -> Self:
        """With uneventful missions run together. Failures and visits come as often as before."""
        return replace(self, missions=self.fewest_missions)

    def with_longer_repairs(self, times: float) -> Self:
        """With fewer and longer repairs that need no part. With no queue, mean downtime is unchanged."""
        return replace(self, repairs=self.repairs / times, repair_hours=self.repair_hours * times)

    def without_plentiful_parts(self) -> Self:
        """Parts that together make under 0.1% of the backorders, with either stock, become plain repairs."""
        in_transit = np.array(
            [(part.in_transit(), part.in_transit(part.recommended_lead_hours)) for part in self.parts]
        ).T
        stocks = [(part.stock, part.recommended_stock) for part in self.parts]
        both = np.array([(now, now if advised is None else advised) for now, advised in stocks], float).T
        backorders = expected_backorders(in_transit, both)
        worst = backorders.max(axis=0)
        order = np.argsort(worst, kind="stable")
        matters = np.zeros(len(self.parts), dtype=bool)
        matters[order] = np.cumsum(worst[order]) >= _NEGLIGIBLE * backorders.sum(axis=1).max()
        plentiful = [part for part, is_kept in zip(self.parts, matters, strict=True) if not is_kept]
        repairs = self.repairs + sum(part.demand for part in plentiful) / self.units
        hours = self.repairs * self.repair_hours
        hours += sum(part.demand * part.replace_hours for part in plentiful) / self.units
        parts = tuple(part for part, is_kept in zip(self.parts, matters, strict=True) if is_kept)
        return replace(self, repairs=repairs, repair_hours=hours / repairs if repairs else 0.0, parts=parts)

    def scenario(self, seed: int) -> Scenario:
        """Units are called at the rate that gives these counts in the hours that they were up.

        The horizon is left for the caller to choose.
        """
        failures, missions = self.failures, max(self.missions, self.fewest_missions)
        up = HOURS_PER_YEAR - min(self.down_hours + self.waited_hours, MOST_DOWN * HOURS_PER_YEAR)
        in_use = min(self.operating_hours, MOST_IN_USE * up)
        visits = (
            Scheduled(interval_hours=in_use / self.visits, mean_hours=self.visit_hours)
            if self.visits
            else None
        )
        return Scenario(
            units=self.units,
            horizon_hours=1e12,
            seed=seed,
            shops=(
                Shop(name="workshop", share=self.repairs / failures, mean_repair_hours=self.repair_hours),
            ),
            parts=tuple(
                _part(part, min(part.demand / self.units / failures, 1.0), self.grounding_share)
                for part in self.parts
            ),
            missions=Missions(
                max_sorties_per_day=24 * missions / (up - in_use),
                mean_hours=in_use / missions,
                failure_probability=failures / missions,
            ),
            scheduled=visits,
        )


def _part(rates: PartRates, share: float, grounding_share: float) -> Part:
    return Part(
        name=rates.name,
        share=share,
        mean_replace_hours=rates.replace_hours,
        mean_swap_hours=rates.swap_hours,
        mean_lead_hours=rates.lead_hours,
        stock=rates.stock,
        recommended_stock=rates.recommended_stock,
        per_unit=rates.per_unit,
        unit_price=rates.unit_price,
        recommended_lead_hours=rates.recommended_lead_hours,
        repair_share=rates.repair_share,
        mean_repair_hours=rates.repair_hours,
        grounding_share=grounding_share,
    )
