"""What each part's stock rests on, in words."""

import polars as pl

from models.wording import counted, some_of
from transforms.findings import Finding
from transforms.spares.rules import Rules
from warehouse.tables.inputs import DISCONTINUED

NO_RECORDS = "Under a month of records could show its use. Add `part_issues`, or orders with a `part_id`."


def reason() -> pl.Expr:
    is_part = pl.col("source") != "failures"
    sentences = [
        (~is_part, "No part or replacement is recorded, so each failure is taken to need one spare."),
        (
            pl.col("used") == 0,
            "None was ever used, so the stock covers what that record still leaves possible.",
        ),
        (
            pl.col("cover_usage").is_not_null(),
            "A year's usage is unknown, so the stock lasts `cover_usage`. Set `annual_usage`.",
        ),
        (pl.col("position").is_null(), "With no `on_hand`, the store is taken as empty."),
        (pl.col("reorder_point").is_null(), "With no `lead_time_days`, the target is `spares`."),
        (pl.col("unit_price").is_null(), "It has no `unit_price`."),
        (
            pl.col("stocked_by") != pl.col("fleet"),
            "Fleets share this part. Its levels and order are in the row of the fleet `stocked_by`.",
        ),
    ]
    words = pl.concat_str(
        (pl.when(holds).then(pl.lit(text)) for holds, text in sentences), separator=" ", ignore_nulls=True
    )
    return pl.when(words != "").then(words)


def unknown_pins(rows: pl.DataFrame, rules: Rules) -> list[Finding]:
    pins = {part for fleet in rows["fleet"].unique() for part in rules(fleet).stock_levels}
    names = sorted(pins - set(rows["part_id"]))
    text = f"`stock_levels` names {some_of(names)}, which no record does. Check the spelling."
    return [Finding("stock_levels_unused", text, severity="warning")] if names else []


def spares_findings(rows: pl.DataFrame) -> list[Finding]:
    is_part = pl.col("source") != "failures"
    names_no_part = (pl.col("source") == "parts") & ~pl.col("source").is_in(
        ["part_issues", "work_orders"]
    ).any().over("fleet")
    cases = {
        "spares_from_failures": (
            ~is_part,
            "No part or replacement is recorded, so the spares of {items} are one for each failure. "
            "Add `part_id` or `action` to the records, or add `part_issues`.",
        ),
        "spares_cover_assumed": (
            pl.col("cover_usage").is_not_null(),
            "A year's usage is unknown, so the spares of {items} last for as much usage again as was "
            "watched. Set `annual_usage`.",
        ),
        "spares_store_unknown": (
            is_part & pl.col("position").is_null(),
            "The store is taken as empty for {items}, so `to_order` and its cost may be too high. Add "
            "`on_hand` to the parts list.",
        ),
        "spares_discontinued": (
            pl.col("part_status").str.contains(DISCONTINUED) & (pl.col("position") < pl.col("target_stock")),
            "The store is short of {items}, but nothing that is discontinued is ordered. Find a "
            "substitute, and name it in `superseded_by`.",
        ),
        "spares_unpriced": (
            is_part & pl.col("unit_price").is_null(),
            "No price is known for {items}, so their cost is missing. Add `unit_price` to the parts list.",
        ),
        "spares_repairs_unpriced": (
            pl.col("unit_price").is_not_null() & pl.col("cost_per_use").is_null(),
            "A store repairs {items} with no `repair_cost`, so what their use costs is unknown. Add it "
            "to the parts list.",
        ),
        "spares_use_unrecorded": (
            names_no_part,
            "No record names a part, so {items} look unused, and their stock may be far too low. Add "
            "`part_id` to the orders, or add `part_issues`.",
        ),
        "spares_issues_stopped": (
            pl.col("stopped").is_not_null(),
            "The store's issues stop before the as-of date, so the demand for {items} is measured only "
            "until then. Add the later `part_issues`.",
        ),
        "spares_short_history": (
            pl.col("months") < 11.5,
            "The demand for {items} rests on under a year of records, and may miss a season. Add older "
            "exports.",
        ),
    }
    named = rows.with_columns(name=pl.coalesce("part_id", "component")).sort("fleet", "name")
    return [
        Finding(
            code,
            text.format(items=f"{counted(len(names), 'item')} ({some_of(names)})"),
            fleet,
            severity="warning" if code in ("spares_use_unrecorded", "spares_discontinued") else "note",
        )
        for code, (holds, text) in cases.items()
        for fleet, names in named.filter(holds).group_by("fleet", maintain_order=True).agg("name").iter_rows()
    ]
