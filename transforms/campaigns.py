"""The records without their campaigns. Rows keep their order."""

import polars as pl

from warehouse.tables.names import ALL, UNIT

JOB = (*UNIT, "date", "kind", "component")
FAILURE = (*UNIT, "date", "component")


def routine_orders(orders: pl.DataFrame, jobs: pl.DataFrame) -> pl.DataFrame:
    """`jobs` is `results.campaign_jobs`."""
    return orders.filter(~_marked(orders, _matches(orders, jobs, JOB))) if jobs.height else orders


def as_other_work(orders: pl.DataFrame, jobs: pl.DataFrame) -> pl.DataFrame:
    """A campaign's lines as `other` work: a recalled piece is renewed, but neither failed nor was due."""
    if jobs.is_empty():
        return orders
    is_campaign = _marked(orders, _matches(orders, jobs, JOB))
    return orders.with_columns(kind=pl.when(is_campaign).then(pl.lit("other")).otherwise("kind"))


def routine_failures(failures: pl.DataFrame, jobs: pl.DataFrame) -> pl.DataFrame:
    """A unit that also had a repair that day still has its failure of `(all)`, less the campaign's cost."""
    repairs = jobs.filter(kind="corrective")
    if repairs.is_empty():
        return failures
    days = repairs.group_by(*UNIT, "date").agg(pl.col("cost").sum(), pl.col("is_alone").any())
    taken = [repairs.with_columns(is_alone=True), days.with_columns(component=pl.lit(ALL))]
    found = _matches(failures, pl.concat(taken, how="diagonal_relaxed"), FAILURE)
    shared = found.filter(~pl.col("is_alone"))
    if "cost" in failures.columns and shared.height:
        spent = pl.DataFrame({"row": pl.int_range(failures.height, dtype=pl.UInt32, eager=True)}).join(
            shared, on="row", how="left", maintain_order="left"
        )["cost"]
        failures = failures.with_columns((pl.col("cost") - spent.fill_null(0)).cast(failures["cost"].dtype))
    return failures.filter(~_marked(failures, found.filter("is_alone")))


def routine_issues(issues: pl.DataFrame, drawn: pl.DataFrame) -> pl.DataFrame:
    """`drawn` is `work.campaign_issues`. Issues are thinned in whole pieces to the share due anyway."""
    for fleet, part, first, last, share in drawn.iter_rows():
        is_hit = (
            (pl.col("fleet") == fleet) & (pl.col("part_id") == part) & pl.col("date").is_between(first, last)
        )
        running = (pl.when(is_hit).then("quantity").otherwise(0).cum_sum() * share).round()
        kept = running - running.shift(fill_value=0)
        issues = issues.with_columns(quantity=pl.when(is_hit).then(kept).otherwise("quantity")).filter(
            ~is_hit | (pl.col("quantity") != 0)
        )
    return issues


def with_company(jobs: pl.DataFrame, orders: pl.DataFrame) -> pl.DataFrame:
    """Sets `is_alone`: the unit had no other work of that kind that day."""
    visit = [*UNIT, "date", "kind"]
    work = orders.lazy().filter(
        pl.col("date").is_in(jobs["date"].unique().implode()), pl.col("is_credit").ne_missing(True)
    )
    others = work.join(jobs.lazy(), on=JOB, how="anti", nulls_equal=True).select(visit).unique().collect()
    marked = jobs.drop("is_alone").join(others.with_columns(is_alone=False), on=visit, how="left")
    return marked.with_columns(pl.col("is_alone").fill_null(True))


def _matches(rows: pl.DataFrame, jobs: pl.DataFrame, keys: tuple[str, ...]) -> pl.DataFrame:
    """The jobs, each with its `row`. Few days have a campaign, so the join is small."""
    near = (
        rows.select(keys).with_row_index("row").filter(pl.col("date").is_in(jobs["date"].unique().implode()))
    )
    return near.join(jobs, on=keys, nulls_equal=True)


def _marked(rows: pl.DataFrame, found: pl.DataFrame) -> pl.Series:
    return pl.repeat(False, rows.height, eager=True).scatter(found["row"], True)
