"""Reads the sheets of one layout together, and sorts each sheet's rows into records and rejects."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import polars as pl

from transforms.inputs import row_findings
from transforms.inputs.parsing.coded import Mask, Places
from transforms.inputs.parsing.conventions import Surveyor, choose, shown_by
from transforms.inputs.parsing.grids import Grid, build_grid, misshapen
from transforms.inputs.parsing.layouts import Layout, Refusal
from transforms.inputs.parsing.records import Records, type_grid
from transforms.inputs.parsing.rules import Lookup
from transforms.inputs.plans import SheetPlan
from transforms.inputs.rejects import Rejects
from transforms.inputs.spans import Numbers, Rows, RowText
from transforms.inputs.steps import has_steps, take_steps

_DATED_TOTAL = (
    "the id reads like the label of a total, but the row has a date; if it is a record, change the id"
)


@dataclass(frozen=True, slots=True, eq=False)
class Part:
    """One sheet's good records. They are found anew when asked for, so that many exports take no room."""

    plan: SheetPlan
    records: Records
    body: Callable[[], Rows]
    left_out: Places  # of the sheet's body

    def rows(self) -> Rows:
        rows = self.body()
        is_good = np.ones(len(rows.places), bool)
        is_good[self.left_out] = False
        return rows.where(is_good)


def read_layout(
    read_rows: RowText,
    layout: Layout,
    plans: list[SheetPlan],
    rejects: Rejects,
    look_in: Callable[[Lookup], pl.DataFrame],
) -> list[Part]:
    row_ids = _distinct_rows(plans)
    if not len(row_ids):
        return []
    titles = {title for plan in plans for title in row_findings.titles(plan)}
    grid = build_grid(plans[0].text(read_rows, row_ids), layout, titles)
    bodies: dict[SheetPlan, Callable[[], Rows]] = {}
    for plan in plans:
        with _refusing(plan):
            _insist_on_one_header(grid, _body(plan, row_ids))
            bodies[plan] = partial(_body, plan, row_ids)
    if bodies and has_steps(grid):
        sheets, bodies = {plan: body() for plan, body in bodies.items()}, {}
        with _refusing(*sheets):
            is_record = np.concatenate([_is_record(grid, rows) for rows in sheets.values()])
            grid, records = take_steps(
                grid, list(sheets), list(sheets.values()), is_record, list(map(look_in, layout.rules.lookup))
            )
            bodies = {plan: partial(replace, rows) for plan, rows in zip(sheets, records, strict=True)}
    return _typed_parts(grid, bodies, rejects)


@contextmanager
def _refusing(*plans: SheetPlan) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        for plan in plans:
            plan.problem = str(refusal)


def _typed_parts(grid: Grid, bodies: dict[SheetPlan, Callable[[], Rows]], rejects: Rejects) -> list[Part]:
    surveyor, surveys = Surveyor(grid), []
    for body in bodies.values():
        rows = body()
        rows = rows.where(_is_record(grid, rows) & grid.shapes.is_whole[rows.places])
        surveys.append(surveyor.survey(rows.places, rows.lines))
    siblings, typed, parts = shown_by(grid, surveys), {}, []
    for (plan, body), survey in zip(bodies.items(), surveys, strict=True):
        with _refusing(plan):
            choices = choose(grid, survey, siblings, plan.entry["format"] == "text")
            plan.choices = {name: choice for name, choice in choices.of.items() if any(survey[name].counts)}
            plan.notes += [("reading_assumed", assumption) for assumption in choices.assumptions]
            key = tuple(choices.of.items())
            if key not in typed:
                typed[key] = type_grid(grid, choices.of)
            parts.append(Part(plan, typed[key], body, _sort_rows(plan, grid, typed[key], body(), rejects)))
    row_findings.note_labels(grid, ((part.plan, part.rows().places) for part in parts))
    return parts


