"""The steps that turn a report's rows into records: bands, filling down, unpivoting, looking up, keeping and
computing.

They run in that order, on the rows of all sheets that share a layout.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath

import numpy as np
import polars as pl

from transforms.inputs.computing import computed, kept
from transforms.inputs.lookups import looked_up
from transforms.inputs.parsing.coded import Coded, Mask, Places
from transforms.inputs.parsing.grids import Grid
from transforms.inputs.parsing.headers import AMOUNTS
from transforms.inputs.parsing.layouts import FILE, HEADER, LINE, PERIOD, SHEET, VALUE, Layout, made_columns
from transforms.inputs.parsing.operands import expressions_of
from transforms.inputs.parsing.patterns import band_value
from transforms.inputs.parsing.rules import MappingError
from transforms.inputs.parsing.text import DITTO, tidy, without_blank_figures
from transforms.inputs.plans import SheetPlan
from transforms.inputs.spans import Rows
from warehouse.tables.row_text import MERGED, split_row

_ZERO = r"^[^\pL0-9]*0+(?:[.,]0*)?[^0-9]*$"


@dataclass(frozen=True, slots=True)
class _Table:
    """Columns by place. `origin` is each row's place among the sheets' rows, and `sheet` its sheet."""

    columns: dict[int, Coded]
    origin: Places
    sheet: Places

    def at(self, rows: Places) -> "_Table":
        return _Table({at: c.at(rows) for at, c in self.columns.items()}, self.origin[rows], self.sheet[rows])

    def counts(self, sheets: int) -> Places:
        return np.bincount(self.sheet, minlength=sheets)


def has_steps(grid: Grid) -> bool:
    """Ditto marks and merged cells need no setting."""
    layout, rules = grid.layout, grid.layout.rules
    makes_columns = any(place >= len(layout.header) for _, place in layout.places)
    has_dittos = any(column.values.str.contains(DITTO).any() for column in grid.columns.values())
    return bool(
        makes_columns
        or has_dittos
        or rules.bands
        or rules.fill_down
        or rules.unpivot
        or rules.lookup
        or rules.keep
    )


def take_steps(
    grid: Grid,
    plans: list[SheetPlan],
    bodies: list[Rows],
    is_record: Mask,
    lookups: Sequence[pl.DataFrame] = (),
    amounts: set[int] | None = None,
) -> tuple[Grid, list[Rows]]:
    """A grid of the records alone, and each sheet's rows in it. `is_record` is for the bodies end to end."""
    layout, rows, count = grid.layout, Rows.joined(bodies), len(plans)
    sheet = np.repeat(np.arange(count), [len(body.lines) for body in bodies])
    table = _Table({at: c.at(rows.places) for at, c in grid.columns.items()}, np.arange(len(sheet)), sheet)
    _add_bands(table, layout, plans)
    table = table.at(np.flatnonzero(is_record & ~_is_continuation(table, layout)))
    _fill_down(table, layout, _amounts(layout) if amounts is None else amounts)
    _add_places(table, layout, plans, rows.lines)
    if layout.periods:
        table = _unpivoted(table, layout)
        made = table.counts(count) - np.bincount(sheet[np.unique(table.origin)], minlength=count)
        for plan, added in zip(plans, made, strict=True):
            plan.added = int(added)
    for lookup, other in zip(layout.rules.lookup, lookups, strict=True):
        found = looked_up(table.columns[dict(layout.operands)[lookup.key]], other, len(lookup.columns))
        table.columns.update(zip((_made(layout, f"({name})") for name in lookup.columns), found, strict=True))
    is_kept = (
        kept(table.columns, layout, plans[0], len(table.sheet))
        | ~grid.shapes.is_whole[rows.places[table.origin]]
    )
    for plan, filtered in zip(plans, np.bincount(table.sheet[~is_kept], minlength=count), strict=True):
        plan.filtered = int(filtered)
    table = table.at(np.flatnonzero(is_kept))
    table.columns.update(computed(table.columns, layout, plans[0], len(table.sheet)))
    own = np.split(np.arange(len(table.sheet)), np.cumsum(table.counts(count))[:-1])
    records = [
        Rows(places, rows.lines[table.origin[places]], rows.row_ids[table.origin[places]]) for places in own
    ]
    return grid.of_rows(rows.places[table.origin], table.columns), records


def from_above(column: Coded, is_blank: Mask, sheet: Places) -> Coded:
    """Each blank cell takes the nearest one above that is not, within its sheet."""
    is_first = np.diff(sheet, prepend=-1) != 0
    source = np.maximum.accumulate(np.where(~is_blank | is_first, np.arange(len(sheet)), 0))
    return column.without(is_blank).at(source)


