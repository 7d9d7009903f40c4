"""Rows that are no records of the kind being read, and the `keep` that leaves them out."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
import polars as pl

from models.wording import counted, some_of
from transforms.inputs.order_totals import totals_among
from transforms.inputs.parsing.headers import REQUIRED
from transforms.inputs.parsing.layouts import FILE, PERIOD, SHEET, VALUE
from transforms.mapping.entries import Line
from transforms.mapping.matching import Match, failure_flag
from transforms.mapping.modifiers import voided
from transforms.mapping.money import looks_like_money
from transforms.mapping.profiles import MOST, Profile
from transforms.mapping.relations import with_relations
from transforms.mapping.totals import find_totals, sums_of_last_rows
from transforms.mapping.vocabulary import ACTUAL
from transforms.mapping.words import is_any, mentions_any
from transforms.toml_text import toml_sql, toml_string
from warehouse.schema import literal, quote
from warehouse.tables.inputs import NUMBERED_TASK

_READINGS = "meter, odometer, mileage, read, reading, date"
_NOT_ACTUAL = """budget, budgeted, plan, planned, forecast, estimated, target, variance, difference, soll,
    prevu, presupuesto, 계획, 예산"""


@dataclass(frozen=True, slots=True)
class Filter:
    """`others` says what the rows are that it leaves out. With no condition, it is only a doubt."""

    condition: str
    is_kept: pl.Series
    others: str
    doubt: str = ""


def keep_line(filters: list[Filter]) -> Line | None:
    doubts = " ".join(f.doubt for f in filters if f.doubt)
    if not (filters := [f for f in filters if f.condition]):
        return Line(assumed=doubts) if doubts else None
    sql = " AND ".join(f"({f.condition})" if len(filters) > 1 else f.condition for f in filters)
    others = " or ".join(dict.fromkeys(f.others for f in filters))
    return Line("keep", toml_sql(sql), doubts, f"the others are {others}")


def next_filter(match: Match, columns: list[Profile], filled: list[str]) -> Filter | None:
    """`columns` are as the file has them, since filling down would hide what marks a total."""
    if match.kind not in ("work_orders", "part_issues"):
        return None
    return (
        next(_only_actuals(match, columns), None)
        or _without_years(columns)
        or _without_totals(match, columns, filled)
    )


def only_failures(match: Match, columns: list[Profile]) -> Filter | None:
    """A log of each unit's state, with a flag on the days on which it failed."""
    flag = failure_flag(columns)
    if flag is None or match.kind != "work_orders" or match.shows_work:
        return None
    is_set = flag.cells.str.contains("(?i)^[1ytx]").fill_null(False)
    if is_set.all():
        return None
    doubt = (
        f"only the {counted(int(is_set.sum()), 'row')} of {len(is_set):,} that {toml_string(flag.header)} "
        "marks are failures. A unit that never failed is then left out, and failure rates are too high, "
        "unless you add a roster."
    )
    return Filter(f"lower({flag.sql}) NOT IN ('', '0', 'n', 'no', 'false')", is_set, "no failures", doubt)


def without_voided(match: Match, columns: list[Profile]) -> Filter | None:
    """Orders have a status for this, so that a later export can void one."""
    void = voided(columns) if match.kind in ("part_issues", "meter_readings") else None
    return Filter(f"NOT {void.sql}", ~void.cells, "void") if void else None


def _only_actuals(match: Match, columns: list[Profile]) -> Iterator[Filter]:
    """Whatever stands beside `Actual`, be it a budget, a forecast or a variance, did not happen."""
    for column in (
        c for c in columns if 1 < c.distinct <= 6 and c.filled == 1 and not mentions_any(c.label, _READINGS)
    ):
        if actual := [code for code, _ in column.counts if is_any(code, ACTUAL)]:
            others = [code for code, _ in column.counts if code not in actual]
            jobs, is_actual = _jobs(match), column.cells.is_in(actual)
            is_paired = (
                jobs.filter(is_actual).is_in(jobs.filter(~is_actual).implode()).sum() > is_actual.sum() / 2
            )
            doubt = (
                f"rows whose {toml_string(column.header)} is {some_of(others)} are no records. If some are, "
                "add them to `keep`."
            )
            yield Filter(
                f"{column.sql} IN ({', '.join(map(literal, actual))})",
                is_actual,
                "not actual",
                "" if is_paired and all(is_any(code, _NOT_ACTUAL) for code in others) else doubt,
            )


