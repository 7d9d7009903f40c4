"""The list of what a fleet's history did not take as recorded."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from models.arrays import Floats, Ints
from models.life import LifeEstimate
from models.wording import counted
from transforms.findings import Finding
from transforms.life.fleet import Fleet, figure
from transforms.rows import Rows

_REASONS = {
    "no_true_age": "Its age is unknown. Give its `in_service_date`, or meter readings.",
    "impossible_usage": "Its yearly usage is beyond belief. Check its meter and `in_service_date`.",
    "mistyped_cost": "It costs more than a new unit, or than `max_order_cost`. If it is right, raise that.",
    "missing_records": "No job is recorded for far longer than chance explains. Load the missing orders.",
    "large_cost": "Alone it would steer the curve. What is not kept here is spread over all ages.",
    "early_failures": "They are within `burn_in`.",
    "thin_ages": "Few units were watched at these ages, so the curve there is marked as extrapolated.",
}
_DOUBTS = {
    "no_true_age": "unit without a true age",
    "impossible_usage": "unit with impossible usage",
    "mistyped_cost": "order that looks mistyped",
    "missing_records": "stretch with no records",
}


def add_screened(
    rows: Rows, fleet: Fleet, estimate: LifeEstimate | None, price: float | None
) -> list[Finding]:
    """Adds the fleet's rows of `results.screened_costs`."""
    ids, counts = np.append(fleet.units["unit_id"].to_numpy(), np.array([None])), Counter[str]()
    for screen, unit, day, start, end, cost, kept in _screened(fleet, estimate):
        if unit.size:
            counts[screen] += unit.size
            rows.add(
                fleet.name,
                screen=screen,
                unit_id=ids[unit],
                date=np.where(
                    np.isnan(day), np.iinfo(np.int64).min, np.nan_to_num(day).astype(np.int64)
                ).astype("datetime64[D]"),
                start_age=start,
                end_age=end,
                cost=cost,
                cost_kept=kept,
                reason=_REASONS[screen],
            )
    return list(_findings(fleet, counts, price))


def _screened(
    fleet: Fleet, estimate: LifeEstimate | None
) -> Iterator[tuple[str, Ints, Floats, Floats, Floats, Floats, Floats]]:
    """Each screen, with its units, days, ages from and to, costs, and what was kept of them."""
    history, unknown, nothing = fleet.history, np.full(1, np.nan), np.zeros(1)
    units, orders = history.units, history.screened
    for screen, is_screened in (
        ("no_true_age", ~units.has_true_age & ~units.is_racing),
        ("impossible_usage", units.is_racing),
    ):
        own = np.flatnonzero(is_screened)
        yield screen, own, unknown, units.start[own], units.end[own], orders.unit_costs[own], nothing
    for screen, is_screened in (
        ("mistyped_cost", np.isnan(orders.kept)),
        ("large_cost", ~np.isnan(orders.kept)),
    ):
        own = np.flatnonzero(is_screened)
        yield (
            screen,
            orders.unit[own],
            orders.day[own],
            orders.age[own],
            orders.age[own],
            orders.cost[own],
            np.nan_to_num(orders.kept[own]),
        )
    if gaps := history.gaps:
        order = np.lexsort((gaps.day, gaps.windows.unit))
        missing = gaps.windows.where(order)
        yield "missing_records", missing.unit, gaps.day[order], missing.start, missing.end, unknown, unknown
    if estimate:
        youngest, oldest = units.start[units.has_true_age].min(), units.end[units.has_true_age].max()
        for screen, low, high in (
            ("early_failures", youngest, min(history.burn_in, oldest)),
            ("thin_ages", max(youngest, history.burn_in), estimate.fitted_from),
            ("thin_ages", estimate.fitted_until, oldest),
        ):
            if high > low:
                yield screen, np.array([-1]), unknown, low + nothing, high + nothing, unknown, unknown


def _findings(fleet: Fleet, counts: Counter[str], price: float | None) -> Iterator[Finding]:
    if doubts := [_some(counts[screen], what) for screen, what in _DOUBTS.items() if screen in counts]:
        message = (
            f"The cost curve leaves out {', '.join(doubts)}. "
            "results.screened_costs lists each, with its remedy."
        )
        yield fleet.warning("costs_screened", message)
    if price and (dear := fleet.history.screened.above_price):
        message = (
            f"{counted(dear, 'order')} cost more than a new unit ({figure(price)}). Check that "
            "`acquisition_cost` is right, and in the orders' money."
        )
        yield fleet.warning("price_below_orders", message)


def _some(number: int, what: str) -> str:
    noun, _, rest = what.partition(" ")
    if number == 1:
        return f"1 {what}"
    return f"{number:,} {noun}{'es' if noun == 'stretch' else 's'} {rest.replace('looks', 'look')}"
