"""The views, and the worked examples of docs/queries.md."""

import re

import pytest

from tests.budget.conftest import NAMES
from tests.support import ROOT, query, value

PAGE = (ROOT / "docs" / "queries.md").read_text(encoding="utf-8")


def examples(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


@pytest.mark.parametrize("sql", examples("sql"), ids=lambda sql: sql.splitlines()[0])
def test_each_worked_query_has_an_answer_in_the_demo(sql, demo):
    rows = query(demo, sql)
    assert rows.height > 0 or "budget_variance" in sql  # nothing is frozen in the demo
    assert all(column.null_count() < rows.height for column in rows if rows.height)


def test_the_python_example_runs(demo, monkeypatch):
    monkeypatch.chdir(demo)
    (code,), found = examples("python"), {}
    exec(code, found)
    assert found["budget"].height == value(demo, "SELECT count(*) FROM results.budget")


@pytest.mark.parametrize("view", ["unit_month_costs", "unit_summary", "component_year_costs", "order_lines"])
@pytest.mark.parametrize("name", ["demo", "excavators"])
def test_each_view_adds_up_to_the_fleets_cost(view, name, demo, case):
    folder = demo if name == "demo" else case(name)
    recorded = query(folder, "SELECT fleet, cost + other_cost FROM results.fleets ORDER BY 1")
    assert (
        query(folder, f"SELECT fleet, sum(total_cost) FROM results.{view} GROUP BY 1 ORDER BY 1").rows()
        == recorded.rows()
    )


def test_monthly_failures_add_up_and_the_rosters_own_columns_come_along(demo, named):
    assert value(demo, "SELECT sum(failures) FROM results.unit_month_costs") == value(
        demo, "SELECT sum(failures) FROM results.fleets"
    )
    assert set(query(named, 'SELECT "=depot" FROM results.unit_month_costs').to_series()) == set(NAMES)
