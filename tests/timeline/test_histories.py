"""Failures, windows, cost bins and lives, against values worked out by hand or by a plain loop."""

from decimal import Decimal

import numpy as np
import polars as pl
import pytest

from flows.pipeline import STAGES
from flows.run.runner import run_project
from flows.stage import Step
from tests.support import query, value, write_project
from tests.timeline.helpers import codes, failure_ages, timeline
from warehouse.tables.timeline import LIVES

ROSTER = "unit_id,in_service_date\nA,2020-01-01\nB,2020-01-01"
START = "[defaults]\nrecords_start = 2020-01-01\nbin_width = 10\n"


def lives(folder, settings=None, **files):
    seen = []
    upto = STAGES[: [stage.name for stage in STAGES].index("component lives") + 1]
    peek = Step("peek", (LIVES,), (), lambda store, job: seen.extend(store.read(LIVES).to_dicts()))
    run_project(write_project(folder, settings, **files), stages=[*upto, peek])
    return [
        tuple(life[name] for name in ("unit_id", "position", "entry", "exit", "outcome", "is_age_known"))
        for life in seen
    ]


def test_a_failure_is_one_unit_component_and_day(tmp_path):
    lines = """
        unit_id,date,component,kind,total_cost
        A,2020-01-11,brake,corrective,0.10
        A,2020-01-11,brake,corrective,0.20
        A,2020-01-11,pump,corrective,5
        A,2020-01-16,,corrective,-2
        A,2020-01-21,pump,preventive,7
        B,2020-01-26,pump,other,100
    """
    timeline(tmp_path, START, units=ROSTER, work_orders=lines)
    assert [failure_ages(tmp_path, "A", name) for name in ("(all)", "brake", "pump")] == [
        [10],
        [10],
        [10],
    ]
    history = query(
        tmp_path,
        "SELECT event, age, gap, cost FROM results.failure_histories WHERE unit_id = 'A' AND component "
        "= '(all)'",
    )
    assert history.rows() == [
        ("start", 0, None, None),
        ("failure", 10, 10, Decimal("3.3")),  # less its credit
        ("end", 25, 15, None),
    ]
    bins = query(
        tmp_path, "SELECT bin_start, units, exposure, cost, other_cost, cost_rate FROM results.cost_bins"
    )
    assert bins.rows() == [
        (0, 2, 20, Decimal("3.3"), 0, pytest.approx(0.165)),
        (10, 2, 20, 7, 0, 0.35),
        (20, 2, 10, 0, 100, 0),
    ]


def test_no_costs_are_unknown_and_not_zero(tmp_path):
    timeline(tmp_path, START, units=ROSTER, work_orders="unit_id,date\nA,2020-01-11")
    assert query(tmp_path, "SELECT cost, cost_rate, reason IS NULL FROM results.cost_bins").rows() == [
        (None, None, False)
    ]


@pytest.mark.parametrize("width", [0.1, 7, 25])
def test_bins_match_a_plain_loop(tmp_path, width):
    random, rows, windows = np.random.default_rng(3), [], []
    for index in range(30):
        edges = np.sort(random.choice(100, 2 * random.integers(1, 4), replace=False)).astype(float)
        for start, end in edges.reshape(-1, 2):
            windows.append((index, start, end))
            rows += [(index, start, "start", None), (index, end, "end", None), (index, end, "failure", 1.25)]
    frame = pl.DataFrame(rows, schema=["unit_id", "age", "event", "cost"], orient="row")
    timeline(tmp_path, f"[defaults]\nbin_width = {width}", histories=frame)
    bins = query(tmp_path, "SELECT bin_start, bin_end, units, exposure, cost FROM results.cost_bins")
    for low, high, units, exposure, cost in bins.rows():
        inside = [
            (unit, min(end, high) - max(start, low))
            for unit, start, end in windows
            if start < high and end > low
        ]
        assert units == len({unit for unit, _ in inside})
        assert exposure == pytest.approx(sum(length for _, length in inside))
        assert cost == 1.25 * sum(low < end <= high for _, _, end in windows)
    assert bins["exposure"].sum() == pytest.approx(sum(end - start for _, start, end in windows))


