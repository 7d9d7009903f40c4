"""Finds the table in a sheet, and the steps that it needs: its header's rows, its bands and its periods."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from transforms.inputs.parsing import dates, measures
from transforms.inputs.parsing.headers import HEAD_ROWS, joined_header, likely_header, unique_names
from transforms.inputs.parsing.layouts import header_at
from transforms.inputs.parsing.patterns import band_value, period_columns
from transforms.inputs.parsing.text import TOTAL_LABEL
from transforms.mapping.candidates import header_score
from transforms.mapping.money import names_cost
from transforms.mapping.profiles import MOST, NEARLY_ALL, Profile
from transforms.mapping.vocabulary import ACTUAL, FLEET, ORDER, PART, TOTAL_COST, UNIT, YEAR
from transforms.mapping.words import mentions_any
from warehouse.tables.row_text import MERGED, split_row

Row = Sequence[str]
_FIGURE = re.compile(r"[=(+-]? ?\W? ?\d[\d\s.,:/'T-]*\W{0,2}|\d\d?[- ]\w{3,9}[- ]\d{2,4}")
_NOT_THE_YEAR = "printed, generated, exported, created, run, fy, fiscal, financial, model"
_ROWS_SEEN = 2_000
GROUP = "Group"  # the name of a band that has no label


@dataclass(frozen=True, slots=True)
class Structure:
    """`unpivot` is the pattern of the headers that are periods, or else ids."""

    header_rows: int = 1
    bands: tuple[tuple[str, str], ...] = ()
    unpivot: str | None = None
    has_id_headers: bool = False


@dataclass(frozen=True, slots=True)
class TextTable:
    """`periods` are the headers that are periods or ids, by place.

    `other_periods` are the headers that have a period and another measure, such as `Hours Jan-24`.
    """

    structure: Structure
    header: tuple[str, ...]
    header_at: int
    periods: dict[int, str]
    titles: str
    other_periods: set[str]


def find_table(text: pl.Series, separator: str) -> TextTable:
    rows = [[cell.strip() for cell in split_row(row, separator)] for row in text.head(_ROWS_SEEN)]
    first, last = _header_span(rows)
    header = header_at(rows[:HEAD_ROWS], last, last + 1 - first)
    unpivot = _period_pattern(header, rows[last + 1 :])
    periods = period_columns(header, unpivot, None, has_months=False) if unpivot else {}
    bands = _bands(rows[:first], rows[first : last + 1], rows[last + 1 :])
    if periods and all(map(dates.is_month_name, periods.values())):
        bands += _year_band(rows[:first], header)
    ids = {} if unpivot or bands else _id_columns(header, rows[last + 1 :])
    structure = Structure(last + 1 - first, bands, "{}" if ids else unpivot, bool(ids))
    titles, names = " ".join(cell for row in rows[:first] for cell in row if cell), unique_names(header)
    others = (period_columns(header, one, None, has_months=False) for one in _affixes(header) if unpivot)
    beside = {names[at] for found in others for at in found if at not in periods}
    return TextTable(structure, header, last, periods or ids, titles, beside)


def _year_band(titles: Sequence[Row], header: Row) -> tuple[tuple[str, str], ...]:
    """A title's year is read as a band, so that next year's export brings its own."""
    if any(mentions_any(cell, YEAR) for cell in header):
        return ()
    for row in (row for row in titles if not mentions_any(" ".join(row), _NOT_THE_YEAR)):
        text = " ".join(_filled(row))
        years = re.findall(r"(?<![\w./])(?:19|20)\d\d(?![\w./]|-\d)", text)
        if len(years) == 1 and band_value(row, pattern := text.replace(years[0], "{}")) == years[0]:
            return (("Year", pattern),)
    return ()


def _is_figure(cell: str) -> bool:
    return bool(_FIGURE.fullmatch(cell))


def _filled(row: Row) -> list[str]:
    return [cell for cell in row if cell not in ("", MERGED)]


def _figure_columns(rows: Sequence[Row]) -> set[int]:
    filled = Counter(at for row in rows for at, cell in enumerate(row) if cell not in ("", MERGED))
    figures = Counter(at for row in rows for at, cell in enumerate(row) if _is_figure(cell))
    return {at for at, count in figures.items() if count >= 0.6 * filled[at]}


def _header_span(rows: Sequence[Row]) -> tuple[int, int]:
    """The header's first and last rows. With no header, the last is before the first."""
    head = rows[:HEAD_ROWS]
    likely = likely_header(head)
    at = next(
        (at for at in range(min(likely + 3, len(head))) if _period_pattern(head[at], head[at + 1 :])), None
    )
    if at is not None:
        has_years = at > 0 and any(re.fullmatch(r"\d{4}", cell) for cell in head[at - 1][1:])
        return at - (has_years and any(map(dates.is_month_name, head[at]))), at
    first = last = likely
    figures = _figure_columns(head[last + 2 :] or head[last + 1 :])
    if figures and all(place < len(head[first]) and _is_figure(head[first][place]) for place in figures):
        return 0, -1
    while (
        last + 2 < len(head) and last - first < 2 and _continues_header(head[last + 1], head[last], figures)
    ):
        last += 1
    return first - (
        first > 0 and _groups_header(head[first - 1], joined_header(head[first : last + 1]))
    ), last


