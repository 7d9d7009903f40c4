"""The nightly study, on records whose true rates and times are known."""

import json
import sys
import tomllib
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from models.cannibalization.measures import MEANINGS
from tests import support
from tests.support import fleetlife, query, value

DAYS = [date(2022, 1, 1) + timedelta(number) for number in range(1096)]
TRUCKS = 40
ODD = 'vans "B"\\é'
HEADER = "part_id,fleet,unit_price,per_unit,on_hand,on_order,lead_time_days,criticality,pool\n"
PARTS = (
    HEADER
    + """\
pump,trucks,900,1,1,1,30,critical,
tyre,trucks,200,6,2,0,20,major,
belt-a,trucks,50,1,1,0,10,major,belts
belt-b,trucks,50,1,0,0,10,major,belts
filter,trucks,10,1,0,0,60,major,
bulb,trucks,2,1,0,0,60,minor,
pump,"vans ""B""\\é",,,0,,15,,
fuse,"vans ""B""\\é",,,0,,,,
horn,"vans ""B""\\é",,,,,15,,
pump,buses,900,1,,,,critical,
pump,carts,900,1,0,0,5,critical,
"""
)
# fleet, every so many days, kind, part, pieces, labour, downtime
JOBS = [
    ("trucks", 1, "corrective", None, None, 2, 6),
    ("trucks", 5, "corrective", "pump", 1, 4, 100),
    ("trucks", 8, "corrective", "tyre", 2, 1, 3),
    ("trucks", 20, "corrective", "belt-a", 1, 1, 3),
    ("trucks", 20, "corrective", "belt-b", 1, 1, 3),
    ("trucks", 4, "corrective", "bulb", 1, 2, 6),
    ("trucks", 3, "preventive", "filter", 1, 3, 24),
    *((ODD, 10, "corrective", part, None, None, None) for part in ("pump", "fuse", "horn", None)),
    ("buses", 10, "corrective", "pump", 1, 1, 3),
    ("carts", 1, "corrective", None, None, 1, 5000),
    ("carts", 10, "corrective", "pump", 1, 1, 5000),
    ("loaders", 10, "corrective", None, None, 1, 3),
]


def write(folder, settings="[fleets.trucks]\nclock = 'miles'\nannual_usage = 30000", shuffle=0):
    """Jobs come like clockwork, and no two fall on one unit on one day."""
    lines = [
        (fleet, day, kind, part, pieces, labor, downtime)
        for fleet, days, kind, part, pieces, labor, downtime in JOBS
        for number, day in enumerate(DAYS)
        if number % days == 0
    ]
    names = ["fleet", "date", "kind", "part_id", "quantity", "labor_hours", "downtime_hours"]
    orders = pl.DataFrame(lines, schema=names, orient="row", infer_schema_length=None)
    turn = pl.int_range(pl.len()).over("fleet", "date") + (pl.col("date") - DAYS[0]).dt.total_days() * 7
    orders = orders.with_columns(unit_id=pl.format("{}-{}", "fleet", turn % TRUCKS))
    fleets = dict.fromkeys(job[0] for job in JOBS)
    units = pl.DataFrame(
        [(f"{fleet}-{number}", fleet, DAYS[0]) for fleet in fleets for number in range(TRUCKS)],
        schema=["unit_id", "fleet", "in_service_date"],
        orient="row",
    )
    orders = orders[np.random.default_rng(shuffle).permutation(orders.height)]
    support.write_project(folder, settings, work_orders=orders, units=units, parts=PARTS)
    return support.run(folder, through="cannibalization")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return write(tmp_path_factory.mktemp("nightly"))


def inputs_of(project, fleet, part=None):
    sql = (
        "SELECT input, value, source FROM results.cannibalization_inputs WHERE fleet = ? AND part_id IS "
        "NOT DISTINCT FROM ?"
    )
    return {name: (found, source) for name, found, source in query(project, sql, fleet, part).iter_rows()}


def means(project, fleet, policy):
    sql = "SELECT measure, mean FROM results.cannibalization WHERE fleet = ? AND policy = ?"
    return dict(query(project, sql, fleet, policy).iter_rows())


def finding(project, fleet, code):
    return value(
        project,
        "SELECT message FROM ops.findings WHERE fleet = ? AND code = ?",
        fleet,
        f"cannibalization_{code}",
    )


