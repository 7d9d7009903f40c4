"""Rows of fuel, tolls, insurance and the like among the repairs: running costs, and no failures."""

import re

from transforms.mapping.candidates import header_score
from transforms.mapping.codes import meaning
from transforms.mapping.profiles import HALF, Profile
from transforms.mapping.vocabulary import UNIT
from transforms.mapping.words import mentions_any, plain_words

_FUEL = (
    "fuel|fuell?ing|refuell?(?:ing)?|fill "
    "?ups?|diesel|petrol|gas|gasoline|unleaded|ad ?blue|ev charging|kraftstoff"
)
_OTHERS = (
    "insurance|registration|licen[cs]e|licensing|permits?|road tax|vehicle "
    "tax|tolls?|parking|lease|leasing|loan|rental|financ(?:e|ing)|depreciation|fines?|(?:car "
    ")?wash|congestion|versicherung|maut"
)
_OF_A_BILL = (
    "(?: (?:record|payments?|purchases?|premiums?|fees?|costs?|expenses?|renewal|charges?|card|entry))?"
)
_RUNNING = re.compile(f"(?:(?:annual|monthly|vehicle) )?(?:{_FUEL}|{_OTHERS}){_OF_A_BILL}")
_MENTIONED = re.compile(rf"\b(?:{_FUEL}|{_OTHERS})s?\b")
_OF_WORK = re.compile(
    r"repair|replac|maint|system|pump|filter|leak|inject|tank|sensor|brake|lamp|light|plate|claim|engine|"
    r"cap\b|line"
)
_OF_OTHER_THINGS = "system, component, department, division, ownership, owner, vendor, supplier, payment"
_MOST_CODES, _MOST_CATEGORIES = 500, 40


def running_costs(columns: list[Profile]) -> tuple[Profile, list[str]] | None:
    """The column that marks the most such rows, and its codes for them. Other rows must remain."""
    found = []
    unit = max(columns, key=lambda column: header_score(UNIT, column.label), default=None)
    for column in (c for c in columns if c.distinct > 1 and not c.is_numbers and not c.is_computed):
        if mentions_any(column.label, _OF_OTHER_THINGS):
            continue
        names = {code: " ".join(plain_words(code)) for code, _ in column.counts[:_MOST_CODES]}
        codes = [code for code, name in names.items() if _RUNNING.fullmatch(name)]
        if column.distinct <= _MOST_CATEGORIES:  # such as `Tolls & Parking`; free text must be all that
            codes += (
                c
                for c, name in names.items()
                if c not in codes
                and len(name.split()) <= 3
                and _MENTIONED.search(name)
                and not _OF_WORK.search(name)
            )
        if (
            codes
            and len(codes) < column.distinct
            and _is_borne_out(column, codes, names, columns)
            and not (unit and unit.unique_share < HALF and unit.determines(column))
        ):
            found.append((column, codes))
    return max(found, key=lambda pair: pair[0].cells.is_in(pair[1]).sum(), default=None)


def _is_borne_out(column: Profile, codes: list[str], names: dict[str, str], columns: list[Profile]) -> bool:
    """`Fuel` alone may be the system that was repaired, and beside `Diesel` may stand only other products."""
    is_running = column.cells.is_in(codes).fill_null(False)
    has_volume = any((c.figures.fill_null(0) != 0).equals(is_running) for c in columns if c.is_numbers)
    others = [code for code in names if code not in codes]
    has_work = any(
        meaning("kind", code) in ("corrective", "preventive") or "maint" in names[code] for code in others
    )
    has_bills = any(re.search(rf"\b(?:{_OTHERS})s?\b", names[code]) for code in codes)
    is_log = any(re.search("diesel|petrol|gasoline|unleaded", names[code]) for code in codes)
    is_plain = len(codes) > 1 or _RUNNING.fullmatch(names[codes[0]])
    return bool(is_plain) and (has_work or (not is_log and (has_volume or has_bills)))
