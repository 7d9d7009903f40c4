"""The stages of a run, in order. The Prefect flow and `--direct` both run this list."""

from flows.stage import Stage, Step
from flows.stages import (
    budget,
    cannibalization,
    forecast,
    life,
    loading,
    outlook,
    quality,
    reliability,
    replacement,
    spares,
    timeline,
)
from warehouse.build import audit

STAGES: tuple[Stage, ...] = (
    *loading.STAGES,
    *timeline.STAGES,
    *quality.STAGES,
    *reliability.STAGES,
    *replacement.STAGES,
    *life.STAGES,
    *forecast.STAGES,
    *outlook.STAGES,
    *spares.STAGES,
    *cannibalization.STAGES,
    *budget.STAGES,
    Step("audit", reads=(), writes=(), run=lambda store, job: audit(store)),
)
