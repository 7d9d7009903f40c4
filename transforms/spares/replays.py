"""How each fleet's demand of the last year would have been met, under our levels and the present ones."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from models.arrays import sums
from models.spares.replay import Outcome
from models.wording import percent
from transforms.findings import Finding
from transforms.frames import float_column
from transforms.spares.rules import Rules
from transforms.spares.stores import Store

_MISSED = 0.03  # of the lines; a smaller miss is a year's luck
_FEWEST_LINES = 100  # for a replay's fill to be told from the target
_FILL = pl.when(pl.col("lines") > 0).then(pl.col("filled") / pl.col("lines"))


def replay_tables(stores: list[Store]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rules by fleet, and each fleet's curve of fill against money."""
    rules, rungs = [], []
    tried = [(store, store.plan.trial) for store in stores if store.plan.trial]
    if not tried:
        return pl.DataFrame(), pl.DataFrame()
    steps = max(len(trial.ladder) for _, trial in tried)
    for store, trial in tried:
        for name in ("recommended", "present"):
            outcome, settled = trial.rules.get(name, trial.rules["recommended"])
            rows = _by_fleet(store, outcome).with_columns(settled=_by_fleet(store, settled)["filled"])
            rules.append(rows.with_columns(rule=pl.lit(name), is_given=name in trial.rules))
        places = np.linspace(0, len(trial.ladder) - 1, steps).round().astype(int)
        rungs += [_by_fleet(store, trial.ladder[at]).with_columns(step=n) for n, at in enumerate(places)]
    curve = _summed(pl.concat(rungs), "step").drop_nulls("fill").sort("fleet", "step")
    curve = curve.unique(["fleet", "fill"], keep="first", maintain_order=True)
    replay = _summed(pl.concat(rules), "rule").filter(pl.col("is_given") > 0).sort("fleet", "rule")
    worth = [
        _value_for(curve.filter(fleet=fleet), *own)
        for fleet, *own in replay.select("fleet", "fill", "stock_value").rows()
    ]
    replay = replay.with_columns(
        settled_fill=pl.when(pl.col("lines") > 0).then(pl.col("settled") / pl.col("lines")),
        same_fill_value=pl.when(rule="present").then(pl.Series(worth, dtype=pl.Float64)),
    ).with_columns(saving=(pl.col("stock_value") - pl.col("same_fill_value")).round(2))
    return replay.with_columns(reason=_reason()), curve


def _by_fleet(store: Store, outcome: Outcome) -> pl.DataFrame:
    """A fleet has its own lines, and its share of the shelf and of the orders."""
    rows, part = store.rows, store.rows["part"].to_numpy()
    price, share = float_column(rows, "unit_price"), float_column(rows, "share")
    names, fleet = rows["fleet"].unique().sort(), rows["fleet"].rank("dense").to_numpy().astype(np.int64) - 1
    months = np.zeros(len(names))
    np.maximum.at(months, fleet, store.months)
    figures = {
        "lines": np.bincount(fleet[store.lines], minlength=len(names)),
        "filled": sums(fleet[store.lines], outcome.is_filled, len(names)),
        "stock_value": sums(fleet, outcome.stock[part] * np.nan_to_num(price) * share, len(names)),
        "orders": sums(fleet, outcome.orders[part] * share, len(names)),
        "unpriced": sums(fleet, np.isnan(price), len(names)),
        "parts": np.bincount(fleet),
        "months": months,
    }
    return pl.DataFrame({"fleet": names} | figures)


def _summed(rows: pl.DataFrame, key: str) -> pl.DataFrame:
    """Over the stores that a fleet draws on, which are too few for their order to change a rounded sum."""
    total = rows.group_by("fleet", key).agg(pl.exclude("months").sum(), pl.col("months").max())
    return total.filter(pl.col("months") > 0).with_columns(
        pl.col("orders").round(),
        fill=_FILL,
        stock_value=pl.when(pl.col("unpriced") < pl.col("parts")).then(pl.col("stock_value").round(2)),
    )


def _value_for(curve: pl.DataFrame, fill: float | None, value: float | None) -> float | None:
    """The least that our levels held for this fill, between the two points around it."""
    points = curve.drop_nulls("stock_value").filter(pl.col("fill") == pl.col("fill").cum_max())
    fills, values = float_column(points, "fill"), float_column(points, "stock_value")
    if fill is None or not len(fills) or fill > fills[-1]:
        return None
    # Below our lowest fill, its value is only an upper bound.
    return (
        None
        if fill < fills[0] and values[0] > (value or 0)
        else round(np.interp(fill, fills, values).item(), 2)
    )


def _reason() -> pl.Expr:
    return (
        pl.when(pl.col("lines") == 0)
        .then(pl.lit("No part was needed in these months, so there is no fill."))
        .when(pl.col("stock_value").is_null())
        .then(pl.lit("No part has a price. Add `unit_price`."))
        .when(pl.col("rule") == "present", pl.col("saving").is_null())
        .then(pl.lit("This fill is outside the range of the levels that we tried."))
        .when(pl.col("unpriced") > 0)
        .then(pl.format("Parts with no price ({}) are not in the value.", pl.col("unpriced").cast(pl.Int64)))
    )


def replay_findings(replay: pl.DataFrame, items: pl.DataFrame, rules: Rules) -> Iterator[Finding]:
    ours = [row for row in replay.iter_rows(named=True) if row["rule"] == "recommended"]
    supplied = set(items.drop_nulls("line_fill")["fleet"])
    for fleet in sorted(supplied - {row["fleet"] for row in ours}):
        text = "The store's levels could not be tried on its past, which takes a year of dated issues."
        yield Finding("stock_not_replayed", text, fleet)
    for row in (row for row in ours if row["lines"] >= _FEWEST_LINES):
        own, fill, settled = rules(row["fleet"]), row["fill"], row["settled_fill"]
        target = min([own.fill_target or own.protection, *own.fill_by_criticality.values()])
        if own.stock_budget is None and fill < target - _MISSED:
            text = (
                f"Levels set {row['months']:.0f} months ago for {percent(target)} would have filled "
                f"{percent(fill)} of the lines since. Tonight's allow for that miss, as far as they are "
                "free to."
            )
            yield Finding("stock_fill_missed", text, row["fleet"])
        if settled < fill - _MISSED:
            text = (
                f"Lead times are long, so the fill of {percent(fill)} owes much to starting on full shelves. "
                f"Once the rule has settled it is {percent(settled)}. To keep more, raise `fill_target`."
            )
            yield Finding("stock_fill_settles_lower", text, row["fleet"], severity="warning")
