"""The plan beside going on as now, and the budget by a column of the roster."""

from models.wording import UNKNOWN, money, whole
from warehouse.outputs.budget_cases import Cases, label, track_record
from warehouse.outputs.report.elements import Cell, Grid, Topic, remainder
from warehouse.outputs.run_facts import Row, RunFacts
from warehouse.store.database import Store
from warehouse.tables.budget import AS_NOW, PLAN

_MOST_VALUES = 12
_GROUPS = """
    SELECT attribute, value, fiscal_year, sum(amount ORDER BY line) AS amount FROM results.budget_groups
    WHERE attribute = (SELECT arg_min(attribute, rowid) FROM results.budget_groups)
        AND list_contains(?, fiscal_year)
    GROUP BY attribute, value, fiscal_year ORDER BY fiscal_year <> ?, amount DESC, value
"""


def side_by_side(store: Store, facts: RunFacts) -> Topic | None:
    cases, year = Cases.read(store, facts.currency), facts.coming_year or 0
    plan, as_now = (cases.amount(name, year) for name in (PLAN, AS_NOW))
    if not (plan or as_now):
        return None
    years = [each for each in facts.years if (PLAN, each) in cases.totals]
    rows = []
    for name in cases.names:
        saving = cases.savings.get(name, {}).get("saving")
        figures = (_cell(cases.totals.get((name, each)), "amount") for each in years)
        rows.append([Cell(label(name)), *figures, Cell("–" if name == AS_NOW else whole(saving))])
    saved = (_cell(cases.totals[PLAN, each], "saving", "total") for each in years)
    rows.insert(2, [Cell("The plan saves", "total"), *saved, Cell("", "total")])
    points = [*cases.worth(), *filter(None, [track_record(store)])]
    note = (
        "As now, units are replaced oldest first at the recent pace. The plan also pays for overdue "
        "components and for stock, whose benefits are not counted. Each saving is against going on as now "
        "under the same settings, over the whole horizon."
    )
    return Topic(
        "The plan against going on as now",
        f"{year} comes to {plan or UNKNOWN} by the plan, and to {as_now or UNKNOWN} as now.",
        points,
        Grid(["Scenario", *map(str, years), "Saving, present value"], rows),
        note,
    )


def by_group(store: Store, facts: RunFacts) -> Topic | None:
    year = facts.coming_year or 0
    found = store.query(_GROUPS, [facts.years or [0], year])
    if found.is_empty():
        return None
    attribute, values = found["attribute"][0], found["value"].unique(maintain_order=True).to_list()
    amounts = {(value, when): amount for _, value, when, amount in found.rows()}
    rows = [
        [Cell(value or "(none)"), *(Cell(whole(amounts.get((value, each), 0))) for each in facts.years)]
        for value in values[:_MOST_VALUES]
    ]
    largest = money(amounts.get((values[0], year)), facts.currency)
    return Topic(
        f"The budget by {attribute}",
        f"{values[0] or '(none)'} bears the most in {year}: {largest}.",
        grid=Grid(
            [attribute, *map(str, facts.years)],
            rows,
            note=remainder(len(values), _MOST_VALUES, "the workbook"),
        ),
        note="Known costs only. Work to come is shared out by each unit's age, usage and record. Spares are "
        "under (none).",
    )


def _cell(row: Row | None, name: str, style: str = "") -> Cell:
    if row is None or row[name] is None:
        return Cell(UNKNOWN if row else "–", f"{style} quiet")
    return Cell(whole(row[name]), style if row["is_complete"] else f"{style} partial")
