"""The stores that are resupplied: their parts, terms and goals, and the levels that follow."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from models.arrays import Floats, Ints
from models.spares.levels import Goal
from models.spares.outlook import Outlook
from models.spares.policy import Terms
from models.spares.promise import Plan, plan_store
from models.spares.replay import Lines
from transforms.calendar import MONTH_DAYS
from transforms.findings import Finding
from transforms.frames import float_column, ints
from transforms.spares.rules import Rules, StockRules, setting

_CHEAP = 0.05  # the quantile of a store's prices at which a part priced 0 counts, lest it be hoarded


@dataclass(frozen=True, slots=True)
class Store:
    """`rows` are the fleets' rows that draw on it, each on the `part` of the plan; `shelves` is by part.

    `lines` is the place in `rows` of each line of the trial, and `past` has the same lines by part.
    """

    rows: pl.DataFrame
    shelves: Ints
    goal: Goal
    plan: Plan
    lines: Ints
    months: Floats
    past: Lines
    terms: Terms


def with_goals(items: pl.DataFrame, rules: Rules) -> Iterator[tuple[str, pl.DataFrame]]:
    """Parts listed with no fleet are one store, and those listed under a fleet are that fleet's own.

    Fleets whose goals differ cannot trade stock against each other, so each goal is a store too.
    """
    goals = {fleet: _goal_in_words(rules(fleet)) for fleet in items["stocked_by"].unique()}
    rows = items.with_columns(
        owner=pl.when(~pl.col("is_common")).then("fleet"),
        goal=pl.col("stocked_by").replace_strict(goals, return_dtype=pl.String),
    )
    return ((own["stocked_by"][0], own) for own in rows.partition_by("owner", "goal", maintain_order=True))


def stores_of(items: pl.DataFrame, outlooks: list[Outlook], rules: Rules) -> Iterator[Store]:
    """Of the plain parts: those that one store buys for a fill target.

    Beside parts that are stocked for availability, they get at most half of a budget.
    """
    sharing = set(items.filter("is_for_availability")["fleet"])
    for fleet, rows in with_goals(items.filter("is_plain"), rules):
        shelves, part = np.unique(ints(rows, "shelf"), return_inverse=True)
        parts, own = items[shelves], [outlook.of(ints(rows, "row")) for outlook in outlooks]
        goal, past = goal_of(parts, rules), own[1].lines
        if fleet in sharing and goal.budget is not None:
            goal = replace(goal, budget=goal.budget / 2, is_cap=True)
        merged = [outlook.merged(part, len(shelves)) for outlook in own]
        terms, published = (
            terms_of(parts, rules),
            (float_column(parts, "held_low"), float_column(parts, "held_high")),
        )
        plan = plan_store(merged, terms, goal, present_levels(parts), published)
        numbered = rows.with_columns(part=pl.Series(part))
        yield Store(
            numbered,
            shelves,
            goal,
            plan,
            past.part[past.time >= 0],
            past.months,
            merged[1].lines.where(past.time >= 0),
            terms,
        )


def _goal_in_words(rules: StockRules) -> str:
    by_class = sorted(rules.fill_by_criticality.items())
    return repr((rules.fill_target or rules.protection, by_class, rules.stock_budget, rules.same_fill))


def goal_of(parts: pl.DataFrame, rules_of: Rules) -> Goal:
    rules = rules_of(parts["stocked_by"][0])
    own = np.array([rules.fill_by_criticality.get(name) for name in parts["criticality"]], dtype=float)
    is_priced = float_column(parts, "unit_price") > 0
    budget = rules.stock_budget if is_priced.any() else None
    return Goal(rules.fill_target or rules.protection, own, is_priced, budget, rules.same_fill)


def terms_of(parts: pl.DataFrame, rules: Rules) -> Terms:
    """A part with no price counts at the store's median. With no prices at all, pieces are what is saved."""
    price, order_cost = float_column(parts, "unit_price"), setting(parts, rules, "order_cost")
    cheap, usual = np.quantile(price[price > 0], [_CHEAP, 0.5]) if (price > 0).any() else (1, 1)
    low, high = pinned(parts, rules)
    return Terms(
        lead_months=float_column(parts, "lead_time_days") / MONTH_DAYS,
        price=np.where(price == 0, cheap, np.where(np.isnan(price), usual, price)),
        pack=pack_of(parts),
        min_order=np.nan_to_num(float_column(parts, "min_order")),
        order_cost=order_cost * (price > 0).any(),
        holding_rate=setting(parts, rules, "holding_rate"),
        least=(parts["criticality"] == "critical").fill_null(False).to_numpy().astype(float),
        low=low,
        high=high,
        safety_factor=setting(parts, rules, "safety_factor"),
    )


def pack_of(parts: pl.DataFrame) -> Floats:
    return np.fmax(np.round(float_column(parts, "pack_size")), 1)


def pinned(parts: pl.DataFrame, rules: Rules) -> tuple[Floats, Floats]:
    """The levels that `stock_levels` gives, else NaN."""
    pins = {fleet: rules(fleet).stock_levels for fleet in parts["fleet"].unique()}
    pairs = [
        pins[fleet].get(part, (np.nan, np.nan)) for fleet, part in parts.select("fleet", "part_id").rows()
    ]
    low, high = np.array(pairs, dtype=float).reshape(-1, 2).T
    return low, high


def present_levels(parts: pl.DataFrame) -> tuple[Floats, Floats]:
    """A level given alone is both, and an upper level below the lower is raised to it."""
    low, high = float_column(parts, "min_level"), float_column(parts, "max_level")
    return np.where(np.isnan(low), high, low), np.fmax(low, high)


def over_budget(stores: list[Store]) -> Iterator[Finding]:
    for store in stores:
        price = float_column(store.rows.unique("part").sort("part"), "unit_price")
        value, budget = float(np.nansum(store.plan.stock * price)), store.goal.budget
        if budget is not None and value > budget * (1 + store.goal.is_cap) + 0.01:
            text = (
                f"The levels hold {value:,.0f}, which is over the `stock_budget` of "
                f"{budget * (1 + store.goal.is_cap):,.0f}. That "
                "much goes to "
                "critical parts, fixed levels, targets by criticality and order quantities. Ease "
                "those, or raise it."
            )
            yield Finding("stock_over_budget", text, store.rows["stocked_by"][0], severity="warning")
