"""Changing a component's policy or its upkeep, catching up with it, and looking into a rise in failures."""

import polars as pl

from transforms.actions.values import Advice
from warehouse.tables.names import ALL, SERIES

_NAMES = {"change": "change_policy", "stop": "stop_planned_replacement"}
_LINES = ("corrective", "preventive", "downtime")


def policy_advice(practice: pl.DataFrame, effects: pl.DataFrame, overdue: pl.DataFrame) -> list[Advice]:
    """A new policy starts with the pieces that are past its age. Under today's, they are in the forecast."""
    pieces = overdue.group_by(SERIES).len("pieces")
    changes = (
        practice.filter(pl.col("advice").is_in(list(_NAMES)))
        .join(effects, on=SERIES, how="left")
        .join(pieces, on=SERIES, how="left")
        .sort(SERIES)
    )
    return [
        Advice(
            _NAMES[row["advice"]],
            row["fleet"],
            row["reason"],
            component=row["component"],
            yearly={line: row[line] for line in _LINES if row[line]},
            once={"preventive": row["pieces"] * row["planned_cost"]}
            if row["pieces"] and row["planned_cost"]
            else {},
            error=row["error"] or 0.0,
            is_optional=True,
        )
        for row in changes.to_dicts()
    ]


def change_advice(rows: pl.DataFrame) -> list[Advice]:
    """From the rows of `work.change_advice`."""
    return [
        Advice(
            **{name: row[name] for name in ("action", "fleet", "reason", "cost", "component", "part_id")},
            yearly={line: row[line] for line in _LINES if row[line]},
            once={"preventive": row["cost"]} if row["cost"] else {},
            error=row["error"] or 0.0,
            is_optional=True,
            is_spent=True,
        )
        for row in rows.sort(rows.columns).to_dicts()
    ]


def component_actions(
    policies: pl.DataFrame, overdue: pl.DataFrame, clocks: pl.DataFrame
) -> list[pl.DataFrame]:
    prices = policies.filter(policy="run_to_failure").select(*SERIES, cost="planned_cost")
    age, best = (pl.col(name).round().cast(pl.Int64) for name in ("age", "replacement_age"))
    reason = pl.concat_str(
        pl.format("Position {}: ", "position"),
        pl.format("{} {} old, and best replaced at {}. Any saving is its policy's.", age, "clock", best),
        pl.when(~pl.col("is_age_known")).then(pl.lit(" It may have been replaced before the records began.")),
        ignore_nulls=True,
    )
    pieces = (
        overdue.join(prices, on=SERIES)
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
    return [pieces, renewals]


def alert_actions(alerts: pl.DataFrame) -> pl.DataFrame:
    return alerts.filter(direction="up").select(
        "fleet",
        component=pl.col("component").replace(ALL, None),
        action=pl.lit("investigate"),
        reason=pl.format("{} What a cure saves depends on the cause.", "message"),
    )
