"""What holding the recommended stock costs, and what it and cannibalization do to the units' waiting."""

import polars as pl

from models.units import DAYS_PER_YEAR
from models.wording import money, number, whole
from transforms.actions.stock import Row
from transforms.actions.values import Advice
from transforms.plan.rules import PlanRules, RulesOf

_HOURS = 24 * DAYS_PER_YEAR
_WORTH_TELLING = 0.01  # of a unit
_BOUND = 1.96  # standard errors, at which the simulation's bounds lie
_UNPRICED = "A price for that takes `downtime_cost`."
_UNRECORDED = "That is given no price, as no waiting is on record to check it against."
_UNLIKE = "No gain is given, as the waiting on record is unlike the model's."


def availability_advice(
    rules_of: RulesOf,
    shelves: pl.DataFrame,
    waiting: pl.DataFrame,
    stocks: pl.DataFrame,
    worth: pl.DataFrame,
    orders: pl.DataFrame,
    work: pl.DataFrame,
) -> list[Advice]:
    """The recommended stock comes first, by the formulas of `waiting`.

    Taking parts is worth what the simulation then finds left to gain. Together they gain no more than the
    downtime that `work` forecasts.
    """
    simulated = stocks.rows_by_key(["fleet", "stock", "policy"], named=True, unique=True, include_key=True)
    waits = waiting.rows_by_key(["fleet", "stock"], named=True, unique=True)
    paid = orders.filter(pl.col("labor_hours") > 0, pl.col("labor_cost") > 0).group_by("fleet")
    hours = pl.col("labor_hours").cast(pl.Decimal(38, 6)).sum().cast(float)
    wages = dict(paid.agg(pl.sum("labor_cost").cast(float) / hours).rows())
    down = dict(work.filter(year=1).select("fleet", pl.col("downtime_hours") / _HOURS).rows())
    takings, found = worth.filter(policy="staged").rows_by_key("fleet", named=True, unique=True), []
    for shelf in shelves.to_dicts():
        fleet, rules = shelf["fleet"], rules_of(shelf["fleet"])
        today, most = waits.get((fleet, "today")), down.get(fleet) or float("inf")
        gain = (
            min(today["waiting_units"] - waits[fleet, "recommended"]["waiting_units"], most) if today else 0.0
        )
        found += _hold(shelf, gain, today["is_like_records"] if today else None, rules)
        if taking := takings.get(fleet):
            stock = "recommended" if (fleet, "recommended", "none") in simulated else "today"
            pair = (simulated[fleet, stock, policy] for policy in ("none", "staged"))
            found += _cannibalize(
                taking, next(pair), next(pair), rules, wages.get(fleet), most - max(gain, 0)
            )
    return found


def _hold(shelf: Row, gain: float, is_like: bool | None, rules: PlanRules) -> list[Advice]:
    """A loss is priced whatever the records say.

    A gain that they cannot vouch for leaves the worth unknown.
    """
    fleet, found, built, more = shelf["fleet"], [], shelf["built"], shelf["more"]
    price, is_told = _HOURS * rules.downtime_cost, abs(gain) >= _WORTH_TELLING
    yearly = {"holding": rules.holding_rate * more} if more else {}
    said = [
        f"The recommended levels hold {money(abs(more), None)} {'less' if more < 0 else 'more'} stock."
    ] * bool(more)
    if gain > 0 and is_like is False:
        said += [_UNLIKE] * is_told
    elif is_told:
        how = "fewer" if gain > 0 else "more"
        said.append(f"On average, {number(abs(gain), 2)} {how} units then wait for parts.")
        said += [_UNPRICED] if not price else [_UNRECORDED] * (gain > 0 and not is_like)
    elif more > 0 and not price:
        said.append("The waiting that it prevents has no price here.")
    is_priced = bool(price) and (gain < 0 or bool(is_like))
    yearly |= {"downtime": -gain * price} if is_priced and gain else {}
    if said or built or yearly:
        found.append(
            Advice(
                "hold_stock",
                fleet,
                " ".join(said) or "Tonight's orders add to the stock.",
                yearly=yearly,
                once={"spares": built} if built else {},
                is_worth_known=is_priced or not (price and gain > 0 and more > 0),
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
) -> list[Advice]:
    """Only where the gain is beyond the simulation's noise, and its waiting is not unlike the records."""
    gain = min((both["units_gained"] or 0) - (stocked["units_gained"] or 0), most)
    if gain < _WORTH_TELLING or (taking["units_gained_lower"] or 0) <= 0 or both["is_like_records"] is False:
        return []
    labor = taking["swap_labor_hours"] * both["cannibalizations"] / (taking["cannibalizations"] or 1)
    reason = f"Taking parts from units that are down adds {number(gain, 2)} to those available"
    if stocked["stock"] == "recommended":
        reason += f" with the recommended stock ({number(taking['units_gained'], 2)} with today's)"
    reason += f", for {whole(labor)} labour hours a year. That is against never taking one."
    if not (price := _HOURS * rules.downtime_cost) or not both["is_like_records"]:
        return [Advice("cannibalize", both["fleet"], f"{reason} {_UNRECORDED if price else _UNPRICED}")]
    reason += "" if wage else " The saving leaves out that labour, which has no price."
    yearly = {"downtime": -gain * price, "corrective": labor * (wage or 0)}
    error = (taking["units_gained_upper"] - taking["units_gained_lower"]) / 2 / _BOUND * price
    return [Advice("cannibalize", both["fleet"], reason, yearly=yearly, error=error, is_optional=True)]
