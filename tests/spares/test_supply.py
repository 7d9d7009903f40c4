"""Whole runs of stock for availability, with repairs and several stores."""

import json
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from benchmarks import depot_study
from tests import support
from tests.support import query, value

AS_OF = date(2024, 12, 31)
STORES = '[stores.base]\nsupplied_by = "depot"\ntransit_days = 3\n'
PART = "FROM results.spare_forecast WHERE part_id = ?"


def project(folder, parts, settings="", through="budget totals", store="base", **more):
    """Twenty jets, which need each listed part every ten days."""
    names = pl.read_csv(parts.encode())["part_id"].unique().sort()
    days = [AS_OF - timedelta(days) for days in range(0, 1500, 10)]
    issues = names.to_frame().join(pl.DataFrame({"date": days}), how="cross").with_columns(quantity=1)
    units = pl.DataFrame({"unit_id": range(20), "in_service_date": date(2020, 1, 1), "store": store})
    settings = f"[defaults]\nsimulation_effort = 0\nhorizon_years = 3\n{settings}"
    return support.run(
        support.write_project(folder, settings, parts=parts, part_issues=issues, units=units, **more),
        AS_OF,
        through,
    )


def test_the_six_radars_are_spread_and_the_simulation_agrees(case):
    folder = case("depot")
    moves = query(folder, "SELECT from_store, to_store, quantity FROM results.transfers").rows()
    assert moves == [("base 1", name, 1) for name in ("base 2", "base 3", "base 4", "base 5", "depot")]
    counts = dict(query(folder, "SELECT action, count(*) FROM results.actions GROUP BY 1").rows())
    assert counts["transfer_part"] == 5 and "reduce_stock" not in counts
    assert value(
        folder, "SELECT backorders FROM results.availability_curve WHERE stock_value = 0"
    ) == pytest.approx(3.5088, rel=0.03)
    both = query(
        folder,
        "FROM results.stock_availability "
        "JOIN (FROM results.cannibalization_stock WHERE policy = 'none') "
        "AS s USING (stock) SELECT stock, stock_availability.availability, waiting_units, nors_units, "
        "s.stock_value = stock_availability.stock_value",
    )
    assert both.filter(stock="recommended")["availability"].item() >= 0.995
    assert both["nors_units"].to_list() == pytest.approx(both["waiting_units"].to_list(), rel=0.1)
    assert both[:, -1].all()
    assert value(
        folder, "SELECT amount FROM results.budget WHERE line = 'spares' AND fiscal_year = 2027"
    ) == pytest.approx(116 * 900, rel=0.04)


def test_a_base_that_lacks_a_part_gets_it_before_any_is_sold(tmp_path):
    parts = "part_id,store,unit_price,on_hand,lead_time_days,criticality\n"
    parts += "FUEL,base,6000,0,30,critical\nFUEL,depot,6000,14,30,critical\n"
    folder = project(tmp_path, parts, f"availability_target = 0.995\n{STORES}")
    levels = query(folder, "FROM results.store_levels").rows_by_key("store", named=True, unique=True)
    assert levels["base"]["to_move"] == levels["base"]["target_stock"] == -levels["depot"]["to_move"] > 0
    row = query(folder, PART, "FUEL").row(0, named=True)
    assert (row["to_order"], row["excess"]) == (0, 14 - sum(each["target_stock"] for each in levels.values()))


def test_stores_that_only_the_parts_list_names_are_one(tmp_path):
    parts = "part_id,store,unit_price,on_hand,lead_time_days\nP,north,60,2,30\nP,south,60,3,30\n"
    folder = project(tmp_path, parts, store=None, through="spares")
    assert query(folder, f"SELECT position, stocked_for {PART}", "P").row(0) == (5, "fill")
    assert value(folder, "SELECT count(*) FROM results.store_levels") == 0


def test_pieces_in_repair_are_due_in_and_the_budget_pays_for_repairs_and_scrap(tmp_path):
    parts = (
        "part_id,unit_price,on_hand,in_repair,lead_time_days,repair_days,repair_share,repair_cost\n"
        "RADIO,5000,1,6,120,20,90,800\nLAMP,100,9,0,10,40,50,120\nGYRO,900,9,0,,20,,\n"
    )
    folder = project(tmp_path, parts, store=None)
    assert query(folder, f"SELECT position, to_order {PART}", "RADIO").row(0) == (7, 0)
    rows = query(folder, "FROM results.repairable_parts").rows_by_key("part_id", named=True, unique=True)
    assert {name: row["repair_pays"] for name, row in rows.items()} == {
        "RADIO": True,
        "LAMP": False,
        "GYRO": None,
    }
    radio, yearly = rows["RADIO"], value(folder, f"SELECT annual_demand {PART}", "RADIO")
    assert (radio["cost_per_use"], radio["scrapped"]) == pytest.approx((0.9 * 800 + 500, 0.1 * yearly))
    assert radio["yearly_saving"] == pytest.approx(yearly * 0.9 * (4200 + 0.25 * 5000 * 100 / 365.25))
    line = query(folder, "FROM results.budget WHERE line = 'spares' AND fiscal_year = 2026").row(
        0, named=True
    )
    assert (line["amount"], line["is_complete"]) == (pytest.approx(yearly * (1220 + 110), rel=0.01), False)


