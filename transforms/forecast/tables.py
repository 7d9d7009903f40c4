"""The forecasts and their backtests as rows."""

from collections.abc import Callable

import numpy as np
import polars as pl

from models.arrays import Flags, Floats, ratio, sums
from models.forecast.backtest import CANDIDATES, origins_of
from models.forecast.smoothing import Months, seasons
from models.forecast.totals import amount_range, count_range
from models.forecast.years import Paths
from models.units import YEAR
from transforms.forecast.calendar import years_ahead
from transforms.forecast.failures import Forecast
from transforms.forecast.findings import basis, obstacle
from transforms.forecast.index import ForecastIndex, ints, numbered
from transforms.forecast.projection import Outlook
from transforms.frames import float_column
from warehouse.tables.names import ALL, SERIES

_Bounds = Callable[[Floats, Floats], tuple[Floats, Floats]]


def failure_rows(index: ForecastIndex, ahead: Outlook, made: Forecast) -> pl.DataFrame:
    extras = {"expected_with_plan": made.other, "units": ahead.paths.units}
    return _by_year(index, ahead.paths, made, count_range, obstacle(), extras)


def cost_rows(index: ForecastIndex, ahead: Outlook, made: Forecast) -> pl.DataFrame:
    unpriced = pl.when(~pl.col("is_priced")).then(
        pl.lit("No order of this kind has a cost. Add `total_cost`.")
    )
    extras = {
        "expected_without_plan": made.other,
        "own_sd": made.years.own_sd,
        "shared_sd": made.years.shared_sd,
    }
    return _by_year(index, ahead.planned, made, amount_range, pl.coalesce(unpriced, obstacle()), extras)


def failure_backtest(index: ForecastIndex, made: Forecast) -> pl.DataFrame:
    return _backtest(index, made, np.ones(made.rows.height, dtype=bool), count_range)


def cost_backtest(index: ForecastIndex, made: Forecast) -> pl.DataFrame:
    is_shown = ((made.rows["component"] == ALL) & made.rows["is_priced"]).to_numpy()
    return _backtest(index, made, is_shown, amount_range).drop("component")


def season_rows(made: Forecast) -> pl.DataFrame:
    rows = np.flatnonzero(made.rows["component"] == ALL)
    known = made.months.before(made.months.amounts.shape[1])
    factors = seasons(Months(known.amounts[rows], known.squares[rows], known.watched[rows]))
    row, month = np.nonzero(np.tile(np.ptp(factors, axis=1, keepdims=True) > 0, YEAR))
    named = made.rows.select("fleet", "kind")[rows[row]]
    return named.with_columns(month=pl.Series(month + 1), factor=pl.Series(factors[row, month]))


def basis_rows(ahead: Outlook, made: Forecast) -> pl.DataFrame:
    centre = made.years.centre[:, 0]
    return made.rows.select(
        *SERIES,
        "exposure",
        failures=pl.col("failures").fill_null(0),
        present_rate=pl.Series(ahead.present_rate),
        activity=pl.when(obstacle().is_null()).then(pl.Series(ahead.paths.activity()[:, 0])),
        centre=pl.Series(centre),
        noise=pl.Series(ratio(made.years.chance[:, 0], centre, 1)).clip(1),
        doubt=pl.Series(ratio(made.years.doubt[:, 0], centre**2)),
    )


