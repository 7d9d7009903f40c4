"""Which advice the standing decisions rule out."""

from datetime import date

import polars as pl

from transforms.calendar import shifted
from warehouse.tables.decisions import DECLINE
from warehouse.tables.names import SUBJECT, UNIT


def with_declines(rows: pl.DataFrame, standing: pl.DataFrame, action: str | None = None) -> pl.DataFrame:
    """Adds `declined_by`, the number of a decline that covers the row, and the day `declined_until`.

    The rows are of this `action`, or name their own. A column of the subject that they lack is NULL.
    """
    declines = standing.filter(effect=DECLINE).select(*SUBJECT, declined_by="number", declined_until="date")
    asked = pl.concat(
        [declines.select(SUBJECT).clear(), rows.select(pl.selectors.by_name(*SUBJECT, require_all=False))],
        how="diagonal_relaxed",
    )
    asked = asked.with_columns(action=pl.lit(action) if action else "action").with_row_index("row")
    found = [declines.clear().select("declined_by", "declined_until", row=pl.lit(0, pl.UInt32))]
    for _, alike in declines.group_by(pl.col(SUBJECT).is_null().name.prefix("no_")):
        named = [name for name in SUBJECT if alike[name].count()]
        found.append(asked.join(alike, on=named).select(found[0].columns))
    longest = (
        pl.concat(found).sort("declined_until", "declined_by", nulls_last=True).unique("row", keep="last")
    )
    return rows.hstack(
        asked.select("row").join(longest, on="row", how="left", maintain_order="left").drop("row")
    )


def undeclined(rows: pl.DataFrame, standing: pl.DataFrame, action: str | None = None) -> pl.DataFrame:
    return rows.filter(with_declines(rows, standing, action)["declined_by"].is_null())


def pieces_to_replace(overdue: pl.DataFrame, standing: pl.DataFrame, as_of: date | None) -> pl.DataFrame:
    """The pieces past a justified age, less those declined, and those of units that go within a year."""
    pieces = overdue.filter("is_justified")
    for action in ("replace_component", "change_policy"):
        pieces = undeclined(pieces, standing, action)
    going = standing.filter(
        pl.col("effect") != DECLINE, pl.col("date") <= shifted(as_of, 12) if as_of else False
    )
    return pieces.join(going, on=UNIT, how="anti", maintain_order="left")
