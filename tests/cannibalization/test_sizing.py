"""A fleet's rates become a scenario, and what is done to bound the work keeps the answer."""

from dataclasses import replace

import numpy as np
import pytest

from models.cannibalization import simulate
from models.cannibalization.decision import decide, design_study, night_effort, whole_scenario
from models.cannibalization.effort import missions_per_hour, replication_work
from models.cannibalization.fleet import FleetRates, PartRates
from models.cannibalization.pipeline import Pipeline
from models.cannibalization.sizing import scale_model
from tests.cannibalization.scenarios import standard_errors


def fleet(units, *, parts=6, cover=0.5, lead=720.0):
    """Each part is stocked to `cover` times its orders in transit."""
    demands = 2 * units * np.linspace(1, 3, parts) / (2 * parts)
    listed = tuple(
        PartRates(
            f"p{number}", demand, 6.0, 1.0, lead, int(cover * demand * lead / 8766), None, 1, 100.0 + number
        )
        for number, demand in enumerate(demands.tolist())
    )
    return FleetRates(units, 120, 900, repairs=12, repair_hours=10, visits=2, visit_hours=30, parts=listed)


def test_the_scenario_gives_back_the_rates():
    study = simulate(
        whole_scenario(fleet(40, cover=50), 1).model_copy(
            update={"horizon_hours": 30000.0, "policies": ("none",)}
        )
    )
    outcome, years = study.outcomes["none"], study.scenario.measured_hours / 8766
    assert standard_errors(outcome.samples["availability"], 1 - (120 + 60 + 12) / 8766) < 4
    for column, yearly in (
        ("sorties", 120),
        ("failures", 14),
        ("scheduled_visits", 2),
        ("mission_hours", 900),
    ):
        assert outcome.units[column].mean() / years == pytest.approx(yearly, rel=0.02)


def test_a_fleet_that_waited_as_the_simulation_does_gets_its_demand_back():
    """With no stock each failure waits a lead time, so the records would show 2 × 720 hours a year."""
    decision = decide(design_study(replace(fleet(40, cover=0), waited_hours=1440), 2e6, seed=1))
    samples = decision.today["none"].samples
    assert standard_errors(samples["stockouts"], 80) < 4
    assert standard_errors(samples["sorties"], 40 * 120) < 4
    assert standard_errors(samples["nors_units"], 80 * 720 / 8766) < 4


def assert_alike(samples, reference, measures, within):
    for measure in measures:
        assert samples[measure].mean() == pytest.approx(reference[measure].mean(), rel=within), measure


def test_running_missions_and_repairs_together_keeps_the_measures():
    rates = fleet(150)
    whole = simulate(
        whole_scenario(rates, 1).model_copy(update={"horizon_hours": 30000.0, "replications": 10})
    )
    design = design_study(rates.with_longer_repairs(20), 6e6, seed=2)
    for policy, outcome in decide(design).today.items():
        reference = whole.outcomes[policy].samples
        assert_alike(outcome.samples, reference, ["availability"], 0.005)
        assert_alike(outcome.samples, reference, ["nors_units", "backorders", "parts_wait_hours"], 0.06)


def test_a_scale_model_keeps_each_parts_backorders_per_unit():
    for cover in (0, 0.8, 1, 1.1):
        real = design_study(fleet(10000, cover=cover), 1e9, seed=1).fleet
        model = scale_model(real, 700)
        expected, found = (
            Pipeline.of(one, missions_per_hour(one)).backorders / one.units for one in (real, model)
        )
        assert found == pytest.approx(expected, rel=0.001)


def test_a_scale_model_stands_for_a_fleet_that_is_short_of_parts():
    rates = fleet(2000)
    whole, small = (design_study(rates, effort, seed=1) for effort in (6e6, 4e5))
    assert (whole.model.units, whole.gains, small.is_distorted) == (2000, None, False)
    assert small.model.units < 1000
    reference, decision = decide(whole), decide(small)
    for policy, outcome in decision.today.items():
        measures = ["availability", "backorders", "sorties", "stockouts"]
        assert_alike(outcome.samples, reference.today[policy].samples, measures, 0.1)
    assert decision.worths["full"].money.mean == pytest.approx(reference.worths["full"].money.mean, rel=0.1)


def test_a_scale_model_that_distorts_the_gain_gives_no_worth():
    design = design_study(fleet(20000, cover=1.1), 3e5, seed=1)
    assert design.gains[1] < 0.5 * design.gains[0]
    assert [worth.money for worth in decide(design).worths.values()] == [None, None]


@pytest.mark.parametrize(
    ("units", "parts", "fleets"), [(5, 3, 1), (10000, 30, 1), (500, 5000, 1), (50000, 50, 50)]
)
def test_the_work_is_bounded_whatever_the_fleet(units, parts, fleets):
    rates = fleet(units, parts=parts, lead=3000)
    effort = night_effort(rates, fleets)
    model = design_study(rates, effort, seed=1).model
    assert effort * fleets <= 2e7
    assert replication_work(model) * model.replications * 6 <= 1.2 * effort
    assert model.warmup_hours > 4 * 3000


def test_an_absurd_lead_time_is_not_affordable():
    assert not design_study(fleet(500, lead=1e8), 1.5e6, seed=1).is_affordable


def test_plentiful_parts_become_repairs_with_the_same_downtime():
    rates = fleet(100, parts=80, cover=0)
    parts = tuple(replace(one, stock=30) if number >= 5 else one for number, one in enumerate(rates.parts))
    fewer = replace(rates, parts=parts).without_plentiful_parts()
    assert [one.name for one in fewer.parts] == ["p0", "p1", "p2", "p3", "p4"]
    assert (fewer.failures, fewer.down_hours) == pytest.approx((rates.failures, rates.down_hours))
