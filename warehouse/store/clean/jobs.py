"""Ties lines, tasks and credits to their jobs, so that a job counts and is costed once."""

import polars as pl

from warehouse.store.database import Store
from warehouse.tables.inputs import NUMBERED_TASK

_LINES = "(SELECT rowid AS id, * FROM clean.work_orders WHERE status <> 'cancelled')"
_AMOUNTS = ("parts_cost", "labor_cost", "total_cost", "labor_hours")
_SUMS = ", ".join(f"sum({name}) AS {name}" for name in _AMOUNTS)
_JOB_DAYS = 31  # a parent that stays open for longer is a standing order, and its tasks are jobs of their own
_CREDIT_DAYS = 366
_REPAIR_DAYS, _INVOICE_DAYS = 7, 120
_ORDER_MONTHS, _ORDER_DAYS = 4, 183  # numbers may start again each year
_CREDIT_WORDS = (
    "refund|credit|return|revers|rebate|warrant|reimburs|recover|claim|core|discount|correction|cancel"
)
_UNDO_WORDS = r"\b(revers(al|ed)|storn|void)"
_WORK_WORDS = "repair|replace|fix|change|fit|install|weld|tighten|rebuild|overhaul|renew"

_COVERED = ", ".join(f"t.{name} * (p.{name} >= t.{name} - 0.01)::INT AS {name}" for name in _AMOUNTS)
_LESS = ", ".join(f"{name} = o.{name} - coalesce(p.{name}, 0)" for name in _AMOUNTS)

# Matching is many times quicker than extracting, and most ids do not match.
_STEM = f"""CASE WHEN regexp_matches(order_id, '{NUMBERED_TASK}')
    THEN regexp_extract(order_id, '{NUMBERED_TASK}', 1) END"""
# Their sum is the proof that orders so numbered are tasks.
_NUMBERED = f"""
    UPDATE clean.work_orders SET parent_order_id = stem FROM (
        WITH tasks AS (
            SELECT id, unit_id, total_cost, order_id, {_STEM} AS stem
            FROM {_LINES} WHERE parent_order_id IS NULL
        ), parents AS (SELECT unit_id, order_id AS stem, sum(total_cost) AS own FROM tasks GROUP BY ALL),
        families AS (
            SELECT id, stem, abs(own - sum(total_cost) OVER family) <= 0.02 AS adds_up,
                count(DISTINCT order_id) OVER family AS tasks
            FROM tasks JOIN parents USING (unit_id, stem) WHERE own > 0
            WINDOW family AS (PARTITION BY unit_id, stem)
        )
        FROM families QUALIFY adds_up AND bool_or(adds_up AND tasks > 1) OVER ()
    ) WHERE rowid = id"""
_PARENTS = f"""
    WITH tasks AS (
        SELECT parent_order_id AS order_id, {_SUMS} FROM {_LINES}
        WHERE parent_order_id <> coalesce(order_id, '') GROUP BY 1
    ), parents AS (
        SELECT order_id, arg_max(id, (total_cost, -id)) AS id, {_SUMS}
        FROM {_LINES} SEMI JOIN tasks USING (order_id) GROUP BY 1
    )
    SELECT p.id, p.order_id, p.total_cost AS own, t.total_cost AS of_tasks, {_COVERED}
    FROM parents p JOIN tasks t USING (order_id)
    WHERE p.total_cost > 0 AND t.total_cost > 0 ORDER BY p.order_id"""