def scorecard(index: ForecastIndex, failures: pl.DataFrame, costs: pl.DataFrame | None) -> pl.DataFrame:
    """From the two backtests. Every fleet has a row for its failures, if only to say why it is empty."""
    measure = pl.when(component=ALL).then(pl.lit("failures")).otherwise(pl.lit("component_failures"))
    past = [failures.with_columns(measure=measure)]
    if costs is not None:
        past.append(costs.with_columns(measure=pl.col("kind") + "_cost"))
    rows = pl.concat(past, how="diagonal").with_columns(miss=pl.col("expected") - pl.col("actual"))
    always = index.fleets.select("fleet", measure=pl.lit("failures"))
    cards = numbered(pl.concat([always, rows.select(always.columns)]).unique(), "card", *always.columns)
    rows = rows.join(cards, on=always.columns, maintain_order="left")
    ours, naive = rows.filter(method="combined"), rows.filter(method="last_year")

    def total(frame: pl.DataFrame, values: pl.Expr) -> Floats:
        return sums(
            ints(frame, "card"), float_column(frame.with_columns(value=values), "value"), cards.height
        )

    forecasts, actual = total(ours, pl.lit(1)), total(ours, pl.col("actual"))
    return cards.drop("card").with_columns(
        forecasts=pl.Series(forecasts),
        error=pl.Series(ratio(total(ours, pl.col("miss").abs()), actual, np.nan)),
        last_year_error=pl.Series(ratio(total(naive, pl.col("miss").abs()), actual, np.nan)),
        bias=pl.Series(ratio(total(ours, pl.col("miss")), actual, np.nan)),
        range_held=pl.Series(
            ratio(total(ours, pl.col("actual").is_between("lower", "upper")), forecasts, np.nan)
        ),
        reason=pl.when(pl.Series(forecasts == 0))
        .then(pl.lit("A backtest takes two years of dated records: one to learn from and one to check."))
        .when(pl.Series(actual <= 0))
        .then(pl.lit("Nothing happened in the years checked, so an error has no scale.")),
    )


def _by_year(
    index: ForecastIndex,
    paths: Paths,
    made: Forecast,
    bounds: _Bounds,
    why_not: pl.Expr,
    extras: dict[str, Floats],
) -> pl.DataFrame:
    rows, years = made.rows.with_columns(why_not=why_not, reason=basis()), made.years
    row, year = np.nonzero(np.arange(index.horizon) < ints(rows, "horizon")[:, None])
    lower, upper = bounds(years.centre[row, year], years.variance[row, year])
    expected, series = years.expected[row, year], ints(rows, "s")[row]
    figures = {
        "expected": expected,
        "lower": np.minimum(lower, expected) * ~rows["is_silent"].to_numpy()[row],
        "upper": np.maximum(upper, expected),
        "is_extrapolated": (paths.unit_age[series, year] > float_column(rows, "oldest")[row])
        & rows["has_usage"].to_numpy()[row],
    } | {name: values[row, year] for name, values in extras.items()}
    named = rows.select(*SERIES, pl.col("^kind$"), "method", "reason", "why_not")[row]
    table = pl.concat(
        [named, years_ahead(index.as_of, index.horizon)[year], pl.DataFrame(figures)], how="horizontal"
    )
    blanked = pl.when(pl.col("why_not").is_null()).then(pl.col("method", *figures)).name.keep()
    return table.with_columns(blanked, reason=pl.coalesce("why_not", "reason")).drop("why_not")


def _backtest(index: ForecastIndex, made: Forecast, is_shown: Flags, bounds: _Bounds) -> pl.DataFrame:
    """Yearly origins only, so that the years checked do not overlap, and only series known by then."""
    past, origins = made.backtest, origins_of(index.calendar.months)
    is_known = np.cumsum(made.months.squares, axis=1)[:, origins - 1] > 0
    if "kind" not in made.rows.columns:
        is_known |= (made.rows["component"] == ALL).to_numpy()[:, None]
    row, origin = np.nonzero(~np.isnan(past.actual) & (origins % YEAR == 0) & is_known & is_shown[:, None])
    expected = np.column_stack(
        [past.expected[row, origin], past.last_year[row, origin], past.candidates[row, origin]]
    )
    lower, upper = bounds(
        expected, past.noise[row, origin, None] * expected + past.drift[row, origin, None] * expected**2
    )
    width = 2 + len(CANDIDATES)
    names = [name for name in (*SERIES, "kind") if name in made.rows.columns]
    return made.rows.select(names)[np.repeat(row, width)].with_columns(
        origin=index.calendar.dates(np.repeat(origins[origin], width)),
        method=pl.Series(["combined", "last_year", *CANDIDATES] * len(row), dtype=pl.String),
        expected=pl.Series(expected.ravel()),
        lower=pl.Series(lower.ravel()),
        upper=pl.Series(upper.ravel()),
        actual=pl.Series(np.repeat(past.actual[row, origin], width)),
        weight=pl.Series(
            np.column_stack([np.tile([np.nan, 0], (len(row), 1)), past.weights[row, origin]]).ravel()
        ),
    )
