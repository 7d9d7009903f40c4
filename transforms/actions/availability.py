"""What more stock and cannibalization add to availability. The second is credited only with its own part."""

import polars as pl

from models.units import DAYS_PER_YEAR
from models.wording import number, whole
from transforms.actions.stock import Row, RulesOf, StockRules

_HOURS = 24 * DAYS_PER_YEAR
_WORTH_TELLING = 0.01  # of a unit


def availability_actions(
    rules_of: RulesOf, stocks: pl.DataFrame, worth: pl.DataFrame, orders: pl.DataFrame
) -> list[Row]:
    """The recommended stock comes first, and taking parts is worth what is left to gain after it."""
    simulated = {(row["fleet"], row["stock"], row["policy"]): row for row in stocks.to_dicts()}
    paid = orders.filter(pl.col("labor_hours") > 0, pl.col("labor_cost") > 0).group_by("fleet")
    hours = pl.col("labor_hours").cast(pl.Decimal(38, 6)).sum().cast(float)
    wages = dict(paid.agg(pl.sum("labor_cost").cast(float) / hours).rows())
    found = []
    for taking in worth.filter(policy="staged").to_dicts():
        fleet, rules = taking["fleet"], rules_of(taking["fleet"])
        today = simulated[fleet, "today", "none"]
        stocked = simulated.get((fleet, "recommended", "none"), today)
        stocked = stocked if _gains(stocked) else today
        if stocked is not today:
            found.append(_hold(stocked))
        both = simulated[fleet, stocked["stock"], "staged"]
        if _gains(taking) and both["units_gained"] - (stocked["units_gained"] or 0) >= _WORTH_TELLING:
            found.append(_cannibalize(taking, stocked, both, rules, wages.get(fleet)))
    return found


def _gains(row: Row) -> bool:
    return (row["units_gained"] or 0) >= _WORTH_TELLING and (row["units_gained_lower"] or 0) > 0


def _hold(stocked: Row) -> Row:
    reason = (
        f"In simulation, the recommended stock adds {number(stocked['units_gained'], 2)} to the units "
        "available. Its cost is in the parts to order. Today's shelf may be unusually low, so no saving is "
        "counted."
    )
    return {"action": "hold_stock", "fleet": stocked["fleet"], "cost": 0, "reason": reason}


def _cannibalize(taking: Row, stocked: Row, both: Row, rules: StockRules, wage: float | None) -> Row:
    gained = both["units_gained"] - (stocked["units_gained"] or 0)
    labor = taking["swap_labor_hours"] * both["cannibalizations"] / (taking["cannibalizations"] or 1)
    reason = f"Taking parts from units that are down adds {number(gained, 2)} to those available"
    if stocked["stock"] == "recommended":
        reason += f" with the recommended stock ({number(taking['units_gained'], 2)} with today's)"
    reason += f", for {whole(labor)} labour hours a year. That is against never taking one."
    row = {"action": "cannibalize", "fleet": taking["fleet"], "cost": 0}
    if not rules.downtime_cost:
        return row | {"reason": f"{reason} A saving takes `downtime_cost`."}
    reason += "" if wage else " The saving leaves out that labour, which has no price."
    return row | {"saving": gained * _HOURS * rules.downtime_cost - labor * (wage or 0), "reason": reason}
