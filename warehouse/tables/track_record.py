"""What earlier runs said, held against what then happened."""

from warehouse.schema import View
from warehouse.tables.names import SUBJECT

_TONIGHT = "(SELECT max(as_of) FROM results.fleets)"
_SUBJECT = ", ".join(SUBJECT)
_IS_NAMED = " AND ".join(f"(d.{name} IS NULL OR d.{name} = a.{name})" for name in SUBJECT[1:])
_IN_TIME = "INTERVAL 6 MONTH"

TRACK_RECORD = View(
    "results.track_record",
    row="One figure that the last run of a month `promised` for a time that is now over, and the `actual`. "
    "`measure` is `failures` in 12 months, a line of a fiscal year's budget, or the store's `fill`.",
    query=f"""
    WITH runs AS (
        SELECT run_id, as_of, (as_of + INTERVAL 1 YEAR)::DATE AS year_on FROM history.runs
            WHERE as_of IS NOT NULL
        QUALIFY run_id = max(run_id) OVER (PARTITION BY date_trunc('month', as_of))
    ),
    days AS (
        SELECT fleet, date, count(*) AS failures FROM results.failure_histories
        WHERE component = '(all)' AND event = 'failure' AND date > (SELECT min(as_of) FROM runs) GROUP BY ALL
    )
    SELECT fleet, 'failures' AS measure, r.as_of, year_on AS ends_on, value AS promised, lower, upper,
        (SELECT coalesce(sum(failures), 0) FROM days AS d
         WHERE d.fleet = h.fleet AND d.date > r.as_of AND d.date <= year_on)::DOUBLE AS actual
    FROM history.headlines AS h JOIN runs AS r USING (run_id) JOIN results.fleets AS f USING (fleet)
    WHERE measure = 'expected_failures' AND year_on <= f.watched_until
    UNION ALL
    SELECT fleet, line, as_of, ends_on, h.amount, h.lower, h.upper, b.amount
    FROM history.budget AS h JOIN runs USING (run_id) JOIN results.budget AS b USING (fleet, line, ends_on)
    WHERE b.period = 'past' AND h.is_complete AND b.is_complete
    UNION ALL
    SELECT fleet, 'fill', since, {_TONIGHT}, promised, NULL, NULL, fill FROM results.fill_record
    """,
)

ADVICE_RECORD = View(
    "results.advice_record",
    row="One action that a kept run advised, a unit's only once it was under a year away. `outcome` is "
    "`followed`, `late` (by over six months), `declined`, `overdue`, `open`, or `ended` if it is no longer "
    "advised and the records do not say why.",
    query=f"""
    WITH advised AS (
        SELECT {_SUBJECT}, min(as_of) AS first_advised, max(as_of) AS last_advised,
            arg_min(date, (as_of, run_id)) AS advised_for, arg_min(present_value, (as_of, run_id))
                AS present_value,
            max(run_id) = (SELECT max(run_id) FROM history.runs) AS stands
        FROM history.actions JOIN history.runs USING (run_id)
        WHERE as_of <= {_TONIGHT} AND coalesce(date <= as_of + INTERVAL 1 YEAR, true)
            AND action NOT IN ('keep_unit', 'renew_ordered')
        GROUP BY ALL
    ),
    decided AS (FROM results.decisions WHERE status NOT IN ('superseded', 'unmatched')),
    fitted AS (
        SELECT unit_id, component, max(date) AS day FROM clean.work_orders
        WHERE action = 'replace' AND status <> 'cancelled' AND date <= {_TONIGHT} GROUP BY ALL
    ),
    known AS (
        SELECT a.*, f.day > first_advised AS is_fitted,
            CASE WHEN a.action LIKE '%_unit' THEN coalesce(CASE WHEN NOT is_active THEN watched_until END, (
                SELECT max(due_date) FROM decided AS d WHERE d.unit_id = a.unit_id
                AND (decision = 'ordered' OR decision = 'retire' AND a.action <> 'replace_unit'))) END
                    AS goes_on,
            EXISTS (
                FROM decided AS d WHERE status <> 'expired' AND (
                    decision IN ('keep', 'retire') AND d.unit_id = a.unit_id AND a.action LIKE '%_unit'
                    OR decision = 'declined' AND coalesce(d.action = a.action, true)
                    AND {_IS_NAMED})
            ) AS is_declined
        FROM advised AS a LEFT JOIN results.fleet_units USING (fleet, unit_id)
        LEFT JOIN fitted AS f ON f.unit_id = a.unit_id AND f.component = a.component
    )
    SELECT {_SUBJECT}, first_advised, last_advised, advised_for, present_value, CASE
        WHEN goes_on > advised_for + {_IN_TIME} THEN 'late'
        WHEN goes_on IS NOT NULL OR is_fitted THEN 'followed'
        WHEN is_declined THEN 'declined'
        WHEN stands AND advised_for < {_TONIGHT} THEN 'overdue'
        WHEN stands THEN 'open'
        WHEN action IN ('order_part', 'transfer_part', 'reduce_stock') THEN 'followed'
        ELSE 'ended' END AS outcome
    FROM known
    """,
)
