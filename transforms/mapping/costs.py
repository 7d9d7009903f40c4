"""What an order line costs, from the columns of money and how they add up."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from transforms.inputs.parsing.measures import header_factor
from transforms.mapping.candidates import KNOWN, Candidate
from transforms.mapping.matching import Match
from transforms.mapping.modifiers import for_one
from transforms.mapping.money import (
    amounts,
    is_deduction,
    is_surely_cost,
    looks_like_money,
    restates,
    scale,
    sums_among,
)
from transforms.mapping.profiles import NEARLY_ALL, Profile, computed
from transforms.mapping.words import mentions_any
from warehouse.schema import quote

_PRICES = (
    "unit cost, unit price, price each, cost each, part price, einzelpreis, prix unitaire, precio "
    "unitario, 단가"
)
_RATES = "labor rate, hourly rate, rate per hour, stundensatz"
_RECEIVED = "refund, rebate, recovered, recovery, reimbursed, reimbursement, warranty, claim, income, revenue"
ADD, LEAVE = "add", "leave"


@dataclass(frozen=True, slots=True)
class Costing:
    """`left_out` is money that the cost may lack, and `inside` money that is only taken to be in it."""

    match: Match
    left_out: list[Profile]
    inside: list[Profile]


def settle_costs(match: Match, columns: list[Profile], answers: Mapping[str, str]) -> Costing:
    """The total is the column that the others add up to. Without one, it is their sum.

    `answers` has `ADD` or `LEAVE` for the headers that the user was asked about.
    """
    chosen = dict(match.chosen)
    if "total_cost" not in chosen:
        chosen |= {c.field: c for c in _products(chosen, columns) if c.field not in chosen}
    shares = [chosen[name].column for name in ("parts_cost", "labor_cost") if name in chosen]
    total = chosen.pop("total_cost", None)
    others = {candidate.column for candidate in chosen.values()}
    money = [c for c in columns if c not in others and (looks_like_money(c) or (total and c is total.column))]
    sums = sums_among([*shares, *money])
    tops = [c for c in (*shares, *money) if not any(c in terms for terms in sums.values())]
    total = _total(total, tops, sums, shares)
    tops = [c for c in tops if answers.get(c.header) != LEAVE and not (total and c is total.column)]
    if total is None:
        terms = [c for c in tops if c in shares or is_surely_cost(c) or answers.get(c.header) == ADD]
        terms += _alternatives(terms, [c for c in tops if c not in terms])
    else:
        terms = [total.column, *(c for c in tops if answers.get(c.header) == ADD)]
    rest = [c for c in tops if c not in terms and c not in shares]
    groups = [chosen[name].column for name in (["order_id"] if "order_id" in chosen else ["unit_id", "date"])]
    rest = [c for c in rest if not (terms and restates(c, _sum_of(terms), groups))]
    if total and len(terms) == 1:
        chosen["total_cost"] = total
    elif set(terms) - set(shares):
        is_proven = total is not None or bool(shares) or len(terms) > 1
        chosen["total_cost"] = Candidate("total_cost", _sum_of(terms), KNOWN / 2, is_proven=is_proven)
    for name in ("parts_cost", "labor_cost"):
        if name in chosen and (total or len(terms) > 1 or chosen[name].column.has_cents):
            chosen[name] = replace(chosen[name], is_proven=True)
    is_bounded = total is not None and total.column not in sums
    inside = [c for c in rest if total and is_bounded and (amounts(c) <= amounts(total.column)).mean() > 0.95]
    explained = {*terms, *(term for some in sums.values() for term in some), *tops}
    rivals = {
        name: [c for c in some if c.objection or c.column not in explained]
        for name, some in match.others.items()
    }
    return Costing(Match(match.kind, chosen, rivals), [c for c in rest if c not in inside], inside)


def _alternatives(terms: list[Profile], others: list[Profile]) -> list[Profile]:
    """Where each row has its amount in just one column, and some of those are costs, all of them are."""
    others = [column for column in others if not mentions_any(column.label, _RECEIVED)]
    if not terms or not others:
        return []
    filled = np.sum([amounts(column) != 0 for column in (*terms, *others)], axis=0)
    return others if (filled == 1).mean() >= NEARLY_ALL else []


def _total(
    named: Candidate | None,
    tops: list[Profile],
    sums: dict[Profile, tuple[Profile, ...]],
    shares: list[Profile],
) -> Candidate | None:
    """A named total gives way to a sum that holds it, and is only one more cost if parts and labour exceed
    it.
    """
    if named and named.is_own:
        return named
    if named and named.column in tops:
        is_small = 0 <= amounts(named.column).sum() < 0.7 * sum(amounts(share).sum() for share in shares)
        return None if is_small else replace(named, is_proven=len(sums.get(named.column, ())) > 1)
    wholes = [top for top in tops if named and top in sums] or [
        top for top in tops if len(sums.get(top, ())) > 1
    ]
    if named and wholes and len(sums[wholes[0]]) == 1:
        return named  # its double
    return (
        Candidate("total_cost", wholes[0], KNOWN, is_proven=True)
        if len(wholes) == 1 and (named or len(tops) == 1)
        else None
    )


def _term(column: Profile) -> str:
    if column.is_computed:
        return column.header
    text = f"abs({quote(column.header)})" if is_deduction(column) else quote(column.header)
    return text if scale(column) == 1 else f"{text} * {scale(column):.10g}"


def _sum_of(terms: list[Profile]) -> Profile:
    if len(terms) == 1:
        return terms[0]
    ordered = sorted(terms, key=is_deduction)
    sql = _term(ordered[0]) + "".join(f" {'-' if is_deduction(c) else '+'} {_term(c)}" for c in ordered[1:])
    figures = [c.figures.fill_null(0) * scale(c) for c in ordered]
    signed = [-some.abs() if is_deduction(c) else some for c, some in zip(ordered, figures, strict=True)]
    return computed(sql, sum(signed[1:], signed[0]))


def _products(chosen: dict[str, Candidate], columns: list[Profile]) -> Iterator[Candidate]:
    """Quantity × price, and hours × rate."""
    for field, amount, names in (("parts_cost", "quantity", _PRICES), ("labor_cost", "labor_hours", _RATES)):
        price = next((c for c in columns if mentions_any(c.label, names) and c.is_numbers), None)
        if price and amount in chosen:
            count, price = chosen[amount].column, for_one(price, columns)
            written = count.sql if amount == "labor_hours" else f"coalesce({count.sql}, 1)"
            if (factor := 1 if count.is_computed else header_factor(amount, count.header)) != 1:
                written += f" * {factor:.10g}"
            product = computed(
                f"{written} * {_term(price)}", count.figures.fill_null(1) * price.figures * factor
            )
            yield Candidate(field, product, KNOWN, is_proven=True)


def in_scale(match: Match, titles: str) -> Match:
    """A title such as `(in thousands)` holds for each cost whose own header names no scale."""
    said = re.search(
        r"(?i)\bin (?:\S+ )?(?:thousands|millions)|[$€£] ?'?000s?\b|\b[kt]eur\b|단위\W+\w+", titles
    )
    if not said or (factor := header_factor("total_cost", said[0])) == 1:
        return match
    chosen = dict(match.chosen)
    for name, candidate in chosen.items():
        column = candidate.column
        if name.endswith(("cost", "price", "value")) and scale(column) == 1:
            chosen[name] = replace(
                candidate, column=replace(column, header=f"{column.sql} * {factor:.10g}", is_computed=True)
            )
    return replace(match, chosen=chosen)
