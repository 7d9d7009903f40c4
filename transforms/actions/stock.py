"""Orders, levels, excess and pools. Stock that is not held saves `holding_rate` of its value a year."""

from collections.abc import Callable
from typing import Any, Protocol

import polars as pl

from models.wording import counted, money, percent, whole

Row = dict[str, Any]


class StockRules(Protocol):
    holding_rate: float
    downtime_cost: float


RulesOf = Callable[[str], StockRules]


def stock_actions(
    rules_of: RulesOf, spares: pl.DataFrame, replay: pl.DataFrame, pools: pl.DataFrame
) -> list[Row]:
    cheaper = replay.filter(pl.col("saving") > 0, rule="present")
    is_part = (pl.col("source") != "failures") | pl.col("part_id").is_not_null()
    relevelled = set(cheaper["fleet"])
    return [
        *(_levels(rule, rules_of(rule["fleet"])) for rule in cheaper.to_dicts()),
        *map(_order, spares.filter(is_part, pl.col("to_order") > 0).to_dicts()),
        *(
            _excess(part, rules_of(part["fleet"]), part["fleet"] in relevelled)
            for part in spares.filter(pl.col("excess") > 0).to_dicts()
        ),
        *map(_pool, pools.filter(pl.col("pieces_saved") > 0).to_dicts()),
    ]


def _about(part: Row, action: str) -> Row:
    return {"action": action} | {name: part[name] for name in ("fleet", "component", "part_id")}


def _levels(present: Row, rules: StockRules) -> Row:
    reason = (
        f"Our levels fill today's {percent(present['fill'])} of lines with {money(present['saving'], None)} "
        f"less on the shelf, at `fill_target = {present['fill']:.2f}`."
    )
    saving = rules.holding_rate * present["saving"]
    return {
        "action": "set_stock_levels",
        "fleet": present["fleet"],
        "cost": 0,
        "saving": saving,
        "reason": reason,
    }


def _order(part: Row) -> Row:
    has = "The store is taken as empty" if part["position"] is None else f"It has {whole(part['position'])}"
    reason = (
        f"Order {part['to_order']:,}. {has}, and the level is {part['target_stock']:,}. "
        "An order keeps up the supply, and saves nothing by itself."
    )
    return _about(part, "order_part") | {"cost": part["cost"], "reason": reason}


def _excess(part: Row, rules: StockRules, is_in_levels: bool) -> Row:
    """The present levels' shelf already holds what they have made excess."""
    value, reason = part["excess_value"], f"Return, sell or run down {whole(part['excess'])} above its levels"
    reason += f", worth {money(value, None)}." if value else ". It has no price."
    reason += " It was not used for two years." * bool(part["dead"])
    reason += " The saving is counted with the levels." * is_in_levels
    saving = rules.holding_rate * value if value and not is_in_levels else None
    return _about(part, "reduce_stock") | {"cost": 0, "saving": saving, "reason": reason}


def _pool(pool: Row) -> Row:
    reason = (
        f"Stocking the {pool['parts']} parts of {pool['pool']} as one takes "
        f"{counted(pool['pieces_saved'], 'piece')} fewer to last with no resupply. "
        "That is not today's stock, so no saving is counted."
    )
    return {"action": "pool_parts", "fleet": pool["fleet"], "cost": 0, "reason": reason}
