"""Finds the rows that add other rows up, and what marks them, from their arithmetic."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
import polars as pl
from numpy.typing import NDArray

from transforms.inputs.order_totals import totals_among
from transforms.inputs.parsing.coded import Mask
from transforms.inputs.parsing.text import TOTAL_LABEL
from transforms.mapping.profiles import MOST, Profile

Amounts = NDArray[np.float64]
Codes = NDArray[np.int64]
_ROWS_SEARCHED, _MOST_MARKS = 30_000, 4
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


def find_totals(amounts: Amounts, jobs: Codes, columns: list[Profile], filled: list[str]) -> Totals | None:
    """The mark that accounts for the most sums. A word for total wins a tie, and then an empty cell.

    `jobs` is the same on the rows of one unit and day. No value that is `filled` down is a mark.
    """
    said = ((c, c.cells.str.contains(f"(?i){TOTAL_LABEL}").fill_null(False).to_numpy()) for c in columns)
    named = (_marked(c, is_said, amounts, jobs) for c, is_said in said if is_said.sum() > 1)
    shown = (_marked(c, is_marked, amounts, jobs) for c in columns for is_marked in _marks(c, amounts, jobs))
    found = [totals for totals in named if totals.is_total.sum() > 1]
    found += sorted((totals for totals in shown if totals.is_total.any()), key=lambda t: not t.is_blank)
    found = [t for t in found if t.is_total.sum() >= t.odd and (t.is_blank or t.column.header not in filled)]
    return max(found, key=lambda totals: totals.is_total.sum() - totals.odd, default=None)


def sums_of_last_rows(amounts: Amounts) -> Mask:
    """The rows that equal any number of the rows just above, or that sum rounded. Weak evidence alone."""
    above = np.r_[0, np.cumsum(np.abs(amounts))]
    wanted, slack = above[:-1] - np.abs(amounts), np.where(amounts % 1 == 0, 0.51, _SLACK)
    is_sum: Mask = (np.abs(above[np.searchsorted(above, wanted - slack)] - wanted) < slack) & (
        np.abs(amounts) > 1
    )
    return is_sum


def _marked(column: Profile, is_marked: Mask, amounts: Amounts, jobs: Codes) -> Totals:
    """A total is of the rows since the last one, of its job's rows so far, or of all rows."""
    lines, is_given = np.where(is_marked, 0, amounts), is_marked & (amounts != 0)
    is_grand = is_given & (np.abs(amounts - lines.sum()) < _SLACK)
    is_total = totals_among(is_marked, np.where(is_grand, 0, amounts)) | is_grand
    for way in (1, -1):
        above = np.r_[0, np.cumsum(lines[::way])]
        in_job = (above[:-1] - above[_firsts(jobs[::way])])[::way]
        is_total |= is_given & (np.abs(in_job - amounts) < _SLACK)
    return Totals(column, pl.Series(is_total), int((is_given & ~is_total).sum()))


def _firsts(jobs: Codes) -> Codes:
    """For each row, the first of its run of equal codes."""
    return np.maximum.accumulate(np.where(np.diff(jobs, prepend=-1) != 0, np.arange(len(jobs)), 0))


def _marks(column: Profile, amounts: Amounts, jobs: Codes) -> Iterator[Mask]:
    """The rows of each value that stands beside sums. `7 orders` and `12 orders` are one value."""
    if column.has_cents:
        return
    forms = [column.cells.fill_null("")]
    if column.share(r"\pL.*\d|\d.*\pL"):
        forms.append(forms[0].str.replace_all(r"\d+", "0"))
    # Fixed prices can add up by chance, but not to several sums. A row with no date is suspect already.
    least_blank = 1 if column.date_share >= MOST else 2
    for cells, way in product(forms, (1, -1)):
        head = cells.head(_ROWS_SEARCHED)
        codes, seen = head.rank("dense").to_numpy().astype(np.int64), slice(len(head))
        for code, sums in _sums_by_code(codes[::way], amounts[seen][::way], jobs[seen][::way]):
            value = head[int((codes == code).argmax())]
            if sums >= (3 if value else least_blank):
                yield (cells == value).to_numpy()


def _sums_by_code(codes: Codes, amounts: Amounts, jobs: Codes) -> Iterator[tuple[int, int]]:
    """The codes whose rows mostly equal several rows above them, and how many different sums each has."""
    rows = np.argsort(codes, kind="stable")
    since_last = np.where(np.diff(codes[rows], prepend=-1) == 0, np.roll(rows, 1) + 1, 0)
    sums, terms = np.r_[0, np.cumsum(amounts)], np.r_[0, np.cumsum(amounts != 0)]
    for starts in (since_last, _firsts(jobs)[rows]):
        is_tested = (terms[rows] - terms[starts] > 1) & (amounts[rows] != 0)
        hits = rows[is_tested & (np.abs(sums[rows] - sums[starts] - amounts[rows]) < _SLACK)]
        tested, right = (
            np.bincount(codes[some], minlength=len(codes) + 1) for some in (rows[is_tested], hits)
        )
        for code in np.argsort(-right)[:_MOST_MARKS]:
            if 2 * right[code] > tested[code]:
                yield int(code), len(np.unique(amounts[hits[codes[hits] == code]]))
