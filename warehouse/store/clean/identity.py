"""Puts records under the unit that they belong to, where numbers and units are not one to one."""

import polars as pl

from warehouse.store.database import Store

_RECORDS = ("clean.work_orders", "clean.meter_readings")
_SEEN = """SELECT unit_id, min(date) AS first_seen, max(date) AS last_seen FROM (
    SELECT unit_id, date FROM clean.work_orders WHERE status <> 'cancelled' AND is_credit IS NULL
    UNION ALL SELECT unit_id, date FROM clean.meter_readings) GROUP BY 1"""
_EARLIER_HOLDERS = """
    UPDATE {table} SET unit_id = holder FROM (
        SELECT r.rowid AS id, arg_min(u.unit_id, u.in_service_date) AS holder
        FROM {table} r JOIN clean.units u ON u.reused_id = r.unit_id
        WHERE r.date < (SELECT min(n.in_service_date) FROM clean.units n
            WHERE coalesce(n.reused_id, n.unit_id) = u.reused_id AND n.in_service_date > u.in_service_date)
        GROUP BY 1
    ) WHERE rowid = id"""
_FACTS = ("same_as", "in_service_date", "in_service_meter", "acquisition_cost", "retired_date")


def give_back_records(store: Store) -> None:
    """Those from before a number's present holder entered service go to the unit that had it then."""
    if store.query("FROM clean.units WHERE reused_id IS NOT NULL LIMIT 1").height:
        for table in _RECORDS:
            store.execute(_EARLIER_HOLDERS.format(table=table))


def doubtful_units(store: Store) -> pl.DataFrame:
    """The roster with each unit's first and last record; no rows if it has no serial number or status."""
    wanted = "serial_number IS NOT NULL OR unit_status IS NOT NULL"
    has_any = store.query(f"FROM clean.units WHERE {wanted} LIMIT 1").height
    return store.query(
        f"""SELECT unit_id, fleet, serial_number, unit_status, {", ".join(_FACTS)}, first_seen, last_seen,
            min(first_seen) OVER () AS records_from, max(last_seen) OVER () AS records_until
        FROM clean.units FULL JOIN ({_SEEN}) USING (unit_id) QUALIFY {wanted}
        ORDER BY unit_id LIMIT {"ALL" if has_any else 0}"""
    )


def restate_units(store: Store, units: pl.DataFrame) -> None:
    """Stores the changed rows of `doubtful_units`, and moves the records of units `same_as` another."""
    if units.is_empty():
        return
    with store.lending("changed", units):
        facts = ", ".join(f"{name} = c.{name}" for name in _FACTS)
        store.execute(f"UPDATE clean.units u SET {facts} FROM changed c WHERE u.unit_id = c.unit_id")
        for table in _RECORDS:
            store.execute(
                f"UPDATE {table} r SET unit_id = same_as FROM changed c WHERE r.unit_id = c.unit_id AND "
                "same_as IS NOT NULL"
            )
