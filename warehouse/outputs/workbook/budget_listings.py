"""The workbook's tables of the budget and its scenarios."""

from warehouse.outputs.budget_cases import ORDER
from warehouse.outputs.workbook.cells import COUNT, DATE, FACTOR, SHARE, TEXT, YEAR, Field
from warehouse.outputs.workbook.listing import FISCAL_YEAR, FLEET, LINE, REASON, UNIT, Listing, amount_field
from warehouse.tables.budget import ACCOUNT_LINES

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
_LINE_ORDER = f"list_position({list(ACCOUNT_LINES)}, line)"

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
        amount_field("committed", None),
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
    "Present values against going on as now. Cash is work, running, purchases and resale. End value is what "
    "is left at the end.",
    (
        _SCENARIO,
        FLEET,
        amount_field("saving"),
        *(amount_field(name, None) for name in ("work", "purchases", "resale", "end_value")),
        Field("until", DATE, 12),
        REASON,
        *(amount_field(name, None) for name in ("lower", "upper", "cash", "running", "non_cash")),
        *(amount_field(name, None) for name in ("downtime", "holding", "unproven")),
    ),
    f"""FROM (SELECT * REPLACE (coalesce(fleet, '(all)') AS fleet), fleet IS NULL AS is_all
        FROM results.budget_savings) ORDER BY is_all DESC, {ORDER}, saving DESC, fleet""",
)

_SCENARIO_NUMBER = Field("scenario_number", YEAR, 10)
_SCENARIOS = f"""(SELECT scenario, row_number() OVER (ORDER BY {ORDER}) AS scenario_number
    FROM results.budget_case_totals GROUP BY scenario)"""

ACCOUNT = Listing(
    "Account",
    "Every cost of every scenario, for all fleets and all the years ahead. Filter to one scenario to add "
    "them up.",
    (
        _SCENARIO,
        LINE,
        Field("is_cash", TEXT, 9),
        amount_field("amount"),
        amount_field("present_value"),
        _SCENARIO_NUMBER,
    ),
    f"""FROM (SELECT scenario, line, is_cash, sum(amount::DECIMAL(38, 6))::DOUBLE AS amount,
            sum(present_value::DECIMAL(38, 6))::DOUBLE AS present_value
        FROM results.scenario_costs GROUP BY ALL)
    JOIN {_SCENARIOS} USING (scenario) ORDER BY scenario_number, {_LINE_ORDER}""",
)

COMPARISON = Listing(
    "Comparison",
    "Every scenario and approved budget, in all and then by year. A total's present value and saving come "
    "from the sheet Account.",
    (
        Field("name", TEXT, 22),
        Field("is_approved", TEXT, 11),
        FISCAL_YEAR,
        Field("years", COUNT, 7),
        Field("is_comparable", TEXT, 13),
        amount_field("budget"),
        Field("units", COUNT, 8),
        *(amount_field(name, None) for name in ("total_cost", "present_value", "saving", "lower", "upper")),
        _SCENARIO_NUMBER,
    ),
    f"""FROM results.scenario_comparison LEFT JOIN {_SCENARIOS} ON scenario = name AND NOT is_approved
    ORDER BY fiscal_year NULLS FIRST, scenario_number, name""",
)

SCENARIO_PLANS = Listing(
    "Scenario plans",
    "The units that each scenario replaces, at today's prices. Filter to one scenario.",
    (
        _SCENARIO,
        FLEET,
        UNIT,
        Field("generation", YEAR, 12),
        Field("date", DATE, 12),
        *map(amount_field, ("price", "resale")),
    ),
    f"FROM results.scenario_plans ORDER BY years_ahead, {ORDER}, fleet, unit_id",
    "No scenario replaces a unit.",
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
