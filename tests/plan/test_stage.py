"""The plan of fleets small enough to work out by hand.

A new unit costs 50,000 and then 0.1 + M / 100,000 a mile, so it lasts 100,000 miles at θ = 1.1. At 10,000
miles a year, one of age M and factor f costs 10,000 × (f·(0.1 + M / 100,000) − 1.1) a year more than that.
"""

from datetime import date, timedelta
from itertools import product

import numpy as np
import polars as pl
import pytest
from scipy.optimize import brentq

from benchmarks.plan_speed import AS_OF, fleet_tables, planned, random_tables
from models.life import CostCurve, Ownership, economic_life, repair_limit
from warehouse.tables.life import REPAIR_LIMITS, REPLACEMENT_PLAN, UNIT_LIMITS
from warehouse.tables.ops import FINDINGS
from warehouse.tables.plan import (
    CASE_PLANS,
    COST_FACTORS,
    COST_RATES,
    COST_TERMS,
    IDLE_UNITS,
    PLAN_SUMMARY,
    PLANNED_SALES,
    RENEWALS,
    UNIT_ACTIONS,
    UNIT_COSTS,
)

YEARS = 14 + 92 / 366  # that the budget covers
AT_ONCE = {"purchase_lead_days": 0, "backlog_years": 0}


def fleet(ages, factors=1.0, life=100_000.0, price=50_000.0, **more):
    """The units are A, B, C and so on, with ages in thousands."""
    units = {"fleet": "f", "unit_id": list("ABCDEFGHIJ"[: len(ages)]), "end_age": 1000.0 * np.array(ages)}
    units |= {"annual_usage": 10_000.0, "cost_factor": factors * np.ones(len(ages))} | more
    about = pl.DataFrame({"fleet": ["f"], "price": price, "life": life}).cast({"price": float, "life": float})
    return fleet_tables(about, pl.DataFrame(units))


def firsts(made, column="years_ahead"):
    return dict(made[REPLACEMENT_PLAN].filter(generation=1).select("unit_id", column).rows())


def usual(made):
    return dict(
        made[CASE_PLANS].filter(scenario="as_now", generation=1).select("unit_id", "years_ahead").rows()
    )


def test_a_unit_goes_on_its_own_record_and_its_replacement_at_the_life():
    made = planned(fleet([30, 30, 110], [1, 2, 0.5]), **AT_ONCE)
    assert firsts(made) == pytest.approx({"A": 7, "B": 1.5, "C": 10})
    assert made[REPLACEMENT_PLAN].filter(generation=2)["years_ahead"].to_list() == pytest.approx([11.5])
    assert "2.0 times the usual" in firsts(made, "reason")["B"]


def test_a_unit_whose_record_will_fade_is_kept_for_its_better_years():
    """At twice the usual cost for good it would go in 1.5 years."""
    tables = fleet([30], 2)
    tables[COST_TERMS] = tables[COST_TERMS].with_columns(lasting=0.5)
    tables[COST_FACTORS] = tables[COST_FACTORS].with_columns(settled_factor=1.0)
    due = brentq(lambda years: (1 + 0.5 ** (years - 0.5)) * (0.4 + years / 10) - 1.1, 1, 10)
    assert firsts(planned(tables, **AT_ONCE)) == pytest.approx({"A": due}, rel=1e-3)


def test_where_time_does_the_harm_a_little_used_unit_goes_at_a_lower_meter():
    """At a quarter of the usage a mile costs twice as much, so the life is 100,000 / √2."""
    tables = fleet([30, 30], annual_usage=[2_500.0, 17_500.0])
    tables[COST_TERMS] = tables[COST_TERMS].with_columns(pace_power=-0.5)
    assert planned(tables, **AT_ONCE)[UNIT_LIMITS]["due_age"][0] == pytest.approx(100_000 / 2**0.5, rel=0.01)


def test_more_usage_brings_the_dates_forward():
    assert firsts(planned(fleet([30]), planned_usage=(1.4,))) == pytest.approx({"A": 5})


