"""The stock of spares: per part, per pool and for the whole fleet."""

from datetime import date

from warehouse.schema import Column, Table
from warehouse.tables.common import COMPONENT, FLEET, PART_ID, REASON


def _pieces(name: str, description: str) -> Column:
    return Column(name, int, description, minimum=0)


def _amount(name: str, description: str) -> Column:
    return Column(name, float, description, minimum=0)


def _chance(name: str, description: str) -> Column:
    return Column(name, float, description, minimum=0, maximum=1)


_EXPECTED = _amount("expected", "Pieces expected to be needed over the cover.")
_FLEET_PROTECTION = _chance("protection", "The chance that no part at all runs out over the cover.")
_PARTS_PROTECTED = _chance("parts_protected", "The share of parts expected not to run out.")
_STOCK_PIECES = _pieces("pieces", "Pieces in the stock.")
_STOCK_VALUE = _amount("cost", "The value of the stock; NULL when no part has a price.")

SPARE_FORECAST = Table(
    "results.spare_forecast",
    row="One part of one fleet, or one replaced component where no part is named.",
    key=("fleet", "component", "part_id"),
    columns=(
        FLEET,
        COMPONENT.optional("The part's component; NULL when none is known."),
        PART_ID.optional("The part; NULL in a component's row."),
        Column(
            "source",
            str,
            "Where the demand was read. `parts` is a listed part that was never used.",
            required=True,
            values=("part_issues", "work_orders", "replacements", "failures", "parts"),
        ),
        Column("pool", str, "Parts of one pool are interchangeable."),
        _amount("used", "Pieces used in the records, less returns."),
        _amount("annual_demand", "Pieces expected to be needed in the next 12 months."),
        _amount("cover_days", "How long `spares` must last; NULL when yearly usage is unknown."),
        _amount("cover_usage", "The usage per unit that it must last instead, when yearly usage is unknown."),
        _EXPECTED,
        _pieces("spares", "The least stock that lasts the cover with no resupply, at the protection level."),
        _chance("protection", "The chance that `spares` does not run out."),
        _chance("fill_rate", "The share of the pieces needed that `spares` is expected to supply."),
        _pieces("spares_cut_off", "The stock if supply is cut off: as `spares`, at the rate's upper bound."),
        _amount("lead_time_days", "Days from order to delivery."),
        _pieces(
            "reorder_point", "Order when `position`, less `planned`, is below this. NULL with no lead time."
        ),
        _pieces("target_stock", "Order up to this. With no lead time, it is `spares` less `planned`."),
        Column(
            "position",
            float,
            "On hand, on order and in repair, less due out; NULL when the store is unknown.",
        ),
        _chance("present_protection", "The chance that `position` lasts the cover with no resupply."),
        _pieces(
            "to_order", "Up to `target_stock` in whole packs, if due. An unknown `position` counts as 0."
        ),
        Column("is_urgent", bool, "`position`, less `planned`, is below the reorder point."),
        _amount("unit_price", "The parts list's price, else what order lines paid for a piece."),
        _amount("cost", "The price of `to_order`."),
        _amount("stock_cost", "This fleet's share of what the order adds to lasting stock, in money."),
        _amount(
            "annual_cost", "`annual_demand` at `cost_per_use`. Order costs, where recorded, already hold it."
        ),
        _pieces("best_mix", "Its stock in the cheapest mix that reaches `fleet_protection`."),
        _pieces("budget_mix", "Its stock after the best use of `spares_budget`; NULL without that setting."),
        REASON,
        _amount(
            "planned",
            "Pieces for replacements that are due. The demand and tonight's order include them, and the "
            "levels do not.",
        ),
        _chance("line_fill", "The share of its lines that the levels are expected to fill in the long run."),
        _amount(
            "stock_value",
            "This fleet's share of the mean value that the levels keep on the shelf. Where "
            "`present_stock_value` applies, it includes the pieces due in.",
        ),
        _amount(
            "excess",
            "Pieces on hand by which `position` is above `target_stock` and the rounding of an order.",
        ),
        _amount("excess_value", "Their price."),
        _amount("dead", "Pieces on hand of a part that was not used in the last two years."),
        _amount("dead_value", "Their price."),
        Column("stocked_by", str, "The fleet whose row has the part's levels, position and order."),
        _chance("share", "This fleet's share of a part that several draw from one store; else 1."),
        _amount("lasting_stock", "The pieces that stay on the shelf: its lower level."),
        Column(
            "stocked_for",
            str,
            "What its levels are set for; NULL with no lead time.",
            values=("fill", "availability"),
        ),
        _amount("cost_per_use", "`unit_price`, or for a repairable part its mean cost in repairs and scrap."),
        _amount(
            "present_stock_value",
            "`stock_value` under today's levels, for a part that is stocked for availability, repaired, "
            "or in several stores.",
        ),
    ),
)