def _continues_header(row: Row, above: Row, figures: set[int]) -> bool:
    """Words where the records have figures, as under a merged cell or in a row of units, and no band."""
    named = {
        at for at, cell in enumerate(row) if cell not in ("", MERGED) and re.search(r"[^\W\d]|[$€£%]", cell)
    }
    has_figures = any(_is_figure(cell) and measures.header_factor("", cell) == 1 for cell in row)
    start = next((at for at, cell in enumerate(above) if cell), 0)
    is_band = (start in named and len(_filled(row)) < 0.7 * len(_filled(above))) or ":" in "".join(row)
    return bool(named & figures) and not has_figures and not is_band and list(row) != list(above)


def _groups_header(row: Row, header: Row) -> bool:
    """Words above the header that it needs, to tell its columns apart or for their unit."""
    cells, names = _filled(row), _filled(header)
    is_worded = all(not _is_figure(cell) or measures.header_factor("", cell) != 1 for cell in cells)
    if not cells or not is_worded or ":" in "".join(cells) or (row[0] and len(cells) == 1):
        return False
    is_needed = len(set(names)) < len(names) or any(
        up and not low for up, low in zip(row, header, strict=False)
    )
    return is_needed or (not row[0] and (len(cells) > 1 or measures.header_factor("", cells[0]) != 1))


def _affixes(header: Row) -> list[str]:
    """The patterns of the words that start or end several headers."""
    affixed = (re.fullmatch(r"([^\W\d]{2,})[ _]+\S.*|.*\S[ _]+(\(.*\)|[^\W\d]{2,})", cell) for cell in header)
    patterns = Counter(f"{found[1]} {{}}" if found[1] else f"{{}} {found[2]}" for found in affixed if found)
    patterns.update(f"{{}} {cell.split()[-1]}" for cell in header if re.fullmatch(r"\S+.* [^\W\d]{2,}", cell))
    return [pattern for pattern, count in patterns.most_common(8) if count >= 3]


def _costs_first(patterns: list[str], header: Row) -> list[str]:
    """Of several costs for each period, the total is read, or else all of them, and never a budget."""
    patterns = sorted(patterns, key=lambda one: not mentions_any(one, ACTUAL))
    costs = [
        one for one in patterns if names_cost(one) and period_columns(header, one, None, has_months=False)
    ]
    if len(costs) < 2:
        return [*costs, *patterns]
    if totals := [one for one in costs if header_score(TOTAL_COST, one.replace("{}", "").strip())]:
        return [*sorted(totals, key=lambda one: not mentions_any(one, "total")), *patterns]
    either = "|".join(one.replace("{}", "").strip() for one in costs)
    return [f"{{}} {either}" if costs[0].startswith("{}") else f"{either} {{}}", *patterns]