_TAKE_OFF = f"UPDATE clean.work_orders o SET {_LESS} FROM parents p WHERE o.rowid = p.id"
# A negative line that tells of work, and undoes no other, is a repair on whose order a credit was booked.
_CREDITS = f"""
    UPDATE clean.work_orders SET is_credit = true WHERE rowid IN (
        SELECT id FROM {_LINES} c
        WHERE (total_cost < 0 OR (coalesce(total_cost, 0) = 0 AND (quantity < 0 OR labor_hours < 0)))
        AND (
            quantity < 0 OR description IS NULL OR regexp_matches(lower(description), '{_CREDIT_WORDS}')
            OR NOT regexp_matches(lower(description), '\\b({_WORK_WORDS})')
            OR EXISTS (
                FROM {_LINES} o WHERE o.unit_id = c.unit_id AND o.total_cost > 0 AND o.date <= c.date
                AND (o.order_id = c.order_id OR o.total_cost = -c.total_cost
                    OR (o.description = c.description AND c.date - o.date <= {_CREDIT_DAYS}))
            )
        )
    )"""
# An order that is reversed to the cent was booked in error. One that is refunded was still a failure.
_UNDONE = f"""
    UPDATE clean.work_orders SET is_credit = true WHERE (order_id, unit_id) IN (
        SELECT (order_id, unit_id) FROM {_LINES}
        SEMI JOIN (FROM {_LINES} WHERE is_credit AND regexp_matches(lower(description), '{_UNDO_WORDS}'))
            USING (order_id, unit_id)
        GROUP BY order_id, unit_id HAVING sum(total_cost) = 0
    )"""
_TASKS = f"""
    WITH RECURSIVE links AS (
        SELECT order_id, min(parent_order_id) AS parent FROM {_LINES}
        WHERE parent_order_id <> order_id GROUP BY 1
    ), lineage AS (
        SELECT order_id, parent AS root, 1 AS depth FROM links
        UNION ALL SELECT l.order_id, links.parent, depth + 1
        FROM lineage l JOIN links ON links.order_id = l.root WHERE depth < 8
    ), roots AS (SELECT order_id, arg_max(root, depth) AS root FROM lineage GROUP BY 1),
    family AS (
        SELECT id, date,
            min(date) OVER (PARTITION BY unit_id, kind, coalesce(root, parent_order_id, order_id)) AS day
        FROM (
            FROM {_LINES} WHERE parent_order_id IS NOT NULL
            UNION ALL FROM {_LINES} WHERE parent_order_id IS NULL AND order_id IN (FROM _parent_ids)
        ) LEFT JOIN roots USING (order_id)
        WHERE is_credit IS NULL
    )
    UPDATE clean.work_orders SET job_date = day
    FROM family f WHERE rowid = id AND f.date - day BETWEEN 1 AND {_JOB_DAYS}"""
# An order that runs on for months is a standing one. Where many of a file's do, all of its long ones are.
_LONG_ORDERS = f"""
    SELECT order_id FROM {_LINES} WHERE order_id IS NOT NULL AND is_credit IS NULL
    GROUP BY 1 HAVING min(date) < max(date)
    QUALIFY max(date) - min(date) <= {_REPAIR_DAYS}
        OR avg((max(date) - min(date) > {_INVOICE_DAYS})::INT) OVER (PARTITION BY min(file)) < 1 / 3"""
_LATER_LINES = f"""
    UPDATE clean.work_orders SET job_date = day FROM (
        SELECT id, date AS booked,
            min(coalesce(job_date, date)) OVER (PARTITION BY order_id, unit_id, kind) AS day
        FROM {_LINES} SEMI JOIN _long_orders USING (order_id) WHERE is_credit IS NULL
        QUALIFY count(DISTINCT date_trunc('month', date)) OVER (PARTITION BY order_id) <= {_ORDER_MONTHS}
    ) WHERE rowid = id AND booked - day BETWEEN 1 AND {_ORDER_DAYS}"""
# Beside a named fleet, negative lines of no fleet are credits to the store or the like.
_REVERSED = """
    SELECT coalesce(u.fleet, o.fleet) AS fleet, count(*) FILTER (total_cost < 0) AS lines
    FROM clean.work_orders o LEFT JOIN clean.units u USING (unit_id) WHERE total_cost <> 0
    GROUP BY 1 QUALIFY lines > 5 AND lines >= 0.9 * count(*)
        AND (coalesce(u.fleet, o.fleet) IS NOT NULL OR count(*) OVER () = 1)
    ORDER BY 1"""
