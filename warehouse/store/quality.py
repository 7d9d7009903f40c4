"""What the data-quality findings ask of the `clean` layer. No record after the as-of date is seen."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from warehouse.store.database import Store

_COUNTED = """(SELECT * FROM clean.work_orders WHERE date <= $1 AND status <> 'cancelled'
    AND unit_id IN (SELECT unit_id FROM results.fleet_units))"""
_SAMPLE_LINES = 200_000


def with_places(store: Store, lines: pl.DataFrame) -> pl.DataFrame:
    """The lines, each with the first file and line that has its unit_id, date and total_cost."""
    keys = ["unit_id", "date", "total_cost"]
    with store.lending("wanted", lines.select(keys)):
        found = store.query(
            "SELECT unit_id, date, total_cost, file, line FROM clean.work_orders "
            "SEMI JOIN wanted USING (unit_id, date, total_cost)"
        )
    return lines.join(found.sort("file", "line").unique(keys, keep="first"), on=keys)


def orders_of_several_lines(store: Store, as_of: date, files: Sequence[str] | None = None) -> pl.DataFrame:
    """Orders with several costed lines: all those of some files, else a sample that keeps orders whole.

    Lines with no order id are grouped by unit and day. Orders for one part, or for several positions, are
    left out, since their lines cost the same with good reason.
    """
    lines = store.query("SELECT count(*) FROM clean.work_orders").item()
    sample = f"hash(unit_id, coalesce(order_id, date::VARCHAR)) % {1 + lines // _SAMPLE_LINES} = 0"
    return store.query(
        f"""SELECT file, order_id IS NOT NULL AS has_id, count(*) AS lines, max(total_cost) AS amount,
            min(total_cost) = max(total_cost) AS is_repeated
        FROM {_COUNTED} WHERE total_cost <> 0 AND {"file IN (SELECT unnest($2))" if files else sample}
        GROUP BY file, unit_id, order_id, CASE WHEN order_id IS NULL THEN date END
        HAVING count(*) > 1 AND NOT (count(part_id) = count(*) AND min(part_id) = max(part_id))
            AND min(position) IS NOT DISTINCT FROM max(position)""",
        [as_of, list(files)] if files else [as_of],
    )
