"""Tells a store's issues and their returns from the movements that are no demand."""

import re
import unicodedata

import polars as pl

ISSUE, RETURN, OTHER = "issue", "return", "other"
# SAP's goods issues for consumption or sale. The next number reverses each, and 651 to 657 are sales returns.
_SAP_ISSUES = (201, 221, 231, 241, 251, 261, 281, 291, 543, 601)
_WORDS = (
    (
        OTHER,
        r"vendor|supplier|\brtv\b|lieferant|\bcores?\b|transfer|xfer|umlager|traslado|traspaso|이동|이관",
    ),
    (
        RETURN,
        r"return|\bret\b|\brtn\b|retour|r[uü]ck|devoluc|반납|반품|(revers|storn|cancel).*(issue|ausgang)|issue.*(revers|cancel)",
    ),
    (
        ISSUE,
        r"issue|\biss\b|\bgi\b|\buse|usage|consum|withdraw|pick|\bout\b|\bsales?\b|sold|fitted|install|ausga|entnahme|verbrauch|sortie|salida|출고|불출",
    ),
    (
        OTHER,
        r"recei|rcv|rcpt|\bgr\b|purchas|\bpo\b|deliver|\bin\b|count|adj|invent|stock "
        r"?tak|scrap|write.?off|dispos|opening|initial|balance|\bmove|reval|reserv|eingang|entr[eé]e|entrada|ajust|입고|조정|실사|^other$",
    ),
)


def movement_of(code: str | None) -> str | None:
    """`issue`, `return` or `other`; None if the code does not say. An empty cell is an issue."""
    if code is None:
        return ISSUE
    code = unicodedata.normalize("NFKC", code)
    if sap := re.match(r"([1-7]\d\d)(?!\d)", code):
        number = int(sap[1])
        return (
            ISSUE
            if number in _SAP_ISSUES
            else RETURN
            if number - 1 in _SAP_ISSUES or number in (651, 653, 655, 657)
            else OTHER
        )
    return next(
        (meaning for meaning, words in _WORDS if re.search(words, code.casefold().replace("_", " "))), None
    )


def with_meanings(rows: pl.DataFrame, sheet: str) -> pl.DataFrame:
    """Adds `meaning`, and signs each quantity as demand: a sheet's issues are positive, however most are
    written.
    """
    meanings = {code: movement_of(code) for code in rows["movement"].drop_nulls().unique()}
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
