"""What the workbook and the report both say about the run that they show."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Self

from models.wording import counted, day
from warehouse.store.database import Store

SYNTHETIC = "Synthetic data: no fleet, unit or price here is real."
LINE_NAMES = {
    "corrective": "Corrective work",
    "preventive": "Preventive work",
    "other": "Other work",
    "spares": "Spares stock",
    "replacements": "Unit replacements",
    "running": "Running costs",
}
ACCOUNT_NAMES = LINE_NAMES | {
    "resale": "Resale",
    "selling": "Cost of selling",
    "downtime": "Downtime",
    "holding": "Holding stock",
    "end_value": "Left at the end",
    "unproven": "Gains that the records cannot support",
}
COLOURS = {
    "corrective": "#1F4E79",
    "preventive": "#6FA8D6",
    "other": "#A6A6A6",
    "spares": "#4E9A6B",
    "replacements": "#E0973F",
    "running": "#8E6BAF",
}
_PAST_YEARS, _YEARS_AHEAD = 2, 4

Row = dict[str, Any]


@dataclass(frozen=True, slots=True)
class RunFacts:
    """`totals` are the rows of `results.budget_totals` for all fleets, by fiscal year and line."""

    run_id: int
    as_of: date | None
    fiscal_year: int | None
    currency: str | None
    inflation: float
    contingency: float
    fleets: int
    active_units: int
    is_synthetic: bool
    totals: dict[tuple[int, str], Row]

    @classmethod
    def read(cls, store: Store) -> Self:
        run = store.query(
            """SELECT run_id, as_of, fiscal_year, currency, inflation, contingency,
                (SELECT count(*) FROM results.fleets) AS fleets,
                (SELECT coalesce(sum(active_units), 0)::BIGINT FROM results.fleets) AS active_units,
                EXISTS (FROM ops.findings WHERE code = 'synthetic_records') AS is_synthetic
            FROM history.runs ORDER BY run_id DESC LIMIT 1"""
        )
        totals = store.query("FROM results.budget_totals WHERE fleet IS NULL").to_dicts()
        return cls(
            **run.row(0, named=True), totals={(row["fiscal_year"], row["line"]): row for row in totals}
        )

    @property
    def years(self) -> list[int]:
        """The fiscal years that a summary shows. The current one always has the same place."""
        now = self.fiscal_year
        return [] if now is None else list(range(now - _PAST_YEARS, now + _YEARS_AHEAD + 1))

    @property
    def lines(self) -> dict[str, str]:
        """The budget's lines with their names. Running costs are one only where they are set."""
        has_running = any(line == "running" for _, line in self.totals)
        return {line: name for line, name in LINE_NAMES.items() if line != "running" or has_running}

    @property
    def coming_year(self) -> int | None:
        """The first fiscal year that has not begun: the one for which a budget is being asked."""
        now = self.total(self.fiscal_year)
        if now is None or self.as_of is None or now["starts_on"] > self.as_of:
            return self.fiscal_year
        return int(now["fiscal_year"]) + (self.total(now["fiscal_year"] + 1) is not None)

    @property
    def has_amounts(self) -> bool:
        return any(row["amount"] is not None for (year, _), row in self.totals.items() if year in self.years)

    @property
    def scope(self) -> str:
        dated = f"Records up to {day(self.as_of)}" if self.as_of else "Records without dates"
        fleets, units = counted(self.fleets, "fleet"), counted(self.active_units, "unit")
        return f"{dated} · {fleets}, {units} in service · run {self.run_id}"

    @property
    def money_note(self) -> str:
        return f"Amounts in {self.currency or 'the currency of the records'}."

    @property
    def year_note(self) -> str:
        now = self.total(self.fiscal_year)
        if now is None:
            return "No record has a date, so there are no fiscal years and no budget."
        return f"Fiscal year {self.fiscal_year} is {day(now['starts_on'])} to {day(now['ends_on'])}."

    def total(self, year: int | None, line: str = "total") -> Row | None:
        return self.totals.get((year or 0, line))

    def kind_of(self, year: int) -> str:
        total = self.total(year)
        if total is None or self.as_of is None:
            return ""
        if total["period"] == "past":
            return "Actual"
        return "Forecast" if total["starts_on"] > self.as_of else "Actual + forecast"
