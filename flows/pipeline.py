"""The stages of a run, in order. The Prefect flow and `--direct` both run this list."""

from flows.stage import Stage
from flows.stages import (
    budget,
    cannibalization,
    forecast,
    inputs,
    life,
    outputs,
    quality,
    reliability,
    replacement,
    spares,
    timeline,
)

STAGES: tuple[Stage, ...] = (
    *inputs.STAGES,
    *timeline.STAGES,
    quality.QUALITY,
    *reliability.STAGES,
    replacement.POLICIES,
    life.PARTS_BY_AGE,
    life.LIFE,
    forecast.FORECAST,
    life.OUTLOOK,  # after the forecast, so that the two agree
    spares.SPARES,
    *cannibalization.STAGES,
    *budget.STAGES,
    quality.RANKING,
    *outputs.STAGES,
)