def _distinct_rows(plans: list[SheetPlan]) -> Numbers:
    ends = (plan.spans.row_id + plan.spans.length for plan in plans)
    is_held = np.zeros(max(int(end.max()) for end in ends), bool)
    for plan in plans:
        is_held[plan.spans.row_ids()[plan.header_at + 1 :]] = True
    return np.flatnonzero(is_held)


def _body(plan: SheetPlan, grid_ids: Numbers) -> Rows:
    row_ids, lines = plan.body()
    is_unbroken = grid_ids[-1] - grid_ids[0] < len(grid_ids)
    return Rows(row_ids - grid_ids[0] if is_unbroken else np.searchsorted(grid_ids, row_ids), lines, row_ids)


def _is_record(grid: Grid, rows: Rows) -> Mask:
    """Not furniture, nor a remark below the last record."""
    is_record: Mask = ~grid.is_furniture[rows.places]
    is_solid = is_record & ~grid.is_remark[rows.places]
    if is_solid.any() and len(grid.layout.header) > 1:
        end = len(is_solid) - int(is_solid[::-1].argmax())
        if len(grid.layout.places) > 1 and grid.layout.kind in ("units", "parts"):
            # Here a lone cell could be an id, unless an empty line or a total sets it apart.
            is_apart = (np.diff(rows.lines[end - 1 :]) > 1) | ~is_record[end:]
            end += int(is_apart.argmax()) if is_apart.any() else len(is_apart)
        is_record[end:] = False
    return is_record


def _insist_on_one_header(grid: Grid, rows: Rows) -> None:
    if len(lines := rows.lines[grid.is_other_header[rows.places]]):
        raise Refusal(
            f"line {lines[0]:,} starts a table with other columns. Give each table an entry with `table`, as "
            "`fleetlife init` does."
        )


def _sort_rows(plan: SheetPlan, grid: Grid, records: Records, body: Rows, rejects: Rejects) -> Places:
    """Tallies and rejects. Returns the places in the body that are not good records."""
    is_good = _is_record(grid, body)
    rows = body.where(is_good)
    plan.read = len(rows.places)
    is_total = grid.is_dated_total[rows.places]
    is_misshapen = misshapen(grid, rows.places) & ~is_total
    is_faulty = records.is_faulty[rows.places] & ~is_misshapen & ~is_total
    if is_total.any():
        bad = rows.where(is_total)
        rejects.add(plan, bad.lines, bad.row_ids, pl.Series([_DATED_TOTAL] * len(bad.lines)))
    if is_misshapen.any():
        bad = rows.where(is_misshapen)
        rejects.add(plan, bad.lines, bad.row_ids, _shape_reasons(grid, bad.places))
    if is_faulty.any():
        bad = rows.where(is_faulty)
        rejects.add(plan, bad.lines, bad.row_ids, records.reasons(bad.places))
    is_good[np.flatnonzero(is_good)[is_misshapen | is_faulty | is_total]] = False
    good = body.places[is_good]
    row_findings.note_defaults(plan, grid, good)
    row_findings.note_repeated_ids(plan, records, good)
    row_findings.note_negatives(plan, records, good)
    row_findings.note_totals(plan, grid, records, good)
    row_findings.note_swapped_dates(plan, grid, good)
    row_findings.note_conversions(plan, records, good)
    row_findings.note_uncalculated(plan, grid, rows.places)
    return np.flatnonzero(~is_good)


def _shape_reasons(grid: Grid, places: Places) -> pl.Series:
    width, full = pl.col("width"), len(grid.layout.header)
    counted = pl.format("the row has {} cells and the header {}", width, pl.lit(full))
    reason = (
        pl.when(width == 0)
        .then(pl.lit("a quotation mark is never closed"))
        .when(width > full)
        .then(counted + "; a cell may hold a separator without quotation marks")
        .otherwise(counted + "; it may be cut short")
    )
    return pl.DataFrame({"width": grid.shapes.width[places]}).select(reason).to_series()
