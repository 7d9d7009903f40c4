"""The morning's news: what is new since the last run, and what needs a decision."""

from collections.abc import Iterator

from models.wording import counted, money, some_of
from warehouse.escaping import printable
from warehouse.store.database import Store
from warehouse.store.history.recording import latest_run
from warehouse.store.runs import last_success

_MOST_NEWS, _MOST = 8, 3
_SOON_DAYS = 31
_TO_ORDER = f"""SELECT coalesce(unit_id, 'one more for ' || fleet) AS name, price
    FROM results.replacement_plan
    WHERE generation = 1 AND order_by <= (SELECT max(as_of) FROM results.fleets) + {_SOON_DAYS}
    ORDER BY order_by, keep_cost DESC NULLS LAST, fleet, rank"""
_UNSETTLED = """SELECT message FROM ops.findings WHERE code IN ('decision_overdue', 'decision_unmatched')
    ORDER BY code, message"""


def what_is_new(store: Store) -> list[str]:
    """Empty for a first run, and for one whose results are those of the run before."""
    rows = store.query("SELECT kind, message FROM results.changes ORDER BY number")
    is_repeat = store.query(
        "SELECT count(DISTINCT digest) < 2 FROM (FROM history.runs ORDER BY run_id DESC LIMIT 2)"
    ).item()
    if is_repeat or (last_success(store) or {}).get("is_unchanged"):
        return []
    lines = [printable(message) for message in rows["message"]]
    return (
        lines
        if len(lines) <= _MOST_NEWS + 1
        else [*lines[:_MOST_NEWS], f"And {len(lines) - _MOST_NEWS:,} more in results.changes."]
    )


def to_decide(store: Store) -> list[str]:
    return [printable(line) for line in _to_decide(store, (latest_run(store) or {}).get("currency"))]


def _to_decide(store: Store, currency: str | None) -> Iterator[str]:
    units = store.query(_TO_ORDER)
    if units.height:
        price = "" if units["price"].null_count() else f", for {money(units['price'].sum(), currency)}"
        names = some_of(units["name"].to_list())
        yield f"Order within a month, or decide to keep: {counted(units.height, 'unit')}{price} ({names})."
    parts, unpriced, cost = store.query(
        """SELECT count(*), count(*) - count(cost), sum(cost) FROM results.spare_forecast
        WHERE to_order > 0 AND position IS NOT NULL"""
    ).row(0)
    if parts:
        price = "" if cost is None else f", for {'at least ' if unpriced else ''}{money(cost, currency)}"
        yield f"Parts to order now: {parts:,}{price}."
    if moves := store.query("SELECT count(DISTINCT (fleet, part_id)) FROM results.transfers").item():
        yield f"Parts to move between stores: {moves:,}."
    unsettled = store.query(_UNSETTLED)["message"]
    yield from unsettled.head(_MOST)
    if len(unsettled) > _MOST:
        yield f"And {len(unsettled) - _MOST:,} more in results.decisions."
