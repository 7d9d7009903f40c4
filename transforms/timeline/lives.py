"""The lives of replaced components: from one replacement to the next, as far as each was watched."""

import polars as pl

from models.wording import some_of
from transforms.findings import Finding
from transforms.frames import changes
from transforms.money import sum_known
from transforms.timeline.rules import Rules, with_rules
from warehouse.tables.changes import UNNAMED_PART
from warehouse.tables.names import SERIES, UNIT

_SLOT = (*SERIES, "unit_id", "position")
_MOST_UNPLACED = 0.1  # of a component's replacements; beyond this, too many lives would be joined end to end
_FEW_EARLIER = 0.1  # replacements expected before entry, up to which the first life is taken as original
_MOST_POSITIONS = 1_000  # in a fleet; every unit is taken to have each, so they cost rows without records
_NOWHERE = ""


def component_lives(
    orders: pl.DataFrame, windows: pl.DataFrame, units: pl.DataFrame, parts: pl.DataFrame, rules: Rules
) -> tuple[pl.DataFrame, list[Finding]]:
    # A component seen only in `other` work is no series.
    replacements = _replacements(orders, parts).join(windows.select(SERIES).unique(), on=SERIES, how="semi")
    unplaced = (
        replacements.group_by(SERIES).agg(share=(~pl.col("is_placed")).mean()).filter(pl.col("share") > 0)
    )
    hopeless = unplaced.filter(pl.col("share") > _MOST_UNPLACED)
    replacements = replacements.filter("is_placed").join(hopeless, on=SERIES, how="anti")
    positions = _positions(replacements)
    counts = positions.group_by(SERIES).len().sort("len", "component")
    crowded = counts.filter((pl.col("len") - 1).cum_sum().over("fleet") >= _MOST_POSITIONS)
    replacements, positions = (
        each.join(crowded, on=SERIES, how="anti") for each in (replacements, positions)
    )
    slots = windows.join(positions, on=SERIES)
    lives = _with_known_ages(_lives(replacements, slots), units, rules)
    findings = [
        *_about(
            hopeless,
            "no_position",
            "A unit has several of {}, and replacements do not say which, so they have a demand rate "
            "and no lifetime. Add `position`.",
        ),
        *_about(
            crowded,
            "too_many_positions",
            f"The fleet's replacements name over {_MOST_POSITIONS:,} positions, so {{}} have a demand "
            "rate and no "
            "lifetime. `position` is a place that every unit has, such as left front, and no serial number.",
        ),
        *_about(
            unplaced.join(hopeless, on=SERIES, how="anti"),
            "position_missing",
            "A few replacements of {} name no position and are left out of the lifetimes, which "
            "therefore run a little long. Fill in `position`.",
        ),
        *_about(
            lives.filter(~pl.col("is_age_known")),
            "first_life_unknown",
            "Units entered the records late and may not have had their original {}, so those first "
            "lives are left out of the lifetimes. If the records hold every replacement, set "
            '`first_life = "original"`.',
        ),
    ]
    return lives, findings


def dearest_first(lines: pl.DataFrame) -> pl.DataFrame:
    """Adds `part`, as typed, to the lines that replace.

    A job fits the dearest, else the rarest: the others are its gaskets.
    """
    part = pl.when(action="replace").then(pl.coalesce("typed_part", "part_id"))
    lines = lines.with_columns(part=part)
    return (
        lines.sort(
            "total_cost",
            -pl.len().over("fleet", "part").cast(pl.Int64),
            "part",
            descending=True,
            nulls_last=True,
        )
        if lines["part"].count()
        else lines
    )


def with_parts(lives: pl.DataFrame) -> pl.DataFrame:
    """Adds each piece's `part`, and that of the one `before` it. Both are NULL for first pieces."""
    is_later = pl.col("number") > 1
    part = pl.when(is_later).then(pl.col("part_id").fill_null(UNNAMED_PART))
    ordered = lives.sort(*_SLOT, "number", maintain_order=True) if lives["part_id"].count() else lives
    return ordered.with_columns(part=part, before=pl.when(is_later).then(part.shift()))


