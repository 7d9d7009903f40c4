"""Orders, levels, excess and pools. Stock costs `holding_rate` of its value a year."""

from typing import Any

import polars as pl

from models.wording import counted, money, percent, whole
from transforms.actions.values import Advice
from transforms.money import exact_sum
from transforms.plan.rules import RulesOf

Row = dict[str, Any]
IS_PART = (pl.col("source") != "failures") | pl.col("part_id").is_not_null()


def shelves(spares: pl.DataFrame, replay: pl.DataFrame) -> pl.DataFrame:
    """By fleet, the value of stock: what is `held` as now, and what tonight's orders add to it for good.

    That is `built` where the shelf was counted, and else `uncounted`. The recommended levels hold so much
    `more`. Where ours beat the present ones, the replay gives the plain parts' mean shelves: `replayed`, the
    `same_fill_value` and `ours`. The other parts have their `present_stock_value`.
    """
    cost, present = pl.col("stock_cost"), pl.col("present_stock_value")
    is_counted = pl.col("position").is_not_null()
    is_plain = is_counted & present.is_null()
    mean_shelf = pl.coalesce("stock_value", pl.col("lasting_stock") * pl.col("unit_price"))
    counted = spares.group_by("fleet").agg(
        counted=exact_sum((mean_shelf - cost + pl.col("excess_value").fill_null(0)).filter(is_plain)).clip(0),
        built=exact_sum(cost.filter(is_counted)).fill_null(0),
        plain=exact_sum(cost.filter(is_plain)).fill_null(0),
        uncounted=exact_sum(cost.filter(~is_counted)).fill_null(0),
        present=exact_sum(present),
        added=exact_sum(pl.col("stock_value") - present).fill_null(0),
    )
    ours = replay.filter(rule="recommended").select("fleet", ours="stock_value")
    beaten = replay.filter(pl.col("saving") > 0, rule="present").join(ours, on="fleet")
    rows = counted.join(
        beaten.select("fleet", "fill", "same_fill_value", "ours", replayed="stock_value"),
        on="fleet",
        how="left",
    )
    plain = pl.coalesce("replayed", "counted")
    return rows.with_columns(
        held=pl.coalesce(plain + pl.col("present"), plain, "present"),
        more=(pl.coalesce(pl.col("ours") - pl.col("same_fill_value"), "plain") + pl.col("added")).round(2),
    ).sort("fleet")


def stock_advice(
    rules_of: RulesOf, spares: pl.DataFrame, held: pl.DataFrame, pools: pl.DataFrame
) -> list[Advice]:
    """`held` is of `shelves`."""
    beaten = held.drop_nulls("ours")
    relevelled = set(beaten["fleet"])
    return [
        *(_levels(shelf, rules_of(shelf["fleet"]).holding_rate) for shelf in beaten.to_dicts()),
        *map(_order, spares.filter(IS_PART, pl.col("to_order") > 0).to_dicts()),
        *(
            _excess(
                part,
                rules_of(part["fleet"]).holding_rate,
                part["fleet"] in relevelled or part["present_stock_value"] is not None,
            )
            for part in spares.filter(pl.col("excess") > 0).to_dicts()
        ),
        *map(_pool, pools.filter(pl.col("pieces_saved") > 0).to_dicts()),
    ]


def transfer_actions(transfers: pl.DataFrame) -> pl.DataFrame:
    reason = pl.format(
        "Move {} from {} to {}. What that gains is counted with the levels.",
        "quantity",
        "from_store",
        "to_store",
    )
    return transfers.select("fleet", "part_id", action=pl.lit("transfer_part"), cost=0.0, reason=reason)


def _levels(shelf: Row, holding_rate: float) -> Advice:
    less = shelf["replayed"] - shelf["same_fill_value"]
    reason = (
        f"Our levels fill today's {percent(shelf['fill'])} of lines with {money(less, None)} "
        f"less on the shelf, at `fill_target = {shelf['fill']:.2f}`."
    )
    return Advice("set_stock_levels", shelf["fleet"], reason, yearly={"holding": -holding_rate * less})


def _order(part: Row) -> Advice:
    has = "The store is taken as empty" if part["position"] is None else f"It has {whole(part['position'])}"
    reason = (
        f"Order {part['to_order']:,}. {has}, and the level is {part['target_stock']:,}. "
        "An order keeps up the supply, and saves nothing by itself."
    )
    return Advice("order_part", part["fleet"], reason, part["cost"], part["component"], part["part_id"])


def _excess(part: Row, holding_rate: float, is_in_levels: bool) -> Advice:
    """The present levels' shelf already holds what they have made excess."""
    value, reason = part["excess_value"], f"Return, sell or run down {whole(part['excess'])} above its levels"
    reason += f", worth {money(value, None)}." if value else ". It has no price."
    reason += " It was not used for two years." * bool(part["dead"])
    reason += " The saving is counted with the levels." * is_in_levels
    yearly = {"holding": -holding_rate * value} if value and not is_in_levels else {}
    return Advice("reduce_stock", part["fleet"], reason, 0.0, part["component"], part["part_id"], yearly)


def _pool(pool: Row) -> Advice:
    reason = (
        f"Stocking the {pool['parts']} parts of {pool['pool']} as one takes "
        f"{counted(pool['pieces_saved'], 'piece')} fewer to last with no resupply. "
        "That is not today's stock, so no saving is counted."
    )
    return Advice("pool_parts", pool["fleet"], reason)
