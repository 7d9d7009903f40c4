"""The replacement plan by year, and each active unit's limits and cost of keeping."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from models.life.arrays import Floats, Ints
from models.life.plan import Plan, keep_cost, plan_replacements
from models.wording import counted
from transforms.findings import Finding
from transforms.frames import float_column
from transforms.life.economic import Retirement, Study
from transforms.life.fleet import Fleet
from transforms.life.limits import Limits, purchases_allowed

_IDLE = 1e-9  # of a life a year: an unused unit is due only if it is already past its life
_FURTHEST_YEARS = 200


@dataclass(frozen=True, slots=True)
class InService:
    """The active units of known age. `factor` is each one's cost as a multiple of the curve."""

    units: pl.DataFrame
    age: Floats
    usage: Floats
    factor: Floats
    retirement: Retirement
    oldest: float

    def keep_cost(self, unit: Ints, age: Floats, generation: Ints) -> Floats:
        """Without a cost curve it is the age, which ranks the oldest first."""
        if not self.retirement.economics:
            return age
        factor = np.where(generation == 1, self.factor[unit], 1.0)
        curve, ownership = self.retirement.economics
        return keep_cost(
            curve, ownership, self.retirement.cost_rate, age.clip(max=self.oldest), self.usage[unit], factor
        )


def in_service(fleet: Fleet, study: Study, retirement: Retirement) -> InService:
    chosen = (fleet.units["is_active"] & fleet.units["has_true_age"]).to_numpy()
    factor, oldest = np.ones(chosen.size), retirement.age
    if study.estimate:
        factor[: study.estimate.unit_factors.size] = study.estimate.unit_factors
        oldest = max(oldest, study.estimate.fitted_until)
    units, usage = fleet.units.filter(chosen), fleet.unit_usage()[chosen].clip(min=_IDLE * retirement.age)
    return InService(units, float_column(units, "end_age"), usage, factor[chosen], retirement, 2 * oldest)


def unit_limits(serving: InService, limits: Limits) -> pl.DataFrame:
    everyone, primary = np.arange(serving.age.size), limits.primary(serving.age)
    return serving.units.select("fleet", "unit_id").with_columns(
        primary_limit=primary,
        repair_limit=primary + limits.raised_by,
        keep_cost=serving.keep_cost(everyone, serving.age, np.ones_like(everyone)),
        cost_factor=serving.factor,
    )


def plan_table(fleet: Fleet, study: Study, serving: InService) -> pl.DataFrame:
    """This fleet's rows of `results.replacement_plan`."""
    life, most = serving.retirement.age, purchases_allowed(fleet, study.price)
    plan = plan_replacements(
        serving.age, serving.usage, life, fleet.rules.horizon_years, serving.keep_cost, most
    )
    frame = serving.units.select("fleet", "unit_id")[plan.unit].with_columns(
        year=plan.year,
        rank=plan.rank,
        generation=plan.generation,
        years_ahead=plan.time,
        age=plan.age,
        keep_cost=plan.keep_cost if serving.retirement.economics else None,
        price=pl.lit(study.price, pl.Float64),
        resale=_resale(fleet, study, serving, plan),
        years_deferred=plan.years_deferred,
    )
    if fleet.as_of is None:
        return frame
    frame = frame.with_columns(date=_dates(fleet.as_of, plan.time, plan.year))
    if study.estimate and serving.retirement.limited_by == "cost":
        for name, bound in (("earliest_date", study.estimate.lower), ("latest_date", study.estimate.upper)):
            if bound is not None:
                time = plan.time + _due(serving, plan, bound) - _due(serving, plan, life)
                first_year = plan.year if bound >= life else np.ones_like(plan.year)
                frame = frame.with_columns(_dates(fleet.as_of, time, first_year).alias(name))
    return frame


def plan_findings(fleet: Fleet, study: Study, serving: InService, plan: pl.DataFrame) -> list[Finding]:
    overdue, findings = int(np.sum(serving.age >= serving.retirement.age)), []
    most = purchases_allowed(fleet, study.price)
    if most is None and overdue:
        message = (
            f"The plan replaces at once the {counted(overdue, 'unit')} already past the useful life, and the "
            "budget follows it. Set `capital_limit` or `purchase_limit` to spread that out."
        )
        findings.append(
            fleet.note(
                "units_overdue",
                message,
                overdue * study.price if study.price else None,
                overdue / len(serving.age),
            )
        )
    due = int(np.sum(serving.age + serving.usage >= serving.retirement.age))
    if most is not None and (due > most or plan["years_deferred"].sum()):
        message = (
            f"The limit of {counted(most, 'unit')} a year (`capital_limit`, `purchase_limit`) keeps "
            "units past "
            f"their useful life: {due:,} fall due within 12 months. See `years_deferred` in the plan."
        )
        findings.append(fleet.note("replacements_deferred", message))
    if fleet.rules.capital_limit is not None and study.price is None:
        message = "The plan cannot respect `capital_limit` without a price. Set `acquisition_cost`."
        findings.append(fleet.warning("capital_limit_ignored", message))
    return findings


def _due(serving: InService, plan: Plan, life: float) -> Floats:
    """When each purchase would fall with this life and no limit on purchases."""
    first = (life - serving.age[plan.unit]).clip(min=0)
    return np.asarray((first + (plan.generation - 1) * life) / serving.usage[plan.unit])


def _dates(as_of: date, time: Floats, year: Ints) -> pl.Series:
    """Days counted between the as-of date's anniversaries, none before the first day of its `year`."""
    years = np.arange(_FURTHEST_YEARS + 1)
    anniversaries = pl.select(pl.lit(as_of).dt.offset_by(pl.lit(pl.Series([f"{n}y" for n in years]))))
    days = float_column(anniversaries, anniversaries.columns[0])
    day = np.ceil(np.interp(time, years, days, right=np.nan) - 1e-6)
    return pl.Series(np.maximum(day, days[year - 1] + 1)).fill_nan(None).cast(pl.Int32).cast(pl.Date)


def _resale(fleet: Fleet, study: Study, serving: InService, plan: Plan) -> Floats:
    """The roster's value, run down to the day of sale; else the terms' value; else unknown.

    Without a `depreciation_rate`, values run down at the rate that the roster itself shows.
    """
    listed = np.where(plan.generation == 1, float_column(serving.units, "resale_value")[plan.unit], np.nan)
    terms, salvage = study.ownership, fleet.rules.salvage_value
    if terms and terms.depreciation:
        left = np.exp(-terms.depreciation * (plan.age - serving.age[plan.unit]).clip(min=0))
        return np.where(
            np.isnan(listed), terms.value(plan.age), listed - (listed - salvage).clip(min=0) * (1 - left)
        )
    return np.where((plan.year == 1) & ~np.isnan(listed), listed, salvage or np.nan)
