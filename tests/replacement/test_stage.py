"""Policies from a project's own records."""

import json
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from models.distributions import Weibull, distribution
from models.replacement import Costs, best_policy
from tests.support import query, run, write_project

START, DAYS = date(2015, 1, 1), 3000
SETTINGS = """
    [fleets.set]
    components.pump = { planned_cost = 100, repair_cost = 150, criticality = "critical" }
    components.frame = { planned_cost = 300 }
    components.pmup = { planned_cost = 1 }
    system_planned_cost = 500
    system_failure_cost = 3000
    [fleets.down]
    downtime_cost = 50
    [fleets.few]
    components.pump.planned_cost = 700
"""


def orders(fleet, units, days=DAYS):
    """A pump that wears out and is sometimes renewed in time, a lamp that does not, and an ageing frame."""
    random, rows = np.random.default_rng(3), []
    for unit in range(units):
        work = [
            ("lamp", "corrective", "replace", day, 20, 1)
            for day in random.uniform(1, days, random.poisson(days / 200))
        ]
        ageing = days * random.random(random.poisson((days / 700) ** 2)) ** 0.5
        work += [("frame", "corrective", "repair", day, 200, 1) for day in ageing]
        day = 0
        while True:
            life, plan = 500 * random.weibull(3), 450 if random.random() < 0.3 else np.inf
            if (day := day + min(life, plan)) > days:
                break
            kind, cost, down = ("corrective", 900, 24) if life < plan else ("preventive", 200, 2)
            work += [("pump", kind, "replace", day, cost, down), ("pump", kind, "repair", day, 100, None)]
        rows += [(f"{fleet}{unit}", *job[:3], START + timedelta(int(job[3])), *job[4:]) for job in work]
    return pl.DataFrame(
        rows, ["unit_id", "component", "kind", "action", "date", "total_cost", "downtime_hours"], orient="row"
    )


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    sizes = {"plain": 60, "set": 60, "down": 60, "few": 2}
    units = [(f"{fleet}{unit}", fleet, START) for fleet, size in sizes.items() for unit in range(size)]
    folder = write_project(
        tmp_path_factory.mktemp("policies"),
        f"[defaults]\nrecords_start = {START}\n" + SETTINGS.replace("    ", ""),
        units=pl.DataFrame(units, ["unit_id", "fleet", "in_service_date"], orient="row"),
        work_orders=pl.concat(orders(fleet, size) for fleet, size in sizes.items()),
        parts="part_id,component,criticality\nP,pump,critical\nG,pump,minor\nF,frame,major\nL,lamp,minor\n",
    )
    return run(folder, through="replacement")


def policies(project, fleet, component):
    rows = query(
        project, "FROM results.replacement_policies WHERE fleet = ? AND component = ?", fleet, component
    )
    return {row["policy"]: row for row in rows.iter_rows(named=True)}


def test_costs_come_from_whole_jobs_and_the_age_from_the_selected_fit(project):
    found = policies(project, "plain", "pump")
    fit = query(
        project,
        "SELECT distribution, shape, scale FROM results.lifetime_fits WHERE is_selected AND fleet = "
        "'plain' AND component = 'pump'",
    )
    age = found["age"]
    assert (age["failure_cost"], age["planned_cost"]) == (1000, 300)
    assert age["age"] == best_policy("age", distribution(*fit.row(0)), Costs(1000, 300)).at
    assert age["age"] == pytest.approx(best_policy("age", Weibull(3, 500), Costs(1000, 300)).at, rel=0.06)
    assert age["saving"] == pytest.approx(1 - age["cost_rate"] / found["run_to_failure"]["cost_rate"])
    assert 0 < age["cautious_saving"] < age["saving"]
    assert [name for name, row in found.items() if row["is_recommended"]] == ["age"]
    assert "`repair_cost`" in found["nth_failure"]["reason"]


