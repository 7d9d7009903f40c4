"""What the timeline asks of the `clean` layer."""

from collections.abc import Iterator

import polars as pl

from warehouse.schema import quote
from warehouse.store.database import Store
from warehouse.tables.inputs import METER_READINGS, UNITS, WORK_ORDERS
from warehouse.tables.names import UNIT
from warehouse.tables.timeline import FLEET_UNITS, ORDERS

_OWN = [name for name in ORDERS.names if name in WORK_ORDERS.names and name not in (*UNIT, "date")]
_LINES = WORK_ORDERS.only(*_OWN, "quantity_unit")
_METER = "meter, meter_unit, meter_name, CASE WHEN meter IS NOT NULL THEN hash(file, sheet) END AS origin"
_COUNTED = "status <> 'cancelled'"


def roster(store: Store) -> pl.DataFrame:
    facts = ("in_service_date", "in_service_meter", "retired_date", "acquisition_cost", "resale_value")
    return store.read(UNITS.only(*UNIT, *facts), "same_as IS NULL")


def own_columns(store: Store) -> pl.DataFrame:
    """The values that the roster's own columns give each watched unit, column by column."""
    units, watched = store.read(UNITS, "same_as IS NULL"), store.read(FLEET_UNITS.only(*UNIT))
    columns = (
        pl.DataFrame({"unit_id": units["unit_id"], "attribute": column.name, "value": column}).drop_nulls()
        for column in units
        if column.name not in UNITS.names
    )
    found = [watched.join(rows, on="unit_id", maintain_order="left") for rows in columns]
    return pl.concat(found) if found else pl.DataFrame()


def unit_stores(store: Store) -> pl.DataFrame:
    """From the roster's own column `store`, if it has one."""
    has_one = "store" in map(str.lower, store.query(f"FROM {UNITS.name} LIMIT 0").columns)
    column = "store" if has_one else "NULL::VARCHAR"
    return store.query(f"SELECT unit_id, {column} AS store FROM {UNITS.name} WHERE {column} IS NOT NULL")


def prices_paid(store: Store) -> pl.DataFrame:
    return store.query(
        f"SELECT watched.fleet, unit_id, roster.acquisition_cost AS paid FROM {FLEET_UNITS.name} AS watched "
        f"JOIN {UNITS.name} AS roster USING (unit_id) WHERE roster.acquisition_cost > 0 ORDER BY ALL"
    )


def order_days(store: Store) -> pl.DataFrame:
    """Whose each order line is, and when. `origin` stands for its sheet."""
    return store.query(f"SELECT unit_id, date, fleet, {_METER} FROM {WORK_ORDERS.name} WHERE {_COUNTED}")


def readings(store: Store) -> pl.DataFrame:
    return store.query(
        f"SELECT unit_id, date, {_METER}, meter_basis = 'trip' AS is_trip FROM {METER_READINGS.name}"
    )


def order_columns(store: Store) -> Iterator[pl.Series]:
    """The other columns of those lines, one at a time to save memory."""
    return (store.read(_LINES.only(name), _COUNTED).to_series() for name in _LINES.names)


def job_dates(store: Store) -> pl.Series:
    return store.read(WORK_ORDERS.only("job_date"), _COUNTED).to_series()


def order_hashes(store: Store) -> pl.Series:
    hashed = f"hash({', '.join(map(quote, _LINES.names))})"
    return store.query(f"SELECT {hashed} FROM {_LINES.name} WHERE {_COUNTED}").to_series()


def typed_meters(store: Store, days: pl.DataFrame) -> pl.DataFrame:
    """The meter values of some units' days, and where they came from. There may be millions more."""
    sources = (
        f"SELECT unit_id, date, meter, 'reading' AS source, file, line FROM {METER_READINGS.name}",
        f"SELECT unit_id, date, meter, 'order', file, line FROM {WORK_ORDERS.name} WHERE {_COUNTED}",
        f"SELECT unit_id, in_service_date, in_service_meter, 'service', file, line FROM {UNITS.name}",
    )
    with store.lending("days", days.select("unit_id", "date")):
        return store.query(f"FROM ({' UNION ALL '.join(sources)}) SEMI JOIN days USING (unit_id, date)")
