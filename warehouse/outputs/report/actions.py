"""After the savings: what changed, what is getting worse, what to order and what to retire."""

from models.wording import counted, money, some_of, whole
from warehouse.outputs.budget_cases import Cases, label
from warehouse.outputs.report.budget import spread
from warehouse.outputs.report.elements import Grid, Tile, Topic, remainder, unit_cell
from warehouse.outputs.report.reliability import count
from warehouse.outputs.run_facts import Row, RunFacts
from warehouse.store.database import Store
from warehouse.store.history.changes import what_changed
from warehouse.tables.budget import AS_NOW, PLAN
from warehouse.tables.views import IS_PART

_MOST = 5
_ALERTS = """SELECT message FROM results.alerts WHERE direction = 'up'
    ORDER BY failures - expected DESC, fleet, component"""
_ORDERS = """FROM results.parts_to_order
    ORDER BY is_urgent DESC NULLS LAST, cost DESC NULLS LAST, to_order DESC, fleet, part_id, component"""
_RETIREMENTS = """SELECT p.*, clock FROM results.replacement_plan AS p JOIN results.fleets USING (fleet)
    WHERE year = 1 AND generation = 1 AND unit_id IS NOT NULL AND NOT is_ordered
    ORDER BY years_ahead, keep_cost DESC NULLS LAST, fleet, rank"""


def tiles(store: Store, facts: RunFacts) -> list[Tile]:
    years = dict.fromkeys(year for year in (facts.fiscal_year, facts.coming_year) if year is not None)
    cases = Cases.read(store, facts.currency)
    return [
        *(_budget_tile(facts, cases, year) for year in years if facts.has_amounts),
        *_failures_tile(store),
    ]


def _failures_tile(store: Store) -> list[Tile]:
    fleets = store.query(
        "SELECT expected, lower, upper FROM results.failure_forecast JOIN results.fleets USING (fleet) "
        "WHERE component = '(all)' AND year = 1 AND (active_units > 0 OR expected > 0) ORDER BY fleet"
    )
    known = fleets.drop_nulls("expected")
    if known.is_empty():
        return []
    if known.height < fleets.height:
        detail = f"in the {known.height:,} of {fleets.height:,} fleets with a forecast"
    elif known.height > 1:
        detail = f"in {known.height:,} fleets"
    else:
        detail = f"90% range {count(known['lower'][0])} to {count(known['upper'][0])}"
    return [Tile("Failures in the next 12 months", count(float(known["expected"].sum())), detail)]


def _budget_tile(facts: RunFacts, cases: Cases, year: int) -> Tile:
    total, title = facts.totals[year, "total"], f"Budget {year}"
    if total["amount"] is None:
        return Tile(title, money(None, None), "see the budget below")
    title += "" if total["is_complete"] else ", known costs"
    other = PLAN if cases.followed == AS_NOW else AS_NOW
    amount = cases.totals.get((other, year), {}).get("amount")
    beside = None if amount is None else f"{label(other)}: {money(amount, facts.currency)}"
    return Tile(title, money(total["amount"], facts.currency), spread(total, facts, "90% range {}"), beside)


def changes(store: Store) -> Topic:
    lead, *points = what_changed(store)
    return Topic("What changed", lead, points)


def worsening(store: Store) -> Topic:
    alerts, title = store.query(_ALERTS)["message"], "What is getting worse"
    if alerts.len():
        lead = f"{counted(alerts.len(), 'recent rise')} in failures."
    elif store.query("FROM results.trends WHERE direction <> 'unknown' LIMIT 1").height:
        lead = "No recent rise in failures."
    else:
        lead = "There are too few failures to show a change."
    points = [*alerts.head(_MOST), *_bad_units(store)]
    return Topic(title, lead, points, note=remainder(alerts.len(), _MOST, "`results.alerts`"))


def _bad_units(store: Store) -> list[str]:
    units = store.query(
        "SELECT unit_id FROM results.unit_frailty JOIN results.fleet_units USING (fleet, unit_id) "
        "WHERE component = '(all)' AND is_outlier AND is_active ORDER BY failures - expected DESC, "
        "fleet, unit_id"
    )["unit_id"].to_list()
    return [f"Units that fail more than their age and usage explain: {some_of(units)}."] if units else []


