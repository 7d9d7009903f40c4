"""What a fleet does today about each component that it replaces."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from models.replacement.piece import Plan
from models.replacement.schedule import FEWEST, on_schedule, plan_of
from models.units import DAYS_PER_YEAR
from transforms.frames import float_column
from transforms.life.rules import runs
from transforms.replacement.classes import PolicyRulesOf
from transforms.replacement.costs import Series
from warehouse.tables.names import SERIES, UNIT

_SLOT = (*SERIES, "unit_id", "position")
_INTERVALS = ("exit", "days", "gap", "gap_days")
_RECENT_YEARS, _RECENT_REPLACEMENTS = 2.0, 100  # today's practice is read from whichever goes further back
_STEEP = 4.0  # the least shape assumed of forestalled failures, unless those on record rule it out
_MOST_HIDDEN = 0.1  # the share of failures that inspection may hide before the fitted life misleads


@dataclass(frozen=True, slots=True)
class Practice:
    """The counts are of all lives of known age. The plan and the rates, per unit of age, are of late."""

    failed: int
    planned: int
    scattered: int
    seems_on_condition: bool
    is_on_condition: bool
    oldest: float
    plan: Plan
    usual_age: float | None
    failure_rate: float
    planned_rate: float
    repair_rate: float


def watched_lives(
    lives: pl.DataFrame, replacements: pl.DataFrame, units: pl.DataFrame, rules_of: PolicyRulesOf
) -> pl.DataFrame:
    """The lives from `burn_in` on, each with its end's date and its length in days."""
    dates = replacements.group_by(*SERIES, "unit_id", unit_age="age").agg(pl.col("date").min())
    burn_in = {fleet: float(rules_of(fleet).burn_in) for fleet in lives["fleet"].unique()}
    since = pl.col("fleet").replace_strict(burn_in, default=0.0, return_dtype=pl.Float64)
    fitted = pl.when(pl.col("number") == 1).then("in_service_date").otherwise(pl.col("date").shift())
    return (
        lives.join(dates, on=[*SERIES, "unit_id", "unit_age"], how="left")
        .join(units.select(*UNIT, "in_service_date", "watched_until", "end_age", "annual_usage"), on=UNIT)
        .sort(*_SLOT, "number", "exit")
        .with_columns(days=(pl.col("date") - fitted).dt.total_days(), entry=_entry_from(since))
        .filter(pl.col("exit") > pl.col("entry"))
    )


def practices(
    lives: pl.DataFrame, failures: pl.DataFrame, lifetimes: pl.DataFrame, rules_of: PolicyRulesOf
) -> dict[Series, Practice]:
    """`lives` come from `watched_lives`. The rates are of those that are like the part now bought."""
    weibulls = lifetimes.filter(distribution="weibull").drop_nulls(["shape", "shape_upper"])
    shapes = {
        (fleet, component): min(max(_STEEP, shape), upper)
        for fleet, component, shape, upper in weibulls.select(*SERIES, "shape", "shape_upper").rows()
    }
    bought = lifetimes.select(*SERIES, bought="part_id").unique()
    lives = lives.with_columns(entry=_entry_lately()).join(
        bought, on=SERIES, how="left", maintain_order="left"
    )
    is_like = pl.col("bought").is_null() | pl.col("bought").eq_missing(pl.col("part_id"))
    rates, lives = (
        _rates(lives.filter(pl.col("exit") > pl.col("entry"), is_like), failures),
        lives.filter("is_age_known"),
    )
    planned = _with_gaps(lives.filter(outcome="preventive")).sort(*SERIES, "date", maintain_order=True)
    intervals = np.array([float_column(planned, name) for name in _INTERVALS])
    own_planned, found = dict(runs(planned, SERIES)), {}
    entry, exit_age = float_column(lives, "entry"), float_column(lives, "exit")
    has_failed, is_planned = ((lives["outcome"] == name).to_numpy() for name in ("failed", "preventive"))
    for (fleet, component), own in runs(lives, SERIES):
        series, failed = (fleet, component), int(has_failed[own].sum())
        kept = on_schedule(intervals[:, own_planned.get(series, slice(0))], shapes.get(series, _STEEP))
        scattered, rules = int((~kept).sum()), rules_of(fleet).components.get(component)
        seems = scattered >= max(FEWEST, _MOST_HIDDEN * (scattered + failed))
        late = own.start + np.flatnonzero(exit_age[own] > entry[own])
        plan = plan_of(entry[late], exit_age[late], is_planned[late])
        found[series] = Practice(
            failed,
            kept.size,
            scattered,
            seems,
            seems if rules is None or rules.on_condition is None else rules.on_condition,
            float(exit_age[own].max()),
            plan,
            plan.median if is_planned[late].sum() >= FEWEST else None,
            *rates.get(series, (0.0, 0.0, 0.0)),
        )
    return found


def _rates(lives: pl.DataFrame, failures: pl.DataFrame) -> dict[Series, tuple[float, float, float]]:
    """Of failures, planned replacements and repairs, over these lives. Their ages need not be known."""
    length = pl.col("exit") - pl.col("entry")
    starts = lives.group_by(*SERIES, "unit_id").agg(since=(pl.col("unit_age") - length).min())
    repairs = failures.filter(~pl.col("is_replacement")).join(starts, on=[*SERIES, "unit_id"])
    counts = lives.group_by(SERIES).agg(
        *((pl.col("outcome") == name).sum().alias(name) for name in ("failed", "preventive")),
        used=length.cum_sum().last(),
    )
    counts = counts.join(
        repairs.filter(pl.col("age") > pl.col("since")).group_by(SERIES).len(), on=SERIES, how="left"
    )
    return {
        (fleet, component): (failed / used, planned / used, (mended or 0) / used)
        for fleet, component, failed, planned, used, mended in counts.rows()
    }


def _entry_from(unit_age: pl.Expr) -> pl.Expr:
    return pl.max_horizontal("entry", pl.col("exit") - (pl.col("unit_age") - unit_age))


def _with_gaps(planned: pl.DataFrame) -> pl.DataFrame:
    """A block schedule shows in the gaps between planned replacements, whatever failed between them."""

    def gap(clock: pl.Expr) -> pl.Expr:
        return pl.coalesce(clock.diff(), -clock.diff(-1)).over(_SLOT)

    return planned.with_columns(gap=gap(pl.col("unit_age")), gap_days=gap(pl.col("date").cast(pl.Int32)))


def _entry_lately() -> pl.Expr:
    """Each `entry`, moved up to the start of the recent years. Undated lives stay whole."""

    def years_ago(day: str) -> pl.Expr:
        return (pl.col("watched_until").max() - pl.col(day)).dt.total_days() / DAYS_PER_YEAR

    ago = years_ago("date").filter(pl.col("outcome") != "censored").drop_nulls()
    enough = ago.sort().get(_RECENT_REPLACEMENTS - 1, null_on_oob=True)
    years = (enough.clip(_RECENT_YEARS) - years_ago("watched_until")).over(SERIES)
    return _entry_from(pl.col("end_age") - pl.col("annual_usage") * years)
