"""The way from one budget to another, in steps: new records, then decisions, then settings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from transforms.bridge.purchases import departures, moves, with_bought
from transforms.bridge.work import work_causes
from transforms.budget.years import KEY, FiscalYears
from transforms.money import exact_sum
from warehouse.tables.bridge import BUDGET_CAUSES
from warehouse.tables.names import UNIT

_HALF_A_CENT = 0.005
_ALIKE = [name for name in BUDGET_CAUSES.names if name != "amount"]
_LINE, _IS_MOVE = pl.col("line"), pl.col("is_move")


@dataclass(frozen=True, slots=True)
class Budget:
    """As in `history.last_lines` and `history.last_purchases`. The latter is None if it was not kept."""

    lines: pl.DataFrame
    purchases: pl.DataFrame | None


@dataclass(frozen=True, slots=True)
class Meanwhile:
    """What the records show of the days from `then` to `now`.

    `leads` has each fleet's `purchase_lead_days`.
    """

    then: date
    now: date
    bought: pl.DataFrame
    vacancies: pl.DataFrame
    seasons: pl.DataFrame
    leads: Mapping[str, int]
    fiscal: FiscalYears


def side_by_side(before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """With each line's `change`, in which an unknown amount counts as 0."""
    rows = after.join(before, on=KEY, how="full", coalesce=True, suffix="_then")
    return rows.with_columns(
        pl.selectors.decimal().cast(pl.Float64),
        change=(pl.col("amount").fill_null(0) - pl.col("amount_then").fill_null(0)).round(6),
    )


def of_records(before: Budget, after: Budget, since: Meanwhile) -> pl.DataFrame:
    lines = side_by_side(before.lines, after.lines)
    is_stock, amount = _LINE == "spares", pl.col("amount")
    is_covered = amount.is_not_null() & pl.col("amount_then").is_not_null()
    note = (
        pl.when(pl.col("starts_on_then").is_null())
        .then(pl.lit("It is new in the budget."))
        .when(amount.is_null())
        .then(pl.format("The line `{}` is no longer known.", _LINE))
        .otherwise(pl.format("The line `{}` is newly known.", _LINE))
    )
    both = lines.filter(is_covered, ~is_stock)
    return pl.concat(
        [
            lines.filter(~is_covered, ~is_stock).select(
                *KEY, cause=pl.lit("coverage"), amount="change", note=note
            ),
            lines.filter(is_stock).select(*KEY, cause=pl.lit("stock"), amount="change"),
            work_causes(both.filter(_LINE != "replacements"), since.seasons, since.then, since.now),
            _of_purchases(both.filter(line="replacements"), before, after, since),
        ],
        how="diagonal_relaxed",
    )


def _of_purchases(lines: pl.DataFrame, before: Budget, after: Budget, since: Meanwhile) -> pl.DataFrame:
    if before.purchases is None or after.purchases is None:
        return lines.select(*KEY, cause=pl.lit("method"), amount="change")
    listed = with_bought(
        before.purchases, after.purchases, since.bought, since.vacancies, since.then, since.fiscal
    )
    gone = since.vacancies.filter(pl.col("left") > since.then)
    rows = moves(before.purchases, listed).join(lines, on=KEY, how="semi")
    rows = rows.join(
        departures(before.purchases, listed, gone, since.leads, since.now), on=UNIT, how="left"
    ).select(
        *KEY,
        "amount",
        unit_id=pl.when(_IS_MOVE).then("unit_id"),
        cause=pl.when(_IS_MOVE).then(pl.lit("units_moved")).otherwise(pl.lit("prices")),
        is_departure=_IS_MOVE & pl.col("is_departure"),
    )
    # What is left is a correction of the roster.
    return pl.concat([rows, _rest(lines, rows).with_columns(cause=pl.lit("actuals"))], how="diagonal")