def test_a_backlog_waits_for_the_lead_time_and_goes_dearest_first():
    made = planned(fleet([150, 80, 120], [1, 3, 1]), purchase_lead_days=73, backlog_years=6, turnover=0)
    assert firsts(made) == pytest.approx({"B": 0.2, "A": 0.2 + 1 / 0.8, "C": 0.2 + 2 / 0.8})
    assert firsts(made, "date")["B"] == AS_OF + timedelta(73)
    assert set(firsts(planned(fleet([150, 80, 120], [1, 3, 1]), backlog_years=0), "date").values()) == {
        AS_OF + timedelta(180)
    }


def test_a_saving_is_what_keeping_it_until_todays_practice_would_cost():
    """Today's practice replaces A in 2.5 years and B in 7.5; B costs 2,000·(t − 1.5) a year from 1.5 on."""
    made = planned(fleet([40, 30], [1, 2]), **AT_ONCE)
    assert firsts(made, "saving") == pytest.approx({"A": 500 * 3.5**2 / YEARS, "B": 1000 * 6**2 / YEARS})
    assert usual(made) == pytest.approx({"A": 2.5, "B": 7.5})


def test_a_limit_is_met_at_the_least_cost_of_any_dates():
    ages, factors = np.array([104, 55, 88, 85]), np.array([1, 2, 1, 1.1])
    due = (1.1 / factors - 0.1) * 10 - ages / 10

    def cost(times):
        return float(np.sum(500 * factors * ((times - due) ** 2)))

    starts = np.array([0, 1 + 1 / 365, 2 + 1 / 366, 3 + 1 / 365, 4])
    plans = (np.array(years) for years in product(range(4), repeat=4) if len(set(years)) == 4)
    best = min(cost(due.clip(starts[years], years + 1)) for years in plans)
    made = firsts(planned(fleet(ages, factors), purchase_limit=1, horizon_years=6, **AT_ONCE))
    assert cost(np.array([made[unit] for unit in "ABCD"])) == pytest.approx(best)


@pytest.mark.parametrize("units", [12, 3_500])
def test_no_limit_is_ever_passed(units):
    tables, yearly = random_tables(units, 3, np.random.default_rng(units))
    pot, most = [0.1 * yearly, 2 * yearly, 0, 1.5 * yearly], units // 24 + 1
    plan = planned(tables, pot, purchase_limit=most, horizon_years=6)[REPLACEMENT_PLAN]
    spent = dict(plan.group_by(pl.col("date").dt.year()).agg(pl.sum("price")).rows())
    assert all(amount <= pot[min(year - 2025, 3)] for year, amount in spent.items())
    assert plan.group_by("fleet", "year").len()["len"].max() == most
    assert plan["date"].min() >= AS_OF + timedelta(180)


def test_this_years_purchases_come_out_of_the_pot():
    bought = {"in_service_date": [date(2010, 1, 1)] * 3 + [date(2025, 2, 1)], "acquisition_cost": 50_000.0}
    made = planned(fleet([130, 120, 110, 5], **bought), 100_000, **AT_ONCE)
    years = {unit: day.year for unit, day in firsts(made, "date").items()}
    assert [years[unit] for unit in "ABC"] == [2025, 2026, 2026]


def test_a_plan_that_can_buy_nothing_still_reaches_the_forecast():
    made = planned(fleet([130, 120]), 0)
    assert made[REPLACEMENT_PLAN].is_empty()
    assert made[RENEWALS].filter(scenario="plan")["years_ahead"].min() > 100


def test_a_rule_is_followed_whatever_the_costs():
    days = [AS_OF - timedelta(1461), AS_OF - timedelta(1461)]
    tables = fleet([40, 100], [3, 0.5], in_service_date=days)
    made = planned(tables, replace_after_years=9, replace_after_usage=120_000, **AT_ONCE)
    assert firsts(made) == pytest.approx({"A": 5, "B": 2})
    assert made[PLAN_SUMMARY].select("basis", "life_years").row(0) == ("rule", pytest.approx(9))


