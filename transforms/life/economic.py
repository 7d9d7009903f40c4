"""One fleet's economic and useful life, with the reasons and assumptions in words."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from models.life import LifeEstimate, Ownership, TooFewCosts, economic_life
from models.life.estimate import FEWEST_UNITS, life_of
from models.life.span import near_best_lives
from models.life.survivors import survivors_cost
from models.rates.terms import LONGEST
from models.units import DAYS_PER_YEAR
from transforms.findings import Finding
from transforms.life.curves import early_cost
from transforms.life.fleet import Fleet, figure
from transforms.life.ownership import Resale, ownership_of, resale_of
from transforms.life.useful import WornOut
from transforms.prices import is_inflation_set

NO_COSTS = "The records have no costs. Give `total_cost`, or `parts_cost` and `labor_cost`."
NO_TRUE_AGE = (
    "The units' true ages are unknown: they count only from each unit's first record. "
    "Give a roster with `in_service_date`, or meter readings."
)
_USUAL_INFLATION = 0.03  # only to size what is at stake
_YEARS_FOR_INFLATION = 3


@dataclass(frozen=True, slots=True)
class Retirement:
    """The age at which to retire a unit, and what decides it."""

    age: float
    limited_by: str


@dataclass(frozen=True, slots=True)
class Study:
    """All that was learnt of one fleet's costs. `missing` says why there is no estimate or no ownership.

    `survivors` is what the units that reach the life cost, as a share of all.
    """

    price: float | None
    resale: Resale
    ownership: Ownership | None = None
    estimate: LifeEstimate | None = None
    missing: tuple[str, ...] = ()
    survivors: float = 1.0

    def retirement(self, worn: WornOut | None) -> Retirement | None:
        best = self.estimate.optimum if self.estimate else None
        if worn and (not best or worn.age < best.life):
            return Retirement(worn.age, worn.measure)
        return Retirement(best.life, "cost") if best else None


def study_costs(fleet: Fleet, random: np.random.Generator) -> Study:
    rules, price = fleet.rules, fleet.rules.replacement_cost or fleet.history.price
    terms = ownership_of(fleet, price, resale := resale_of(fleet))
    study = Study(price, resale, missing=(terms,)) if isinstance(terms, str) else Study(price, resale, terms)
    if not fleet.history.mix.priced.any():
        return replace(study, missing=(NO_COSTS, *study.missing))
    try:
        estimate = life_of(
            fleet.model,
            study.ownership,
            random,
            downtime_cost=rules.downtime_cost,
            bin_width=rules.bin_width,
            form=rules.cost_curve,
        )
    except TooFewCosts as why:
        return replace(study, missing=(f"No curve can be fitted: {why}.", *study.missing))
    survivors = _survivors(fleet, estimate)
    # Those that left before the records began are unseen. On a line, the life goes by the root of the slope.
    estimate = replace(estimate, lower=estimate.lower and estimate.lower * survivors**0.5)
    return replace(study, estimate=estimate, survivors=survivors)


def _survivors(fleet: Fleet, estimate: LifeEstimate) -> float:
    model = fleet.model
    if not (estimate.optimum and fleet.is_dated and model.series):
        return 1.0
    weights = [model.components.failures[each.components].sum() for each in model.series]
    frailty = np.average([each.frailty for each in model.series], axis=0, weights=weights)
    is_aged = fleet.history.units.has_true_age
    units = fleet.history.units.where(is_aged)
    return survivors_cost(units.start, units.end, ~units.is_active, frailty[is_aged], estimate.optimum.life)


def life_row(fleet: Fleet, study: Study, retirement: Retirement | None) -> dict[str, Any]:
    """The fleet's row of `results.economic_life`."""
    row: dict[str, Any] = {"fleet": fleet.name, "price": study.price, "annual_usage": fleet.usage}
    row["reason"] = " ".join(_reasons(fleet, study, retirement))
    if retirement:
        years = retirement.age / fleet.usage if fleet.usage else None
        row |= {
            "useful_life": retirement.age,
            "useful_life_years": years,
            "limited_by": retirement.limited_by,
        }
    if estimate := study.estimate:
        row |= {
            "curve": estimate.chosen.form,
            "units": estimate.units,
            "fitted_from": estimate.fitted_from,
            "fitted_until": estimate.fitted_until,
            "early_cost": early_cost(estimate),
        }
    if estimate and study.ownership and (best := estimate.optimum):
        row |= {"life": best.life, "lower": estimate.lower, "upper": estimate.upper}
        row |= {
            "min_cost_rate": best.cost_rate,
            "life_years": best.life / fleet.usage if fleet.usage else None,
        }
        row["is_extrapolated"] = best.life > estimate.fitted_until
        row["life_low"], row["life_high"] = near_best_lives(
            estimate.curve, study.ownership, best, estimate.longest
        )
        for level, usage in zip(("low", "high"), _usages(fleet), strict=True):
            pace = usage / fleet.usage if usage and fleet.usage else 1.0
            terms = replace(study.ownership, discount=study.ownership.discount / pace)
            there = economic_life(estimate.curve.at_pace(pace, estimate.pace_power), terms, estimate.longest)
            row[f"{level}_usage"] = usage
            row[f"life_years_{level}_usage"] = there.life / usage if there and usage else None
    return row


