"""Keeps what has been added to the stock this year, since no export says so."""

from flows.stage import Job, Step
from flows.stages.plan import fiscal_years
from transforms.budget.spares import stock_bought
from warehouse.store.database import Store
from warehouse.store.runs import as_of_date
from warehouse.tables.budget import STOCK_BOUGHT
from warehouse.tables.spares import SPARE_FORECAST
from warehouse.tables.timeline import AS_OF

_STOCK = SPARE_FORECAST.only("fleet", "part_id", "position", "lasting_stock", "unit_price")


def _run(store: Store, job: Job) -> None:
    as_of, fiscal, kept = as_of_date(store), fiscal_years(job.settings), store.read(STOCK_BOUGHT)
    if as_of is None:
        return
    starts_on = fiscal.first_day(fiscal.current(as_of))
    if (kept["as_of"] > as_of).any():  # a run of an earlier day sees today's shelf, not that day's
        return
    rows = stock_bought(store.read(_STOCK), kept.filter(starts_on=starts_on), starts_on)
    store.execute(f"DELETE FROM {STOCK_BOUGHT.name} WHERE starts_on = ?", [starts_on])
    store.append(STOCK_BOUGHT, STOCK_BOUGHT.conform(rows.with_columns(as_of=as_of)))


STOCK = Step("stock bought", reads=(AS_OF, _STOCK), writes=(STOCK_BOUGHT,), run=_run)
