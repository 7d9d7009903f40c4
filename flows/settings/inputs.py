"""How files and queries are read: the `[[sources]]` entries."""

import codecs
import difflib
import zoneinfo
from collections.abc import Collection
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PositiveInt, field_validator, model_validator

from flows.settings.base import Section
from flows.settings.databases import DatabaseSource
from warehouse.tables.names import ACTION_NAMES
from warehouse.tables.row_text import can_separate

# Kept apart from the table declarations so that reading settings needs no polars; a test holds them equal.
FIELDS = {
    "work_orders": "unit_id date order_id fleet closed_date meter kind component position action part_id "
    "quantity parts_cost labor_cost total_cost labor_hours downtime_hours status description "
    "date_precision meter_unit meter_name quantity_unit parent_order_id shop",
    "units": "unit_id fleet in_service_date in_service_meter retired_date acquisition_cost resale_value "
    "date_precision serial_number unit_status",
    "meter_readings": "unit_id date meter date_precision meter_unit meter_name meter_basis",
    "parts": "part_id fleet component unit_price per_unit on_hand on_order due_out lead_time_days "
    "criticality pool min_level max_level pack_size min_order store shelf quantity_unit superseded_by "
    "supersedes part_status repair_days repair_share repair_cost in_repair",
    "part_issues": "part_id date quantity fleet date_precision quantity_unit movement store",
    "histories": "unit_id age event fleet component action count cost age_basis",
    "decisions": "date decision unit_id due_date amount action fleet component part_id note",
}
CODES = {
    "kind": ("corrective", "preventive", "other"),
    "action": ("repair", "replace"),
    "status": ("done", "open", "cancelled"),
    "criticality": ("critical", "major", "minor"),
    "date_precision": ("month", "year"),
    "meter_unit": ("miles", "km", "hours", "other"),
    "meter_basis": ("cumulative", "trip"),
    "age_basis": ("cumulative", "gap"),
    "event": ("failure", "start", "end"),
    "decision": ("ordered", "keep", "retire", "declined", "withdrawn"),
}
_OF_FILES = ("files", "sheet", "table", "header_rows", "separator", "widths", "encoding")
_MISSPELT = 7  # a name near one of a roster's first columns is a slip; any other may be the user's own
_SIGNED = ("quantity", "parts_cost", "labor_cost", "total_cost", "labor_hours", "cost")


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float | date) else value


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float) else value


Text = Annotated[str, BeforeValidator(_as_text)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(_as_list)]


class Lookup(Section):
    files: Texts = Field(min_length=1)
    """The table to look in: a pattern for its files, or a query's name in the ledger."""
    sheet: Text | None = None
    """A pattern for its sheet, in a workbook."""
    key: Text
    """The header of this source's column by which to look."""
    matches: Text | None = None
    """The other table's header for that column. Left out, it is the same."""
    columns: Texts = Field(min_length=1)
    """The other table's headers to bring along. Each is then a column of this source, in brackets."""


