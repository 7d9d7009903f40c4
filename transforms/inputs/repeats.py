"""Finds the work that two sources, or two sheets of a workbook, both hold."""

from collections.abc import Sequence

import polars as pl

from models.wording import counted
from transforms.inputs.plans import SheetPlan
from transforms.inputs.sources import PART, Merged

_PAIR = ("table", "table_kept")
_PROOF = 3  # different amounts that agree; fewer can by chance


def drop_repeated_work(sources: Sequence[Merged]) -> None:
    """Where two tables have the same cost for most of the jobs that they share, the fuller one's rows stand.

    A job is a unit's order; else its day; else, for a summary, all of its work.
    """
    sources = [source for source in sources if source.plans[0].rules.mode != "append"]
    if len(tables := _tables(sources)) < 2:
        return
    for key in ("order_id", "date", "unit_id"):
        if key == "unit_id":  # a summary gives way to its detail, whatever its columns
            tables.sort(key=lambda plans: -sum(plan.read for plan in plans))
        rank = {plan.place: at for at, plans in enumerate(tables) for plan in plans}
        costs = [
            source.costs(key).with_columns(table=pl.col(PART).replace_strict(rank)) for source in sources
        ]
        pairs = _shared_jobs(pl.concat(costs), is_by_unit=key == "unit_id")
        for (table, kept), own in pairs.sort(_PAIR).group_by(_PAIR, maintain_order=True):
            _note(tables[table][-1], tables[kept][-1], own)
        job = pl.struct("table", "job")
        repeated = pairs.filter("is_equal").select(job).to_series()
        for source, rows in zip(sources, costs, strict=True) if len(repeated) else ():
            source.drop(rows.select(job.is_in(repeated.implode())).to_series().fill_null(False).to_numpy())


def _shared_jobs(lines: pl.DataFrame, *, is_by_unit: bool) -> pl.DataFrame:
    """Of the pairs of tables that repeat each other."""
    spans = lines.group_by("table").agg(first=pl.min("day"), last=pl.max("day"))
    jobs = (
        lines.drop_nulls()
        .group_by("table", "job")
        .agg(pl.sum("cost"), lines=pl.len())
        .filter(pl.col("cost") != 0)
    )
    shared = kept = (
        jobs.join(spans, on="table")
        .with_columns(jobs=pl.len().over("table"))
        .filter(pl.col("job").is_duplicated())
    )
    if is_by_unit:  # two months of a flat fee are alike too, and neither is a summary
        shared, kept = (
            shared.filter(pl.max("lines").over("table") == 1),
            kept.filter(pl.mean("lines").over("table") >= 2),
        )
    pairs = shared.join(kept, on="job", suffix="_kept").filter(pl.col("table_kept") < pl.col("table"))
    if not is_by_unit:  # each month's sheet may number its orders from 1
        pairs = pairs.filter(pl.col("first") <= pl.col("last_kept"), pl.col("first_kept") <= pl.col("last"))
    is_equal = (pl.col("cost") - pl.col("cost_kept")).abs() < 0.011
    is_whole = is_equal.sum() == pl.min_horizontal("jobs", "jobs_kept").first()
    is_proven = (pl.col("cost").filter(is_equal).n_unique() >= _PROOF) | (is_whole & (is_equal.sum() > 1))
    return pairs.filter(((is_equal.mean() > 0.5) & is_proven).over(_PAIR)).with_columns(is_equal=is_equal)


def _tables(sources: Sequence[Merged]) -> list[list[SheetPlan]]:
    """Each source's sheets by their name, those with the most columns and rows first."""
    found: dict[tuple[int, str | None], list[SheetPlan]] = {}
    for at, source in enumerate(sources):
        has_sheets = len({plan.file_key for plan in source.plans}) < len(source.plans)
        for plan in source.plans:
            found.setdefault((at, plan.entry["sheet"] if has_sheets else None), []).append(plan)

    def fullness(plans: list[SheetPlan]) -> tuple[int, int]:
        return max(len(plan.layout.places) for plan in plans if plan.layout), sum(plan.read for plan in plans)

    return sorted(found.values(), key=fullness, reverse=True)


def _note(plan: SheetPlan, kept: SheetPlan, jobs: pl.DataFrame) -> None:
    same, other = jobs.filter("is_equal"), jobs.filter(~pl.col("is_equal"))
    doubt = (
        f"{counted(same.height, 'job')}, costing {same['cost'].sum():,.2f}, are in {kept.name} too, and "
        "count "
        'once. If they are separate work, set `mode = "append"`.'
    )
    plan.notes.append(("work_repeated", doubt))
    if other.height:
        doubt = (
            f"{counted(other.height, 'job')}, costing {other['cost'].sum():,.2f}, are in {kept.name} too at "
            "another cost, and both count. If they are the same work, correct one of the two."
        )
        plan.notes.append(("rows_may_be_repeats", doubt))
        plan.amounts[doubt] = abs(float(other["cost"].sum()))
