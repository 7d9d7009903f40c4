"""Each series' direction as the effect of age alone, and as a doubt where the evidence is split."""

from typing import Any

import polars as pl

from models.reliability.estimates import SIGNIFICANCE
from models.reliability.wording import trend_with_age, with_frailty
from warehouse.tables.names import ALL, SERIES

_NEARLY = 0.1  # a p-value above which a test gives a trend no support
_VERDICT = ("direction", "p_value", "rate_ratio", "summary")


def with_age_effects(trends: pl.DataFrame, tests: pl.DataFrame, effects: pl.DataFrame) -> pl.DataFrame:
    """The fleet's model decides wherever it found more than age.

    Elsewhere the tests stand, unless it doubts them.
    """
    others = tests.filter(pl.col("test") != "likelihood_ratio", pl.col("p_value") < SIGNIFICANCE)
    dissent = others.group_by(*SERIES, leaning="direction").len().filter(pl.col("len") >= 2).drop("len")
    whole = effects.filter(component=ALL).select("fleet", fleet_apart_from="apart_from")
    rows = (
        trends.with_row_index("row")
        .join(dissent.sort("leaning").unique(SERIES, keep="first"), on=SERIES, how="left")
        .join(effects, on=SERIES, how="left", suffix="_of_age")
        .join(whole, on="fleet", how="left")
        .filter(pl.any_horizontal(pl.col("leaning", "rises", "fleet_apart_from").is_not_null()))
    )
    changed = [
        {"row": row["row"]} | verdict for row in rows.iter_rows(named=True) if (verdict := _verdict(row))
    ]
    schema = {"row": pl.UInt32} | {name: trends.schema[name] for name in _VERDICT}
    return trends.with_row_index("row").update(pl.DataFrame(changed, schema), on="row").drop("row")


def _verdict(row: dict[str, Any]) -> dict[str, Any] | None:
    if row["model"] == "renewal" and row["direction"] == "steady":
        return None
    if row["apart_from"]:
        return _of_age(row)
    is_trend = row["direction"] in ("worsening", "improving")
    if is_trend and row["fleet_apart_from"] and row["rises"] is None:
        why = f"it has too few failures to tell that from {row['fleet_apart_from']}"
        return _possible(row, row["direction"] == "worsening", why)
    if is_trend and row["rises"] is not None and row["p_value_of_age"] > _NEARLY:
        why = "the fleet's model cannot tell it from the calendar or from differences between units"
        return _possible(row, row["direction"] == "worsening", why)
    if row["direction"] == "steady" and row["leaning"] and row["p_value"] < _NEARLY:
        return _possible(row, row["leaning"] == "worsening", "the tests disagree (see results.trend_tests)")
    return None


def _of_age(row: dict[str, Any]) -> dict[str, Any]:
    figures = {"p_value": row["p_value_of_age"], "rate_ratio": row["rate_ratio_of_age"]}
    if figures["p_value"] < SIGNIFICANCE:
        direction = "worsening" if row["rises"] else "improving"
        words = trend_with_age(figures["rate_ratio"], rises=row["rises"])
    elif row["is_confounded"]:
        return figures | _possible(
            row, row["rises"], "the records cannot tell it from a drift over the years"
        )
    else:
        direction, words = "steady", "No clear trend with age."
    words += f" That allows for {row['apart_from']}."
    return figures | {"direction": direction, "summary": with_frailty(words, row["frailty_p_value"])}


def _possible(row: dict[str, Any], rises: bool, why: str) -> dict[str, Any]:
    words = f"A {'rise' if rises else 'fall'} with age is possible, but {why}."
    return {"direction": "unknown", "summary": with_frailty(words, row["frailty_p_value"])}
