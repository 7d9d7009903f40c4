"""What the timeline asks of the `clean` layer."""

from collections.abc import Iterator

import polars as pl

from warehouse.schema import quote
from warehouse.store.database import Store
from warehouse.tables.inputs import METER_READINGS, UNITS, WORK_ORDERS
from warehouse.tables.names import UNIT
from warehouse.tables.timeline import ORDERS

_LINES = WORK_ORDERS.only(
    *(name for name in ORDERS.names if name not in (*UNIT, "date", "age", "occurrence"))
)
_COUNTED = "status <> 'cancelled'"


def order_days(store: Store) -> pl.DataFrame:
    """Whose each order line is, and when."""
    return store.read(WORK_ORDERS.only("unit_id", "date", "fleet", "meter", "meter_unit"), _COUNTED)


def order_columns(store: Store) -> Iterator[pl.Series]:
    """The other columns of those lines, one at a time to save memory."""
    return (store.read(_LINES.only(name), _COUNTED).to_series() for name in _LINES.names)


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