_REVERSE = """
    UPDATE clean.work_orders SET parts_cost = sign(total_cost) * -abs(parts_cost),
        labor_cost = sign(total_cost) * -abs(labor_cost), total_cost = -total_cost
    WHERE rowid IN (SELECT o.rowid FROM clean.work_orders o LEFT JOIN clean.units u USING (unit_id)
        SEMI JOIN reversed r ON r.fleet IS NOT DISTINCT FROM coalesce(u.fleet, o.fleet))"""
_CREDITED = f"""
    UPDATE clean.work_orders SET job_date = day FROM (
        SELECT c.id, c.date AS posted, arg_max(coalesce(o.job_date, o.date), (
            (o.order_id IN (c.order_id, c.parent_order_id)) IS TRUE, (o.total_cost = -c.total_cost) IS TRUE,
            (o.part_id = c.part_id) IS TRUE, (o.component = c.component) IS TRUE, o.kind = c.kind,
            o.date, o.job_date
        )) AS day
        FROM _credits c JOIN {_LINES} o ON o.unit_id = c.unit_id AND o.date <= c.date
        WHERE o.is_credit IS NULL AND (o.order_id = c.order_id OR (
            c.date - o.date <= {_CREDIT_DAYS} AND (
                o.total_cost = -c.total_cost OR o.part_id = c.part_id
                OR (o.kind = c.kind AND c.part_id IS NULL)
            )
        ))
        GROUP BY c.id, c.date
    ) WHERE rowid = id AND day < posted"""


def reverse_negative_fleets(store: Store) -> list[str | None]:
    """Where nearly every cost of a fleet is negative, there is nothing that they could be credits for."""
    if not _has(store, "total_cost < 0") or (fleets := store.query(_REVERSED)).is_empty():
        return []
    with store.lending("reversed", fleets):
        store.execute(_REVERSE)
    return fleets["fleet"].to_list()


def find_numbered_tasks(store: Store) -> None:
    if _has(store, f"{_STEM} IN (SELECT order_id FROM clean.work_orders)"):
        store.execute(_NUMBERED)


def parent_costs(store: Store) -> pl.DataFrame:
    """Each costed parent: its `own` cost, that `of_tasks`, and the amounts that could be taken off it."""
    return store.query(_PARENTS)


def take_off_tasks(store: Store, parents: pl.DataFrame) -> None:
    if parents.height:
        with store.lending("parents", parents):
            store.execute(_TAKE_OFF)


def link_jobs(store: Store) -> None:
    """Sets `is_credit` and `job_date`. A credit goes to its own order, else to the likest and latest job."""
    if _has(store, "least(total_cost, quantity, labor_hours) < 0"):
        store.execute(f"{_CREDITS}; {_UNDONE}")
    if _has(store, "parent_order_id IS NOT NULL"):
        parent_ids = "SELECT parent_order_id FROM clean.work_orders WHERE parent_order_id IS NOT NULL"
        _with_few(store, "_parent_ids", parent_ids, _TASKS)
    if _has(store, "order_id IS NOT NULL"):
        _with_few(store, "_long_orders", _LONG_ORDERS, _LATER_LINES)
    if _has(store, "is_credit"):
        _with_few(store, "_credits", f"FROM {_LINES} WHERE is_credit", _CREDITED)


def _with_few(store: Store, name: str, rows: str, statement: str) -> None:
    """DuckDB cannot tell that the rows are few until they are a table, and would hash all the others."""
    store.execute(f"CREATE TEMP TABLE {name} AS {rows}; {statement}; DROP TABLE {name}")


def _has(store: Store, condition: str) -> bool:
    return bool(store.query(f"SELECT 1 FROM clean.work_orders WHERE {condition} LIMIT 1").height)
