"""Gives a day to the records in `clean` that name only a month or a year."""

from datetime import date

from warehouse.store.database import Store

_FIRST = "date_trunc(t.date_precision, t.{0})::DATE"
_LAST = f"({_FIRST} + ('1 ' || t.date_precision)::INTERVAL)::DATE - 1"
_IMPRECISE = "date_precision IS NOT NULL"

# The jobs of one unit or part share out the period's days, and each falls anywhere in its share. They then
# neither merge into one failure nor crowd on one day. A hash, unlike a draw, does not depend on row order.
_SPREAD = """
    UPDATE {table} SET date = day FROM (
        SELECT id, low + (start + md5_number_lower(concat_ws(' ', who, low, job))
            % greatest(job * days // jobs - start, 1)::UBIGINT)::INT AS day
        FROM (SELECT *, (job - 1) * days // jobs AS start FROM (
            SELECT *, high - low + 1 AS days, max(job) OVER (PARTITION BY who, low, high) AS jobs FROM (
                SELECT *, dense_rank() OVER (PARTITION BY who, low, high ORDER BY {job}) AS job FROM (
                    SELECT *, CASE WHEN since BETWEEN first AND last THEN since ELSE first END AS low,
                        greatest(low, least(last, $1, CASE WHEN until >= low THEN until END)) AS high
                    FROM ({rows})))))
    ) WHERE rowid = id"""
_PERIOD = f"t.rowid AS id, {_FIRST.format('date')} AS first, {_LAST.format('date')} AS last"
_ORDERS = f"""SELECT {_PERIOD}, unit_id AS who, order_id, kind, component, part_id, total_cost,
        CASE WHEN u.date_precision IS NULL THEN in_service_date END AS since, retired_date AS until
    FROM clean.work_orders t LEFT JOIN clean.units u USING (unit_id) WHERE t.{_IMPRECISE}"""
_ORDER_JOB = "order_id, CASE WHEN order_id IS NULL THEN (kind, component, part_id, total_cost, id) END"
_ISSUES = f"""SELECT {_PERIOD}, part_id AS who, fleet, quantity, NULL::DATE AS since, NULL::DATE AS until
    FROM clean.part_issues t WHERE {_IMPRECISE}"""
_READINGS = f"""UPDATE clean.meter_readings t
    SET date = greatest({_FIRST.format("date")}, least({_LAST.format("date")}, $1)) WHERE {_IMPRECISE}"""
# A model year's units are sold from the year before, and their first records must not be left out.
_SERVICE = f"""
    UPDATE clean.units SET in_service_date = day FROM (
        SELECT unit_id AS id, least(first + (last - first)::INT // 2, retired_date, min(date)) AS day
        FROM (SELECT unit_id, retired_date, {_FIRST.format("in_service_date")} AS first,
                {_LAST.format("in_service_date")} AS last
              FROM clean.units t WHERE {_IMPRECISE} AND in_service_date IS NOT NULL)
        LEFT JOIN (SELECT unit_id AS seen, date FROM clean.work_orders WHERE status <> 'cancelled'
            UNION ALL SELECT unit_id, date FROM clean.meter_readings)
            ON seen = unit_id AND date BETWEEN first - (last - first)::INT AND last
        GROUP BY unit_id, first, last, retired_date
    ) WHERE unit_id = id"""


def place_imprecise_dates(store: Store, today: date) -> None:
    """No record is put after today, or outside its unit's service where the period allows."""

    def has_any(table: str) -> bool:
        return bool(store.query(f"FROM clean.{table} WHERE {_IMPRECISE} LIMIT 1").height)

    if has_any("work_orders"):
        store.execute(_SPREAD.format(table="clean.work_orders", rows=_ORDERS, job=_ORDER_JOB), [today])
        store.execute(f"UPDATE clean.work_orders SET closed_date = NULL WHERE {_IMPRECISE}")
    if has_any("part_issues"):
        store.execute(
            _SPREAD.format(table="clean.part_issues", rows=_ISSUES, job="fleet, quantity, id"), [today]
        )
    if has_any("meter_readings"):
        store.execute(_READINGS, [today])
    if has_any("units"):
        store.execute(_SERVICE)
