"""The stock of a whole fleet: its pools, its best mix, and what simpler plans would buy."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from models.arrays import Floats, Ints
from models.spares.distribution import Table, pooled
from models.spares.mix import Curve, marginal_analysis
from transforms.frames import float_column, ints
from transforms.spares.rules import Rules, StockRules
from transforms.spares.stock import Stock

_MOST_POINTS = 200
_Row = dict[str, Any]


@dataclass(frozen=True, slots=True)
class Mixes:
    """`best_mix` and `budget_mix` are by row of the stock."""

    plans: list[_Row]
    curve: pl.DataFrame
    best_mix: Floats
    budget_mix: Floats


def pool_rows(stock: Stock, rules: Rules) -> list[_Row]:
    pools = stock.rows.drop_nulls("pool").group_by("fleet", "pool").agg(pl.col("row").sort())
    spares, chance, price = (
        float_column(stock.rows, name) for name in ("spares", "protection", "unit_price")
    )
    expected, rows = float_column(stock.rows, "expected"), []
    for fleet, pool, listed in pools.filter(pl.col("row").list.len() > 1).iter_rows():
        members = np.array(listed)
        table, apart = pooled(stock.table, stock.demand, members), spares[members].sum()
        together = np.minimum(table.stock_for(rules(fleet).protection), apart)
        prices = price[members][~np.isnan(price[members])]
        rows.append(
            {
                "fleet": fleet,
                "pool": pool,
                "parts": len(members),
                "expected": expected[members].sum(),
                "spares_apart": int(apart),
                "protection_apart": chance[members].prod(),
                "spares_pooled": int(together[0]),
                "protection_pooled": table.protection(together)[0],
                "pieces_saved": int(apart - together[0]),
                "saving": (apart - together[0]) * prices.mean() if len(prices) else None,
            }
        )
    return rows


def best_mixes(stock: Stock, fleets: pl.DataFrame, rules: Rules) -> Mixes:
    """For every fleet with more than one part, or with a price."""
    rows = stock.rows.join(
        fleets.select("fleet", "active_units"), on="fleet", how="left", maintain_order="left"
    )
    fitted = float_column(
        rows.with_columns(fitted=pl.col("per_unit").fill_null(1) * pl.col("active_units")), "fitted"
    )
    spares, price, position = (float_column(rows, name) for name in ("spares", "unit_price", "held"))
    worth_it = rows.filter((pl.len() > 1).over("fleet") | pl.col("unit_price").is_not_null())
    plans, curves, best, budgeted = (
        [],
        [],
        np.where(rows["fleet"].is_unique(), spares, np.nan),
        spares * np.nan,
    )
    for (fleet,), own in worth_it.select("fleet", "row").group_by("fleet", maintain_order=True):
        members = ints(own, "row")
        store = _Store(str(fleet), stock.table.of(members), price[members])
        stocks = _stocks(store, rules(str(fleet)), spares[members], position[members], fitted[members])
        plans += [store.plan(name, held) for name, held in stocks.items()]
        curves.append(store.points())
        best[members], budgeted[members] = stocks["best_mix"], stocks.get("budget_mix", np.nan)
    return Mixes(plans, pl.concat(curves) if curves else pl.DataFrame(), best, budgeted)


class _Store:
    """One fleet's parts. One with no price counts at the median price, or at 1 if none has any."""

    def __init__(self, fleet: str, table: Table, prices: Floats) -> None:
        self.fleet, self.table, self.unpriced = fleet, table, int(np.isnan(prices).sum())
        self.is_priced = self.unpriced < len(prices)
        self.prices = np.nan_to_num(prices, nan=float(np.nanmedian(prices)) if self.is_priced else 1.0)
        self.curve = marginal_analysis(table, self.prices)

    def plan(self, name: str, held: Floats) -> _Row:
        row: _Row = {"fleet": self.fleet, "plan": name}
        if np.isnan(held).any():
            return row | {"reason": "No unit is known, so there is no percentage to take. Add a roster."}
        chances, cost, curve = (
            self.table.protection(held),
            float(np.maximum(held, 0) @ self.prices),
            self.curve,
        )
        chance = float(chances.prod())
        rival = self.table.protection(curve.spend(cost)).prod()
        cheapest = curve.cost[curve.reaching(chance)] if chance > 1e-12 else np.nan
        return row | {
            "pieces": int(np.maximum(held, 0).sum()),
            "cost": cost if self.is_priced else None,
            "protection": chance,
            "parts_protected": chances.mean(),
            "best_protection": max(rival, chance),
            "best_cost": np.minimum(cheapest, cost) if self.is_priced else None,
            "reason": self._caveat(chance),
        }

    def points(self) -> pl.DataFrame:
        kept = _thinned(self.curve)
        figures = {
            name: getattr(self.curve, name)[kept] for name in ("pieces", "protection", "parts_protected")
        }
        return pl.DataFrame(
            figures | {"cost": self.curve.cost[kept] * (1 if self.is_priced else np.nan)}
        ).with_columns(fleet=pl.lit(self.fleet))

    def _caveat(self, chance: float) -> str | None:
        if not self.is_priced:
            return "No part has a price, so the best mix is that of the fewest pieces. Add `unit_price`."
        if self.unpriced:
            return f"Parts with no price ({self.unpriced:,}) count at the median price. Add `unit_price`."
        return (
            None if chance > 1e-12 else "Some part is all but sure to run out, so there is nothing to match."
        )


def _stocks(
    store: _Store, rules: StockRules, spares: Floats, position: Floats, fitted: Floats
) -> dict[str, Floats]:
    stocks = {
        "per_part": spares,
        "best_mix": store.curve.stock(store.curve.reaching(rules.fleet_protection or rules.protection)),
    }
    for percent in (10, 20):
        stocks[f"flat_{percent}"] = np.ceil(fitted * percent / 100) if fitted.any() else fitted * np.nan
    held = np.floor(np.nan_to_num(position))
    if not np.isnan(position).all():
        stocks["present"] = held
    if rules.spares_budget is not None and store.is_priced:
        # What is owed to units comes out of the budget first.
        left = max(rules.spares_budget - float(np.maximum(-held, 0) @ store.prices), 0)
        stocks["budget_mix"] = marginal_analysis(store.table, store.prices, held).spend(left)
    return stocks


def _thinned(curve: Curve) -> Ints:
    """Up to 99.9% protection: every point, or some evenly spread over both cost and protection."""
    last = curve.reaching(0.999)
    if last < _MOST_POINTS:
        return np.arange(last + 1)
    spread = np.linspace(0, 1, _MOST_POINTS // 2)
    points = (curve.cost.searchsorted(spread * curve.cost[last]), curve.protection.searchsorted(spread))
    return np.unique(np.minimum(np.concatenate(points), last))
