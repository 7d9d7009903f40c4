"""Which columns are money, and which of them add up to which."""

from itertools import combinations

import numpy as np
import polars as pl
from numpy.typing import NDArray

from transforms.inputs.parsing.measures import header_factor
from transforms.mapping.profiles import NEARLY_ALL, Profile
from transforms.mapping.words import is_any, mentions_any

_SURELY = """cost, amount, charge, charges, fee, fees, tax, taxes, vat, gst, hst, pst, mwst, ust, tva, iva,
    sublet, freight, shipping, towing, outside, external, contractor, sundries, supplies, subtotal, discount,
    actservcost, acttoolcost, kosten, betrag, fremdleistung, cout, montant, costo, coste, importe, 비용, 금액,
    부가세"""
_WITH_CENTS = """part, labor, material, materials, tires, tyres, tire, tyre, oil, fluids, lubricants, glass,
    body, paint, tools, service, services, misc, other, vendor, commercial, consumables, total, net, gross,
    work, debit"""
_NOT_MONEY = """hours, time, cycles, days, minutes, quantity, id, center, centre, rate, percent, pct, meter,
    odometer, km, miles, mileage, litres, liters, gallons, year, latitude, longitude, weight, count, per,
    element, account, gl,    kostenstelle"""
_NOT_SPENT = """estimated, planned, plan, plnnd, budget, quoted, target, standard, ytd, ltd, lifetime,
    cumulative, average, each, unit, purchase, acquisition, replacement, fuel, estlabcost, estmatcost,
    estservcost, esttoolcost"""
_ROWS, _MOST_TERMS = 5_000, 10


def is_money(column: Profile, words: str = "") -> bool:
    """Of any sort. `words` are more headers that say so."""
    if mentions_any(column.label, _NOT_MONEY):
        return False
    is_figures = column.is_numbers and column.numbers.abs().sum() > 0 and not column.is_counter
    has_signs = column.has_currency or column.has_cents or mentions_any(column.label, f"{_SURELY}, {words}")
    return is_figures and has_signs and not column.is_flag


def looks_like_money(column: Profile) -> bool:
    """Money that may have been spent on its row's work."""
    return not mentions_any(column.label, _NOT_SPENT) and is_money(column)


def is_surely_cost(column: Profile) -> bool:
    return column.has_currency or names_cost(column.label)


def names_cost(text: str) -> bool:
    return mentions_any(text, f"{_SURELY}, {_WITH_CENTS}") and not names_no_cost(text)


def names_no_cost(text: str) -> bool:
    return mentions_any(text, f"{_NOT_MONEY}, {_NOT_SPENT}")


def amounts(column: Profile) -> NDArray[np.float64]:
    figures: NDArray[np.float64] = column.figures.head(_ROWS).fill_null(0).to_numpy() * scale(column)
    return -np.abs(figures) if is_deduction(column) else figures


def scale(column: Profile) -> float:
    return 1 if column.is_computed else header_factor("total_cost", column.header)


def is_deduction(column: Profile) -> bool:
    return mentions_any(column.label, "discount, rabatt, remise, descuento") or is_any(
        column.label, "credit, credits"
    )


def agree(one: pl.Series, other: pl.Series, share: float = 0) -> bool:
    """To the cent, or to this share, on nearly all of the rows that have both."""
    is_near = ((one - other).abs() <= 0.011 + share * other.abs()).filter(other != 0).drop_nulls()
    return len(is_near) >= 3 and int(is_near.sum()) >= NEARLY_ALL * len(is_near)


def sums_among(columns: list[Profile]) -> dict[Profile, tuple[Profile, ...]]:
    """The columns that equal a sum of smaller ones on nearly all rows, each with the most terms that do."""
    values = {column: amounts(column) for column in columns}
    ranked, found = sorted(columns, key=lambda column: -values[column].sum())[:_MOST_TERMS], {}
    for at, whole in enumerate(ranked):
        smaller, slack = ranked[at + 1 :], 0.011 * scale(whole)
        for terms in (some for size in range(len(smaller), 0, -1) for some in combinations(smaller, size)):
            gaps = np.abs(values[whole] - sum(values[term] for term in terms))[values[whole] != 0]
            if len(gaps) and (gaps <= slack * len(terms)).mean() >= NEARLY_ALL:
                found[whole] = terms
                break
    return found


def has_itemised_total(columns: list[Profile]) -> bool:
    """Whether amounts add up to another in shares that vary, as parts and labour do and a tax does not."""
    for whole, terms in sums_among(list(filter(looks_like_money, columns))).items():
        is_given = amounts(whole) != 0
        shares = amounts(terms[0])[is_given] / amounts(whole)[is_given]
        if len(terms) > 1 and shares.std() > 0.1:
            return True
    return False


def restates(column: Profile, cost: Profile, groups: list[Profile]) -> bool:
    """Whether a column is the cost's running balance, or its sum over the rows that share some `groups`."""
    own, line = pl.col("own"), pl.col("line")
    rows = pl.DataFrame({"own": amounts(column), "line": amounts(cost)})
    is_balance = ((own.diff(way) - line).abs() < 0.02 for way in (1, -1))
    keys = [group.cells.head(_ROWS).alias(str(at)) for at, group in enumerate(groups)]
    is_sum = (own - line.sum().over([key.name for key in keys])).abs() < 0.02
    tests = [*(test.fill_null(False) | (own == line) for test in is_balance), is_sum]
    return any(
        (rows.hstack(keys).select(test.filter(own != 0).mean()).item() or 0) >= NEARLY_ALL for test in tests
    )