def _without_years(columns: list[Profile]) -> Filter | None:
    """A column for a year, beside columns for its months, would count them again."""
    cells = {column.header: column for column in columns}
    if PERIOD not in cells or cells[PERIOD].is_years:
        return None
    period, names = cells[PERIOD], cells[PERIOD].cells
    is_year = names.str.contains(r"^\d{4}$")
    if not is_year.any():
        return None
    rows = pl.DataFrame({"year": period.calendar_days.dt.year(), "value": cells[VALUE].figures})
    sums = (
        rows.with_columns(is_year=is_year)
        .group_by("year")
        .agg(
            whole=pl.col("value").filter("is_year").sum(),
            months=pl.col("value").filter(~pl.col("is_year")).sum(),
        )
    )
    twice = sums.filter(pl.col("whole") != 0, pl.col("months") != 0).sort("year")
    if not (years := twice["year"].drop_nulls().cast(pl.String).to_list()):
        return None
    is_out, gap = names.is_in(years), float((twice["whole"] - twice["months"]).abs().sum())
    listed = f"{period.sql} NOT IN ({', '.join(map(literal, years))})"
    doubt = (
        f"the columns for {some_of(years)} are totals, though they differ from their months by {gap:,.2f}. "
        "If not, change `keep`."
    )
    return Filter(
        f"{period.sql} !~ '^[0-9]{{4}}$'" if is_out.equals(is_year) else listed,
        ~is_out,
        "totals",
        doubt * (gap > 0.001 * abs(float(twice["whole"].sum()))),
    )


def _without_totals(match: Match, columns: list[Profile], filled: list[str]) -> Filter | None:
    """Rows that equal the rows beside them, whether or not they have a unit and a date."""
    names = ("quantity",) if match.kind == "part_issues" else ("total_cost", "parts_cost", "labor_cost")
    named = [match.chosen[name].column for name in names if name in match.chosen]
    if (summed := next(iter(named), None) or next(filter(looks_like_money, columns), None)) is None:
        return None
    amounts = summed.figures.fill_null(0).to_numpy()
    others = [column for column in columns if column.header != summed.header]
    if (
        totals := find_totals(amounts, _jobs(match).rle_id().to_numpy().astype(np.int64), others, filled)
    ) is None:
        if match.kind != "work_orders":
            return None
        groups = [column for column in others if column.header in filled]
        return _without_bare_sums(summed, others) or _heading_sums(summed, groups)
    if _are_parents(totals.is_total, with_relations(match, columns)):
        return None
    labels = totals.column.cells.filter(totals.is_total).drop_nulls().unique().sort().to_list()
    condition, is_out = (
        _excluding(totals.column, labels) if labels else _excluding_blanks(totals.column, others)
    )
    odd = (is_out & ~totals.is_total).to_numpy() & (amounts != 0)
    doubt = (
        f"all rows that `keep` leaves out by {toml_string(totals.column.header)} are totals, though "
        f"{counted(int(odd.sum()), 'row')} worth {amounts[odd].sum():,.2f} are not the sum of the rows "
        "beside them."
    )
    if odd.sum() > totals.is_total.sum():  # the condition would take the lines with their totals
        doubt = (
            f"all rows count, though {counted(int(totals.is_total.sum()), 'row')} worth "
            f"{amounts[totals.is_total.to_numpy()].sum():,.2f} equal the sum of the rows beside them. "
            "If they are totals, leave them out with `keep`."
        )
        return Filter("", is_out | ~is_out, "totals", doubt)
    lost = [
        toml_string(c.column.header)
        for c in match.chosen.values()
        if c.column.filled and not c.column.cells.filter(~is_out).count() and c.column is not totals.column
    ]
    loss = f"only the totals that `keep` leaves out have {some_of(lost)}. To read that, reverse `keep`."
    return Filter(condition, ~is_out, "totals", " ".join([doubt] * bool(odd.any()) + [loss] * bool(lost)))