class Source(DatabaseSource):
    files: Texts = Field(default_factory=tuple, min_length=1)
    """A pattern, or a list of them, for names in the inbox or inside a zip. The first entry that matches
    a file reads it. An entry has either this, or `database_env` and `query`."""
    kind: (
        Literal["work_orders", "units", "meter_readings", "parts", "part_issues", "histories", "decisions"]
        | None
    ) = None
    """What the rows are. Left out, it is recognised from the headers, then from the name."""
    sheet: Text | None = None
    """A pattern for the sheets of a workbook that this entry reads. Left out, it is every visible one."""
    table: Text | None = None
    """For tables that stand one below another, a pattern for the title or the header row of this one."""
    also: bool = False
    """Read these sheets even if an earlier entry does, for one that holds two kinds of record."""
    header_rows: int = Field(default=1, ge=0, le=5)
    """The rows of the header, a row of units included. Their words are joined: `Cost Labor`. With 0, the
    columns are `column 1`, `column 2` and so on."""
    bands: dict[str, Text] = Field(default_factory=dict)
    """A new column = the rows that give its value to those below, such as `"Vehicle: {}"`. `{}` is the
    value and `*` any other text."""
    fill_down: Texts = ()
    """Columns in which an empty cell means the value above. Never an amount."""
    unpivot: bool | str = False
    """`true` makes a row of each cell under a header that is a date, month or year, with the columns
    `(period)` and `(value)`. A pattern such as `"Cost {}"` picks those headers, and
    `"Parts|Labor {}"` several."""
    lookup: Annotated[
        tuple[Lookup, ...], BeforeValidator(lambda one: [one] if isinstance(one, dict) else one)
    ] = ()
    """Columns from other tables, such as the unit of an order that these rows only name."""
    keep: str | None = None
    """An SQL condition on your columns. Other rows are left out, and counted in `ops.files`."""
    compute: dict[str, str] = Field(default_factory=dict)
    """Our column = an SQL expression of your columns, such as `'"Qty" * "Unit Cost"'`."""
    columns: dict[str, Texts] = Field(default_factory=dict)
    """Our column = your header, or a list of headers to try in turn, where `""` means none. A column
    that is not listed is read from the header of its own name. `(sheet)`, `(file)` and `(line)` are
    headers too."""
    constants: dict[str, Text] = Field(default_factory=dict)
    """Our column = its value on every row. If it is also in `columns`, this fills the empty cells."""
    values: dict[str, dict[str, Texts]] = Field(default_factory=dict)
    """For a column, our value = your codes. `*` and `?` are wildcards, and `"*"` is all the rest."""
    mode: Literal["merge", "append", "snapshot"] = "merge"
    """`merge`: a later file replaces the lines that it covers, and overlaps count once. `append`: files
    hold new lines only. `snapshot`: a file replaces the dates that it spans. A query's default is
    `snapshot`."""
    cost_per: Literal["line", "order"] = "line"
    """`order` is for exports that repeat an order's total on each of its lines."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """How to read 01/02/03. Left out, the dates must show it."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Left out, the numbers must show it."""
    separator: str | None = None
    """The character between cells, or `tab`. Left out, it is detected."""
    widths: tuple[PositiveInt, ...] = ()
    """For a fixed-width list, the characters in each column. Left out, they are detected."""
    encoding: str | None = None
    """The code page of text that is not Unicode, such as `cp1252` or `cp949`. Left out, it is detected."""
    timezone: str | None = None
    """Times that carry a zone are moved to this one, such as `Asia/Seoul`. Left out, a date is taken as
    it is written."""
    empty: Texts = ()
    """More spellings of an empty cell, besides `NA`, `N/A` and `NULL`."""
    negate: Texts = ()
    """Our columns whose sign is reversed, for stores that write an issue as a negative quantity."""
    ignore: bool = False
    """Leave these files or sheets out."""

    @field_validator("bands", "unpivot")
    @classmethod
    def _one_value(cls, value: dict[str, str] | str | bool) -> dict[str, str] | str | bool:
        patterns = value.values() if isinstance(value, dict) else [value] if isinstance(value, str) else []
        if any(pattern.count("{}") != 1 for pattern in patterns):
            raise ValueError('a pattern has `{}` once, where the value stands, as in "Vehicle: {}"')
        return value

    @field_validator("separator")
    @classmethod
    def _one_character(cls, value: str) -> str:
        value = "\t" if value.lower() in ("tab", "\\t") else value
        if not can_separate(value):
            raise ValueError('give one character, such as ";", or "tab"')
        return value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str) -> str:
        try:
            "a".encode(value)
        except (LookupError, ValueError):
            raise ValueError("no such encoding; try utf-8, cp1252, cp1250, cp1251 or cp949") from None
        return codecs.lookup(value).name

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, value: str) -> str:
        try:
            zoneinfo.ZoneInfo(value)
        except (KeyError, ValueError, OSError):
            raise ValueError("no such time zone; give a name such as America/Chicago") from None
        return value

    @model_validator(mode="after")
    def _fit_for_a_query(self) -> Self:
        if not self.database_env:
            if not self.files:
                raise ValueError("`files` is missing. Add it, or `database_env` and `query`")
            return self
        if not self.query:
            raise ValueError("`query` is missing. Add the SELECT statement that gives the rows")
        if self.overlap is not None and not self.watermark:
            raise ValueError("`overlap` needs `watermark`. Add that, or remove it")
        if unfit := [key for key in _OF_FILES if key in self.model_fields_set]:
            raise ValueError(f"`{unfit[0]}` is for files, and this entry is a query. Remove it")
        if self.mode == "append":
            raise ValueError(
                '`mode = "append"` would count each row again every night. Set `watermark` instead'
            )
        if self.watermark and self.kind == "decisions":
            raise ValueError("decisions are few, and are pulled whole. Remove `watermark`")
        if self.watermark and not self.kind:
            raise ValueError("`watermark` needs `kind`. Add it")
        key = "order_id" if self.kind == "work_orders" else "part_id" if self.kind == "parts" else "unit_id"
        if self.watermark and key in self.compute and self.kind not in ("meter_readings", "part_issues"):
            raise ValueError(f"with a `watermark`, `{key}` must be a column. Work it out in `query`")
        return self

    @model_validator(mode="after")
    def _known_names(self) -> Self:
        fields = (FIELDS[self.kind] if self.kind else " ".join(FIELDS.values())).split()
        for group in ("columns", "compute", "constants", "values"):
            for name in getattr(self, group):
                # A roster may have columns of its own, and some exports of readings name the fleet.
                is_own = self.kind == "units" and not difflib.get_close_matches(
                    name, fields[:_MISSPELT], cutoff=0.75
                )
                if not (is_own or (name == "fleet" and self.kind == "meter_readings")):
                    _insist(name, fields, f"key `{group}.{name}`")
        if both := sorted(self.columns.keys() & self.compute.keys()):
            raise ValueError(f"`{both[0]}` is under both `columns` and `compute`. Keep one")
        for name in self.negate:
            _insist(
                name,
                [field for field in fields if field in _SIGNED] or _SIGNED,
                f"column `{name}` in `negate`",
            )
        known = CODES | ({"action": ACTION_NAMES} if self.kind == "decisions" else {})
        for name, codes in self.values.items():
            for value in codes if name in known else ():
                _insist(value, known[name], f"key `values.{name}.{value}`")
            _refuse_double_meanings(name, codes)
        for name, value in self.constants.items():
            if name in known and name not in self.values:
                _insist(value.lower(), known[name], f"value `{value}` of `constants.{name}`")
        return self


def _insist(name: str, valid: Collection[str], what: str) -> None:
    if name not in valid:
        nearest = difflib.get_close_matches(name.lower(), valid, n=1, cutoff=0)[0]
        raise ValueError(f"unknown {what}. The nearest valid one is `{nearest}`")


def _refuse_double_meanings(name: str, codes: dict[str, tuple[str, ...]]) -> None:
    meanings: dict[str, str] = {}
    for value, listed in codes.items():
        for code in listed:
            if meanings.setdefault(code, value) != value:
                raise ValueError(f"`values.{name}` lists {code!r} as both {meanings[code]} and {value}")