def orders(store: Store, facts: RunFacts) -> Topic:
    title, parts = "What to order", store.query(_ORDERS)
    if parts.is_empty():
        is_sized = store.query(f"SELECT count(to_order) FROM results.spare_forecast WHERE {IS_PART}").item()
        lead = (
            "Nothing: no part is below its reorder point."
            if is_sized
            else "The records name no parts with a known demand."
        )
        note = (
            None
            if is_sized
            else "An order list takes `part_id` on the orders, part issues, or replacements in `action`."
        )
        return Topic(title, lead, _overdue_components(store), note=note)
    priced, urgent = parts["cost"].drop_nulls(), parts["is_urgent"].sum()
    lead = counted(parts.height, "part")
    if priced.len():
        floor = "" if priced.len() == parts.height else "at least "
        lead += f", for {floor}{money(priced.sum(), facts.currency)}"
    lead += f"; {urgent:,} below the reorder point." if 0 < urgent < parts.height else "."
    rows = [
        (
            part["part_id"] or part["component"],
            part["fleet"],
            whole(part["position"]),
            whole(part["to_order"]),
            whole(part["cost"]),
        )
        for part in parts.head(_MOST).to_dicts()
    ]
    uncounted = parts["position"].null_count()
    empty = (
        [f"The store is taken as empty for {counted(uncounted, 'part')}. Add `on_hand`."] if uncounted else []
    )
    grid = Grid(
        ("Part", "Fleet", "Stock", "Order", "Cost"),
        rows,
        (0, 1),
        remainder(parts.height, _MOST, "the workbook"),
    )
    return Topic(title, lead, empty + _overdue_components(store), grid)


def _overdue_components(store: Store) -> list[str]:
    found = store.query(
        "SELECT component, count(*) AS fitted FROM results.overdue_components WHERE is_justified AND "
        "is_age_known "
        "GROUP BY ALL ORDER BY fitted DESC, component"
    ).rows()
    names = [f"{component} ({fitted:,})" for component, fitted in found]
    return [f"Fitted and past their best replacement age: {some_of(names, 3)}."] if found else []


def retirements(store: Store, facts: RunFacts) -> Topic:
    title, due = "What to retire", store.query(_RETIREMENTS)
    unplanned = store.query(
        "SELECT reason, list(fleet ORDER BY active_units DESC, fleet) AS fleets FROM results.economic_life "
        "JOIN results.fleets USING (fleet) ANTI JOIN (FROM results.plan_summary WHERE basis IS NOT NULL) "
        "USING (fleet) WHERE active_units > 0 "
        "GROUP BY reason ORDER BY count(*) DESC, reason"
    ).rows()
    points = [f"No plan for {some_of(fleets, 2)}. {reason}" for reason, fleets in unplanned[:2]]
    note = remainder(sum(len(fleets) for _, fleets in unplanned[2:]), 0, "`results.economic_life`")
    if due.is_empty():
        has_lives = store.query("SELECT count(basis) FROM results.plan_summary").item()
        lead = (
            "No unit is due in the next 12 months."
            if has_lives
            else "These records give no age at which to retire."
        )
        return Topic(title, lead, points, note=note)
    overdue = due.filter("is_overdue").height
    lead = f"{counted(due.height, 'unit')} in the next 12 months"
    lead += (
        ""
        if due["price"].null_count()
        else f", for {money(due['price'].sum(), facts.currency)} at today's prices"
    )
    lead += f"; {overdue:,} already overdue." if overdue else "."
    rows = [
        (
            unit_cell(unit["fleet"], unit["unit_id"]),
            unit["fleet"],
            _when(unit),
            whole(unit["keep_cost"]),
        )
        for unit in due.head(_MOST).to_dicts()
    ]
    headers = ("Unit", "Fleet", "Due", "Cost of waiting a year")
    return Topic(
        title, lead, points, Grid(headers, rows, (0, 1), remainder(due.height, _MOST, "the workbook")), note
    )


def _when(unit: Row) -> str:
    return "now" if not unit["years_ahead"] else f"{unit['date']:%b %Y}" if unit["date"] else "this year"