def life_findings(fleet: Fleet, study: Study) -> list[Finding]:
    if not (study.estimate and study.estimate.optimum):
        return []
    rules, history, life, findings = fleet.rules, fleet.history, study.estimate.optimum.life, []
    if life > study.estimate.fitted_until:
        message = (
            f"The economic life of {fleet.age(life)} lies beyond the "
            f"{fleet.age(study.estimate.fitted_until)} that enough units have reached. It, the repair limits "
            "and the plan assume that the curve goes on."
        )
        findings.append(fleet.warning("life_extrapolated", message))
    if study.survivors < 1:
        message = (
            f"The dearest units are retired first, so those that reach {fleet.age(life)} cost about "
            f"{1 - study.survivors:.0%} less than all would. The economic life may be too long, and its "
            "interval is widened for that. Export the records of the retired units from further back."
        )
        findings.append(fleet.note("survivors_flatter", message, share=1 - study.survivors**0.5))
    years = float(history.cells.lengths.sum())
    if years > _YEARS_FOR_INFLATION and not (is_inflation_set(rules) or history.inflation):
        edges, repairs = history.cells.edges, history.repairs
        rises = (1 + _USUAL_INFLATION) ** ((edges[-1] - (edges[1:] + edges[:-1]) / 2) / DAYS_PER_YEAR) - 1
        hidden = abs(
            float(
                repairs.cost @ rises[history.cells.period[repairs.cell]] + history.preventive.totals @ rises
            )
        )
        message = (
            f"The costs span {years:.0f} years and are taken at face value, as no part, job or "
            "purchase shows how prices moved. If they rose, that looks like wear. "
            f"At {_USUAL_INFLATION:.0%} a year they would be {figure(hidden)} more. Set `inflation` or "
            "`price_index`."
        )
        findings.append(fleet.note("prices_not_restated", message, hidden))
    findings += _resale_findings(fleet, study.ownership, study.resale)
    if rules.downtime_cost and not history.downtime.totals.any():
        message = "`downtime_cost` has no effect, as no order has `closed_date` or `downtime_hours`."
        findings.append(fleet.warning("downtime_unknown", message))
    return findings


def _resale_findings(fleet: Fleet, terms: Ownership | None, resale: Resale) -> list[Finding]:
    rules = fleet.rules
    if not terms or isinstance(rules.depreciation_rate, float) or not fleet.units["resale_value"].count():
        return []
    if not terms.resale:
        message = (
            "The economic life ignores the roster's resale values, as they show no fall with age. To count "
            "resale, set `depreciation_rate` and `discount_rate`."
        )
        return [fleet.note("resale_ignored", message)]
    if "discount_rate" in rules.model_fields_set or not fleet.usage:
        return []
    lost, interest = -np.expm1(-terms.depreciation * fleet.usage), np.expm1(terms.discount * fleet.usage)
    message = (
        f"By the roster, a unit sells for {resale.share:.0%} of its price when new, and for {lost:.0%} less "
        f"each year. The economic life counts that, with a `selling_cost` of {resale.selling_cost:.0%}, and "
        f"takes money to cost {interest:.0%} a year above inflation. Set `discount_rate` to yours, or "
        "`depreciation_rate = 0` to leave resale out."
    )
    return [fleet.note("discount_assumed", message)]


def _usages(fleet: Fleet) -> tuple[float | None, float | None]:
    usage = fleet.history.units.usage
    low, high = np.quantile(usage[usage > 0], [0.1, 0.9]).tolist() if np.any(usage > 0) else (None, None)
    return fleet.rules.low_usage or low, fleet.rules.high_usage or high


def _reasons(fleet: Fleet, study: Study, retirement: Retirement | None) -> list[str]:
    reasons = _cost_reasons(fleet, study.estimate, study.ownership) if study.estimate else []
    reasons += study.missing
    if retirement and retirement.limited_by != "cost":
        reasons.append(
            f"Wear takes {retirement.limited_by} past its threshold at {fleet.age(retirement.age)}."
        )
    if retirement and not fleet.usage:
        reasons.append("Years and a plan need `annual_usage`.")
    return reasons


def _cost_reasons(fleet: Fleet, estimate: LifeEstimate, ownership: Ownership | None) -> list[str]:
    watched = f"up to {fleet.age(estimate.fitted_until)}"
    if not estimate.rises:
        return [
            f"Over the later ages watched, {watched}, cost does not rise by more than chance, so there is no "
            "economic life."
        ]
    if not ownership:
        return [f"Cost rises with age, {watched}."]
    if not estimate.optimum:
        return [
            f"Cost rises {watched}, but the average system cost has no minimum within {LONGEST:g} times that "
            "age, so there is no economic life."
        ]
    reasons = [f"Average system cost is lowest at {fleet.age(estimate.optimum.life)}."]
    if estimate.optimum.life > estimate.fitted_until:
        reasons.append(f"That is extrapolated from ages {watched}.")
    if estimate.lower is None:
        reasons.append(f"An interval takes {FEWEST_UNITS} units.")
    elif estimate.upper is None:
        reasons.append("The records set no upper bound on it.")
    return reasons
