"""The queries that the command and the page share. Each has `fleet` and `unit_id`, and is in order."""

import polars as pl

from warehouse.store.database import Store
from warehouse.tables.inputs import UNITS

# In a year with no other unit in use, a unit is its own like.
_LIKE = "CASE WHEN count(like_{0}) > 0 THEN sum(coalesce(like_{0}, {0})::DECIMAL(38, 6))::DOUBLE END"
_UNITS = f"""
    SELECT fleet, unit_id, u.is_active, f.clock, u.end_age AS age, u.has_true_age, u.annual_usage,
        u.in_service_date, u.watched_from, u.watched_until, u.acquisition_cost,
        coalesce(y.failures, r.failures) AS failures,
        CASE WHEN f.units > 1 THEN coalesce(y.like_failures, r.expected) END AS like_failures,
        r.is_outlier, y.cost, y.like_cost,
        CASE WHEN y.like_cost > 0 THEN y.cost / y.like_cost END AS cost_ratio,
        o.expected_failures, o.expected_cost, o.repair_limit, o.keep_cost, o.replace_date, o.reason,
        p.saving AS replace_saving, p.reason AS replace_reason
    FROM results.fleet_units AS u
    JOIN results.fleets AS f USING (fleet)
    LEFT JOIN (FROM results.unit_frailty WHERE component = '(all)') AS r USING (fleet, unit_id)
    LEFT JOIN results.unit_outlook AS o USING (fleet, unit_id)
    LEFT JOIN (FROM results.replacement_plan WHERE generation = 1) AS p USING (fleet, unit_id)
    LEFT JOIN (
        SELECT fleet, unit_id, sum(failures)::BIGINT AS failures, sum(cost)::DOUBLE AS cost,
            {_LIKE.format("failures")} AS like_failures, {_LIKE.format("cost")} AS like_cost
        FROM results.unit_years WHERE IS_CHOSEN GROUP BY ALL
    ) AS y USING (fleet, unit_id)
    WHERE IS_CHOSEN ORDER BY fleet, unit_id"""
_DETAILS = {
    "years": """
        SELECT fleet, unit_id, year, usage, failures, like_failures, cost::DOUBLE AS cost, like_cost
        FROM results.unit_years WHERE IS_CHOSEN ORDER BY fleet, unit_id, year""",
    "components": """
        SELECT fleet, unit_id, component, failures, expected AS like_failures, is_outlier
        FROM results.unit_frailty WHERE component <> '(all)' AND p_value < 0.05 AND IS_CHOSEN
        ORDER BY fleet, unit_id, p_value, component""",
    "overdue": """
        SELECT fleet, unit_id, component, position, age, replacement_age FROM results.overdue_components
        WHERE is_justified AND is_age_known AND IS_CHOSEN ORDER BY ALL""",
}
_ORDERS = """
    SELECT fleet, unit_id, date, order_id, kind,
        list_sort(list_distinct(list(component))) AS components,
        arg_max(description, (coalesce(total_cost, 0), description)) AS description,
        sum(total_cost)::DOUBLE AS cost
    FROM {lines} WHERE IS_CHOSEN
    GROUP BY fleet, unit_id, date, order_id, kind ORDER BY fleet, unit_id, date DESC, order_id, kind"""
_LATEST = """(
    FROM results.order_lines
    JOIN (SELECT unit_id, list_min(max(date, {})) AS since FROM results.order_lines GROUP BY 1)
    USING (unit_id) WHERE date >= since)"""


def units(store: Store, unit_id: str | None = None) -> pl.DataFrame:
    return _rows(store, _UNITS, unit_id)


def details(store: Store, unit_id: str | None = None, lines: int | None = None) -> dict[str, pl.DataFrame]:
    """With `lines`, a unit's orders go back only to the day that brings them to so many lines."""
    orders = _ORDERS.format(lines=_LATEST.format(lines) if lines else "results.order_lines")
    return {name: _rows(store, query, unit_id) for name, query in (_DETAILS | {"orders": orders}).items()}


def roster(store: Store, unit_ids: pl.Series) -> dict[str, pl.Series]:
    """The roster's columns that describe a unit, the user's own among them, in the order of these ids."""
    listed = store.read(UNITS)
    if listed.is_empty():
        return {}
    names = [name for name in listed.columns if name not in UNITS.names] + ["serial_number", "unit_status"]
    rows = listed.select("unit_id").with_row_index()
    place = unit_ids.to_frame("unit_id").join(rows, on="unit_id", how="left", maintain_order="left")["index"]
    # polars would read a name such as `*` as a pattern.
    columns = {name: listed.get_column(name).rename("values").gather(place) for name in names}
    return {name: column for name, column in columns.items() if column.count()}


def _rows(store: Store, query: str, unit_id: str | None) -> pl.DataFrame:
    if unit_id is None:
        return store.query(query.replace("IS_CHOSEN", "true"))
    return store.query(query.replace("IS_CHOSEN", "unit_id = $1"), [unit_id])
