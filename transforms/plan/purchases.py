"""The rows of the lists of purchases, and for the plan's their savings and reasons."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from models.arrays import Flags, Floats, Ints, floats
from models.plan.dates import CERTAINTY, NEARLY_NEW, least_share
from models.plan.decided import Decided
from models.plan.keeping import Keeping
from models.plan.places import Places, Purchases
from transforms.frames import float_column
from transforms.life.rules import joined_notes
from transforms.plan.account import UnitSavings
from transforms.plan.calendar import PlanCalendar
from transforms.plan.fleets import PlannedFleet
from transforms.plan.schedules import Schedules
from warehouse.tables.life import REPLACEMENT_PLAN

_DATES = {"date": "years_ahead", "earliest_date": "soonest", "latest_date": "latest", "usual_date": "usual"}
_UNUSUAL = 0.1  # how far from 1 a cost factor is worth a word
_DAY = 1 / 365


def outgoing(places: Places, purchases: Purchases) -> Keeping:
    """The unit that each purchase replaces, as it is on that day."""
    keeping = places.keeping.of(purchases.place).renewed(purchases.generation > 1)
    years = (purchases.time - purchases.since)[:, None]
    age, factor, value = keeping.age_at(years), keeping.factor_at(years + 0.5), keeping.value_at(years)
    return replace(keeping, age=age[:, 0], factor=factor[:, 0], value=value[:, 0])


def is_sold(places: Places, plan: Purchases) -> Flags:
    """Whether each place is given up with a unit in it. One that was to be added may never have had one."""
    return np.isfinite(places.until) & (~places.is_empty | np.isin(np.arange(places.due.size), plan.place))


def sale_prices(keeping: Keeping) -> Floats:
    """NaN where nothing says what units fetch."""
    terms = keeping.economics.ownership
    return keeping.economics.sale_price(keeping.value) * (1 if terms.resale or terms.salvage else np.nan)


def purchase_columns(
    fleet: PlannedFleet, places: Places, bought: Purchases, decided: Decided
) -> dict[str, Any]:
    old, is_ordered, agreed = (
        outgoing(places, bought),
        decided.is_on_order(bought),
        fleet.memory["amount"][bought.place],
    )
    replaces = np.where((bought.generation == 1) & places.is_empty[bought.place], np.nan, 1)
    return {
        "row": fleet.rows[bought.place],
        "generation": bought.generation,
        "years_ahead": bought.time,
        "age": old.age * replaces,
        "price": np.where(is_ordered & ~np.isnan(agreed), agreed, fleet.price or np.nan),
        "is_ordered": is_ordered,
        "resale": sale_prices(old) * replaces,
    }


def plan_columns(
    fleet: PlannedFleet, schedules: Schedules, plan: Purchases, usual: Purchases, saved: UnitSavings
) -> dict[str, Any]:
    places, place, is_first = schedules.plan, plan.place, plan.generation == 1
    old, is_added = outgoing(places, plan), is_first & places.is_empty[place]
    renewal = plan.since + places.life[place]
    due, wanted = (np.where(is_first, each[place], renewal) for each in (places.due, places.wanted))
    is_by_age = np.where(is_first, places.is_by_age[place], places.are_new_by_age[place])
    is_fixed = is_first & (schedules.decided.is_ordered[place] | (schedules.decided.kept[place] >= wanted))
    soonest, latest = (
        np.where(is_by_age | is_added | is_fixed, np.nan, _moved(fleet, places, plan, fleet.facts[bound]))
        for bound in ("lower", "upper")
    )
    is_young = (
        (places.keeping.age < NEARLY_NEW * fleet.facts["useful_life"])[place] if fleet.has_life else False
    )
    proven = (places.keeping.factor * least_share(schedules.error))[place]
    in_money = np.where(is_added | (not fleet.has_life), np.nan, 1)
    return purchase_columns(fleet, places, plan, schedules.decided) | {
        "is_fixed": is_fixed,
        "is_held": is_first & schedules.is_held[place],
        "place": place,
        "soonest": np.minimum(soonest, plan.time),
        "latest": np.maximum(latest, plan.time),
        "usual": _usual_times(usual, place, plan.generation),
        "due": due,
        "wanted": wanted,
        "lead": fleet.lead,
        "lead_days": fleet.rules.purchase_lead_days,
        "factor": np.where(is_first, places.keeping.factor[place], 1),
        "proven": np.where(is_first & is_young & (proven > 1), proven, np.nan),
        "failures": schedules.failures[place],
        "is_unproven": is_first & is_young & (proven <= 1),
        "is_outdone": is_first
        & (places.keeping.economics.new_ratio < 1 or places.keeping.economics.running_saved > 0),
        "keep_cost": old.cost(0, 1) * np.exp(old.economics.interest / 2) * in_money,
        "saving": _shown(fleet, saved.yearly)[place] * is_first,
        "is_added": is_added,
        "is_by_age": is_by_age,
    }


def place_columns(
    fleet: PlannedFleet, schedules: Schedules, plan: Purchases, usual: Purchases, saved: UnitSavings
) -> dict[str, Any]:
    """What `unit_actions` needs of each place. The two dates are yet in years."""
    places, place = schedules.plan, np.arange(fleet.rows.size)
    return {
        "row": fleet.rows,
        "place": place,
        "present_value": _shown(fleet, saved.present_value),
        "saving": _shown(fleet, saved.yearly),
        "error": saved.error,
        "usual_date": _usual_times(usual, place, np.ones_like(place)),
        "sold_on": np.where(np.isfinite(places.until), places.until + 1e-6, np.nan),
        "is_sold": is_sold(places, plan) & ~schedules.decided.is_retired,
        "is_ordered": schedules.decided.is_ordered,
        "is_held_back": places.wanted <= fleet.rules.horizon_years,
        "is_idle": schedules.is_idle & ~schedules.decided.is_retired & ~schedules.decided.is_ordered,
        "is_empty": places.is_empty,
    }


def _shown(fleet: PlannedFleet, saved: Floats) -> Floats:
    """Without a useful life, going on as now is the plan, and has no saving."""
    return np.where(fleet.has_life | (np.abs(saved) > 1e-6), saved, np.nan)


def _usual_times(usual: Purchases, place: Ints, generation: Ints) -> Floats:
    """When `as_now` makes the same purchases; NaN if not within the horizon."""
    at = np.searchsorted(usual.place, place) + generation - 1
    is_made = np.append(usual.place, -1).take(at, mode="clip") == place
    return np.where(is_made, np.append(usual.time, np.nan).take(at, mode="clip"), np.nan)


def plan_table(rows: pl.DataFrame, bases: pl.DataFrame, calendar: PlanCalendar) -> pl.DataFrame:
    """`bases` has each fleet's `basis`."""
    if rows.is_empty():
        return REPLACEMENT_PLAN.frame().with_columns(place=pl.lit(0, pl.Int64))
    year, wanted = (calendar.year(float_column(rows, name)) for name in ("years_ahead", "wanted"))
    rows = rows.with_columns(
        *(calendar.dates(float_column(rows, time)).alias(name) for name, time in _DATES.items()),
        year=year,
        years_deferred=(year - wanted).clip(min=0),
        is_overdue=(pl.col("due") <= 0) & ~pl.col("is_added"),
    )
    ranked = rows.join(bases, on="fleet", maintain_order="left").sort(
        "is_added", "keep_cost", "age", descending=True, nulls_last=True, maintain_order=True
    )
    rank = pl.int_range(1, pl.len() + 1).over("fleet", "year")
    order_by = pl.when(~pl.col("is_ordered")).then(pl.col("date") - pl.duration(days="lead_days"))
    return ranked.with_columns(rank=rank, reason=_reason(), order_by=order_by).select(
        *REPLACEMENT_PLAN.names, "place"
    )