def test_windows_of_the_textbook_layout(tmp_path):
    rows = """
        unit_id,component,age,event,count,cost
        gaps,,10,start,,
        gaps,,20,end,,
        gaps,,20,start,,
        gaps,,25,end,,
        gaps,,40,start,,
        gaps,pump,45,failure,3,10
        gaps,valve,45,failure,,
        gaps,,50,end,,
        open,pump,5,failure,,
        open,valve,9,failure,,
        own,pump,30,end,,
    """
    timeline(tmp_path, histories=rows)
    windows = query(
        tmp_path, "SELECT component, unit_id, start_age, end_age, ends_at_failure FROM results.windows"
    )
    gaps = [(10, 20, False), (20, 25, False), (40, 50, False)]
    assert windows.rows() == [
        ("(all)", "gaps", 10, 25, False),
        ("(all)", "gaps", 40, 50, False),
        ("(all)", "open", 0, 9, True),
        ("(all)", "own", 0, 30, False),
        *(("pump", "gaps", *window) for window in gaps),
        ("pump", "open", 0, 9, False),
        ("pump", "own", 0, 30, False),
        *(("valve", "gaps", *window) for window in gaps),
        ("valve", "open", 0, 9, True),
    ]
    assert failure_ages(tmp_path, "gaps", "pump") == failure_ages(tmp_path, "gaps") == [45, 45, 45]
    assert value(tmp_path, "SELECT cost FROM results.fleets") == 10


def test_a_replacement_starts_a_life_in_its_own_position(tmp_path):
    lines = """
        unit_id,date,component,position,kind,action
        A,2020-01-11,tyre,left,corrective,replace
        A,2020-01-11,tyre,,corrective,replace
        A,2020-01-16,tyre,left,corrective,repair
        A,2020-01-21,tyre,left,preventive,replace
        A,2020-01-31,tyre,right,corrective,replace
    """
    assert lives(tmp_path, START, units=ROSTER, work_orders=lines) == [
        ("A", "left", 0, 10, "failed", True),
        ("A", "left", 0, 10, "preventive", True),
        ("A", "left", 0, 10, "censored", True),
        ("A", "right", 0, 30, "failed", True),
        ("A", "right", 0, 0, "censored", True),
        ("B", "left", 0, 30, "censored", True),
        ("B", "right", 0, 30, "censored", True),
    ]


def test_serial_numbers_in_place_of_positions_give_no_lives(tmp_path):
    lines = "unit_id,date,component,action,position\nA,2020-01-11,pump,replace,\n"
    lines += "".join(f"A,2020-01-21,tyre,replace,S{number}\n" for number in range(1_001))
    assert {life[1] for life in lives(tmp_path, START, units=ROSTER, work_orders=lines)} == {None}
    assert "too_many_positions" in codes(tmp_path)


def test_one_tyre_does_not_renew_six(tmp_path):
    lines = "unit_id,date,component,action,part_id\nA,2020-01-11,tyre,replace,T\nA,2020-01-21,tyre,replace,"
    assert (
        lives(tmp_path, START, units=ROSTER, work_orders=lines, parts="part_id,component,per_unit\nT,tyre,6")
        == []
    )
    assert "no_position" in codes(tmp_path)


@pytest.mark.parametrize(
    ("setting", "known"), [("", False), ('first_life = "original"', True), ('first_life = "unknown"', False)]
)
def test_the_first_life_of_a_late_entrant(tmp_path, setting, known):
    lines = "unit_id,date,component,action\nA,2020-01-11,pump,replace\nA,2020-01-31,pump,replace"
    found = lives(tmp_path, START + setting, units="unit_id,in_service_date\nA,2019-01-01", work_orders=lines)
    assert found[:2] == [("A", None, 365, 375, "failed", known), ("A", None, 0, 20, "failed", True)]


def test_a_life_carries_on_across_a_gap_in_the_watch(tmp_path):
    rows = """
        unit_id,component,age,event,action
        1,pump,4,failure,replace
        1,pump,10,end,
        1,pump,20,start,
        1,pump,30,end,
    """
    assert [life[2:5] for life in lives(tmp_path, histories=rows)] == [
        (0, 4, "failed"),
        (0, 6, "censored"),
        (16, 26, "censored"),
    ]


def test_a_component_replaced_only_after_accidents_has_no_lives(tmp_path):
    lines = "unit_id,date,component,kind,action\nA,2020-01-11,door,other,replace"
    assert lives(tmp_path, START, units=ROSTER, work_orders=lines) == []
    assert "analysis_failed" not in codes(tmp_path)
