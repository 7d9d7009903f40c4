"""Columns that change what their own row means: voided, no work, a price for many, a part not to be had."""

import re
from dataclasses import replace

import polars as pl

from models.wording import some_of
from transforms.mapping.candidates import KNOWN, Candidate
from transforms.mapping.matching import Match, unread_columns
from transforms.mapping.profiles import NEARLY_ALL, Profile
from transforms.mapping.running import running_costs
from transforms.mapping.words import is_any, listed, plain_words
from warehouse.schema import literal

_VOID = (
    r"(?i)(?:is|marked)?[\W_]*(?:void|delet|cancell?|revers|storn)(?:ed?|ion|iert)?"
    r"[\W_]*(?:flag|indicator|ind|y/?n|at|on|date)?\W*"
)
_PER = "per, price unit, price per, peinh, preiseinheit, price quantity, pricing unit, price base"
_PER_WORDS = {
    "c": 100,
    "hundred": 100,
    "m": 1000,
    "k": 1000,
    "thousand": 1000,
    "dz": 12,
    "dozen": 12,
}
_PART_FLAGS = {
    "discontinued": "discontinued, is discontinued, disabled, obsolete, is obsolete, inactive, end of life",
    "quarantined": "quarantined, quarantine, blocked, damaged, expired, unserviceable",
}


def with_modifiers(match: Match, columns: list[Profile]) -> Match:
    chosen, unread = dict(match.chosen), unread_columns(match, columns)
    if match.kind == "work_orders":
        if void := voided(unread):
            chosen["status"] = _unless("status", void, "cancelled", chosen, "done")
        if running := running_costs(columns):
            column, codes = running
            if "component" in chosen and chosen["component"].column is column:
                del chosen["component"]  # it sorts the expenses
            kind = _unless("kind", _among(column, codes), "other", chosen, "corrective")
            rest = some_of([code for code, _ in column.counts if code not in codes], 8)
            doubt = f"{some_of(codes, 8)} are running costs, and no failures. {rest} are work."
            chosen["kind"] = replace(kind, column=replace(kind.column, doubt=doubt))
    if match.kind == "parts":
        for word, names in _PART_FLAGS.items():
            if flag := next((c for c in unread if c.is_flag and is_any(c.label, names)), None):
                chosen["part_status"] = _unless("part_status", _is_set(flag), word, chosen, "")
        if flag := next(
            (c for c in unread if c.is_flag and is_any(c.label, "active, is active, enabled")), None
        ):
            is_off = Profile(
                f"{flag.sql} <> '' AND NOT {_is_set(flag).sql}",
                ~_is_set(flag).cells & flag.cells.is_not_null(),
                is_computed=True,
            )
            chosen["part_status"] = _unless("part_status", is_off, "inactive", chosen, "")
        if "unit_price" in chosen:
            chosen["unit_price"] = replace(
                chosen["unit_price"], column=for_one(chosen["unit_price"].column, columns)
            )
    return replace(match, chosen=chosen)


def voided(columns: list[Profile]) -> Profile | None:
    """The condition under which a row is void. ERPNext's `docstatus` 2 is cancelled."""
    for column in columns:
        is_marked = column.is_flag or column.distinct == 0 or (column.is_dates and column.filled < NEARLY_ALL)
        if re.fullmatch(_VOID, column.label) and is_marked:
            return _is_set(column)
        if is_any(column.label, "docstatus"):
            return _among(column, ["2", "Cancelled"])
    return None


def for_one(price: Profile, columns: list[Profile]) -> Profile:
    """The price of one piece, where a column says for how many it is."""
    per = next((c for c in columns if is_price_unit(c) and c is not price), None)
    sizes = {code: _pieces(code) for code, _ in per.counts} if per else {}
    if not any(size == 100 or code.isdigit() for code, size in sizes.items()):  # then M is a metre
        sizes = {code: 1 if len(code) == 1 else size for code, size in sizes.items()}
    if per is None or not sizes:
        return price
    cases = " ".join(f"WHEN {literal(code)} THEN {size}" for code, size in sizes.items() if size != 1)
    sql = (
        f"coalesce(nullif({per.sql}, 0), 1)"
        if per.number_share == 1
        else f"CASE {per.sql} {cases} ELSE 1 END"
        if cases
        else ""
    )
    each = price.figures / per.cells.replace_strict(sizes, default=1, return_dtype=pl.Float64)
    cells = "=" + each.round(6).cast(pl.String)
    return Profile(f"{price.scaled_sql} / {sql}", cells, price.label, is_computed=True) if sql else price


def is_price_unit(column: Profile) -> bool:
    """The order of the words tells it from a unit price."""
    return " ".join(plain_words(column.header)) in listed(_PER) and column.distinct <= 12


def _pieces(code: str) -> int:
    digits = re.sub(r"\D|[.,]0{1,2}$", "", code)
    return int(digits) or 1 if digits else _PER_WORDS.get(code.casefold(), 1)


def _among(column: Profile, codes: list[str]) -> Profile:
    cells = column.cells.is_in(codes).fill_null(False)
    return Profile(f"{column.sql} IN ({', '.join(map(literal, codes))})", cells, is_computed=True)


def _is_set(flag: Profile) -> Profile:
    unset = ("", "0", "n", "no", "false", "f")
    cells = ~flag.cells.fill_null("").str.to_lowercase().str.strip_suffix(".0").is_in(unset)
    return Profile(f"lower({flag.sql}) NOT IN ({', '.join(map(literal, unset))})", cells, is_computed=True)


def _unless(
    field: str, condition: Profile, value: str, chosen: dict[str, Candidate], usual: str
) -> Candidate:
    """The field as it was chosen, but for the rows that meet the condition."""
    own = chosen[field].column if field in chosen else None
    rest = own.cells if own else pl.repeat(usual or None, len(condition.cells), dtype=pl.String, eager=True)
    sql = f"CASE WHEN {condition.header} THEN {literal(value)} ELSE {own.sql if own else literal(usual)} END"
    return Candidate(
        field, Profile(sql, rest.set(condition.cells, value), field, is_computed=True), KNOWN, is_proven=True
    )
