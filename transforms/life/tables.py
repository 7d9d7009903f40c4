"""Every fleet's life and cost curve, gathered into their tables."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from transforms.frames import by_fleet
from transforms.life import curves
from transforms.life.economic import NO_COSTS, NO_TRUE_AGE, life_findings, life_row, study_costs
from transforms.life.fleet import Fleet
from transforms.life.rules import RulesOf
from transforms.life.screening import add_screened
from transforms.life.terms import add_terms
from transforms.life.useful import thresholds, worn_out
from transforms.rates.fitted import unpacked
from transforms.rows import Outputs
from warehouse.schema import Table
from warehouse.tables import life
from warehouse.tables.names import UNIT


@dataclass(frozen=True, slots=True)
class LifeInputs:
    fleets: pl.DataFrame
    units: pl.DataFrame
    models: pl.DataFrame
    ram: pl.DataFrame


def life_tables(
    inputs: LifeInputs, rules_of: RulesOf, random: Callable[[str], np.random.Generator]
) -> dict[Table, pl.DataFrame]:
    made, lives, names = Outputs(), [], inputs.models["fleet"].to_list()
    facts = inputs.fleets.rows_by_key("fleet", named=True, unique=True)
    units_of, ram_of = by_fleet(inputs.units.sort(UNIT), names), by_fleet(inputs.ram, names)
    for name, model in unpacked(inputs.models):
        fleet = Fleet(
            name, facts[name]["clock"], facts[name]["bin_width"] or 1.0, rules_of(name), units_of(name), model
        )
        history, price = model.history, fleet.rules.replacement_cost or model.history.price
        has_ages, has_costs = history.units.has_true_age.any(), history.mix.priced.any()
        # Histories come by the thousand, and without a price their curves would decide nothing.
        if has_ages and ((has_costs and (fleet.is_dated or price)) or thresholds(fleet.rules)):
            lives.append(_add_fleet(made, fleet, ram_of(name), random(name)))
            continue
        lacks = [NO_COSTS] * (not has_costs) + [NO_TRUE_AGE] * (not has_ages)
        lacks += ["No price is known (`acquisition_cost`)."] * (not price)
        lives.append({"fleet": name, "price": price, "annual_usage": fleet.usage, "reason": " ".join(lacks)})
    return made.tables() | {life.ECONOMIC_LIFE: life.ECONOMIC_LIFE.frame(lives)}


def _add_fleet(made: Outputs, fleet: Fleet, ram: pl.DataFrame, random: np.random.Generator) -> dict[str, Any]:
    study = study_costs(fleet, random)
    worn, findings = worn_out(fleet.name, fleet.clock, ram, fleet.rules)
    retirement = study.retirement(worn)
    row = life_row(fleet, study, retirement)
    made.findings += findings + life_findings(fleet, study)
    if fleet.history.mix.priced.any():
        made.findings += add_screened(made.rows[life.SCREENED_COSTS], fleet, study.estimate, study.price)
    if study.estimate:
        curves.add_fits(made.rows[life.COST_CURVE_FITS], fleet, study.estimate, study.ownership)
        curves.add_curve(made.rows[life.COST_CURVES], fleet, study.estimate, study.ownership)
        curves.add_points(made.rows[life.COST_CURVE_POINTS], fleet, study.estimate)
    add_terms(made, fleet, study, retirement, worn)
    return row
