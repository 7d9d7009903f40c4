"""What each forecast rests on, in words."""

import polars as pl

from models.units import YEAR
from transforms.findings import Finding
from transforms.forecast.index import ForecastIndex
from warehouse.tables.names import ALL

_UNPRICED_SHARE = 0.05


def obstacle() -> pl.Expr:
    """Why a series can have no forecast; NULL if it can."""
    is_empty = pl.col("in_service") == 0
    cases = [
        (
            is_empty & ~pl.col("is_rostered") & pl.col("is_dated"),
            "Every unit has been silent for `retire_after_days`, and the records cannot tell a "
            "disbanded fleet "
            "from a missing export. Add its later exports, or a roster.",
        ),
        (is_empty & pl.col("is_dated"), None),
        (is_empty, "No unit is in service at the end of the records."),
        (
            ~pl.col("is_dated") & ~pl.col("has_usage"),
            "The records have ages and no dates, so a year's usage is unknown. Set `annual_usage`.",
        ),
        (
            pl.when("is_dated").then("is_unwatched").otherwise(pl.col("model").is_null()),
            "Under a month, or no usage past `burn_in`, was watched. That gives no rate: add more records.",
        ),
    ]
    return _first(cases)


def basis() -> pl.Expr:
    """How a forecast was made."""
    method = _first(
        [
            (pl.col("in_service") == 0, "Every unit is retired."),
            (
                ~pl.col("is_dated"),
                "With no dates there is no backtest, so this is the fitted process with its parameter "
                "uncertainty.",
            ),
            (
                pl.col("method") == "process",
                "There is too little history for a backtest, so this is the fitted process with its "
                "parameter "
                "uncertainty.",
            ),
            (
                ~pl.col("is_tested"),
                "There is too little history for a backtest of its own, so the weights and the range "
                "come from "
                "other fleets, or from defaults.",
            ),
            (pl.lit(True), "The weights and the range come from the backtest."),
        ]
    )
    silent = pl.when("is_silent", pl.col("in_service") > 0).then(
        pl.lit("Its records have stopped: this assumes that it is still in service, and the range reaches 0.")
    )
    ageless = pl.when(~pl.col("has_true_age")).then(
        pl.lit("True ages are unknown, so the later years are rough.")
    )
    return pl.concat_str(method, silent, ageless, separator=" ", ignore_nulls=True)


def forecast_findings(index: ForecastIndex, rows: pl.DataFrame, costs: pl.DataFrame) -> list[Finding]:
    """`rows` are the failure forecast's series, and `costs` the monthly costs."""
    fleets = rows.filter(pl.col("component") == ALL, pl.col("in_service") > 0).with_columns(
        why_not=obstacle()
    )
    findings = []
    for fleet in fleets.iter_rows(named=True):
        name = fleet["fleet"]
        if fleet["why_not"]:
            findings.append(Finding("no_forecast", f"There is no forecast by year. {fleet['why_not']}", name))
            continue
        if not fleet["is_tested"]:
            message = (
                "The forecast is not backtested, so its range may be too narrow. That takes two years of "
            )
            findings.append(Finding("forecast_untested", message + "records with a `date`.", name))
        if fleet["horizon"] > 1 and index.plans(name).turnover is None:
            findings.append(Finding("forecast_turnover", _turnover(fleet["turnover"]), name))
    return findings + _unpriced(index, costs)


def _turnover(share: float) -> str:
    course = (
        f"replaces {share:.1%} of the units a year, oldest first, as lately"
        if share
        else "lets every unit age on"
    )
    return f"The forecast of failures {course}. Set `turnover` to change that."


def _unpriced(index: ForecastIndex, costs: pl.DataFrame) -> list[Finding]:
    recent = (pl.col("month") >= index.calendar.months - 2 * YEAR) | pl.col("fleet").is_in(
        index.fleets.filter(~pl.col("is_dated"))["fleet"].to_list()
    )
    lines = (
        costs.filter(pl.col("component") == ALL, pl.col("lines").sum().over("fleet") > 0, recent)
        .group_by("fleet")
        .agg(share=pl.col("unpriced").sum() / (pl.col("lines") + pl.col("unpriced")).sum())
    )
    return [
        Finding(
            "forecast_unpriced_work",
            f"{share:.0%} of the recent order lines have no cost. The cost forecast counts them as "
            "free, so it "
            "is too low unless their cost is on other lines. Add `total_cost`.",
            fleet,
            severity="warning",
        )
        for fleet, share in lines.filter(pl.col("share") > _UNPRICED_SHARE).sort("fleet").iter_rows()
    ]


def _first(cases: list[tuple[pl.Expr, str | None]]) -> pl.Expr:
    """The text of the first condition that holds."""
    text = pl.lit(None, pl.String)
    for condition, words in reversed(cases):
        text = pl.when(condition).then(pl.lit(words, pl.String)).otherwise(text)
    return text
