"""Whatever the records, a run publishes, sets no fleet aside, and ignores the order of the rows."""

import pytest
from polars.testing import assert_frame_equal

from tests.core.odd_projects import write_odd_project
from tests.support import fleetlife, query, run
from warehouse import catalog


def results_of(folder):
    tables = (table for table in catalog.published_tables() if table.layer == "results")
    return {
        table.name: query(folder, f"FROM {table.name}").drop("line", strict=False).rows() for table in tables
    }


@pytest.mark.parametrize("seed", [1, 3])
def test_odd_records_run_alike_in_any_order(tmp_path, seed):
    plain, shuffled = (
        results_of(run(tmp_path / str(mixed), write_odd_project(tmp_path / str(mixed), seed, mixed)))
        for mixed in (False, True)
    )
    assert [name for name in plain if plain[name] != shuffled[name]] == []


def test_batches_of_fleets_give_what_one_batch_does(tmp_path, monkeypatch, demo):
    monkeypatch.setattr("flows.run.isolation._BATCH_ROWS", 1000)
    fleetlife("demo", tmp_path, "--no-run")
    run(tmp_path, through="budget totals")
    for table in catalog.published_tables():
        if table.layer == "results" and table.name != "results.changes":
            assert_frame_equal(
                *(query(folder, f"FROM {table.name}") for folder in (tmp_path, demo)), rel_tol=1e-9
            )
