"""Rows that are no records of the kind being read, and the `keep` that leaves them out."""

from dataclasses import dataclass
from itertools import takewhile

import polars as pl

from models.wording import counted
from transforms.inputs.order_totals import totals_among
from transforms.inputs.parsing.text import TOTAL_LABEL
from transforms.mapping.entries import Line
from transforms.mapping.matching import Match
from transforms.mapping.profiles import Profile
from transforms.toml_text import toml_sql
from warehouse.schema import literal, quote


@dataclass(frozen=True, slots=True)
class Filter:
    line: Line
    is_kept: pl.Series


def without_totals(match: Match, columns: list[Profile]) -> Filter | None:
    """Rows that say total, and equal the rows beside them, though they have a unit and a date."""
    costs = [
        match.chosen[name].column
        for name in ("total_cost", "parts_cost", "labor_cost")
        if name in match.chosen
    ]
    if not costs:
        return None
    amounts = costs[0].figures.fill_null(0).to_numpy()
    for column in (column for column in columns if not column.is_computed):
        is_labelled = column.cells.str.contains(f"(?i){TOTAL_LABEL}").fill_null(False)
        is_total = pl.Series(totals_among(is_labelled.to_numpy(), amounts))
        if is_total.sum() > 1:
            condition, is_out = _excluding(column, column.cells.filter(is_total).unique().sort().to_list())
            odd = (is_out & ~is_total).to_numpy() & (amounts != 0)
            doubt = (
                f"all rows that `keep` leaves out are totals, though {counted(int(odd.sum()), 'row')} worth "
                f"{amounts[odd].sum():,.2f} are not the sum of the rows beside them."
            )
            return Filter(
                Line("keep", toml_sql(condition), doubt * bool(odd.any()), "the others are totals"), ~is_out
            )
    return None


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
