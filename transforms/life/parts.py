"""Which parts go at which ages: successive replacements, and the dearest and most replaced by band."""

from dataclasses import dataclass, fields

import numpy as np
import polars as pl

from models.arrays import Floats
from models.history.screening import watched_below
from models.life.ram import ages_at_counts, median_age
from transforms.frames import by_fleet, float_column
from transforms.life.rules import CLOCKS, RulesOf, runs
from transforms.money import sum_known
from warehouse.tables.life import PART_RANKINGS, REPLACEMENT_AGES
from warehouse.tables.names import SERIES, UNIT

_LISTED = 10
_MOST_NUMBERS = 5
_NEW = 0.02  # a unit watched from this share of the first replacement's mean age was as good as new


def replacement_ages(lives: pl.DataFrame, units: pl.DataFrame, minor: pl.DataFrame) -> pl.DataFrame:
    """Both measures allow for the lives that have not ended, which a plain mean would leave out."""
    aged = units.select(*UNIT, "start_age", "end_age", "has_true_age")
    lives = lives.join(minor, on=SERIES, how="anti", maintain_order="left")
    lives = lives.join(aged, on=UNIT, maintain_order="left").with_columns(
        slot=pl.struct(*SERIES, "unit_id", "position").rle_id(),
        is_replaced=(pl.col("outcome") != "censored")
        | (pl.col("number").diff().shift(-1) == 1).fill_null(False),
    )
    series = runs(lives, SERIES)
    columns = [float_column(lives, field.name) for field in fields(_Lives)]
    is_aged = lives["has_true_age"].to_numpy()
    return REPLACEMENT_AGES.frame(
        {"fleet": fleet, "component": component} | row
        for (fleet, component), own in series
        for row in _successive(_Lives(*(column[own][is_aged[own]] for column in columns)))
    )


@dataclass(frozen=True, slots=True)
class _Lives:
    slot: Floats
    start_age: Floats
    end_age: Floats
    unit_age: Floats
    number: Floats
    is_replaced: Floats
    is_age_known: Floats


def _successive(lives: _Lives) -> list[dict[str, object]]:
    replaced = lives.is_replaced > 0
    if not replaced.any():
        return [{"number": 1, "reason": "No replacement was seen at a known age; see `in_service_date`."}]
    _, first, slot = np.unique(lives.slot, return_index=True, return_inverse=True)
    start, end = lives.start_age[first], lives.end_age[first]
    from_new = start <= _NEW * lives.unit_age[replaced].mean()
    counts = ages_at_counts(lives.unit_age[replaced], start, end, _MOST_NUMBERS)
    rows: list[dict[str, object]] = []
    age = 0.0
    for number in range(1, _MOST_NUMBERS + 1):
        known = from_new | ((lives.is_age_known[first] > 0) & (number == 1))
        seen, until = replaced & (lives.number == number) & known[slot], end.copy()
        until[slot[seen]] = lives.unit_age[seen]
        if rows and not seen.any():
            break
        if not np.isnan(age):  # if half have not come to one replacement, they have not come to the next
            age = median_age(lives.unit_age[seen], start[known], until[known])
        reasons = ["Fewer than half of the units have come to it."] * bool(known.any() and np.isnan(age))
        reasons += ["No unit was watched from new, so earlier replacements are unknown."] * (
            not from_new.any()
        )
        row = {
            "number": number,
            "age": age,
            "replacements": int(seen.sum()),
            "reason": " ".join(reasons) or None,
        }
        rows.append(row | {"mean_count_age": counts[number - 1] if from_new.any() else None})
    return rows


