"""Scripted cases. The kernel's own source runs uncompiled, with every random time at its mean."""

import numpy as np
import pytest

from models.cannibalization import Scenario
from models.cannibalization.kernel import draws, network
from models.cannibalization.state import STATES, Blueprint
from tests.cannibalization.scenarios import part

SCENARIO = Scenario(
    units=5,
    horizon_hours=1000,
    shops=[
        {"name": "hangar", "share": 0.2, "mean_repair_hours": 30, "bays": 1},
        {"name": "bench", "share": 0.2, "mean_repair_hours": 30, "bays": 1},
    ],
    parts=[
        part("quick", 0.2, replace=2, lead=100, mean_swap_hours=1),
        part("slow", 0.2, replace=8, lead=200, mean_swap_hours=3),
        part("benched", 0.1, replace=2, lead=100, shop="bench"),
        part("stocked", 0.1, replace=2, lead=100, stock=1),
    ],
    missions={"operating_factor": 0, "max_sorties_per_day": 1, "mean_hours": 0, "failure_probability": 1},
    scheduled={"interval_hours": 300, "mean_hours": 50},
)
CAUSES = [cause.name for cause in (*SCENARIO.shops, *SCENARIO.parts)]


@pytest.fixture
def play(monkeypatch):
    """`play(policy, (hour, unit, what), ...)` gives the state, and each unit's (hour, state) changes."""
    monkeypatch.setattr(draws, "exponential", lambda run, ticket, purpose, mean: mean)
    monkeypatch.setattr(draws, "mission_length", lambda run, ticket: 0.0)
    due = {}
    monkeypatch.setattr(network, "_has_failed", lambda run, unit: due[unit.ticket] != "scheduled")
    monkeypatch.setattr(network, "_cause", lambda base, number: CAUSES.index(due[base.units[number].ticket]))

    def played(policy, *script, hours=300):
        base = Blueprint(SCENARIO).open(policy, 0)
        base.units["flown"] = 0
        logs = [[(0, "ready")] for _ in base.units]
        for hour in range(hours):
            network.run_until(base, hour)
            for _, number, what in (line for line in script if line[0] == hour):
                base.run.calls += 1
                due[base.run.calls] = what
                base.units[number].flown = 300 * (what == "scheduled")
                network.launch(base, number)
                network.run_until(base, hour)
            for log, state in zip(logs, base.units["state"], strict=True):
                if log[-1][1] != STATES[state]:
                    log.append((hour, STATES[state]))
        return base, [log[1:] for log in logs]

    return played


def given_and_taken(base):
    return base.units["parts_given"].tolist(), base.units["parts_taken"].tolist()


def test_none_waits_for_the_delivery_beside_a_possible_donor(play):
    base, logs = play("none", (0, 0, "scheduled"), (10, 1, "quick"))
    assert logs[0] == [(0, "scheduled"), (50, "ready")]
    assert logs[1] == [(10, "parts_wait"), (110, "repair"), (112, "ready")]
    assert not base.units["parts_given"].any()


def test_stage_one_takes_from_scheduled_maintenance_and_the_donor_waits(play):
    base, logs = play("staged", (0, 0, "scheduled"), (10, 1, "quick"))
    assert logs[1] == [(10, "swap"), (11, "repair"), (13, "ready")]
    assert logs[0] == [(0, "scheduled"), (50, "parts_wait"), (110, "repair"), (111, "ready")]
    assert given_and_taken(base) == ([1, 0, 0, 0, 0], [0, 1, 0, 0, 0])
    assert base.units["cannibalized_hours"].tolist() == [100, 0, 0, 0, 0]
    assert base.parts[0][["swap_hours", "backorder_hours", "nors_hours"]].tolist() == (2, 100, 60)


def test_stage_two_takes_from_a_queue_and_not_from_a_bay(play):
    base, logs = play("staged", (0, 0, "hangar"), (1, 1, "hangar"), (10, 2, "quick"))
    assert logs[0] == [(0, "repair"), (30, "ready")]
    assert logs[2] == [(10, "swap"), (11, "repair"), (13, "ready")]
    assert logs[1] == [
        (1, "repair_queue"),
        (30, "repair"),
        (60, "parts_wait"),
        (110, "repair"),
        (111, "ready"),
    ]
    assert given_and_taken(base) == ([0, 1, 0, 0, 0], [0, 0, 1, 0, 0])


def test_stage_two_leaves_the_queue_of_the_parts_own_shop_alone(play):
    base, logs = play("staged", (0, 0, "bench"), (1, 1, "bench"), (10, 2, "benched"))
    assert logs[2] == [(10, "parts_wait"), (110, "repair"), (112, "ready")]
    assert not base.units["parts_given"].any()


def test_stage_three_a_newcomer_with_the_shorter_repair_takes(play):
    base, logs = play("staged", (0, 0, "slow"), (10, 1, "quick"))
    assert logs[1] == [(10, "swap"), (11, "repair"), (13, "ready")]
    assert logs[0] == [(0, "parts_wait"), (200, "repair"), (209, "ready")]
    assert given_and_taken(base) == ([1, 0, 0, 0, 0], [0, 1, 0, 0, 0])


def test_stage_three_a_newcomer_with_the_longer_repair_gives(play):
    base, logs = play("staged", (0, 0, "quick"), (10, 1, "slow"))
    assert logs[0] == [(0, "parts_wait"), (10, "swap"), (11, "repair"), (13, "ready")]
    assert logs[1] == [(10, "parts_wait"), (210, "repair"), (219, "ready")]
    assert given_and_taken(base) == ([0, 1, 0, 0, 0], [1, 0, 0, 0, 0])


@pytest.mark.parametrize(("units_down", "donor"), [(4, 3), (3, 2), (2, 0)])
def test_the_stages_are_tried_in_order(play, units_down, donor):
    down = [(0, 0, "slow"), (1, 1, "hangar"), (2, 2, "hangar"), (3, 3, "scheduled")]
    base, logs = play("staged", *down[:units_down], (5, 4, "quick"), hours=6)
    assert logs[4] == [(5, "swap")]
    assert np.flatnonzero(base.units["parts_given"]).tolist() == [donor]


def test_no_part_is_taken_from_a_unit_that_lacks_it_or_while_one_is_in_stock(play):
    base, logs = play("staged", (0, 0, "quick"), (10, 1, "quick"), (20, 2, "stocked"))
    assert logs[0] == [(0, "parts_wait"), (100, "repair"), (102, "ready")]
    assert logs[1] == [(10, "parts_wait"), (110, "repair"), (112, "ready")]
    assert logs[2] == [(20, "repair"), (22, "ready")]
    assert base.parts["on_hand"].tolist() == [0, 0, 0, 1]


def test_a_delivery_goes_to_the_unit_that_it_makes_whole(play):
    _, logs = play("staged", (0, 0, "slow"), (10, 1, "quick"), (20, 2, "quick"))
    assert logs[2] == [(20, "parts_wait"), (110, "repair"), (112, "ready")]


def test_full_swaps_at_once_and_for_nothing(play):
    base, logs = play("full", (0, 0, "quick"), (10, 1, "slow"), (20, 2, "slow"))
    assert logs[1] == [(10, "repair"), (18, "ready")]
    assert logs[2] == [(20, "parts_wait"), (220, "repair"), (228, "ready")]
    assert logs[0] == [(0, "parts_wait"), (210, "repair"), (212, "ready")]
    assert not base.parts["swap_hours"].any()
