"""The workbook's tables of what was decided, what changed, and how earlier runs fared."""

from warehouse.outputs.workbook.cells import DATE, FACTOR, TEXT, Field
from warehouse.outputs.workbook.listing import FISCAL_YEAR, FLEET, REASON, UNIT, Listing, amount_field

_NAME = Field("name", TEXT, 22)
_SUBJECT = (Field("action", TEXT, 22), FLEET, UNIT, Field("component", TEXT, 18), Field("part_id", TEXT, 16))
_CAUSE = (FISCAL_YEAR, FLEET, Field("cause", TEXT, 14), amount_field("amount"), Field("detail", TEXT, 60))
_BY_SIZE = "fiscal_year, fleet, abs(amount) DESC, cause"
_NONE_FROZEN = "No budget has been frozen yet, or none has changed since."

LISTINGS = (
    Listing(
        "Decisions",
        "What you have decided. Cost is what departing from the advice costs, in present value.",
        (
            Field("date", DATE, 12),
            Field("decision", TEXT, 11),
            Field("status", TEXT, 12),
            *_SUBJECT,
            Field("due_date", DATE, 12),
            amount_field("amount", None),
            amount_field("cost", None),
            Field("successor_id", TEXT, 14),
            Field("note", TEXT, 30),
            REASON,
        ),
        "FROM results.decisions ORDER BY status NOT IN ('open', 'overdue', 'unmatched'), number",
        "No decision is on record. Add one with fleetlife decide.",
    ),
    Listing(
        "Budget bridge",
        "Why each year's budget changed since the last run with other results. The amounts add up to the "
        "change.",
        _CAUSE,
        f"FROM results.budget_bridge ORDER BY {_BY_SIZE}",
        "The budget has not changed.",
    ),
    Listing(
        "Approved bridge",
        "The same since each approved budget. The amounts add up to its variance.",
        (_NAME, *_CAUSE),
        f"FROM results.approved_bridge ORDER BY name, {_BY_SIZE}",
        _NONE_FROZEN,
    ),
    Listing(
        "Variance split",
        "Each variance from an approved budget: our error, advice that was not followed, and changed "
        "settings.",
        (
            _NAME,
            FISCAL_YEAR,
            FLEET,
            *map(amount_field, ("variance", "our_error", "not_followed", "settings")),
        ),
        "FROM results.variance_split ORDER BY name, fiscal_year, fleet",
        _NONE_FROZEN,
    ),
    Listing(
        "Track record",
        "What earlier runs said of a time that is now over, and what came.",
        (
            FLEET,
            Field("measure", TEXT, 14),
            Field("as_of", DATE, 12),
            Field("ends_on", DATE, 12),
            *(Field(name, FACTOR, 16) for name in ("promised", "lower", "upper", "actual")),
        ),
        "FROM results.track_record ORDER BY ends_on DESC, fleet, measure, as_of",
        "No time that an earlier run spoke of is over yet.",
    ),
    Listing(
        "Advice record",
        "What was advised, and whether it was followed.",
        (
            *_SUBJECT,
            Field("outcome", TEXT, 11),
            *(Field(name, DATE, 13) for name in ("first_advised", "last_advised", "advised_for")),
            amount_field("present_value", None),
        ),
        "FROM results.advice_record ORDER BY first_advised, action, fleet, unit_id, component, part_id",
    ),
)