@pytest.mark.long
def test_each_goal_is_met_and_the_other_parts_keep_their_fill(tmp_path):
    parts = "part_id,unit_price,on_hand,min_level,max_level,lead_time_days,criticality\n"
    parts += "DEAR,9000,6,6,6,40,critical\nCHEAP,90,3,3,3,40,major\nBULB,5,9,,,20,minor\n"
    goals = {"none": "", "target": "availability_target = 0.9", "budget": "stock_budget = 30000"}
    found = {}
    for name, goal in goals.items():
        folder = project(tmp_path / name, parts, goal, "spares", None)
        found[name] = query(folder, "FROM results.stock_availability").rows_by_key(
            "stock", named=True, unique=True
        )
        assert query(folder, f"SELECT stocked_for, line_fill >= 0.94 {PART}", "BULB").row(0) == ("fill", True)
    today, ours = found["none"]["today"], found["none"]["recommended"]
    assert ours["availability"] >= today["availability"] and ours["stock_value"] < 0.8 * today["stock_value"]
    assert 0.9 <= found["target"]["recommended"]["availability"] < 0.93
    assert (
        27_000 < value(tmp_path / "budget", "SELECT sum(stock_value) FROM results.spare_forecast") <= 30_000
    )


def test_the_demos_aircraft_recover_their_truth(demo):
    truth = json.loads((demo / "truth.json").read_text())["fleets"]["trainer aircraft"]["stores"]
    shares = dict(
        query(
            demo,
            "SELECT store, sum(annual_demand) / sum(sum(annual_demand)) OVER () FROM "
            "results.store_levels GROUP BY 1",
        ).rows()
    )
    assert shares == pytest.approx(truth["shares"] | {"Depot": 0}, abs=0.03)
    repaired = dict(
        query(demo, "SELECT part_id, repairs / (repairs + scrapped) FROM results.repairable_parts").rows()
    )
    assert repaired == pytest.approx(
        {name: part["repaired"] for name, part in truth["parts"].items() if part["repaired"]}, abs=0.05
    )
    waited = sum(part["recent_backorders"] for part in truth["parts"].values())
    for sql in (
        "waiting_units FROM results.stock_availability WHERE",
        "nors_units FROM results.cannibalization_stock WHERE policy = 'none' AND",
    ):
        assert value(demo, f"SELECT {sql} fleet = 'trainer aircraft' AND stock = 'today'") == pytest.approx(
            waited, rel=0.2
        )


def test_availability_is_the_same_in_the_records_the_forecast_and_the_simulation(demo):
    rows = query(
        demo,
        """SELECT a.availability, f.availability AS ahead, s.availability AS simulated
            FROM results.availability AS a
        JOIN results.fleet_size AS f USING (fleet) JOIN results.cannibalization_stock AS s USING (fleet)
        WHERE component = '(all)' AND stock = 'today' AND policy = 'none'""",
    ).to_numpy()
    assert len(rows) == 4 and np.ptp(rows, axis=1).max() < 0.025


def test_with_a_price_on_downtime_the_stock_saves_and_is_the_cheapest_on_the_curve(small_demo, tmp_path):
    folder = support.copy_inputs(small_demo, tmp_path)
    settings = folder / "fleetlife.toml"
    settings.write_text(
        settings.read_text().replace("[defaults]", "[defaults]\ndowntime_cost = 40\nsimulation_effort = 0")
    )
    support.run(folder, through="actions")
    rows = query(
        folder,
        """WITH points AS (SELECT fleet, stock,
            0.25 * stock_value + 40 * 8766 * active_units * (1 - availability) AS cost
            FROM (FROM results.stock_availability UNION ALL BY NAME FROM results.availability_curve)
                JOIN results.fleets USING (fleet))
        SELECT min(cost) FILTER (stock = 'recommended') / min(cost) FROM points GROUP BY fleet""",
    )
    assert rows.to_series().to_list() == pytest.approx([1] * 4, abs=0.002)


def test_a_year_that_the_levels_were_not_set_on_is_as_promised_for_less(tmp_path):
    files, settings, truth = depot_study.drawn(150, 2, np.random.default_rng(4), 8)
    levels, promised = depot_study.ours(tmp_path, files, settings, truth, 0.97)
    (money, available), (filled_money, _) = (
        depot_study.replayed(truth, each, 1) for each in (levels, depot_study.each_filled(truth, 0.95))
    )
    assert (promised, available) == (pytest.approx(0.97, abs=0.001), pytest.approx(0.97, abs=0.015))
    assert money < 0.8 * filled_money


@pytest.mark.long
def test_levels_by_store_hold_still(tmp_path):
    files, settings, _ = depot_study.drawn(60, 2, np.random.default_rng(5), 8)
    folder = support.write_project(
        tmp_path, f"[defaults]\navailability_target = 0.97\nsimulation_effort = 0\n{settings}", **files
    )
    levels = []
    for days in (2, 1, 0):
        support.run(folder, depot_study.AS_OF - timedelta(days), "history")
        levels.append(query(folder, "FROM results.store_levels")["reorder_point"].to_numpy())
        assert (
            value(folder, "SELECT availability FROM results.stock_availability WHERE stock = 'recommended'")
            > 0.9695
        )
    assert np.mean(np.diff(levels, axis=0) != 0) < 0.03


@pytest.mark.parametrize(
    ("stores", "words"),
    [
        ('[stores.a]\nsupplied_by = "b"', "together"),
        ('[stores.a]\nsupplied_by = "a"\ntransit_days = 1', "depot and its bases"),
        (f'{STORES}[stores.depot]\nsupplied_by = "hub"\ntransit_days = 1', "depot and its bases"),
    ],
)
def test_stores_that_cannot_be_planned_are_refused(tmp_path, stores, words):
    outcome = support.fleetlife("check", support.write_project(tmp_path, stores))
    assert (outcome.status, words in outcome.err) == (2, True)
