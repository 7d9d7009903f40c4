"""What a column's values say about it, whatever its header."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from transforms.inputs.parsing import dates, numbers

_SAMPLE = 5_000
_PLACEHOLDER = r"(?i)^(-+|–|—|\?+|#N/A|#NV|n\.a\.?|nan|none|nil|tbd|unknown|k\.a\.?|s/o|n/d|없음|미상)$"


@dataclass(frozen=True, eq=False)
class Profile:
    """Shares are of the cells that are not empty, in a sample spread over the column."""

    header: str
    cells: pl.Series

    @cached_property
    def sample(self) -> pl.Series:
        given = self.cells.drop_nulls()
        spread = given.gather_every(1 + len(given) // _SAMPLE)
        return spread.filter(~spread.str.contains(_PLACEHOLDER))

    @cached_property
    def placeholders(self) -> list[str]:
        """The ways in which it writes "nothing here"."""
        return self.cells.filter(self.cells.str.contains(_PLACEHOLDER)).unique().sort().to_list()

    @cached_property
    def filled(self) -> float:
        return self.cells.count() / max(len(self.cells), 1) if len(self.sample) else 0

    @cached_property
    def counts(self) -> list[tuple[str, int]]:
        """Each value and its rows, the commonest first."""
        counted = self.cells.drop_nulls().alias("value").value_counts()
        return counted.sort("count", "value", descending=[True, False]).rows()

    @cached_property
    def distinct(self) -> int:
        return self.cells.drop_nulls().n_unique()

    @property
    def unique_share(self) -> float:
        return self.distinct / max(self.cells.count(), 1)

    @cached_property
    def days(self) -> pl.Series:
        """The sample without the cells that mean "no date"."""
        return dates.days_of(self.sample).drop_nulls()

    @property
    def dated(self) -> float:
        """The share of all rows that have a date."""
        return self.filled * self.date_share * len(self.days) / max(len(self.sample), 1)

    @cached_property
    def date_share(self) -> float:
        if self.days.is_empty():
            return 0
        return max(column.count() for column in dates.readings(self.days)) / len(self.days)

    @cached_property
    def numbers(self) -> pl.Series:
        return numbers.parse_numbers(self.sample, numbers.decimal_marks(self.sample)[0]).drop_nulls()

    @property
    def number_share(self) -> float:
        return len(self.numbers) / max(len(self.sample), 1)

    @property
    def total(self) -> float:
        """The sum of its numbers, scaled up from the sample."""
        return float(self.numbers.sum()) * self.cells.count() / max(len(self.sample), 1)

    @cached_property
    def median(self) -> float:
        return self.numbers.abs().quantile(0.5) or 0

    @cached_property
    def is_counter(self) -> bool:
        """Whether it goes up by the same step from row to row, as a dragged spreadsheet cell does."""
        last = self.cells.head(_SAMPLE).str.extract(r"(\d+)(?:[.,]0+)?\D*$").cast(pl.Int64, strict=False)
        steps = last.diff().drop_nulls()
        if len(steps) < 20 or not (step := steps.quantile(0.5)):
            return False
        return (steps == step).sum() >= 0.9 * len(steps)

    def share(self, pattern: str) -> float:
        """The share of values in which a regular expression is found."""
        return int(self.sample.str.contains(pattern).sum()) / max(len(self.sample), 1)

    def determines(self, other: "Profile") -> bool:
        """Whether nearly every value of this column goes with one value of the other."""
        pairs = pl.DataFrame({"this": self.cells, "other": other.cells}).drop_nulls().unique()
        return pairs["this"].is_first_distinct().sum() >= 0.8 * pairs.height

    def overlap(self, ids: pl.Series) -> float:
        """The share of the smaller set of values that is in the other."""
        own = self.cells.drop_nulls().unique()
        return int(own.is_in(ids.implode()).sum()) / max(min(len(own), len(ids)), 1)


def profiles(cells: pl.DataFrame) -> list[Profile]:
    """The cells lose their names, because polars reads a name such as `^a$` as a pattern."""
    return [Profile(column.name, column.alias("cell")) for column in cells.get_columns()]
