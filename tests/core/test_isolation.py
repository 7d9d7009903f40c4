"""One fleet's trouble stops no other."""

from dataclasses import replace

from flows.pipeline import STAGES
from flows.run.runner import run_project
from tests.operations.helpers import tiny_project
from tests.support import query, run, value, write_project

HEADER = "unit_id,date,fleet,component,action,total_cost\n"


def test_sums_far_above_the_largest_amount_stay_exact(tmp_path):
    lines = "".join(f"X1,2024-01-05,big,brakes,replace,40000000000{n}\n" for n in range(3))
    run(write_project(tiny_project(tmp_path), big=HEADER + lines))
    assert value(tmp_path, "SELECT sum(cost) FROM results.cost_bins WHERE fleet = 'big'") == 1_200_000_000_003


def failing_on_its_namesake(stage):
    def compute(tables, context):
        if any(stage.name in frame["fleet"] for frame in tables.values()):
            raise ArithmeticError
        return stage.compute(tables, context)

    return replace(stage, compute=compute)


def test_a_fleet_that_is_set_aside_early_fails_no_audit_and_is_not_forecast_to_cost_nothing(tmp_path):
    names = ("cost bins", "rates")
    lines = "".join(f"{name},2024-01-{day},{name},brakes,repair,9\n" for name in names for day in (10, 20))
    stages = [failing_on_its_namesake(stage) if stage.name in names else stage for stage in STAGES]
    run_project(write_project(tiny_project(tmp_path), more=HEADER + lines), stages=stages)
    failed = query(tmp_path, "SELECT fleet FROM ops.findings WHERE code = 'analysis_failed'")
    assert failed["fleet"].to_list() == list(names)
    ahead = "SELECT fleet, amount > 0 FROM results.budget WHERE fiscal_year = 2025 AND line = 'corrective'"
    known = {"rates": None, "cost bins": True, "trucks": True, "vans": True}
    assert dict(query(tmp_path, ahead).rows()) == known
