"""The scenarios side by side, as the summary, the workbook and the report all tell them."""

from dataclasses import dataclass
from typing import Self

from models.wording import counted, day, money, money_range, percent
from warehouse.outputs.run_facts import Row
from warehouse.store.database import Store
from warehouse.tables.budget import AS_NOW, PLAN, WITHOUT_RULE

ORDER = f"scenario <> '{AS_NOW}', scenario <> '{PLAN}', scenario"
NOT_COMPARABLE = "not comparable"
_LABELS = {AS_NOW: "As now", PLAN: "The plan", WITHOUT_RULE: "The plan without your rule"}
_NON_CASH = {
    "downtime": "downtime",
    "holding": "holding stock",
    "end_value": "what is left at the end",
    "unproven": "gains that the records cannot support",
}
_BACKTEST = """
    SELECT count(*), sum(abs(expected - actual) ORDER BY origin) / nullif(sum(actual ORDER BY origin), 0),
        count(*) FILTER (actual BETWEEN lower AND upper), bool_and(has_purchases)
    FROM results.budget_backtest WHERE fleet IS NULL
"""


@dataclass(frozen=True, slots=True)
class Cases:
    """`totals` are by scenario and fiscal year, and `savings` by scenario, both for all fleets."""

    totals: dict[tuple[str, int], Row]
    savings: dict[str, Row]
    currency: str | None

    @classmethod
    def read(cls, store: Store, currency: str | None) -> Self:
        totals = store.query(f"FROM results.budget_case_totals ORDER BY {ORDER}").to_dicts()
        savings = store.query("FROM results.budget_savings WHERE fleet IS NULL")
        return cls(
            {(row["scenario"], row["fiscal_year"]): row for row in totals},
            {row["scenario"]: row for row in savings.to_dicts()},
            currency,
        )

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for name, _ in self.totals))

    @property
    def followed(self) -> str:
        """The scenario of `results.budget`."""
        return next((name for (name, _), row in self.totals.items() if row["is_budget"]), PLAN)

    def amount(self, name: str, year: int) -> str | None:
        """With its range; None if it is unknown."""
        row = self.totals.get((name, year))
        if not row or row["amount"] is None:
            return None
        if not row["is_comparable"] and name != self.followed:
            return f"{NOT_COMPARABLE}, as it knows other costs than going on as now does"
        low, high = row["lower"], row["upper"]
        spread = f" ({money_range(low, high, self.currency)})" if low != high else ""
        gaps = "" if row["is_complete"] else ", without the lines whose cost is unknown"
        return money(row["amount"], self.currency) + spread + gaps

    def worth(self) -> list[str]:
        """The case for the plan, and the price of the user's rule."""
        plan = self.savings.get(PLAN)
        if not plan or not plan["saving"]:
            return []
        said = f"Up to {day(plan['until'])} the plan {self.verdict(PLAN)} going on as now, in present value."
        if plan["non_cash"]:
            parts = (
                f"{name} {money(plan[key], self.currency)}"
                for key, name in _NON_CASH.items()
                if abs(plan[key]) >= 1
            )
            said += (
                f" Of its saving, {money(plan['cash'], self.currency)} is cash. Not cash: {', '.join(parts)}."
            )
        sentences = [" ".join(filter(None, (said, plan["reason"])))]
        if (ours := self.savings.get(WITHOUT_RULE)) and ours["saving"] is not None:
            cost = ours["saving"] - plan["saving"]
            sentences.append(
                f"Your rule costs {money(cost, self.currency) if cost > 0 else 'no'} more than our own dates."
            )
        return sentences

    def verdict(self, name: str) -> str:
        """To be followed by what it is compared with."""
        row = self.savings[name]
        way = 1 if row["saving"] > 0 else -1
        low, high = sorted((way * row["lower"], way * row["upper"]))
        spread = f" ({money_range(low, high, self.currency)})" if low != high else ""
        amount = money(abs(row["saving"]), self.currency) + spread
        return f"saves {amount} against" if way > 0 else f"costs {amount} more than"


def label(name: str) -> str:
    return _LABELS.get(name, name)


def track_record(store: Store) -> str | None:
    years, error, held, has_purchases = store.query(_BACKTEST).row(0)
    if error is None:
        return None
    what = "work and purchases" if has_purchases else "work, and of purchases where a price is known,"
    return (
        f"In {counted(years, 'past year')}, the forecast of {what} as now was off by {percent(error)} on "
        f"average, and its 90% range held in {held}."
    )
