"""The stages' `reads` and `writes` are true, and in an order that works."""

import re

from flows.pipeline import STAGES
from flows.run.runner import run_project
from flows.stage import inputs_of, outputs_of, upstream
from tests.support import fleetlife
from warehouse import catalog
from warehouse.store.database import Store

BY_NAME = {stage.name: stage for stage in STAGES}


def test_no_stage_reads_a_table_before_it_is_written():
    """A rebuilt table is whole once its last writer has run. A kept one has the earlier runs' rows."""
    for place, stage in enumerate(STAGES):
        written = {table for earlier in STAGES[:place] for table in outputs_of(earlier)}
        unfinished = {table for later in STAGES[place + 1 :] for table in outputs_of(later)}
        early = [t.name for t in inputs_of(stage) if not t.kept and (t in unfinished or t not in written)]
        assert early == [], stage.name
    rebuilt = {table for table in catalog.published_tables() if not table.kept}
    assert rebuilt <= {table for stage in STAGES for table in outputs_of(stage)}


def test_every_stage_declares_the_tables_that_it_touches(tmp_path, monkeypatch):
    seen, touched = [], {}

    def spy(method, describe):
        real = getattr(Store, method)
        monkeypatch.setattr(
            Store, method, lambda store, what, *more: seen.append(describe(what)) or real(store, what, *more)
        )

    def monitor(stage, work):
        seen.clear()
        work()
        touched[stage] = tables_in(" ".join(text for text in seen if "CREATE OR REPLACE VIEW" not in text))

    for method in ("query", "execute"):
        spy(method, str)
    for method in ("read", "append"):
        spy(method, lambda table: table.name)
    assert fleetlife("demo", tmp_path, "--units", 24, "--years", 4, "--no-run").status == 0
    run_project(tmp_path, monitor=monitor)
    assert "results.budget_totals" in touched[BY_NAME["report"]]
    for stage, names in touched.items():
        declared = {table.name for table in inputs_of(stage) | outputs_of(stage)}
        assert names - declared == set(), stage.name


def tables_in(sql):
    names = set(re.findall(r"\b(?:raw|clean|work|results|history|ops)\.\w+", sql))
    views = [view for view in catalog.views() if view.name in names]
    return names.union(*(tables_in(view.query) for view in views)) - {view.name for view in views}


def test_a_stage_follows_those_whose_tables_it_reads():
    def parents(name):
        return [stage.name for stage in upstream(BY_NAME[name], STAGES[: STAGES.index(BY_NAME[name])])]

    assert parents("clean") == ["ingest"]
    assert parents("lifetimes") == ["windows", "component lives"]
