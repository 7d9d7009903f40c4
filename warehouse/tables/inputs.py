"""The `clean` layer: the user's records, typed and checked."""

from datetime import date
from decimal import Decimal

from warehouse.schema import Column, Table
from warehouse.tables import actions
from warehouse.tables.common import AGE, COMPONENT, FILE, FLEET, LINE, PART_ID, UNIT_ID

_FLEET = FLEET.optional("The fleet, where the file names one.")
_COMPONENT = COMPONENT.optional("The component.")
DATE = Column("date", date, "The day.", required=True)
ORDER_ID = Column("order_id", str, "The work order.", is_varied=True)
CLOSED_DATE = Column("closed_date", date, "The day the order was closed.")
KIND = Column("kind", str, "The kind of work.", required=True, values=("corrective", "preventive", "other"))
POSITION = Column("position", str, "Which of a unit's like components.")
ACTION = Column("action", str, "`replace` starts a new life.", required=True, values=("repair", "replace"))
QUANTITY = Column("quantity", float, "Pieces of the part; negative for a return.")
PARTS_COST = Column("parts_cost", Decimal, "The cost of parts.")
LABOR_COST = Column("labor_cost", Decimal, "The cost of labour.")
TOTAL_COST = Column("total_cost", Decimal, "As given, else parts plus labour. Negative is a credit.")
LABOR_HOURS = Column("labor_hours", float, "Hours of labour.")
DOWNTIME_HOURS = Column("downtime_hours", float, "Hours out of service.", minimum=0)
STATUS = Column(
    "status", str, "`cancelled` reaches no result.", required=True, values=("done", "open", "cancelled")
)
IN_SERVICE_DATE = Column("in_service_date", date, "The day the unit entered service.")
ACQUISITION_COST = Column("acquisition_cost", Decimal, "The unit's purchase price.", minimum=0)
RESALE_VALUE = Column("resale_value", Decimal, "What the unit would sell for.")
DATE_PRECISION = Column(
    "date_precision",
    str,
    "NULL if the record gave a day. Otherwise what it gave, and fleetlife has placed it within that.",
    values=("month", "year"),
)
METER_UNIT = Column(
    "meter_unit", str, "What the meter counts, where the file says.", values=("miles", "km", "hours", "other")
)
METER_NAME = Column("meter_name", str, "Which of the unit's meters was read.")
QUANTITY_UNIT = Column("quantity_unit", str, "What the quantities count, such as each, box or litre.")
SHOP = Column("shop", str, "Who did the work: a workshop or a vendor.")
SHEET = Column("sheet", str, "The sheet or zip member that the line is in.")

WORK_ORDERS = Table(
    "clean.work_orders",
    row="One line of a work order.",
    columns=(
        UNIT_ID,
        DATE,
        ORDER_ID,
        _FLEET,
        CLOSED_DATE,
        Column("meter", float, "The meter as typed on the order."),
        KIND,
        _COMPONENT,
        POSITION,
        ACTION,
        PART_ID.optional(),
        QUANTITY,
        PARTS_COST,
        LABOR_COST,
        TOTAL_COST,
        LABOR_HOURS,
        DOWNTIME_HOURS,
        STATUS,
        Column("description", str, "The order's own words."),
        FILE,
        LINE,
        SHEET,
        DATE_PRECISION,
        METER_UNIT,
        METER_NAME,
        QUANTITY_UNIT,
        Column("parent_order_id", str, "The order of which this one is a task."),
        Column("is_credit", bool, "True for a refund, return or reversal, which is no work; else NULL."),
        Column(
            "job_date",
            date,
            "For a credit, a task or an order's later line, the earlier day of the job that it belongs to.",
        ),
        SHOP,
    ),
)

UNITS = Table(
    "clean.units",
    row="One unit of the roster, followed by the roster's own columns.",
    key=("unit_id",),
    columns=(
        UNIT_ID,
        _FLEET,
        IN_SERVICE_DATE,
        Column("in_service_meter", float, "The meter on that day.", minimum=0),
        Column("retired_date", date, "The day it left service."),
        ACQUISITION_COST,
        RESALE_VALUE,
        FILE,
        LINE,
        SHEET,
        DATE_PRECISION,
        Column("serial_number", str, "Its VIN or serial number."),
        Column("unit_status", str, "Its status, in the roster's words."),
        Column("reused_id", str, "The number that it carried, where a later unit has that as its `unit_id`."),
        Column(
            "same_as", str, "The unit of which this is an earlier number. Its records are under that one."
        ),
    ),
    extensible=True,
)

METER_READINGS = Table(
    "clean.meter_readings",
    row="One reading, as typed. `results.meter_corrections` lists those that were not believed.",
    columns=(
        UNIT_ID,
        DATE,
        Column("meter", float, "The reading.", required=True),
        FILE,
        LINE,
        SHEET,
        DATE_PRECISION,
        METER_UNIT,
        METER_NAME,
        Column(
            "meter_basis",
            str,
            "`trip` is the usage since the unit's last entry. NULL is `cumulative`.",
            values=("cumulative", "trip"),
        ),
    ),
)

