"""What the plan knows of each unit beyond its record: the owner's decisions, and the date last published."""

import numpy as np
import polars as pl

from models.plan.keeping import NEVER
from transforms.decisions.declines import with_declines
from transforms.frames import float_column
from transforms.plan.calendar import PlanCalendar
from warehouse.tables.decisions import DECLINE, ORDER, RETIRE
from warehouse.tables.names import UNIT

MEMORY = ("ordered", "retired", "kept", "spared", "usual", "held", "published", "decision", "amount")
_DECLINED = {"kept": "replace_unit", "spared": "sell_unit", "usual": "keep_unit"}


def with_memory(
    units: pl.DataFrame, standing: pl.DataFrame, held: pl.DataFrame, calendar: PlanCalendar
) -> pl.DataFrame:
    """Adds the `MEMORY`: times in years, the number of the `decision` that bears on its date, and an order's
    `amount`.
    """
    own = standing.filter(pl.col("effect") != DECLINE).drop_nulls("unit_id")
    rows = (
        units.select(UNIT)
        .join(
            own.select(*UNIT, "effect", "date", "amount", "number").unique(UNIT),
            on=UNIT,
            how="left",
            maintain_order="left",
        )
        .join(held.select(*UNIT, "wanted", published="date"), on=UNIT, how="left", maintain_order="left")
    )
    effect, numbers = pl.col("effect"), {}
    rows = rows.with_columns(
        ordered=pl.when(effect == ORDER).then("date"),
        retired=pl.when(effect == RETIRE).then("date"),
        held="wanted",
    )
    times = {name: calendar.times(rows[name]) for name in ("ordered", "retired", "held", "published")}
    for name, action in _DECLINED.items():
        declines = with_declines(rows.select(UNIT), standing, action)
        numbers[name] = declines["declined_by"].set(rows["effect"].is_not_null(), None)
        until = np.nan_to_num(calendar.times(declines["declined_until"]), nan=NEVER)
        times[name] = np.where(numbers[name].is_null(), np.nan, until)
    decision = rows["number"].fill_null(numbers["kept"]).fill_null(numbers["usual"])
    return units.with_columns(
        pl.DataFrame(times | {"amount": float_column(rows, "amount")}), decision=decision
    )
