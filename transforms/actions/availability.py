"""What holding the recommended stock costs, and what it and cannibalization add to availability."""

import polars as pl

from models.units import DAYS_PER_YEAR
from models.wording import money, number, whole
from transforms.actions.stock import Row
from transforms.actions.values import Advice
from transforms.plan.rules import PlanRules, RulesOf

_HOURS = 24 * DAYS_PER_YEAR
_WORTH_TELLING = 0.01  # of a unit
_BOUND = 1.96  # standard errors, at which the simulation's bounds lie


def availability_advice(
    rules_of: RulesOf,
    shelves: pl.DataFrame,
    stocks: pl.DataFrame,
    worth: pl.DataFrame,
    orders: pl.DataFrame,
    work: pl.DataFrame,
) -> list[Advice]:
    """The recommended stock comes first, and taking parts is worth what is left to gain after it.

    Together they gain no more than the downtime that `work` forecasts.
    """
    simulated = {(row["fleet"], row["stock"], row["policy"]): row for row in stocks.to_dicts()}
    paid = orders.filter(pl.col("labor_hours") > 0, pl.col("labor_cost") > 0).group_by("fleet")
    hours = pl.col("labor_hours").cast(pl.Decimal(38, 6)).sum().cast(float)
    wages = dict(paid.agg(pl.sum("labor_cost").cast(float) / hours).rows())
    down = dict(work.filter(year=1).select("fleet", pl.col("downtime_hours") / _HOURS).rows())
    takings, found = worth.filter(policy="staged").rows_by_key("fleet", named=True, unique=True), []
    for shelf in shelves.to_dicts():
        fleet, rules = shelf["fleet"], rules_of(shelf["fleet"])
        stocked, most = simulated.get((fleet, "recommended", "none")), down.get(fleet) or float("inf")
        found += _hold(shelf, stocked if stocked and _is_clear(stocked) else None, rules, most)
        if (taking := takings.get(fleet)) and _is_clear(taking) and taking["units_gained"] > 0:
            stocked = stocked if stocked and _is_clear(stocked) else simulated[fleet, "today", "none"]
            both = simulated[fleet, stocked["stock"], "staged"]
            if both["units_gained"] - (stocked["units_gained"] or 0) >= _WORTH_TELLING:
                found.append(_cannibalize(taking, stocked, both, rules, wages.get(fleet), most))
    return found


def _is_clear(row: Row) -> bool:
    """Whether the gain, or the loss, is more than the simulation's own noise."""
    gain = row["units_gained"] or 0
    return (
        abs(gain) >= _WORTH_TELLING
        and (row["units_gained_lower"] or 0) * (row["units_gained_upper"] or 0) > 0
    )


def _priced(row: Row, gained: float, rules: PlanRules) -> tuple[dict[str, float], float]:
    """What so many more units available add to the account in a year, and its error. Empty if unknown."""
    price = _HOURS * rules.downtime_cost
    if not price or row["is_like_records"] is False:
        return {}, 0.0
    return {"downtime": -gained * price}, (
        row["units_gained_upper"] - row["units_gained_lower"]
    ) / 2 / _BOUND * price


def _why_unpriced(rules: PlanRules) -> str:
    if rules.downtime_cost:
        return "That is given no price, as the simulation's waiting is unlike the records."
    return "A price for that takes `downtime_cost`."


def _hold(shelf: Row, stocked: Row | None, rules: PlanRules, most: float) -> list[Advice]:
    fleet, found, built = shelf["fleet"], [], shelf["built"]
    more = built if shelf["ours"] is None else shelf["ours"] - shelf["same_fill_value"]
    said, (yearly, error) = (
        [],
        _priced(stocked, min(stocked["units_gained"], most), rules) if stocked else ({}, 0.0),
    )
    if more:
        how = "less" if more < 0 else "more"
        said.append(f"Meeting `fill_target` keeps {money(abs(more), None)} {how} on the shelf.")
    if stocked and (yearly or more or stocked["units_gained"] > 0):
        gain = stocked["units_gained"]
        how = f"adds {number(gain, 2)} to" if gain > 0 else f"takes {number(-gain, 2)} from"
        said.append(f"In simulation, the recommended stock {how} the units available.")
        said += [] if yearly else [_why_unpriced(rules)]
    elif more > 0:
        said.append("The waiting that it prevents has no price here.")
    if said or built:
        yearly |= {"holding": rules.holding_rate * more} if more else {}
        reason = " ".join(said) or "Tonight's orders add to the stock."
        found.append(
            Advice(
                "hold_stock",
                fleet,
                reason,
                yearly=yearly,
                once={"spares": built} if built else {},
                error=error,
            )
        )
    if uncounted := shelf["uncounted"]:
        reason = (
            f"Parts with no `on_hand` need {money(uncounted, None)} of stock. Today's shelf is unknown, so "
            "the budget buys it all, and it counts as neither a gain nor a loss."
        )
        found.append(Advice("hold_stock", fleet, reason, once={"spares": uncounted}, is_worth_known=False))
    return found


def _cannibalize(
    taking: Row, stocked: Row, both: Row, rules: PlanRules, wage: float | None, most: float
) -> Advice:
    before, after = stocked["units_gained"] or 0, both["units_gained"]
    labor = taking["swap_labor_hours"] * both["cannibalizations"] / (taking["cannibalizations"] or 1)
    reason = f"Taking parts from units that are down adds {number(after - before, 2)} to those available"
    if stocked["stock"] == "recommended":
        reason += f" with the recommended stock ({number(taking['units_gained'], 2)} with today's)"
    reason += f", for {whole(labor)} labour hours a year. That is against never taking one."
    yearly, error = _priced(both, min(after, most) - min(before, most), rules)
    if not yearly:
        return Advice("cannibalize", both["fleet"], f"{reason} {_why_unpriced(rules)}")
    reason += "" if wage else " The saving leaves out that labour, which has no price."
    yearly["corrective"] = labor * (wage or 0)
    return Advice("cannibalize", both["fleet"], reason, yearly=yearly, error=error, is_optional=True)
