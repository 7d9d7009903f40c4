"""Works out `compute` and `keep` on a table's cells."""

from collections.abc import Mapping
from datetime import date
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from models.wording import counted
from transforms.inputs.parsing import dates, measures, numbers
from transforms.inputs.parsing.coded import Coded, Mask
from transforms.inputs.parsing.layouts import Layout, Refusal
from transforms.inputs.parsing.operands import KEEP, expressions_of
from transforms.inputs.parsing.text import parse_ids, parse_text, tidy, without_blank_figures
from transforms.inputs.plans import SheetPlan

if TYPE_CHECKING:
    from transforms.inputs.parsing.expressions import Expression

Columns = Mapping[int, Coded]


def kept(columns: Columns, layout: Layout, plan: SheetPlan, rows: int) -> Mask:
    """A row whose condition rests on a cell that cannot be read is kept."""
    expression = expressions_of(layout.rules).get(KEEP)
    if expression is None:
        return np.ones(rows, bool)
    result, unreadable, _ = _evaluate(expression, KEEP, columns, layout, plan, rows)
    return (result.fill_null(False) | unreadable.is_not_null()).to_numpy()


def computed(columns: Columns, layout: Layout, plan: SheetPlan, rows: int) -> dict[int, Coded]:
    """Each result as cells, by place. An operand that cannot be read takes its place, and rejects the row."""
    found, expressions, places = {}, expressions_of(layout.rules), dict(layout.places)
    for name in layout.rules.compute:
        result, unreadable, has_number = _evaluate(expressions[name], name, columns, layout, plan, rows)
        cells = unreadable.fill_null(_as_cells(result))
        if has_number is not None:
            if lost := int((cells.is_null() & has_number).sum()):
                doubt = (
                    f"`compute.{name}` is empty on {counted(lost, 'row')} where only some of its "
                    "numbers are. "
                    'If an empty cell has a meaning, give it, as in `coalesce("Qty", 1)`.'
                )
                plan.notes.append(("computed_empty", doubt))
            if _is_arithmetic_alone(expressions[name]):
                cells = cells.set(~has_number, None)  # a sum of empty cells is unknown, not 0
        column = Coded.of(cells)
        found[places[name]] = Coded(column.codes, tidy(column.values))
    return found


def _is_arithmetic_alone(expression: "Expression") -> bool:
    return all(operand.type is float for operand in expression.operands) and not expression.has_default


def _evaluate(
    expression: "Expression", name: str, columns: Columns, layout: Layout, plan: SheetPlan, rows: int
) -> tuple[pl.Series, pl.Series, pl.Series | None]:
    """The result, each row's first cell that cannot be read, and whether any of its numbers is given."""
    places, values = dict(layout.operands), []
    figures = [columns[places[one.header]] for one in expression.operands if one.type is float]
    unreadable = pl.repeat(None, rows, dtype=pl.String, eager=True)
    has_number = pl.repeat(False, rows, eager=True) if figures else None
    mark = _decimal_mark(figures, name, layout, plan)
    for operand in expression.operands:
        column = columns[places[operand.header]]
        text = column.values if operand.type is str else without_blank_figures(column.values)
        if operand.type is date:
            text = dates.days_of(text, layout.rules.timezone)
        typed = _typed(text, operand.type, name, mark, layout)
        values.append(typed.gather(column.codes))
        if (is_bad := typed.is_null() & text.is_not_null()).any():
            unreadable = unreadable.fill_null(text.set(~is_bad, None).gather(column.codes))
        if has_number is not None and operand.type is float:
            has_number |= text.is_not_null().gather(column.codes)
    try:
        return expression.evaluate(values, rows), unreadable, has_number
    except pl.exceptions.PolarsError as error:
        raise Refusal(
            f"{_key(name)} cannot be worked out on it ({str(error).splitlines()[0][:150]})."
        ) from None


def _typed(text: pl.Series, wanted: type, name: str, mark: str, layout: Layout) -> pl.Series:
    """A header's unit is the expression's own business, but a cell's is converted."""
    if wanted is str:
        return parse_ids(text).fill_null(parse_text(text))
    if wanted is date:
        orders = (layout.rules.date_order,) if layout.rules.date_order else dates.date_orders(text)
        if len(orders) > 1:
            raise Refusal(
                f"the dates that {_key(name)} compares are ambiguous. Set `date_order` in its "
                "[[sources]] entry."
            )
        return dates.readings(text)[orders[0]].fill_null(dates.periods(text)["start"])
    text = text.str.replace("(?i)^(?:true|yes|[ty])$", "1").str.replace("(?i)^(?:false|no|[fn])$", "0")
    if name in measures.DURATIONS:
        text, factors = measures.durations(text, name, "")
        return numbers.parse_numbers(text, mark) * factors
    return numbers.parse_numbers(measures.decimal_hours(text), mark)


def _decimal_mark(figures: list[Coded], name: str, layout: Layout, plan: SheetPlan) -> str:
    if layout.rules.decimal or not figures:
        return layout.rules.decimal or "."
    marks = numbers.decimal_marks(pl.concat(column.values for column in figures))
    if len(marks) > 1 and not (plan.entry["format"] == "text" and layout.separator == ","):
        raise Refusal(
            f"the numbers of {_key(name)} may have a decimal point or a decimal comma. Set `decimal = "
            '"."` or '
            '`decimal = ","` in its [[sources]] entry.'
        )
    return marks[0]


def _as_cells(result: pl.Series) -> pl.Series:
    """A fraction is written as a workbook's stored number is, which needs no decimal mark."""
    if not result.dtype.is_numeric():
        return result.cast(pl.String)
    exact = result.cast(pl.Float64).round(6).cast(pl.Decimal(38, 6), strict=False).cast(pl.String)
    cells = exact.str.replace(r"(\.\d*[1-9])0*$|\.0*$", "$1").str.replace(r"^.*\..*$", "=$0")
    return cells.fill_null(result.cast(pl.String))  # infinity, which no column takes


def _key(name: str) -> str:
    return "`keep`" if name == KEEP else f"`compute.{name}`"
