"""What holds for any scenario: nothing is lost or made, and a seed decides everything."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models.cannibalization import Scenario, simulate
from models.cannibalization.kernel import advance, network
from models.cannibalization.scenario import POLICIES
from models.cannibalization.state import (
    FIRST_SHOP,
    INSPECTION,
    PARTS_WAIT,
    QUEUEING,
    READY,
    SCHEDULED,
    STATES,
    TURNAROUND,
    WAITING,
    Blueprint,
)
from tests.cannibalization.scenarios import busy_base, part

hours = st.sampled_from([0, 0.5, 3, 40])
bays = st.sampled_from([None, 1, 2])


@st.composite
def scenarios(draw):
    shops = [
        {"name": f"shop {number}", "mean_repair_hours": draw(hours), "bays": draw(bays)}
        for number in range(draw(st.integers(0, 3)))
    ]
    parts = [
        {
            "name": f"part {number}",
            "mean_replace_hours": draw(hours),
            "mean_lead_hours": draw(st.sampled_from([200, 30, 0])),
            "stock": draw(st.integers(0, 2)),
            "per_unit": draw(st.integers(1, 3)),
            "shop": draw(st.sampled_from([None, *(shop["name"] for shop in shops)])),
        }
        for number in range(draw(st.integers(0 if shops else 1, 5)))
    ]
    share = {"share": 1 / len(shops + parts)}
    return Scenario(
        units=draw(st.integers(1, 12)),
        horizon_hours=1500,
        warmup_hours=draw(st.sampled_from([0, 300])),
        replications=3,
        seed=draw(st.integers(0, 1000)),
        shops=[shop | share for shop in shops],
        parts=[part | share for part in parts],
        missions={
            "demand": draw(st.sampled_from(["fixed", "per_ready_unit"])),
            "max_sorties_per_day": 2,
            "mean_hours": draw(hours),
            "failure_probability": draw(st.sampled_from([0.3, 1, 0])),
        },
        servicing={
            f"{name}_{key}": draw(values)
            for name in ("inspection", "turnaround")
            for key, values in (("hours", hours), ("bays", bays))
        },
        scheduled=draw(st.sampled_from([None, {"interval_hours": 10, "mean_hours": 30, "bays": draw(bays)}])),
    )


def line(base, station):
    number = base.stations[station].first
    while number >= 0:
        yield int(number)
        number = base.units[number].behind


def assert_each_unit_is_in_one_place(base, scenario):
    busy = base.calendar["subject"][: base.run.booked]
    stations = [INSPECTION, TURNAROUND, SCHEDULED, PARTS_WAIT, *range(FIRST_SHOP, len(base.stations))]
    lined = [number for station in stations for number in line(base, station)]
    ready = base.ready[: base.run.ready].tolist()
    assert sorted([*ready, *busy, *lined]) == list(range(scenario.units))
    assert (base.units["state"][ready] == READY).all()
    for station, shop in enumerate(scenario.shops, FIRST_SHOP):
        state, here = base.stations[station].state, base.units["station"] == station
        busy, queueing = (np.sum(here & (base.units["state"] == one)) for one in (state, state + QUEUEING))
        assert busy == min(busy + queueing, shop.bays or scenario.units)


def assert_parts_are_conserved(base, scenario):
    in_transit = np.bincount(base.deliveries["subject"][: base.run.ordered], minlength=len(scenario.parts))
    missing, on_hand = base.holes.sum(axis=1), base.parts["on_hand"]
    assert (on_hand + in_transit - missing).tolist() == [part.stock for part in scenario.parts]
    assert (missing == base.parts["backorders"]).all()
    assert (np.minimum(on_hand, missing) == 0).all()
    assert ((base.holes >= 0) & (base.holes <= base.parts["per_unit"][:, None])).all()
    assert (base.holes.sum(axis=0) == base.units["holes"]).all()
    down = [
        STATES.index(name)
        for name in ("parts_wait", "scheduled", "scheduled_queue", "repair", "repair_queue")
    ]
    assert np.isin(base.units["state"][base.units["holes"] > 0], down).all()
    assert (base.units["holes"][base.units["state"] == WAITING] > 0).all()


@settings(max_examples=100)
@given(scenarios(), st.sampled_from(POLICIES))
def test_units_parts_and_hours_are_conserved_at_every_moment(scenario, policy):
    base = Blueprint(scenario).open(policy, 0)
    for until in np.linspace(7, 1500, 12).tolist():
        advance(base, until)
        assert_each_unit_is_in_one_place(base, scenario)
        assert_parts_are_conserved(base, scenario)
        assert base.units["hours"].sum(axis=1) == pytest.approx(until)
        waiting = np.sum(base.units["state"] == WAITING)
        fewest = np.ceil(base.parts["backorders"] / base.parts["per_unit"]).max(initial=0)
        assert policy != "full" or waiting == fewest
        assert policy != "none" or waiting == base.parts["backorders"].sum()


@given(scenarios())
def test_the_detail_adds_up_to_the_measures(scenario):
    for outcome in simulate(scenario, threads=1).outcomes.values():
        means = {name: found.mean for name, found in outcome.measures.items()}
        assert sum(outcome.units[f"{state}_hours"] for state in STATES) == pytest.approx(
            scenario.measured_hours
        )
        for name in ("parts_given", "parts_taken"):
            assert outcome.units[name].sum() == pytest.approx(means["cannibalizations"])
        for name, values in outcome.parts.items():
            assert values.sum() == pytest.approx(means[name])
        assert all(one.lower <= one.mean <= one.upper for one in outcome.measures.values())


def everything(study):
    return [
        values.tobytes()
        for outcome in study.outcomes.values()
        for columns in (outcome.samples, outcome.units, outcome.parts)
        for values in columns.values()
    ]


def test_a_seed_gives_the_same_bits_on_any_number_of_threads():
    scenario = busy_base(replications=23)
    alone = everything(simulate(scenario, threads=1))
    assert all(everything(simulate(scenario, threads=threads)) == alone for threads in (2, 7))
    assert everything(simulate(busy_base(replications=23, seed=2))) != alone


def test_a_policy_does_not_depend_on_which_others_run():
    plenty = [part.model_copy(update={"stock": part.stock + 6}) for part in busy_base().parts]
    together = simulate(busy_base(parts=plenty, replications=40))
    assert 0 < np.count_nonzero(together.outcomes["full"].samples["stockouts"]) < 40
    assert (
        everything(simulate(busy_base(parts=plenty, replications=40, policies=["full"])))
        == everything(together)[-len(everything(together)) // 3 :]
    )


def test_with_one_part_to_a_unit_there_is_nothing_to_gather():
    none, _, full = simulate(busy_base(parts=[part("a", 0.3)], replications=5)).outcomes.values()
    assert none.samples["nors_units"].all()
    assert {found.mean for found in full.minus(none).values()} == {0}


@pytest.mark.parametrize("policy", POLICIES)
def test_compiling_changes_nothing(policy):
    compiled, plain = (Blueprint(busy_base("fixed")).open(policy, 0) for _ in range(2))
    advance(compiled, 1000.0)
    with np.errstate(over="ignore"):
        network.run_until(plain, 1000.0)
    assert compiled.units["hours"] == pytest.approx(plain.units["hours"])
    assert compiled.parts["stockouts"].sum() == plain.parts["stockouts"].sum() > 0


def test_a_long_run_cut_into_slices_gives_the_same_measures(monkeypatch):
    whole = simulate(busy_base(replications=3)).outcomes["staged"].samples
    monkeypatch.setattr("models.cannibalization.study._SLICE", 500)
    for name, values in simulate(busy_base(replications=3)).outcomes["staged"].samples.items():
        assert values == pytest.approx(whole[name])
