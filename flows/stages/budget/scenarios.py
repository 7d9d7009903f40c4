"""Runs the stages that lead to the budget again, under each scenario's settings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import polars as pl

from flows.settings.plan import PlanSettings
from flows.stage import Analysis, Context, Stage, Tables
from flows.stages.budget.lines import LINES
from transforms.findings import Finding, findings_frame
from warehouse.checks import checked
from warehouse.schema import Table
from warehouse.tables.budget import CASE_LINES, CASE_SAVINGS, PLAN, SCENARIO_LINES, SCENARIO_SAVINGS
from warehouse.tables.ops import FINDINGS
from warehouse.tables.timeline import FLEETS

_FIRST, _FIRST_FOR_PLAN = "replacement", "plan"  # the first stages that a scenario's settings can reach
_FIT, _FIT_KEYS = "rates", {"max_order_cost", "replacement_cost"}  # these decide which costs are mistyped


def with_scenarios(*stages: Stage) -> tuple[Stage, ...]:
    """The pipeline, with the stage of the scenarios after the budget's lines."""
    end = stages.index(LINES) + 1
    names = [stage.name for stage in stages]
    chain = _leading_to(LINES, [stages[names.index(_FIT)], *stages[names.index(_FIRST) : end - 1]])
    scenarios = Analysis(
        "scenarios",
        reads=_all_reads(chain),
        writes=(SCENARIO_LINES, SCENARIO_SAVINGS),
        compute=partial(_compute, chain),
        pooled=True,
    )
    return (*stages[:end], scenarios, *stages[end:])


def _leading_to(last: Analysis, earlier: Sequence[Stage]) -> list[Analysis]:
    chain = [last]
    for stage in reversed(earlier):
        if isinstance(stage, Analysis) and any(set(stage.writes) & set(later.reads) for later in chain):
            chain.insert(0, stage)
    return chain


def _all_reads(chain: Sequence[Analysis]) -> tuple[Table, ...]:
    """Each table once, with every column that any of the stages reads."""
    tables: dict[Table, Table] = {}
    for table in (table for stage in chain for table in stage.reads):
        known = tables.get(table, table)
        more = tuple(column for column in table.columns if column.name not in known.names)
        tables[table] = replace(known, columns=known.columns + more)
    return tuple(tables.values())


def _compute(chain: Sequence[Analysis], tables: Tables, context: Context) -> Tables:
    lines, savings = [CASE_LINES.frame()], [CASE_SAVINGS.frame()]
    for name, scenario in context.settings.cases.items():
        real = scenario.without("inflation")  # which moves the prices to come, and not the past ones
        first = _FIRST_FOR_PLAN if real.keys <= PlanSettings.model_fields.keys() else _FIRST
        first, made = _FIT if real.keys & _FIT_KEYS else first, dict(tables)
        for stage in chain[[stage.name for stage in chain].index(first) :]:
            changed = replace(context, settings=context.settings.under(scenario if stage is LINES else real))
            outputs = stage.compute(
                {table: made[table].select(table.names) for table in stage.reads}, changed
            )
            made |= {table: checked(table, outputs.get(table, table.frame())) for table in stage.writes}
        for frames, table in ((lines, CASE_LINES), (savings, CASE_SAVINGS)):
            frames.append(made[table].filter(scenario=PLAN).with_columns(scenario=pl.lit(name)))
    return {
        SCENARIO_LINES: pl.concat(lines),
        SCENARIO_SAVINGS: pl.concat(savings),
        FINDINGS: findings_frame(_unknown_fleets(tables, context)),
    }


def _unknown_fleets(tables: Tables, context: Context) -> Iterator[Finding]:
    for name, scenario in context.settings.scenarios.items():
        for fleet in sorted(set(scenario.fleets).difference(tables[FLEETS]["fleet"])):
            message = f"The scenario {name!r} names the fleet {fleet!r}, which no record has. Check the name."
            yield Finding("scenario_fleet_unknown", message, severity="warning")