SPARE_POOLS = Table(
    "results.spare_pools",
    row="One pool of interchangeable parts, stocked part by part and as one.",
    key=("fleet", "pool"),
    columns=(
        FLEET,
        Column("pool", str, "The pool.", required=True),
        _pieces("parts", "Parts in the pool."),
        _EXPECTED,
        _pieces("spares_apart", "The sum of their own `spares`."),
        _chance("protection_apart", "The chance that none of those stocks runs out."),
        _pieces("spares_pooled", "One shared stock at the protection level, and at most `spares_apart`."),
        _chance("protection_pooled", "The chance that it does not run out."),
        _pieces("pieces_saved", "The difference."),
        _amount("saving", "Its value at the pool's average price; NULL without prices."),
    ),
)

SPARE_PLANS = Table(
    "results.spare_plans",
    row="One way to stock a fleet's parts, and what it buys.",
    key=("fleet", "plan"),
    columns=(
        FLEET,
        Column(
            "plan",
            str,
            "`per_part` holds each part's `spares`, `present` its `position`, and `flat_10` and `flat_20` "
            "that percentage of the pieces fitted. `best_mix` and `budget_mix` hold those columns.",
            required=True,
            values=("per_part", "present", "flat_10", "flat_20", "best_mix", "budget_mix"),
        ),
        _STOCK_PIECES,
        _STOCK_VALUE,
        _FLEET_PROTECTION,
        _PARTS_PROTECTED,
        _chance("best_protection", "The protection of the best mix that costs no more."),
        _amount("best_cost", "The cost of the best mix that protects no less."),
        REASON,
    ),
)

SPARE_CURVE = Table(
    "results.spare_curve",
    row="One point of a fleet's curve of cost against protection. No stock that costs as little does better.",
    key=("fleet", "pieces"),
    columns=(FLEET, _STOCK_PIECES, _STOCK_VALUE, _FLEET_PROTECTION, _PARTS_PROTECTED),
)

SPARE_BACKTEST = Table(
    "results.spare_backtest",
    row="How the stock that would have been set at one origin fared over the cover that followed.",
    key=("fleet", "origin"),
    columns=(
        FLEET,
        Column("origin", date, "The last day that the stock could be based on.", required=True),
        _pieces("parts", "Parts that had been used by then."),
        _pieces("spares", "Pieces that would have been stocked."),
        _EXPECTED,
        _amount("actual", "Pieces that were needed."),
        _chance("promised", "The parts' average protection."),
        _chance("achieved", "The share of parts that did not run out."),
        _chance("fill_rate", "The share of the pieces needed that the stock supplied."),
        _pieces("poisson_spares", "The pieces of a Poisson stock at each part's average rate."),
        _chance("poisson_achieved", "The share of parts that did not run out with that."),
    ),
)


_FILL = _chance("fill", "The share of demand lines that the shelf met in full, at once.")
_SHELF_VALUE = _amount(
    "stock_value", "The mean value on the shelf. A shared part counts by the fleet's share."
)
_ORDERS = _pieces("orders", "Orders placed.")

STOCK_REPLAY = Table(
    "results.stock_replay",
    row="How one rule of levels would have met a fleet's demand of the last year.",
    key=("fleet", "rule"),
    columns=(
        FLEET,
        Column(
            "rule",
            str,
            "`recommended` is our levels, set on what was known then. `present` is `min_level` and "
            "`max_level`.",
            required=True,
            values=("recommended", "present"),
        ),
        _FILL,
        _SHELF_VALUE,
        _ORDERS,
        _pieces("months", "Months replayed, up to the end of the records."),
        _pieces("lines", "Demand lines in them. A part's issues of one day are one line."),
        _chance(
            "settled_fill", "The fill if the rule had already run for a year, rather than starting full."
        ),
        _amount("same_fill_value", "For `present`, the value that our levels held for the same fill."),
        Column("saving", float, "`stock_value` less that. Negative where the present levels did better."),
        REASON,
    ),
)

STOCK_CURVE = Table(
    "results.stock_curve",
    row="How our levels for one of a range of targets would have met a fleet's demand of the last year.",
    key=("fleet", "fill"),
    columns=(FLEET, _FILL, _SHELF_VALUE, _ORDERS),
)

FILL_RECORD = Table(
    "results.fill_record",
    row="How the levels that runs published would have met one fleet's demand since, for up to a year.",
    key=("fleet",),
    columns=(
        FLEET,
        Column("since", date, "The as-of date from which levels stood.", required=True),
        _pieces("lines", "Demand lines since."),
        _chance("promised", "The fill for which the levels were set."),
        _FILL,
    ),
)
