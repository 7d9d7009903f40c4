"""The plan beside going on as now, and the budget by a column of the roster."""

from models.wording import UNKNOWN, money, money_range, whole
from warehouse.outputs.budget_cases import NOT_COMPARABLE, Cases, label, track_record
from warehouse.outputs.report.elements import Cell, Grid, Topic, remainder
from warehouse.outputs.run_facts import ACCOUNT_NAMES, Row, RunFacts
from warehouse.store.database import Store
from warehouse.tables.budget import ACCOUNT_LINES, AS_NOW, PLAN

_MOST_VALUES, _MOST_YEARS = 12, 3
_COMPARISON = f"""FROM results.scenario_comparison
    ORDER BY is_approved, name <> '{AS_NOW}', name <> '{PLAN}', name"""
_ACCOUNT = f"""
    SELECT line, is_cash, sum(present_value::DECIMAL(38, 6)) FILTER (scenario = '{AS_NOW}')::DOUBLE AS as_now,
        sum(present_value::DECIMAL(38, 6)) FILTER (scenario = '{PLAN}')::DOUBLE AS plan
    FROM results.scenario_costs GROUP BY line, is_cash HAVING as_now <> 0 OR plan <> 0
    ORDER BY list_position({list(ACCOUNT_LINES)}, line)
"""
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
    years, rows = [each for each in facts.years if (PLAN, each) in cases.totals][:_MOST_YEARS], []
    for (name, is_approved), own in store.query(_COMPARISON).group_by(
        "name", "is_approved", maintain_order=True
    ):
        by_year = {row["fiscal_year"]: row for row in own.to_dicts()}
        title, in_all = f"{name} (approved)" if is_approved else label(name), by_year[None]
        figures = (_compared(by_year.get(each), "budget", cases.totals.get((AS_NOW, each))) for each in years)
        total = Cell("–", "quiet") if is_approved else _compared(in_all, "present_value")
        rows.append([Cell(title), *figures, total, *_saving(in_all)])
    saved = (
        _compared(cases.totals[PLAN, each], "saving", cases.totals[PLAN, each], "total") for each in years
    )
    rows.insert(2, [Cell("The plan saves", "total"), *saved, *[Cell("", "total")] * 3])
    return Topic(
        "The plan against going on as now",
        f"{year} comes to {plan or UNKNOWN} by the plan, and to {as_now or UNKNOWN} as now.",
        [*cases.worth(), *filter(None, [track_record(store)])],
        Grid(["Scenario", *map(str, years), "Total cost", "Saving", "90% range"], rows),
        "The years are budgets. The total cost is the present value of all the years ahead, with resale and "
        "the costs that are not cash. Each saving is that of going on as now less the scenario's.",
    )


def saving_by_line(store: Store, facts: RunFacts) -> Topic | None:
    lines = store.query(_ACCOUNT).to_dicts()
    if not any(line["as_now"] != line["plan"] for line in lines):
        return None

    def row(title: str, own: list[Row], style: str = "") -> list[Cell]:
        usual, plan = (sum(line[name] or 0 for line in own) for name in (AS_NOW, PLAN))
        return [
            Cell(text, style)
            for text in (title, *(whole(round(each)) for each in (usual, plan, usual - plan)))
        ]

    rows = []
    for title, is_cash in (("Cash", True), ("Not cash", False)):
        if own := [line for line in lines if line["is_cash"] == is_cash]:
            rows += [*(row(ACCOUNT_NAMES[line["line"]], [line]) for line in own), row(title, own, "total")]
    return Topic(
        "Where the saving comes from",
        "Each figure is a present value, for all fleets and all the years ahead.",
        grid=Grid(["Line", "As now", "The plan", "Saving"], [*rows, row("Total cost", lines, "total")]),
        note="Resale, and what is left at the end, count against cost.",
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


def _compared(row: Row | None, name: str, like: Row | None = None, style: str = "") -> Cell:
    """It is marked as partial if the total that it is `like` is."""
    if row and not row["is_comparable"]:
        return Cell(NOT_COMPARABLE, f"{style} quiet")
    if row is None or row[name] is None:
        return Cell(UNKNOWN if row else "–", f"{style} quiet")
    return Cell(whole(row[name]), f"{style} partial" if like and not like["is_complete"] else style)


def _saving(row: Row) -> list[Cell]:
    if row["saving"] is None:
        return [Cell("–", "quiet")] * 2
    spread = money_range(row["lower"], row["upper"], None) if row["lower"] != row["upper"] else "–"
    return [Cell(whole(row["saving"])), Cell(spread, "quiet")]
