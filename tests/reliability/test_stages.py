"""A dated project whose figures can be worked out by hand, and the demo against its truth."""

import json
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from models.reliability import recent_change
from tests import support
from tests.support import query, value

FIRST, DAYS, UNITS = date(2020, 1, 1), 1460, 40
CHANGE = DAYS - 100
SETTINGS = """
    [defaults]
    clock = "days"
    acquisition_cost = 5000
    horizon_years = 6
    replace_at_failures = 3
    component_prices = { pump = 1000 }

    [fleets.burnt]
    burn_in = 365

    [fleets.young]
    burn_in = 5000
"""


def daily_chances(fleet):
    """Units × days."""
    day, unit = np.meshgrid(np.arange(DAYS + 1), np.arange(UNITS))
    if fleet == "wearing":
        return 2 * day / 500**2
    if fleet == "growing":  # half of its units arrive when the others' rate might be thought to double
        return np.where((unit < UNITS / 2) | (day > CHANGE), 0.02, 0)
    return 0.01 * {"surging": np.where(day >= CHANGE, 3, 1), "stopped": day < CHANGE}.get(fleet, day * 0 + 1)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    random, orders, units = np.random.default_rng(0), [], []
    for fleet in ("wearing", "surging", "stopped", "growing", "burnt", "young"):
        for unit, chances in enumerate(daily_chances(fleet)):
            name, start = f"{fleet}-{unit}", CHANGE if fleet == "growing" and unit >= UNITS / 2 else 0
            units.append((name, fleet, FIRST + timedelta(start)))
            for day in (random.random(DAYS + 1) < chances).nonzero()[0].tolist():
                orders.append((name, FIRST + timedelta(day), "corrective", 100, random.exponential(12)))
            orders += [(name, FIRST + timedelta(day), "preventive", 7, 1) for day in (start, DAYS - 50, DAYS)]
    columns = ["unit_id", "date", "kind", "total_cost", "downtime_hours"]
    folder = support.write_project(
        tmp_path_factory.mktemp("dated"),
        SETTINGS,
        work_orders=pl.DataFrame(orders, columns, orient="row").with_columns(component=pl.lit("pump")),
        units=pl.DataFrame(units, ["unit_id", "fleet", "in_service_date"], orient="row"),
    )
    return support.run(folder, through="reliability")


def pump(folder, table, fleet):
    return query(folder, f"SELECT * FROM results.{table} WHERE fleet = ? AND component = 'pump'", fleet)


def test_only_true_changes_raise_alerts(project):
    alerts = query(project, "SELECT * FROM results.alerts WHERE component = 'pump' ORDER BY fleet")
    assert alerts.select("fleet", "direction").rows() == [("stopped", "down"), ("surging", "up")]
    assert all(abs((day - FIRST).days - CHANGE) <= 10 for day in alerts["change_date"])
    assert alerts["expected"].to_list() == pytest.approx([UNITS * 0.01 * 100] * 2, rel=0.3)
    assert f"up since {alerts['change_date'][1]}" in alerts["message"][1]


def test_an_old_change_is_no_longer_news():
    random = np.random.default_rng(0)
    assert recent_change(random.poisson(np.repeat([1, 3], [650, 430]))) is None
    assert recent_change(random.poisson(np.repeat([1, 3], [1000, 80]))).days == pytest.approx(80, abs=4)
    assert recent_change(random.poisson(np.repeat([1, 9], [100, 30]))) is None  # too short a past


def test_the_mcf_of_cost_holds_only_failures(project):
    curve = pump(project, "mcf", "wearing")
    assert curve["cost_mcf"].to_numpy() == pytest.approx(100 * curve["mcf"].to_numpy())
    assert curve["cost_se"].to_numpy() == pytest.approx(100 * curve["se"].to_numpy())


def test_years_of_service_and_the_rules(project):
    years, truth = pump(project, "service_years", "wearing"), np.diff((np.arange(7) * 365.25 / 500) ** 2)
    assert ((years["failures_lower"].to_numpy() < truth) & (truth < years["failures_upper"].to_numpy())).all()
    assert years["cost_share"].to_numpy() == pytest.approx(years["failures"].to_numpy() * 100 / 1000)
    assert years["is_extrapolated"].to_list() == [False] * 3 + [True] * 3
    rules = pump(project, "replacement_rules", "wearing")
    assert dict(rules.select("rule", "year").rows()) == {"failures": 4, "cost_share": 5}
    assert pump(project, "trends", "wearing")["summary"][0].startswith("Worse with age")
    constant = pump(project, "replacement_rules", "burnt").filter(rule="failures").row(named=True)
    assert constant["year"] is None
    assert "Even a new one" in constant["reason"]


def test_availability_after_burn_in(project):
    sql = """SELECT sum(downtime_hours), count(*) FROM clean.work_orders
        WHERE unit_id LIKE 'burnt%' AND kind = 'corrective' AND date > ?"""
    hours, count = query(project, sql, FIRST + timedelta(365)).row()
    row, exposure = pump(project, "availability", "burnt").row(named=True), UNITS * (DAYS - 365)
    assert (row["mdt"], row["mtbm"]) == pytest.approx((hours / count, exposure / count))
    assert row["availability"] == pytest.approx(1 - hours / (24 * exposure))
    assert row["availability_lower"] < 1 - 0.01 * 12 / 24 < row["availability_upper"]
    assert (row["distribution"], row["fit"]) == ("exponential", "good")


