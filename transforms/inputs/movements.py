"""Tells a store's issues and their returns from the movements that are no demand."""

import re
import unicodedata
from collections.abc import Iterable

import polars as pl

ISSUE, RETURN, OTHER = "issue", "return", "other"
# SAP's goods issues for consumption or sale. The next number reverses each, and 651 to 657 are sales returns.
_SAP_ISSUES = (201, 221, 231, 241, 251, 261, 281, 291, 543, 601)
# Its receipts, transfers, samples, scrappings, openings and counts, each with its reversal.
_SAP_OTHERS: tuple[int, ...] = (
    101,
    103,
    105,
    107,
    109,
    121,
    122,
    124,
    131,
    161,
    301,
    303,
    305,
    309,
    311,
    313,
    315,
    321,
    323,
    325,
)
_SAP_OTHERS += (
    331,
    333,
    335,
    341,
    343,
    349,
    351,
    411,
    413,
    415,
    451,
    453,
    455,
    457,
    459,
    501,
    503,
    505,
    511,
    521,
)
_SAP_OTHERS += (
    531,
    541,
    545,
    551,
    553,
    555,
    561,
    563,
    565,
    631,
    633,
    641,
    643,
    645,
    647,
    661,
    701,
    703,
    707,
    711,
)
_SAP = {number + step: OTHER for number in (*_SAP_OTHERS, 713, 715, 717) for step in (0, 1)}
_SAP |= {number + 1: RETURN for number in (*_SAP_ISSUES, 650, 652, 654, 656)} | dict.fromkeys(
    _SAP_ISSUES, ISSUE
)
_WORDS = (
    (
        OTHER,
        r"^(?:gr|tf|tr|re tf|re tr)\b|scrap|sampl|"
        r"vendor|supplier|\brtv\b|lieferant|\bcores?\b|transfer|xfer|umlager|"
        r"traslado|traspaso|이동|이관",
    ),
    (
        RETURN,
        r"^re (?:for|gi)\b|return|\bret\b|\brtn\b|retour|r[uü]ck|devoluc|"
        r"반납|반품|(revers|storn|cancel).*(issue|ausgang)|issue.*(revers|cancel)",
    ),
    (
        ISSUE,
        r"issue|\biss\b|\bgi\b|\buse|usage|consum|withdraw|pick|\bout\b|\bsales?\b|sold|fitted|"
        r"install|ausga|entnahme|verbrauch|sortie|salida|출고|불출",
    ),
    (
        OTHER,
        r"recei|rcv|rcpt|\bgr\b|purchas|\bpo\b|deliver|\bin\b|count|adj|invent|stock "
        r"?tak|write.?off|dispos|opening|initial|balance|\bmove|reval|"
        r"reserv|eingang|entr[eé]e|entrada|ajust|입고|조정|실사|^other$",
    ),
)


def movements_of(codes: Iterable[str]) -> dict[str, str | None]:
    """`issue`, `return` or `other` for each of a store's codes; None if the code does not say.

    Other systems number their movements too, so numbers are SAP's only if most are, and one is its issue.
    """
    plain = {code: unicodedata.normalize("NFKC", code).casefold().replace("_", " ") for code in codes}
    numbered = ((code, re.match(r"\d{3}(?!\d)", text)) for code, text in plain.items())
    as_sap = {code: _SAP.get(int(number[0])) for code, number in numbered if number}
    meanings = list(as_sap.values())
    is_sap = ISSUE in meanings and 2 * meanings.count(None) < len(meanings)
    return {
        code: (as_sap.get(code) if is_sap else None)
        or next((meaning for meaning, words in _WORDS if re.search(words, text)), None)
        for code, text in plain.items()
    }


def with_meanings(rows: pl.DataFrame, meanings: dict[str, str | None], sheet: str) -> pl.DataFrame:
    """Adds `meaning`, and signs each quantity as demand: a sheet's issues are positive, however most are
    written.
    """
    meaning = (
        pl.col("movement").fill_null(ISSUE).replace_strict(meanings | {ISSUE: ISSUE}, return_dtype=pl.String)
    )
    quantity, is_issue = pl.col("quantity"), pl.col("meaning") == ISSUE
    is_reversed = (quantity.filter(is_issue).sign().sum() < 0).over(sheet) & pl.col(
        "movement"
    ).is_not_null().any().over(sheet)
    signed = (
        pl.when(meaning=RETURN)
        .then(0 - quantity.abs())
        .when(is_reversed)
        .then(0 - quantity)
        .otherwise(quantity)
    )
    return rows.with_columns(meaning=meaning).with_columns(quantity=signed)
