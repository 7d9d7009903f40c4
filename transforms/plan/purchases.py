"""The rows of `results.replacement_plan`, each with its saving and its reason."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from models.arrays import Floats, floats
from models.plan.keeping import Keeping
from models.plan.places import Places, Purchases
from models.plan.savings import savings
from transforms.frames import float_column
from transforms.life.rules import joined_notes
from transforms.plan.calendar import PlanCalendar
from transforms.plan.fleets import PlannedFleet
from transforms.plan.resale import resale_of
from warehouse.tables.life import REPLACEMENT_PLAN

_DATES = {"date": "years_ahead", "earliest_date": "soonest", "latest_date": "latest", "usual_date": "usual"}
_UNUSUAL = 0.1  # how far from 1 a cost factor is worth a word
_DAY = 1 / 365


def outgoing(places: Places, purchases: Purchases) -> Keeping:
    """The unit that each purchase replaces, as it is on that day."""
    keeping, is_todays = places.keeping.of(purchases.place), purchases.generation == 1
    age = keeping.age * is_todays + keeping.usage * (purchases.time - purchases.since)
    factor = np.where(is_todays, keeping.factor_at(purchases.time[:, None] + 0.5)[:, 0], 1)
    return replace(keeping, age=age, factor=factor, settled=np.where(is_todays, keeping.settled, 1))


def purchase_columns(
    fleet: PlannedFleet, places: Places, plan: Purchases, usual: Purchases, listed: Floats
) -> dict[str, Any]:
    """`listed` is the roster's resale value of each place's unit."""
    place, is_first, old = plan.place, plan.generation == 1, outgoing(places, plan)
    is_added = is_first & places.is_empty[place]
    renewal = plan.since + places.life[place]
    due, wanted = (np.where(is_first, each[place], renewal) for each in (places.due, places.wanted))
    is_by_age = np.where(is_first, places.is_by_age[place], places.are_new_by_age[place])
    saved = savings(
        places, plan, Purchases(usual.place, usual.time.clip(min=fleet.lead)), fleet.rules.horizon_years
    )
    in_money = np.where(is_added | (not fleet.has_costs), np.nan, 1)
    soonest, latest = (
        np.where(is_by_age | is_added, np.nan, _moved(fleet, places, plan, fleet.facts[bound]))
        for bound in ("lower", "upper")
    )
    return {
        "row": fleet.rows[place],
        "generation": plan.generation,
        "years_ahead": plan.time,
        "soonest": np.minimum(soonest, plan.time),
        "latest": np.maximum(latest, plan.time),
        "usual": saved.usual_time,
        "due": due,
        "wanted": wanted,
        "lead": fleet.lead,
        "age": np.where(is_added, np.nan, old.age),
        "factor": old.factor,
        "keep_cost": old.cost(0, 1) * np.exp(old.economics.interest / 2) * in_money,
        "saving": saved.yearly * in_money,
        "price": fleet.price or np.nan,
        "resale": resale_of(fleet, places, plan, listed),
        "is_added": is_added,
        "is_by_age": is_by_age,
    }


def plan_table(rows: pl.DataFrame, bases: pl.DataFrame, calendar: PlanCalendar) -> pl.DataFrame:
    """`bases` has each fleet's `basis`."""
    if rows.is_empty():
        return REPLACEMENT_PLAN.frame()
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
    return ranked.with_columns(rank=rank, reason=_reason()).select(REPLACEMENT_PLAN.names)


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
        (by_age & (basis == "practice"), "It goes at the age at which units have been replaced."),
        (by_age & basis.is_in(["cost", "threshold"]), "It goes where wear passes a threshold."),
    )
    record = pl.when(by_cost, (factor - 1).abs() >= _UNUSUAL).then(
        pl.format("It costs {} times the usual for its age.", factor.round(1))
    )
    is_queued = pl.col("wanted") > pl.max_horizontal("due", "lead") + _DAY
    timing = joined_notes(
        ((pl.col("due") < pl.col("lead")) & ~is_queued, "No unit can arrive before `purchase_lead_days`."),
        (is_queued, "It waits its turn behind the backlog."),
        (is_late, "The limits on buying hold it back."),
        (is_early, "It comes early, since the limits on buying leave no room when it is due."),
        (pl.col("saving").is_null() & ~is_added, "A saving takes an economic life."),
    )
    practice = pl.when(pl.col("saving").is_not_null(), generation=1).then(
        pl.format("Today's practice would replace it in {}.", pl.col("usual_date").dt.year())
    )
    return pl.concat_str(cause, record, timing, practice, separator=" ", ignore_nulls=True)
