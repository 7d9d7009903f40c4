"""Finds recalls and other campaigns, and keeps them from the stages that look for what will happen again."""

from dataclasses import replace
from functools import partial

from flows.stage import Analysis, Context, Tables
from transforms.campaigns import FAILURE, JOB, routine_failures, routine_issues, routine_orders
from transforms.findings import findings_frame
from transforms.timeline.campaign_effects import campaign_findings, campaign_issues
from transforms.timeline.campaigns import find_campaigns
from warehouse.schema import Table
from warehouse.tables.campaigns import CAMPAIGN_ISSUES, CAMPAIGN_JOBS, CAMPAIGNS
from warehouse.tables.ops import FINDINGS
from warehouse.tables.timeline import FAILURES, FLEET_UNITS, FLEETS, ORDERS, PART_ISSUES

# For each table: its declaration in full, the columns that tell a campaign's rows, and how to take them out.
_REMOVALS = {
    ORDERS: (ORDERS, JOB, CAMPAIGN_JOBS, routine_orders),
    FAILURES: (FAILURES, FAILURE, CAMPAIGN_JOBS, routine_failures),
    PART_ISSUES: (PART_ISSUES, ("fleet", "part_id", "date", "quantity"), CAMPAIGN_ISSUES, routine_issues),
}


def _compute(tables: Tables, context: Context) -> Tables:
    fleets = tables[FLEETS]
    wanted = fleets.filter([context.settings.fleet(name).find_campaigns for name in fleets["fleet"]] or False)
    campaigns, jobs = find_campaigns(tables[ORDERS], wanted, tables[FLEET_UNITS])
    if campaigns.is_empty():
        return {}
    return {
        CAMPAIGNS: campaigns,
        CAMPAIGN_JOBS: jobs,
        CAMPAIGN_ISSUES: campaign_issues(campaigns, tables[PART_ISSUES]),
        FINDINGS: findings_frame(campaign_findings(campaigns)),
    }


STAGE = Analysis(
    "campaigns",
    reads=(
        FLEETS.only("fleet", "units", "watched_until", "annual_usage"),
        FLEET_UNITS.only("fleet", "watched_from", "watched_until"),
        ORDERS.only(*JOB, "age", "part_id", "total_cost", "is_credit"),
        PART_ISSUES,
    ),
    writes=(CAMPAIGNS, CAMPAIGN_JOBS, CAMPAIGN_ISSUES),
    compute=_compute,
)


def without_campaigns(stage: Analysis) -> Analysis:
    """The same stage, given orders, failures and part issues from which the campaigns are taken out."""
    reads: dict[Table, Table] = {table: table for table in stage.reads}
    for table in filter(_REMOVALS.__contains__, stage.reads):
        declared, keys, marks, _ = _REMOVALS[table]
        reads |= {table: declared.only(*dict.fromkeys([*table.names, *keys])), marks: marks}
    return replace(stage, reads=tuple(reads.values()), compute=partial(_on_routine_work, stage))


def _on_routine_work(stage: Analysis, tables: Tables, context: Context) -> Tables:
    routine = dict(tables)
    for table in filter(_REMOVALS.__contains__, stage.reads):
        *_, marks, remove = _REMOVALS[table]
        routine[table] = remove(tables[table], tables[marks]).select(table.names)
    return stage.compute(routine, context)
