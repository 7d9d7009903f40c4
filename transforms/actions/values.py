"""Advice on components and stock, entered in the account."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl
from scipy.special import ndtri

from models.arrays import Floats, ratio
from models.forecast.ageing import held
from models.forecast.totals import TAIL
from models.plan.keeping import annuity
from transforms.money import exact_sum
from transforms.plan.calendar import PlanCalendar
from transforms.plan.rules import PlanRules
from transforms.rows import Rows, cell
from warehouse.tables.budget import PLAN
from warehouse.tables.plan import DRAWS

LINES = ("corrective", "preventive", "downtime", "spares", "holding", "end_value", "unproven")
_OUTLAY_DAYS = 91  # over which overdue pieces are fitted and stock arrives


@dataclass(frozen=True, slots=True)
class Advice:
    """An action, and what it adds to the account: to these lines `yearly`, and to those `once`.

    What is paid once is still there at the end, as stock or as younger pieces, unless it `is_spent`. `error`
    is that of the yearly sum. Advice that `is_optional` is left out unless it pays, and the worth of other
    advice may be unknown.
    """

    action: str
    fleet: str
    reason: str | None
    cost: float | None = 0.0
    component: str | None = None
    part_id: str | None = None
    yearly: dict[str, float] = field(default_factory=dict)
    once: dict[str, float] = field(default_factory=dict)
    error: float = 0.0
    is_optional: bool = False
    is_worth_known: bool = True
    is_spent: bool = False


class Years:
    """One fleet's budget years.

    Work goes with the units and usage that are planned, and holding stock does not.
    """

    def __init__(self, calendar: PlanCalendar, rules: PlanRules, interest: float, units: int) -> None:
        horizon, self.interest = rules.horizon_years, interest
        edges = np.append(0, calendar.time(calendar.fiscal_ends[:horizon]))
        soon = edges.clip(max=min(float(calendar.time(_OUTLAY_DAYS)), edges[-1]))
        usage, size = held(rules.planned_usage, 1, horizon), held(rules.planned_units, max(units, 1), horizon)
        done = np.interp(edges, np.arange(horizon + 1), np.append(0, np.cumsum(usage * size / max(units, 1))))
        self.level = np.array([np.diff(edges), annuity(edges[:-1], edges[1:], interest)])
        self.work = self.level * ratio(np.diff(done), np.diff(edges))
        self.soon = np.array([np.diff(soon), annuity(soon[:-1], soon[1:], interest)]) / soon[-1]
        self.end = np.outer([1, np.exp(-interest * edges[-1])], np.arange(horizon) == horizon - 1)

    def entries(self, advice: Advice) -> Floats:
        """Lines × (amounts, present values) × years."""
        entries = np.zeros((len(LINES), *self.level.shape))
        for line, amount in advice.yearly.items():
            entries[LINES.index(line)] += amount * (self.level if line == "holding" else self.work)
        for line, amount in advice.once.items():
            entries[LINES.index(line)] += amount * self.soon
            entries[LINES.index("end_value")] -= amount * self.end * (not advice.is_spent)
        if not advice.is_worth_known:
            entries[LINES.index("unproven")] = -entries[:, 1].sum() * self.end / self.end[1, -1]
        return entries


@dataclass(frozen=True, slots=True)
class Valued:
    """The actions with their savings, their entries in the account, and draws of those entries' errors."""

    actions: list[dict[str, object]]
    entries: pl.DataFrame
    errors: pl.DataFrame


def valued(
    advice: Sequence[Advice], years_of: Callable[[str], Years], random: Callable[..., np.random.Generator]
) -> Valued:
    actions: list[dict[str, object]] = []
    entries: dict[str, Floats] = {}
    errors = Rows()
    for each in advice:
        row = {
            name: getattr(each, name)
            for name in ("action", "fleet", "component", "part_id", "cost", "reason")
        }
        if each.yearly or each.once:
            years = years_of(each.fleet)
            own = years.entries(each)
            saved, error = -float(own[:, 1].sum()), each.error * float(years.work[1].sum())
            if each.is_optional and saved <= 0:
                continue
            entries[each.fleet] = entries.get(each.fleet, 0.0) + own
            if each.is_worth_known:
                row |= {"present_value": saved, "saving": saved / years.level[1].sum(), "error": error}
            if error:
                draws = error * random(each.fleet, each.action, each.component or "").standard_normal(
                    DRAWS // 2
                )
                errors.add(each.fleet, scenario=PLAN, errors=cell(np.append(draws, -draws)))
        actions.append(row)
    rows = Rows()
    for fleet, own in entries.items():
        line, year = np.nonzero(np.abs(own).max(axis=1) >= 0.005)
        base, present = own[line, :, year].T
        rows.add(
            fleet,
            scenario=PLAN,
            line=np.array(LINES)[line],
            fiscal_year=year,
            base=base,
            present_value=present,
        )
    return Valued(actions, rows.frame(), errors.frame())


def with_range(actions: pl.DataFrame) -> pl.DataFrame:
    """From `present_value` and its standard `error`."""
    value, reach = pl.col("present_value"), float(ndtri(1 - TAIL)) * pl.col("error")
    return actions.with_columns(
        value.round(2), lower=(value - reach).round(2), upper=(value + reach).round(2)
    ).drop("error")


def to_the_cent(actions: pl.DataFrame, entries: pl.DataFrame) -> pl.DataFrame:
    """The account rounds each of its `entries`, and a fleet's largest action takes up what that comes to."""
    value = pl.col("present_value")
    signed = value.round(2) * pl.when(scenario=PLAN).then(-1).otherwise(1)
    rows = actions.join(
        entries.group_by("fleet").agg(due=exact_sum(signed), entries=pl.len()),
        on="fleet",
        how="left",
        maintain_order="left",
    )
    is_largest = pl.int_range(pl.len()).over("fleet") == value.abs().arg_max().over("fleet")
    left = (pl.col("due") - exact_sum(value).over("fleet")).round(2)
    shift = (
        pl.when(is_largest, left.abs() <= 0.01 * (pl.len().over("fleet") + pl.col("entries")))
        .then(left)
        .otherwise(0)
    )
    return rows.with_columns((pl.col("present_value", "lower", "upper") + shift).round(2)).drop(
        "due", "entries"
    )