def test_the_fleets_inputs_are_measured(project):
    found = inputs_of(project, "trucks")
    assert found["units"] == (TRUCKS, "measured")
    assert found["repairs_per_year"] == (pytest.approx(365.25 * 1.25 / TRUCKS, rel=0.01), "measured")
    assert found["scheduled_per_year"] == (pytest.approx(365.25 / 3 / TRUCKS, rel=0.01), "measured")
    assert (found["repair_hours"], found["scheduled_hours"]) == ((6, "measured"), (24, "measured"))
    assert found["operating_hours"] == (1500, "given")
    assert found["simulated_units"][0] == TRUCKS


def test_a_parts_wait_is_kept_out_of_its_replacement_time(project):
    pump = inputs_of(project, "trucks", "pump")
    assert (pump["replace_hours"], pump["swap_hours"]) == ((12, "measured"), (2, "measured"))
    assert (pump["stock"], pump["lead_time_days"]) == ((2, "given"), (30, "given"))
    assert pump["failures_per_year"][0] == pytest.approx(73, rel=0.05)
    assert inputs_of(project, "trucks")["waited_hours"][0] == pytest.approx(73 * 88 / TRUCKS, rel=0.05)


def test_pools_are_one_part_pairs_are_one_need_and_minor_or_planned_parts_ground_nothing(project):
    parts = tomllib.loads(fleetlife("scenario", "trucks", "--project", project).out)["parts"]
    assert [(one["name"], one["stock"], one["per_unit"], one["unit_price"]) for one in parts] == [
        ("belts (pool)", 1, 1, 50),
        ("pump", 2, 1, 900),
        ("tyre", 1, 3, 400),
    ]
    assert inputs_of(project, "trucks", "belts (pool)")["failures_per_year"][0] == pytest.approx(
        36.5, rel=0.1
    )


def test_the_backorders_are_those_of_the_true_demand(project):
    """By Palm, at the demand of the hours that units are up."""
    none = means(project, "trucks", "none")
    recorded_up = 1 - (365.25 * (6 + 100 / 5 + 3 / 8 + 3 / 10 + 6 / 4 + 24 / 3)) / TRUCKS / 8766
    in_transit = np.array([30 / 5, 20 / 8, 10 / 10]) * none["availability"] / recorded_up
    backorders = in_transit - [2, 1, 1] + np.exp(-in_transit) * [2 + in_transit[0], 1, 1]
    share = inputs_of(project, "trucks")["grounding_share"][0]
    assert none["backorders"] == pytest.approx(share * backorders.sum(), rel=0.15)  # clockwork varies less
    assert none["sorties"] == pytest.approx(TRUCKS * 400 * none["availability"] / recorded_up, rel=0.01)


def test_the_decision_compares_stocks_and_prices_the_gain(project):
    rows = query(project, "SELECT * FROM results.cannibalization_stock WHERE fleet = 'trucks'")
    stock = rows.rows_by_key(["stock", "policy"], named=True, unique=True)
    assert stock["today", "none"]["stock_value"] == 50 + 1800 + 400
    assert stock["today", "staged"]["availability"] == means(project, "trucks", "staged")["availability"]
    assert stock["recommended", "none"]["units_gained_lower"] > stock["today", "staged"]["units_gained_upper"]
    worth = query(
        project, "SELECT * FROM results.cannibalization_worth WHERE fleet = 'trucks' AND policy = 'staged'"
    ).row(0, named=True)
    assert worth["units_gained"] == pytest.approx(stock["today", "staged"]["units_gained"])
    assert (
        0 < worth["worth_lower"] < worth["worth_upper"] < stock["recommended", "none"]["stock_value"] - 2250
    )
    top = (
        "SELECT arg_max(part_id, nors_units) FROM results.cannibalization_parts WHERE fleet = 'trucks' AND "
        "policy = 'none'"
    )
    assert value(project, top) == "pump"


@pytest.mark.parametrize("fleet", ["trucks", ODD])
def test_the_exported_scenario_gives_the_nightly_answer(project, tmp_path, fleet):
    exported = fleetlife("scenario", fleet, "--project", project).out
    (tmp_path / "own.toml").write_text(
        exported.replace("replications = 30", "replications = 8"), encoding="utf-8"
    )
    outcome = fleetlife("simulate", tmp_path / "own.toml", "--json")
    assert "Warning" not in outcome.err
    for policy, measures in json.loads(outcome.out).items():
        nightly = means(project, fleet, policy)
        assert measures["nors_units"]["mean"] == pytest.approx(nightly["nors_units"], rel=0.06)
        assert measures["availability"]["mean"] == pytest.approx(nightly["availability"], abs=0.007)


