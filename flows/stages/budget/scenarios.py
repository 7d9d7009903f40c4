"""Runs the stages that lead to the account again: under each scenario's settings, and for the bridge."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import polars as pl

from flows.settings import Settings
from flows.settings.plan import PlanSettings
from flows.settings.scenarios import Scenario
from flows.stage import Analysis, Context, Stage, Tables
from flows.stages.budget.lines import LINES
from flows.stages.memory import earlier_settings
from transforms.budget.account import no_cheaper
from transforms.findings import Finding, findings_frame
from warehouse.checks import checked
from warehouse.schema import Table
from warehouse.tables.bridge import STOP_LINES, STOP_PURCHASES, STOPS
from warehouse.tables.budget import (
    CASE_COSTS,
    CASE_LINES,
    CASE_PURCHASES,
    OTHER_COSTS,
    OTHER_LINES,
    OTHER_PURCHASES,
    PLAN,
)
from warehouse.tables.decisions import EARLIER_STANDING, STANDING
from warehouse.tables.ops import FINDINGS
from warehouse.tables.plan import ADVICE_ERRORS, CASE_PLANS, OTHER_ERRORS, OTHER_PLANS, UNIT_ERRORS
from warehouse.tables.timeline import FLEETS

_FIT, _FIT_KEY = "rates", "max_order_cost"  # it decides which costs are mistyped
_FIRST = "replacement"  # the first stage that other settings reach
_PLANNING = ("plan", "actions", LINES.name)  # the stages that the plan's own settings reach
_KEPT = {
    OTHER_LINES: (CASE_LINES,),
    OTHER_COSTS: (CASE_COSTS,),
    OTHER_PLANS: (CASE_PLANS,),
    OTHER_PURCHASES: (CASE_PURCHASES,),
    OTHER_ERRORS: (UNIT_ERRORS, ADVICE_ERRORS),
}
_STOPPED = {STOP_LINES: CASE_LINES, STOP_PURCHASES: CASE_PURCHASES}


def with_scenarios(*stages: Stage) -> tuple[Stage, ...]:
    """The pipeline, with the stage of the scenarios after the budget's lines."""
    end = stages.index(LINES) + 1
    names = [stage.name for stage in stages]
    chain = _leading_to(LINES, [stages[names.index(_FIT)], *stages[names.index(_FIRST) : end - 1]])
    scenarios = Analysis(
        "scenarios",
        reads=(*_all_reads(chain), CASE_COSTS, STOPS, EARLIER_STANDING),
        writes=(*_KEPT, *_STOPPED),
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
    kept = {table: [table.frame()] for table in (*_KEPT, *_STOPPED)}
    for name, scenario in context.settings.cases.items():
        made, settings = _under(scenario, chain, tables, context), context.settings
        other, fleets = settings.under(scenario), tables[FLEETS]["fleet"].to_list()
        narrowed = [fleet for fleet in fleets if settings.is_narrowed(other, scenario.keys, fleet)]
        if narrowed == fleets or not settings.budget.pot:
            own, plan = (each[CASE_COSTS].filter(scenario=PLAN) for each in (made, tables))
            made[CASE_COSTS] = no_cheaper(own, plan, narrowed, are_pooled=bool(settings.budget.pot))
        for table, sources in _KEPT.items():
            kept[table] += (
                made[each].filter(scenario=PLAN).with_columns(scenario=pl.lit(name)) for each in sources
            )
    for _, stop, earlier in tables[STOPS].rows():
        made, followed = _at_stop(stop, earlier_settings(earlier), chain, tables, context)
        for table, source in _STOPPED.items():
            kept[table].append(made[source].filter(scenario=followed).with_columns(scenario=pl.lit(stop)))
    findings = findings_frame(_unknown_fleets(tables, context))
    return {table: pl.concat(frames) for table, frames in kept.items()} | {FINDINGS: findings}


def _under(scenario: Scenario, chain: Sequence[Analysis], tables: Tables, context: Context) -> Tables:
    real = scenario.without("inflation")  # that moves the prices to come, not past ones
    is_plan_only = real.keys <= PlanSettings.model_fields.keys()

    def is_reached(stage: Analysis) -> bool:
        return _FIT_KEY in real.keys if stage.name == _FIT else stage.name in _PLANNING or not is_plan_only

    def context_of(stage: Analysis) -> Context:
        return replace(context, settings=context.settings.under(scenario if stage is LINES else real))

    return _again(chain, tables, dict(tables), is_reached, context_of)


def _at_stop(
    stop: str, settings: Settings | None, chain: Sequence[Analysis], tables: Tables, context: Context
) -> tuple[Tables, str]:
    """Tonight's records under the last run's settings, if they differ.

    Returns the scenario to take as well.
    """
    given = tables | ({STANDING: tables[EARLIER_STANDING]} if stop == "records" else {})
    if settings:
        context = replace(context, settings=settings.model_copy(update={"run": context.settings.run}))
    made = _again(chain, tables, given, lambda stage: bool(settings) or stage is LINES, lambda stage: context)
    followed = context.settings.budget.scenario
    if scenario := context.settings.cases.get(followed):
        return _under(scenario, chain, made, context), PLAN
    return made, followed


def _again(
    chain: Sequence[Analysis],
    tables: Tables,
    made: Tables,
    is_reached: Callable[[Analysis], bool],
    context_of: Callable[[Analysis], Context],
) -> Tables:
    """A stage is run again if other settings reach it, or if what it reads is not as in `tables`."""
    for stage in chain:
        inputs = {table: made[table].select(table.names) for table in stage.reads}
        changed = (table for table in inputs if made[table] is not tables[table])
        if is_reached(stage) or not all(
            inputs[table].equals(tables[table].select(table.names)) for table in changed
        ):
            outputs = stage.compute(inputs, context_of(stage))
            made |= {table: checked(table, outputs.get(table, table.frame())) for table in stage.writes}
    return made


def _unknown_fleets(tables: Tables, context: Context) -> Iterator[Finding]:
    for name, scenario in context.settings.scenarios.items():
        for fleet in sorted(set(scenario.fleets).difference(tables[FLEETS]["fleet"])):
            message = f"The scenario {name!r} names the fleet {fleet!r}, which no record has. Check the name."
            yield Finding("scenario_fleet_unknown", message, severity="warning")
