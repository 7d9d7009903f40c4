"""Every fleet's plan, limits and present practice, gathered into their tables."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from models.arrays import Floats
from models.plan.keeping import NEVER
from models.plan.places import Places, Purchases
from models.plan.savings import usual_purchases
from models.units import DAYS_PER_YEAR
from transforms.findings import Finding, findings_frame
from transforms.forecast.ahead import next_year_by_unit
from transforms.frames import by_fleet, float_column
from transforms.plan import findings, limits, purchases, usual
from transforms.plan.calendar import PlanCalendar
from transforms.plan.fleets import PlannedFleet, interest_of, planned_fleets
from transforms.plan.practice import recent_pace
from transforms.plan.rationing import rationed
from transforms.plan.resale import resale_of
from transforms.plan.rules import RulesOf, purchases_allowed
from transforms.prices import prices_in, restate
from transforms.rates.fitted import unpacked
from transforms.rows import Rows
from warehouse.schema import Table
from warehouse.tables.life import REPAIR_LIMITS, REPLACEMENT_PLAN, UNIT_LIMITS
from warehouse.tables.names import ALL, UNIT
from warehouse.tables.ops import FINDINGS
from warehouse.tables.plan import PLAN_SUMMARY, PLANNED_SALES, RENEWALS, USUAL_PURCHASES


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


@dataclass(slots=True)
class _Outputs:
    units: pl.DataFrame
    calendar: PlanCalendar
    rows: dict[Table, Rows] = field(default_factory=lambda: defaultdict(Rows))
    summary: list[dict[str, Any]] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def plan_tables(
    inputs: PlanInputs, rules_of: RulesOf, calendar: PlanCalendar, pot: Floats | None
) -> dict[Table, pl.DataFrame]:
    """`pot` is the money that the fleets share, by fiscal year from the current one."""
    units = inputs.units.filter("has_true_age").join(inputs.factors, on=UNIT, how="left").sort(UNIT)
    facts = (
        inputs.fleets.select("fleet", "clock", "bin_width", "active_units")
        .join(recent_pace(inputs.fleets, inputs.units, rules_of), on="fleet")
        .join(inputs.lives, on="fleet")
        .join(inputs.terms, on="fleet", how="left")
        .join(inputs.rates.group_by("fleet").agg(ages="age", rates="rate"), on="fleet", how="left")
    )
    fleets = list(planned_fleets(facts, units, rules_of, calendar, pot is not None))
    plans = rationed([fleet for fleet in fleets if fleet.basis], calendar, pot)
    made, listed = _Outputs(units, calendar), np.append(float_column(units, "resale_value"), np.nan)
    most = {fleet.name: _can_be_bought(fleet, plans.get(fleet.name), pot is not None) for fleet in fleets}
    scarce = [fleet.name for fleet in fleets if fleet.has_costs and most[fleet.name] is not None]
    repairs = inputs.failures.filter(pl.col("fleet").is_in(scarce), component=ALL).drop_nulls("cost")
    repairs = restate(
        repairs.join(units, on=UNIT, how="semi"),
        ["cost"],
        prices_in(inputs.conditions, rules_of),
        calendar.as_of,
    )
    repairs_of, failures = by_fleet(repairs, scarce), _next_failures(inputs, units, scarce)
    for fleet in fleets:
        plan = plans.get(fleet.name)
        made.summary.append(_summary(fleet))
        if fleet.places and plan is not None:
            _add_plan(made, fleet, fleet.places, plan, listed[fleet.rows])
            made.findings += findings.plan_findings(fleet, fleet.places, plan, calendar, pot is not None)
        else:
            made.rows[USUAL_PURCHASES].add(
                fleet.name, **usual.usual_columns(fleet, calendar, *np.empty((2, 0)))
            )
        if fleet.places and fleet.has_costs:
            _add_limits(
                made,
                fleet,
                fleet.places,
                plan,
                most[fleet.name],
                failures[fleet.rows],
                repairs_of(fleet.name),
            )
    return _tables(made)


def _next_failures(inputs: PlanInputs, units: pl.DataFrame, fleets: list[str]) -> Floats:
    """For each row of `units`, and then for an added unit. It is 0 outside these fleets."""
    models = inputs.models.filter(pl.col("fleet").is_in(fleets)).sort("fleet")
    failures = np.concatenate([np.zeros(0), *(next_year_by_unit(model)[0] for _, model in unpacked(models))])
    active = inputs.units.filter("is_active").join(models, on="fleet", how="semi").select(UNIT).sort(UNIT)
    listed = units.select(UNIT).join(
        active.with_columns(failures=failures), on=UNIT, how="left", maintain_order="left"
    )
    return np.append(np.nan_to_num(float_column(listed, "failures")), 0)


def _summary(fleet: PlannedFleet) -> dict[str, Any]:
    row = {"fleet": fleet.name, "basis": fleet.basis, "usual_age": fleet.usual_age, "price": fleet.price}
    row["discount_rate"] = round(float(np.expm1(interest_of(fleet.facts, fleet.rules))), 9)
    return row | {"usual_pace": fleet.facts["pace"], "reason": findings.summary_reason(fleet)}


def _can_be_bought(fleet: PlannedFleet, plan: Purchases | None, has_pot: bool) -> int | None:
    """In the next 12 months. Where the pot holds a fleet back, that is what the plan gives it."""
    if plan is None or fleet.places is None:
        return None
    bought = int(np.sum(plan.time <= 1))
    is_held_back = has_pot and bought < fleet.places.unlimited(1).time.size
    return bought if is_held_back else purchases_allowed(fleet.rules, fleet.price)


def _add_plan(made: _Outputs, fleet: PlannedFleet, places: Places, plan: Purchases, listed: Floats) -> None:
    name, calendar, horizon = fleet.name, made.calendar, fleet.rules.horizon_years
    as_now = usual_purchases(places, fleet.facts["turnover"], horizon)
    made.rows[REPLACEMENT_PLAN].add(name, **purchases.purchase_columns(fleet, places, plan, as_now, listed))
    resale = resale_of(fleet, places, as_now, listed)
    made.rows[USUAL_PURCHASES].add(name, **usual.usual_columns(fleet, calendar, as_now.time, resale))
    made.rows[RENEWALS].add(
        name, row=fleet.rows[np.append(plan.place, 0)], years_ahead=np.append(plan.time, NEVER)
    )
    if np.isfinite(places.until).any():
        _add_sales(made, fleet, places, plan, listed)
    end = float(calendar.time(calendar.fiscal_ends[horizon - 1]))
    made.summary[-1] |= usual.end_values(fleet, places, plan, as_now, end) | {
        "life_years": float(places.life.size / (1 / places.life).sum()),
        "overdue": int(np.sum((places.due <= 0) & ~places.is_empty)),
        "wait_days": round(limits.backlog_cleared(fleet, places, plan) * DAYS_PER_YEAR),
    }


def _add_sales(made: _Outputs, fleet: PlannedFleet, places: Places, plan: Purchases, listed: Floats) -> None:
    sold = np.flatnonzero(np.isfinite(places.until))
    place, time = np.append(plan.place, sold), np.append(plan.time, places.until[sold])
    order = np.lexsort((time, place))
    events, is_sale = Purchases(place[order], time[order]), order >= plan.time.size
    made.rows[PLANNED_SALES].add(
        fleet.name,
        row=fleet.rows[sold],
        year=places.until[sold].astype(np.int64) + 1,
        age=purchases.outgoing(places, events).age[is_sale],
        resale=resale_of(fleet, places, events, listed)[is_sale],
    )
    unsold = replace(places, until=np.full(places.due.size, np.inf)).unlimited(fleet.rules.horizon_years)
    unsold = unsold.where(unsold.time >= places.until[unsold.place])
    made.rows[RENEWALS].add(fleet.name, row=fleet.rows[unsold.place], years_ahead=unsold.time)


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


def _tables(made: _Outputs) -> dict[Table, pl.DataFrame]:
    calendar, summary = made.calendar, PLAN_SUMMARY.frame(made.summary)
    tables = {table: rows.frame(made.units) for table, rows in made.rows.items()}
    if (plan := tables.get(REPLACEMENT_PLAN)) is not None:
        tables[REPLACEMENT_PLAN] = purchases.plan_table(plan, summary.select("fleet", "basis"), calendar)
        tables[RENEWALS] = tables[RENEWALS].drop_nulls()
    if (sales := tables.get(PLANNED_SALES)) is not None:
        tables[PLANNED_SALES] = sales.with_columns(
            date=calendar.dates(float_column(sales, "year") - 1 + 1e-6)
        )
    if (bought := tables.pop(USUAL_PURCHASES, None)) is not None and calendar.as_of:
        days = (
            pl.lit(calendar.as_of) + pl.duration(days=pl.col(name).cast(pl.Int64))
            for name in ("starts_on", "ends_on")
        )
        tables[USUAL_PURCHASES] = bought.with_columns(
            **dict(zip(("starts_on", "ends_on"), days, strict=True))
        )
    return tables | {PLAN_SUMMARY: summary, FINDINGS: findings_frame(made.findings)}
