"""The tables of trend tests, fitted processes, each series' verdict, and its units."""

import numpy as np
import polars as pl

from models.distributions import Floats
from models.reliability import trend, wording
from models.reliability.diagnostics import Description, false_discovery_rates
from models.reliability.estimates import SIGNIFICANCE, columns
from models.reliability.gaps import SAMPLE
from models.reliability.mann import mann
from models.reliability.segments import is_blank, runs, total
from models.reliability.selection import RENEWAL, Selection
from transforms.reliability.series import Batch, numbers, run_starts

_MATERIAL = 1.25  # a unit is listed only if it fails at least this many times as often as expected
_SAMPLED = f"Fitted to evenly spaced units, as the series has more than {SAMPLE:,} failures."


def trend_test_table(batch: Batch, selection: Selection) -> pl.DataFrame:
    tests = {
        "laplace": trend.laplace(batch.tested),
        "lewis_robinson": trend.lewis_robinson(batch.tested),
        "likelihood_ratio": selection.likelihood_ratio,
        "mann": mann(batch.tested),
        "mil_hdbk_189": trend.mil_hdbk_189(batch.tested),
    }
    return pl.concat(batch.table(test=name, **columns(test)) for name, test in tests.items())


def process_table(batch: Batch, selection: Selection, description: Description) -> pl.DataFrame:
    records, frames = batch.tested, []
    why = [wording.why_selected(records, selection, description, at) for at in range(records.size)]
    for model, fit in enumerate(description.fits):
        is_selected = selection.chosen == model
        is_sampled = selection.is_sampled & (model >= RENEWAL) & is_blank(fit.reason)
        reason = np.where(
            is_selected, np.array(why, dtype=object), np.where(is_sampled, _SAMPLED, fit.reason)
        )
        counts = {"failures": records.failures, "exposure": records.exposure, "is_selected": is_selected}
        frames.append(batch.table(model=fit.model, **columns(fit) | counts | {"reason": reason}))
    return pl.concat(frames, how="diagonal")


def trend_table(batch: Batch, selection: Selection, description: Description, early: Floats) -> pl.DataFrame:
    records, is_true = batch.tested, batch.keys["has_true_age"].to_numpy()
    ages = np.where(is_true, "age", "time in the records").tolist()
    summaries = [wording.summary(selection, description, at, age) for at, age in enumerate(ages)]
    replaced = total(records.series, batch.failures["is_replacement"].to_numpy(), records.size)
    for at in (replaced > records.failures / 2).nonzero()[0].tolist():
        summaries[at] += " It is usually replaced, so see results.lifetime_fits for how it wears."
    table = batch.table(
        units=records.units,
        failures=records.failures,
        model=np.array([fit.model for fit in description.fits] + [None])[selection.chosen],
        direction=wording.directions(selection),
        p_value=selection.p_value,
        rate_ratio=description.rate_ratio,
        summary=np.array(summaries, dtype=object),
        frailty_p_value=selection.frailty_p_value,
        dispersion=selection.spacing.ratio,
        fit=description.fit,
        fit_p_value=description.fit_p_value,
        fit_reason=np.array(
            [wording.why_fit(selection, description, at) for at in range(records.size)], object
        ),
        proposed_burn_in=np.where(is_true, early, np.nan),
    )
    return table.with_columns(units_differ=pl.col("frailty_p_value").fill_nan(None) < SIGNIFICANCE)


def unit_table(batch: Batch, description: Description) -> pl.DataFrame:
    table = batch.table(batch.tested.unit_series, **columns(description.units))
    return table.with_columns(batch.unit_ids)


def with_outliers(units: pl.DataFrame, fleets: pl.DataFrame) -> pl.DataFrame:
    """False discoveries are controlled over all of a fleet's series. `units` are in order of fleet."""
    p_values, rates = numbers(units["p_value"]), np.full(units.height, np.nan)
    for part in runs(np.append(np.flatnonzero(run_starts(units, ["fleet"])), units.height)):
        tested = np.isfinite(p_values[part])
        rates[part][tested] = false_discovery_rates(p_values[part][tested])
    level = pl.col("fleet").replace_strict(fleets["fleet"], fleets["false_discovery_rate"])
    is_outlier = (pl.col("q_value") <= level) & (pl.col("failures") >= _MATERIAL * pl.col("expected"))
    is_outlier &= pl.col("failures") >= 2
    return units.with_columns(q_value=pl.Series(rates)).with_columns(is_outlier=is_outlier.fill_null(False))
