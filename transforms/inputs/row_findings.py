"""Doubts that only the text of the rows can raise. Each is noted on its sheet's plan."""

import re
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

import numpy as np
import polars as pl

from models.wording import counted, some_of
from transforms.inputs.order_totals import totals_among, with_total_cost
from transforms.inputs.parsing import dates
from transforms.inputs.parsing.coded import Coded, Places
from transforms.inputs.parsing.grids import CURRENCY, Grid
from transforms.inputs.parsing.headers import FIELDS
from transforms.inputs.parsing.measures import DURATIONS, LABOR_DAY, header_factor
from transforms.inputs.parsing.numbers import labels
from transforms.inputs.parsing.patterns import band_value
from transforms.inputs.parsing.records import Records
from transforms.inputs.plans import SheetPlan
from warehouse.tables.inputs import RECORDS
from warehouse.tables.row_text import UNCALCULATED, split_row

_FEW_CREDITS = 5
_ENOUGH_DAYS = 8  # so many days all fall on the 1st to 12th of their months once in 1,700 times
_IMPRECISE = {
    "work_orders": "Costs count in full. Each order, or each row without an order id, is put on a day of "
    "its own within its {}, as one failure. Gaps between failures and downtime cannot be judged "
    "more finely.",
    "part_issues": "Each is put on a day within its {}.",
    "meter_readings": "Each is taken as read at the end of its {}.",
    "units": (
        "Service is taken to start in the middle of that {}, or at the unit's first record if that is "
        "earlier, so ages may be off by half of one."
    ),
}


def titles(plan: SheetPlan) -> list[str]:
    """The rows above the header. Any that look like records are noted instead."""
    assert plan.layout is not None
    above, width = plan.above_header, len(plan.layout.header)
    figures = {text: [c for c in split_row(text, plan.layout.separator) if c.strip()] for text in above}
    full = [text for text, cells in figures.items() if len(cells) >= max(3, 0.7 * width)]
    if full := [text for text in full if any(re.match(r"[\d\W]{4,}$", cell) for cell in figures[text])]:
        doubt = (
            f"the {counted(len(full), 'full row')} above the header were not read. Move any records below it."
        )
        plan.notes.append(("rows_above_header", doubt))
    # The last row above may be the first band, and may come again.
    bands = [
        text
        for text in above
        if text == above[-1] or not any(p[0] in "{*" for p in plan.rules.bands.values())
    ]
    bands = [t for t in bands if any(band_value(figures[t], p) for p in plan.rules.bands.values())]
    header = plan.head[len(above) : plan.header_at + 1] if plan.rules.header_rows > 1 else []
    return [text for text in above if text not in full and text not in bands] + header


def note_defaults(plan: SheetPlan, grid: Grid, places: Places) -> None:
    """Empty kinds count as failures, and short rows are padded: both move results if they are wrong."""
    rules = grid.layout.rules
    if grid.layout.kind == "work_orders" and "kind" in grid.cells and "kind" not in rules.constants:
        column = grid.cells["kind"]
        is_mapped = any("" in codes for codes in rules.values.get("kind", {}).values())
        if not is_mapped and column.values.has_nulls() and column.take(places).has_nulls():
            doubt = 'rows with no kind count as corrective. If they are not, list "" under `values.kind`.'
            plan.notes.append(("reading_assumed", doubt))
    if (grid.shapes.width[places] <= max(grid.layout.used, default=0)).any():
        doubt = "rows with fewer cells than the header are read as having empty cells at the end."
        plan.notes.append(("reading_assumed", f"{doubt} If they were cut short, export the file again."))


def note_repeated_ids(plan: SheetPlan, records: Records, places: Places) -> None:
    key = RECORDS[records.layout.kind].key
    is_stock = {"store", "shelf"} & records.fields.keys()
    if key and not is_stock and 2 * len(np.unique(records.hashes(list(key))[places])) < len(places):
        doubt = (
            f"read as a list of {plan.kind}, yet most rows repeat an id, and only the last of each counts. "
            "If they are events, set `kind` and `columns`."
        )
        plan.notes.append(("ids_repeated", doubt))