def _replacements(orders: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    """One per unit, component, position and age. It is placed if it is clear which piece was replaced."""
    fitted = parts.group_by(SERIES).agg(fewest=pl.col("per_unit").min())
    lines = (
        orders.filter(action="replace")
        .drop_nulls("component")
        .join(parts.select("fleet", "part_id", "per_unit"), on=["fleet", "part_id"], how="left")
        .join(fitted, on=SERIES, how="left")
    )
    # A line with no position, such as labour, belongs to the positions named beside it.
    named = lines.drop_nulls("position").select(*SERIES, "unit_id", "age")
    lines = pl.concat(
        [
            lines.drop_nulls("position"),
            lines.filter(pl.col("position").is_null()).join(named, on=named.columns, how="anti"),
        ]
    )
    outcome = pl.when("has_failed").then(pl.lit("failed")).when("is_planned").then(pl.lit("preventive"))
    has_position = pl.col("position") != _NOWHERE
    is_single = (pl.col("pieces").fill_null(1) <= 1) & (
        (pl.col("position").filter(has_position).n_unique() <= 1).over(SERIES)
    )
    return (
        dearest_first(lines)
        .with_columns(pl.col("position").fill_null(_NOWHERE))
        .group_by(*_SLOT, "age")
        .agg(
            has_failed=(pl.col("kind") == "corrective").any(),
            is_planned=(pl.col("kind") == "preventive").any(),
            pieces=pl.coalesce(pl.col("per_unit").min(), pl.col("fewest").first()),
            cost=sum_known("total_cost"),
            part=pl.col("part").drop_nulls().first(),
            date=pl.col("date").min(),
        )
        .with_columns(outcome=outcome.otherwise(pl.lit("censored")), is_placed=has_position | is_single)
        .with_columns(
            position=pl.when(is_single.all().over(SERIES))
            .then(pl.col("position").max().over(SERIES))
            .otherwise("position")
        )
    )


def _positions(replacements: pl.DataFrame) -> pl.DataFrame:
    """Every position of each component. Those that were never replaced are survivors, and count."""
    unseen = (pl.col("pieces").median().fill_null(1).cast(pl.Int64) - pl.col("position").n_unique()).clip(
        0, 100
    )
    others = replacements.group_by(SERIES).agg(unseen=unseen).filter(pl.col("unseen") > 0)
    others = others.with_columns(number=pl.int_ranges(1, pl.col("unseen") + 1)).explode("number")
    return pl.concat(
        [
            replacements.select(*SERIES, "position").unique(),
            others.select(*SERIES, position=pl.format("(unnamed {})", "number")),
        ]
    )


def _lives(replacements: pl.DataFrame, slots: pl.DataFrame) -> pl.DataFrame:
    """Each stretch between one event of a slot and the next is a life, or the watched part of one."""
    opens_first = (pl.col("start_age") == 0) | (pl.col("start_age") == pl.col("end_age"))
    events = pl.concat(
        [
            slots.select(*_SLOT, age="start_age", rank=pl.when(opens_first).then(0).otherwise(3)),
            replacements.select(*_SLOT, "age", "outcome", "cost", "part", "date", rank=1),
            slots.select(*_SLOT, age="end_age", outcome=pl.lit("censored"), rank=2),
        ],
        how="diagonal",
    ).sort(*_SLOT, "age", "rank")
    is_replacement, is_new_slot = pl.col("rank") == 1, changes(*_SLOT)
    birth = pl.when(is_new_slot).then(0.0).when(is_replacement).then("age").forward_fill().shift()
    fitting = pl.when(is_new_slot | is_replacement).then(pl.int_range(pl.len())).forward_fill().shift()
    earlier = is_replacement.cum_sum() - is_replacement
    return (
        events.with_columns(
            entry=pl.col("age").shift() - birth,
            exit=pl.col("age") - birth,
            number=1 + earlier - pl.when(is_new_slot).then(earlier).forward_fill(),
            part_id=pl.col("part").gather(fitting),
            fitted_on=pl.col("date").gather(fitting),
            is_last=is_new_slot.shift(-1, fill_value=True),
        )
        .drop_nulls("outcome")
        .rename({"age": "unit_age"})
    )


def _with_known_ages(lives: pl.DataFrame, units: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    lives = lives.join(
        units.select(*UNIT, "is_active", "has_true_age", "watched_from"), on=UNIT, maintain_order="left"
    )
    watched = (pl.col("exit") - pl.col("entry")).cum_sum().last().over(SERIES)
    expected_earlier = pl.col("entry") * (pl.col("rank") == 1).sum().over(SERIES) / watched
    seems_original = pl.col("has_true_age") & ((pl.col("entry") == 0) | (expected_earlier <= _FEW_EARLIER))
    is_original = (
        pl.when(pl.col("watched_from").is_null())
        .then(True)
        .when(set_first_life="original")
        .then(pl.col("has_true_age") | (pl.col("exit") > 0))  # the failure that revealed a unit is no life
        .when(set_first_life="unknown")
        .then(pl.col("has_true_age") & (pl.col("entry") == 0))
        .otherwise(seems_original)
    )
    return (
        with_rules(lives, rules, "first_life")
        .with_columns(
            pl.col("position").replace(_NOWHERE, None),
            is_current=pl.col("is_last") & pl.col("is_active"),
            is_age_known=(pl.col("number") > 1) | is_original,
        )
        .filter((pl.col("rank") == 1) | pl.col("is_current") | (pl.col("exit") > pl.col("entry")))
        .select(
            *_SLOT,
            "number",
            "entry",
            "exit",
            "unit_age",
            "outcome",
            "is_current",
            "is_age_known",
            "cost",
            "part_id",
            "fitted_on",
        )
    )


def _about(series: pl.DataFrame, code: str, message: str) -> list[Finding]:
    grouped = series.group_by("fleet").agg(pl.col("component").unique().sort()).sort("fleet")
    return [
        Finding(code, message.format(some_of(names)), fleet, component=names[0] if len(names) == 1 else None)
        for fleet, names in grouped.iter_rows()
    ]
