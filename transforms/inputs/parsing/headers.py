"""Finds a table's header, and tells from it what kind of record the table holds."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from functools import lru_cache
from pathlib import PurePosixPath

from warehouse.schema import Column
from warehouse.tables.inputs import DERIVED, RECORDS
from warehouse.tables.row_text import MERGED

HEAD_ROWS = 60  # how far down a header is looked for
DEFAULTS = {"kind": "corrective", "action": "repair", "status": "done", "count": "1"}

FIELDS: dict[str, dict[str, Column]] = {
    kind: {column.name: column for column in table.columns if column.name not in DERIVED}
    for kind, table in RECORDS.items()
}
REQUIRED = {
    kind: [name for name, column in fields.items() if column.required and name not in DEFAULTS]
    for kind, fields in FIELDS.items()
}
# What adds up over rows, and so is never copied from one row to another.
AMOUNTS = {"parts_cost", "labor_cost", "total_cost", "cost", "labor_hours", "downtime_hours", "quantity"}
AMOUNTS |= {"on_hand", "on_order", "due_out", "in_repair", "count"}
# Unread, these would make figures wrong, and reading them rejects no row. So their usual headers count too.
ALIASES: dict[str, dict[str, tuple[str, ...]]] = {
    "work_orders": {"parent_order_id": ("parent", "parent wo", "parent order", "parent work order")},
    "units": {"serial_number": ("vin", "serial", "serial no"), "unit_status": ("status",)},
    "meter_readings": {"meter_name": ("meter type",)},
    "parts": {
        "store": ("storeroom", "warehouse", "site"),
        "shelf": ("bin", "location"),
        "quantity_unit": ("uom",),
        "part_status": ("status", "stock status", "item status", "condition"),
    },
    "part_issues": {"movement": ("movement type", "transaction type"), "quantity_unit": ("uom",)},
}
ALL_FIELDS = sorted({name for fields in FIELDS.values() for name in fields})

_NAME_HINTS = {
    "histories": "histor",
    "part_issues": "issue|demand|consumption|withdrawal",
    "work_orders": r"order|\bwos?\b|repair|maintenance|\bjobs?\b|failure",
    "meter_readings": r"meter|reading|\bodo|mileage|fuel|telematic",
    "parts": r"\bparts?\b|spares|stock|inventory|catalog",
    "units": r"\bunits?\b|roster|vehicles|assets|equipment|\bfleet\b",
}
_OF_EVENTS = (
    "dat[aeu]|day|time|when|fecha|tag$|일|日|meter|odo|reading|order|event|^age|cost$|amount|quantity|qty"
)
_WEAK = {
    "fleet",
    "description",
    "status",
    "meter",
    "meter_unit",
    "date_precision",
    "meter_name",
    "meter_basis",
    "quantity_unit",
    "store",
    "shelf",
    "movement",
    "serial_number",
    "unit_status",
    "part_status",
    "decision",
    "due_date",
    "amount",
    "note",
}  # columns that files of any kind may carry


@lru_cache(maxsize=20_000)
def simplify(header: str) -> str:
    """A header without case, spaces or punctuation, so that `Unit ID` is `unit_id`."""
    text = unicodedata.normalize("NFKC", header).casefold().replace("labour", "labor")
    return re.sub(r"[\W_]+", "", text) or text.strip()


def unique_names(headers: Sequence[str]) -> list[str]:
    """The headers, with a number on each that is empty or repeats an earlier one."""
    names: dict[str, str] = {}
    for place, header in enumerate(headers, 1):
        name = " ".join(header.split()) or f"column {place}"
        while name.lower() in names:
            name = f"{name} {place}"
        names[name.lower()] = name
    return list(names.values())


def joined_header(rows: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """Rows of a header as one. A word spreads right over the cells below it, as a merged cell does."""
    cells = [["" if cell == MERGED else " ".join(cell.split()) for cell in row] for row in rows]
    *upper, names = ([*row, *[""] * (max(map(len, cells)) - len(row))] for row in cells)
    for row in reversed(upper):
        for at in range(1, len(row)):
            if not row[at] and names[at] and names[at - 1]:
                row[at] = row[at - 1]
        names = [" ".join(dict.fromkeys(filter(None, pair))) for pair in zip(row, names, strict=True)]
    return tuple(names)


def likely_header(rows: Sequence[Sequence[str]]) -> int:
    """Where no name is known: the first row that is as full as the table's rows and holds only words."""
    filled = [[cell.strip() for cell in row if cell.strip() not in ("", MERGED)] for row in rows]
    usual = max(Counter(map(len, filled)).items(), key=lambda item: (item[0] * item[1], item[0]))[0]
    words = [sum(bool(re.match(r"[^\d]*[^\W\d]", cell)) for cell in set(row)) for row in filled]
    fitting = (at for at, row in enumerate(filled) if words[at] >= max(0.8 * len(row), 0.8 * usual, 1))
    return next(fitting, max(range(len(rows)), key=words.__getitem__))


def hinted_kinds(name: str) -> list[str]:
    """The kinds that a file's or a sheet's name suggests, the likeliest first."""
    path = PurePosixPath(name.lower())
    parts = (re.sub(r"[\W_\d]+", " ", part) for part in reversed(path.parts))
    return [kind for part in parts for kind, hint in _NAME_HINTS.items() if re.search(hint, part)]


def recognise(headers: Sequence[str], name: str = "") -> str | None:
    """The kind of a table whose headers are our own names."""
    simple = {simplify(header) for header in headers if header.strip()}
    fields = {field for field in ALL_FIELDS if simplify(field) in simple}
    return recognise_fields(fields, name, headers)


def recognise_fields(fields: Collection[str], name: str, headers: Sequence[str]) -> str | None:
    """The kind that the columns show. The name decides only what they leave open."""
    possible = [kind for kind in RECORDS if set(REQUIRED[kind]) <= set(fields)]
    hints = hinted_kinds(name)
    if "histories" in possible:
        return "histories"
    telling = {kind: set(fields) & set(FIELDS[kind]) - set(REQUIRED[kind]) - _WEAK for kind in possible}
    if "decisions" in possible and set(fields) <= set(FIELDS["decisions"]) | _WEAK:
        return "decisions"
    possible = [kind for kind in possible if kind != "decisions"]
    if "work_orders" in possible:
        return _dated_kind(telling, hints)
    if "part_issues" in possible:
        return "part_issues"
    for kind in possible:  # a roster or a parts list, either of which needs only an id
        foreign = set(fields) - set(FIELDS[kind]) - _WEAK - {"kind", "age", "cost", "quantity"}
        if telling[kind] - {"component"} or (not foreign and _may_be_list(kind, hints, headers)):
            return kind
    return None


def _dated_kind(telling: dict[str, set[str]], hints: list[str]) -> str | None:
    """Rows with a unit and a date. Reading anything else as orders would make each row a failure."""
    orders, hint = telling["work_orders"], next((hint for hint in hints if hint != "units"), None)
    if hint == "part_issues" and hint in telling and not orders & {"kind", "action"}:
        return hint
    if hint == "meter_readings" and orders <= {"quantity", "total_cost"}:  # a fuel log has both
        return hint if hint in telling else None
    if orders or hint == "work_orders":
        return "work_orders"
    if telling.get("units"):
        return "units"
    return "meter_readings" if "meter_readings" in telling else "work_orders"


def _may_be_list(kind: str, hints: list[str], headers: Sequence[str]) -> bool:
    """A log of events under unknown headers must not pass for a roster, and replace the real one."""
    if hints:
        return hints[0] == kind
    return not any(re.search(_OF_EVENTS, simplify(header)) for header in headers)
