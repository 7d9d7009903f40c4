"""Turns meters, as people type them, into ages that never go backwards."""

import numpy as np
import polars as pl

from transforms.findings import Finding
from transforms.frames import changes
from transforms.timeline.findings import about_units
from transforms.timeline.keys import UNIT_DAY, last_of_each_day, looked_up
from transforms.timeline.rules import Rules
from transforms.timeline.usage_rates import foreign_scales, paces

_ORDER = ("unit", "date", "meter")
_PINNED, _BETWEEN_READINGS = 1000.0, 4.0  # weights: no order's meter can outvote a reading


def believe_meters(
    values: pl.DataFrame, units: pl.DataFrame, rules: Rules
) -> tuple[pl.DataFrame, list[Finding]]:
    """Each distinct value with its `age`, or NULL if it is not believed, and its `correction`, in order.

    `values` has `unit`, `date`, `meter` and `source`: `service`, `reading` or `order`. Readings are
    settled among themselves first, and orders' meters must then fit between them.
    """
    values = _sorted(values).filter(changes(*_ORDER, "source"))
    is_reading = (pl.col("source") == "reading") & (pl.col("meter") > 0)
    values = values.with_columns(
        is_void=_is_void(),
        is_second=(pl.col("source") == "order") & is_reading.any().over("unit"),
    )
    usable = values.filter(~pl.col("is_void"))
    pace = paces(usable, units)
    stated = usable.filter(pl.col("meter_unit").is_not_null())["unit"].unique()
    factors, findings = foreign_scales(pace, stated, rules)
    readings = _chained(usable.filter(~pl.col("is_second")).with_columns(weight=1.0), pace, may_restart=True)
    orders = _fitted_between(usable.filter("is_second"), readings.drop_nulls("age"), pace)
    judged = pl.concat([readings, orders, values.filter("is_void")], how="diagonal")
    findings += _leaps(readings.drop_nulls("age"), pace)
    # A unit seen to switch between km and miles is already on its fleet's clock.
    switched = judged.filter(pl.col("scale") != 1).select("unit")
    judged = judged.join(factors.join(switched, on="unit", how="anti"), on="unit", how="left").with_columns(
        pl.col("age", "scale") * pl.col("factor").fill_null(1.0)
    )
    return _sorted(
        judged.select(*_ORDER, "source", "typed", "age", correction=_correction()), "age"
    ), findings


def _leaps(believed: pl.DataFrame, pace: pl.DataFrame) -> list[Finding]:
    """One step that could be driven, but is far beyond the unit's habit and makes up much of its age."""
    steps = believed.select(
        "unit", "age", run=pl.col("age").diff(), days=pl.col("date").diff().dt.total_days()
    ).filter(~changes("unit"))
    steps = steps.join(
        pace.filter(pl.col("steps") >= 4).select("unit", "fleet", "unit_id", "brisk"), on="unit"
    )
    excess = pl.col("run") - 3 * pl.col("brisk") * (pl.col("days") + 14)
    message = (
        "The meter of {units} leaps once, by far more than the unit's usual usage. It counts as usage, "
        "so ages are too high "
        "if it was a new dial. Correct the later readings in the export."
    )
    leaps = steps.filter(excess > 0.2 * pl.col("age").max().over("unit"))
    return list(about_units(leaps, "meter_leap", message, "warning"))


def _sorted(values: pl.DataFrame, then: str = "meter") -> pl.DataFrame:
    return values.rechunk().sort(UNIT_DAY, then, "source")


def _is_void() -> pl.Expr:
    """Zero is what people type for "unknown", except on a meter that has not yet moved."""
    first_moved = pl.when(pl.col("meter") > 0).then("date").min().over("unit")
    is_start = (pl.col("source") != "order") & (pl.col("date") <= first_moved).fill_null(False)
    is_void = (pl.col("meter") < 0) | ((pl.col("meter") == 0) & ~is_start)
    return is_void & (pl.col("source") != "service")