def test_without_a_life_a_fleet_goes_at_its_usual_age_or_has_no_plan():
    is_active = [False] * 3 + [True] * 2
    made = planned(fleet([80, 80, 80, 50, 20], life=None, is_active=is_active), turnover=None, **AT_ONCE)
    assert firsts(made) == pytest.approx({"D": 3, "E": 6})
    assert set(firsts(made, "saving").values()) == {None}
    none = planned(fleet([50, 20], life=None), turnover=None)
    assert REPLACEMENT_PLAN not in none
    assert "`replace_after_years`" in none[PLAN_SUMMARY]["reason"].item()


def test_planned_units_are_bought_and_sold():
    made = planned(fleet([120, 95, 20]), planned_units=(2, 2, 4), horizon_years=13, **AT_ONCE)
    assert made[PLANNED_SALES].select("unit_id", "date", "age").rows() == [("A", date(2025, 10, 1), 120_000)]
    plan = made[REPLACEMENT_PLAN]
    assert plan["unit_id"].to_list() == ["B", None, None, "C", "B", None, None]
    assert plan.filter(year=3)["date"].to_list() == [date(2027, 10, 1)] * 2


def test_a_sale_stands_when_a_limit_binds():
    made = planned(fleet([150, 140, 130, 120]), planned_units=(4, 4, 4, 2), purchase_limit=1, **AT_ONCE)
    sold = made[PLANNED_SALES]["unit_id"].to_list()
    assert len(sold) == 2
    assert made[REPLACEMENT_PLAN].filter(pl.col("unit_id").is_in(sold), pl.col("year") > 3).is_empty()


def test_with_no_wait_the_limits_are_the_papers():
    """Here with interest and resale, through the closed form on the fleet's clock.

    Given up broken, a unit sells as a worn-out one, so a new one is worth a repair up to its net price.
    """
    curve, terms = CostCurve(0.1, 1e-5), Ownership(50_000, np.log(1.05) / 1e4, 40_000, 2e-5, 1_000)
    best = economic_life(curve, terms, 1e6)
    tables = fleet([20, 60, 160], life=best.life)
    tables[COST_TERMS] = tables[COST_TERMS].with_columns(
        discount=terms.discount, resale=40_000.0, depreciation=2e-5, salvage=1_000.0
    )
    tables[COST_RATES] = tables[COST_RATES].with_columns(rate=0.1 + 1e-5 * pl.col("age"))
    made = planned(tables, repair_limit_cap=1, **AT_ONCE)

    def expected(ages):
        forgone = (terms.value(ages) - terms.value(best.life)).clip(min=0)
        return repair_limit(curve, terms, best.life, ages) + forgone

    own, by_age = made[UNIT_LIMITS]["repair_limit"].to_numpy(), made[REPAIR_LIMITS]
    assert own == pytest.approx(expected([20_000, 60_000, 160_000]), rel=1e-3)
    limits = by_age["uncapped_limit"].to_numpy()
    assert limits == pytest.approx(expected(by_age["age"].to_numpy()), rel=1e-3, abs=1)
    assert limits[0] == pytest.approx(50_000 - terms.value(best.life), rel=1e-3)


def test_a_unit_that_must_wait_is_worth_the_hire_of_a_stand_in():
    """A new unit uses up 5,000 of its price a year."""
    made = planned(fleet([150, 120]), purchase_lead_days=73, backlog_years=2, turnover=0)
    waits = np.array([0.2, 0.2 + 1 / 1.2])
    assert made[UNIT_LIMITS]["repair_limit"].to_numpy() == pytest.approx(5_000 * waits)
    assert made[UNIT_LIMITS]["primary_limit"].to_list() == pytest.approx([1_000, 1_000])


def test_the_fleet_that_is_left_is_worth_what_it_will_save():
    """The budget ends with 2029, when A has 30,000 miles to go."""
    ahead = 4 + 92 / 365
    made = planned(fleet([70 - 10 * ahead]), horizon_years=5)[PLAN_SUMMARY].row(0, named=True)
    assert made["end_value"] == pytest.approx(1e-5 * 30_000**2 / 2)


