"""Whatever the records, a run publishes, sets no fleet aside, and ignores the order of the rows."""

import pytest

from tests.core.odd_projects import write_odd_project
from tests.support import query, run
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
