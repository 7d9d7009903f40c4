"""The stages of a run, in order. The Prefect flow and `--direct` both run this list."""

from flows.stage import Stage
from flows.stages import (
    actions,
    backtest,
    budget,
    cannibalization,
    decisions,
    fleet_size,
    forecast,
    inputs,
    life,
    lookup,
    memory,
    outputs,
    plan,
    quality,
    rates,
    reliability,
    replacement,
    spares,
    timeline,
)
from flows.stages.cannibalization.waiting import WAITING
from flows.stages.timeline.campaigns import without_campaigns

STAGES: tuple[Stage, ...] = budget.with_scenarios(
    *inputs.STAGES,
    *timeline.STAGES,
    quality.QUALITY,
    decisions.RESOLVE,
    memory.RECALL,
    rates.ROSTER,
    without_campaigns(rates.RATES),
    backtest.STAGE,
    *reliability.STAGES,
    without_campaigns(replacement.POLICIES),
    lookup.STAGE,
    life.PARTS_BY_AGE,
    without_campaigns(life.LIFE),
    without_campaigns(plan.PLAN),
    forecast.FORECAST,
    life.OUTLOOK,  # after the forecast, so that the two agree
    fleet_size.STAGE,
    WAITING,
    without_campaigns(spares.SPARES),
    *cannibalization.STAGES,
    actions.STAGE,
    decisions.PUBLISH,
    *budget.STAGES,
    quality.RANKING,
    *outputs.STAGES,
)
