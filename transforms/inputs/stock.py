"""One row for each part: its stock adds up over shelves and stores, and a store's newer list replaces its
older.
"""

import re
from collections.abc import Mapping

import polars as pl

from models.wording import counted, some_of
from transforms.inputs.plans import SheetPlan
from transforms.inputs.sources import PART
from transforms.money import sum_known
from warehouse.tables.inputs import DISCONTINUED, OF_A_STORE, PART_STORES, UNUSABLE

_KEY = ["part_id", "fleet"]
_STORE = [*_KEY, "store"]
_MONTHS = r"\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|copy|old|new|final|v|q)[a-z]*"


def stock_by_part(rows: pl.DataFrame, plans: Mapping[int, SheetPlan]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows of `clean.parts` and `clean.part_stores`. `rows` are in the order of loading."""
    share = pl.col("repair_share")
    rows = rows.with_columns(
        share / pl.when(share.max().over(PART) > 1).then(100).otherwise(1)
    )  # a list in percent
    lists = {plan.file_key: place for place, plan in plans.items()}  # a workbook's sheets are one list
    rows = rows.with_columns(
        list=pl.col(PART).replace_strict({at: lists[p.file_key] for at, p in plans.items()})
    )
    # A catalogue, which has no `on_hand`, adds its facts to the stock lists and replaces none of them.
    counting = [at for at, plan in plans.items() if plan.layout and "on_hand" in dict(plan.layout.places)]
    part, store = ([*key, pl.col(PART).is_in(counting)] for key in (_KEY, _STORE))
    is_newest = pl.col("list") == pl.col("list").max().over(store)
    # A list that names no store is the whole stock, and so replaces or gives way to those that do.
    is_whole = pl.col("store").is_null()
    is_newest &= (pl.col("list") >= pl.col("list").filter(is_whole).max().over(part)).fill_null(True)
    is_newest &= ~is_whole | (pl.col("list") == pl.col("list").max().over(part))
    newest = _usable(rows.filter(is_newest), plans)
    _note_rival_lists(rows.filter(~is_newest), newest, plans)
    _note_repeats(newest, plans)
    is_count = pl.col(PART).is_in(counting)
    newest = newest.with_columns(
        pl.when(is_count | ~(is_count & pl.col(name).is_not_null()).any().over(_KEY)).then(name)
        for name in OF_A_STORE
    )
    shelves = newest.filter(pl.struct(*_STORE, "shelf", is_count).is_last_distinct()).drop("list")
    del rows, newest
    stores = _added(shelves, _STORE, {name: _once_if_repeated(name) for name in OF_A_STORE})
    by_store = stores.select(PART_STORES.names).filter(pl.col("store").count().over(_KEY) > 0)
    return _added(stores, _KEY, {name: sum_known(name) for name in OF_A_STORE}), by_store


def _usable(rows: pl.DataFrame, plans: Mapping[int, SheetPlan]) -> pl.DataFrame:
    """Lots that cannot be used are no stock. A part that has no other keeps its row, with nothing on hand."""
    is_unusable = pl.col("part_status").str.contains(UNUSABLE).fill_null(False)
    for (at,), own in rows.filter(is_unusable, pl.col("on_hand") > 0).group_by(PART, maintain_order=True):
        statuses = some_of(own["part_status"].unique().sort().to_list())
        plans[at].notes.append(
            (
                "stock_unusable",
                f"{own['on_hand'].sum():,.0f} pieces are {statuses}, and are not counted as stock.",
            )
        )
    if not rows.select(is_unusable.any()).item():
        return rows
    rows = rows.filter(~is_unusable | (is_unusable | pl.col("on_hand").is_null()).all().over(_KEY))
    return rows.with_columns(on_hand=pl.when(is_unusable).then(0.0).otherwise("on_hand"))


def _once_if_repeated(name: str) -> pl.Expr:
    """What each shelf's row repeats is the store's."""
    column = pl.col(name)
    return pl.when(column.n_unique() == 1).then(column.first()).otherwise(sum_known(name))


def _added(rows: pl.DataFrame, key: list[str], sums: dict[str, pl.Expr]) -> pl.DataFrame:
    places = (name for name in ("store", "shelf") if name not in key)
    status = pl.col("part_status").drop_nulls()
    sums = sums | {
        "on_hand": sum_known("on_hand"),
        "part_status": status.sort_by(status.str.contains(DISCONTINUED), maintain_order=True).last(),
    }
    sums |= {
        name: pl.col(name).drop_nulls().unique().sort().str.join(", ").replace("", None) for name in places
    }
    others = (pl.col(name).drop_nulls().last() for name in rows.columns if name not in (*key, *sums))
    is_split = rows.select(pl.struct(key).is_duplicated()).to_series()
    if not is_split.any():
        return rows
    split = rows if is_split.all() else rows.filter(is_split)
    return pl.concat(
        [
            rows.filter(~is_split),
            split.group_by(key, maintain_order=True).agg(*others, **sums).select(rows.columns),
        ]
    )


def _note_repeats(rows: pl.DataFrame, plans: Mapping[int, SheetPlan]) -> None:
    place = [*_STORE, "shelf"]
    repeats = rows.filter(~pl.struct(*place, "list").is_last_distinct(), pl.col("on_hand") > 0)
    for (at,), own in repeats.group_by(PART, maintain_order=True):
        ids = own["part_id"].unique(maintain_order=True).to_list()
        doubt = (
            f"{counted(len(ids), 'part')} ({some_of(ids)}) have several rows, and only the last counts. "
            "If the other "
            f"{own['on_hand'].sum():,.0f} pieces lie elsewhere, map `shelf` or `store`; `columns.shelf "
            '= "(line)"` adds all rows up.'
        )
        plans[at].notes.append(("parts_repeated", doubt))


def _note_rival_lists(replaced: pl.DataFrame, newest: pl.DataFrame, plans: Mapping[int, SheetPlan]) -> None:
    """Lists that arrive together, under names that differ by more than a date, may be those of two stores."""
    held = replaced.filter(pl.col("on_hand") > 0, pl.col("store").is_null())
    pairs = (
        held.join(newest.select(*_KEY, later=PART), on=_KEY, nulls_equal=True).group_by(PART, "later").len()
    )
    for at, later, count in pairs.sort(PART, "later").rows():
        old, new = plans[at], plans[later]
        names = {
            re.sub(rf"{_MONTHS}|[\W\d]", "", re.sub(r"[_\d]", " ", plan.name.lower())) for plan in (old, new)
        }
        if old.entry["run_id"] == new.entry["run_id"] and len(names) > 1:
            doubt = (
                f"it replaces the stock of {counted(count, 'part')} in {old.name}. If these are two "
                "stores, set "
                '`columns.store = "(file)"`, or give each a `constants.store`.'
            )
            new.notes.append(("parts_repeated", doubt))
