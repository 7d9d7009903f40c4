"""What the plan takes over from a fleet's study of costs."""

from dataclasses import asdict
from typing import Any

import polars as pl

from models.life import LifeEstimate
from models.life.span import near_best_lives
from transforms.life.economic import Retirement, Study
from transforms.life.fleet import Fleet
from transforms.life.useful import WornOut


def terms_row(
    fleet: Fleet, study: Study, retirement: Retirement | None, worn: WornOut | None
) -> dict[str, Any]:
    row: dict[str, Any] = {"fleet": fleet.name, "worn_age": worn.age if worn else None}
    if study.ownership:
        row |= {name: value for name, value in asdict(study.ownership).items() if name != "price"}
    if retirement and retirement.economics:
        row |= asdict(retirement.economics[0])
    return row


def factors_table(fleet: Fleet, estimate: LifeEstimate) -> pl.DataFrame:
    return fleet.units.select("fleet", "unit_id").with_columns(cost_factor=estimate.unit_factors)


def near_best(study: Study) -> dict[str, float | None]:
    estimate = study.estimate
    if not (estimate and estimate.optimum and study.ownership):
        return {}
    low, high = near_best_lives(estimate.chosen.curve, study.ownership, estimate.optimum, estimate.longest)
    return {"life_low": low, "life_high": high}
