"""The repairs of components that are also replaced, on the age since the last replacement."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from models.reliability import Histories, histories, survey
from models.reliability.estimates import ProcessFit
from transforms.frames import float_column
from transforms.life.rules import runs
from transforms.replacement.costs import Series
from warehouse.tables.names import SERIES

_FITTED = (*SERIES, "unit_id")
_FEWEST = 5
_MOST_UNPLACED = 0.1
_CLEARLY = 2.0  # the lead in log likelihood that the unit's age needs over the piece's


@dataclass(frozen=True, slots=True)
class RepairFit:
    """The power law on a piece's age. `follows_unit`: a new piece does not bring the repairs down."""

    law: ProcessFit[float]
    repairs: int
    follows_unit: bool


def repair_fits(lives: pl.DataFrame, failures: pl.DataFrame, orders: pl.DataFrame) -> dict[Series, RepairFit]:
    """`lives` come from `watched_lives`."""
    lives = (
        lives.filter("is_age_known")
        .with_row_index("life")
        .with_columns(born=pl.col("unit_age") - pl.col("exit"))
    )
    repairs = _placed(
        _repairs(failures.join(lives.select(SERIES).unique(), on=SERIES, how="semi"), orders), lives
    )
    own_lives = dict(runs(lives, SERIES))
    found = {series: own for series, own in runs(repairs, SERIES) if own.stop - own.start >= _FEWEST}
    records = [
        _histories(lives[own_lives[series]], repairs[own], on_unit)
        for series, own in found.items()
        for on_unit in (False, True)
    ]
    laws = [each.power_law for each in survey(records)]
    return {
        (fleet, component): RepairFit(
            own, rows.stop - rows.start, (other.log_likelihood or 0) > (own.log_likelihood or 0) + _CLEARLY
        )
        for ((fleet, component), rows), own, other in zip(found.items(), laws[::2], laws[1::2], strict=True)
        if own.shape and own.scale and np.isfinite([own.shape.value, own.scale.value]).all()
    }


def _repairs(failures: pl.DataFrame, orders: pl.DataFrame) -> pl.DataFrame:
    job = [*_FITTED, "age"]
    named = orders.filter(kind="corrective").drop_nulls("position").select(*job, named="position").unique()
    return (
        failures.filter(~pl.col("is_replacement"), ~pl.col("is_entry").fill_null(False))
        .select(job)
        .join(named, on=job, how="left")
        .with_row_index("repair")
    )


def _placed(repairs: pl.DataFrame, lives: pl.DataFrame) -> pl.DataFrame:
    """Each repair's life. One that names no position is placed if the unit's pieces are all of one age."""
    slots = lives.select(*_FITTED, slot=pl.col("position").fill_null("")).unique()
    ends = lives.select(
        *_FITTED, "life", "born", "entry", "exit", "unit_age", slot=pl.col("position").fill_null("")
    )
    is_named = pl.col("named").eq_missing(pl.col("slot"))
    found = (
        repairs.join(slots, on=_FITTED)
        .filter(is_named | ~is_named.any().over("repair"))
        .sort("age")
        .join_asof(
            ends.sort("unit_age", "life"),
            left_on="age",
            right_on="unit_age",
            by=[*_FITTED, "slot"],
            strategy="forward",
            check_sortedness=False,
        )
        .filter(pl.col("age") > pl.col("born") + pl.col("entry"))
        .sort("life", "age")
        .with_columns(is_clear=pl.col("born").round(3).n_unique().over("repair") == 1)
        .unique("repair", keep="first", maintain_order=True)
    )
    return found.filter("is_clear", pl.col("is_clear").mean().over(SERIES) >= 1 - _MOST_UNPLACED)


def _histories(lives: pl.DataFrame, repairs: pl.DataFrame, on_unit: bool) -> Histories:
    """Each life is a record of its own."""
    own, shift = (float_column(frame, "born") * on_unit for frame in (repairs, lives))
    ages = repairs.select(age=(pl.col("age") - pl.col("born")).clip("entry", "exit"))
    return histories(
        float_column(ages, "age") + own,
        float_column(lives, "exit") + shift,
        starts=float_column(lives, "entry") + shift,
        units=repairs["life"].to_numpy().astype(np.intp) - lives["life"][0],
        resolution=1.0,
    )
