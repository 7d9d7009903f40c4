"""Columns that change what other rows mean, known by their values: parents, credits, units gone."""

import re
from dataclasses import replace

import polars as pl

from transforms.inputs.identity import GONE
from transforms.mapping.candidates import GUESSED, Candidate
from transforms.mapping.matching import Match, unread_columns
from transforms.mapping.profiles import MOST, Profile
from transforms.mapping.words import is_any, mentions_any
from warehouse.schema import literal

_CREDIT = r"(?i)credit( ?(memo|note))?|refund|return(ed)?|reversal|gutschrift|avoir|abono|환불"
_SIDES = ({"S", "H"}, {"D", "C"}, {"DR", "CR"})  # of a ledger; the credit's has the C or the H
_SIGNED = ("parts_cost", "labor_cost", "total_cost", "quantity")
_FEW = 12


def with_relations(match: Match, columns: list[Profile]) -> Match:
    unread, chosen = unread_columns(match, columns), match.chosen
    if match.kind == "work_orders":
        chosen = chosen | _parent(chosen, unread) | _signed(chosen, unread)
    if match.kind == "units" and "unit_status" not in chosen:
        chosen = chosen | _status(unread)
    return replace(match, chosen=chosen)


def _parent(chosen: dict[str, Candidate], unread: list[Profile]) -> dict[str, Candidate]:
    """It holds the ids of other orders, most of which cost nothing or just what its rows add up to."""
    if "parent_order_id" in chosen or not {"order_id", "total_cost"} <= chosen.keys():
        return {}
    ids, cost = chosen["order_id"].column.cells, chosen["total_cost"].column.figures
    for column in (column for column in unread if column.filled and column.overlap(ids.drop_nulls()) > MOST):
        rows = pl.DataFrame({"id": ids, "parent": column.cells, "cost": cost})
        tasks = rows.filter(pl.col("id") != pl.col("parent")).group_by("parent").agg(tasks=pl.sum("cost"))
        parents = rows.group_by("id").agg(pl.sum("cost")).join(tasks, left_on="id", right_on="parent")
        adds_up = ((parents["cost"] - parents["tasks"]).abs() <= 0.02) | (parents["cost"] == 0)
        if parents.height >= 3 and adds_up.sum() > parents.height / 2:
            return {"parent_order_id": Candidate("parent_order_id", column, GUESSED, is_proven=True)}
    return {}


def _signed(chosen: dict[str, Candidate], unread: list[Profile]) -> dict[str, Candidate]:
    """A ledger may write a credit as a positive amount, and say so in another column."""
    for column in (c for c in unread if 1 < c.distinct <= _FEW):
        codes = _credit_codes(column)
        is_credit = column.cells.is_in(codes).fill_null(False)
        if not 0 < is_credit.sum() < len(is_credit) / 2 or mentions_any(column.label, "payment, paid, card"):
            continue
        condition, found = f"{column.sql} IN ({', '.join(map(literal, codes))})", {}
        for name in filter(chosen.__contains__, _SIGNED):
            own = chosen[name].column
            if (own.figures.filter(is_credit) > 0).any():
                sql = f"CASE WHEN {condition} THEN -abs({own.sql}) ELSE 1 * ({own.sql}) END"
                found[name] = replace(chosen[name], column=replace(own, header=sql, is_computed=True))
        if found:
            return found
    return {}


def _credit_codes(column: Profile) -> list[str]:
    codes = [code for code, _ in column.counts]
    is_side = {code.upper() for code in codes} in _SIDES and mentions_any(
        column.label, "d c, dr cr, debit, credit, s h, shkzg"
    )
    return [code for code in codes if re.fullmatch("(?i)h|cr?" if is_side else _CREDIT, code)]


def _status(unread: list[Profile]) -> dict[str, Candidate]:
    for column in (c for c in unread if 1 < c.distinct <= _FEW):
        is_active = is_any(column.label, "active, is active, in use, in fleet")
        if column.is_flag and (is_active or re.fullmatch(rf"(?i)(is.?)?(?:{GONE})(ed)?\??", column.label)):
            wanted = r"(?i)n|no|0|false" if is_active else r"(?i)y|yes|1|true"
            if codes := ", ".join(literal(code) for code, _ in column.counts if re.fullmatch(wanted, code)):
                sql = (
                    f"CASE WHEN {column.sql} IN ({codes}) THEN '{'inactive' if is_active else 'retired'}' END"
                )
                flag = replace(column, header=sql, is_computed=True)
                return {"unit_status": Candidate("unit_status", flag, GUESSED, is_proven=True)}
        if 0 < column.share(rf"(?i)^(?:{GONE})\w*$") < 1:
            return {"unit_status": Candidate("unit_status", column, GUESSED, is_proven=True)}
    return {}
