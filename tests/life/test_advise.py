"""The unit outlook, and the advice that is read from it."""

import json

import polars as pl
import pytest

from tests.support import fleetlife, query


def a_unit(folder, fleet, where):
    return query(folder, f"FROM results.unit_outlook WHERE fleet = ? AND {where} LIMIT 1", fleet).row(
        0, named=True
    )


def advise(folder, unit, quote, *more):
    return fleetlife("advise", unit, "--quote", quote, "--project", folder, *more)


@pytest.mark.parametrize(("above", "decision"), [(0, "repair"), (0.01, "retire")])
@pytest.mark.long
def test_the_decision_turns_at_the_limit(fleets, above, decision):
    unit = a_unit(fleets, "plain", "due_age - age BETWEEN 30000 AND 40000")
    answer = json.loads(advise(fleets, unit["unit_id"], unit["repair_limit"] + above, "--json").out)
    assert (answer["decision"], answer["limit"]) == (decision, unit["repair_limit"])
    assert answer["limit"] == pytest.approx(
        6e-6 * unit["cost_factor"] * (unit["due_age"] - unit["age"]) ** 2, rel=0.3
    )


@pytest.mark.parametrize(
    ("fleet", "where", "said"),
    [
        ("plain", "age < 5000", "more than 50% of a new unit"),
        ("plain", "due_age - age BETWEEN 10000 AND 30000", "Its remaining"),
        ("plain", "age > due_age", "a stand-in until then"),
        ("limited", "repair_limit > 15000", "too few can be bought"),
        ("young", "true", "extrapolated"),
        ("unreliable", "true", "mission_reliability ends its useful life"),
    ],
)
def test_the_reasoning_takes_three_lines(fleets, fleet, where, said):
    outcome = advise(fleets, a_unit(fleets, fleet, where)["unit_id"], 500)
    assert len(outcome.out.splitlines()) == 3
    assert said in outcome.out


@pytest.mark.parametrize(
    ("unit", "quote", "status", "said"),
    [
        ("plain-0O1", 5, 2, "Did you mean 'plain-0"),
        ("O'Brien", 5, 2, "no unit"),
        ("plain-001", -5, 2, "--quote"),
        ("flat-001", 5, 1, "does not rise"),
        ("unpriced-001", 5, 1, "`acquisition_cost`"),
    ],
)
def test_what_cannot_be_advised_is_explained(fleets, unit, quote, status, said):
    outcome = advise(fleets, unit, quote)
    assert (outcome.status, outcome.out) == (status, "")
    assert said in outcome.err


def test_a_retired_unit_gets_no_advice(demo):
    unit = query(demo, "SELECT unit_id FROM results.fleet_units WHERE NOT is_active LIMIT 1").item()
    assert "not in service" in advise(demo, unit, 5).err


@pytest.mark.parametrize(
    ("column", "forecast"),
    [
        ("expected_failures", "sum(expected) FROM results.failure_forecast WHERE true"),
        (
            "expected_cost",
            "sum(coalesce(expected_without_plan, expected)) FROM results.cost_forecast WHERE kind <> 'other'",
        ),
    ],
)
def test_units_add_up_to_the_fleets_forecast(demo, column, forecast):
    units = query(demo, f"SELECT fleet, sum({column}) FROM results.unit_outlook GROUP BY 1")
    fleets = query(demo, f"SELECT fleet, {forecast} AND component = '(all)' AND year = 1 GROUP BY 1")
    assert units.drop_nulls().height == 4
    assert dict(units.rows()) == pytest.approx(dict(fleets.rows()))


def test_a_kept_unit_costs_what_its_age_and_usage_say(fleets):
    units = query(
        fleets,
        "SELECT o.*, annual_usage FROM results.unit_outlook o JOIN results.fleet_units USING (fleet, "
        "unit_id) "
        "WHERE fleet = 'plain'",
    )
    true_cost = (0.1 + 1.2e-5 * (units["age"] + units["annual_usage"] / 2)) * units["annual_usage"]
    assert units["expected_cost"].sum() == pytest.approx(true_cost.sum(), rel=0.15)
    assert units.select(pl.corr("expected_failures", true_cost)).item() > 0.7
    overdue = units.filter(pl.col("age") > pl.col("due_age"))
    assert (overdue["replace_year"] <= 4).all()
    assert overdue["repair_limit"].is_between(500, 15_000).all()
