"""Finds the rows that add other rows up, and what marks them, from their arithmetic."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from transforms.inputs.order_totals import totals_among
from transforms.inputs.parsing.coded import Mask
from transforms.inputs.parsing.text import TOTAL_LABEL
from transforms.mapping.profiles import Profile

Amounts = NDArray[np.float64]
_ROWS_SEARCHED = 30_000
_SLACK = 0.02


@dataclass(frozen=True, slots=True)
class Totals:
    """`column` marks them, by its words or by being empty. `odd` counts the marked rows that are no sums."""

    column: Profile
    is_total: pl.Series
    odd: int

    @property
    def is_blank(self) -> bool:
        return self.column.cells.filter(self.is_total).count() == 0


def find_totals(amounts: Amounts, columns: list[Profile]) -> Totals | None:
    """The mark that accounts for the most sums. A word for total wins a tie, and then an empty cell."""
    said = ((c, c.cells.str.contains(f"(?i){TOTAL_LABEL}").fill_null(False).to_numpy()) for c in columns)
    found = [totals for c, is_said in said if (totals := _marked(c, is_said, amounts)).is_total.sum() > 1]
    shown = [_marked(c, is_marked, amounts) for c in columns for is_marked in _marks(c, amounts)]
    found += sorted((totals for totals in shown if totals.is_total.any()), key=lambda t: not t.is_blank)
    return max(found, key=lambda totals: totals.is_total.sum() - totals.odd, default=None)


def _marked(column: Profile, is_marked: Mask, amounts: Amounts) -> Totals:
    is_grand = is_marked & (amounts != 0) & (np.abs(amounts - amounts[~is_marked].sum()) < _SLACK)
    is_total = totals_among(is_marked, np.where(is_grand, 0, amounts)) | is_grand
    return Totals(column, pl.Series(is_total), int((is_marked & ~is_total & (amounts != 0)).sum()))


def _marks(column: Profile, amounts: Amounts) -> Iterator[Mask]:
    """The rows of each value that stands beside sums. `7 orders` and `12 orders` are one value."""
    if column.has_cents:
        return
    forms = [column.cells.fill_null("")]
    if column.share(r"\pL.*\d|\d.*\pL"):
        forms.append(forms[0].str.replace_all(r"\d+", "0"))
    # Fixed prices can add up by chance, but not to several sums. A row with no date is suspect already.
    least_blank = 1 if column.date_share >= 0.8 else 2
    for cells in forms:
        head = cells.head(_ROWS_SEARCHED)
        codes, seen = head.rank("dense").to_numpy().astype(np.int64), amounts[:_ROWS_SEARCHED]
        for way in (1, -1):
            for code, sums in _sums_by_code(codes[::way], seen[::way]):
                value = head[int((codes == code).argmax())]
                if sums >= (3 if value else least_blank):
                    yield (cells == value).to_numpy()


def _sums_by_code(codes: NDArray[np.int64], amounts: Amounts) -> Iterator[tuple[int, int]]:
    """The codes whose rows mostly equal the several rows since the code's last, and how many sums differ."""
    rows = np.argsort(codes, kind="stable")
    starts = np.where(np.diff(codes[rows], prepend=-1) == 0, np.roll(rows, 1) + 1, 0)
    sums, terms = np.r_[0, np.cumsum(amounts)], np.r_[0, np.cumsum(amounts != 0)]
    is_tested = (terms[rows] - terms[starts] > 1) & (amounts[rows] != 0)
    is_sum = is_tested & (np.abs(sums[rows] - sums[starts] - amounts[rows]) < _SLACK)
    for code in np.unique(codes[rows[is_sum]]):
        own = codes[rows] == code
        if 2 * (is_sum & own).sum() > (is_tested & own).sum():
            yield int(code), len(np.unique(amounts[rows[is_sum & own]]))
