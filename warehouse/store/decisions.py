"""What the decisions are held against."""

from datetime import date

import polars as pl

from warehouse.store.database import Store
from warehouse.tables.decisions import ENTERED
from warehouse.tables.names import DEFAULT_FLEET

_NAMED_IN = {
    "fleet": ("results.fleets",),
    "unit_id": ("results.fleet_units", "clean.units"),
    "component": ("clean.work_orders", "clean.parts", "clean.histories"),
    "part_id": ("clean.work_orders", "clean.parts", "clean.part_issues"),
}
_TEXT = ("unit_id", "fleet", "component", "part_id", "note")
# A bare year or month may have begun already, and is then no promise of a unit to come.
_ROSTER = f"""
    WITH roster AS (FROM clean.units WHERE same_as IS NULL)
    SELECT u.fleet, unit_id, u.in_service_date AS came, nullif(r.acquisition_cost, 0)::DOUBLE AS cost,
        CASE WHEN NOT u.is_active THEN greatest(u.watched_until, CASE WHEN r.retired_date <= $1
            THEN r.retired_date END)
            WHEN r.retired_date > $2 THEN r.retired_date END AS "left"
    FROM results.fleet_units AS u LEFT JOIN roster AS r USING (unit_id)
    UNION ALL
    SELECT f.fleet, unit_id, in_service_date, nullif(r.acquisition_cost, 0)::DOUBLE, NULL
    FROM roster AS r ANTI JOIN results.fleet_units USING (unit_id)
    JOIN results.fleets AS f ON f.fleet = coalesce(
        r.fleet, (SELECT CASE count(*) WHEN 1 THEN min(fleet) ELSE '{DEFAULT_FLEET}' END FROM results.fleets))
    WHERE coalesce(retired_date >= in_service_date, true) AND (
        in_service_date > f.watched_until AND in_service_date <= $1
        OR in_service_date > $2 AND (date_precision IS NULL OR date_trunc(date_precision,
            in_service_date) > $1))
    ORDER BY 1, 2
"""
_LAST_RECORD = """SELECT max(date) FROM (
    SELECT date FROM clean.work_orders UNION ALL SELECT date FROM clean.meter_readings) WHERE date <= ?"""


def entered(store: Store, until: date | None) -> pl.DataFrame:
    """In the order of loading, under the units' present ids, and without the apostrophe of our CSV files."""
    texts = ", ".join(rf"regexp_replace({name}, '^''([=+@-])', '\1') AS {name}" for name in _TEXT)
    return store.query(
        f"""SELECT d.* REPLACE (coalesce(same_as, unit_id) AS unit_id, amount::DOUBLE AS amount)
        FROM (SELECT rowid AS place, * REPLACE ({texts}) FROM clean.decisions WHERE date <= coalesce(?,
            date)) AS d
        LEFT JOIN (SELECT unit_id, same_as FROM clean.units) USING (unit_id) ORDER BY place""",
        [until],
    ).select(column.name for column in ENTERED)


def roster(store: Store, as_of: date, today: date, *, is_as_of_given: bool) -> pl.DataFrame:
    """The units of the results, and those to come.

    What a run of an earlier day could not know is left out.
    """
    last = store.query(_LAST_RECORD, [today]).item() if is_as_of_given else None
    return store.query(_ROSTER, [as_of, max(as_of, last or as_of)])


def names(store: Store, *, with_parts: bool) -> pl.DataFrame:
    """The fleets, components and parts on record, in three columns that are not related."""
    wanted = {"fleet": True, "component": with_parts, "part_id": with_parts}
    selects = (
        f"SELECT {column} FROM {table} WHERE {is_wanted}"
        for column, is_wanted in wanted.items()
        for table in _NAMED_IN[column]
    )
    return store.query(" UNION BY NAME ".join(selects))


def is_on_record(store: Store, column: str, value: str) -> bool:
    found = (store.query(f"FROM {table} WHERE {column} = ? LIMIT 1", [value]) for table in _NAMED_IN[column])
    return any(rows.height for rows in found)
