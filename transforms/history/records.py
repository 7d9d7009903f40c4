"""The timeline's tables as arrays, made once for all fleets and then cut, as polars is slow to
call for each.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import polars as pl

from models.arrays import Flags, Ints
from models.history.records import KINDS, UNNAMED, Lines, Pieces, Records, Tracks, Units, Windows
from models.history.screening import believable_usage, is_usage_impossible, usual_usage
from transforms.frames import changes, float_column, ints, looked_up
from transforms.history.changes import changes_of, without_outcomes
from transforms.history.groups import groups_of
from transforms.timeline.keys import ranks
from transforms.timeline.lives import with_parts
from warehouse.tables.names import ALL, UNIT

LINE_COLUMNS = (
    *(*UNIT, "date", "age", "kind", "component", "occurrence", "is_credit", "net_downtime"),
    *("total_cost", "part_id", "quantity", "parts_cost", "labor_cost", "labor_hours", "shop", "position"),
)
_ENOUGH_TRUE_AGES = 10  # or half of the units


class GroupRules(Protocol):
    @property
    def compare_by(self) -> tuple[str, ...] | None: ...


@dataclass(frozen=True, slots=True)
class Timeline:
    """The tables that a history is made from. `orders` are without their campaigns."""

    fleets: pl.DataFrame
    units: pl.DataFrame
    tracks: pl.DataFrame
    windows: pl.DataFrame
    orders: pl.DataFrame
    lives: pl.DataFrame
    attributes: pl.DataFrame
    paid: pl.DataFrame
    changes: pl.DataFrame


def fleet_records(timeline: Timeline, rules_of: Callable[[str], GroupRules]) -> Iterator[tuple[str, Records]]:
    """Of each fleet that has units. They are numbered in the order of their ids."""
    listed = (
        timeline.units.join(timeline.paid, on=UNIT, how="left")
        .sort(UNIT)
        .with_columns(unit=pl.int_range(pl.len()))
    )
    undated = timeline.windows.join(timeline.fleets.filter(~pl.col("is_dated")), on="fleet", how="semi")
    names = (
        pl.concat([each["component"].unique() for each in (timeline.orders, undated)]).drop_nulls().unique()
    )
    names = names.filter(names != ALL).sort()

    def numbered(frame: pl.DataFrame, *more: pl.Series) -> pl.DataFrame:
        rows = looked_up(frame, listed.select(*UNIT, "unit", *more), UNIT)
        if "component" in rows.columns:
            code = pl.col("component").cast(pl.Enum(names), strict=False).to_physical().cast(pl.Int64)
            rows = rows.with_columns(code.fill_null(UNNAMED))
        return rows if rows["unit"].is_sorted() else rows.sort("unit", maintain_order=True)

    entry = listed.select(entry=pl.when(~pl.col("on_roster")).then("first_seen")).to_series()
    orders, shops = _with_shops(timeline.orders)
    units, lines = _units(listed), _lines(numbered(orders, entry))
    named = timeline.changes.join(listed.select(*UNIT, "unit"), on=UNIT, how="left")
    changed = named.partition_by("fleet", as_dict=True)
    pieces, tracks, windows = (
        _pieces(numbered(with_parts(timeline.lives))),
        numbered(timeline.tracks),
        numbered(undated),
    )
    knots = Tracks(ints(tracks, "unit"), float_column(tracks, "date"), float_column(tracks, "age"))
    watched = Windows(
        ints(windows, "unit"), float_column(windows, "start_age"), float_column(windows, "end_age")
    )
    columns = {
        str(name): listed.select(UNIT)
        .join(rows, on=UNIT, how="left", maintain_order="left")["value"]
        .str.strip_chars()
        .fill_null("")
        .to_list()
        for (name,), rows in timeline.attributes.partition_by("attribute", as_dict=True).items()
    }
    spans = listed.group_by("fleet").agg(first=pl.min("unit"), after=pl.max("unit") + 1)
    fleets = (
        timeline.fleets.join(spans, on="fleet")
        .sort("fleet")
        .with_columns(pl.col("watched_until").to_physical())
    )
    every, watched_for = names.to_list(), ints(windows, "component")
    for name, clock, usage, today, first, after in fleets.select(
        "fleet", "clock", "annual_usage", "watched_until", "first", "after"
    ).rows():
        rows = [
            slice(*np.searchsorted(each.unit, [first, after])) for each in (lines, pieces, knots, watched)
        ]
        own, lives, track, marks = (
            lines.where(rows[0]),
            pieces.where(rows[1]),
            knots.where(rows[2]),
            watched.where(rows[3]),
        )
        used = np.flatnonzero(np.bincount(np.append(own.component, watched_for[rows[3]]) + 1)[1:])
        code = np.full(len(every) + 1, UNNAMED)
        code[used] = np.arange(len(used))
        members, usage = _believed(units.where(slice(first, after)), clock, usage)
        lives, marks = lives.where(code[lives.component] >= 0), replace(marks, unit=marks.unit - first)
        values = {column: each[first:after] for column, each in columns.items()}
        components = tuple(every[each] for each in used.tolist())
        made = changes_of(changed[name,], components, first, after) if today and (name,) in changed else ()
        groups = groups_of(values, members.is_active, rules_of(name).compare_by)
        yield (
            name,
            Records(
                members,
                replace(own, unit=own.unit - first, component=code[own.component]),
                replace(lives, unit=lives.unit - first, component=code[lives.component]),
                components,
                today,
                usage,
                clock != "days",
                replace(track, unit=track.unit - first),
                _by_component(marks, code[watched_for[rows[3]]]),
                without_outcomes(groups, made),
                made,
                shops if today and own.shop.max(initial=-1) >= 0 else (),
            ),
        )


def _units(units: pl.DataFrame) -> Units:
    names = (
        "start_age",
        "end_age",
        "watched_from",
        "watched_until",
        "in_service_date",
        "annual_usage",
        "paid",
    )
    start, end, first, last, in_service, usage, paid = (float_column(units, name) for name in names)
    is_active, has_true_age, on_roster = (
        units[name].to_numpy() for name in ("is_active", "has_true_age", "on_roster")
    )
    return Units(
        start,
        end,
        first,
        last,
        in_service,
        usage,
        paid,
        is_active,
        has_true_age,
        on_roster,
        ~is_active & is_active,
    )


def _believed(units: Units, clock: str, usage: float | None) -> tuple[Units, float | None]:
    """A meter that runs impossibly fast gives no age, and a few known ages among many unknown
    are not used.
    """
    is_racing: Flags = is_usage_impossible(units.usage, clock)
    is_aged = units.has_true_age & ~is_racing
    is_aged &= is_aged.sum() >= min(len(is_aged) / 2, _ENOUGH_TRUE_AGES)
    usage = usual_usage(units.usage, clock, usage)
    believed = believable_usage(units.usage, clock, usage)
    return replace(units, usage=believed, has_true_age=is_aged, is_racing=is_racing), usage


def _with_shops(orders: pl.DataFrame) -> tuple[pl.DataFrame, tuple[str, ...]]:
    """With `shop` as its place among the names. Spellings that differ in case or spaces are one shop."""
    key = pl.col("shop").str.to_lowercase().str.replace_all(r"[\s.,]+", "")
    uses = orders["shop"].drop_nulls().value_counts().sort("count", "shop", descending=True)
    uses = uses.with_columns(name=pl.col("shop").first().over(key))
    names = uses["name"].unique().sort().to_list()
    code = uses["name"].cast(pl.Enum(names)).to_physical()
    shop = pl.col("shop").replace_strict(uses["shop"], code, default=-1, return_dtype=pl.Int64)
    return orders.with_columns(shop=shop if names else pl.lit(-1)), tuple(names)


def _lines(orders: pl.DataFrame) -> Lines:
    job = changes("unit", "date", "age").cum_sum().cast(pl.Int64)
    if orders["occurrence"].count():
        job = (job * 2**31 + pl.col("occurrence").fill_null(0)).rank("dense").cast(pl.Int64)
    rows = orders.select(
        "unit",
        "component",
        "date",
        "age",
        "total_cost",
        "net_downtime",
        "shop",
        job=job,
        kind=pl.col("kind").cast(pl.Enum(KINDS)).to_physical(),
        is_work=pl.col("is_credit").ne_missing(True),
        is_entry=(pl.col("date") == pl.col("entry")).fill_null(False),
        part=ranks(orders["part_id"]).fill_null(-1),
        position=ranks(orders["position"]).fill_null(-1),
        piece=pl.col("parts_cost").cast(pl.Float64) / pl.col("quantity").fill_null(1),
        hour=pl.col("labor_cost").cast(pl.Float64) / pl.col("labor_hours"),
    )
    unit, job_number, kind, component, part = (
        ints(rows, name) for name in ("unit", "job", "kind", "component", "part")
    )
    day, age, cost, hours, piece, hour = (
        float_column(rows, name) for name in ("date", "age", "total_cost", "net_downtime", "piece", "hour")
    )
    is_work, is_entry = rows["is_work"].to_numpy(), rows["is_entry"].to_numpy()
    return Lines(
        unit,
        job_number,
        day,
        age,
        kind,
        component,
        cost,
        hours,
        is_work,
        is_entry,
        part,
        piece,
        hour,
        ints(rows, "shop"),
        ints(rows, "position"),
    )


def _pieces(lives: pl.DataFrame) -> Pieces:
    end, entry, exit = (float_column(lives, name) for name in ("unit_age", "entry", "exit"))
    fitted = np.where(lives["is_age_known"].to_numpy(), end - exit, np.nan)
    failed, censored = ((lives["outcome"] == name).to_numpy() for name in ("failed", "censored"))
    component, unit, is_current = (
        ints(lives, "component"),
        ints(lives, "unit"),
        lives["is_current"].to_numpy(),
    )
    part, before = (
        ranks(pl.concat([lives["part"], lives["before"]]))
        .fill_null(-1)
        .cast(pl.Int64)
        .to_numpy()
        .reshape(2, -1)
    )
    day = float_column(lives, "fitted_on")
    return Pieces(
        component, unit, fitted, end - exit + entry, end, failed, ~censored, is_current, part, before, day
    )


def _by_component(windows: Windows, component: Ints) -> dict[int, Windows]:
    return {each: windows.where(component == each) for each in np.unique(component).tolist()}
