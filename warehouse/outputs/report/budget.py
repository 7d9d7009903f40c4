"""The budget: as a picture, as a table, and against what was approved."""

from collections.abc import Mapping

from models.wording import UNKNOWN, day, money, money_range, percent, whole
from warehouse.outputs.report import axes, svg
from warehouse.outputs.report.elements import Cell, Grid, Picture, Topic
from warehouse.outputs.run_facts import Row, RunFacts
from warehouse.store.database import Store

Amounts = Mapping[tuple[int, str], Row]  # by fiscal year and line, `total` included

# Only lines known on both sides are compared, so that a line that became known is no overrun.
_VARIANCES = """
    WITH latest AS (FROM history.approved_budgets ORDER BY frozen_at DESC LIMIT 3)
    SELECT name, any_value(as_of) AS as_of, fiscal_year, count(*) - count(variance) AS unknown,
        sum(amount - variance ORDER BY fleet, line) AS approved,
        sum(variance ORDER BY fleet, line) AS variance,
        (sum(actual) FILTER (WHERE variance IS NOT NULL))::DOUBLE AS actual,
        first(fleet || ', ' || line ORDER BY abs(variance) DESC NULLS LAST, fleet, line) AS largest
    FROM results.budget_variance JOIN latest USING (name) WHERE fiscal_year BETWEEN $1 - 1 AND $1 + 1
    GROUP BY name, frozen_at, fiscal_year HAVING count(variance) > 0 ORDER BY frozen_at DESC, fiscal_year
"""


def budget_picture(amounts: Amounts, facts: RunFacts, width: int = 500) -> Picture:
    years = facts.years
    totals = [
        amounts.get((year, "total")) or dict.fromkeys(("amount", "lower", "upper", "period"))
        for year in years
    ]
    if all(total["amount"] is None for total in totals):
        return Picture("Budget", "No cost is known." if years else facts.year_note)
    layers, above, below = [], [0.0] * len(years), [0.0] * len(years)
    for line, name in facts.lines.items():
        values = [(amounts.get((year, line)) or {}).get("amount") or None for year in years]
        starts = [(above if (value or 0) >= 0 else below)[at] for at, value in enumerate(values)]
        for at, value in enumerate(values):
            (above if (value or 0) >= 0 else below)[at] += value or 0
        ends = [value and start + value for start, value in zip(starts, values, strict=True)]
        layers.append(svg.bars(years, starts, ends, line, name))
    lower, upper = (
        [None if total["period"] == "past" else total[end] for total in totals] for end in ("lower", "upper")
    )
    layers.append(svg.whiskers(years, lower, upper, "ink", "90% range of the total"))
    y = axes.amounts(
        f"Known costs{f' in {facts.currency}' if facts.currency else ''}", [*above, *below, *upper]
    )
    ahead = ([(facts.coming_year or 0) - 0.5], [years[-1] + 0.6])
    layers.insert(0, svg.boxes(ahead, ([y.low], [y.high]), "faint", "Years to come"))
    chart = svg.Chart(axes.years("Fiscal year", years[0], years[-1]), y, layers, width)
    return Picture("Budget", _conclusion(amounts, facts), chart)


def _conclusion(amounts: Amounts, facts: RunFacts) -> str:
    year = facts.coming_year or 0
    total = amounts.get((year, "total"))
    if not total or total["amount"] is None:
        return f"No cost of {year} is known."
    subject = f"{year} should cost" if total["is_complete"] else f"The known costs of {year} come to"
    return f"{subject} {money(total['amount'], facts.currency)}{spread(total, facts, ' ({})')}."


def spread(total: Row, facts: RunFacts, form: str) -> str:
    if total["lower"] == total["upper"]:
        return ""
    return form.format(money_range(total["lower"], total["upper"], facts.currency))


def amount_cell(row: Row | None, name: str = "amount", style: str = "") -> Cell:
    """A star marks a figure that leaves out an unknown cost."""
    if row is None or (row["period"] == "past" and name != "amount"):
        return Cell("–", f"{style} quiet")
    if row[name] is None:
        return Cell(UNKNOWN, f"{style} quiet")
    return Cell(whole(row[name]), style if row["is_complete"] or name != "amount" else f"{style} partial")


def budget_grid(facts: RunFacts) -> Grid:
    def cells(line: str, name: str = "amount", style: str = "") -> list[Cell]:
        return [amount_cell(facts.total(year, line), name, style) for year in facts.years]

    rows: list[list[Cell]] = [[Cell(""), *(Cell(facts.kind_of(year), "quiet small") for year in facts.years)]]
    rows += [[Cell(name), *cells(line)] for line, name in facts.lines.items()]
    rows.append([Cell("Total", "total"), *cells("total", style="total")])
    extras = {"forecast": "Of which forecast"}
    if any(total["price_rise"] for total in facts.totals.values()):
        extras["price_rise"] = "Of that, for rising prices"
    extras |= {"lower": "Low end of the 90% range", "upper": "High end"}
    extras |= (
        {"contingency": f"Contingency at {percent(facts.contingency, 1)}, on top"}
        if facts.contingency
        else {}
    )
    rows += [[Cell(label, "quiet"), *cells("total", name, "quiet")] for name, label in extras.items()]
    return Grid(["Fiscal year", *map(str, facts.years)], rows)


def against_approved(store: Store, facts: RunFacts) -> Topic | None:
    years = store.query(_VARIANCES, [facts.fiscal_year or 0]).to_dicts()
    if not years:
        return None
    rows = [
        (
            f"{year['name']} (as of {day(year['as_of'])})",
            str(year["fiscal_year"]),
            whole(year["approved"]),
            "–" if year["actual"] is None else whole(year["actual"]),
            Cell(whole(year["approved"] + year["variance"]), "partial" if year["unknown"] else ""),
            ("+" if year["variance"] > 0 else "") + whole(round(year["variance"], 2)),
            year["largest"] if abs(year["variance"]) >= 0.005 else "",
        )
        for year in years
    ]
    headers = (
        "Approved budget",
        "Year",
        "Approved",
        "Spent",
        "Now expected",
        "Variance",
        "Largest difference",
    )
    newest = [year for year in years if year["name"] == years[0]["name"]]
    lead = next((year for year in newest if year["fiscal_year"] >= facts.fiscal_year), newest[-1])
    note = (
        "Only lines known both then and now are compared. Each is on the workbook's sheet Against approved."
    )
    return Topic(
        "Against the approved budget", _standing(lead, facts), grid=Grid(headers, rows, (0, 6)), note=note
    )


def _standing(year: Row, facts: RunFacts) -> str:
    variance = year["variance"]
    size = f"{money(abs(variance), facts.currency)} {'over' if variance > 0 else 'under'}"
    verb = "ended" if year["fiscal_year"] < facts.fiscal_year else "is expected to end"
    standing = size if abs(variance) >= 0.005 else "exactly at"
    return f"{year['fiscal_year']} {verb} {standing} “{year['name']}”."