def test_idle_units_and_a_fleet_without_a_price_are_planned():
    made = planned(fleet([50, 120], annual_usage=[0.0, 10_000.0]), 60_000)
    assert list(firsts(made)) == ["B"]
    made = planned(
        fleet([50, 120], life=None, price=None), 60_000, replace_after_usage=80_000, purchase_limit=1
    )
    assert made[REPLACEMENT_PLAN]["price"].is_null().all()
    assert "capital_limit_ignored" in made[FINDINGS]["code"]


def with_resale(tables):
    """A unit fetches 45,000 when new, and a fifth less for each 10,000 miles. Money costs 5% a year."""
    terms = {"discount": np.log(1.05) / 1e4, "resale": 45_000.0, "depreciation": -np.log(0.8) / 1e4}
    return tables | {COST_TERMS: tables[COST_TERMS].with_columns(**terms)}


def plain_cost(times, age, factor, horizon=400):
    """The present value of one place for ever, day by day, if it is renewed at these times."""
    days = (np.arange(horizon * 365) + 0.5) / 365
    born = np.append(-age / 1e4, times)
    life = np.searchsorted(born, days) - 1
    work = np.where(life == 0, factor, 1) * (1_000 + 1_000 * (days - born[life])) / 365
    swaps = 50_000 - 45_000 * 0.8 ** np.diff(born)
    return work @ 1.05**-days + swaps @ 1.05 ** -born[1:]


def test_a_units_saving_is_that_of_a_plain_sum_over_all_time():
    """After the horizon both sides go on at the best dates, which is what the end value stands for."""
    made = planned(with_resale(fleet([70, 40], [1, 1.5])), turnover=0.05, **AT_ONCE)
    life, saved = (
        made[PLAN_SUMMARY]["life_years"].item(),
        dict(made[UNIT_ACTIONS].select("unit_id", "present_value").rows()),
    )
    for unit, age, factor in (("A", 70_000, 1), ("B", 40_000, 1.5)):
        theirs = [usual(made)[unit], *(max(usual(made)[unit] + life, 15) + life * np.arange(40))]
        theirs, ours = (
            plain_cost(each, age, factor) for each in (theirs, firsts(made)[unit] + life * np.arange(40))
        )
        assert saved[unit] == pytest.approx(theirs - ours, abs=15)
        assert ours < min(
            plain_cost(firsts(made)[unit] + by + life * np.arange(40), age, factor) for by in (-0.3, 0.3)
        )


def test_the_units_savings_are_the_difference_of_the_accounts():
    made = planned(
        with_resale(fleet([150, 70, 40, 5], [1, 1, 1.5, 0.7])), purchase_limit=1, planned_units=(4, 5, 3)
    )
    costs = dict(
        made[UNIT_COSTS]
        .filter(pl.col("fiscal_year") < 15)
        .group_by("scenario")
        .agg(pl.sum("present_value"))
        .rows()
    )
    assert made[UNIT_ACTIONS]["present_value"].sum() == pytest.approx(
        costs["as_now"] - costs["plan"], abs=0.1
    )


@pytest.mark.parametrize("limits", [{}, {"purchase_limit": 1}])
def test_a_nearly_new_unit_goes_only_on_strong_evidence(limits):
    """Both cost 2.5 times the usual. Of A that is sure, and of B it is a guess."""
    tables = with_resale(
        fleet([5, 5, 75, 76, 77], [2.5, 2.5, 1, 1, 1], factor_error=[0.1, 0.4, 0, 0, 0], failures=24.0)
    )
    made = planned(tables, **AT_ONCE, **limits)
    assert firsts(made)["A"] == 0
    assert "with 24 failures it costs 2.5 times the usual, and 99% surely 2.0" in firsts(made, "reason")["A"]
    assert firsts(made)["B"] > 2
    assert "too short to act on" in firsts(made, "reason")["B"]
    assert made[UNIT_LIMITS]["repair_limit"].head(2).min() > 8_000  # sold unrepaired, it would fetch far less


