"""Every fleet's forecasts as rows."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from models.arrays import Flags, Floats, floats, ratio, sums
from models.forecast.ageing import Renewals, yearly_units
from models.forecast.totals import amount_range, count_range
from models.history.history import History
from models.history.records import KINDS
from models.rates.effects import cost_seasons
from models.rates.model import FleetModel
from models.rates.ranges import Figures, cost_figures, failure_figures
from transforms.calendar import EPOCH, years_ahead
from transforms.forecast import findings as say
from transforms.forecast.ahead import Ahead, ahead, is_backtested, obstacle, present_rates
from transforms.forecast.turnover import Plans, present_usage, turnover_of, usual_renewals, years_run
from transforms.frames import by_fleet, float_column, ints
from transforms.rates.fitted import unpacked
from transforms.rows import Outputs
from warehouse.schema import Table
from warehouse.tables.budget import AS_NOW, PLAN
from warehouse.tables.forecast import (
    COST_FORECAST,
    COST_SEASONS,
    FAILURE_FORECAST,
    FORECAST_BASIS,
    USUAL_WORK,
)
from warehouse.tables.names import ALL, UNIT

_SHARED = 0.5  # of the variance of a rate, taken to be common to all rows


@dataclass(frozen=True, slots=True)
class ForecastInputs:
    fleets: pl.DataFrame
    units: pl.DataFrame
    models: pl.DataFrame
    renewals: pl.DataFrame
    alerts: pl.DataFrame
    unit_costs: pl.DataFrame
    retirements: pl.DataFrame  # that were decided, with their `years_ahead`


@dataclass(frozen=True, slots=True)
class _Fleet:
    """It `is_silent` if its records stopped before the as-of date."""

    name: str
    model: FleetModel
    horizon: int
    is_silent: bool

    @property
    def series(self) -> Any:
        return np.array([*self.model.history.components, ALL])[:, None]

    def described(self, own: Ahead | None) -> dict[str, Any]:
        history, shared = self.model.history, {"year": np.arange(self.horizon) + 1}
        if not own:
            return shared | {"method": None, "is_extrapolated": None, "reason": obstacle(self.model)}
        years = own.years
        age = ratio(years.by_period((years.start + years.end) / 2 * years.duration), yearly_units(years))
        return shared | {
            "method": "combined" if is_backtested(history) else "process",
            "is_extrapolated": age > history.units.end.max(),
            "reason": say.basis(history, is_silent=self.is_silent),
        }


def forecast_tables(
    inputs: ForecastInputs, plans_of: Callable[[str], Plans], as_of: date | None
) -> dict[Table, pl.DataFrame]:
    made, turnovers = Outputs(), turnover_of(inputs.fleets, inputs.units, plans_of)
    numbered = inputs.units.select(UNIT).sort(UNIT).with_columns(unit=pl.int_range(pl.len()).over("fleet"))
    renewals = inputs.renewals.join(numbered, on=UNIT, maintain_order="left")
    renewals_of, alerts_of, retirements_of = (
        by_fleet(each, each["fleet"].unique().to_list())
        for each in (renewals, inputs.alerts, inputs.retirements.join(numbered, on=UNIT))
    )
    effects_of = by_fleet(
        effects := inputs.unit_costs.filter(scenario=PLAN), effects["fleet"].unique().to_list()
    )
    for name, model in unpacked(inputs.models):
        plans, history, edges = plans_of(name), model.history, model.history.cells.edges
        fleet = _Fleet(
            name, model, plans.horizon_years, bool(as_of and edges.size and edges[-1] < (as_of - EPOCH).days)
        )
        usual = planned = None
        costs = np.zeros((len(KINDS), fleet.horizon))
        if why_not := obstacle(model):
            made.findings += say.no_forecast(name, history, why_not)
        else:
            until, going = np.full(len(history.units.end), np.inf), retirements_of(name)
            until[ints(going, "unit")] = float_column(going, "years_ahead")
            usual = planned = ahead(
                model, fleet.horizon, usual_renewals(history, turnovers[name], fleet.horizon), plans, until
            )
            as_now, listed = usual, renewals_of(name)
            if listed.height:
                planned = ahead(model, fleet.horizon, _renewals(listed, PLAN), plans, until)
                years = years_run(history, fleet.horizon, _renewals(listed, AS_NOW), plans, until)
                as_now = Ahead(years, model.predict(years))
            _add_usual_work(made, fleet, as_now)
            costs = _planned_costs(as_now, effects_of(name))
            made.findings += say.forecast_findings(
                name, model, usual, plans, turnovers[name], alerts_of(name)
            )
        _add_failures(made, fleet, usual, planned)
        for kind in np.flatnonzero(history.mix.lines.any(axis=1) & history.mix.priced.any()).tolist():
            _add_costs(made, fleet, kind, usual, planned, costs[kind])
    tables = made.tables()
    days = years_ahead(
        as_of, max((plans_of(name).horizon_years for name in inputs.models["fleet"]), default=1)
    )
    return tables | {
        each: tables[each].join(days, on="year")
        for each in (FAILURE_FORECAST, COST_FORECAST, USUAL_WORK)
        if each in tables
    }


def ranged(
    figures: Figures, bounds: Callable[[Floats, Floats], tuple[Floats, Floats]], *, is_silent: bool = False
) -> dict[str, Floats]:
    """`expected`, `lower` and `upper`. A fleet whose records have stopped may be gone."""
    lower, upper = bounds(figures.centre, figures.variance)
    expected = figures.expected
    return {
        "expected": expected,
        "lower": np.minimum(lower, expected) * (not is_silent),
        "upper": np.maximum(upper, expected),
    }


def _renewals(listed: pl.DataFrame, scenario: str) -> Renewals:
    own = listed.filter(scenario=scenario)
    return Renewals(ints(own, "unit"), float_column(own, "years_ahead"))


def _add_usual_work(made: Outputs, fleet: _Fleet, as_now: Ahead) -> None:
    years = as_now.years
    made.rows[USUAL_WORK].add(
        fleet.name,
        year=np.arange(fleet.horizon) + 1,
        **{kind: each.mean for kind, each in zip(KINDS, as_now.made.cost, strict=True)},
        downtime_hours=as_now.made.downtime.mean * (1 if fleet.model.downtime else np.nan),
        usage=years.by_period(years.end - years.start),
        units=yearly_units(years),
        failures=as_now.made.failures.mean,
    )


def _planned_costs(as_now: Ahead, effects: pl.DataFrame) -> Floats:
    """By kind and year: the cost of going on as now, and what the account says that the plan changes."""
    costs = floats([each.mean for each in as_now.made.cost])
    line, year, base = effects["line"].to_numpy(), ints(effects, "year") - 1, float_column(effects, "base")
    return floats(costs + [sums(year, base * (line == kind), costs.shape[1]) for kind in KINDS]).clip(min=0)


def _unknown(fleet: _Fleet) -> Figures:
    return Figures(*np.zeros((4, len(fleet.series), fleet.horizon)))


def _blanked(columns: dict[str, Floats], is_known: Flags | bool) -> dict[str, Floats]:
    return {name: np.where(is_known, values, np.nan) for name, values in columns.items()}


def _add_failures(made: Outputs, fleet: _Fleet, usual: Ahead | None, planned: Ahead | None) -> None:
    model, history = fleet.model, fleet.model.history
    figures, with_plan = (
        failure_figures(model, each.made) if each else _unknown(fleet) for each in (usual, planned)
    )
    columns = ranged(figures, count_range, is_silent=fleet.is_silent and bool(history.units.is_active.any()))
    columns |= {
        "expected_with_plan": with_plan.expected,
        "units": yearly_units(usual.years) if usual else floats(0),
    }
    made.rows[FAILURE_FORECAST].add(
        fleet.name, component=fleet.series, **_blanked(columns, bool(usual)), **fleet.described(usual)
    )
    centre, used = figures.centre[:, 0], present_usage(history)[history.units.is_active].sum()
    made.rows[FORECAST_BASIS].add(
        fleet.name,
        component=fleet.series[:, 0],
        failures=np.append(model.components.failures[:-1], history.failures.sum()),
        exposure=_exposures(history),
        present_rate=np.nan if usual else present_rates(model),
        activity=ratio(usual.years.by_period(usual.years.end - usual.years.start)[0], used)
        if usual
        else np.nan,
        centre=centre,
        noise=ratio(figures.chance[:, 0], centre, 1).clip(1),
        doubt=ratio(figures.doubt[:, 0], centre**2),
    )


def _exposures(history: History) -> Floats:
    return floats(
        [history.windows.get(each, history.exposure).sum() for each in range(len(history.components) + 1)]
    )


def _add_costs(
    made: Outputs, fleet: _Fleet, kind: int, usual: Ahead | None, planned: Ahead | None, total: Floats
) -> None:
    """A kind of work whose lines never have a cost gets a row too, so that it can be shown as unknown."""
    model, priced = fleet.model, fleet.model.history.mix.priced[kind]
    usual, planned = (usual, planned) if priced.any() else (None, None)
    without, figures = (
        cost_figures(model, each.made, kind) if each else _unknown(fleet) for each in (usual, planned)
    )
    figures = figures.times(ratio(total, figures.expected[-1]))
    columns = ranged(figures, amount_range, is_silent=fleet.is_silent) | {
        "expected_without_plan": without.expected,
        "own_sd": np.sqrt(figures.chance + (1 - _SHARED) * figures.doubt),
        "shared_sd": np.sqrt(_SHARED * figures.doubt),
    }
    is_shown, described = np.append(priced[:-1] > 0, True), fleet.described(planned)
    if not priced.any():
        described["reason"] = "No order of this kind has a cost. Add `total_cost`."
    shown = {name: values[is_shown] for name, values in _blanked(columns, bool(planned)).items()}
    made.rows[COST_FORECAST].add(
        fleet.name, component=fleet.series[is_shown], kind=KINDS[kind], **shown, **described
    )
    if usual and not fleet.is_silent and (seasons := cost_seasons(model, usual.made, kind)) is not None:
        made.rows[COST_SEASONS].add(
            fleet.name, kind=KINDS[kind], month=np.arange(len(seasons)) + 1, factor=seasons
        )