def note_negatives(plan: SheetPlan, records: Records, places: Places) -> None:
    for name in () if "movement" in records.fields else ("quantity", "total_cost"):
        values = records.fields[name].typed if name in records.fields else None
        if values and (values.values < 0).any():
            signs = (values.values.cast(pl.Float64).sign().fill_null(0)).to_numpy()[values.codes[places]]
            if signs.sum() < -_FEW_CREDITS:
                doubt = (
                    f"{name} is mostly negative, which is read as returns or credits. If the export writes "
                    f'it so, set `negate = ["{name}"]`.'
                )
                plan.notes.append(("mostly_negative", doubt))


def note_totals(plan: SheetPlan, grid: Grid, records: Records, places: Places) -> None:
    """A total that has a unit and a date looks like a record."""
    if "total_cost" in records.fields and grid.says_total[places].any():
        amounts = records.fields["total_cost"].typed.take(places).cast(pl.Float64).fill_null(0).to_numpy()
        if (is_total := totals_among(grid.says_total[places], amounts)).any():
            doubt = (
                f"{counted(int(is_total.sum()), 'row')} worth {amounts[is_total].sum():,.2f} say total "
                "and equal the rows "
                "beside them, so that cost may count twice. Leave them out with `keep`."
            )
            plan.notes.append(("totals_loaded", doubt))
            plan.amounts[doubt] = abs(float(amounts[is_total].sum()))


def note_swapped_dates(plan: SheetPlan, grid: Grid, places: Places) -> None:
    """A spreadsheet set to the other order converts just those dates that it can misread."""
    for name, column in grid.cells.items():
        if name not in FIELDS[grid.layout.kind] or FIELDS[grid.layout.kind][name].type is not date:
            continue
        is_stored = column.values.str.contains(r"^\d{4}-\d\d-\d\d$")
        if is_stored.all() or not is_stored.any():
            continue
        days = column.take(places).drop_nulls()
        stored = days.filter(days.str.contains(r"^\d{4}-\d\d-\d\d$"))
        typed = dates.order_evidence(days.filter(days.str.contains(r"^\d\d?\D+\d\d?\D")).unique())
        is_low = stored.n_unique() >= _ENOUGH_DAYS and (stored.str.slice(8).cast(int) <= 12).all()
        if is_low and typed.height and typed["depends"].sum() <= typed.height / 50:
            doubt = (
                f"in {grid.layout.label(name)}, {len(stored):,} dates stored by a spreadsheet all fall "
                "on the 1st to 12th, and those left as "
                "text all fall later. The spreadsheet has probably swapped day and month in the "
                "former, which are read as they "
                "stand. Load the original export, without opening and saving it."
            )
            plan.notes.append(("dates_swapped", doubt))


def note_conversions(plan: SheetPlan, records: Records, places: Places) -> None:
    layout = records.layout
    for name, column in FIELDS[layout.kind].items():
        if column.type in (float, Decimal) and (factor := header_factor(name, layout.heading(name))) != 1:
            why = f", as a day of labour is taken as {LABOR_DAY} hours" * (
                name == "labor_hours" and factor == LABOR_DAY
            )
            plan.notes.append(
                (
                    "units_converted",
                    f"{layout.label(name)} is multiplied by {factor:,.6g}{why}. To read it otherwise, "
                    "use `compute`.",
                )
            )
    if "date_precision" in records.fields:
        for precision in records.fields["date_precision"].typed.take(places).drop_nulls().unique().sort():
            effect = _IMPRECISE[layout.kind].format(precision)
            plan.notes.append(("dates_imprecise", f"some or all dates give only the {precision}. {effect}"))


