"""One unit's record, as JSON and in words."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from difflib import get_close_matches
from typing import Any

import polars as pl

from flows.commands.printing import as_table
from models.wording import age, counted, day, number, some_of, whole
from warehouse.errors import FleetlifeError, UsageError
from warehouse.escaping import printable
from warehouse.outputs.lookup import records
from warehouse.store.database import Store
from warehouse.tables.lookup import UNIT_YEARS
from warehouse.tables.names import UNIT

Row = dict[str, Any]
_LATEST_ORDERS = 10


def fleet_of(store: Store, unit_id: str, fleet: str | None) -> str:
    """The one fleet that has this unit, or an error that says what to type."""
    ids = store.query(
        "SELECT fleet, unit_id FROM results.fleet_units WHERE fleet = coalesce($1, fleet)", [fleet]
    )
    fleets = sorted(ids.filter(unit_id=unit_id)["fleet"])
    if len(fleets) > 1:
        raise UsageError(f"{unit_id!r} is in {some_of(fleets)}. Choose one with --fleet.")
    if fleets:
        return str(fleets[0])
    spelt = {name.casefold(): name for name in ids["unit_id"]}
    near = get_close_matches(unit_id.casefold(), spelt, n=1)
    where = "The results have" if fleet is None else f"The fleet {fleet!r} has"
    hint = f"Did you mean {spelt[near[0]]!r}?" if near else "results.fleet_units lists them."
    raise UsageError(f"{where} no unit {unit_id!r}. {hint}")


def record_of(store: Store, unit_id: str, fleet: str | None) -> Row:
    """What `unit --json` prints."""
    if UNIT_YEARS.name not in store.table_names():
        raise FleetlifeError("These results are from an earlier version. `fleetlife run` makes them again.")
    fleet = fleet_of(store, unit_id, fleet)
    record = records.units(store, unit_id).filter(fleet=fleet).row(0, named=True)
    record["roster"] = {name: own[0] for name, own in records.roster(store, pl.Series([unit_id])).items()}
    details = records.details(store, unit_id)
    return record | {name: rows.filter(fleet=fleet).drop(UNIT).to_dicts() for name, rows in details.items()}


def print_record(unit: Row) -> None:
    print("\n".join(map(printable, (*_identity(unit), "", *_standing(unit), *_components(unit)))))
    years = {
        "year": "Year",
        "usage": f"Usage, {unit['clock']}",
        "failures": "Failures",
        "like_failures": "Its like",
    }
    _table("Year by year", unit["years"], years | {"cost": "Cost", "like_cost": "Its like"})
    orders = unit["orders"][:_LATEST_ORDERS]
    title = f"The latest {len(orders)} of {counted(len(unit['orders']), 'order')}; --json has them all"
    _table(
        title if len(orders) < len(unit["orders"]) else "Orders",
        [order | {"components": ", ".join(order["components"] or ()) or None} for order in orders],
        {
            "date": "Date",
            "order_id": "Order",
            "kind": "Kind",
            "components": "Component",
            "cost": "Cost",
            "description": "Work",
        },
    )


def _identity(unit: Row) -> Iterator[str]:
    done = age(unit["age"], unit["clock"]) + ("" if unit["has_true_age"] else " since its first record")
    since = f", in service since {day(unit['in_service_date'])}" if unit["in_service_date"] else ""
    yield f"{unit['unit_id']} ({unit['fleet']}): {done}{since}."
    if unit["roster"]:
        yield "; ".join(f"{name}: {value}" for name, value in unit["roster"].items())
    if not unit["is_active"]:
        last = f"; it was last watched on {day(unit['watched_until'])}" if unit["watched_until"] else ""
        yield f"It is out of service{last}."


def _standing(unit: Row) -> Iterator[str]:
    if unit["cost"] is not None:
        ratio = unit["cost_ratio"]
        like = "" if ratio is None else f", {ratio:.2f} times the {whole(unit['like_cost'])} of its like"
        yield f"Cost on record: {whole(unit['cost'])}{like}."
    if unit["failures"] is not None:
        like = (
            "" if unit["like_failures"] is None else f", where its like has {_count(unit['like_failures'])}"
        )
        yield f"Failures on record: {unit['failures']:,}{like}." + " That is more than chance." * bool(
            unit["is_outlier"]
        )
    if unit["expected_failures"] is not None:
        cost = "" if unit["expected_cost"] is None else f" and a cost of {whole(unit['expected_cost'])}"
        yield f"Next 12 months, if kept: {_count(unit['expected_failures'])} failures{cost}."
    if unit["repair_limit"] is not None:
        yield f"Repair limit: {whole(unit['repair_limit'])}. Retire it if a repair costs more."
    if unit["replace_date"]:
        yield f"The plan replaces it on {day(unit['replace_date'])}. {unit['replace_reason'] or ''}".rstrip()
    if unit["reason"]:
        yield unit["reason"]


def _components(unit: Row) -> Iterator[str]:
    if unit["components"] or unit["overdue"]:
        yield from ("", "Components to watch")
    for row in unit["components"]:
        verdict = "is more than" if row["is_outlier"] else "may be"
        yield (
            f"  {row['component']}: {counted(row['failures'], 'failure')}, where its like has "
            f"{_count(row['like_failures'])}. That {verdict} chance."
        )
    for row in unit["overdue"]:
        name = row["component"] + (f" ({row['position']})" if row["position"] else "")
        fitted, best = (age(row[key], unit["clock"]) for key in ("age", "replacement_age"))
        yield f"  {name}: fitted for {fitted}, and best replaced at {best}."


def _table(title: str, rows: Sequence[Row], headings: dict[str, str]) -> None:
    if keys := [key for key in headings if any(row[key] is not None for row in rows)]:
        print(f"\n{title}")
        as_table([headings[key] for key in keys], ([_cell(key, row[key]) for key in keys] for row in rows))


def _cell(key: str, value: object) -> object:
    if isinstance(value, float):
        return Decimal(f"{value:.1f}") if key == "like_failures" else round(value)
    return "" if value is None else value


def _count(value: float) -> str:
    return number(value, 2) if value < 100 else whole(value)
