"""The results that matter most, each as a line of text."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from models.wording import UNKNOWN, money, number, percent, whole
from warehouse.escaping import printable
from warehouse.outputs.budget_cases import Cases, label
from warehouse.outputs.store_replay import replay_in_words
from warehouse.store.database import Store
from warehouse.store.history.changes import what_changed
from warehouse.tables.budget import PLAN

_MOST = 5
_COMING_YEAR = """SELECT min(fiscal_year) FROM results.budget_totals
    WHERE starts_on > (SELECT max(as_of) FROM results.fleets)"""
_PRICE_RISE = """SELECT max(price_rise) AS rise, max(committed) AS committed FROM results.budget_totals
    WHERE fleet IS NULL AND line = 'total' AND fiscal_year = ?"""


def getting_worse(store: Store) -> Iterator[str]:
    """Recent rises first, then the series whose ageing adds the most failures."""
    rises = store.query(
        "SELECT message FROM results.alerts WHERE direction = 'up' ORDER BY failures - expected DESC, message"
    )
    yield from (f"Alert: {message}" for message in rises["message"].head(_MOST))
    yield from _more(rises, "results.alerts")
    ageing = store.query(
        """SELECT fleet, component, summary FROM results.trends WHERE direction = 'worsening'
        ORDER BY component <> '(all)', failures * (1 - 1 / rate_ratio) DESC NULLS LAST, fleet, component"""
    )
    for fleet, component, summary in ageing.head(_MOST).rows():
        name = fleet if component == "(all)" else f"{fleet}, {component}"
        yield f"{name}: {summary.partition('. ')[0].rstrip('.')}."
    yield from _more(ageing, "results.trends")
    if (
        rises.is_empty()
        and ageing.is_empty()
        and store.query("FROM results.trends WHERE direction <> 'unknown' LIMIT 1").height
    ):
        yield "Nothing, as far as the records show."


def failures_ahead(store: Store) -> Iterator[str]:
    if store.query("FROM ops.findings WHERE code = 'no_work_orders'").height:
        yield "Unknown, since no work order counts."
        return
    rows = store.query(
        """SELECT fleet, expected, lower, upper, reason, (
            SELECT count(*) FROM results.failure_histories AS h
            WHERE h.fleet = f.fleet AND component = '(all)'
              AND event = 'failure' AND date > as_of - INTERVAL 1 YEAR
        ), watched_from <= as_of - INTERVAL 1 YEAR AND watched_until = as_of
        FROM results.failure_forecast AS f JOIN results.fleets USING (fleet)
        WHERE component = '(all)' AND year = 1 ORDER BY expected DESC NULLS LAST, fleet"""
    )
    for fleet, expected, lower, upper, reason, last_year, is_comparable in rows.head(_MOST).rows():
        if expected is None:
            yield f"{fleet}: unknown. {reason}"
        else:
            before = f"; {last_year:,} in the last 12" if is_comparable else ""
            yield f"{fleet}: {_count(expected)} ({_count(lower)} to {_count(upper)}){before}."
    yield from _more(rows, "results.failure_forecast")


def decisions(store: Store) -> Iterator[str]:
    currency = _currency(store)
    yield from _economic_lives(store)
    due = store.query(
        "SELECT count(*) FROM results.replacement_plan WHERE year = 1 AND unit_id IS NOT NULL "
        "AND NOT is_ordered"
    ).item()
    if due:
        yield f"Units due for replacement within 12 months: {due:,}."
    yield from _fleet_sizes(store)
    yield from _spares(store, currency)
    yield from _budget(store, currency)


def assumptions(store: Store) -> list[str]:
    """Every guess of the mapping that the user has not confirmed."""
    found = store.query(
        "SELECT message FROM ops.findings WHERE code = 'mapping_assumed' ORDER BY severity DESC, rowid"
    )
    return found["message"].to_list()


def ranked_warnings(store: Store) -> list[str]:
    """The weightiest warning of each kind, with its stake, the weightiest first."""
    kinds = store.query(
        """SELECT count(*) AS n, arg_min((fleet, message, amount, share), (rank, rowid)) AS first
        FROM ops.findings
        WHERE severity = 'warning' AND code <> 'mapping_assumed' GROUP BY code ORDER BY min((rank, rowid))"""
    )
    lines = []
    for count, first in kinds.rows():
        fleet, message, amount, share = first.values()
        stake = ", ".join(
            filter(None, (amount and money(amount, _currency(store)), share and percent(share)))
        )
        more = f" (And {count - 1:,} like it.)" * (count > 1)
        lines.append(f"{fleet}: " * bool(fleet) + message + f" At stake: {stake}." * bool(stake) + more)
    return lines


def warnings(store: Store) -> Iterator[str]:
    lines = ranked_warnings(store)
    yield from lines[:_MOST]
    if total := store.query("SELECT count(*) FROM ops.findings").item():
        rest = f"Warnings of other kinds: {len(lines) - _MOST:,}. " * (len(lines) > _MOST)
        yield f"{rest}ops.findings lists every assumption and doubt ({total:,}), each with its remedy."


def _currency(store: Store) -> str | None:
    return next(iter(store.query("SELECT currency FROM history.runs ORDER BY run_id DESC")["currency"]), None)


def _economic_lives(store: Store) -> Iterator[str]:
    lives = store.query(
        """SELECT fleet, life, clock, life_years, is_extrapolated
        FROM results.economic_life JOIN results.fleets AS f USING (fleet)
        WHERE life IS NOT NULL ORDER BY f.cost DESC, fleet"""
    )
    for fleet, life, clock, years, is_extrapolated in lives.head(_MOST).rows():
        about = f", about {number(years, 2)} years" if years else ""
        caution = "; that is beyond the ages seen" if is_extrapolated else ""
        yield f"{fleet}: the economic life is {number(life)} {clock}{about}{caution}."
    yield from _more(lives, "results.economic_life")
    if lives.is_empty():
        without = store.query(
            """SELECT fleet, reason FROM results.economic_life JOIN results.fleets AS f USING (fleet)
            WHERE f.cost IS NOT NULL ORDER BY f.cost DESC, fleet LIMIT 1"""
        )
        yield from (f"{fleet}: no economic life is given. {reason}" for fleet, reason in without.rows())


def _fleet_sizes(store: Store) -> Iterator[str]:
    sizes = store.query(
        """SELECT fleet, units_available, units_needed, active_units FROM results.fleet_size
        WHERE units_needed IS NOT NULL ORDER BY abs(surplus) DESC, fleet"""
    )
    for fleet, wanted, needed, units in sizes.head(_MOST).rows():
        yield f"{fleet}: having {wanted:,} available takes {needed:,} units, and it has {units:,}."
    yield from _more(sizes, "results.fleet_size")
    if idle := store.query("SELECT count(*) FROM results.idle_units").item():
        yield f"Units that are hardly used, and are candidates to give up: {idle:,}."


def _spares(store: Store, currency: str | None) -> Iterator[str]:
    yield from _levels(store, currency)
    uncounted = store.query(
        "SELECT count(*) FROM results.spare_forecast WHERE spares > 0 AND position IS NULL AND part_id "
        "IS NOT NULL"
    ).item()
    if uncounted:
        yield f"Parts with a recommended stock but no `on_hand` to compare it with: {uncounted:,}."


def _levels(store: Store, currency: str | None) -> Iterator[str]:
    """The replay of the largest store that has present levels, and the stock that is not needed."""
    rules = store.query(
        """FROM results.stock_replay WHERE fleet = (
            SELECT arg_max(fleet, (stock_value, fleet)) FROM results.stock_replay
            WHERE rule = 'present' AND fill IS NOT NULL AND stock_value > 0)"""
    )
    if rules.height:
        by_rule = {row["rule"]: row for row in rules.iter_rows(named=True)}
        yield f"{rules['fleet'][0]}: {replay_in_words(by_rule, lambda amount: money(amount, currency))}"
    excess, dead = store.query("SELECT sum(excess_value), sum(dead_value) FROM results.excess_stock").row(0)
    if excess or dead:
        yield (
            f"Stock above its levels: {money(excess or 0, currency)}. "
            f"Stock unused for two years: {money(dead or 0, currency)}."
        )


def _budget(store: Store, currency: str | None) -> Iterator[str]:
    cases, year = Cases.read(store, currency), store.query(_COMING_YEAR).item()
    amounts = {name: cases.amount(name, year) for name in cases.names}
    if not (followed := amounts.pop(cases.followed, None)):
        yield from cases.worth()
        return
    by = "by the plan" if cases.followed == PLAN else f"following {cases.followed}"
    yield f"Budget for {year}: {followed}, {by}."
    rise, committed = store.query(_PRICE_RISE, [year]).row(0)
    if committed:
        yield f"  Of that, {money(committed, currency)} is committed to units on order."
    if rise:
        yield f"  That includes {money(rise, currency)} for rising prices."
    for name, amount in list(amounts.items())[:_MOST]:
        saving = name != PLAN and cases.savings.get(name, {}).get("saving")
        yield f"  {label(name)}: {amount or UNKNOWN}." + (
            f" In all it {cases.verdict(name)} as now." if saving else ""
        )
    if len(amounts) > _MOST:
        yield f"  And {len(amounts) - _MOST:,} more in results.scenario_comparison."
    yield from cases.worth()


def _count(value: float | None) -> str:
    return (
        f"{value:,.0f}"
        if value is not None and value >= 10
        else whole(None if value is None else round(value, 1))
    )


def _more(rows: pl.DataFrame, table: str) -> Iterator[str]:
    if rows.height > _MOST:
        yield f"And {rows.height - _MOST:,} more in {table}."


def alerts(store: Store) -> list[dict[str, Any]]:
    """The rows of `results.alerts`, rises first."""
    return store.query("FROM results.alerts ORDER BY direction DESC, p_value, fleet, component").to_dicts()


def changes(store: Store) -> list[str]:
    return [printable(line) for line in what_changed(store)]
