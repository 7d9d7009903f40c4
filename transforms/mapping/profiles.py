"""What a column's values say about it, whatever its header."""

import re
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from transforms.inputs.parsing import dates, numbers
from transforms.inputs.parsing.measures import durations, header_factor, is_measure
from warehouse.schema import quote

# The shares by which all evidence is judged.
HALF, MOST, NEARLY_ALL = 0.5, 0.8, 0.9
_SAMPLE = 5_000
_ENOUGH_STEPS = 8
_PLACEHOLDER = r"(?i)^(-+|–|—|\?+|#N/A|#NV|n\.a\.?|nan|none|nil|tbd|unknown|k\.a\.?|s/o|n/d|없음|미상)$"


@dataclass(frozen=True, eq=False)
class Profile:
    """Shares are of the cells that are not empty, in a sample spread over the column.

    A column that a step makes has an `alias`, which is matched in place of its header. A computed one's
    header is its SQL. One that was made up for a field is `only_for` that field.
    """

    header: str
    cells: pl.Series
    alias: str | None = None
    is_computed: bool = False
    only_for: str | None = None
    objection: str = ""  # why it is not to be read
    doubt: str = ""  # what was assumed in making it

    @property
    def sql(self) -> str:
        return f"({self.header})" if self.is_computed else quote(self.header)

    @property
    def scaled_sql(self) -> str:
        """An expression does not apply a header's `$000` itself."""
        factor = 1 if self.is_computed else header_factor("total_cost", self.header)
        return self.sql if factor == 1 else f"{self.sql} * {factor:.10g}"

    @property
    def is_numbers(self) -> bool:
        return self.number_share >= MOST

    @property
    def is_text(self) -> bool:
        return self.number_share < HALF

    @property
    def is_dates(self) -> bool:
        """Numbers may be dates too, but only under a header that says so."""
        return self.date_share >= MOST and not self.is_numbers

    @cached_property
    def label(self) -> str:
        """What is matched with our vocabulary: the header without a unit in brackets."""
        if self.alias is not None:
            return self.alias
        bare = re.sub(
            r"[(\[][^()\[\]]*[)\]]\s*$", lambda found: found[0] * (not is_measure(found[0])), self.header
        )
        return bare.strip() or self.header

    @property
    def examples(self) -> str:
        return ", ".join(
            value[:20].removeprefix("=") for value in self.sample.unique(maintain_order=True).head(3)
        )

    @cached_property
    def figures(self) -> pl.Series:
        """The number on each row."""
        return self._as_numbers(self.cells)

    def _as_numbers(self, cells: pl.Series) -> pl.Series:
        distinct = cells.drop_nulls().unique()
        text = distinct if self.date_share > HALF else durations(distinct, "downtime_hours", "")[0]
        values = numbers.parse_numbers(text, numbers.decimal_marks(text)[0])
        return (
            cells.replace_strict(distinct, values, default=None) if len(distinct) else cells.cast(pl.Float64)
        )

    @cached_property
    def is_flag(self) -> bool:
        return 0 < self.distinct <= 2 and self.share(r"(?i)^([01]([.,]0+)?|y|n|yes|no|true|false|x)$") == 1

    @cached_property
    def is_years(self) -> bool:
        return self.share(r"^(19|20)\d\d([.,]0)?$") >= NEARLY_ALL

    @cached_property
    def has_cents(self) -> bool:
        """Two decimals that are no quarters, as money has and hours seldom do."""
        cents = (self.numbers.filter(self.numbers != 0).abs() * 100).round(4)
        is_odd = (cents % 10 != 0) & (cents % 25 != 0)
        return (
            len(cents) > 0
            and (cents % 1 == 0).sum() >= NEARLY_ALL * len(cents)
            and is_odd.sum() >= 0.3 * len(cents)
        )

    @cached_property
    def has_currency(self) -> bool:
        return (
            bool(re.search(r"[$€£¥₩]|\b(USD|EUR|GBP|AUD|CAD)\b", self.header))
            or self.share(r"\p{Sc}|원$") >= MOST
        )

    @cached_property
    def calendar_days(self) -> pl.Series:
        """The date on each row, in the order under which the most are dates."""
        distinct = self.cells.drop_nulls().unique()
        days = dates.days_of(distinct)
        found = max(dates.readings(days), key=pl.Series.count).fill_null(dates.periods(days)["start"])
        return self.cells.replace_strict(distinct, found, default=None, return_dtype=pl.Date)

    def rising_share(self, unit: "Profile", when: "Profile") -> float | None:
        """The share of each unit's steps from day to day in which this goes up; None with too few steps."""
        rows = (
            pl.DataFrame({"unit": unit.cells, "day": when.calendar_days, "value": self.figures})
            .drop_nulls()
            .filter(pl.col("value") > 0)
        )
        rows = rows.sort("unit", "day", "value").unique(["unit", "day"], keep="last", maintain_order=True)
        steps = rows.select(pl.col("value").diff().over("unit")).to_series().drop_nulls()
        return (
            None
            if len(steps) < _ENOUGH_STEPS
            else (int((steps > 0).sum()) + int((steps == 0).sum()) * 0.75) / len(steps)
        )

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
        months = int((dates.periods(self.days)["precision"] == "month").sum())
        return (max(column.count() for column in dates.readings(self.days)) + months) / len(self.days)

    @cached_property
    def numbers(self) -> pl.Series:
        return self._as_numbers(self.sample).drop_nulls()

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
        return (steps == step).sum() >= NEARLY_ALL * len(steps)

    def share(self, pattern: str) -> float:
        """The share of values in which a regular expression is found."""
        return int(self.sample.str.contains(pattern).sum()) / max(len(self.sample), 1)

    def determines(self, other: "Profile") -> bool:
        """Whether nearly every value of this column goes with one value of the other."""
        pairs = pl.DataFrame({"this": self.cells, "other": other.cells}).drop_nulls().unique()
        return pairs["this"].is_first_distinct().sum() >= MOST * pairs.height

    def overlap(self, ids: pl.Series) -> float:
        """The share of the smaller set of values that is in the other."""
        own = self.cells.drop_nulls().unique()
        return int(own.is_in(ids.implode()).sum()) / max(min(len(own), len(ids)), 1)


def computed(sql: str, figures: pl.Series) -> Profile:
    return Profile(sql, "=" + figures.cast(pl.Float64).round(6).cast(pl.String), "", is_computed=True)


def profiles(cells: pl.DataFrame) -> list[Profile]:
    """The cells lose their names, because polars reads a name such as `^a$` as a pattern."""
    return [Profile(column.name, column.alias("cell")) for column in cells.get_columns()]