def part_rankings(
    fleets: pl.DataFrame, units: pl.DataFrame, orders: pl.DataFrame, parts: pl.DataFrame, rules_of: RulesOf
) -> pl.DataFrame:
    """For the units of known age. A replaced component stands in where the job names no part."""
    lines = _part_lines(orders).join(units.filter(~pl.col("has_true_age")), on=UNIT, how="anti")
    clocks = fleets.join(lines.select("fleet").unique(), on="fleet").select("fleet", "clock")
    widths = clocks.select(
        "fleet",
        width=pl.Series(
            [rules_of(f).band_width or CLOCKS[c].band for f, c in clocks.iter_rows()], dtype=pl.Float64
        ),
    )
    band = ["fleet", "band_start"]
    used = (
        lines.join(widths, on="fleet")
        .with_columns(
            band_start=((pl.col("age") / pl.col("width") - 1e-9).ceil() - 1).clip(0) * pl.col("width")
        )
        .group_by(*band, "width", "part_id", "component")
        .agg(quantity=_exact("pieces"), unpriced=_exact("unpriced"), cost=sum_known("cost").cast(pl.Float64))
        .join(parts, on=["fleet", "part_id"], how="left", suffix="_listed")
        .with_columns(
            at_list=pl.when(pl.col("unpriced") != 0).then(
                pl.col("unpriced") * pl.col("unit_price").cast(pl.Float64)
            )
        )
        .with_columns(
            cost=pl.coalesce(pl.col("cost") + pl.col("at_list"), "cost", "at_list"),
            component=pl.coalesce("component", "component_listed"),
            band_end=pl.col("band_start") + pl.col("width"),
        )
        .with_columns(
            pl.col(name).rank("min", descending=True).over(band).alias(f"{name}_rank")
            for name in ("quantity", "cost")
        )
        .sort(*band, "quantity_rank", "cost_rank", "part_id", "component", nulls_last=True)
    )
    place = [pl.col(name).rank("ordinal").over(band) <= _LISTED for name in ("quantity_rank", "cost_rank")]
    return _per_unit(used.filter(pl.any_horizontal(place)), units).select(PART_RANKINGS.names)


def _part_lines(orders: pl.DataFrame) -> pl.DataFrame:
    """A part's cost is `parts_cost`, else the line's whole cost if the line has no labour on it."""
    orders = orders.filter(
        pl.col("kind") != "other", pl.col("part_id").is_not_null() | (pl.col("action") == "replace")
    )
    job = [*UNIT, "age", "component"]
    replaced = orders.filter(action="replace").drop_nulls("component")
    unnamed = (
        replaced.filter(pl.col("part_id").is_null())
        .join(orders.drop_nulls(["part_id", "component"]).select(job), on=job, how="anti")
        .with_columns(quantity=pl.struct(*job, "position").is_first_distinct().cast(pl.Float64))
    )
    named = orders.drop_nulls("part_id").with_columns(component=pl.lit(None, pl.String))
    cost = pl.coalesce("parts_cost", pl.when(pl.col("labor_cost").is_null()).then("total_cost"))
    pieces = pl.col("quantity").fill_null(1)
    return pl.concat([named, unnamed]).select(
        *job, "part_id", cost=cost, pieces=pieces, unpriced=pl.when(cost.is_null()).then(pieces).otherwise(0)
    )


def _exact(name: str) -> pl.Expr:
    """Whole numbers add alike in any order."""
    return (pl.col(name) * 1e6).round().sum() / 1e6


def _per_unit(used: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    names = used["fleet"].unique(maintain_order=True).to_list()
    used_of, units_of = by_fleet(used, names), by_fleet(units.filter("has_true_age"), names)
    exposures = [np.empty(0)]
    for fleet in names:
        start, end = float_column(units_of(fleet), "start_age"), float_column(units_of(fleet), "end_age")
        low, high = (
            watched_below(start, end, float_column(used_of(fleet), edge))
            for edge in ("band_start", "band_end")
        )
        exposures.append(high - low)
    through = pl.col("exposure") / pl.col("width")
    used = used.with_columns(exposure=np.concatenate(exposures))
    return used.with_columns(quantity_per_unit=pl.when(through > 1e-9).then(pl.col("quantity") / through))
