"""The owner's decisions, and what became of them."""

from dataclasses import replace
from datetime import date

from warehouse.schema import Column, Table
from warehouse.tables import inputs
from warehouse.tables.common import FLEET, REASON, UNIT_ID

ORDER, RETIRE, DECLINE = "order", "retire", "decline"

_NUMBER = Column("number", int, "Its place in the order of taking.", required=True)
_AMOUNT = Column("amount", float, "The agreed price of an order.", minimum=0)
_SUCCESSOR = Column("successor_id", str, "For an order, the roster's unit that fills it.")
_COST = Column(
    "cost",
    float,
    "What departing from the advice costs, as a present value in the account. It is 0 for following it, "
    "and NULL if it is closed or has no price.",
)
ENTERED = tuple(
    replace(column, type=float) if column.name == "amount" else column.optional()
    for column in inputs.DECISIONS.columns
    if column.name != "sheet"
)

DECISIONS = Table(
    "results.decisions",
    row="One row of `clean.decisions`, or a unit that the roster says is yet to come. Only the `open` and "
    "the `overdue` are followed.",
    key=("number",),
    columns=(
        _NUMBER,
        *ENTERED,
        _SUCCESSOR,
        Column(
            "status",
            str,
            "`done` if the records show it, `expired` if its date has passed, `superseded` by a later row, "
            "and `unmatched` if it names nothing that is on record.",
            required=True,
            values=("open", "overdue", "done", "expired", "superseded", "unmatched"),
        ),
        _COST,
        REASON,
    ),
)
RESOLVED = replace(DECISIONS, name="work.decisions", row="The same, before the advice is known.")

STANDING = Table(
    "work.standing",
    row="One thing that every scenario must follow. A decline holds for all that its NULL columns leave "
    "open.",
    columns=(
        _NUMBER,
        Column(
            "effect",
            str,
            "Keeping a unit declines its going.",
            required=True,
            values=(ORDER, RETIRE, DECLINE),
        ),
        *DECISIONS.only("action", "fleet", "unit_id", "component", "part_id", "amount").columns,
        _SUCCESSOR,
        Column("date", date, "After the as-of date: when it happens, or a decline ends. NULL for good."),
    ),
)
EARLIER_STANDING = replace(
    STANDING, name="work.earlier_standing", row="The same, had nothing been decided since the last run."
)

COMMITMENTS = Table(
    "work.commitments",
    row="One unit on order.",
    columns=(
        _NUMBER,
        FLEET,
        UNIT_ID.optional("The unit that it replaces, if any."),
        _SUCCESSOR,
        Column("date", date, "When it comes.", required=True),
        _AMOUNT.optional("The agreed price, else the fleet's."),
    ),
)

VACANCIES = Table(
    "work.vacancies",
    row="One unit that has left or been succeeded.",
    columns=(
        FLEET,
        UNIT_ID,
        Column("left", date, "When it left, if it has."),
        _SUCCESSOR,
        Column("came", date, "When that came."),
    ),
)

UNIT_DEPARTURES = Table(
    "work.unit_departures",
    row="What one decision costs one fleet's units.",
    columns=(_NUMBER, FLEET, _COST),
)
ADVICE_DEPARTURES = replace(
    UNIT_DEPARTURES, name="work.advice_departures", row="The same for one action on components or stock."
)

KNOWN_DECISIONS = Table(
    "work.known_decisions",
    row="One decision that was entered, or one unit that the roster says is to come.",
    columns=(*ENTERED, _SUCCESSOR),
)
LAST_DECISIONS = replace(
    KNOWN_DECISIONS,
    name="history.last_decisions",
    row="One decision or unit to come that the last run knew of.",
    kept=True,
)