def test_a_burn_in_past_every_age_leaves_the_mcf_and_a_reason(project):
    fits = pump(project, "process_fits", "young")
    assert not fits["is_selected"].any()
    assert "burn_in" in fits.filter(model="hpp")["reason"].item()
    assert pump(project, "mcf", "young")["mcf"].max() == pytest.approx(0.01 * DAYS, rel=0.15)


def test_burn_in_cuts_lives_and_a_long_mcf_is_thinned(tmp_path):
    lives = """
        fleet,component,unit_id,age,event,action
        a,belt,1,40,failure,replace
        a,belt,1,250,failure,replace
        a,belt,1,300,end,
        a,belt,2,160,end,
    """
    long = pl.DataFrame({"fleet": "b", "unit_id": 1, "age": np.arange(1, 6001), "event": "failure"})
    folder = support.write_project(
        tmp_path, "[fleets.a]\nburn_in = 100", histories=lives.rstrip(), histories_b=long
    )
    support.run(folder, through="reliability")
    sql = "SELECT failures, scale FROM results.lifetime_fits WHERE is_selected"
    assert query(folder, sql).row() == (1, pytest.approx(200 + 60))
    sql = "SELECT count(*), sum(failures), max(mcf), min(arr), max(arr) FROM results.mcf WHERE fleet = 'b'"
    assert query(folder, sql).row() == (5000, 6000, 6000, 1, 1)


def test_the_demo_gives_back_its_truth(demo):
    fleets = json.loads((demo / "truth.json").read_text(encoding="utf-8"))["fleets"]
    surges = {}
    for fleet, truth in fleets.items():
        listed = query(demo, "SELECT unit_id FROM results.unit_frailty WHERE is_outlier AND fleet = ?", fleet)
        # A young or lucky bad actor may have too few failures to be listed, but it still stands out.
        sql = "SELECT unit_id FROM results.unit_frailty WHERE p_value < 0.05 AND component = '(all)'"
        assert set(truth["bad_actors"]) <= set(query(demo, sql)["unit_id"])
        assert len(set(truth["bad_actors"]) - set(listed["unit_id"])) <= len(truth["bad_actors"]) // 3
        assert listed.is_empty() or truth["frailty_variance"] > 0
        for component, law in truth["repaired"].items():
            if law["shape"] >= 2:
                sql = (
                    "SELECT shape FROM results.process_fits WHERE is_selected AND fleet = ? AND component = ?"
                )
                assert value(demo, sql, fleet, component) == pytest.approx(law["shape"], rel=0.15)
            if "surge_from" in law:
                surges[fleet, component] = date.fromisoformat(law["surge_from"])
    alerts = query(
        demo, "SELECT fleet, component, change_date FROM results.alerts WHERE component <> '(all)'"
    )
    assert {(fleet, component) for fleet, component, _ in alerts.rows()} == set(surges)
    assert all(abs(day - surges[fleet, component]).days <= 21 for fleet, component, day in alerts.rows())


def odd_fleet(random, fleet):
    """Ages of any size that are rounded, piled up at one end, or all alike."""
    size, power, steps = (
        10.0 ** random.integers(-3, 8),
        random.choice([0.02, 0.3, 1, 5, 50]),
        random.choice([3, 1e6]),
    )
    action, is_late = random.choice(["repair", "replace"]), random.random() < 0.4
    for unit in range(random.integers(1, 8)):
        start = size * random.integers(0, 4) * is_late
        end = start + size * random.integers(1, 3)
        shares = (
            np.ceil(random.random(random.choice([0, 1, 2, 15])) ** power * steps - (start == 0) / 2) / steps
        )
        rows = [(start, "start")] + [(start + (end - start) * abs(share), "failure") for share in shares]
        for age, event in rows + [(end, "end")] * int(random.random() < 0.8):
            yield (
                fleet,
                "part",
                unit,
                min(float(age), end),
                event,
                str(action) if event == "failure" else None,
            )


def test_odd_histories_give_ordered_intervals_and_stop_nothing(tmp_path):
    random = np.random.default_rng(0)
    rows = [row for fleet in range(300) for row in odd_fleet(random, fleet)]
    frame = pl.DataFrame(
        rows,
        ["fleet", "component", "unit_id", "age", "event", "action"],
        orient="row",
        infer_schema_length=None,
    )
    folder = support.run(
        support.write_project(tmp_path, "[defaults]\nannual_usage = 10", histories=frame),
        through="reliability",
    )
    for table in ("process_fits", "lifetime_fits", "service_years", "unit_frailty", "mcf_regressions"):
        rows = query(folder, f"SELECT * FROM results.{table}")
        assert rows.height > 300
        for name in (column.removesuffix("_lower") for column in rows.columns if column.endswith("_lower")):
            outside = (pl.col(f"{name}_lower") > pl.col(name)) | (pl.col(name) > pl.col(f"{name}_upper"))
            assert rows.filter(outside).is_empty(), (table, name)