def _chained(values: pl.DataFrame, pace: pl.DataFrame, *, may_restart: bool) -> pl.DataFrame:
    from models.timeline import meter_chain  # numba is slow to import, and many projects have no meters

    row = np.searchsorted(pace["unit"].to_numpy(), values["unit"].to_numpy()).astype(np.int64)
    columns = (values["date"].cast(pl.Int64).cast(pl.Float64), values["meter"], values["weight"])
    chain = meter_chain.follow(
        meter_chain.Values(row, *(column.to_numpy(writable=True) for column in columns)),
        meter_chain.UsageRates(
            pace["usual"].to_numpy(writable=True),
            pace["brisk"].to_numpy(writable=True),
            pace["ceiling"].to_numpy(writable=True),
            (pace["clock"] != "hours").to_numpy(writable=True),
        ),
        (pace["clock"] == "km").to_numpy(writable=True),
        may_restart=may_restart,
    )
    link = pl.lit(pl.Series(chain.link))
    restart = pl.when(link.is_in([meter_chain.ROLLOVER, meter_chain.REPLACED])).then(
        link == meter_chain.ROLLOVER
    )
    return values.with_columns(scale=chain.scale, offset=chain.offset, is_rollover=restart).with_columns(
        pl.col("is_rollover").forward_fill(),  # only read where the offset is not zero
        age=pl.when(link != meter_chain.DROPPED).then(pl.col("scale") * pl.col("meter") + pl.col("offset")),
    )


def _fitted_between(orders: pl.DataFrame, readings: pl.DataFrame, pace: pl.DataFrame) -> pl.DataFrame:
    """Orders' meters, believed if they lie between the readings of other days and agree with each other."""
    dial = ("scale", "offset", "is_rollover")
    for side, strategy in (("before", "backward"), ("after", "forward")):
        neighbour = readings.select("unit", "date", pl.col("age", *dial).name.suffix(f"_{side}"))
        orders = orders.join_asof(
            neighbour,
            on="date",
            by="unit",
            strategy="backward" if strategy == "backward" else "forward",
            allow_exact_matches=False,
            check_sortedness=False,
        )
    fits_before = _fits("before").fill_null(False)
    orders = orders.with_columns(
        pl.when(fits_before).then(f"{name}_before").otherwise(f"{name}_after").alias(name) for name in dial
    ).with_columns(pl.col("scale").fill_null(1.0), pl.col("offset").fill_null(0.0))
    orders = orders.with_columns(fitted=pl.when(_fits("")).then(_on_dial(""))).with_row_index("row")
    is_between = pl.col("age_before").is_not_null() & pl.col("age_after").is_not_null()
    weight = pl.when(is_between).then(_BETWEEN_READINGS).otherwise(1.0)
    together = pl.concat(
        [
            readings.select("unit", "date", meter="age", weight=_PINNED),
            orders.drop_nulls("fitted").select("unit", "date", "row", meter="fitted", weight=weight),
        ],
        how="diagonal",
    )
    kept = _chained(together.rechunk().sort(UNIT_DAY, "meter", "weight"), pace, may_restart=False).drop_nulls(
        ["age", "row"]
    )
    ages = pl.repeat(None, orders.height, dtype=pl.Float64, eager=True).scatter(kept["row"], kept["age"])
    that_day = last_of_each_day(readings)
    repeats_reading = looked_up(orders, that_day, "meter") == pl.col("meter")
    age = pl.when(repeats_reading).then(looked_up(orders, that_day, "age")).otherwise(ages)
    return orders.select(*_ORDER, "source", "typed", *dial, age=age)


def _on_dial(side: str) -> pl.Expr:
    suffix = f"_{side}" if side else ""
    return pl.col(f"scale{suffix}") * pl.col("meter") + pl.col(f"offset{suffix}")


def _fits(side: str) -> pl.Expr:
    return _on_dial(side).is_between(pl.col("age_before").fill_null(0), pl.col("age_after").fill_null(np.inf))


def _correction() -> pl.Expr:
    scale = pl.col("scale") * (pl.col("meter") / pl.col("typed")).fill_nan(1.0)
    is_restarted = (pl.col("age") - pl.col("scale") * pl.col("meter")).abs() > 1e-9 * pl.col("age")
    return (
        pl.when(pl.col("age").is_null())
        .then(pl.when(meter=0).then(pl.lit("zero")).otherwise(pl.lit("inconsistent")))
        .when(is_restarted)
        .then(pl.when("is_rollover").then(pl.lit("rollover")).otherwise(pl.lit("replaced_meter")))
        .when((scale < 0.01) | (scale > 100))
        .then(pl.lit("rescaled"))
        .when(scale < 0.99)
        .then(pl.lit("km_to_miles"))
        .when(scale > 1.01)
        .then(pl.lit("miles_to_km"))
    )
