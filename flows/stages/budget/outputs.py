"""The views, the workbook and the report, all made from the finished tables."""

from flows.stage import Job, Step
from warehouse import catalog
from warehouse.report.writing import write_report
from warehouse.store import Store
from warehouse.tables import views
from warehouse.tables.records import UNITS
from warehouse.workbook.writing import write_workbook

_PUBLISHED = tuple(table for table in catalog.published_tables() if table.layer != "raw")


def _renew_views(store: Store, job: Job) -> None:
    """A view records its columns when it is made, and the roster's own were added since."""
    for view in (views.UNIT_MONTH_COSTS, views.UNIT_SUMMARY):
        store.execute(";\n".join(view.ddl()))


def _workbook(store: Store, job: Job) -> None:
    write_workbook(store, store.outbox)


def _report(store: Store, job: Job) -> None:
    write_report(store, store.outbox / "report.html", lambda fleet: job.settings.fleet(fleet).burn_in)


VIEWS = Step("views", reads=(UNITS,), writes=(), run=_renew_views)
WORKBOOK = Step("workbook", reads=_PUBLISHED, writes=(), run=_workbook)
REPORT = Step("report", reads=_PUBLISHED, writes=(), run=_report)
