"""A run on the demo recovers what the records were drawn from."""

import json
from datetime import date
from decimal import Decimal

import numpy as np
import polars as pl
import pytest

from models.demo.fleets import DESIGNS
from models.demo.truth import cumulative_cost
from tests.support import query, value
from transforms.demo.fleet import draw_fleet
from transforms.demo.orders import order_lines


@pytest.fixture(scope="module")
def truth(demo):
    return json.loads((demo / "truth.json").read_text())


def components(truth, group):
    return [
        (fleet, name, facts) for fleet, own in truth["fleets"].items() for name, facts in own[group].items()
    ]


def row(demo, table, fleet, component, where="true"):
    rows = query(
        demo, f"FROM results.{table} WHERE fleet = ? AND component = ? AND {where}", fleet, component
    )
    return rows.row(0, named=True)


def errors_off(fit, name, true):
    """Standard errors between an estimate and the truth, going by its 95% interval on the log scale."""
    return np.log(fit[name] / true) / (np.log(fit[f"{name}_upper"] / fit[f"{name}_lower"]) / 3.92)


@pytest.mark.parametrize("design", DESIGNS, ids=lambda design: design.name)
def test_the_recorded_cost_curve_is_what_the_draws_cost(design):
    random = np.random.default_rng(1)
    fleet = draw_fleet(design, 1500, 3652, random)
    lines = order_lines(fleet, random).filter(pl.col("kind") != "other")
    lines = lines.filter(pl.col("date") <= fleet.dates(np.array([3500]))[0])  # before the surge
    ages = np.linspace(0, 3 * design.life, 3001)
    start, end = np.interp(
        [fleet.units.start_age, fleet.units.age_on(3500)], ages, cumulative_cost(design, ages)
    )
    drawn = (lines["parts_cost"].sum() + lines["labor_cost"].sum()) / 100
    assert drawn == pytest.approx((end - start).sum(), rel=0.04)


def test_rows_and_money_add_up_exactly(demo, truth):
    assert value(demo, "SELECT count(*) FROM ops.rejects") == truth["rejected_rows"] > 0
    assert value(demo, "SELECT sum(cost + other_cost) FROM results.fleets") == Decimal(truth["total_cost"])
    assert value(demo, "SELECT max(as_of) FROM ops.runs") == date.fromisoformat(truth["last_day"])


def test_units_failures_and_exposure(demo, truth):
    for name, own in truth["fleets"].items():
        found = query(
            demo, "SELECT clock, units, active_units, failures FROM results.fleets WHERE fleet = ?", name
        )
        assert found.row(0) == tuple(own[column] for column in found.columns)
        exposure = value(demo, "SELECT sum(exposure) FROM results.cost_bins WHERE fleet = ?", name)
        assert exposure == pytest.approx(own["exposure"], rel=0.002)


def test_mistyped_meters_are_set_aside_and_no_others(demo, truth):
    corrected = value(demo, "SELECT count(*) FROM results.meter_corrections")
    assert 0.9 * truth["mistyped_readings"] <= corrected <= truth["mistyped_readings"]


def test_shapes_of_wear_and_constant_rates(demo, truth):
    plain = [c for c in components(truth, "repaired") if not {"early_failures", "surge"} & set(c[2])]
    assert len(plain) == 8
    for fleet, name, facts in plain:
        fit = row(demo, "process_fits", fleet, name, "model = 'power_law'")
        assert abs(errors_off(fit, "shape", facts["shape"])) < 3.3, name
        if facts["shape"] == 1:
            constant = row(demo, "process_fits", fleet, name, "model = 'hpp'")
            assert abs(errors_off(constant, "rate", 1 / facts["scale"])) < 3.3, name
        if facts["shape"] >= 2:
            assert row(demo, "trends", fleet, name)["direction"] == "worsening"


def test_component_lives(demo, truth):
    for fleet, name, facts in components(truth, "replaced"):
        fit = row(demo, "lifetime_fits", fleet, name, "distribution = 'weibull'")
        assert max(abs(errors_off(fit, key, facts[key])) for key in ("shape", "scale")) < 3.3, name


def test_best_replacement_ages(demo, truth):
    paying = [component for component in components(truth, "replaced") if component[2]["best_age"]]
    assert len(paying) == 5
    for fleet, name, facts in paying:
        policy = row(demo, "replacement_policies", fleet, name, "policy = 'age'")
        assert policy["age"] == pytest.approx(facts["best_age"], rel=0.25), name


def test_economic_lives_and_none_where_costs_are_flat(demo, truth):
    lives = dict(query(demo, "SELECT fleet, life FROM results.economic_life").iter_rows())
    true = {name: own["economic_life"] for name, own in truth["fleets"].items()}
    assert lives == {name: life and pytest.approx(life, rel=0.15) for name, life in true.items()}
    assert list(true.values()).count(None) == 1


def test_the_surge_raises_an_alert_and_nothing_else_does(demo, truth):
    ((fleet, name, facts),) = [c for c in components(truth, "repaired") if "surge" in c[2]]
    alerts = query(demo, "FROM results.alerts WHERE component <> '(all)'")
    assert alerts.select("fleet", "component").rows() == [(fleet, name)]
    assert abs((alerts["change_date"][0] - date.fromisoformat(facts["surge_from"])).days) <= 31


def test_early_failures_and_bad_actors_are_found(demo, truth):
    teething = query(demo, "SELECT fleet FROM ops.findings WHERE code = 'early_failures'")["fleet"]
    assert {fleet for fleet, _, facts in components(truth, "repaired") if "early_until" in facts} <= set(
        teething
    )
    bad = {unit for own in truth["fleets"].values() for unit in own["bad_actors"]}
    listed = set(query(demo, "SELECT unit_id FROM results.unit_frailty WHERE is_outlier")["unit_id"])
    assert len(bad & listed) >= len(bad) / 2
    assert not [unit for unit in listed if unit.startswith("GEN")]  # all generators are alike


def test_cannibalization_pays_for_the_aircraft(demo):
    sql = "FROM results.cannibalization_worth WHERE fleet = 'trainer aircraft' AND policy = 'staged'"
    assert query(demo, sql)["units_gained_lower"].item() > 0.03


def test_every_result_has_something_to_see(demo):
    sql = "SELECT table_name FROM duckdb_tables() WHERE schema_name = 'results' AND estimated_size = 0"
    # The demo's makes are alike, and it has no recall, change of bookkeeping, named change or shop,
    # no idle unit and no plan to shrink.
    rare = {"campaigns", "campaign_jobs", "group_effects", "idle_units", "level_shifts", "planned_sales"}
    rare |= {"group_mcf", "change_effects", "change_rates", "comebacks", "component_comebacks"}
    assert set(query(demo, sql)["table_name"]) <= rare | {"decisions", "fill_record"}  # it is a first run
