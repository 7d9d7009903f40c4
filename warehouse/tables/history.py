"""What earlier runs said, and the budgets that were approved.

Measures and signals are rows, not columns, so that a new one needs no new format.
"""

from dataclasses import replace
from datetime import date, datetime

from warehouse.schema import Column, Table
from warehouse.tables import budget
from warehouse.tables.actions import ACTIONS
from warehouse.tables.common import COMPONENT, FLEET, RUN_ID
from warehouse.tables.plan import WANTED_DATES
from warehouse.tables.spares import SPARE_FORECAST

_AS_OF = Column("as_of", date, "The run's as-of date; NULL when no record has a date.")
_CURRENCY = Column("currency", str, "The `currency` setting; NULL if it was not set.")
_NAME = Column("name", str, "The name given to the approved budget.", required=True)
_LINE = (
    FLEET,
    budget.FISCAL_YEAR,
    budget.LINE,
    budget.STARTS_ON,
    budget.ENDS_ON,
    budget.ACTUAL,
    budget.AMOUNT,
    budget.LOWER,
    budget.UPPER,
    budget.IS_COMPLETE,
)

HISTORY_RUNS = Table(
    "history.runs",
    row="One run that made results. Kept: the latest `history_runs`, and the last of each as-of month.",
    key=("run_id",),
    columns=(
        RUN_ID,
        _AS_OF,
        Column("is_as_of_given", bool, "The date came from `--as-of`.", required=True),
        Column("fiscal_year", int, "The current fiscal year then."),
        _CURRENCY,
        Column("inflation", float, "The `inflation` of `[defaults]`.", required=True),
        Column("contingency", float, "The `contingency` setting.", required=True),
        Column(
            "digest", str, "A hash of its rows in `history`: equal results have equal ones.", required=True
        ),
        Column(
            "settings",
            str,
            "The settings that were given for the fleets, the budget and its scenarios, as JSON.",
        ),
    ),
    kept=True,
)

HEADLINES = Table(
    "history.headlines",
    row="One headline figure of one fleet in one run. A figure that was unknown has no row.",
    key=("run_id", "fleet", "measure"),
    columns=(
        RUN_ID,
        FLEET,
        Column(
            "measure",
            str,
            "`active_units`, `failures` and `cost` to date; `expected_failures`, `expected_cost` and "
            "`units_to_replace` in the next 12 months; `economic_life`; `parts_to_order` and `order_cost`.",
            required=True,
        ),
        Column("value", float, "The figure.", required=True),
        Column("lower", float, "The low end of its range, where it has one."),
        Column("upper", float, "The high end of its range."),
    ),
    kept=True,
)

BUDGET_HISTORY = Table(
    "history.budget",
    row="One line of `results.budget` in one run, for the fiscal year then current and the next.",
    key=("run_id", *budget.BUDGET.key),
    columns=(RUN_ID, *_LINE),
    kept=True,
)

SIGNALS = Table(
    "history.signals",
    row="One series that one run found to be worsening with age, or to have changed lately.",
    key=("run_id", "fleet", "component", "signal"),
    columns=(
        RUN_ID,
        FLEET,
        COMPONENT,
        Column("signal", str, "`worsening`, `alert_up` or `alert_down`.", required=True),
    ),
    kept=True,
)

INPUT_COUNTS = Table(
    "history.inputs",
    row="How many records of one kind a run had, whatever their dates.",
    key=("run_id", "kind"),
    columns=(
        RUN_ID,
        Column("kind", str, "The table in `clean`.", required=True),
        Column("records", int, "Its rows.", required=True, minimum=0),
    ),
    kept=True,
)

APPROVED_BUDGETS = Table(
    "history.approved_budgets",
    row="One budget that `fleetlife freeze` kept. It stays until `fleetlife unfreeze`.",
    key=("name",),
    columns=(
        _NAME,
        RUN_ID,
        Column("frozen_at", datetime, "When it was frozen, in UTC.", required=True),
        _AS_OF,
        _CURRENCY,
        Column("contingency", float, "The `contingency` setting then.", required=True),
    ),
    kept=True,
)

APPROVED_LINES = Table(
    "history.approved_lines",
    row="One line of an approved budget, as `results.budget` had it when it was frozen.",
    key=("name", *budget.BUDGET.key),
    columns=(_NAME, *_LINE),
    kept=True,
)

ACTION_HISTORY = Table(
    "history.actions",
    row="One row of `results.actions` in one run: what was advised then.",
    columns=(RUN_ID, *(column for column in ACTIONS.columns if column.name != "reason")),
    kept=True,
)

_TERMS = Column(
    "terms", str, "A hash of the settings that it rests on. Under others it is worked out afresh."
)

DATE_HISTORY = Table(
    "history.dates",
    row="One unit's replacement in one run, which later runs keep unless moving it is worth something. Kept "
    "for the last run of each as-of month.",
    columns=(
        RUN_ID,
        *WANTED_DATES.columns,
        Column("date", date, "The day in the plan."),
        _TERMS,
        Column("limits", str, "The same for the limits on buying."),
    ),
    kept=True,
)
HELD_DATES = replace(DATE_HISTORY, name="work.held_dates", row="Those that stand tonight.", kept=False)

LEVELS = Table(
    "work.levels",
    row="Tonight's levels of one part that has a lead time.",
    columns=(
        *SPARE_FORECAST.only("fleet", "component", "part_id", "reorder_point", "target_stock").columns,
        Column("store", str, "The store, where stores are planned apart."),
        Column("is_common", bool, "All fleets share its shelf.", required=True),
        Column("fill", float, "The fill for which they were set."),
    ),
)
LEVEL_HISTORY = Table(
    "history.levels",
    row="One part's levels in one run, which later runs keep unless changing them is worth something. "
    "Kept for "
    "the last run of each as-of month.",
    columns=(RUN_ID, *LEVELS.columns, _TERMS),
    kept=True,
)
HELD_LEVELS = replace(LEVEL_HISTORY, name="work.held_levels", row="Those that stand tonight.", kept=False)
PAST_LEVELS = Table("work.past_levels", row="Those of the last year.", columns=(*LEVELS.columns, _AS_OF))

CHANGES = Table(
    "results.changes",
    row="One sentence on what changed since the last run with different results, or why.",
    key=("number",),
    columns=(
        Column("number", int, "Its place in the order of reading.", required=True),
        Column("kind", str, "What it tells.", required=True, values=("status", "effect", "cause")),
        Column("message", str, "The sentence.", required=True),
    ),
)
