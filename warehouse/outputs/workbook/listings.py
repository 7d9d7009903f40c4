"""The workbook's tables. People link to these names and columns, so they are only ever added to."""

from models.wording import UNKNOWN
from warehouse.outputs.workbook import memory_listings, supply_listings
from warehouse.outputs.workbook.budget_listings import (
    ACCOUNT,
    AGAINST_APPROVED,
    BUDGET,
    CASES,
    COMPARISON,
    FLEET_TOTALS,
    GROUPS,
    SAVINGS,
    SCENARIO_PLANS,
    SCENARIOS,
)
from warehouse.outputs.workbook.cells import COUNT, DATE, MEASURE, MONEY, SHARE, TEXT, YEAR, Field
from warehouse.outputs.workbook.listing import CLOCK, FISCAL_YEAR, FLEET, REASON, UNIT, Listing, amount_field

SPARES = Listing(
    "Spares to order",
    "Position is stock on hand and on order. Only the stock cost is in the spares line: the rest gets used.",
    (
        FLEET,
        Field("part_id", TEXT, 22),
        Field("component", TEXT, 22),
        Field("is_urgent", TEXT, 10),
        Field("to_order", COUNT, 9),
        *map(amount_field, ("unit_price", "cost", "stock_cost")),
        Field("position", COUNT, 10, UNKNOWN),
        Field("reorder_point", COUNT, 9),
        Field("target_stock", COUNT, 9),
        Field("annual_demand", MEASURE, 10),
        Field("lead_time_days", COUNT, 10),
    ),
    """FROM results.parts_to_order
    ORDER BY is_urgent DESC NULLS LAST, cost DESC NULLS LAST, to_order DESC, fleet, part_id, component""",
    "No part is below its reorder point, or the records name no parts.",
)

EXCESS = Listing(
    "Excess stock",
    "Excess is on hand above the target stock. Dead is on hand and unused for two years. A piece can "
    "be both.",
    (
        FLEET,
        Field("part_id", TEXT, 22),
        Field("excess", COUNT, 9),
        amount_field("excess_value"),
        Field("dead", COUNT, 9),
        *map(amount_field, ("dead_value", "unit_price")),
        Field("position", COUNT, 10),
        Field("target_stock", COUNT, 9),
        Field("annual_demand", MEASURE, 10),
    ),
    "FROM results.excess_stock ORDER BY greatest(excess_value, dead_value) DESC NULLS LAST, fleet, part_id",
    "No part has more on hand than it needs.",
)

PLAN = Listing(
    "Replacement plan",
    "At today's prices. Generation 1 replaces today's unit. Keep cost is what waiting a year would cost. "
    "Saving is a year's, against going on as now.",
    (
        FLEET,
        UNIT,
        Field("generation", YEAR, 12),
        FISCAL_YEAR,
        *(Field(name, DATE, 12) for name in ("date", "earliest_date", "latest_date")),
        Field("age", MEASURE, 11),
        CLOCK,
        *map(amount_field, ("price", "resale", "keep_cost", "saving")),
        REASON,
        Field("is_ordered", TEXT, 11),
        Field("order_by", DATE, 12),
    ),
    """FROM results.replacement_plan JOIN (SELECT fleet, clock FROM results.fleets) USING (fleet)
    LEFT JOIN (SELECT DISTINCT fiscal_year, starts_on, ends_on FROM results.budget)
        ON date BETWEEN starts_on AND ends_on
    ORDER BY years_ahead, keep_cost DESC, fleet, rank""",
    "No replacement is planned. The sheet Budget gives the reason where that is for lack of data.",
)

SALES = Listing(
    "Planned sales",
    "Units that leave without a replacement, at today's prices.",
    (FLEET, UNIT, Field("date", DATE, 12), Field("age", MEASURE, 11), amount_field("resale")),
    "FROM results.planned_sales ORDER BY year, fleet, unit_id",
    "No unit is to leave without one.",
)

REPAIR_LIMITS = Listing(
    "Repair limits",
    "Retire a unit of this age if a repair would cost more. The secondary limit allows for limits on buying.",
    (FLEET, Field("age", MEASURE, 11), CLOCK, *map(amount_field, ("primary_limit", "secondary_limit"))),
    """FROM results.repair_limits JOIN (SELECT fleet, clock, active_units FROM results.fleets) USING (fleet)
    ORDER BY active_units DESC, fleet, age""",
    "No fleet has an economic life: the report says why.",
)

UNITS = Listing(
    "Unit outlook",
    "Each unit in service: its next 12 months if kept, at today's prices, its repair limit and its "
    "replacement.",
    (
        FLEET,
        UNIT,
        Field("age", MEASURE, 11),
        CLOCK,
        Field("expected_failures", MEASURE, 11, UNKNOWN),
        *map(amount_field, ("expected_cost", "repair_limit")),
        Field("replace_date", DATE, 12),
    ),
    """FROM results.unit_outlook JOIN (SELECT fleet, clock FROM results.fleets) USING (fleet)
    ORDER BY replace_date, expected_cost DESC, expected_failures DESC, fleet, unit_id""",
)

