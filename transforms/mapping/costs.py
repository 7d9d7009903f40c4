"""Which columns are money, which of them add up to which, and so what an order line costs."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import polars as pl
from numpy.typing import NDArray

from transforms.inputs.parsing.measures import header_factor
from transforms.mapping.candidates import KNOWN, Candidate
from transforms.mapping.matching import Match
from transforms.mapping.profiles import Profile
from transforms.mapping.words import mentions_any
from warehouse.schema import quote

_SURELY = """cost, amount, charge, charges, fee, fees, tax, taxes, vat, gst, hst, pst, mwst, ust, tva, iva,
    sublet, freight, shipping, towing, outside, external, contractor, sundries, supplies, subtotal, discount,
    actservcost, acttoolcost, kosten, betrag, fremdleistung, cout, montant, costo, coste, importe, 비용, 금액,
    부가세"""
_WITH_CENTS = """part, labor, material, materials, tires, tyres, tire, tyre, oil, fluids, lubricants, glass,
    body, paint, tools, service, services, misc, other, vendor, commercial, consumables, total, net, gross,
    work"""
_NEVER = """hours, time, cycles, days, minutes, quantity, id, center, centre, rate, percent, pct, meter,
    odometer, km, miles, mileage, litres, liters, gallons, year, latitude, longitude, weight, count,
    estimated, planned, plan, plnnd, budget, quoted, target, standard, ytd, ltd, lifetime, cumulative,
    average, per, each, unit, purchase, acquisition, replacement, fuel, kostenstelle, estlabcost, estmatcost,
    estservcost, esttoolcost"""
_PRICES = (
    "unit cost, unit price, price each, cost each, part price, einzelpreis, prix unitaire, precio "
    "unitario, 단가"
)
_RATES = "labor rate, hourly rate, rate per hour, stundensatz"
_ROWS, _MOST_TERMS = 5_000, 10
ADD, LEAVE = "add", "leave"


@dataclass(frozen=True, slots=True)
class Costing:
    """`left_out` is money that the cost may lack, and `inside` money that is only taken to be in it."""

    match: Match
    left_out: list[Profile]
    inside: list[Profile]


def looks_like_money(column: Profile) -> bool:
    is_figures = column.number_share >= 0.8 and column.numbers.abs().sum() > 0 and not column.is_counter
    has_signs = column.has_currency or column.has_cents or mentions_any(column.label, _SURELY)
    return is_figures and has_signs and not column.is_flag and not mentions_any(column.label, _NEVER)


def _is_surely_cost(column: Profile) -> bool:
    return column.has_currency or mentions_any(column.label, f"{_SURELY}, {_WITH_CENTS}")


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
    sums = _sums([*shares, *money])
    tops = [c for c in (*shares, *money) if not any(c in terms for terms in sums.values())]
    total = _total(total, tops, sums, shares)
    tops = [c for c in tops if answers.get(c.header) != LEAVE and not (total and c is total.column)]
    if total is None:
        terms = [c for c in tops if c in shares or _is_surely_cost(c) or answers.get(c.header) == ADD]
    else:
        terms = [total.column, *(c for c in tops if answers.get(c.header) == ADD)]
    rest = [c for c in tops if c not in terms and c not in shares]
    if total and len(terms) == 1:
        chosen["total_cost"] = total
    elif set(terms) - set(shares):
        is_proven = total is not None or bool(shares) or len(terms) > 1
        chosen["total_cost"] = Candidate("total_cost", _sum_of(terms), KNOWN / 2, is_proven=is_proven)
    for name in ("parts_cost", "labor_cost"):
        if name in chosen and (total or len(terms) > 1 or chosen[name].column.has_cents):
            chosen[name] = replace(chosen[name], is_proven=True)
    is_bounded = total is not None and total.column not in sums
    inside = [c for c in rest if total and is_bounded and (_values(c) <= _values(total.column)).mean() > 0.95]
    explained = {*terms, *(term for some in sums.values() for term in some), *tops}
    rivals = {
        name: [c for c in some if c.objection or c.column not in explained]
        for name, some in match.others.items()
    }
    return Costing(Match(match.kind, chosen, rivals), [c for c in rest if c not in inside], inside)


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
        is_small = 0 <= _values(named.column).sum() < 0.7 * sum(_values(share).sum() for share in shares)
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


def _values(column: Profile) -> NDArray[np.float64]:
    figures: NDArray[np.float64] = column.figures.head(_ROWS).fill_null(0).to_numpy() * _factor(column)
    return -np.abs(figures) if _is_discount(column) else figures


def _factor(column: Profile) -> float:
    return 1 if column.is_computed else header_factor("total_cost", column.header)


def _is_discount(column: Profile) -> bool:
    return mentions_any(column.label, "discount, rabatt, remise, descuento")


def _sums(columns: list[Profile]) -> dict[Profile, tuple[Profile, ...]]:
    """The columns that equal a sum of smaller ones on nearly all rows, each with the most terms that do."""
    values = {column: _values(column) for column in columns}
    ranked, found = sorted(columns, key=lambda column: -values[column].sum())[:_MOST_TERMS], {}
    for at, whole in enumerate(ranked):
        smaller, slack = ranked[at + 1 :], 0.011 * _factor(whole)
        for terms in (some for size in range(len(smaller), 0, -1) for some in combinations(smaller, size)):
            gaps = np.abs(values[whole] - sum(values[term] for term in terms))[values[whole] != 0]
            if len(gaps) and (gaps <= slack * len(terms)).mean() >= 0.9:
                found[whole] = terms
                break
    return found


def _term(column: Profile) -> str:
    if column.is_computed:
        return column.header
    text = f"abs({quote(column.header)})" if _is_discount(column) else quote(column.header)
    return text if _factor(column) == 1 else f"{text} * {_factor(column):.10g}"


def _sum_of(terms: list[Profile]) -> Profile:
    if len(terms) == 1:
        return terms[0]
    ordered = sorted(terms, key=_is_discount)
    sql = _term(ordered[0]) + "".join(f" {'-' if _is_discount(c) else '+'} {_term(c)}" for c in ordered[1:])
    return _computed(
        sql, sum((c.figures.fill_null(0) * _factor(c) for c in terms[1:]), terms[0].figures.fill_null(0))
    )


def _computed(sql: str, figures: pl.Series) -> Profile:
    return Profile(sql, "=" + figures.round(6).cast(pl.String), "", is_computed=True)


def _products(chosen: dict[str, Candidate], columns: list[Profile]) -> Iterator[Candidate]:
    """Quantity × price, and hours × rate."""
    for field, amount, names in (("parts_cost", "quantity", _PRICES), ("labor_cost", "labor_hours", _RATES)):
        price = next((c for c in columns if mentions_any(c.label, names) and c.number_share >= 0.8), None)
        if price and amount in chosen:
            count = chosen[amount].column
            written = (
                quote(count.header) if amount == "labor_hours" else f"coalesce({quote(count.header)}, 1)"
            )
            if (factor := header_factor(amount, count.header)) != 1:
                written += f" * {factor:.10g}"
            product = _computed(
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
        if name.endswith(("cost", "price", "value")) and _factor(column) == 1:
            sql = f"({column.header})" if column.is_computed else quote(column.header)
            chosen[name] = replace(
                candidate, column=replace(column, header=f"{sql} * {factor:.10g}", is_computed=True)
            )
    return replace(match, chosen=chosen)
