"""One row for each unit: a newer row of a number replaces the older, unless the number has passed to another
unit.
"""

from collections.abc import Mapping

import polars as pl

from models.wording import counted, some_of
from transforms.inputs.plans import SheetPlan
from transforms.inputs.sources import PART

_APART_DAYS = 180  # service dates that differ by less may be a correction
_HANDOVER_DAYS = 62  # the old unit is often sold a little after the new one has its number


def units_by_id(rows: pl.DataFrame, plans: Mapping[int, SheetPlan]) -> pl.DataFrame:
    """`rows` are in the order of loading. An earlier holder of a number gets the id `NUMBER (YEAR)`."""
    is_repeated = pl.col("unit_id").is_duplicated()
    start, serial = pl.col("in_service_date"), pl.col("serial_number").str.to_uppercase()
    ranked = rows.with_row_index(" order").filter(is_repeated).sort("unit_id", start, " order")
    # A later row of the same serial number corrects an earlier one, whatever their dates.
    ranked = ranked.filter(
        serial.is_null() | (pl.col(" order") == pl.col(" order").max().over("unit_id", serial))
    )
    ranked = ranked.filter(pl.col(" order") == pl.col(" order").max().over("unit_id", start))
    is_later = start.diff().dt.total_days() >= _APART_DAYS
    has_left = (pl.col("retired_date").shift() - start).dt.total_days() <= _HANDOVER_DAYS
    is_other = is_later & ((serial != serial.shift()).fill_null(False) | has_left)
    holders = ranked.with_columns(is_other.fill_null(False).cum_sum().over("unit_id").alias(" holder"))
    standing = holders.sort(" order").unique(["unit_id", " holder"], keep="last").sort("unit_id", " holder")
    _note_rivals(rows.filter(is_repeated), standing, plans)
    until = start.shift(-1).over("unit_id").dt.offset_by("-1d")
    label = pl.format("{} ({})", "unit_id", start.dt.year())
    label = pl.when(label.is_duplicated()).then(pl.format("{} ({})", "unit_id", start)).otherwise(label)
    renamed = standing.with_columns(
        unit_id=pl.when(until.is_null()).then("unit_id").otherwise(label),
        reused_id=pl.when(until.is_not_null()).then("unit_id"),
        retired_date=pl.min_horizontal("retired_date", until),
    )
    units = pl.concat([rows.filter(~is_repeated), renamed.drop(" order", " holder")])
    return units.unique("unit_id", keep="first", maintain_order=True)


def _note_rivals(repeated: pl.DataFrame, standing: pl.DataFrame, plans: Mapping[int, SheetPlan]) -> None:
    """One sheet gives a number to rows that look like two units, but not when it passed from one to the
    other.
    """
    start = pl.col("in_service_date")
    differs = (pl.col("serial_number").drop_nulls().n_unique() > 1) | (
        (start.max() - start.min()).dt.total_days() > 365
    )
    rivals = repeated.filter(differs.over(PART, "unit_id")).join(
        standing.filter(pl.col(" holder") > 0), on="unit_id", how="anti"
    )
    for at, ids in rivals.group_by(PART, maintain_order=True).agg(pl.col("unit_id").unique().sort()).rows():
        doubt = (
            f"{counted(len(ids), 'id')} ({some_of(ids)}) have rows with different serial numbers or "
            "service dates, and only "
            "the last counts. If a number was used again, give each unit its `in_service_date`, and "
            "the earlier its `retired_date`."
        )
        plans[at].notes.append(("units_repeated", doubt))