FAILURES = Listing(
    "Failure forecast",
    "Failures of whole units in the next 12 months, with a 90% range, if units are replaced at the "
    "recent pace.",
    (
        FLEET,
        Field("active_units", COUNT, 10),
        *(Field(name, MEASURE, 11, UNKNOWN) for name in ("expected", "lower", "upper")),
        REASON,
    ),
    """FROM results.failure_forecast JOIN (SELECT fleet, active_units FROM results.fleets) USING (fleet)
    WHERE component = '(all)' AND year = 1 ORDER BY expected DESC, fleet""",
)

ACCURACY = Listing(
    "Forecast accuracy",
    "Past 12-month forecasts against what happened, beside “same as last year”. Ranges should hold 90% "
    "of the time.",
    (
        FLEET,
        Field("measure", TEXT, 21),
        Field("forecasts", COUNT, 11),
        *(Field(name, SHARE, 11) for name in ("error", "last_year_error", "bias", "range_held")),
        REASON,
    ),
    """FROM results.forecast_scorecard JOIN (SELECT fleet, failures FROM results.fleets) USING (fleet)
    ORDER BY failures DESC, fleet, measure""",
)

QUALITY = Listing(
    "Data quality",
    "A warning may make a figure wrong. A note states an assumption or a limit.",
    (
        Field("severity", TEXT, 11),
        FLEET,
        UNIT,
        Field("component", TEXT, 16),
        Field("code", TEXT, 27),
        Field("message", TEXT, 100, wraps=True),
        Field("amount", MONEY, 14),
        Field("share", SHARE, 9),
    ),
    # What is said of more than twenty fleets in the same words is said once.
    """FROM (SELECT severity, CASE WHEN alike > 20 THEN alike || ' fleets' ELSE fleet END AS fleet,
        unit_id, component, code, message, max(amount) AS amount, max(share) AS share, min(rank) AS place
    FROM (SELECT *, count(DISTINCT fleet) OVER (PARTITION BY code, message) AS alike FROM ops.findings)
    GROUP BY 1, 2, 3, 4, 5, 6) ORDER BY place""",
)

FILES = Listing(
    "Files",
    "Every row read was loaded, repeated an earlier one, or was rejected. `ops.rejects` gives each "
    "one's reason.",
    (
        Field("file", TEXT, 36),
        Field("sheet", TEXT, 14),
        Field("kind", TEXT, 17),
        *(Field(f"rows_{name}", COUNT, 11) for name in ("read", "loaded", "duplicate", "rejected")),
        Field("problem", TEXT, 60, wraps=True),
    ),
    "FROM ops.files ORDER BY sheet_id DESC",
)

ACTIONS = Listing(
    "Actions",
    "The cost is paid once. The saving is a year's. The present values add up to what the plan saves.",
    (
        Field("action", TEXT, 24),
        FLEET,
        UNIT,
        Field("component", TEXT, 22),
        Field("part_id", TEXT, 22),
        Field("date", DATE, 12),
        amount_field("cost"),
        amount_field("saving", None),
        REASON,
        *(amount_field(name, None) for name in ("present_value", "lower", "upper")),
    ),
    "FROM results.actions ORDER BY saving DESC NULLS LAST, rowid",
)

FLEET_SIZE = Listing(
    "Fleet size",
    "The units that are available 95% of the time, and those needed to have `units_available`.",
    (
        FLEET,
        *(Field(name, COUNT, 10) for name in ("active_units", "idle_units")),
        Field("availability", SHARE, 12),
        *(Field(name, COUNT, 11) for name in ("available", "units_available", "units_needed", "surplus")),
        REASON,
    ),
    "FROM results.fleet_size ORDER BY active_units DESC, fleet",
)

IDLE_UNITS = Listing(
    "Idle units",
    "Units that are hardly used. No plan renews them.",
    (
        FLEET,
        UNIT,
        *(Field(name, MEASURE, 11) for name in ("annual_usage", "idle_usage", "years")),
        amount_field("resale"),
    ),
    "FROM results.idle_units ORDER BY annual_usage / idle_usage, fleet, unit_id",
    "No unit stands idle.",
)

LISTINGS = (
    BUDGET,
    FLEET_TOTALS,
    AGAINST_APPROVED,
    SPARES,
    EXCESS,
    PLAN,
    REPAIR_LIMITS,
    UNITS,
    FAILURES,
    ACCURACY,
    QUALITY,
    FILES,
    SCENARIOS,
    SAVINGS,
    CASES,
    GROUPS,
    SALES,
    ACTIONS,
    COMPARISON,
    ACCOUNT,
    SCENARIO_PLANS,
    FLEET_SIZE,
    IDLE_UNITS,
    *memory_listings.LISTINGS,
    *supply_listings.LISTINGS,
)
