"""The rows of each `clean` table, from `raw` under today's mapping."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain

import polars as pl

from models.wording import some_of
from transforms.inputs import life_data
from transforms.inputs.lookups import lookup_table
from transforms.inputs.losses import with_earlier_facts, without_losses
from transforms.inputs.movements import OTHER, movements_of, with_meanings
from transforms.inputs.order_totals import with_total_cost
from transforms.inputs.parsing.rules import Lookup
from transforms.inputs.plans import SheetPlan
from transforms.inputs.reading import read_layout
from transforms.inputs.rejects import Rejects
from transforms.inputs.repeats import drop_repeated_work
from transforms.inputs.roster import units_by_id
from transforms.inputs.sources import PART, ROW_ID, Merged, stacked
from transforms.inputs.spans import RowText
from transforms.inputs.stock import stock_by_part
from transforms.inputs.windows import unwatched_reasons
from warehouse.tables.inputs import HISTORIES, RECORDS


def clean_blocks(
    kind: str,
    plans: list[SheetPlan],
    read_rows: RowText,
    rejects: Rejects,
    by_store: Callable[[pl.DataFrame], None] = lambda rows: None,
) -> Iterator[pl.DataFrame]:
    """All reading and rejecting is done on return, so another thread may draw the blocks.

    `by_store` is given the rows of `clean.part_stores`.
    """
    by_place = {plan.place: plan for plan in plans}
    look_in = partial(lookup_table, plans=plans, read_rows=read_rows)
    sources = list(_merged(read_rows, [plan for plan in plans if plan.kind == kind], rejects, look_in))
    if kind == "work_orders":
        drop_repeated_work(sources)
    frames = chain.from_iterable(source.frames() for source in sources)
    return _tallied(_settled(kind, frames, by_place, rejects, by_store), by_place)


def _tallied(frames: Iterable[pl.DataFrame], plans: dict[int, SheetPlan]) -> Iterator[pl.DataFrame]:
    for frame in frames:
        for place, count in frame[PART].value_counts().iter_rows():
            plans[place].loaded += count
        yield frame.drop(PART, ROW_ID)


def _merged(
    read_rows: RowText, plans: list[SheetPlan], rejects: Rejects, look_in: Callable[[Lookup], pl.DataFrame]
) -> Iterator[Merged]:
    """The sources of one kind."""
    for rules in dict.fromkeys(plan.rules for plan in plans):
        layouts = defaultdict(list)
        for plan in plans:
            if plan.rules is rules and plan.layout:
                layouts[plan.layout, plan.recoding].append(plan)
        parts = [
            part
            for (layout, _), same in layouts.items()
            for part in read_layout(read_rows, layout, same, rejects, look_in)
        ]
        if parts:
            yield Merged(list(without_losses(sorted(parts, key=lambda part: part.plan.place))))


def _settled(
    kind: str,
    frames: Iterable[pl.DataFrame],
    plans: dict[int, SheetPlan],
    rejects: Rejects,
    by_store: Callable[[pl.DataFrame], None],
) -> Iterable[pl.DataFrame]:
    """The rules that belong to one kind of record."""
    if kind == "work_orders":
        return map(with_total_cost, frames)
    if kind == "histories":
        return _watched(list(frames), plans, rejects)
    if kind == "part_issues":
        frames = list(frames)
        moved = (frame["movement"].drop_nulls().unique() for frame in frames if "movement" in frame)
        meanings = movements_of(set(chain.from_iterable(moved)))
        return [_demand(frame, meanings, plans) if "movement" in frame else frame for frame in frames]
    if not RECORDS[kind].key or not (blocks := list(frames)):
        return frames
    rows = stacked([RECORDS[kind].frame(), *blocks]).sort(PART, "line")
    if rows.height:
        rows = with_earlier_facts(rows, PART, plans, ["unit_id"] if kind == "units" else ["part_id", "fleet"])
    if kind == "units":
        return [units_by_id(rows, plans)]
    parts, stores = stock_by_part(rows, plans)
    by_store(stores)
    return [parts]


def _demand(
    movements: pl.DataFrame, meanings: dict[str, str | None], plans: dict[int, SheetPlan]
) -> pl.DataFrame:
    rows = with_meanings(movements, meanings, PART)
    left_out = rows.filter(meaning=OTHER).group_by(PART).agg(pl.len(), pl.col("movement").unique().sort())
    for at, count, codes in left_out.rows():
        if numbers := [code for code in codes if code[0].isdigit()]:
            doubt = (
                f"the movements {some_of(numbers)} are taken for SAP's, and are no demand. If any is, list "
                "it under `values.movement`."
            )
            plans[at].notes.append(("reading_assumed", doubt))
        plans[at].read -= count
        plans[at].filtered += count
    for (at,), own in rows.filter(pl.col("meaning").is_null()).group_by(PART, maintain_order=True):
        doubt = (
            f"the movements {some_of(own['movement'].unique().sort().to_list())} count as issues: "
            f"{own['quantity'].sum():,.0f} pieces. List each under `values.movement` as issue, return "
            "or other."
        )
        plans[at].notes.append(("movements_unknown", doubt))
    return rows.filter(pl.col("meaning").ne_missing(OTHER)).drop("meaning")


def _watched(frames: list[pl.DataFrame], plans: dict[int, SheetPlan], rejects: Rejects) -> list[pl.DataFrame]:
    if not frames:
        return []
    events = life_data.from_gaps(stacked([HISTORIES.frame(), *frames]).sort(PART, "line"))
    units = life_data.units_of_rows(events, plans)
    too_many = f"the counts up to here stand for more than the limit of {life_data.MOST_UNITS:,} units"
    is_past = pl.lit((units - 1).cum_sum() > life_data.MOST_UNITS)
    events = events.with_columns(
        reason=pl.when(is_past).then(pl.lit(too_many)).otherwise(unwatched_reasons(events))
    )
    for rows in events.drop_nulls("reason").partition_by(PART):
        rejects.add(plans[rows[PART][0]], rows["line"].to_numpy(), rows[ROW_ID].to_numpy(), rows["reason"])
    is_good = events["reason"].is_null()
    return [life_data.one_unit_each(events.filter(is_good).drop("reason"), units.filter(is_good), plans)]
