"""The budget by the roster's columns."""

import polars as pl

from flows.stage import Analysis, Context, Tables
from flows.stages.plan import fiscal_years
from models.wording import some_of
from transforms.budget.groups import GroupInputs, budget_groups
from transforms.findings import Finding, findings_frame
from warehouse.tables.budget import BUDGET, BUDGET_GROUPS, PURCHASES
from warehouse.tables.inputs import UNITS
from warehouse.tables.life import COST_CURVES, UNIT_OUTLOOK
from warehouse.tables.names import UNIT
from warehouse.tables.ops import FINDINGS
from warehouse.tables.plan import SCENARIO_PLANS
from warehouse.tables.timeline import FLEET_UNITS, ORDERS

_MOST_VALUES = 50
_READS = {
    "budget": BUDGET.only(*BUDGET.key, "period", "years_ahead", "actual", "forecast", "amount"),
    "units": FLEET_UNITS.only(*UNIT, "annual_usage"),
    "outlook": UNIT_OUTLOOK.only(*UNIT, "age", "expected_cost", "cost_factor"),
    "curves": COST_CURVES.only("fleet", "age", "cost_rate"),
    "plan": SCENARIO_PLANS.only("scenario", *UNIT, "date", "years_ahead"),
    "orders": ORDERS.only(*UNIT, "date", "posted", "kind", "total_cost"),
    "purchases": PURCHASES,
}


def _compute(tables: Tables, context: Context) -> Tables:
    roster, budget = tables[UNITS], context.settings.budget
    columns = {column.name: column.alias("value") for column in roster}  # a name may look like a pattern
    own = [name for name in columns if name not in UNITS.names]
    usual = [name for name in own if 2 <= columns[name].drop_nulls().n_unique() <= _MOST_VALUES]
    wanted, known = usual if budget.by is None else budget.by, some_of(own) if own else "none"
    message = "`by` names the column {!r}, which the roster lacks. Its own columns: {}."
    findings = findings_frame(
        Finding("budget_column_unknown", message.format(name, known), severity="warning")
        for name in wanted
        if name not in columns
    )
    values = {
        name: pl.DataFrame([roster["unit_id"], columns[name].cast(str)]) for name in wanted if name in columns
    }
    if not values or tables[BUDGET].is_empty():
        return {FINDINGS: findings}
    frames = {name: tables[table] for name, table in _READS.items()}
    frames["plan"] = frames["plan"].filter(scenario=budget.scenario)
    groups = budget_groups(GroupInputs(**frames), values, fiscal_years(context.settings))
    return {BUDGET_GROUPS: groups, FINDINGS: findings}


GROUPS = Analysis(
    "budget by group",
    reads=(UNITS, *_READS.values()),
    writes=(BUDGET_GROUPS,),
    compute=_compute,
    pooled=True,  # a group may span fleets
)
