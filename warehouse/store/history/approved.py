"""Approved budgets: frozen from the published results, and kept until they are withdrawn."""

from collections.abc import Sequence

import polars as pl

from models.wording import some_of
from warehouse.errors import UsageError
from warehouse.store import journal
from warehouse.store.database import Store
from warehouse.store.history.recording import latest_run
from warehouse.tables.bridge import BUDGET_CAUSES
from warehouse.tables.budget import BUDGET
from warehouse.tables.history import APPROVED_BUDGETS, APPROVED_LINES


def freeze_budget(store: Store, name: str, years: Sequence[int], run_id: int) -> None:
    """Keep the budget of `run_id`, which must be the one that the store holds.

    `years` are fiscal years; without any, they are the current one and all later ones.
    """
    run, lines = latest_run(store), store.read(BUDGET, "period <> 'past'")
    if run is None or lines["amount"].null_count() == lines.height:
        raise UsageError(
            "There is no budget to freeze: no amount is known. `results.budget` gives the reasons."
        )
    if run["run_id"] != run_id:
        raise UsageError(
            f"The results are now those of run {run['run_id']}, not of run {run_id}, so nothing was frozen. "
            "Look at the present budget, and freeze that."
        )
    if name in _names(store):
        raise UsageError(
            f"A budget named {name!r} is frozen already. Choose another name, or unfreeze it first."
        )
    known = set(lines["fiscal_year"])
    if missing := sorted(set(years) - known):
        raise UsageError(f"The budget runs from {min(known)} to {max(known)}, so it has no {missing[0]}.")
    lines = lines.filter(pl.col("fiscal_year").is_in(years or known)).with_columns(name=pl.lit(name))
    store.append(APPROVED_LINES, lines.select(APPROVED_LINES.names))
    kept = {key: run[key] for key in ("run_id", "as_of", "currency", "contingency")}
    store.append(
        APPROVED_BUDGETS, APPROVED_BUDGETS.frame([{"name": name, "frozen_at": journal.now(), **kept}])
    )


def unfreeze_budget(store: Store, name: str) -> None:
    names = _names(store)
    if name not in names:
        others = f"Frozen: {some_of([repr(other) for other in names], 20)}." if names else "None is frozen."
        raise UsageError(f"No budget is named {name!r}. {others}")
    for table in (APPROVED_LINES, APPROVED_BUDGETS, BUDGET_CAUSES):
        store.execute(f"DELETE FROM {table.name} WHERE name = ?", [name])


def _names(store: Store) -> list[str]:
    return store.read(APPROVED_BUDGETS)["name"].sort().to_list()