PARTS = Table(
    "clean.parts",
    row="One part of the parts list.",
    key=("part_id", "fleet"),
    columns=(
        PART_ID,
        _FLEET,
        _COMPONENT,
        Column("unit_price", Decimal, "The price of one piece.", minimum=0),
        Column("per_unit", float, "Pieces fitted to one unit.", minimum=0),
        Column("on_hand", float, "Pieces in the store."),
        Column("on_order", float, "Pieces due in.", minimum=0),
        Column("due_out", float, "Pieces promised to units.", minimum=0),
        Column("lead_time_days", float, "Days from order to delivery.", minimum=0),
        Column("criticality", str, "What a failure of it does.", values=("critical", "major", "minor")),
        Column("pool", str, "Parts of one pool are interchangeable."),
        FILE,
        LINE,
        SHEET,
        Column(
            "min_level", float, "The store's present rule: order when the position is below this.", minimum=0
        ),
        Column("max_level", float, "The present rule orders up to this.", minimum=0),
        Column("pack_size", float, "Pieces in a pack. Orders are whole packs.", minimum=0),
        Column("min_order", float, "The fewest pieces that can be ordered.", minimum=0),
        Column("store", str, "The stores whose stock is added up here."),
        Column("shelf", str, "The shelves whose stock is added up here."),
        QUANTITY_UNIT,
        Column("superseded_by", str, "The part that takes its place."),
        Column("supersedes", str, "The part whose place it takes."),
        Column("part_status", str, "Its status, in the list's words, such as quarantined or discontinued."),
        Column("repair_days", float, "Days that its store takes to repair a piece.", minimum=0),
        Column(
            "repair_share",
            float,
            "The share of the broken pieces that reach its store which that repairs.",
            minimum=0,
            maximum=100,
        ),
        Column("repair_cost", Decimal, "What such a repair costs.", minimum=0),
        Column("in_repair", float, "Pieces in repair.", minimum=0),
    ),
)
REPAIRS = ("repair_days", "repair_share", "repair_cost")

PART_STORES = Table(
    "clean.part_stores",
    row="One part in one store, where the parts list names stores. `clean.parts` has their sum.",
    key=("part_id", "fleet", "store"),
    columns=(
        PART_ID,
        _FLEET,
        Column("store", str, "The store; NULL for what a catalogue says of the part."),
        *PARTS.only(
            "on_hand",
            "on_order",
            "due_out",
            "in_repair",
            "min_level",
            "max_level",
            "lead_time_days",
            *REPAIRS,
        ).columns,
    ),
)

PART_ISSUES = Table(
    "clean.part_issues",
    row="One issue of a part from the store.",
    columns=(
        PART_ID,
        DATE,
        Column("quantity", float, QUANTITY.description, required=True),
        _FLEET,
        FILE,
        LINE,
        SHEET,
        DATE_PRECISION,
        QUANTITY_UNIT,
        Column(
            "movement",
            str,
            "The kind of movement, as written. Receipts, transfers and counts are not loaded.",
        ),
        Column("store", str, "The store at which the demand fell."),
    ),
)

HISTORIES = Table(
    "clean.histories",
    row="One event in a history that has ages and no dates.",
    columns=(
        UNIT_ID,
        AGE,
        Column("event", str, "What happened.", required=True, values=("failure", "start", "end")),
        _FLEET,
        _COMPONENT,
        ACTION,
        Column(
            "count", int, "How many failures the row stands for.", required=True, minimum=0, maximum=100_000
        ),
        Column("cost", Decimal, "The cost of the row."),
        FILE,
        LINE,
        SHEET,
        Column(
            "age_basis",
            str,
            "`gap` if the file gave the time since the unit's row before. `age` is their sum.",
            values=("cumulative", "gap"),
        ),
    ),
)

DECISIONS = Table(
    "clean.decisions",
    row="One decision of the owner's, as it was entered. `results.decisions` says what became of it.",
    columns=(
        Column("date", date, "The day on which it was taken.", required=True),
        Column(
            "decision",
            str,
            "`ordered`: the unit's successor comes on `due_date` for `amount`. `keep`: the unit is not "
            "replaced before then. `retire`: it goes then, with no successor. `declined`: the action is not "
            "wanted until then. `withdrawn` takes back the last decision on the same subject.",
            required=True,
            values=("ordered", "keep", "retire", "declined", "withdrawn"),
        ),
        UNIT_ID.optional("The unit, if it is about one."),
        Column(
            "due_date", date, "When it takes effect or ends. Left out, `keep` and `declined` are for good."
        ),
        Column("amount", Decimal, "The agreed price of an order.", minimum=0),
        actions.ACTION.optional("The action of `results.actions` that is declined."),
        _FLEET,
        _COMPONENT,
        PART_ID.optional(),
        Column("note", str, "Why, in your own words."),
        FILE,
        LINE,
        SHEET,
    ),
)

RECORDS = {
    table.name.removeprefix("clean."): table
    for table in (WORK_ORDERS, UNITS, METER_READINGS, PARTS, PART_ISSUES, HISTORIES, DECISIONS)
}

# The columns that no file fills.
DERIVED = ("file", "line", "sheet", "is_credit", "job_date", "reused_id", "same_as")


OF_A_STORE = ("on_order", "due_out", "in_repair", "min_level", "max_level")  # where a part has several

# A part's status, where its pieces cannot be used, and where no more can be bought.
_NOT_NEGATED = r"(?i)^(?:(?:[^n\W]\w*|n[^o]\w*)\W+)*"  # whole words, none of which is no, non or not
UNUSABLE = (
    rf"{_NOT_NEGATED}(?:quarantin|destroy|reject|damaged|scrap|expired|unserviceable|unusable|defect|condemn"
    r"|blocked|lost|gesperrt)"
)
DISCONTINUED = (
    rf"{_NOT_NEGATED}(?:discontinu|obsolete|disabled|inactive|end of life|do not (?:re)?order|no longer"
    r"|ausgelaufen)"
)

# Tasks are often numbered after their parent, as 4012-1 and 4012-2.
NUMBERED_TASK = r"^(.+)[-./_ ]\w{1,3}$"
