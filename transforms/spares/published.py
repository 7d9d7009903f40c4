"""The levels that runs have published: those to keep, tonight's, and the fill that they gave."""

from datetime import date

import numpy as np
import polars as pl

from models.arrays import sums
from models.spares.replay import Replay
from models.units import YEAR
from transforms.calendar import shifted
from transforms.frames import float_column
from transforms.spares.stores import Store
from warehouse.tables.history import LEVELS
from warehouse.tables.spares import FILL_RECORD

# The fleet that uses a shared part most, and a part's usual component, can change from night to night.
_SHELF = (
    pl.struct(
        owner=pl.when(~pl.col("is_common")).then("fleet"),
        name=pl.coalesce("part_id", "component"),
        is_part=pl.col("part_id").is_not_null(),
    )
    .struct.json_encode()
    .alias("name")
)


def with_names(items: pl.DataFrame) -> pl.DataFrame:
    return items.with_columns(_SHELF)


def with_published(rows: pl.DataFrame, held: pl.DataFrame) -> pl.DataFrame:
    """`rows` have the `name` of their shelf, and a `store` or NULL."""
    key = ["name", "store"]
    levels = held.select(_SHELF, "store", held_low="reorder_point", held_high="target_stock").unique(
        key, keep="none"
    )
    return rows.join(levels, on=key, how="left", nulls_equal=True, maintain_order="left")


def level_rows(stores: list[Store], items: pl.DataFrame) -> pl.DataFrame:
    frames = [LEVELS.frame()]
    for store in stores:
        goal, plan = store.goal, store.plan
        promised = np.where(np.isnan(goal.own), goal.fill if goal.budget is None else plan.fill, goal.own)
        parts = items[store.shelves].select("fleet", "component", "part_id", "is_common")
        frames.append(
            LEVELS.conform(parts.with_columns(reorder_point=plan.low, target_stock=plan.high, fill=promised))
        )
    return pl.concat(frames)


def fill_record(
    stores: list[Store], items: pl.DataFrame, past: pl.DataFrame, as_of: date | None
) -> pl.DataFrame:
    """The last year's lines, met from the levels that stood as each month began. `past` has their `as_of`."""
    if as_of is None or past["store"].null_count() == 0 or not stores:
        return FILL_RECORD.frame()
    past, found = past.filter(pl.col("store").is_null()).with_columns(_SHELF).sort("as_of"), []
    starts = pl.Series([shifted(as_of, -months) for months in range(YEAR + 1)])
    for store in stores:
        lines, count = store.past, len(store.shelves)
        month, part = np.divmod(np.arange(YEAR * count), count)
        ago = (lines.months[part] - month).clip(0, YEAR).astype(np.int64)
        cells = pl.DataFrame({"name": items["name"].gather(store.shelves[part]), "as_of": starts.gather(ago)})
        stood = (
            cells.with_row_index()
            .sort("as_of")
            .join_asof(past, on="as_of", by="name", check_sortedness=False)
            .sort("index")
        )
        low, high, promised = (
            float_column(stood, name).reshape(YEAR, count)
            for name in ("reorder_point", "target_stock", "fill")
        )
        first = np.isnan(low).argmin(axis=0), np.arange(count)  # the store warms up on the first that it had
        low, high = (np.nan_to_num(np.where(np.isnan(each), each[first], each)) for each in (low, high))
        is_filled = Replay(lines, store.terms).run(low, high).is_filled
        own = promised[lines.time.astype(np.int64).clip(max=YEAR - 1), lines.part]
        counts, size = ~np.isnan(own), store.rows.height
        figures = {"lines": counts, "promised": np.nan_to_num(own), "filled": is_filled & counts}
        found.append(
            store.rows.select(
                "fleet", **{name: sums(store.lines, each, size) for name, each in figures.items()}
            )
        )
    rows = pl.concat(found).group_by("fleet").agg(pl.all().sort().sum()).filter(pl.col("lines") > 0)
    since = max(past["as_of"][0], starts[-1])
    return rows.select(
        "fleet",
        "lines",
        since=pl.lit(since),
        promised=(pl.col("promised") / pl.col("lines")).round(9),
        fill=pl.col("filled") / pl.col("lines"),
    )
