"""The stages of a run, in order. The Prefect flow and `--direct` both run this list."""

from flows.stage import Stage
from flows.stages import (
    actions,
    budget,
    cannibalization,
    forecast,
    inputs,
    life,
    lookup,
    outputs,
    plan,
    quality,
    rates,
    reliability,
    replacement,
    spares,
    timeline,
)
from flows.stages.rates import at_measured_prices
from flows.stages.timeline.campaigns import without_campaigns

STAGES: tuple[Stage, ...] = budget.with_scenarios(
    *inputs.STAGES,
    *timeline.STAGES,
    quality.QUALITY,
    rates.ROSTER,
    without_campaigns(rates.RATES),
    *reliability.STAGES,
    at_measured_prices(without_campaigns(replacement.POLICIES)),
    lookup.STAGE,
    life.PARTS_BY_AGE,
    at_measured_prices(without_campaigns(life.LIFE)),
    at_measured_prices(without_campaigns(plan.PLAN)),
    at_measured_prices(without_campaigns(forecast.FORECAST)),
    life.OUTLOOK,  # after the forecast, so that the two agree
    at_measured_prices(without_campaigns(spares.SPARES)),
    *cannibalization.STAGES,
    actions.STAGE,
    *budget.STAGES,
    quality.RANKING,
    *outputs.STAGES,
)
