"""Adds a run's headline results to `history`, and lets old ones go."""

import hashlib
from collections.abc import Mapping
from typing import Any

from warehouse.schema import Table
from warehouse.store.database import Store
from warehouse.store.runs import as_of_date
from warehouse.tables.history import (
    ACTION_HISTORY,
    BUDGET_HISTORY,
    DATE_HISTORY,
    HEADLINES,
    HISTORY_RUNS,
    INPUT_COUNTS,
    LEVEL_HISTORY,
    SIGNALS,
)
from warehouse.tables.inputs import RECORDS
from warehouse.tables.views import IS_PART

_HEADLINES = f"""
    WITH parts AS (FROM results.spare_forecast WHERE {IS_PART})
    SELECT * FROM (
        SELECT fleet, 'active_units' AS measure, active_units::DOUBLE AS value,
            NULL::DOUBLE AS lower, NULL::DOUBLE AS upper FROM results.fleets
        UNION ALL SELECT fleet, 'failures', failures, NULL, NULL FROM results.fleets
        UNION ALL SELECT fleet, 'cost', cost, NULL, NULL FROM results.fleets
        UNION ALL SELECT fleet, 'expected_failures', expected, lower, upper
            FROM results.failure_forecast WHERE component = '(all)' AND year = 1
        UNION ALL SELECT fleet, 'expected_cost', sum(expected ORDER BY kind), NULL, NULL
            FROM results.cost_forecast WHERE component = '(all)' AND year = 1 AND kind <> 'other'
            GROUP BY fleet HAVING count(expected) = count(*)
        UNION ALL SELECT fleet, 'economic_life', life, lower, upper FROM results.economic_life
        UNION ALL SELECT fleet, 'units_to_replace', count(*) FILTER (WHERE year = 1 AND NOT is_ordered),
            NULL, NULL
            FROM results.replacement_plan GROUP BY fleet
        UNION ALL SELECT fleet, 'parts_to_order', count(*) FILTER (WHERE to_order > 0), NULL, NULL
            FROM parts GROUP BY fleet HAVING count(to_order) > 0
        UNION ALL SELECT fleet, 'order_cost', sum(cost ORDER BY cost), NULL, NULL FROM parts GROUP BY fleet
    ) WHERE value IS NOT NULL
"""
_BUDGET = f"""
    SELECT {", ".join(BUDGET_HISTORY.names[1:])} FROM results.budget
    WHERE period <> 'past'
        AND fiscal_year <= (SELECT min(fiscal_year) + 1 FROM results.budget WHERE period = 'current')
"""
_SIGNALS = """
    SELECT fleet, component, direction AS signal FROM results.trends WHERE direction = 'worsening'
    UNION ALL SELECT fleet, component, 'alert_' || direction FROM results.alerts
"""
_INPUTS = " UNION ALL ".join(
    f"SELECT '{kind}' AS kind, count(*) AS records FROM {table.name}" for kind, table in RECORDS.items()
)
_RESULTS = {HEADLINES: _HEADLINES, BUDGET_HISTORY: _BUDGET, SIGNALS: _SIGNALS}
_EXPIRED = """
    SELECT run_id FROM history.runs
    QUALIFY row_number() OVER (ORDER BY run_id DESC) > ?
        AND run_id < max(run_id) OVER (PARTITION BY date_trunc('month', as_of))
"""


_ACTIONS = f"SELECT {', '.join(ACTION_HISTORY.names[1:])} FROM results.actions"


def record_run(store: Store, run: Mapping[str, Any]) -> None:
    """`run` is the row of `history.runs`, less its digest."""
    digest = hashlib.sha256()
    for table, query in _RESULTS.items():
        digest.update(_add(store, table, query, run["run_id"]))
    digest.update(
        store.query("SELECT fleet, fiscal_year, line, amount FROM results.budget").write_csv().encode()
    )
    _add(store, INPUT_COUNTS, _INPUTS, run["run_id"])
    store.execute(
        f"INSERT INTO {ACTION_HISTORY.name} BY NAME SELECT ? AS run_id, * FROM ({_ACTIONS})", [run["run_id"]]
    )
    store.append(HISTORY_RUNS, HISTORY_RUNS.frame([{**run, "digest": digest.hexdigest()[:16]}]))


def thin_history(store: Store, latest: int) -> None:
    """Keep the `latest` runs, and of the rest the last of each as-of month."""
    for kept, tables in (
        (1, (DATE_HISTORY, LEVEL_HISTORY)),
        (latest, (*_RESULTS, INPUT_COUNTS, ACTION_HISTORY, HISTORY_RUNS)),
    ):
        if expired := store.query(_EXPIRED, [kept])["run_id"].to_list():
            for table in tables:
                store.execute(f"DELETE FROM {table.name} WHERE list_contains(?, run_id)", [expired])


def has_new_records(store: Store, run: Mapping[str, Any]) -> bool:
    """Whether the as-of date, or any record but the decisions, may differ from those of an earlier run."""
    counts = f"""SELECT kind FROM history.inputs ANTI JOIN ({_INPUTS}) USING (kind, records) WHERE run_id = $1
        UNION ALL SELECT kind FROM ops.files WHERE run_id > $1"""
    changed = store.query(f"FROM ({counts}) WHERE kind <> 'decisions'", [run["run_id"]])
    return bool(changed.height) or as_of_date(store) != run["as_of"]


def latest_run(store: Store) -> dict[str, Any] | None:
    """The run whose results the warehouse holds."""
    return next(iter(store.query("FROM history.runs ORDER BY run_id DESC LIMIT 1").to_dicts()), None)


def _add(store: Store, table: Table, query: str, run_id: int) -> bytes:
    rows = table.conform(store.query(f"SELECT ? AS run_id, * FROM ({query})", [run_id]))
    store.append(table, rows)
    return rows.drop("run_id").write_csv().encode()
