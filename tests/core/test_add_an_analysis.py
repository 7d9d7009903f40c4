"""The example in docs/architecture.md works, and a fleet on which a stage raises stops no other."""

import re
import textwrap
from dataclasses import replace

import pytest

from flows.pipeline import STAGES
from flows.run.runner import run_project
from tests.support import ROOT, query, write_project
from warehouse import catalog

ORDERS = """
    fleet,unit_id,date,total_cost
    vans,A,2020-01-01,30
    vans,B,2020-01-01,10
    cars,C,2020-01-01,
    odd,D,2020-01-01,5
"""


@pytest.mark.parametrize("pooled", [False, True])
def test_the_documented_analysis_runs_around_a_troubled_fleet(tmp_path, monkeypatch, pooled):
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    example = {}
    exec(textwrap.dedent(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]), example)
    tables = (*catalog.published_tables(), example["COST_SHARES"])
    monkeypatch.setattr(catalog, "published_tables", lambda: tables)

    def fussy(inputs, context):
        assert "odd" not in inputs[example["ORDERS"]]["fleet"]
        return example["compute"](inputs, context)

    timeline = STAGES[: [stage.name for stage in STAGES].index("windows") + 1]
    stage = replace(example["STAGE"], compute=fussy, pooled=pooled)
    run_project(write_project(tmp_path, work_orders=ORDERS), stages=[*timeline, stage])
    assert query(tmp_path, "FROM results.cost_shares").rows() == [
        ("cars", "C", None),
        ("vans", "A", 0.75),
        ("vans", "B", 0.25),
    ]
    assert query(tmp_path, "SELECT fleet FROM ops.findings WHERE code = 'analysis_failed'").rows() == [
        ("odd",)
    ]
