"""The workbook's tables of the budget and its scenarios."""

from warehouse.outputs.budget_cases import ORDER
from warehouse.outputs.workbook.cells import COUNT, DATE, FACTOR, SHARE, TEXT, YEAR, Field
from warehouse.outputs.workbook.listing import FISCAL_YEAR, FLEET, LINE, REASON, Listing, amount_field

_FIGURES = (
    Field("period", TEXT, 10),
    amount_field("actual", None),
    amount_field("forecast", None),
    amount_field("amount"),
    amount_field("lower", None),
    amount_field("upper", None),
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
        FLEET,
        FISCAL_YEAR,
        LINE,
        *_FIGURES,
        Field("units", COUNT, 8),
        *(amount_field(name, None) for name in ("base", "base_lower", "base_upper")),
        Field("years_ahead", FACTOR, 9),
        Field("factor", FACTOR, 9),
        _FLEET_NUMBER,
        REASON,
    ),
    f"""FROM (SELECT *, (1 + inflation) ** years_ahead AS factor FROM results.budget) {_NUMBERED}
    ORDER BY period = 'past', fleet, fiscal_year, {_LINE_ORDER}""",
)

FLEET_TOTALS = Listing(
    "Fleet totals",
    "Each fleet's known costs. A total's 90% range is its own, and narrower than the sum of its lines' "
    "ranges.",
    (
        FLEET,
        FISCAL_YEAR,
        *_FIGURES,
        Field("share_below", SHARE, 9),
        Field("share_above", SHARE, 9),
        _FLEET_NUMBER,
        REASON,
    ),
    f"""FROM (SELECT *, (amount - lower) / nullif(forecast, 0) AS share_below,
                (upper - amount) / nullif(forecast, 0) AS share_above FROM results.budget_totals) {_NUMBERED}
    WHERE line = 'total' ORDER BY period = 'past', fleet, fiscal_year""",
)

_SCENARIO = Field("scenario", TEXT, 18)
_RANGE = (
    amount_field("amount"),
    amount_field("lower", None),
    amount_field("upper", None),
    amount_field("saving"),
    _FIGURES[-1],
    REASON,
)

SCENARIOS = Listing(
    "Scenarios",
    "Each scenario's total, as run, with a 90% range. A saving is against going on as now.",
    (_SCENARIO, FISCAL_YEAR, *_RANGE),
    f"FROM results.budget_case_totals ORDER BY {ORDER}, fiscal_year",
)

SAVINGS = Listing(
    "Savings",
    "Present values against going on as now. End value is what the units left at the end are worth more.",
    (
        _SCENARIO,
        FLEET,
        amount_field("saving"),
        *(amount_field(name, None) for name in ("work", "purchases", "resale", "end_value")),
        Field("until", DATE, 12),
        REASON,
    ),
    f"""FROM (SELECT * REPLACE (coalesce(fleet, '(all)') AS fleet), fleet IS NULL AS is_all
        FROM results.budget_savings) ORDER BY is_all DESC, {ORDER}, saving DESC, fleet""",
)

CASES = Listing(
    "Budget cases",
    "The lines of every scenario, as run. Filter to one scenario before adding them up.",
    (_SCENARIO, FLEET, FISCAL_YEAR, LINE, *_RANGE),
    f"FROM results.budget_cases WHERE period <> 'past' ORDER BY fiscal_year, {ORDER}, fleet, {_LINE_ORDER}",
)

GROUPS = Listing(
    "Budget by group",
    "The budget's known lines by a column of the roster, as run. Filter to one attribute before adding up.",
    (
        Field("attribute", TEXT, 16),
        Field("value", TEXT, 24),
        FISCAL_YEAR,
        LINE,
        *(amount_field(name, None) for name in ("actual", "forecast", "amount")),
    ),
    f"FROM results.budget_groups ORDER BY forecast IS NULL, fiscal_year, attribute, value, {_LINE_ORDER}",
    "The roster has no column of its own to show the budget by.",
)

AGAINST_APPROVED = Listing(
    "Against approved",
    "This run against each budget kept with `fleetlife freeze`. A variance above 0 is an overrun.",
    (
        Field("name", TEXT, 22),
        FLEET,
        FISCAL_YEAR,
        LINE,
        amount_field("approved"),
        amount_field("actual", None),
        amount_field("forecast", None),
        amount_field("amount"),
        amount_field("variance"),
        REASON,
    ),
    f"FROM results.budget_variance ORDER BY fiscal_year, name, fleet, {_LINE_ORDER}",
    "No budget has been frozen yet.",
)
