"""The tables of the mean cumulative function, and of the lines fitted through it."""

import numpy as np
import polars as pl

from models.distributions import Floats
from models.reliability.estimates import columns
from models.reliability.mcf import RiskSets, accumulate, repair_rate
from models.reliability.regression import regressions
from models.reliability.segments import greatest, spread_out, total
from transforms.reliability.series import Batch

_MOST_AGES = 5000
_FEW_UNITS = 5


def mcf_table(batch: Batch, sets: RiskSets) -> pl.DataFrame:
    records = batch.seen
    kept = spread_out(sets.series, records.size, _MOST_AGES)
    values = columns(accumulate(records, sets)) | _cost_columns(batch, sets)
    values = {name: column[kept] for name, column in values.items()}
    series, at_risk = sets.series[kept], sets.at_risk[kept]
    most = greatest(sets.series, sets.at_risk.astype(float), records.size, 0.0)[series]
    values["arr"] = repair_rate(series, values["age"], values["mcf"], records)
    return batch.table(
        series,
        **values,
        failures=np.diff(np.bincount(sets.point, minlength=len(kept)).cumsum()[kept], prepend=0),
        counts_from=records.youngest[series],
        is_thin=(at_risk < _FEW_UNITS) | (at_risk < most / 10),
    )


def regression_table(batch: Batch, sets: RiskSets) -> pl.DataFrame:
    power, exponential = regressions(batch.tested, sets)
    better = power.r_squared >= exponential.r_squared, exponential.r_squared > power.r_squared
    lines = zip((power, exponential), better, strict=True)
    return pl.concat(batch.table(model=line.model, **columns(line), is_better=wins) for line, wins in lines)


def _cost_columns(batch: Batch, sets: RiskSets) -> dict[str, Floats]:
    records = batch.seen
    if records.cost is None or np.isnan(records.cost).all():
        return {}
    has_costs = total(records.series, np.isfinite(records.cost), records.size) > 0
    cost = accumulate(records, sets, np.nan_to_num(records.cost))
    named = {
        "cost_mcf": cost.mcf,
        "cost_mcf_lower": cost.lower,
        "cost_mcf_upper": cost.upper,
        "cost_se": cost.se,
    }
    return {name: np.where(has_costs[sets.series], values, np.nan) for name, values in named.items()}
