"""The workbook's tables. People link to these names and columns, so they are only ever added to."""

from dataclasses import dataclass

from models.wording import UNKNOWN
from warehouse.outputs.budget_cases import ORDER
from warehouse.outputs.workbook.cells import COUNT, DATE, FACTOR, MEASURE, MONEY, SHARE, TEXT, YEAR, Field


@dataclass(frozen=True, slots=True)
class Listing:
    """One sheet and one CSV file. `source` is what follows SELECT and the fields' names."""

    sheet: str
    note: str
    fields: tuple[Field, ...]
    source: str
    if_empty: str = "There is nothing to list."

    @property
    def table(self) -> str:
        return self.sheet.title().replace(" ", "")

    @property
    def file(self) -> str:
        return f"csv/{self.sheet.lower().replace(' ', '_')}.csv"

    @property
    def query(self) -> str:
        return f"SELECT {', '.join(field.name for field in self.fields)} {self.source}"


def _money(name: str, unknown: str | None = UNKNOWN) -> Field:
    return Field(name, MONEY, 16, unknown)


_FLEET, _UNIT, _REASON = Field("fleet", TEXT, 26), Field("unit_id", TEXT, 14), Field("reason", TEXT, 60)
_YEAR, _LINE, _CLOCK = Field("fiscal_year", YEAR, 8), Field("line", TEXT, 15), Field("clock", TEXT, 9)
_FIGURES = (
    Field("period", TEXT, 10),
    _money("actual", None),
    _money("forecast", None),
    _money("amount"),
    _money("lower", None),
    _money("upper", None),
    Field("is_complete", TEXT, 12),
)
_FLEET_NUMBER = Field("fleet_number", YEAR, 9)
_NUMBERED = (
    "JOIN (SELECT fleet, row_number() OVER (ORDER BY fleet) AS fleet_number FROM results.fleets) USING "
    "(fleet)"
)
_LINE_ORDER = "list_position(['corrective', 'preventive', 'other', 'spares', 'replacements'], line)"

BUDGET = Listing(
    "Budget",
    "Amount is actual plus forecast, with a 90% range. The forecast is base times factor. Past years "
    "come last.",
    (
        _FLEET,
        _YEAR,
        _LINE,
        *_FIGURES,
        Field("units", COUNT, 8),
        *(_money(name, None) for name in ("base", "base_lower", "base_upper")),
        Field("years_ahead", FACTOR, 9),
        Field("factor", FACTOR, 9),
        _FLEET_NUMBER,
        _REASON,
    ),
    f"""FROM (SELECT *, (1 + inflation) ** years_ahead AS factor FROM results.budget) {_NUMBERED}
    ORDER BY period = 'past', fleet, fiscal_year, {_LINE_ORDER}""",
)

FLEET_TOTALS = Listing(
    "Fleet totals",
    "Each fleet's known costs. A total's 90% range is its own, and narrower than the sum of its lines' "
    "ranges.",
    (
        _FLEET,
        _YEAR,
        *_FIGURES,
        Field("share_below", SHARE, 9),
        Field("share_above", SHARE, 9),
        _FLEET_NUMBER,
        _REASON,
    ),
    f"""FROM (SELECT *, (amount - lower) / nullif(forecast, 0) AS share_below,
                (upper - amount) / nullif(forecast, 0) AS share_above FROM results.budget_totals) {_NUMBERED}
    WHERE line = 'total' ORDER BY period = 'past', fleet, fiscal_year""",
)

_SCENARIO = Field("scenario", TEXT, 18)
_RANGE = (
    _money("amount"),
    _money("lower", None),
    _money("upper", None),
    _money("saving"),
    _FIGURES[-1],
    _REASON,
)

SCENARIOS = Listing(
    "Scenarios",
    "Each scenario's total, as run, with a 90% range. A saving is against going on as now.",
    (_SCENARIO, _YEAR, *_RANGE),
    f"FROM results.budget_case_totals ORDER BY {ORDER}, fiscal_year",
)

SAVINGS = Listing(
    "Savings",
    "Present values against going on as now. End value is what the units left at the end are worth more.",
    (
        _SCENARIO,
        _FLEET,
        _money("saving"),
        *(_money(name, None) for name in ("work", "purchases", "resale", "end_value")),
        Field("until", DATE, 12),
        _REASON,
    ),
    f"""FROM (SELECT * REPLACE (coalesce(fleet, '(all)') AS fleet), fleet IS NULL AS is_all
        FROM results.budget_savings) ORDER BY is_all DESC, {ORDER}, saving DESC, fleet""",
)