def of_step(before: Budget, after: Budget, cause: str, note: str | None = None) -> pl.DataFrame:
    """All that differs between two budgets of the same records.

    An order's own price departs from no advice.
    """
    lines, is_decided = side_by_side(before.lines, after.lines), cause == "decisions"
    rows = lines.select(*KEY, amount="change", is_move=True)
    if before.purchases is not None and after.purchases is not None:
        named = moves(before.purchases, after.purchases).join(
            lines.drop_nulls(["amount", "amount_then"]), on=KEY, how="semi"
        )
        named = named.with_columns(unit_id=pl.when(_IS_MOVE | is_decided).then("unit_id"))
        rows = pl.concat([named, _rest(lines, named).with_columns(is_move=True)], how="diagonal")
    return rows.with_columns(
        cause=pl.lit(cause), note=pl.lit(note, pl.String), is_departure=_IS_MOVE & is_decided
    ).drop("is_move")


def _rest(lines: pl.DataFrame, causes: pl.DataFrame) -> pl.DataFrame:
    """By line, the part of its `change` that these causes leave. Their own rounding is none."""
    known = causes.group_by(KEY).agg(known=exact_sum("amount"))
    rest = pl.col("change") - pl.col("known").fill_null(0)
    is_real = pl.col("known").is_null() | (rest.abs() > 10 * _HALF_A_CENT)
    return lines.join(known, on=KEY, how="left").filter(is_real).select(*KEY, amount=rest)


def settled(steps: Sequence[pl.DataFrame], changes: pl.DataFrame) -> pl.DataFrame:
    """The steps' causes in cents, adding up to the `change` of each line. The largest takes the rounding.

    A unit that was decided on would otherwise slip for want of an order, and be brought back by it.
    """
    rows = pl.concat(map(BUDGET_CAUSES.conform, steps)).with_columns(pl.col("is_departure").fill_null(False))
    rows = rows.filter(pl.col("amount").abs() >= _HALF_A_CENT)
    is_decided = (
        pl.col("cause").eq("decisions").any().over(UNIT)
        & pl.col("unit_id").is_not_null()
        & pl.col("cause").eq("units_moved")
    )
    rows = merged(
        rows.with_columns(
            cause=pl.when(is_decided).then(pl.lit("decisions")).otherwise("cause"),
            is_departure=pl.col("is_departure") | is_decided,
        )
    )
    rows = rows.with_columns(pl.col("amount").round(2)).filter(pl.col("amount") != 0)
    bare = changes.filter(pl.col("change") != 0).join(rows, on=KEY, how="anti")
    bare = bare.select(*KEY, cause=pl.lit("prices"), is_departure=False, amount=0.0)
    rows = pl.concat([rows, BUDGET_CAUSES.conform(bare)]).join(
        changes.select(*KEY, "change"), on=KEY, maintain_order="left"
    )
    amount = pl.col("amount")
    is_largest = pl.int_range(pl.len()).over(KEY) == amount.abs().arg_max().over(KEY)
    left = pl.col("change") - exact_sum(amount).over(KEY)
    return merged(rows.with_columns(amount=amount + left * is_largest))


def merged(causes: pl.DataFrame) -> pl.DataFrame:
    rows = causes.group_by(_ALIKE).agg(exact_sum("amount")).filter(pl.col("amount") != 0)
    return BUDGET_CAUSES.conform(rows.sort(_ALIKE, nulls_last=True))


def since_approved(
    kept: pl.DataFrame, new: pl.DataFrame, approved: pl.DataFrame, lines: pl.DataFrame
) -> pl.DataFrame:
    """Each approved budget's `kept` causes with the `new` ones.

    What an earlier version left open is `method`.
    """
    frames = [BUDGET_CAUSES.frame()]
    for (name,), own in approved.partition_by("name", as_dict=True).items():
        is_of_it = pl.col("fiscal_year").is_in(own["fiscal_year"].unique().implode())
        causes = pl.concat([kept.filter(name=name), new.filter(is_of_it)])
        changes = side_by_side(own.select(*KEY, "amount"), lines.filter(is_of_it).select(*KEY, "amount"))
        known = changes.join(
            causes.group_by(KEY).agg(known=exact_sum("amount")), on=KEY, how="full", coalesce=True
        )
        rest = known.select(
            *KEY,
            cause=pl.lit("method"),
            is_departure=False,
            amount=(pl.col("change").fill_null(0) - pl.col("known").fill_null(0)).round(6),
        )
        rest = rest.filter(pl.col("amount").abs() >= _HALF_A_CENT)
        frames.append(pl.concat([causes, BUDGET_CAUSES.conform(rest)]).with_columns(name=pl.lit(name)))
    return merged(pl.concat(frames))