def test_assumptions_are_recorded_and_named(project):
    assert inputs_of(project, ODD)["repair_hours"] == (8, "assumed")
    assert inputs_of(project, ODD, "fuse")["lead_time_days"] == (15, "assumed")
    message = finding(project, ODD, "assumed")
    assert all(words in message for words in ("`repair_hours`", "lead time for fuse", "horn never ran out"))
    sql = "SELECT worth, reason FROM results.cannibalization_worth WHERE fleet = ? AND policy = 'full'"
    assert query(project, sql, ODD).row(0) == (
        None,
        "Parts that run out have no price. Give their `unit_price`.",
    )


def test_the_waiting_is_calibrated_to_the_records(project):
    recorded = inputs_of(project, "trucks")["waited_hours"][0] / 8766
    assert means(project, "trucks", "none")["nors_rate"] == pytest.approx(recorded, rel=0.12)
    sql = "SELECT DISTINCT fleet, is_like_records FROM results.cannibalization_stock"
    assert dict(query(project, sql).rows()) == {"trucks": True, ODD: None}


def test_waiting_that_no_stock_explains_gives_no_gain(tmp_path, monkeypatch):
    monkeypatch.setattr(sys.modules[__name__], "PARTS", PARTS.replace("900,1,1,1,30", "900,1,30,1,30"))
    monkeypatch.setattr(
        sys.modules[__name__], "JOBS", [(*job[:-1], 600) if job[3] == "pump" else job for job in JOBS[:7]]
    )
    folder = write(tmp_path)
    assert "no gain is given" in finding(folder, "trucks", "unlike_records")
    assert value(folder, "SELECT count(worth) FROM results.cannibalization_worth") == 0


def test_a_fleet_that_lacks_inputs_is_told_which(project):
    assert set(query(project, "SELECT fleet FROM results.cannibalization")["fleet"]) == {"trucks", ODD}
    assert "`on_hand` in the parts list; `lead_time_days`" in finding(project, "buses", "skipped")
    refused = fleetlife("scenario", "buses", "--project", project)
    assert refused.status == 2
    assert "`on_hand`" in refused.err
    assert "trucks" in fleetlife("scenario", "truck", "--project", project).err


def test_only_what_is_missing_is_named(tmp_path):
    support.run(
        support.write_project(tmp_path, parts="part_id,on_hand,lead_time_days\na,1,9"),
        through="cannibalization",
    )
    message = finding(tmp_path, "default", "skipped")
    assert "units in service" in message
    assert "demand" in message
    assert "parts list" not in message


def test_more_downtime_than_a_year_has_is_not_simulated(project):
    assert "would keep each unit in the workshop" in finding(project, "carts", "skipped")


def test_the_order_of_the_rows_changes_nothing(project, tmp_path):
    again = write(tmp_path, shuffle=1)
    for table in ("", "_stock", "_worth", "_parts", "_inputs", "_scenarios"):
        sql = f"SELECT * FROM results.cannibalization{table}"
        assert query(again, sql).equals(query(project, sql))


def test_settings_take_the_place_of_what_is_measured(tmp_path):
    settings = """
        [defaults]
        simulation_effort = 0
        [fleets.trucks]
        simulation_effort = 0.2
        repair_hours = 5
        scheduled_hours = 7
        swap_hours = 0.25
        grounding_parts = ["minor"]
    """
    write(tmp_path, settings)
    assert inputs_of(tmp_path, "trucks")["scheduled_hours"] == (7, "given")
    bulb = inputs_of(tmp_path, "trucks", "bulb")
    assert (bulb["replace_hours"], bulb["swap_hours"]) == ((5, "given"), (0.25, "given"))
    assert query(tmp_path, "SELECT DISTINCT fleet, part_id FROM results.cannibalization_parts").rows() == [
        ("trucks", "bulb")
    ]


def test_the_demo_fills_the_table(demo):
    rows = query(demo, "SELECT * FROM results.cannibalization")
    assert rows.height == 4 * 3 * len(MEANINGS)
    assert (
        rows.filter(fleet="trainer aircraft", policy="staged", measure="availability")[
            "difference_lower"
        ].item()
        > 0
    )