CASES = Listing(
    "Budget cases",
    "The lines of every scenario, as run. Filter to one scenario before adding them up.",
    (_SCENARIO, _FLEET, _YEAR, _LINE, *_RANGE),
    f"FROM results.budget_cases WHERE period <> 'past' ORDER BY fiscal_year, {ORDER}, fleet, {_LINE_ORDER}",
)

GROUPS = Listing(
    "Budget by group",
    "The budget's known lines by a column of the roster, as run. Filter to one attribute before adding up.",
    (
        Field("attribute", TEXT, 16),
        Field("value", TEXT, 24),
        _YEAR,
        _LINE,
        *(_money(name, None) for name in ("actual", "forecast", "amount")),
    ),
    f"FROM results.budget_groups ORDER BY forecast IS NULL, fiscal_year, attribute, value, {_LINE_ORDER}",
    "The roster has no column of its own to show the budget by.",
)

AGAINST_APPROVED = Listing(
    "Against approved",
    "This run against each budget kept with `fleetlife freeze`. A variance above 0 is an overrun.",
    (
        Field("name", TEXT, 22),
        _FLEET,
        _YEAR,
        _LINE,
        _money("approved"),
        _money("actual", None),
        _money("forecast", None),
        _money("amount"),
        _money("variance"),
        _REASON,
    ),
    f"FROM results.budget_variance ORDER BY fiscal_year, name, fleet, {_LINE_ORDER}",
    "No budget has been frozen yet.",
)

SPARES = Listing(
    "Spares to order",
    "Position is stock on hand and on order. Only the stock cost is in the spares line: the rest gets used.",
    (
        _FLEET,
        Field("part_id", TEXT, 22),
        Field("component", TEXT, 22),
        Field("is_urgent", TEXT, 10),
        Field("to_order", COUNT, 9),
        *map(_money, ("unit_price", "cost", "stock_cost")),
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
        _FLEET,
        Field("part_id", TEXT, 22),
        Field("excess", COUNT, 9),
        _money("excess_value"),
        Field("dead", COUNT, 9),
        *map(_money, ("dead_value", "unit_price")),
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
    "Saving is a year's, against today's practice.",
    (
        _FLEET,
        _UNIT,
        Field("generation", YEAR, 12),
        _YEAR,
        *(Field(name, DATE, 12) for name in ("date", "earliest_date", "latest_date")),
        Field("age", MEASURE, 11),
        _CLOCK,
        *map(_money, ("price", "resale", "keep_cost", "saving")),
        _REASON,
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
    (_FLEET, _UNIT, Field("date", DATE, 12), Field("age", MEASURE, 11), _money("resale")),
    "FROM results.planned_sales ORDER BY year, fleet, unit_id",
    "No fleet is planned to shrink.",
)

REPAIR_LIMITS = Listing(
    "Repair limits",
    "Retire a unit of this age if a repair would cost more. The secondary limit allows for limits on buying.",
    (_FLEET, Field("age", MEASURE, 11), _CLOCK, *map(_money, ("primary_limit", "secondary_limit"))),
    """FROM results.repair_limits JOIN (SELECT fleet, clock, active_units FROM results.fleets) USING (fleet)
    ORDER BY active_units DESC, fleet, age""",
    "No fleet has an economic life: the report says why.",
)

UNITS = Listing(
    "Unit outlook",
    "Each unit in service: its next 12 months if kept, at today's prices, its repair limit and its "
    "replacement.",
    (
        _FLEET,
        _UNIT,
        Field("age", MEASURE, 11),
        _CLOCK,
        Field("expected_failures", MEASURE, 11, UNKNOWN),
        *map(_money, ("expected_cost", "repair_limit")),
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
        _FLEET,
        Field("active_units", COUNT, 10),
        *(Field(name, MEASURE, 11, UNKNOWN) for name in ("expected", "lower", "upper")),
        _REASON,
    ),
    """FROM results.failure_forecast JOIN (SELECT fleet, active_units FROM results.fleets) USING (fleet)
    WHERE component = '(all)' AND year = 1 ORDER BY expected DESC, fleet""",
)

ACCURACY = Listing(
    "Forecast accuracy",
    "Past 12-month forecasts against what happened, beside “same as last year”. Ranges should hold 90% "
    "of the time.",
    (
        _FLEET,
        Field("measure", TEXT, 21),
        Field("forecasts", COUNT, 11),
        *(Field(name, SHARE, 11) for name in ("error", "last_year_error", "bias", "range_held")),
        _REASON,
    ),
    """FROM results.forecast_scorecard JOIN (SELECT fleet, failures FROM results.fleets) USING (fleet)
    ORDER BY failures DESC, fleet, measure""",
)

QUALITY = Listing(
    "Data quality",
    "A warning may make a figure wrong. A note states an assumption or a limit.",
    (
        Field("severity", TEXT, 11),
        _FLEET,
        _UNIT,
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
)
