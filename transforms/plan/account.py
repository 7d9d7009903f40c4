"""One fleet's units in the account, as now and by the plan, and what each unit's dates save."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from models.arrays import Floats, ratio
from models.plan.account import LINES, WORK, Account, Books, account, lateness
from models.plan.keeping import annuity
from models.plan.places import Purchases
from transforms.plan.calendar import PlanCalendar
from transforms.plan.fleets import PlannedFleet, Schedules, curve_of
from transforms.rows import Outputs, cell
from warehouse.tables.budget import AS_NOW, PLAN
from warehouse.tables.plan import DRAWS, UNIT_COSTS, UNIT_ERRORS

_TRIFLE = 0.005


@dataclass(frozen=True, slots=True)
class UnitSavings:
    """By place, the `present_value` that the plan saves, its standard `error`, and that value as a `yearly`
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
        parts = (curve_of(fleet.facts, "preventive"), curve_of(fleet.facts, "downtime"))
        self.books = Books(np.append(0, periods.closes), int(np.sum(self.fiscal_year < self.horizon)), parts)
        self.interest = schedules.plan.keeping.economics.interest
        self.as_now = schedules.as_now.unlimited(self.horizon)
        self.known: list[tuple[Purchases, Account]] = []

    def of(self, purchases: Purchases) -> Account:
        """The schedules share their places' costs, so like purchases have one account."""
        for other, made in self.known:
            if other.is_like(purchases):
                return made
        self.known.append((purchases, account(self.schedules.as_now, purchases, self.books)))
        return self.known[-1][1]

    def cost(self, plan: Purchases) -> float:
        return self.of(plan).total + float(np.sum(self._penalties(plan)))

    def is_limited(self, plan: Purchases) -> bool:
        return not plan.is_like(self.schedules.plan.unlimited(self.horizon))

    def enter(self, made: Outputs, plan: Purchases, random: np.random.Generator) -> UnitSavings:
        usual, ours, name = self.of(self.as_now), self.of(plan), self.fleet.name
        saved, (unproven, late) = usual.by_place - ours.by_place, self._penalties(plan)
        level = self._todays_model()
        for scenario, own, more in ((AS_NOW, usual, (0.0, 0.0)), (PLAN, ours, (unproven.sum(), late.sum()))):
            made.rows[UNIT_COSTS].add(name, scenario=scenario, **self._entries(own, level, *more))

        errors = np.frombuffer(self.fleet.facts["errors"] or b"", np.float32).astype(float)
        errors = errors.reshape(DRAWS, -1) if errors.size else np.zeros((DRAWS, usual.weights.shape[1]))
        # The draws are by unit in one order, so that every scenario meets the same ones.
        factors = random.standard_normal((saved.size, DRAWS), np.float32)
        for scenario, own in ((AS_NOW, usual), (PLAN, ours)):
            draws = errors @ own.weights.sum(axis=0) + (own.own_work * self.schedules.error) @ factors
            made.rows[UNIT_ERRORS].add(name, scenario=scenario, errors=cell(draws))
        weights, own_work = (
            usual.weights - ours.weights,
            (usual.own_work - ours.own_work) * self.schedules.error,
        )
        variance = np.sum(weights @ (errors.T @ errors / DRAWS) * weights, axis=1).clip(min=0) + own_work**2
        saved = saved - unproven - late
        self.known.clear()  # they are large
        years = annuity(0, self.books.edges[self.books.end], self.interest)
        return UnitSavings(saved, np.sqrt(variance), saved / years, -ours.end_value, -usual.end_value)

    def _penalties(self, plan: Purchases) -> tuple[Floats, Floats]:
        """By place: the gain that the records cannot support, and the penalty for dates that are missed.

        A rule or a limit seems to gain where it keeps units past a threshold, or past any age that the
        records speak for. Without a price, any change of dates has an unknown worth.
        """
        ours, schedules = self.of(plan), self.schedules
        if not self.fleet.price:
            return self.of(self.as_now).by_place - ours.by_place, 0 * ours.by_place
        wanted = (self.of(each.unlimited(self.horizon)) for each in (schedules.without_rule, schedules.plan))
        gained = max(wanted, key=lambda each: each.total).by_place - ours.by_place
        share = ratio(max(gained.sum(), 0), gained.clip(min=0).sum())
        return gained.clip(min=0) * share, lateness(schedules.plan, plan, self.horizon)

    def _todays_model(self) -> Account:
        """As now, with successors like today's units. That is what the forecast holds."""
        places = self.schedules.as_now
        if places.keeping.economics.new_ratio == 1:
            return self.of(self.as_now)
        keeping = replace(places.keeping, economics=replace(places.keeping.economics, new_ratio=1.0))
        return account(replace(places, keeping=keeping), self.as_now, self.books)

    def _entries(self, own: Account, level: Account, unproven: float, late: float) -> dict[str, Any]:
        figures = np.array([own.amounts, own.present])
        figures[:, WORK] -= np.array([level.amounts, level.present])[:, WORK]
        last, ends = np.zeros((2, 3, self.year.size)), self.books.end
        last[1, :, ends - 1] = own.end_value, unproven, late
        if not self.fleet.price:  # only work and running costs are known, and they alone prove no saving
            figures[:, LINES.index("replacements") :] = 0
            differences = (self.of(self.as_now).present - own.present)[: LINES.index("replacements"), :ends]
            last[1, :2, ends - 1] = 0, differences.sum()
        last[0] = last[1] * np.exp(self.interest * self.books.edges[ends])
        figures = np.concatenate([figures, last], axis=1)
        line, period = np.nonzero(np.abs(figures).max(axis=0) >= _TRIFLE)
        return {
            "line": np.array([*LINES, "end_value", "unproven", "lateness"])[line],
            "year": self.year[period] + 1,
            "fiscal_year": self.fiscal_year[period],
            "base": figures[0, line, period],
            "present_value": figures[1, line, period],
        }
