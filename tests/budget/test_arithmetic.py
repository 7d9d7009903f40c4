from datetime import date
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from flows.settings.budget import BudgetSettings
from models import wording
from models.budget import cents, purchase_range, total_margins
from transforms.budget.years import FiscalYears


@given(st.integers(-(10**11), 10**11), st.sampled_from(["1.05", "0.1", "1.5", "1.025"]))
def test_cents_round_as_decimal_arithmetic_does(amount, factor):
    exact = (Decimal(amount) / 100 * Decimal(factor)).quantize(Decimal("0.01"), ROUND_HALF_UP)
    assert cents(np.array([amount / 100 * float(factor)]))[0] == float(exact)


@pytest.mark.parametrize(
    ("start", "named_by", "day", "year"),
    [
        ("01-01", "end", date(2025, 12, 31), 2025),
        ("10-01", "end", date(2025, 9, 30), 2025),
        ("10-01", "end", date(2025, 10, 1), 2026),
        ("04-06", "start", date(2025, 4, 5), 2024),
        ("04-06", "start", date(2025, 4, 6), 2025),
        ("03-01", "end", date(2024, 2, 29), 2024),
    ],
)
def test_a_day_falls_in_its_fiscal_year(start, named_by, day, year):
    fiscal = FiscalYears(start, named_by)
    assert fiscal.of(day) == pl.select(fiscal.of_each(pl.lit(day))).item() == year
    assert fiscal.first_day(year) <= day < fiscal.first_day(year + 1)


def test_the_fiscal_year_starts_on_a_day_that_every_year_has():
    assert [BudgetSettings(fiscal_year_start=given).fiscal_year_start for given in (7, "4-6")] == [
        "07-01",
        "04-06",
    ]
    for wrong in (13, "02-29", "July", True):
        with pytest.raises(ValueError, match="month"):
            BudgetSettings(fiscal_year_start=wrong)


def test_the_range_of_purchases_is_that_of_simulated_lives():
    random = np.random.default_rng(1)
    expected, edges = random.uniform(0, 1500, 400), np.array([0.0, 365, 730])
    price, zero = np.full(400, 10.0), np.zeros(400, dtype=np.int64)
    lower, upper = purchase_range(zero, price, (expected - 196, expected, expected + 196), edges, 1)
    days = expected + random.normal(0, 100, (20_000, 1))
    first_year = 10 * (days < 365).sum(axis=1)
    assert [lower[0, 0], upper[0, 0]] == pytest.approx(np.quantile(first_year, [0.05, 0.95]), abs=20)


def test_a_life_with_no_upper_bound_can_put_off_every_purchase():
    days = (np.array([10.0]), np.array([100.0]), np.array([np.nan]))
    lower, upper = purchase_range(np.array([0]), np.array([5.0]), days, np.array([0.0, 365]), 1)
    assert (lower.item(), upper.item()) == (0, 5)


def test_a_totals_range_holds_nine_simulated_years_in_ten():
    random = np.random.default_rng(2)
    mean, own, shared = np.array([500.0, 200, 100]), np.array([60.0, 40, 50]), np.array([30.0, 12, 6])
    work = (mean + own * random.normal(size=(50_000, 3)) + shared * random.normal(size=(50_000, 1))).sum(
        axis=1
    )
    bought = stats.gamma(9, scale=30)
    margins = [np.array([abs(bought.ppf(p) - bought.mean()), 0, 0]) for p in (0.05, 0.95)]
    below, above = total_margins(np.zeros(3, dtype=np.int64), (mean, own, shared), tuple(margins), 1)
    error = work + bought.rvs(50_000, random) - mean.sum() - bought.mean()
    assert np.mean((-below <= error) & (error <= above)) == pytest.approx(0.9, abs=0.01)


def test_figures_read_as_a_person_would_say_them():
    assert [wording.money(value, "USD") for value in (999_999, 45_612, -3.456, 0, None)] == [
        "USD 1 million",
        "USD 45,600",
        "−USD 3.46",
        "USD 0",
        "unknown",
    ]
    assert wording.money_range(1.2e6, 3.4e6, "$") == "$1.2 to 3.4 million"
    assert wording.money_range(480_000, 4.2e6, None) == "480,000 to 4.2 million"
    assert [wording.percent(share) for share in (0.9996, 1, 0.001, 0)] == [
        "over 99%",
        "100%",
        "under 1%",
        "0%",
    ]
    assert [wording.age(*pair) for pair in ((4383, "days"), (1, "hours"))] == ["12 years", "1 hour"]