def _period_pattern(header: Row, below: Sequence[Row]) -> str | None:
    """The pattern of several headers that name periods, with numbers below them and a name beside them."""
    for pattern in ("{}", *_costs_first(_affixes(header), header)):
        found = period_columns(header, pattern, None, has_months=False)
        others = [cell for at, cell in enumerate(header) if cell and at not in found]
        cells = [row[at] for row in below[:50] for at in found if at < len(row) and row[at]]
        numbers = sum(bool(re.fullmatch(r"[=(-]?\W?[\d\s.,']*\W{0,2}", cell)) for cell in cells)
        is_distinct = len(set(found.values())) >= max(3 if pattern != "{}" else 2, len(found) / 4)
        if (
            is_distinct
            and numbers > MOST * len(cells)
            and not any(map(_is_figure, others))
            and len(found) < len(header)
        ):
            return pattern
    return None


def _id_columns(header: Row, below: Sequence[Row]) -> dict[int, str]:
    """The headers of a table that has a row for each date, and nothing else but a column for each id."""
    ids = {at: cell for at, cell in enumerate(header) if at and band_value([cell], "{}")}
    if len(ids) < 3 or not all(re.fullmatch(r"[\w./-]*\d{2}[\w./-]*", cell) for cell in ids.values()):
        return {}
    when = Profile("", pl.Series([row[0] or None for row in below if row], dtype=pl.String))
    cells = [row[at] for row in below[:50] for at in ids if at < len(row) and row[at]]
    has_figures = sum(map(_is_figure, cells)) > MOST * len(cells)
    return ids if has_figures and when.date_share >= NEARLY_ALL and when.unique_share == 1 else {}


def _bands(titles: Sequence[Row], header: Sequence[Row], body: Sequence[Row]) -> tuple[tuple[str, str], ...]:
    """Rows that are far emptier than the records, and that label what follows with one of our columns."""
    usual = max((len(_filled(row)) for row in body), default=0)
    sparse = [
        _filled(row)
        for row in (*titles, *body)
        if _filled(row) and (len(_filled(row)) <= usual / 2 or ":" in _filled(row)[0]) and row not in header
    ]
    by_label: dict[str, list[Row]] = {}
    for cells in (cells for cells in sparse if not re.search(f"(?i){TOTAL_LABEL}", cells[0])):
        found = re.match(
            r"[^:\d]{1,30}:|[^\W\d]+(?: ?(?:#|[Nn][or]\b\.?|ID\b))?(?= ?[^\s:]*\d)(?<![A-Z]{2})(?= |(?<=#))",
            " ".join(cells),
        )
        if found and any(header_score(field, found[0]) for field in (UNIT, FLEET, PART, ORDER)):
            by_label.setdefault(found[0], []).append(cells)
    bands = tuple((label.strip(" :#."), _band_pattern(label, rows)) for label, rows in by_label.items())
    lone = [
        row for row in body[:-1] if len(_filled(row)) == 1 and row[0] and band_value(row, "{}") is not None
    ]
    if not bands and usual > 2 and len(lone) > 1 and body[0] in lone:
        return ((GROUP, _band_pattern("", [_filled(row) for row in lone])),)
    return bands


def _band_pattern(label: str, rows: Sequence[Row]) -> str:
    """An id is often followed by a description."""
    values = [" ".join(cells).removeprefix(label).strip() for cells in rows]
    start = f"{label} {{}}".lstrip()
    if all(" - " in value for value in values):
        return f"{start} - *"
    has_ids = all(re.match(r"\S*\d\S*( |$)", value) for value in values)
    return f"{start} *" if has_ids and any(" " in value for value in values) else start
