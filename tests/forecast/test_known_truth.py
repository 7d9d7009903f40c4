"""Whole runs on fleets whose next years can be worked out by hand."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from scipy import stats

from tests import support

AS_OF = date(2024, 12, 31)


def exports(fleet, ages, lines):
    """`lines(age)` gives a unit's orders as (years of age, component, kind, cost). Each uses a part."""

    def day(years_ago):
        return AS_OF - timedelta(days=int(years_ago * 365.25))

    units = [(f"{fleet}{n}", fleet, day(age)) for n, age in enumerate(ages)]
    orders = [
        (f"{fleet}{n}", day(age - when), component, component, kind, round(cost, 2))
        for n, age in enumerate(ages)
        for when, component, kind, cost in lines(age)
    ]
    return (
        pl.DataFrame(units, ["unit_id", "fleet", "in_service_date"], orient="row"),
        pl.DataFrame(orders, ["unit_id", "date", "component", "part_id", "kind", "total_cost"], orient="row"),
    )


@pytest.fixture(scope="module")
def fleets(tmp_path_factory):
    random = np.random.default_rng(1)

    def process(age, component, yearly, shape=1, kind="corrective"):
        times = age * random.random(random.poisson(yearly * age**shape)) ** (1 / shape)
        return [(time, component, kind, 100.0) for time in times]

    def dearer(kind):
        """Work costs a unit 1,000 + 1,200 × its age a year."""
        return lambda age: [(t, "engine", kind, (1000 + 1200 * t) / 20) for t in np.arange(0.025, age, 0.05)]

    made = [
        exports("mixed", [6] * 150, lambda age: process(age, "pump", 0.25, 2) + process(age, "lamp", 1)),
        exports("corrective", [4] * 10, dearer("corrective")),
        exports("preventive", [4] * 10, dearer("preventive")),
        exports("young", [1.5] * 10, dearer("corrective")),
        exports("grown", [5] * 40 + [0.5] * 60, lambda age: process(age, "filter", 3, kind="preventive")),
        exports("joined", [8] * 20 + [4.2] * 80, lambda age: process(age, "belt", 2)),
    ]
    units, orders = map(pl.concat, zip(*made, strict=True))
    folder = support.write_project(
        tmp_path_factory.mktemp("truth"),
        "[fleets.corrective]\nacquisition_cost = 30000\n[fleets.preventive]\nacquisition_cost = 30000\n",
        units=units,
        work_orders=orders,
    )
    return support.run(folder, AS_OF, through="spares")


def expected(folder, table, fleet, component="(all)", column="expected"):
    sql = f"SELECT {column} FROM results.{table} WHERE fleet = ? AND component = ? ORDER BY year"
    return support.query(folder, sql, fleet, component).to_series().to_numpy()


def test_a_wearing_component_beside_a_steady_one_keeps_its_own_path(fleets):
    pump = 150 * 0.25 * np.diff(np.arange(6, 22) ** 2)
    for component, truth in (("pump", pump), ("lamp", np.full(15, 150)), ("(all)", pump + 150)):
        found = expected(fleets, "failure_forecast", "mixed", component)
        assert found[:6] == pytest.approx(truth[:6], rel=0.15)
        assert found == pytest.approx(truth, rel=0.25)


@pytest.mark.parametrize("kind", ["corrective", "preventive"])
def test_cost_goes_on_rising_with_age_and_starts_again_with_a_new_unit(fleets, kind):
    unreplaced = expected(fleets, "cost_forecast", kind, column="expected_without_plan")
    assert unreplaced == pytest.approx(10 * (1000 + 1200 * np.arange(4.5, 19)), rel=0.05)
    # The economic life is 7.07 years, so year 5 is a new unit's second.
    assert expected(fleets, "cost_forecast", kind)[4] == pytest.approx(10 * (1000 + 1200 * 1.43), rel=0.08)


def test_a_young_fleets_rise_in_cost_is_carried_on_in_part(fleets):
    assert 1000 + 1200 * 1.6 < expected(fleets, "cost_forecast", "young")[0] / 10 < 1000 + 1200 * 2


