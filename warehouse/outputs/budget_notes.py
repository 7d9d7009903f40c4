"""The footnotes of the budget's summary: what a reader would otherwise have to ask."""

from models.wording import counted, day, money, percent, some_of
from warehouse.outputs.budget_cases import Cases
from warehouse.outputs.run_facts import LINE_NAMES, RunFacts
from warehouse.store.database import Store
from warehouse.tables.budget import PLAN, WORK_LINES

_MOST_GAPS = 4
_OVERDUE = """SELECT count(*), sum(price ORDER BY price), max(date) FROM results.replacement_plan
    WHERE is_overdue AND NOT is_ordered AND price IS NOT NULL"""
_LEFT_OUT = "SELECT sum(actual) FROM results.budget WHERE period = 'current' AND amount IS NULL"
# A fleet's line is explained once, by its latest year that has a gap.
_GAPS = """
    SELECT list(DISTINCT line) AS lines, list(DISTINCT fleet ORDER BY fleet) AS fleets, reason
    FROM (SELECT fleet, line, arg_max(reason, fiscal_year) AS reason FROM results.budget
          WHERE NOT is_complete AND list_contains(?, fiscal_year) GROUP BY fleet, line)
    GROUP BY reason ORDER BY len(fleets) * len(lines) DESC, reason
"""


def budget_notes(store: Store, facts: RunFacts) -> list[str]:
    followed = Cases.read(store, facts.currency).followed
    notes = [
        f"{facts.money_note} {facts.year_note} Actuals are as recorded.",
        f"The budget follows {'the plan' if followed == PLAN else f'the scenario {followed}'}. "
        "Parts that are used count as work. Spares stock is what is added to the shelf, once, and parts that "
        "only the store issues. Replacements are before resale.",
    ]
    for line in WORK_LINES:
        totals = [total for year in facts.years if (total := facts.total(year, line))]
        if totals and all(total["amount"] == 0 for total in totals):
            notes.append(f"{LINE_NAMES[line]} is 0 because the records hold no cost of that kind.")
    units, price, last = store.query(_OVERDUE).row(0)
    if units and followed == PLAN:
        notes.append(
            f"The plan replaces {counted(units, 'overdue unit')} by {day(last)}, for "
            f"{money(price, facts.currency)} at today's prices. `backlog_years` sets that pace."
        )
    if rise := (facts.total(facts.coming_year) or {}).get("price_rise"):
        notes.append(f"As run, {facts.coming_year} includes {money(rise, facts.currency)} for rising prices.")
    if spent := store.query(_LEFT_OUT).item():
        notes.append(
            f"{facts.fiscal_year} leaves out {money(spent, facts.currency)} already spent on lines whose "
            "full-year cost is unknown."
        )
    return notes


def inflation_note(store: Store) -> str:
    low, high = store.query("SELECT min(inflation), max(inflation) AS high FROM results.budget").row(0)
    if not (low or high):
        return "Forecasts are at today's prices."
    rates = percent(low, 1) if low == high else f"{percent(low, 1)} to {percent(high, 1)}"
    is_measured = store.query("FROM ops.findings WHERE code = 'budget_inflation_measured' LIMIT 1").height
    return (
        f"Forecasts include inflation of {rates} a year."
        + " A measured rate stops with next year." * is_measured
    )


def budget_gaps(store: Store, facts: RunFacts) -> list[str]:
    """Why amounts of the years shown are unknown: a sentence for each cause, the most widespread first."""
    gaps = store.query(_GAPS, [facts.years or [0]])
    said = [
        f"{', '.join(name for line, name in LINE_NAMES.items() if line in lines).capitalize()} "
        f"({some_of(fleets) if len(fleets) < 3 else counted(len(fleets), 'fleet')}): {reason}"
        for lines, fleets, reason in gaps.head(_MOST_GAPS).rows()
    ]
    return said + ["The column Reason of the workbook's sheet Budget gives the rest."] * (
        gaps.height > _MOST_GAPS
    )
