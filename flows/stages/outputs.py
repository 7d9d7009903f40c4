"""The views, the workbook, the report and the audit, all made from the finished tables."""

from flows.stage import Job, Stage, Step
from warehouse import catalog
from warehouse.outputs.lookup.page import write_units_page
from warehouse.outputs.report.writing import write_report
from warehouse.outputs.workbook.writing import write_workbook
from warehouse.store.build import audit
from warehouse.store.database import Store
from warehouse.tables import views
from warehouse.tables.inputs import UNITS

_PUBLISHED = tuple(table for table in catalog.published_tables() if table.layer != "raw")


def _renew_views(store: Store, job: Job) -> None:
    """A view records its columns when it is made, and the roster's own were added since."""
    for view in (views.UNIT_MONTH_COSTS, views.UNIT_SUMMARY):
        store.execute(";\n".join(view.ddl()))


def _workbook(store: Store, job: Job) -> None:
    write_workbook(store, store.outbox)


def _report(store: Store, job: Job) -> None:
    write_report(store, store.outbox / "report.html", lambda fleet: job.settings.fleet(fleet).burn_in)
    write_units_page(store, store.outbox / "units.html")


VIEWS = Step("views", reads=(UNITS,), writes=(), run=_renew_views)
WORKBOOK = Step("workbook", reads=_PUBLISHED, writes=(), run=_workbook)
REPORT = Step("report", reads=_PUBLISHED, writes=(), run=_report)
AUDIT = Step("audit", reads=catalog.published_tables(), writes=(), run=lambda store, job: audit(store))
STAGES: tuple[Stage, ...] = (VIEWS, WORKBOOK, REPORT, AUDIT)
