"""Every fleet's conditions and rate models, gathered into their tables."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import polars as pl
from scipy.special import exprel

from models.arrays import Floats
from models.rates.age_curve import age_curve
from models.rates.model import RateModel
from models.reliability.estimates import SIGNIFICANCE
from models.units import DAYS_PER_YEAR
from transforms.findings import Finding, findings_frame
from transforms.frames import by_fleet, float_column
from transforms.prices import is_inflation_set, price_factors
from transforms.rates import findings as say
from transforms.rates.fitting import Models, fit_fleet
from transforms.rates.fleet import Fleet, RateRules
from transforms.rates.inflation import Inflation, measured_inflation
from transforms.rates.warranty import Warranty, covered_until, warranty_of
from transforms.timeline.ages import RECENT_DAYS
from warehouse.schema import Table
from warehouse.tables import rates
from warehouse.tables.names import ALL
from warehouse.tables.ops import FINDINGS

_ENOUGH_TRUE_AGES = 10  # or half of the units

Rows = Iterator[tuple[Table, dict[str, Any]]]


@dataclass(frozen=True, slots=True)
class RateInputs:
    fleets: pl.DataFrame
    units: pl.DataFrame
    attributes: pl.DataFrame
    paid: pl.DataFrame
    windows: pl.DataFrame
    tracks: pl.DataFrame
    failures: pl.DataFrame
    orders: pl.DataFrame


@dataclass(frozen=True, slots=True)
class _Measured:
    inflation: float
    price_index: dict[str, float]


def rate_tables(
    inputs: RateInputs, rules_of: Callable[[str], RateRules], as_of: date | None
) -> dict[Table, pl.DataFrame]:
    """Each table's columns come as arrays or single values, and become one frame at the end."""
    columns: dict[Table, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    findings: list[Finding] = []
    for fleet, purchases in _fleets(inputs, rules_of):
        for table, row in _rows(fleet, purchases, as_of, findings):
            size = max((len(each) for each in row.values() if isinstance(each, np.ndarray)), default=1)
            for name, each in (row | {"fleet": fleet.name}).items():
                columns[table][name] += each.tolist() if isinstance(each, np.ndarray) else [each] * size
    made = {
        table: pl.DataFrame(dict(own), schema={name: table.schema[name] for name in own})
        for table, own in columns.items()
    }
    return made | {FINDINGS: findings_frame(findings)}


def _fleets(inputs: RateInputs, rules_of: Callable[[str], RateRules]) -> Iterator[tuple[Fleet, pl.DataFrame]]:
    """Histories come by the thousand, and without a roster they have nothing but age."""
    is_wanted = pl.col("is_dated") | pl.col("fleet").is_in(inputs.attributes["fleet"].unique().implode())
    fleets = inputs.fleets.filter(pl.col("units") > 0, is_wanted).sort("fleet")
    names = fleets["fleet"].to_list()
    units = inputs.units.join(inputs.paid, on=["fleet", "unit_id"], how="left").sort("fleet", "unit_id")
    units_of, attributes_of, tracks_of, failures_of, orders_of = (
        by_fleet(frame, names)
        for frame in (units, inputs.attributes, inputs.tracks, inputs.failures, inputs.orders)
    )
    windows_of = by_fleet(inputs.windows, fleets.filter(~pl.col("is_dated"))["fleet"].to_list())
    for name, clock, is_dated, usage in fleets.select("fleet", "clock", "is_dated", "annual_usage").rows():
        own = units_of(name)
        aged = own.filter("has_true_age")
        has_ages = aged.height >= min(own.height / 2, _ENOUGH_TRUE_AGES)
        compared = (aged if has_ages else own).filter(pl.col("watched_from").is_not_null() | (not is_dated))
        records = (attributes_of(name), windows_of(name), tracks_of(name), failures_of(name), orders_of(name))
        fleet = Fleet(name, clock, is_dated, has_ages, usage, rules_of(name), compared, *records)
        yield fleet, own.drop_nulls(["paid", "in_service_date"])


def _rows(fleet: Fleet, purchases: pl.DataFrame, as_of: date | None, findings: list[Finding]) -> Rows:
    inflation = None
    if fleet.is_dated and as_of:
        inflation = (
            Inflation(fleet.rules.inflation, "settings")
            if is_inflation_set(fleet.rules)
            else measured_inflation(fleet.orders, purchases, fleet.attributes)
        )
        fleet = _restated(fleet, inflation, as_of, findings)
    is_aged = fleet.is_dated and fleet.has_true_age and fleet.tracks.unit.size > 0
    warranty = warranty_of(fleet) if is_aged else None
    covered, models = covered_until(fleet, warranty), Models({}, {})
    if fleet.has_true_age or fleet.attributes.height:
        models = fit_fleet(fleet, covered, is_recorded=not warranty or warranty.is_recorded)
    findings += say.rate_findings(fleet, warranty, models)
    if fleet.is_dated:
        yield rates.CONDITIONS, _conditions(inflation, warranty, models.decline)
    if fleet.has_true_age:
        yield from _unit_rows(fleet, covered, models)
    for component, model in models.failures.items():
        yield from _effect_rows(component, "failures", model)
        yield from _age_rows(fleet, component, model, warranty)
    if ALL in models.costs:
        yield from _effect_rows(ALL, "cost", models.costs[ALL])


def _restated(fleet: Fleet, inflation: Inflation | None, as_of: date, findings: list[Finding]) -> Fleet:
    if not inflation:
        return fleet
    prices = fleet.rules if inflation.source == "settings" else _Measured(inflation.rate, {})
    paid = float_column(fleet.orders, "total_cost")
    cost = paid * price_factors(float_column(fleet.orders, "date"), prices, as_of)
    findings += say.price_findings(fleet, inflation, float(np.nansum(cost - paid)))
    return replace(fleet, orders=fleet.orders.with_columns(total_cost=pl.Series(cost, nan_to_null=True)))


def _conditions(inflation: Inflation | None, warranty: Warranty | None, decline: float) -> dict[str, Any]:
    return {
        "inflation": inflation and inflation.rate,
        "price_source": inflation and inflation.source,
        "warranty_years": warranty and warranty.years,
        "warranty_usage": warranty and warranty.usage,
        "is_warranty_recorded": warranty and warranty.is_recorded,
        "usage_decline": float(-np.expm1(-decline)),
    }


def _unit_rows(fleet: Fleet, covered: Floats, models: Models) -> Rows:
    costs = models.costs
    ids, level = fleet.units["unit_id"].to_numpy(), np.ones(fleet.units.height)
    if (cost := costs.get(ALL)) and cost.terms:
        cells = cost.setting.cells
        level[cells.units] = cost.unit_levels()
        repairs, upkeep = (costs.get(kind, cost) for kind in ("corrective", "preventive"))
        levels = {
            "level": repairs.cell_levels(),
            "doubt": repairs.level_doubt(),
            "preventive_level": upkeep.cell_levels(),
        }
        yield rates.COST_LEVELS, {"unit_id": ids[cells.units][cells.unit], "age": cells.end} | levels
    years = (float_column(fleet.units, "watched_until") - fleet.bought) / DAYS_PER_YEAR
    measured = (float_column(fleet.units, "watched_until") - float_column(fleet.units, "watched_from")).clip(
        0, RECENT_DAYS
    )
    usage = float_column(fleet.units, "annual_usage") / exprel(models.decline * measured / DAYS_PER_YEAR)
    yield (
        rates.UNIT_CONDITIONS,
        {"unit_id": ids, "years": years, "usage": usage, "covered_until": covered, "cost_level": level},
    )


def _effect_rows(component: str, measure: str, model: RateModel) -> Rows:
    series = {"component": component, "measure": measure}
    for attribute, value, units, is_reference, ratio in model.groups():
        group = {"attribute": attribute, "value": value, "units": units, "is_reference": is_reference}
        yield (
            rates.GROUP_EFFECTS,
            series | group | {"ratio": ratio.value, "lower": ratio.lower, "upper": ratio.upper},
        )
    for day, ratio in model.steps():
        if not ratio.lower <= 1 <= ratio.upper:
            shift = {
                "date": say.day_after(day),
                "ratio": ratio.value,
                "lower": ratio.lower,
                "upper": ratio.upper,
            }
            yield rates.LEVEL_SHIFTS, series | shift


def _age_rows(fleet: Fleet, component: str, model: RateModel, warranty: Warranty | None) -> Rows:
    effect, cells, fit = model.age_effect(), model.setting.cells, model.fit
    yield (
        rates.AGE_EFFECTS,
        {
            "component": component,
            "rises": effect.rises,
            "p_value": effect.p_value,
            "rate_ratio": effect.ratio,
            "apart_from": say.allowed_for(model, warranty),
            "is_confounded": any(term.kind == "drift" for term in model.terms),
            "pace_power": model.coefficient("pace"),
            "usual_pace": fleet.usage,
        },
    )
    if not fleet.has_true_age:
        return
    exposure = model.series.exposure * model.cell_levels() * fit.frailty[cells.unit]
    ages, curve = age_curve(
        cells.age, exposure, fit.amounts, fit.dispersion, has_slope=effect.p_value < SIGNIFICANCE
    )
    yield rates.RATE_CURVES, {"component": component, "age": ages, "rate": curve}
    is_active = fleet.units["is_active"].to_numpy()[cells.units]
    if is_active.any():
        ids, factor = fleet.units["unit_id"].to_numpy()[cells.units], model.unit_levels() * fit.frailty
        yield (
            rates.UNIT_RATES,
            {"component": component, "unit_id": ids[is_active], "factor": factor[is_active]},
        )