def note_uncalculated(plan: SheetPlan, grid: Grid, places: Places) -> None:
    marked = [
        c.where(c.values == UNCALCULATED)[places] for c in grid.cells.values() if UNCALCULATED in c.values
    ]
    if marked and (count := int(np.any(marked, axis=0).sum())):
        doubt = (
            f"{counted(count, 'row')} hold formulas that were never calculated, and are rejected. Open "
            "the workbook "
            "in a spreadsheet and save it, or work the column out with `compute`."
        )
        plan.notes.append(("formulas_uncalculated", doubt))


def note_labels(grid: Grid, sheets: Iterable[tuple[SheetPlan, Places]]) -> None:
    """Records which currencies or measures each column of numbers names."""
    figures = [
        name
        for name, field in FIELDS[grid.layout.kind].items()
        if field.type in (float, Decimal) and name not in (*DURATIONS, "meter")
    ]
    labelled = {}
    for name, column in grid.cells.items():
        if name == CURRENCY:
            labelled[name] = Coded(column.codes, column.values.str.to_uppercase())
        elif name in figures and column.values.str.contains(r"[^0-9.,=-]").any():
            labelled[name] = Coded(column.codes, labels(column.values))
    for plan, places in sheets if labelled else ():
        for name, column in labelled.items():
            plan.labels[name] = set(column.take(places).drop_nulls().unique())


def note_order_totals(plan: SheetPlan, differing: list[str], lacks_ids: bool) -> None:
    if differing:
        doubt = (
            f'`cost_per = "order"`, but the lines of {counted(len(differing), "order")} of this source have '
            f"different totals, which were added: {some_of(differing)}. "
            "If each line has its own cost, remove that setting."
        )
        plan.notes.append(("order_totals_differ", doubt))
    if lacks_ids:
        doubt = "lines with no order id on one unit and day are taken as one order. Map `order_id`."
        plan.notes.append(("reading_assumed", doubt))


def note_cheaper(plan: SheetPlan, replaced: pl.DataFrame, standing: pl.DataFrame) -> None:
    """Lines that make a finished order cheaper may be no correction, but more of its lines."""
    before, after = (
        with_total_cost(replaced).filter(status="done"),
        with_total_cost(standing).filter(status="done"),
    )
    if "total_cost" not in before or "total_cost" not in after:
        return
    orders = (
        before.group_by("order_id")
        .agg(was=pl.max("total_cost"))
        .join(after.group_by("order_id").agg(pl.sum("total_cost")), on="order_id")
    )
    if (cheaper := orders.filter(pl.col("total_cost") < pl.col("was")).sort("order_id")).height:
        doubt = (
            f"{counted(cheaper.height, 'order')} ({some_of(cheaper['order_id'].to_list())}) gave way to "
            f"cheaper lines in a later file that repeats none of theirs, so {cheaper['was'].sum():,.2f} no "
            "longer counts. If those are further "
            'lines, set `mode = "append"`.'
        )
        plan.notes.append(("orders_replaced", doubt))
        plan.amounts[doubt] = float(cheaper["was"].sum())


def note_deletions(plan: SheetPlan, lines: pl.DataFrame, *, is_again: bool) -> None:
    ids, costed = lines["order_id"].unique().sort().to_list(), with_total_cost(lines)
    cost = float(costed["total_cost"].sum()) if "total_cost" in costed else 0
    found = (
        f"{counted(len(ids), 'order')} ({some_of(ids)}){f', costing {cost:,.2f},' * bool(cost)} of earlier "
        "exports"
    )
    if is_again:
        plan.notes.append(
            ("orders_entered_again", f"{found} were entered again under new ids, and count once.")
        )
        return
    doubt = (
        f"{found} are gone from a later one that covers their dates. They were probably deleted, and "
        "perhaps entered "
        'again with changes, but they still count. If each export is whole, set `mode = "snapshot"`.'
    )
    plan.notes.append(("orders_deleted", doubt))
    if cost:
        plan.amounts[doubt] = abs(cost)
