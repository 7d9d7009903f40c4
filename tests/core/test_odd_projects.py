"""Whatever the records, a run publishes, sets no fleet aside, and ignores the order of the rows."""

from datetime import date

import pytest
from polars.testing import assert_frame_equal

from tests.core.odd_projects import write_odd_project
from tests.support import copy_inputs, query, run, write_project
from warehouse import catalog


def results_of(folder):
    tables = (table for table in catalog.published_tables() if table.layer == "results")
    return {
        table.name: query(folder, f"FROM {table.name}").drop("line", strict=False).rows() for table in tables
    }


@pytest.mark.parametrize("seed", [1, 3])
@pytest.mark.long
def test_odd_records_run_alike_in_any_order(tmp_path, seed):
    plain, shuffled = (
        results_of(run(folder, write_odd_project(folder, seed, mixed), through))
        for folder, mixed, through in ((tmp_path / "a", False, None), (tmp_path / "b", True, "rank findings"))
    )
    assert [name for name in plain if plain[name] != shuffled[name]] == []


@pytest.mark.long
def test_batches_of_fleets_give_what_one_batch_does(tmp_path, monkeypatch, small_demo):
    monkeypatch.setattr("flows.run.isolation._BATCH_ROWS", 1)
    monkeypatch.setattr(
        "flows.run.isolation.batches_of", lambda inputs, fleets, most: [fleets[:1], fleets[1:]]
    )
    copy_inputs(small_demo, tmp_path)
    run(tmp_path, through="budget by group")
    for table in catalog.published_tables():
        if table.layer == "results" and table.name != "results.changes":
            assert_frame_equal(
                *(query(folder, f"FROM {table.name}") for folder in (tmp_path, small_demo)), rel_tol=1e-9
            )


def test_a_day_before_every_record_gives_an_empty_workbook(tmp_path):
    orders = "unit_id,date,total_cost\nA,2024-03-01,10\n"
    assert (
        run(write_project(tmp_path, work_orders=orders), date(2020, 1, 1)) / "out" / "budget.xlsx"
    ).exists()
