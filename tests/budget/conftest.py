"""A small project whose names are awkward on purpose."""

from datetime import date

import polars as pl
import pytest

from tests import support

NAMES = (
    "=SUM(A1)",
    "<script>",
    "O'Brien",
    "1호차",
    "@cmd",
    "-2+3",
    "*a?",
    "<r>x</r>",
    "{=1+1}",
    "https://example.invalid/",
)
SETTINGS = """
    [defaults]
    inflation = 0.03
    horizon_years = 6
    [fleets."O'Brien"]
    inflation = 0.05
    [budget]
    currency = "<b>€"
    contingency = 0.1
    fiscal_year_start = 7
"""


def monthly_orders(fleet, unit, months, cost, **more):
    """One order on the 15th of each month from January 2021."""
    days = [date(2021 + month // 12, month % 12 + 1, 15) for month in range(months)]
    costs = [cost and cost + 7.13 * (month % 5) for month in range(months)]
    rows = pl.DataFrame({"date": days, "total_cost": pl.Series(costs, dtype=pl.Float64).round(2)})
    return rows.with_columns(
        fleet=pl.lit(fleet), unit_id=pl.lit(unit), **{key: pl.lit(text) for key, text in more.items()}
    )


@pytest.fixture(scope="session")
def named(once):
    """Each name is a fleet, a unit, a component and a part. The last fleet records no costs."""

    def build(folder):
        orders = pl.concat(
            monthly_orders(
                name,
                name,
                46,
                None if name == NAMES[-1] else 100.0 * (place + 1),
                component=name,
                part_id=name,
            )
            for place, name in enumerate(NAMES)
        )
        parts = pl.DataFrame({"part_id": NAMES, "fleet": NAMES, "unit_price": 10, "on_hand": 0})
        units = pl.DataFrame(
            {"unit_id": NAMES, "fleet": NAMES, "in_service_date": date(2021, 1, 1), "=depot": NAMES}
        )
        support.run(support.write_project(folder, SETTINGS, work_orders=orders, parts=parts, units=units))

    return once("budget-named", build)