def test_under_an_age_rule_a_unit_that_is_hardly_used_is_listed_and_not_renewed():
    bought = [date(2005, 1, 1), date(2015, 1, 1), date(2020, 1, 1), date(2025, 8, 1)]
    tables = fleet([6, 100, 60, 0], annual_usage=[292.0, 1e4, 1e4, 0], in_service_date=bought)
    made = planned(tables, replace_after_years=8)
    assert made[IDLE_UNITS]["unit_id"].to_list() == ["A"]
    assert set(made[CASE_PLANS]["unit_id"]) == set("BCD")
    assert made[UNIT_ACTIONS].filter(unit_id="A")["action"].to_list() == ["give_up_unit"]
    assert "A" in firsts(planned(tables, replace_after_years=8, idle_usage=0))
    assert planned(tables, planned_units=(3,))[PLANNED_SALES]["unit_id"].to_list() == ["A"]


def test_a_roster_of_todays_units_shows_the_pace_by_its_dates():
    """One unit was bought in each of ten years."""
    bought = [AS_OF - timedelta(100 + 365 * year) for year in range(10)]
    made = planned(
        fleet(10 * np.arange(10) + 3, in_service_date=bought), turnover=None, purchase_lead_days=292
    )
    assert made[PLAN_SUMMARY]["usual_pace"].item() == pytest.approx(1)
    assert usual(made) == pytest.approx(
        {unit: max(9.5 - year, 0.8) for year, unit in enumerate("ABCDEFGHIJ")}
    )


def test_running_costs_that_are_alike_move_no_date_and_a_cheaper_successor_does():
    """At 0.2 less a mile, keeping today's unit costs what 20,000 more miles of age would."""
    tables = fleet([30, 60])
    plain, same = planned(tables, **AT_ONCE), planned(tables, running_cost=0.5, yearly_cost=900, **AT_ONCE)
    assert same[REPLACEMENT_PLAN].equals(plain[REPLACEMENT_PLAN])
    cheaper = planned(tables, running_cost=0.5, new_running_cost=0.3, **AT_ONCE)
    assert firsts(cheaper) == pytest.approx({"A": 5, "B": 2})


def test_keeping_units_past_any_age_on_record_is_credited_with_nothing():
    """With no economic life, putting off purchases would otherwise look like a saving."""
    tables = fleet([80, 80, 80, 50, 20], life=None, is_active=[False] * 3 + [True] * 2)
    longer, shorter, limited = (
        planned(tables, turnover=None, discount_rate=0.05, **each)[UNIT_ACTIONS]["present_value"].sum()
        for each in ({"replace_after_usage": 120_000}, {"replace_after_usage": 60_000}, {"purchase_limit": 0})
    )
    assert (longer, limited) == pytest.approx((0, 0), abs=0.01)
    assert shorter < -10_000


def test_units_that_were_never_bought_are_not_sold():
    made = planned(fleet([30, 20]), planned_units=(4, 1), purchase_limit=0)
    assert made[PLANNED_SALES]["unit_id"].null_count() == 0


def test_what_the_plan_changes_goes_with_each_years_usage():
    entries = planned(fleet([150, 140]), planned_usage=(0, 1), **AT_ONCE)[UNIT_COSTS].filter(
        line="corrective"
    )
    assert entries["year"].min() == 2


def test_the_account_corrects_the_forecast_for_the_units_that_are_sold():
    """The forecast halves the work of both, which is 12,500 and 3,500 next year.

    In truth only B's is left.
    """
    entries = planned(fleet([110, 20]), planned_units=(1,), turnover=0)[UNIT_COSTS]
    first = entries.filter(scenario="as_now", line="corrective", year=1)["base"].sum()
    assert first == pytest.approx(3_500 - (12_500 + 3_500) / 2)
