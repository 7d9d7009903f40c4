"""Costs that are far out of line, and totals that are repeated on each of an order's lines."""

from collections.abc import Iterator, Mapping

import polars as pl

from models.wording import counted, some_of
from transforms.findings import Finding

_LIKE_WORK = ("fleet", "kind", "component", "part_id")
_FEWEST_LINES = 30
_MATERIAL_SHARE = 0.01
_SIZE = pl.col("size")


def outlying_lines(orders: pl.DataFrame, prices: pl.DataFrame) -> pl.DataFrame:
    """The lines of `work.orders` that are far out of line, each with the `usual` cost and its fleet's total.

    A line is compared with like work, or with its whole fleet's where that is too rare. It must also be
    among its fleet's dearest, so that trifles are passed over. One above a unit's price is always listed.
    """
    size = pl.col("total_cost").cast(pl.Float64).abs()
    lines = orders.with_columns(size=pl.when(size > 0).then(size))  # a filter would copy every column
    sizes = _SIZE.drop_nulls().sort()
    fleets = lines.group_by("fleet").agg(sizes, fleet_cost=pl.sum("total_cost")).filter(_SIZE.list.len() > 0)
    fleets = fleets.select("fleet", "fleet_cost", *_yardsticks("fleet_")).join(prices, on="fleet", how="left")
    like = lines.group_by(_LIKE_WORK).agg(sizes)
    like = like.filter(_SIZE.list.len() >= 3).select(*_LIKE_WORK, *_yardsticks(""))
    bars = fleets.select("fleet", bar=pl.min_horizontal("fleet_high", "acquisition_cost"))
    # Three rebuilds are too few for a limit of their own, but enough to vouch for each other.
    rare_limit = pl.max_horizontal("fleet_limit", 5 * pl.col("usual"))
    limit = pl.coalesce("limit", pl.when(pl.col("fleet_limit").is_not_null()).then(rare_limit))
    return (
        lines.filter(_SIZE.ge(bars["bar"].min() or 0))  # so that few rows are joined
        .join(bars, on="fleet")
        .filter(_SIZE.ge(pl.col("bar")))
        .join(fleets, on="fleet")
        .join(like, on=_LIKE_WORK, how="left", nulls_equal=True)
        .filter(_SIZE.gt(pl.min_horizontal(limit, "acquisition_cost")))
        .select(
            "fleet", "unit_id", "date", "total_cost", "fleet_cost", usual=pl.coalesce("usual", "fleet_usual")
        )
    )


def _yardsticks(prefix: str) -> list[pl.Expr]:
    """From sorted sizes. The limit is five times the dearest ordinary one, and five deviations up."""
    count = _SIZE.list.len().cast(pl.Int64)

    def quantile(share: float, below_top: int = 0) -> pl.Expr:
        place = pl.min_horizontal((share * (count - 1)).cast(pl.Int64), count - 1 - below_top)
        return _SIZE.list.get(place.clip(lower_bound=0))

    usual, upper, high = quantile(0.5), quantile(0.9), quantile(0.99, below_top=2)
    limit = pl.max_horizontal(5 * high, usual * (upper / usual) ** (5 / 1.2816))  # of a lognormal
    return [
        usual.alias(f"{prefix}usual"),
        high.alias(f"{prefix}high"),
        pl.when(count >= _FEWEST_LINES).then(limit).alias(f"{prefix}limit"),
    ]


def outlying_costs(lines: pl.DataFrame) -> Iterator[Finding]:
    """`lines` are those of `outlying_lines`, with their file and line."""
    ranked = lines.sort("fleet", -pl.col("total_cost").abs(), "unit_id", "date")
    for (fleet,), own in ranked.group_by("fleet", maintain_order=True):
        size, total = float(own["total_cost"].abs().sum()), abs(float(own["fleet_cost"][0]))
        examples = [
            f"{row['total_cost']:,.2f} on {row['unit_id']} ({row['file']} line {row['line']}; "
            f"usually {row['usual']:,.2f})"
            for row in own.iter_rows(named=True)
        ]
        share = f", {size / total:.1%} of the fleet's total" if 0 < size <= total else ""
        yield Finding(
            "outlying_costs",
            f"Far out of line with like work: {counted(own.height, 'cost')}{share}. {some_of(examples, 3)}. "
            "All are kept, as a rebuild is real wear. Mend a typing error in the export; map accidents and "
            "purchases to `other` under `values.kind`.",
            str(fleet),
            own["unit_id"][0] if own["unit_id"].n_unique() == 1 else None,
            severity="warning" if size >= _MATERIAL_SHARE * total else "note",
            amount=size,
        )


def repeating_files(orders: pl.DataFrame, sources: Mapping[str, int]) -> list[str]:
    """The files whose orders repeat one amount on every line, judged alone and with the rest of their source.

    `orders` has the file, `amount` and `is_repeated` of orders with several costed lines. The amounts must
    vary, because a flat rate repeats too.
    """
    repeated = pl.col("is_repeated")
    is_habit = (repeated.mean() >= 0.8) & (pl.col("amount").filter(repeated).n_unique() >= 3)
    is_habit &= pl.col("amount").filter(repeated).n_unique() >= (repeated.sum() / 2).clip(upper_bound=10)
    source = pl.col("file").replace_strict(sources, return_dtype=pl.Int64)
    in_source = is_habit.over(source) & (repeated.mean().over("file") >= 0.5)
    return orders.filter(is_habit.over("file") | in_source)["file"].unique().sort().to_list()


def repeated_totals(files: list[str], orders: pl.DataFrame) -> Finding:
    """`orders` are all those of the files that have several costed lines."""
    repeated = orders.filter("is_repeated")
    excess = repeated.select((pl.col("amount") * (pl.col("lines") - 1)).sum()).item()
    needs = "" if repeated["has_id"].all() else "map `order_id` and "
    return Finding(
        "repeated_order_totals",
        f"In {some_of(files, 3)}, {repeated.height:,} of {counted(orders.height, 'order')} with several "
        "lines have the same cost on every line. If that is the order's total, costs are too high by "
        f'{excess:,.2f}: {needs}set `cost_per = "order"` in the `[[sources]]` entry.',
        severity="warning",
        amount=abs(float(excess)),
    )
