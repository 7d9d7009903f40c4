"""Changing a component's policy, catching up with it, and looking into a rise in failures."""

import polars as pl

from warehouse.tables.names import ALL, SERIES

_NAMES = {"change": "change_policy", "stop": "stop_planned_replacement"}


def component_actions(
    practice: pl.DataFrame, policies: pl.DataFrame, overdue: pl.DataFrame, clocks: pl.DataFrame
) -> list[pl.DataFrame]:
    changes = practice.filter(pl.col("advice").is_in(list(_NAMES))).select(
        *SERIES, "reason", action=pl.col("advice").replace(_NAMES), cost=0.0, saving="yearly_saving"
    )
    prices = policies.filter(policy="run_to_failure").select(*SERIES, cost="planned_cost")
    age, best = (pl.col(name).round().cast(pl.Int64) for name in ("age", "replacement_age"))
    reason = pl.concat_str(
        pl.format("Position {}: ", "position"),
        pl.format("{} {} old, and best replaced at {}. Any saving is its policy's.", age, "clock", best),
        pl.when(~pl.col("is_age_known")).then(pl.lit(" It may have been replaced before the records began.")),
        ignore_nulls=True,
    )
    pieces = (
        overdue.filter("is_justified")
        .join(prices, on=SERIES)
        .join(clocks, on="fleet")
        .select(*SERIES, "unit_id", "cost", action=pl.lit("replace_component"), reason=reason)
    )
    # One that is costed against today is made of the components' own costs, and they have their rows.
    systems = policies.filter("is_justified", pl.col("saving_today").is_null(), policy="three_class")
    reason = pl.format(
        "Renew it at {} {}, against running to failure. {} Today's renewals are unknown.",
        pl.col("age").round().cast(pl.Int64),
        "clock",
        "reason",
    )
    renewals = systems.join(clocks, on="fleet").select("fleet", action=pl.lit("renew_system"), reason=reason)
    return [changes, pieces, renewals]


def alert_actions(alerts: pl.DataFrame) -> pl.DataFrame:
    return alerts.filter(direction="up").select(
        "fleet",
        component=pl.col("component").replace(ALL, None),
        action=pl.lit("investigate"),
        reason=pl.format("{} What a cure saves depends on the cause.", "message"),
    )