def test_parts_for_planned_work_follow_the_units_now_in_service(fleets):
    sql = "SELECT expected FROM results.spare_forecast WHERE fleet = 'grown'"
    assert support.value(fleets, sql) == pytest.approx(300, rel=0.1)


def test_growth_that_the_roster_explains_is_not_stocked_again_as_drift(fleets):
    sql = "SELECT spares / expected FROM results.spare_forecast WHERE fleet = 'joined'"
    assert 1.1 < support.value(fleets, sql) < 1.35


def test_first_lives_wearing_out_do_not_widen_the_range_of_a_renewing_series(tmp_path):
    random = np.random.default_rng(2)
    ages = np.cumsum(4000 * random.weibull(2.5, (300, 6)), axis=1)
    rows = [(unit, age, "failure") for unit in range(300) for age in ages[unit] if age < 3000]
    rows += [(unit, 3000.0, "end") for unit in range(300)]
    histories = pl.DataFrame(rows, ["unit_id", "age", "event"], orient="row")
    support.write_project(
        tmp_path,
        '[defaults]\nclock = "hours"\nannual_usage = 500\n',
        histories=histories.with_columns(component=pl.lit("seal"), action=pl.lit("replace")),
    )
    support.run(tmp_path, through="spares")
    mean, spares = support.query(tmp_path, "SELECT expected, spares FROM results.spare_forecast").row(0)
    many = np.cumsum(4000 * random.weibull(2.5, (30_000, 6)), axis=1)
    assert mean == pytest.approx(np.sum((many > 3000) & (many <= 3500)) / 100, rel=0.3)
    assert 1 <= spares / stats.poisson.ppf(0.95, mean) < 1.2


def test_pieces_that_are_often_replaced_but_do_not_wear_keep_their_pace(tmp_path):
    random = np.random.default_rng(4)

    def lines(age):
        return [
            (age * random.random(), name, "corrective", 100.0)
            for name in "ABC"
            for _ in range(random.poisson(1.5 * age))
        ]

    units, orders = exports("f", np.linspace(3, 6, 200), lines)
    support.write_project(tmp_path, units=units, work_orders=orders.with_columns(action=pl.lit("replace")))
    support.run(tmp_path, AS_OF, through="forecast")
    assert expected(tmp_path, "failure_forecast", "f")[[0, 4]] == pytest.approx(900, rel=0.08)


@pytest.mark.parametrize("listed", [0, 0.5])
@pytest.mark.long
def test_units_seen_only_through_their_rare_repairs_are_forecast_at_the_fleets_pace(tmp_path, listed):
    """1,200 places, whose units last six years and fail 0.4 times a year. Records cover five."""
    random = np.random.default_rng(5)
    born = (random.uniform(0, 6, (1200, 1)) + np.array([0, 6])).ravel()  # years ago
    unit = np.repeat(np.arange(born.size), random.poisson(0.4 * 6, born.size))
    age = random.uniform(0, 6, unit.size)

    def day(years_ago):
        return pl.lit(AS_OF) - pl.duration(days=(years_ago * 365.25).cast(pl.Int64))

    orders = pl.DataFrame({"unit_id": unit, "ago": born[unit] - age, "meter": (12_000 * age).round()})
    units = pl.DataFrame({"unit_id": np.arange(born.size), "ago": born}).filter(
        random.random(born.size) < listed
    )
    ago = pl.col("ago")
    files = {"work_orders": orders.filter(ago.is_between(0, 5)).select("unit_id", "meter", date=day(ago))}
    if listed:
        files["units"] = units.filter(ago < 11).select(
            "unit_id", in_service_date=day(ago), retired_date=pl.when(ago > 6).then(day(ago - 6))
        )
    support.run(support.write_project(tmp_path, **files), AS_OF, through="forecast")
    assert expected(tmp_path, "failure_forecast", "default")[0] == pytest.approx(480, rel=0.15)
    assert support.value(tmp_path, "SELECT warranty_years FROM results.conditions") is None
