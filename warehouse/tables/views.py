"""Views for the common questions."""

from warehouse.schema import View

IS_PART = "(source <> 'failures' OR part_id IS NOT NULL)"  # nobody orders 77 "hydraulic systems"
_ROSTER = """
    LEFT JOIN (
        SELECT * EXCLUDE (fleet, in_service_meter, file, sheet, line) FROM clean.units
    ) AS roster USING (unit_id)
"""
_COSTS = """
    sum(total_cost) FILTER (WHERE kind = 'corrective') AS corrective_cost,
    sum(total_cost) FILTER (WHERE kind = 'preventive') AS preventive_cost,
    sum(total_cost) FILTER (WHERE kind = 'other') AS other_cost,
    sum(total_cost) AS total_cost,
    count(*) AS order_lines
"""
_FAILURES = "count(DISTINCT (unit_id, coalesce(job_date, date))) FILTER (WHERE {}) AS failures"
_REPAIRS = "kind = 'corrective' AND is_credit IS NULL"
_OF_COMPONENTS = _FAILURES.format(_REPAIRS)
_OF_UNITS = _FAILURES.format(f"{_REPAIRS} AND job_date IS NULL")  # a job counts in the month that it began

ORDER_LINES = View(
    "results.order_lines",
    row="One line of `clean.work_orders` that the results count, under its unit's fleet.",
    query="""
    SELECT u.fleet, o.* EXCLUDE (fleet)
    FROM clean.work_orders AS o
    JOIN results.fleet_units AS u ON u.unit_id = o.unit_id
    WHERE o.status <> 'cancelled' AND o.date BETWEEN u.watched_from AND u.watched_until
    """,
)

UNIT_MONTH_COSTS = View(
    "results.unit_month_costs",
    row="One unit's work in one calendar month in which it had any, followed by the roster's columns.",
    query=f"""
    SELECT * FROM (
        SELECT fleet, unit_id, date_trunc('month', date)::DATE AS month, {_COSTS}, {_OF_UNITS}
        FROM results.order_lines GROUP BY 1, 2, 3
    ) AS months {_ROSTER}
    """,
)

COMPONENT_YEAR_COSTS = View(
    "results.component_year_costs",
    row="One fleet's work on one component in one calendar year. `component` is NULL where none is named.",
    query=f"""
    SELECT fleet, component, year(date) AS year, {_COSTS}, {_OF_COMPONENTS}
    FROM results.order_lines GROUP BY 1, 2, 3
    """,
)

UNIT_SUMMARY = View(
    "results.unit_summary",
    row="One unit with dated records: its usage, cost and outlook, followed by the roster's columns.",
    query=f"""
    SELECT * FROM (
        SELECT u.fleet, u.unit_id, u.is_active, u.end_age AS age, u.end_age - u.start_age AS exposure,
            coalesce(w.failures, 0) AS failures, w.corrective_cost, w.preventive_cost, w.other_cost,
            w.total_cost, w.maintenance /
                nullif((u.end_age - u.start_age) * (u.start_age < u.end_age * (1 - 1e-12))::INT, 0)
                AS cost_rate,
            o.expected_failures, o.expected_cost, o.repair_limit, o.replace_date
        FROM results.fleet_units AS u
        LEFT JOIN (
            SELECT unit_id, {_COSTS}, {_OF_UNITS},
                sum(total_cost) FILTER (WHERE kind <> 'other') AS maintenance
            FROM results.order_lines GROUP BY 1
        ) AS w ON w.unit_id = u.unit_id
        LEFT JOIN results.unit_outlook AS o ON o.fleet = u.fleet AND o.unit_id = u.unit_id
        WHERE u.watched_from IS NOT NULL
    ) AS units {_ROSTER}
    """,
)

PARTS_TO_ORDER = View(
    "results.parts_to_order",
    row="One row of `results.spare_forecast` to order. Rows that only count repairs are left out.",
    query=f"SELECT * FROM results.spare_forecast WHERE to_order > 0 AND {IS_PART}",
)

EXCESS_STOCK = View(
    "results.excess_stock",
    row="One part that has more on hand than its levels need, or that was not used for two years.",
    query="""
    SELECT fleet, part_id, component, position, target_stock, annual_demand, unit_price,
        excess, excess_value, dead, dead_value
    FROM results.spare_forecast WHERE excess > 0 OR dead > 0
    """,
)

