"""Every fleet's life and cost curve, gathered into their tables."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from transforms.findings import Finding
from transforms.frames import by_fleet
from transforms.life import curves, terms
from transforms.life.economic import (
    NO_COSTS,
    NO_TRUE_AGE,
    life_findings,
    life_row,
    study_costs,
)
from transforms.life.fleet import Fleet, usual_usage
from transforms.life.rules import RulesOf
from transforms.life.screening import screened_table, screening_findings
from transforms.life.useful import thresholds, worn_out
from transforms.prices import restate
from warehouse.schema import Table
from warehouse.tables import life
from warehouse.tables.names import ALL, UNIT
from warehouse.tables.plan import COST_FACTORS, COST_TERMS

_SOME_TRUE_AGES = 0.5  # of a fleet's units; or, however large it is, this many:
_ENOUGH_TRUE_AGES = 10


@dataclass(frozen=True, slots=True)
class LifeInputs:
    fleets: pl.DataFrame
    units: pl.DataFrame
    windows: pl.DataFrame
    jobs: pl.DataFrame
    ram: pl.DataFrame
    conditions: pl.DataFrame
    unit_conditions: pl.DataFrame
    paid: pl.DataFrame
    cost_levels: pl.DataFrame


@dataclass(slots=True)
class LifeOutputs:
    rows: list[dict[str, Any]] = field(default_factory=list)
    terms: list[dict[str, Any]] = field(default_factory=list)
    frames: dict[Table, list[pl.DataFrame]] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)

    def add(self, table: Table, frame: pl.DataFrame) -> None:
        self.frames.setdefault(table, []).append(frame)

    def tables(self) -> dict[Table, pl.DataFrame]:
        gathered = {table: pl.concat(frames, how="diagonal_relaxed") for table, frames in self.frames.items()}
        return gathered | {
            life.ECONOMIC_LIFE: life.ECONOMIC_LIFE.frame(self.rows),
            COST_TERMS: COST_TERMS.frame(self.terms),
        }


def life_outputs(
    inputs: LifeInputs, rules_of: RulesOf, as_of: date | None, random: Callable[[str], np.random.Generator]
) -> LifeOutputs:
    outputs, able = LifeOutputs(), []
    aged = dict(inputs.units.group_by("fleet").agg(pl.col("has_true_age").sum()).iter_rows())
    for row in inputs.fleets.filter(pl.col("units") > 0).sort("fleet").iter_rows(named=True):
        name, price = row["fleet"], rules_of(row["fleet"]).replacement_cost or row["acquisition_cost"]
        has_ages = aged.get(name, 0) >= min(_SOME_TRUE_AGES * row["units"], _ENOUGH_TRUE_AGES)
        # Histories come by the thousand, and without a price their curves would decide nothing.
        has_curve = row["cost"] is not None and (row["is_dated"] or price)
        if has_ages and (has_curve or thresholds(rules_of(name))):
            able.append(row)
            continue
        lacks = [NO_COSTS] * (row["cost"] is None) + [NO_TRUE_AGE] * (not has_ages)
        lacks += ["No price is known (`acquisition_cost`)."] * (not price)
        outputs.rows.append(
            {"fleet": name, "price": price, "annual_usage": row["annual_usage"], "reason": " ".join(lacks)}
        )
    ram_of = by_fleet(inputs.ram, [row["fleet"] for row in able])
    for fleet in _fleets(inputs, able, rules_of, as_of):
        _add_fleet(outputs, fleet, ram_of(fleet.name), random(fleet.name))
    return outputs


def _fleets(
    inputs: LifeInputs, rows: list[dict[str, Any]], rules_of: RulesOf, as_of: date | None
) -> Iterator[Fleet]:
    names = [row["fleet"] for row in rows]
    units = inputs.units.join(inputs.paid, on=UNIT, how="left").join(
        inputs.unit_conditions, on=UNIT, how="left"
    )
    units = units.with_columns(pl.col("covered_until").fill_null(0), pl.col("cost_level").fill_null(1))
    units_of, levels_of = by_fleet(units.sort(UNIT), names), by_fleet(inputs.cost_levels, names)
    recorded = set(inputs.conditions.filter("is_warranty_recorded")["fleet"])
    windows_of = by_fleet(
        inputs.windows.filter(component=ALL), [row["fleet"] for row in rows if not row["is_dated"]]
    )
    jobs_of = by_fleet(restate(inputs.jobs, ["cost", "repair_cost"], rules_of, as_of), names)
    for row, name in zip(rows, names, strict=True):
        yield Fleet(
            name=name,
            clock=row["clock"],
            is_dated=row["is_dated"],
            has_costs=row["cost"] is not None,
            bin_width=row["bin_width"] or 1.0,
            usage=usual_usage(units_of(name), row["clock"], row["annual_usage"]),
            listed_price=row["acquisition_cost"],
            as_of=as_of,
            rules=rules_of(name),
            units=units_of(name),
            windows=windows_of(name),
            jobs=jobs_of(name),
            cost_levels=levels_of(name),
            is_warranty_recorded=name in recorded,
        )


def _add_fleet(outputs: LifeOutputs, fleet: Fleet, ram: pl.DataFrame, random: np.random.Generator) -> None:
    study = study_costs(fleet, random)
    worn, findings = worn_out(fleet.name, fleet.clock, ram, fleet.rules)
    retirement = study.retirement(worn)
    row = life_row(fleet, study, retirement)
    outputs.rows.append(row | terms.near_best(study))
    outputs.findings += findings + life_findings(fleet, study, row)
    if study.screening:
        screened = screened_table(fleet, study.screening, study.estimate)
        outputs.add(life.SCREENED_COSTS, screened)
        outputs.findings += screening_findings(fleet, screened, study.price)
    if study.screening and study.estimate:
        outputs.add(life.COST_CURVE_FITS, curves.fits_table(fleet, study.estimate, study.ownership))
        outputs.add(life.COST_CURVES, curves.curves_table(fleet, study.estimate, study.ownership))
        outputs.add(
            life.COST_CURVE_POINTS, curves.points_table(fleet, study.screening.records, study.estimate)
        )
    outputs.terms.append(terms.terms_row(fleet, study, retirement, worn))
    if study.estimate:
        outputs.add(COST_FACTORS, terms.factors_table(fleet, study.estimate))