def test_settings_take_the_place_of_records(project):
    found = policies(project, "set", "pump")
    assert (found["age"]["failure_cost"], found["age"]["planned_cost"]) == (1000, 100)
    assert all(row["cost_rate"] for row in found.values())
    assert min(found.values(), key=lambda row: row["cost_rate"])["is_recommended"]
    assert found["nth_failure"]["failure_number"] > 1
    assert (
        "pmup" in query(project, "SELECT message FROM ops.findings WHERE code = 'unknown_component'").item()
    )


def test_downtime_is_priced(project):
    age = policies(project, "down", "pump")["age"]
    assert (age["failure_cost"], age["planned_cost"]) == (1000 + 24 * 50, 300 + 2 * 50)


def test_a_part_without_wear_runs_to_failure(project):
    found = policies(project, "plain", "lamp")
    assert found["age"]["age"] is None
    assert found["age"]["reason"].startswith("Run to failure")
    assert found["run_to_failure"]["is_recommended"]
    assert found["run_to_failure"]["cost_rate"] == pytest.approx(20 / 200, rel=0.1)


def test_a_thin_record_justifies_no_change(project):
    found = policies(project, "few", "pump")
    assert found["age"]["saving"] > 0.01
    assert "too uncertain" in found["age"]["reason"]
    assert found["run_to_failure"]["is_recommended"]


def test_a_repaired_component_is_renewed_on_its_power_law(project):
    periodic = policies(project, "set", "frame")["periodic_minimal_repair"]
    assert periodic["age"] == pytest.approx(700 * (300 / 200) ** 0.5, rel=0.1)
    assert periodic["is_recommended"]
    assert policies(project, "plain", "frame")["run_to_failure"]["is_recommended"] is None


def test_the_system_takes_no_credit_for_parts_that_it_does_not_renew(project):
    system, pump = (
        policies(project, "plain", "(all)")["three_class"],
        policies(project, "plain", "pump")["age"],
    )
    assert system["age"] == pytest.approx(pump["age"], rel=1e-3)
    others = sum(
        policies(project, "plain", name)["run_to_failure"]["cost_rate"] for name in ("lamp", "frame")
    )
    assert system["cost_rate"] == pytest.approx(pump["cost_rate"] + others, rel=0.02)
    mean, stock = query(project, "SELECT mean, stock FROM results.minor_stock WHERE fleet = 'plain'").row(0)
    assert (mean, stock) == (pytest.approx(system["age"] * 0.95 / 200, rel=0.1), 4)
    assert policies(project, "set", "(all)")["three_class"]["planned_cost"] == 500


def test_overdue_components_are_those_older_than_the_best_age(project):
    best = policies(project, "plain", "pump")["age"]["age"]
    expected = query(
        project,
        "SELECT unit_id FROM clean.work_orders WHERE component = 'pump' AND unit_id LIKE 'plain%' GROUP BY 1 "
        "HAVING (SELECT max(date) FROM clean.work_orders) - max(date) > ? ORDER BY 1",
        best,
    )
    listed = query(project, "SELECT unit_id FROM results.overdue_components WHERE fleet = 'plain' ORDER BY 1")
    assert expected.height > 5
    assert listed.equals(expected)


def test_the_demo_recovers_its_best_ages(demo):
    truth = json.loads((demo / "truth.json").read_text())["fleets"]
    ages = query(
        demo,
        "SELECT fleet, component, age FROM results.replacement_policies WHERE policy = 'age' AND "
        "is_justified",
    )
    assert ages.height >= 3
    for fleet, component, age in ages.iter_rows():
        assert age == pytest.approx(truth[fleet]["replaced"][component]["best_age"], rel=0.2)


def test_buses_name_the_costs_that_they_lack(case):
    ages = query(
        case("buses"), "FROM results.replacement_policies WHERE policy = 'age' AND fleet = 'a530875'"
    )
    assert ages["age"].to_list() == [None]
    assert "`failure_cost`" in ages["reason"].item()