def _moved(fleet: PlannedFleet, places: Places, plan: Purchases, life: float | None) -> Floats:
    """Each purchase's time if the economic life were this one."""
    if life is None:
        return np.full(plan.time.size, np.nan)
    stretch, due = life / fleet.facts["life"] - 1, places.due[plan.place]
    served = (places.keeping.age / places.keeping.usage)[plan.place] + due
    first = (due + stretch * served).clip(min=fleet.lead) - due.clip(min=fleet.lead)
    later = (plan.generation - 1) * stretch * places.life[plan.place]
    return floats(plan.time + first + later).clip(min=fleet.lead)


def _reason() -> pl.Expr:
    basis, factor, time = pl.col("basis"), pl.col("factor"), pl.col("years_ahead")
    is_added, by_age = pl.col("is_added"), pl.col("is_by_age") & ~pl.col("is_added")
    by_cost, is_late = ~by_age & ~is_added, time > pl.col("wanted") + _DAY
    is_early, overdue = time < pl.col("wanted") - _DAY, pl.col("is_overdue")
    cause = joined_notes(
        (is_added, "It adds to the fleet, for `planned_units`."),
        (by_cost & overdue, "Keeping it already costs more than a new one."),
        (by_cost & ~overdue & ~is_early, "By then, keeping it costs more than a new one."),
        (by_age & (basis == "rule"), "It goes by your rule."),
        (by_age & (basis == "practice"), "It goes when it would as now."),
        (by_age & basis.is_in(["cost", "threshold"]), "It goes where wear passes a threshold."),
    )
    evidence = pl.format(
        f"It is nearly new, but with {{}} failures it costs {{}} times the usual, and {CERTAINTY:.0%} surely "
        f"{{}} or more.",
        pl.col("failures").round().cast(pl.Int64),
        factor.round(1),
        pl.col("proven").round(1),
    )
    is_unusual = by_cost & ((factor - 1).abs() >= _UNUSUAL)
    record = pl.concat_str(
        pl.when(by_cost, pl.col("proven").is_not_null())
        .then(evidence)
        .when(is_unusual)
        .then(pl.format("It costs {} times the usual for its age.", factor.round(1))),
        joined_notes(
            (is_unusual & (factor > 1) & pl.col("is_unproven"), "Its record is too short to act on yet."),
            (by_cost & pl.col("is_outdone"), "The new model costs less to keep or to run."),
        ),
        separator=" ",
        ignore_nulls=True,
    ).replace("", None)
    is_queued = pl.col("wanted") > pl.max_horizontal("due", "lead") + _DAY
    timing = joined_notes(
        ((pl.col("due") < pl.col("lead")) & ~is_queued, "No unit can arrive before `purchase_lead_days`."),
        (is_queued, "It waits its turn behind the backlog."),
        (pl.col("is_held"), "It keeps the date that was published, as moving it would gain little."),
        (is_late, "The limits on buying hold it back."),
        (is_early, "It comes early, since the limits on buying leave no room when it is due."),
        (pl.col("saving").is_null() & ~is_added, "No saving is shown, as the fleet has no economic life."),
    )
    practice = pl.when(pl.col("saving").is_not_null(), ~is_added, generation=1).then(
        pl.format("As now it would go in {}.", pl.col("usual_date").dt.year())
    )
    advice = pl.concat_str(cause, record, timing, practice, separator=" ", ignore_nulls=True)
    kept = joined_notes(
        (pl.lit(True), "It is kept until then, as you decided."),
        (is_late, "The limits on buying hold it back."),
    )
    return (
        pl.when("is_ordered")
        .then(pl.lit("Its successor is on order."))
        .when("is_fixed")
        .then(kept)
        .otherwise(advice)
    )
