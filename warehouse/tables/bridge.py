"""Why the budget changed: since the last run, and since it was approved."""

from dataclasses import replace
from datetime import date

from warehouse.schema import Column, Table, View
from warehouse.tables import budget
from warehouse.tables.common import FLEET, UNIT_ID

CAUSES = {
    "actuals": "actuals against forecast",
    "failure_rate": "rates of failure",
    "cost_per_job": "cost per job",
    "servicing": "servicing and other work",
    "usage": "usage and fleet size",
    "prices": "prices",
    "units_moved": "units that moved between years",
    "stock": "stock",
    "advice": "advice on components",
    "decisions": "decisions",
    "settings": "settings",
    "coverage": "what the budget covers",
    "method": "fleetlife's own methods",
}
BASIS = ("actual", "forecast", "amount", "base", "inflation", "advice", "usage", "job_cost")

LAST_LINES = Table(
    "history.last_lines",
    row="One line of the last run's budget, with what it rested on.",
    key=budget.BUDGET.key,
    columns=budget.CASE_LINES.only(*budget.BUDGET.key, "starts_on", "ends_on", *BASIS).columns,
    kept=True,
)
LAST_PURCHASES = Table(
    "history.last_purchases",
    row="One unit that was yet to be bought in the last run's budget.",
    columns=budget.CASE_PURCHASES.columns[1:],
    kept=True,
)
LAST_JOBS = Table(
    "history.last_jobs",
    row="One dear job that the last run knew of, so that a late invoice can be told from it.",
    columns=(
        FLEET,
        UNIT_ID,
        Column("date", date, "Its day.", required=True),
        budget.LINE,
        Column("cost", float, "What it had cost.", required=True),
    ),
    kept=True,
)

STOPS = Table(
    "work.stops",
    row="One budget on the way from the last run's to tonight's, on tonight's records and the last run's "
    "settings.",
    columns=(
        FLEET.optional("NULL, as it is for all."),
        Column(
            "stop", str, "`records` has the last run's decisions, and `decisions` tonight's.", required=True
        ),
        Column("settings", str, "The last run's, where tonight's differ."),
    ),
)
STOP_LINES = replace(budget.CASE_LINES, name="work.stop_lines", row="One line of the budget at one stop.")
STOP_PURCHASES = replace(budget.CASE_PURCHASES, name="work.stop_purchases", row="One of its purchases.")

BUDGET_CAUSES = Table(
    "history.budget_causes",
    row="What one cause has added to one line of the budget.",
    columns=(
        Column("name", str, "The approved budget since which; NULL since the last run with other results."),
        FLEET,
        budget.FISCAL_YEAR,
        budget.LINE,
        Column("cause", str, "The cause.", required=True, values=tuple(CAUSES)),
        UNIT_ID.optional("The unit whose purchase moved or changed its price."),
        Column("is_departure", bool, "The owner did other than was advised.", required=True),
        Column("note", str, "The large job, the settings, or what is newly covered."),
        Column("amount", float, "Below 0, it took that off.", required=True),
    ),
    kept=True,
)
NEW_CAUSES = replace(BUDGET_CAUSES, name="work.new_causes", row="Those since the run before.", kept=False)

_SUM = "sum(amount::DECIMAL(38, 6))"
_MOST_NAMED = 200
_NAMED = "', ' || unit_id || CASE WHEN is_departure THEN ' (not as advised)' ELSE '' END"
_BRIDGE = f"""
    SELECT name, fiscal_year, fleet, cause, {_SUM}::DOUBLE AS amount, nullif(concat_ws(' ',
        'Up: ' || substr(string_agg({_NAMED}, '' ORDER BY place) FILTER (amount > 0
            AND place <= {_MOST_NAMED}), 3) || '.',
        'Down: ' || substr(string_agg({_NAMED}, '' ORDER BY place) FILTER (amount < 0
            AND place <= {_MOST_NAMED}), 3) || '.',
        CASE WHEN count(unit_id) > {_MOST_NAMED} THEN 'history.budget_causes has the other units.' END,
        string_agg(DISTINCT note, ' ' ORDER BY note)), '') AS detail
    FROM (
        SELECT *, row_number() OVER (
            PARTITION BY name, fiscal_year, fleet, cause ORDER BY unit_id IS NULL, abs(amount) DESC,
                unit_id) AS place
        FROM history.budget_causes)
    GROUP BY name, fiscal_year, fleet, cause HAVING {_SUM} <> 0
"""

BUDGET_BRIDGE = View(
    "results.budget_bridge",
    row="What one cause added to one fleet's budget of one fiscal year, since the last run with other "
    "results. "
    "The amounts add up to the change. `detail` names the units, a large job or the settings.",
    query=f"SELECT * EXCLUDE (name) FROM ({_BRIDGE}) WHERE name IS NULL",
)
APPROVED_BRIDGE = View(
    "results.approved_bridge",
    row="The same since one approved budget. The amounts add up to its variance.",
    query=f"FROM ({_BRIDGE}) WHERE name IS NOT NULL",
)
VARIANCE_SPLIT = View(
    "results.variance_split",
    row="One fleet's variance from one approved budget in one fiscal year. It is advice that was "
    "`not_followed`, "
    "changes of `settings` or of what the budget covers, and `our_error`.",
    query=f"""
    SELECT name, fiscal_year, fleet, {_SUM}::DOUBLE AS variance,
        coalesce({_SUM} FILTER (NOT is_departure AND NOT is_given), 0)::DOUBLE AS our_error,
        coalesce({_SUM} FILTER (is_departure), 0)::DOUBLE AS not_followed,
        coalesce({_SUM} FILTER (is_given), 0)::DOUBLE AS settings
    FROM (SELECT *, cause IN ('settings', 'coverage') AS is_given FROM history.budget_causes)
    WHERE name IS NOT NULL GROUP BY ALL
    """,
)
