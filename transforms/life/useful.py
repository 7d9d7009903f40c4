"""Where wear takes reliability, availability, readiness or labour past its threshold."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from models.arrays import Floats, floats
from models.life.ram import wear_out_age
from transforms.findings import Finding
from transforms.frames import float_column
from transforms.life.rules import CLOCKS, LifeRules

_THIN = 0.1  # of the best-watched bin's exposure


@dataclass(frozen=True, slots=True)
class WornOut:
    age: float
    measure: str


def thresholds(rules: LifeRules) -> dict[str, float]:
    """The thresholds that are set, by the column of `results.ram` that each applies to."""
    given = {
        "mission_reliability": rules.min_mission_reliability,
        "availability": rules.min_availability,
        "readiness": rules.min_readiness,
        "labor_hours_rate": rules.max_labor_hours_rate,
    }
    return {measure: level for measure, level in given.items() if level is not None}


def worn_out(
    fleet: str, clock: str, ram: pl.DataFrame, rules: LifeRules
) -> tuple[WornOut | None, list[Finding]]:
    """The first threshold to be passed, after the early failures and among the well-watched bins."""
    start, end, exposure = (float_column(ram, name) for name in ("bin_start", "bin_end", "exposure"))
    early = max(rules.burn_in, CLOCKS[clock].early) * (1 - 1e-9)
    usable = (start >= early) & (exposure >= _THIN * exposure.max(initial=0))
    ends, findings = [], []
    for measure, level in thresholds(rules).items():
        burden, limit = _burden(measure, float_column(ram, measure)), float(_burden(measure, floats(level)))
        known = usable & ~np.isnan(burden)
        if not known.any():
            message = f"The threshold on {measure} cannot be checked; the `reason` of results.ram says why."
            findings.append(Finding("threshold_unchecked", message, fleet, severity="warning"))
        elif (
            age := wear_out_age((start + end)[known] / 2, burden[known], exposure[known], limit)
        ) is not None:
            ends.append(WornOut(age, measure))
        elif np.average(burden[known], weights=exposure[known]) > limit:
            message = (
                f"The fleet misses its threshold of {level:g} on {measure}, but not through wear: new units "
                "would miss it too, so it does not shorten the useful life."
            )
            findings.append(Finding("threshold_never_met", message, fleet, severity="warning"))
    return min(ends, key=lambda worn: worn.age, default=None), findings


def _burden(measure: str, values: Floats) -> Floats:
    """The measure on a scale that grows with wear, and on which bins average by their exposure."""
    if measure == "labor_hours_rate":
        return values
    if measure == "availability":
        return 1 - values
    share = values.clip(min=1e-300)
    return floats(-np.log(share) if measure == "mission_reliability" else 1 / share.clip(min=1e-12) - 1)
