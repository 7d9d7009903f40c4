"""Every fleet's plan, limits and present practice, gathered into their tables."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from models.arrays import Floats
from models.plan.keeping import NEVER
from models.plan.places import Places, Purchases
from models.units import DAYS_PER_YEAR
from transforms.forecast.ahead import next_year_by_unit
from transforms.frames import by_fleet, float_column
from transforms.plan import findings, limits, purchases
from transforms.plan.account import Ledger
from transforms.plan.actions import unit_actions
from transforms.plan.calendar import PlanCalendar
from transforms.plan.economics import interest_of
from transforms.plan.fleets import PlannedFleet, planned_fleets
from transforms.plan.memory import with_memory
from transforms.plan.practice import idle_usage, recent_pace
from transforms.plan.rationing import rationed
from transforms.plan.rules import RulesOf, purchases_allowed
from transforms.prices import prices_in, restate
from transforms.rates.fitted import unpacked
from transforms.rows import Outputs, Rows
from warehouse.schema import Table
from warehouse.tables.budget import AS_NOW, PLAN
from warehouse.tables.decisions import COMMITMENTS, ORDER, UNIT_DEPARTURES
from warehouse.tables.life import REPAIR_LIMITS, REPLACEMENT_PLAN, UNIT_LIMITS
from warehouse.tables.names import ALL, UNIT
from warehouse.tables.plan import (
    CASE_PLANS,
    IDLE_UNITS,
    PLAN_SUMMARY,
    PLANNED_SALES,
    RENEWALS,
    UNIT_ACTIONS,
    USUAL_BUYING,
    WANTED_DATES,
)


@dataclass(frozen=True, slots=True)
class PlanInputs:
    fleets: pl.DataFrame
    units: pl.DataFrame
    lives: pl.DataFrame
    terms: pl.DataFrame
    rates: pl.DataFrame
    factors: pl.DataFrame
    models: pl.DataFrame
    conditions: pl.DataFrame
    failures: pl.DataFrame
    standing: pl.DataFrame
    held: pl.DataFrame


@dataclass(slots=True)
class _Outputs(Outputs):
    summary: list[dict[str, Any]] = field(default_factory=list)


def plan_tables(
    inputs: PlanInputs,
    rules_of: RulesOf,
    baseline_of: RulesOf,
    calendar: PlanCalendar,
    pot: Floats | None,
    random: Callable[[str, str], np.random.Generator],
) -> dict[Table, pl.DataFrame]:
    """`pot` is the money that the fleets share, by fiscal year from the current one."""
    units = inputs.units.filter("has_true_age").join(inputs.factors, on=UNIT, how="left").sort(UNIT)
    units = with_memory(units, inputs.standing, inputs.held, calendar)
    curves = inputs.rates.group_by("fleet").agg("preventive", "downtime", ages="age", rates="rate")
    facts = (
        inputs.fleets.select("fleet", "clock", "bin_width", "active_units")
        .join(recent_pace(inputs.fleets, inputs.units, rules_of), on="fleet")
        .join(inputs.lives, on="fleet")
        .join(inputs.terms, on="fleet", how="left")
        .join(curves, on="fleet", how="left")
    )
    fleets, made = (
        list(planned_fleets(facts, units, inputs.standing, rules_of, baseline_of, calendar)),
        _Outputs(),
    )
    orders = _commitments(inputs, fleets, units)
    plans = rationed([fleet for fleet in fleets if fleet.basis], orders, calendar, pot)
    most = {fleet.name: _can_be_bought(fleet, plans.get(fleet.name), pot is not None) for fleet in fleets}
    scarce = [fleet.name for fleet in fleets if fleet.has_life and most[fleet.name] is not None]
    repairs = inputs.failures.filter(pl.col("fleet").is_in(scarce), component=ALL).drop_nulls("cost")
    repairs = restate(
        repairs.join(units, on=UNIT, how="semi"),
        ["cost"],
        prices_in(inputs.conditions, rules_of),
        calendar.as_of,
    )
    repairs_of, failures = by_fleet(repairs, scarce), _next_failures(inputs, units, scarce)
    for fleet in fleets:
        plan, name = plans.get(fleet.name), fleet.name
        _add_practice(made, fleet)
        if fleet.schedules and plan is not None:
            _add_plan(made, fleet, Ledger(fleet, fleet.schedules, calendar), plan, random(name, "plan"))
            made.findings += findings.plan_findings(
                fleet, fleet.schedules.plan, plan, calendar, pot is not None
            )
        if fleet.places and fleet.has_life:
            _add_limits(made, fleet, fleet.places, plan, most[name], failures[fleet.rows], repairs_of(name))
    return _tables(made, units, calendar) | {COMMITMENTS: orders}


def _commitments(inputs: PlanInputs, fleets: list[PlannedFleet], units: pl.DataFrame) -> pl.DataFrame:
    """Every order, also in a fleet with no plan, with the unit whose place it takes."""
    taken = Rows()
    for fleet in fleets:
        if (
            fleet.basis
            and fleet.schedules
            and (place := fleet.schedules.taken[fleet.schedules.taken >= 0]).size
        ):
            taken.add(
                fleet.name, number=fleet.memory["decision"][place].astype(np.int64), row=fleet.rows[place]
            )
    orders = inputs.standing.filter(effect=ORDER).join(
        inputs.lives.select("fleet", "price"), on="fleet", how="left", maintain_order="left"
    )
    if taken.blocks:
        orders = orders.update(taken.frame(units).select("number", "unit_id"), on="number")
    return orders.with_columns(amount=pl.coalesce("amount", pl.col("price").replace(0, None))).select(
        COMMITMENTS.names
    )


def _next_failures(inputs: PlanInputs, units: pl.DataFrame, fleets: list[str]) -> Floats:
    """For each row of `units`, and then for an added unit. It is 0 outside these fleets."""
    models = inputs.models.filter(pl.col("fleet").is_in(fleets)).sort("fleet")
    failures = np.concatenate([np.zeros(0), *(next_year_by_unit(model)[0] for _, model in unpacked(models))])
    active = inputs.units.filter("is_active").join(models, on="fleet", how="semi").select(UNIT).sort(UNIT)
    listed = units.select(UNIT).join(
        active.with_columns(failures=failures), on=UNIT, how="left", maintain_order="left"
    )
    return np.append(np.nan_to_num(float_column(listed, "failures")), 0)


def _add_practice(made: _Outputs, fleet: PlannedFleet) -> None:
    facts, roster, leaving = fleet.facts, fleet.roster, fleet.roster.leaving()
    row = {
        "fleet": fleet.name,
        "basis": fleet.basis,
        "usual_age": leaving and leaving.median,
        "price": fleet.price,
    }
    row["discount_rate"] = round(float(np.expm1(interest_of(facts, fleet.rules))), 9)
    made.summary.append(row | {"usual_pace": facts["pace"], "reason": findings.summary_reason(fleet)})
    made.rows[USUAL_BUYING].add(fleet.name, scatter=facts["scatter"])
    if (idle := np.flatnonzero(roster.is_idle[roster.is_active])).size:
        usage, years = (each[roster.is_active] for each in (roster.usage, roster.years))
        made.rows[IDLE_UNITS].add(
            fleet.name,
            row=fleet.rows[idle],
            annual_usage=usage[idle].round(2),
            idle_usage=idle_usage(usage, fleet.rules),
            years=years[idle],
            resale=purchases.sale_prices(fleet.places.keeping)[idle] if fleet.places else np.nan,
        )


def _can_be_bought(fleet: PlannedFleet, plan: Purchases | None, has_pot: bool) -> int | None:
    """In the next 12 months. Where the pot holds a fleet back, that is what the plan gives it."""
    if plan is None or fleet.places is None:
        return None
    bought = int(np.sum(plan.time <= 1))
    is_held_back = has_pot and bought < fleet.places.unlimited(1).time.size
    return bought if is_held_back else purchases_allowed(fleet.rules, fleet.price)


def _add_plan(
    made: _Outputs, fleet: PlannedFleet, ledger: Ledger, plan: Purchases, random: np.random.Generator
) -> None:
    name, schedules, places = fleet.name, ledger.schedules, ledger.schedules.plan
    saved = ledger.enter(made, plan, random)
    made.rows[REPLACEMENT_PLAN].add(
        name, **purchases.plan_columns(fleet, schedules, plan, ledger.as_now, saved)
    )
    made.rows[UNIT_ACTIONS].add(name, **purchases.place_columns(fleet, schedules, plan, ledger.as_now, saved))
    for scenario, own, bought in ((AS_NOW, schedules.as_now, ledger.as_now), (PLAN, places, plan)):
        made.rows[CASE_PLANS].add(
            name, scenario=scenario, **purchases.purchase_columns(fleet, own, bought, schedules.decided)
        )
        unsold = replace(own, until=np.full(own.due.size, np.inf)).unlimited(fleet.rules.horizon_years)
        unsold = unsold.where(unsold.time >= own.until[unsold.place])
        renewed = np.concatenate([bought.place, unsold.place, [0]])
        times = np.concatenate([bought.time, unsold.time, [NEVER]])
        made.rows[RENEWALS].add(name, scenario=scenario, row=fleet.rows[renewed], years_ahead=times)
    made.rows[WANTED_DATES].add(
        name,
        row=fleet.rows,
        wanted=np.where(schedules.advised.wanted <= ledger.horizon, schedules.advised.wanted, np.nan),
    )
    if (decided := np.flatnonzero(~np.isnan(fleet.memory["decision"]))).size:
        numbers = fleet.memory["decision"][decided].astype(np.int64)
        made.rows[UNIT_DEPARTURES].add(name, number=numbers, cost=ledger.departures()[decided])
    if np.isfinite(places.until).any():
        _add_sales(made, fleet, places, plan)
    at_work = places.life[~schedules.is_idle] if not schedules.is_idle.all() else places.life
    made.summary[-1] |= {
        "life_years": float(at_work.size / (1 / at_work).sum()),
        "overdue": int(np.sum((places.due <= 0) & fleet.is_open)),
        "wait_days": round(limits.backlog_cleared(fleet, places, plan) * DAYS_PER_YEAR),
        "end_value": saved.end_value if fleet.price else None,
        "usual_end_value": saved.usual_end_value if fleet.price else None,
    }


def _add_sales(made: _Outputs, fleet: PlannedFleet, places: Places, plan: Purchases) -> None:
    sold = np.flatnonzero(purchases.is_sold(places, plan))
    place, time = np.append(plan.place, sold), np.append(plan.time, places.until[sold])
    order = np.lexsort((time, place))
    old = purchases.outgoing(places, Purchases(place[order], time[order])).of(order >= plan.time.size)
    time = places.until[sold] + 1e-6 * np.isnan(
        fleet.memory["retired"][sold]
    )  # a year's cut is on its first day
    made.rows[PLANNED_SALES].add(
        fleet.name, row=fleet.rows[sold], time=time, age=old.age, resale=purchases.sale_prices(old)
    )


def _add_limits(
    made: _Outputs,
    fleet: PlannedFleet,
    places: Places,
    plan: Purchases | None,
    most: int | None,
    failures: Floats,
    repairs: pl.DataFrame,
) -> None:
    own = limits.unit_limits(fleet, places, plan)
    if most is not None:
        own = replace(
            own, raised_by=limits.raise_needed(places, own, failures, float_column(repairs, "cost"), most)
        )
    made.rows[UNIT_LIMITS].add(fleet.name, **limits.unit_columns(fleet, places, own))
    made.rows[REPAIR_LIMITS].add(fleet.name, **limits.age_columns(fleet, places, own.raised_by))
    made.findings += findings.limit_findings(fleet, most, own.raised_by)


def _tables(made: _Outputs, units: pl.DataFrame, calendar: PlanCalendar) -> dict[Table, pl.DataFrame]:
    tables, summary = made.tables(units), PLAN_SUMMARY.frame(made.summary)
    if (sales := tables.get(PLANNED_SALES)) is not None:
        time = float_column(sales, "time")
        tables[PLANNED_SALES] = sales.drop("time").with_columns(
            date=calendar.dates(time), year=calendar.year(time)
        )
    if (plan := tables.get(REPLACEMENT_PLAN)) is not None:
        plan, lists = (
            purchases.plan_table(plan, summary.select("fleet", "basis"), calendar),
            tables[CASE_PLANS],
        )
        places, wanted = tables[UNIT_ACTIONS], tables[WANTED_DATES]
        days = (calendar.dates(float_column(places, name)).alias(name) for name in ("usual_date", "sold_on"))
        tables |= {
            REPLACEMENT_PLAN: plan.drop("place"),
            CASE_PLANS: lists.with_columns(date=calendar.dates(float_column(lists, "years_ahead"))),
            RENEWALS: tables[RENEWALS].drop_nulls(),
            WANTED_DATES: wanted.with_columns(
                wanted=calendar.dates(float_column(wanted, "wanted"))
            ).drop_nulls(),
            UNIT_ACTIONS: unit_actions(places.with_columns(days), plan),
        }
    return tables | {PLAN_SUMMARY: summary}
