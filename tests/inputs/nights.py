"""The two loading stages on a warehouse in memory, night after night, audited each time."""

import textwrap
from datetime import date

import duckdb

from flows.settings.reading import load_settings
from flows.stage import Job
from flows.stages.inputs import STAGES
from warehouse.project import Project
from warehouse.schema import Audit
from warehouse.store.database import Store
from warehouse.tables import ledger
from warehouse.tables.inputs import PART_STORES, RECORDS
from warehouse.tables.ops import FINDINGS

KEPT = (ledger.RAW_ROWS, ledger.SPANS, ledger.FILES, ledger.INBOX)
REBUILT = (ledger.REJECTS, FINDINGS, PART_STORES, *RECORDS.values())


class Nights:
    def __init__(self, folder):
        self.project = Project(folder)
        self.project.inbox.mkdir(parents=True)
        self.store = Store(duckdb.connect())
        schemas = [f"CREATE SCHEMA {layer}" for layer in ("raw", "clean", "ops")]
        self.store.execute(";".join(schemas + [table.ddl()[0] for table in KEPT]))

    def drop(self, name, content):
        path = self.project.inbox / name
        path.parent.mkdir(parents=True, exist_ok=True)
        is_text = isinstance(content, str)
        path.write_bytes(textwrap.dedent(content).lstrip("\n").encode() if is_text else content)
        return path

    def source(self, keys):
        """One `[[sources]]` entry for all files."""
        self.project.settings.write_text(
            f'[[sources]]\nfiles = "*"\n{textwrap.dedent(keys)}', encoding="utf-8"
        )
        return self

    def run(self, **files):
        for name, content in files.items():
            self.drop(f"{name}.csv", content)
        self.store.execute(
            ";".join(table.ddl()[0].replace("CREATE", "CREATE OR REPLACE") for table in REBUILT)
        )
        for stage in STAGES:
            stage.run(self.store, Job(self.project, load_settings(self.project.settings), 1, date.today()))
        audits = [audit.query for audit in vars(ledger).values() if isinstance(audit, Audit)]
        assert [query for query in audits if self.rows(query)] == []
        return self

    def rows(self, sql):
        return self.store.connection.sql(sql).fetchall()

    def column(self, name, kind="work_orders"):
        return [value for (value,) in self.rows(f"SELECT {name} FROM clean.{kind} ORDER BY file, line")]

    def costs(self):
        return sorted(float(cost) for cost in self.column("total_cost"))

    def counts(self):
        """Read, loaded, duplicate and rejected, for each file in order of loading."""
        return self.rows(
            "SELECT rows_read, rows_loaded, rows_duplicate, rows_rejected FROM ops.files ORDER BY sheet_id"
        )

    def rejects(self):
        return dict(self.rows("SELECT line, reason FROM ops.rejects"))

    def findings(self):
        return dict(self.rows("SELECT code, string_agg(message, ' ') FROM ops.findings GROUP BY 1"))