def _made(layout: Layout, name: str) -> int:
    return layout.names.index(name, len(layout.header))


def _add_bands(table: _Table, layout: Layout, plans: list[SheetPlan]) -> None:
    """A sheet's first band may stand above its header."""
    for name, pattern in layout.rules.bands.items():
        column = table.columns[_made(layout, name)]
        column = from_above(column, ~column.filled(), table.sheet)
        above = (
            [band_value(split_row(row, layout.separator), pattern) for row in plan.above_header]
            for plan in plans
        )
        first = pl.Series("text", [next(filter(None, reversed(values)), None) for values in above], pl.String)
        codes = np.where(column.filled(), column.codes, len(column.values) + table.sheet)
        table.columns[_made(layout, name)] = Coded(codes, tidy(pl.concat([column.values, first])))


def _add_places(table: _Table, layout: Layout, plans: list[SheetPlan], lines: Places) -> None:
    wanted = {place for _, place in (*layout.places, *layout.operands)}
    files = [
        PurePosixPath(plan.entry["member"] or plan.entry["file"]).name.partition(".")[0] for plan in plans
    ]
    for name, values in ((SHEET, [plan.entry["sheet"] for plan in plans]), (FILE, files)):
        table.columns[_made(layout, name)] = Coded(table.sheet, tidy(pl.Series("text", values, pl.String)))
    if _made(layout, LINE) in wanted:
        table.columns[_made(layout, LINE)] = Coded.of(pl.Series(lines[table.origin]).cast(pl.String))


def _is_continuation(table: _Table, layout: Layout) -> Mask:
    """A row that is merged with the one above in all but its words is part of that record."""
    is_merged, has_own = np.zeros((2, len(table.sheet)), bool)
    for place in set(layout.used) - {dict(layout.places).get("description")}:
        column = table.columns[place]
        is_merged |= column.where(column.values == MERGED)
        has_own |= column.where(column.values != MERGED)
    is_continuation: Mask = is_merged & ~has_own
    return is_continuation


def _amounts(layout: Layout) -> set[int]:
    places, operands = dict(layout.places), dict(layout.operands)
    found = {places[name] for name in AMOUNTS & places.keys()} | {place for _, place in layout.periods}
    for name, expression in expressions_of(layout.rules).items():
        terms = (
            one for one in expression.operands if name in AMOUNTS and one.type is float and not one.is_factor
        )
        found |= {operands[term.header] for term in terms}
    return found


def _fill_down(table: _Table, layout: Layout, amounts: set[int]) -> None:
    """A merged amount counts once. A row with nothing but amounts may be a total, and is not filled."""
    operands = dict(layout.operands)
    if wrong := [name for name in layout.rules.fill_down if operands[name] in amounts]:
        raise MappingError(
            layout.rules,
            f'`fill_down` names "{wrong[0]}", an amount, which would then count several times. Take it out.',
        )
    filled = {operands[name] for name in layout.rules.fill_down}
    others = [place for place in layout.used if place not in amounts]
    has_own = np.full(len(table.sheet), len(set(others) - filled) == 0)
    for place in others:
        has_own |= table.columns[place].filled()
    for place in layout.used:
        column = table.columns[place]
        if place in amounts:
            table.columns[place] = Coded(column.codes, column.values.replace(MERGED, "0"))
            continue
        is_blank = column.where(column.values.str.contains(DITTO)) | (~column.filled() & (place in filled))
        if is_blank.any():
            table.columns[place] = from_above(column, is_blank, table.sheet).without(~has_own)


def _unpivoted(table: _Table, layout: Layout) -> _Table:
    """An empty cell or a 0 makes no row, since that would be an event."""
    rows, values = [], []
    for _, place in layout.periods:
        column = table.columns.pop(place)
        rows.append(np.flatnonzero(column.where(~without_blank_figures(column.values).str.contains(_ZERO))))
        values.append(column.at(rows[-1]))
    order = np.argsort(np.concatenate(rows), kind="stable")
    periods = np.repeat(np.arange(len(rows)), [len(some) for some in rows])
    table = table.at(np.concatenate(rows)[order])
    heading = PERIOD if PERIOD in made_columns(layout.rules) else HEADER
    table.columns[_made(layout, heading)] = Coded(
        periods[order], pl.Series("text", [text for text, _ in layout.periods])
    )
    table.columns[_made(layout, VALUE)] = Coded.joined(values).at(order)
    return table