BUDGET_VARIANCE = View(
    "results.budget_variance",
    row="One line of an approved budget against today's actuals and forecast. Above 0 is an overrun.",
    query="""
    WITH years AS (SELECT DISTINCT name, fiscal_year, starts_on FROM history.approved_lines),
    latest AS (
        SELECT y.name, y.fiscal_year, b.* EXCLUDE (fiscal_year)
        FROM results.budget AS b JOIN years AS y ON y.starts_on = b.starts_on
    )
    SELECT name, fleet, fiscal_year, line, a.amount AS approved, b.actual, b.forecast, b.amount,
        b.lower, b.upper,
        round(b.amount - CASE WHEN a.starts_on IS NULL THEN 0 ELSE a.amount END, 2) AS variance,
        CASE
            WHEN a.starts_on IS NULL THEN 'This fleet was not in the approved budget.'
            WHEN b.starts_on IS NULL THEN 'Today''s budget has no such fleet, or no year with these dates.'
            WHEN a.amount IS NULL THEN 'It was unknown when the budget was approved.'
            WHEN NOT b.is_complete THEN b.reason
        END AS reason
    FROM history.approved_lines AS a FULL JOIN latest AS b USING (name, fleet, fiscal_year, line)
    """,
)

SCENARIO_COMPARISON = View(
    "results.scenario_comparison",
    row="One scenario or approved budget in one fiscal year that is not over, or with a NULL year in all of "
    "them. `budget` is what is spent. `total_cost` is the whole account after the as-of date, and "
    "`present_value` the same discounted. An approved budget has no account. Compare only rows that are "
    "`is_comparable`.",
    query="""
    WITH usual AS (FROM results.budget_cases WHERE scenario = 'as_now' AND period <> 'past'),
    years AS (SELECT DISTINCT fiscal_year, starts_on FROM results.budget WHERE period <> 'past'),
    approved AS (
        SELECT name, y.fiscal_year, fleet, line, amount
        FROM history.approved_lines AS a JOIN years AS y ON y.starts_on = a.starts_on
    ),
    known AS (
        SELECT fiscal_year, list((fleet, line) ORDER BY fleet, line) FILTER (amount IS NOT NULL) AS lines
        FROM usual GROUP BY 1
    ),
    yearly AS (
        SELECT scenario AS name, false AS is_approved, fiscal_year, t.amount::DECIMAL(38, 6) AS budget, units,
            total_cost, present_value, is_comparable
        FROM results.budget_case_totals AS t
        LEFT JOIN (
            SELECT scenario, fiscal_year, sum(units) AS units FROM results.budget_cases GROUP BY 1, 2
        ) USING (scenario, fiscal_year)
        LEFT JOIN (
            SELECT scenario, fiscal_year, sum(amount::DECIMAL(38, 6)) AS total_cost,
                sum(present_value::DECIMAL(38, 6)) AS present_value
            FROM results.scenario_costs GROUP BY 1, 2
        ) USING (scenario, fiscal_year)
        UNION ALL
        SELECT name, true, fiscal_year, sum(amount::DECIMAL(38, 6)), NULL, NULL, NULL,
            list((fleet, line) ORDER BY fleet, line) FILTER (amount IS NOT NULL)
                IS NOT DISTINCT FROM any_value(lines)
        FROM approved LEFT JOIN known USING (fiscal_year) GROUP BY name, fiscal_year
    ),
    totals AS (
        SELECT name, is_approved, fiscal_year, sum(budget)::DOUBLE AS budget, sum(units)::BIGINT AS units,
            sum(total_cost)::DOUBLE AS total_cost, sum(present_value)::DOUBLE AS present_value,
            bool_and(is_comparable) AS is_comparable, count(*) AS years
        FROM yearly GROUP BY name, is_approved, ROLLUP (fiscal_year)
    )
    SELECT name, is_approved, fiscal_year, years, budget, units, total_cost, present_value,
        saving, lower, upper,
        is_comparable AND (fiscal_year IS NOT NULL OR years = (SELECT count(*) FROM known)
            AND (s.scenario IS NULL OR saving IS NOT NULL OR present_value IS NULL)) AS is_comparable
    FROM totals LEFT JOIN (FROM results.budget_savings WHERE fleet IS NULL) AS s
        ON s.scenario = name AND NOT is_approved AND fiscal_year IS NULL
    """,
)
