"""Columns that arithmetic names, whatever their headers: our own currency, a stock's balance,
what went out.
"""

import re
from dataclasses import replace
from itertools import permutations

import numpy as np
import polars as pl

from transforms.inputs.parsing.grids import EXCHANGE_RATE, OWN_CURRENCY
from transforms.mapping.candidates import header_score
from transforms.mapping.money import agree, is_money
from transforms.mapping.profiles import Profile, computed
from transforms.mapping.vocabulary import PART
from transforms.mapping.words import is_any, mentions_any

_MOST_COLUMNS = 12  # among which every combination is tried
_VALUE = "value, amount, cost, price, rate, wert"


def named_by_arithmetic(columns: list[Profile]) -> list[Profile]:
    columns = _in_own_currency(columns)
    part = max(columns, key=lambda column: header_score(PART, column.label), default=None)
    if part is None or not header_score(PART, part.label):
        return columns
    counts = [c for c in columns if c is not part and c.is_numbers and not mentions_any(c.label, _VALUE)]
    counts = [column for column in counts if column.total][:_MOST_COLUMNS]
    return _ledger(columns, counts, part) or _balance(columns, counts) or columns


def _in_own_currency(columns: list[Profile]) -> list[Profile]:
    """Amounts as they were invoiced give way to those in the company's currency, or are converted."""
    currency = next(
        (
            c
            for c in columns
            if mentions_any(c.label, "currency, curr, wahrung")
            and not c.is_numbers
            and c.distinct + (c.filled < 1) > 1
        ),
        None,
    )
    rate = next((c for c in columns if re.search(EXCHANGE_RATE, c.header) and c.is_numbers), None)
    if currency is None and rate is None:
        return columns
    money = [
        c
        for c in columns
        if c is not rate
        and (is_money(c, "total, net, value") or (c.is_numbers and re.search(OWN_CURRENCY, c.header)))
    ]
    twins = {
        foreign: own for foreign, own in permutations(money, 2) if _is_converted(foreign, own, currency, rate)
    }
    if twins:
        named = {own: replace(own, alias=foreign.label) for foreign, own in twins.items()}
        return [named.get(c, c) for c in columns if c not in twins and c is not rate]
    if rate is None or any(re.search(OWN_CURRENCY, column.header) for column in money):
        return columns
    return [_converted(c, rate) if c in money else c for c in columns if c is not rate]


def _is_converted(foreign: Profile, own: Profile, currency: Profile | None, rate: Profile | None) -> bool:
    is_same = (foreign.figures == own.figures).fill_null(False)
    if is_same.all() or re.search(OWN_CURRENCY, foreign.header):
        return False
    if rate and agree(foreign.figures * rate.figures.fill_null(1), own.figures, 0.001):
        return True
    is_by_currency = (
        currency is not None
        and is_same.any()
        and Profile("", currency.cells.fill_null("")).determines(Profile("", is_same.cast(pl.String)))
    )
    is_by_rate = rate is not None and agree(foreign.figures / rate.figures.fill_null(1), own.figures, 0.001)
    return bool(re.search(OWN_CURRENCY, own.header)) and (is_by_currency or is_by_rate)


def _converted(column: Profile, rate: Profile) -> Profile:
    """A rate is quoted either way round. The right way makes foreign amounts look like the others."""
    factor, is_foreign = rate.figures.fill_null(1), (rate.figures != 1).fill_null(False)
    usual = column.figures.filter(~is_foreign).abs().quantile(0.5)
    ways = {"*": column.figures * factor, "/": column.figures / factor}
    sizes = {way: figures.filter(is_foreign).abs().quantile(0.5) for way, figures in ways.items()}
    way = min(ways, key=lambda way: abs(np.log((sizes[way] or 1) / usual)) if usual else 0)
    made = computed(f"{column.sql} {way} coalesce({rate.sql}, 1)", ways[way])
    return replace(
        made,
        alias=column.label,
        doubt=f"foreign amounts are {made.header}. If the rate is the other way round, change that.",
    )


def _ledger(columns: list[Profile], counts: list[Profile], part: Profile) -> list[Profile] | None:
    """Each row has what came in or what went out, and the balance moves by that."""
    for came, went in permutations(counts, 2):
        gained, lost = came.figures.fill_null(0), went.figures.fill_null(0).abs()
        if not ((gained != 0) ^ (lost != 0)).all():
            continue
        steps = (
            pl.DataFrame({"part": part.cells, "level": c.figures})
            .select(pl.col("level").diff(way).over("part"))
            .to_series()
            for c in counts
            for way in (1, -1)
        )
        is_named = mentions_any(went.label, "out, issued, issue, outward") and mentions_any(
            came.label, "in, received, receipt, inward"
        )
        if is_named or any(agree(step, gained - lost) for step in steps):
            kept = [column for column in columns if column not in counts]
            sql = f"CASE WHEN {went.sql} <> 0 AND {went.sql} IS NOT NULL THEN 'issue' ELSE 'other' END"
            moves = Profile(
                sql, (lost != 0).replace_strict({True: "issue", False: "other"}), "movement", is_computed=True
            )
            return [*kept, replace(computed(f"abs(coalesce({went.sql}, 0))", lost), alias="quantity"), moves]
    return None


def _balance(columns: list[Profile], counts: list[Profile]) -> list[Profile] | None:
    """Opening + in - out.

    It and what went out are alike to arithmetic, so the header tells those two apart.
    """
    for opening, came, went, left in permutations(counts[:8], 4):
        is_out = mentions_any(went.label, "out, issued, issues, used, sold, outward, consumed, consumption")
        if (
            is_out
            and not is_any(left.label, "opening")
            and not mentions_any(left.label, "opening, in, received")
            and agree(opening.figures + came.figures - went.figures.abs(), left.figures)
        ):
            columns = [
                replace(c, alias="on_hand") if c is left else c
                for c in columns
                if c not in (opening, came, went)
            ]
            priced = (
                price
                for price, value in permutations([c for c in columns if c.is_numbers][:_MOST_COLUMNS], 2)
                if price.header != left.header and agree(price.figures * left.figures, value.figures, 0.001)
            )
            price = next(priced, None)
            return [replace(c, alias="unit_price") if c is price else c for c in columns]
    return None
