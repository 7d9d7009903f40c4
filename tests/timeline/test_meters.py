"""Meters as people type them."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from tests.support import query, value
from tests.timeline.helpers import codes, failure_ages, orders, timeline, unit

START = date(2020, 1, 1)
MILES = '[defaults]\nclock = "miles"'


def readings(unit_id, meters, step=30):
    days = [START + timedelta(step * index) for index in range(len(meters))]
    return pl.DataFrame({"date": days, "meter": np.round(meters).astype(float)}).with_columns(
        unit_id=pl.lit(unit_id)
    )


def steady(first=80_000, count=24, monthly=1000):
    return first + monthly * np.arange(count, dtype=float)


def changed(meters, where, to):
    meters = meters.copy()
    meters[where] = to
    return meters


TRUE = steady()
CASES = {
    "extra digit": (changed(TRUE, 5, 850_000), {"inconsistent": 1}),
    "lost digit": (changed(TRUE, 5, 8_500), {"inconsistent": 1}),
    "wrong digit": (changed(TRUE, 5, 89_000), {"inconsistent": 1}),
    "first is low": (changed(TRUE, 0, 8_000), {"inconsistent": 1}),
    "last is high": (changed(TRUE, -1, 130_000), {"inconsistent": 1}),
    "last is low": (changed(TRUE, -1, 10_300), {"inconsistent": 1}),
    "mostly zeros": (changed(TRUE, slice(3, 20), 0), {"zero": 17}),
    "placeholder": (changed(TRUE, slice(4, 12), 99_999), {"inconsistent": 8}),
    "rollover": ((TRUE + 500) % 100_000 - 500 * (TRUE < 100_000), None),
    "new meter": (changed(TRUE, slice(10, None), steady(400, 14)), {"replaced_meter": 14}),
    "used meter": (changed(TRUE, slice(10, None), steady(310_000, 14)), {"replaced_meter": 14}),
    "switch to km": (changed(TRUE, slice(10, None), TRUE[10:] * 1.609344), {"km_to_miles": 14}),
    "switch from km": (changed(TRUE, slice(10), TRUE[:10] * 1.609344), {"km_to_miles": 10}),
}


@pytest.fixture(scope="module")
def typed(tmp_path_factory):
    frames = [readings(name, meters) for name, (meters, _) in CASES.items()]
    return timeline(tmp_path_factory.mktemp("typed"), MILES, meter_readings=pl.concat(frames))


@pytest.mark.parametrize("name", CASES)
def test_ages_are_recovered_and_corrections_shown(typed, name):
    expected = CASES[name][1] or {"rollover": 4}
    last = 103_500 if name == "rollover" else 103_000
    assert (unit(typed, name)["start_age"], unit(typed, name)["end_age"]) == pytest.approx(
        (80_000, last), abs=2
    )
    shown = query(typed, "FROM results.meter_corrections WHERE unit_id = ?", name)
    assert dict(shown["correction"].value_counts().rows()) == expected
    assert set(shown["typed"]) <= set(np.round(CASES[name][0])) and shown["line"].null_count() == 0


def test_a_unit_in_km_stands_out_of_an_even_fleet_and_can_be_overruled(tmp_path):
    paces = {f"T{index}": 950 + 10 * index for index in range(10)} | {"KM": 1609.344}
    frames = pl.concat(readings(name, steady(10 * pace, 24, pace)) for name, pace in paces.items())
    timeline(tmp_path / "guess", MILES, meter_readings=frames)
    assert unit(tmp_path / "guess", "KM")["end_age"] == pytest.approx(33_000, abs=1)
    assert "meter_in_other_unit" in codes(tmp_path / "guess")
    timeline(tmp_path / "told", MILES + '\nmeter_units = { KM = "miles", T5 = "km" }', meter_readings=frames)
    assert unit(tmp_path / "told", "KM")["end_age"] == pytest.approx(33 * 1609.344, abs=1)
    assert unit(tmp_path / "told", "T5")["end_age"] == pytest.approx(33_000 / 1.609344, abs=1)


def test_an_orders_meter_counts_only_where_it_is_plausible(tmp_path):
    days = [START + timedelta(day) for day in (15, 45, 75, 76, 77, 78, 105)]
    lines = orders("A", days).with_columns(
        meter=pl.Series([80_100, 18_500, 95_000, 95_010, 95_020, 95_030, None])
    )
    timeline(tmp_path, MILES, meter_readings=readings("A", steady(count=6)), work_orders=lines)
    between = [82_000 + 1000 * day / 30 for day in (15, 16, 17, 18)]
    assert failure_ages(tmp_path, "A") == pytest.approx([80_100, 81_500, *between, 83_500])
    assert value(tmp_path, "SELECT count(*) FROM results.meter_corrections WHERE file LIKE 'meter%'") == 0


def test_orders_alone_can_give_the_meters(tmp_path):
    lines = readings("A", changed(steady(count=8), 3, 830_000))
    timeline(tmp_path, MILES, work_orders=lines.with_columns(kind=pl.lit("corrective")))
    assert failure_ages(tmp_path, "A") == pytest.approx(steady(count=8))


def test_a_unit_without_readings_ages_at_its_own_usage_else_its_fleets(tmp_path):
    frames = pl.concat([readings("A", steady(count=13)), readings("B", steady(count=7, monthly=3000))])
    roster = f"unit_id,in_service_date\nA,2013-06-01\nB,2017-10-01\nC,{START}"
    timeline(tmp_path, MILES, meter_readings=frames, units=roster)
    assert unit(tmp_path, "B")["end_age"] == pytest.approx(98_000 + 18_000, rel=0.002)
    assert unit(tmp_path, "C")["end_age"] == pytest.approx(24_000, rel=0.02)
    assert [unit(tmp_path, name)["is_age_estimated"] for name in "ABC"] == [False, True, True]


def test_a_used_unit_did_not_drive_its_first_meter_in_a_month(tmp_path):
    bought = START + timedelta(300)
    used = readings("used", steady(count=24)).filter(pl.col("date") > bought)
    roster = f"unit_id,in_service_date\nA,2013-01-01\nused,{bought}"
    timeline(tmp_path, MILES, meter_readings=pl.concat([readings("A", steady()), used]), units=roster)
    assert unit(tmp_path, "used")["start_age"] == pytest.approx(90_000)


def test_without_meters_the_clock_is_days(tmp_path):
    timeline(tmp_path, MILES + "\nbin_width = 10000", work_orders=orders("A", [START, START + timedelta(80)]))
    assert query(tmp_path, "SELECT clock, bin_width FROM results.fleets").row(0) == ("days", 2)
    assert "clock_without_meters" in codes(tmp_path)


def mistype(meter, random):
    digits, where = list(f"{meter:.0f}"), random.integers(len(f"{meter:.0f}"))
    match random.integers(5):
        case 0:
            digits[where] = str(random.integers(10))
        case 1:
            digits.insert(where, str(random.integers(10)))
        case 2:
            digits.pop(where)
        case 3:
            digits[where - 1], digits[where] = digits[where], digits[where - 1]
        case _:
            digits = []
    return float("".join(digits) or 0)


@pytest.mark.parametrize(("count", "step"), [(12, 30), (36, 30), (100, 7)])
def test_exposure_survives_one_reading_in_twenty_mistyped(tmp_path, count, step):
    random, frames, truth = np.random.default_rng(count), [], 0
    for index in range(150):
        daily = random.lognormal(np.log(40), 0.5)
        meters = np.round(random.uniform(0, 150_000) + np.cumsum(random.gamma(3, daily * step / 3, count)))
        truth += meters[-1] - meters[0]
        typed = [mistype(meter, random) if random.random() < 0.05 else meter for meter in meters]
        frames.append(readings(f"T{index}", typed, step))
    timeline(tmp_path, MILES, meter_readings=pl.concat(frames))
    assert value(tmp_path, "SELECT sum(exposure) FROM results.cost_bins") == pytest.approx(truth, rel=0.01)


def test_one_racing_meter_does_not_set_the_fleets_usage(tmp_path):
    frames = [readings(f"T{index}", steady()) for index in range(9)] + [readings("tenths", steady() * 10)]
    timeline(tmp_path, MILES, meter_readings=pl.concat(frames))
    assert query(tmp_path, "SELECT annual_usage, bin_width FROM results.fleets").row(0) == pytest.approx(
        (12_175, 5000)
    )
    assert value(tmp_path, "SELECT unit_id FROM ops.findings WHERE code = 'usage_out_of_line'") == "tenths"


def test_a_missing_meter_comes_from_the_readings_unless_other_orders_rule_that_out(tmp_path):
    days = [START + timedelta(day) for day in (20, 50, 60, 100)]
    lines = orders("A", days).with_columns(meter=pl.Series([None, 1900, None, None]))
    timeline(tmp_path, MILES, meter_readings=readings("A", [1000, 2200], 120), work_orders=lines)
    assert failure_ages(tmp_path, "A") == pytest.approx([1200, 1900, 1900 + 300 / 7, 2000])