def _are_parents(is_total: pl.Series, match: Match) -> bool:
    """The loader counts a parent order's cost once, and needs the rest of its row."""
    if "order_id" not in match.chosen:
        return False
    orders, given = match.chosen["order_id"].column.cells, match.chosen.get("parent_order_id")
    parents = given.column.cells if given else orders.str.extract(NUMBERED_TASK)
    return orders.filter(is_total).is_in(parents.drop_nulls().implode()).any()


def _heading_sums(summed: Profile, filled: list[Profile]) -> Filter | None:
    """Once its cells are filled down, nothing tells a group's first row from its lines."""
    amounts = summed.figures.fill_null(0).to_numpy()
    for column in filled:
        is_sum = totals_among(column.cells.is_not_null().to_numpy(), amounts)
        if len(np.unique(amounts[is_sum])) > 2:
            doubt = (
                f"{counted(int(is_sum.sum()), 'row')} with a {toml_string(column.header)}, worth "
                f"{amounts[is_sum].sum():,.2f}, count as well as the lines that add up to them. If they are "
                "totals, delete `fill_down`."
            )
            return Filter("", pl.repeat(True, len(amounts), eager=True), "", doubt)
    return None


def _without_bare_sums(summed: Profile, others: list[Profile]) -> Filter | None:
    """A row with nothing but amounts may be a rounded total, or one that no cell tells from the lines."""
    worded = [c for c in others if c.filled and c.header not in (SHEET, FILE) and c.is_text]
    amounts = summed.figures.fill_null(0).to_numpy()
    is_bare = np.all([amounts != 0, *(c.cells.is_null().to_numpy() for c in worded)], axis=0)
    is_sum = is_bare & sums_of_last_rows(amounts)
    if not any(c.date_share >= MOST for c in worded) or is_sum.sum() <= 0.05 * is_bare.sum():
        return None
    rows = f"{counted(int(is_sum.sum()), 'row')} with nothing but {toml_string(summed.header)}"
    rows += f", worth {amounts[is_sum].sum():,.2f},"
    marks = [c for c in worded if c.cells.null_count() == is_bare.sum()]
    if marks and is_sum.sum() == is_bare.sum():
        condition, is_out = _excluding_blanks(marks[0], others)
        doubt = f"{rows} are totals of the rows above. If not, delete `keep`."
        return Filter(condition, ~is_out, "totals", "" if summed.has_cents and is_sum.sum() > 2 else doubt)
    doubt = (
        f"{rows} are orders, though each equals the rows above it. If they are totals, export without them."
    )
    return Filter("", pl.repeat(True, len(amounts), eager=True), "", doubt)


def _jobs(match: Match) -> pl.Series:
    key, when = (match.chosen[name].column.cells.fill_null("") for name in REQUIRED[match.kind][:2])
    return key + " " + when


def _excluding_blanks(mark: Profile, columns: list[Profile]) -> tuple[str, pl.Series]:
    """By several cells where it can, so that a later record that lacks one of them is not lost."""
    is_out = mark.cells.is_null()
    alike = [column for column in columns if column.cells.is_null().equals(is_out)]
    return " OR ".join(f"{column.sql} IS NOT NULL" for column in alike[:3]), is_out


def _excluding(column: Profile, labels: list[str]) -> tuple[str, pl.Series]:
    """A few labels are listed. Many hold an id, and share a start or an end."""
    name, cells = quote(column.header), column.cells.fill_null("")
    if len(labels) <= 3:
        return f"{name} NOT IN ({', '.join(map(literal, labels))})", cells.is_in(labels)
    start = _shared_start(labels).rstrip("0123456789")
    end = _shared_start([label[::-1] for label in labels])[::-1].lstrip("0123456789")
    if len(start) >= len(end) and start.strip():
        return f"{name} NOT LIKE {literal(f'{start}%')}", cells.str.starts_with(start)
    if end.strip():
        return f"{name} NOT LIKE {literal(f'%{end}')}", cells.str.ends_with(end)
    return f"{name} NOT ILIKE '%total%'", cells.str.contains("(?i)total")


def _shared_start(texts: list[str]) -> str:
    return "".join(
        letters[0] for letters in takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
    )
