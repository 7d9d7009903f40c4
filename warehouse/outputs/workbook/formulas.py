"""The formulas of the budget's tables. They repeat the budget's arithmetic, roundings included.

Rows find their fleet by its number, because MATCH and SUMIFS would read `*` or `=` in a name as a pattern.
"""

from models.wording import UNKNOWN
from warehouse.outputs.run_facts import Row
from warehouse.outputs.workbook.cells import Formula
from warehouse.tables.budget import WORK_LINES


def live_line(row: Row) -> Row:
    def own(column: str) -> str:
        return f"Budget[[#This Row],[{column}]]"

    def assumed(column: str) -> str:
        return f"SUMIFS(FleetAssumptions[{column}],FleetAssumptions[Fleet number],{own('Fleet number')})"

    def with_actual(base: str) -> str:
        return f"{own('Actual')}+ROUND({own(base)}*{own('Factor')},2)"

    if row["forecast"] is None or row["amount"] is None:
        return row | {"factor": None}
    usage = f"*{assumed('Usage')}" if row["line"] in WORK_LINES else ""
    formulas = {
        "factor": f"(1+{assumed('Inflation')})^{own('Years ahead')}{usage}",
        "forecast": f"ROUND({own('Base')}*{own('Factor')},2)",
        "amount": f"{own('Actual')}+{own('Forecast')}",
        "lower": with_actual("Base lower"),
        "upper": with_actual("Base upper"),
    }
    return _live(row, formulas)


def live_total(row: Row) -> Row:
    def own(column: str) -> str:
        return f"FleetTotals[[#This Row],[{column}]]"

    if not row["forecast"] or row["amount"] is None:
        return row
    criteria = f"Budget[Fleet number],{own('Fleet number')},Budget[Fiscal year],{own('Fiscal year')}"
    formulas = {
        "forecast": f"SUMIFS(Budget[Forecast],{criteria})",
        "amount": f"{own('Actual')}+{own('Forecast')}",
        "lower": f"{own('Amount')}-ROUND({own('Forecast')}*{own('Share below')},2)",
        "upper": f"{own('Amount')}+ROUND({own('Forecast')}*{own('Share above')},2)",
    }
    return _live(row, formulas)


def live_comparison(row: Row) -> Row:
    """`as_now` is scenario 1."""
    if row["fiscal_year"] is not None or row["present_value"] is None:
        return row
    total = "SUMIFS(Account[Present value],Account[Scenario number],{})"
    formulas = {"present_value": total.format("Comparison[[#This Row],[Scenario number]]")}
    if row["saving"] is not None:
        formulas["saving"] = f"{total.format(1)}-Comparison[[#This Row],[Present value]]"
    return _live(row, formulas)


def known_sum(formula: str, total: Row) -> Formula:
    """A sum that says `unknown` where the warehouse does: when lines are missing and the rest come to 0."""
    text = formula if total["is_complete"] else f'IF({formula}=0,"{UNKNOWN}",{formula})'
    return Formula(f"={text}", UNKNOWN if total["amount"] is None else total["amount"])


def _live(row: Row, formulas: dict[str, str]) -> Row:
    return row | {name: Formula(f"={text}", row[name]) for name, text in formulas.items()}
