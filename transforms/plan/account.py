"""One fleet's units in the account, as now and by the plan, and what each unit's dates save."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from models.arrays import Floats, floats, ratio, sums
from models.forecast.ageing import held
from models.plan.account import LINES, WORK, Account, Books, account
from models.plan.keeping import annuity
from models.plan.places import Purchases
from transforms.plan.calendar import PlanCalendar
from transforms.plan.economics import curve_of
from transforms.plan.fleets import PlannedFleet
from transforms.plan.schedules import Schedules
from transforms.rows import Outputs, cell
from warehouse.tables.budget import AS_NOW, PLAN
from warehouse.tables.plan import DRAWS, UNIT_COSTS, UNIT_ERRORS

_TRIFLE = 0.005


@dataclass(frozen=True, slots=True)
class UnitSavings:
    """By place: the `present_value` that the plan saves, its standard `error`, and the same as a `yearly`
    sum.

    The units left at the end are worth `end_value`, and as now `usual_end_value`.
    """

    present_value: Floats
    error: Floats
    yearly: Floats
    end_value: float
    usual_end_value: float


class Ledger:
    """Work is entered as what it costs more than the forecast of going on as now, which gives its level."""

    def __init__(self, fleet: PlannedFleet, schedules: Schedules, calendar: PlanCalendar) -> None:
        self.fleet, self.schedules, self.horizon = fleet, schedules, fleet.rules.horizon_years
        periods, self.year, self.fiscal_year = calendar.periods(
            self.horizon, by_year=True, by_fiscal_year=True
        )
        end, usage = (
            int(np.sum(self.fiscal_year < self.horizon)),
            held(fleet.rules.planned_usage, 1, self.horizon),
        )
        intensity = np.where(self.fiscal_year < self.horizon, ratio(usage, usage.mean())[self.year], 1)
        parts = (curve_of(fleet.facts, "preventive"), curve_of(fleet.facts, "downtime"))
        self.books = Books(np.append(0, periods.closes), end, intensity, parts, schedules.standard)
        self.as_now = schedules.as_now.unlimited(self.horizon)
        self.known: list[tuple[Purchases, Account]] = []

    def of(self, purchases: Purchases) -> Account:
        """The schedules share their places' costs, so like purchases have one account."""
        for other, made in self.known:
            if other.is_like(purchases):
                return made
        self.known.append((purchases, account(self.schedules.valued, purchases, self.books)))
        return self.known[-1][1]

    def enter(self, made: Outputs, plan: Purchases, random: np.random.Generator) -> UnitSavings:
        usual, ours, name = self.of(self.as_now), self.of(plan), self.fleet.name
        unproven, level, error = self._unproven(plan), self._as_forecast(), self.schedules.error
        errors = np.frombuffer(self.fleet.facts["errors"] or b"", np.float32).astype(float)
        errors = errors.reshape(DRAWS, -1) if errors.size else np.zeros((DRAWS, usual.weights.shape[1]))
        # The draws are by unit in one order, so that every scenario meets the same ones.
        factors = random.standard_normal((error.size, DRAWS), np.float32)
        for scenario, own, more in ((AS_NOW, usual, 0.0), (PLAN, ours, unproven.sum())):
            draws = errors @ own.weights.sum(axis=0) + (own.own_work * error) @ factors
            made.rows[UNIT_COSTS].add(name, scenario=scenario, **self._entries(own, level, more))
            made.rows[UNIT_ERRORS].add(name, scenario=scenario, errors=cell(draws * bool(self.fleet.price)))
        weights, own_work = usual.weights - ours.weights, (usual.own_work - ours.own_work) * error
        variance = np.sum(weights @ (errors.T @ errors / DRAWS) * weights, axis=1).clip(min=0) + own_work**2
        saved, years = usual.by_place - ours.by_place - unproven, annuity(0, self._end, self._interest)
        return UnitSavings(saved, np.sqrt(variance), saved / years, -ours.end_value, -usual.end_value)

    def departures(self) -> Floats:
        """By place, what following the decisions costs more than the advice, with no limit on buying.

        An order that comes before a unit ordered today could is no departure. Retiring a unit has no price.
        """
        schedules = self.schedules
        followed, advised = (
            self.of(each.unlimited(self.horizon)) for each in (schedules.plan, schedules.advised)
        )
        is_priced = ~schedules.decided.is_retired & self.fleet.has_life & bool(self.fleet.price)
        return np.where(is_priced, (followed.by_place - advised.by_place).clip(min=0), np.nan)

    @property
    def _end(self) -> float:
        return float(self.books.edges[self.books.end])

    @property
    def _interest(self) -> float:
        return self.schedules.plan.keeping.economics.interest

    def _unproven(self, plan: Purchases) -> Floats:
        """By place, the gain that the records cannot support.

        A rule or a limit seems to gain where it keeps units past a threshold, or past any age that the
        records speak for. Without a price, any change of dates has an unknown worth.
        """
        ours, schedules = self.of(plan), self.schedules
        if not self.fleet.price:
            return self.of(self.as_now).by_place - ours.by_place
        wanted = (self.of(each.unlimited(self.horizon)) for each in (schedules.without_rule, schedules.plan))
        gained = max(wanted, key=lambda each: each.total).by_place - ours.by_place
        return floats(gained.clip(min=0) * ratio(max(gained.sum(), 0), gained.clip(min=0).sum()))

    def _as_forecast(self) -> Account:
        """As now, as the forecast has it.

        There successors are like today's units, added units are never renewed, and a fleet shrinks evenly.
        """
        places, rules, count = self.schedules.as_now, self.fleet.rules, self.fleet.facts["active_units"]
        if rules.new_maintenance_ratio == 1 and not rules.planned_units:
            return self.of(self.as_now)
        units = held(rules.planned_units, count, self.horizon)
        most = np.maximum.accumulate(np.maximum(units, count))
        keeping = replace(places.keeping, economics=replace(places.keeping.economics, new_ratio=1.0))
        places = replace(places, keeping=keeping, until=places.until + (np.inf if rules.planned_units else 0))
        usual, empty = places.unlimited(self.horizon), np.flatnonzero(places.is_empty)
        usual = usual.where(~places.is_empty[usual.place])
        added = np.repeat(np.arange(self.horizon), np.diff(most, prepend=count).astype(np.int64))
        usual = Purchases(np.append(usual.place, empty[: added.size]), np.append(usual.time, added))
        return account(
            places, usual, replace(self.books, intensity=self.books.intensity * (units / most)[self.year])
        )

    def _on_order(self) -> Floats:
        """By period, the fleet's price for the units on order and its present value.

        The budget enters their own.
        """
        edges, ordered = self.books.edges, self.schedules.decided.ordered
        time = ordered[ordered <= edges[-1] + 1e-9]
        period, price = np.searchsorted(edges[1:-1], time - 1e-9), self.fleet.price or 0
        return floats(
            [sums(period, price * np.exp(-rate * time), edges.size - 1) for rate in (0, self._interest)]
        )

    def _entries(self, own: Account, level: Account, unproven: float) -> dict[str, Any]:
        figures, bought = np.array([own.amounts, own.present]), LINES.index("replacements")
        figures[:, WORK] -= np.array([level.amounts, level.present])[:, WORK]
        figures[:, bought] -= self._on_order()
        at_end = [own.end_value, unproven]
        if not self.fleet.price:  # only work and running costs are known, and they alone prove no saving
            figures[:, bought:] = 0
            at_end = [0, (self.of(self.as_now).present - own.present)[:bought, : self.books.end].sum()]
        last = np.zeros((2, len(at_end), self.year.size))
        last[:, :, self.books.end - 1] = np.outer([np.exp(self._interest * self._end), 1], at_end)
        figures = np.concatenate([figures, last], axis=1)
        line, period = np.nonzero(np.abs(figures).max(axis=0) >= _TRIFLE)
        return {
            "line": np.array([*LINES, "end_value", "unproven"])[line],
            "year": self.year[period] + 1,
            "fiscal_year": self.fiscal_year[period],
            "base": figures[0, line, period],
            "present_value": figures[1, line, period],
        }
