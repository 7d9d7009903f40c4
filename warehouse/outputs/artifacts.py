"""The tables that a run shows in Prefect's UI."""

from typing import Any

from warehouse.project import Project
from warehouse.store.opening import open_warehouse

_MOST_REJECTS = 500
_REJECTS = f"SELECT file, sheet, line, reason FROM ops.rejects ORDER BY sheet_id, line LIMIT {_MOST_REJECTS}"
_BUDGET = """SELECT fiscal_year, period, line, amount::DOUBLE AS amount, lower::DOUBLE AS lower,
        upper::DOUBLE AS upper, is_complete
    FROM results.budget_totals WHERE fleet IS NULL AND period <> 'past'
    ORDER BY fiscal_year, line = 'total', line"""


def artifact_tables(project: Project) -> dict[str, tuple[str, list[dict[str, Any]]]]:
    """By name, each one's description and rows. An empty one stands too, in place of an earlier night's."""
    with open_warehouse(project) as store:
        rejects, count = store.query(_REJECTS), store.query("SELECT count(*) FROM ops.rejects").item()
        return {
            "rejects": (
                f"Rejected rows: {rejects.height:,} of the {count:,} in ops.rejects",
                rejects.to_dicts(),
            ),
            "budget": (
                "The budget of all fleets, from results.budget_totals",
                store.query(_BUDGET).to_dicts(),
            ),
        }
