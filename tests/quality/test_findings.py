"""Each fault is found and named with a remedy that works, and sound records raise nothing."""

import re
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from tests.support import query, run, value, write_project

CODES = (
    "unknown_units catch_all_units unit_spellings component_spellings fleet_spellings part_spellings "
    "empty_months outlying_costs repeated_order_totals"
)
UNITS = [f"T-{number:02}" for number in range(1, 21)]


def sound_orders(count=3000, seed=1):
    """Four years of twenty trucks, one line an order."""
    random = np.random.default_rng(seed)
    return pl.DataFrame(
        {
            "order_id": [f"W{number}" for number in range(count)],
            "unit_id": random.choice(UNITS, count),
            "fleet": "trucks",
            "date": [date(2020, 1, 1) + timedelta(int(day)) for day in random.integers(0, 1461, count)],
            "kind": random.choice(["corrective", "preventive"], count, p=[0.7, 0.3]),
            "component": random.choice(["engine", "tail lift"], count),
            "part_id": random.choice(["P-1", "P-2", "P-3"], count),
            "total_cost": random.lognormal(5, 1, count).round(2),
        }
    )


def changed(orders, rows, **values):
    is_chosen = pl.int_range(pl.len()).is_in(list(rows))
    return orders.with_columns(
        pl.when(is_chosen).then(pl.lit(new)).otherwise(column).alias(column) for column, new in values.items()
    )


def findings(folder, settings=None, as_of=None, **files):
    run(write_project(folder, settings, **files), as_of, through="quality")
    return found(folder)


def found(folder):
    rows = query(folder, "SELECT code, message FROM ops.findings WHERE list_contains(?, code)", CODES.split())
    return {code: " ".join(messages) for code, messages in rows.group_by("code").agg("message").iter_rows()}


def remedy(message, key):
    return re.search(f"`({key}[^`]* = [^`]*)`", message)[1]


def roster(units=UNITS, **columns):
    return pl.DataFrame({"unit_id": units, "fleet": "trucks", "in_service_date": "2019-01-01", **columns})


def test_sound_records_raise_nothing(tmp_path):
    assert findings(tmp_path, work_orders=sound_orders(), units=roster()) == {}


def test_the_demo_shows_its_label_and_its_one_mistyped_cost(demo):
    assert list(found(demo)) == ["outlying_costs"]
    assert "1 cost" in found(demo)["outlying_costs"]
    assert value(demo, "SELECT count(*) FROM ops.findings WHERE code = 'synthetic_records'") == 1


def test_orders_for_unknown_and_retired_units(tmp_path):
    orders = changed(sound_orders(), [5, 6], unit_id="T-77")
    units = roster(retired_date=["2023-01-01"] + [None] * 19)
    assert (
        "1 unit with 2 order lines: T-77"
        in findings(tmp_path, work_orders=orders, units=units)["unknown_units"]
    )
    late = orders.filter(pl.col("unit_id") == "T-01", pl.col("date") > date(2023, 1, 1)).height
    message = value(
        tmp_path, "SELECT message FROM ops.findings WHERE message LIKE '%after the unit''s `retired%'"
    )
    assert f"{late} order lines of T-01" in message


def test_catch_alls_are_named_and_their_setting_leaves_them_out(tmp_path):
    orders = changed(sound_orders(), range(400), unit_id="Z[1]", kind="corrective")
    orders = changed(changed(orders, [400, 401], unit_id="MISC 1"), [402], unit_id="99999")
    message = findings(tmp_path, work_orders=orders)["catch_all_units"]
    assert "1 id with 400 order lines" in message and "2 ids with 3 order lines" in message
    patterns = ", ".join(re.findall(r"exclude_units = \[(.*?)\]`", message))
    assert findings(tmp_path, f"[defaults]\nexclude_units = [{patterns}]") == {}
    assert value(tmp_path, "SELECT units FROM results.fleets") == 20


def test_an_id_with_many_times_the_work_is_a_catch_all_unless_the_roster_dates_it(tmp_path):
    orders = changed(sound_orders(1500), range(900), unit_id="T-01").drop("kind")
    assert "T-01" in findings(tmp_path, work_orders=orders)["catch_all_units"]
    assert findings(tmp_path, units=roster()) == {}


def test_the_citys_catch_alls_are_one_family(case):
    message = found(case("city"))["catch_all_units"]
    assert "X0400" in message
    assert remedy(message, "exclude_units").startswith('exclude_units = ["X*"')


def test_second_spellings_are_named_and_their_settings_join_them(tmp_path):
    orders = changed(sound_orders(), range(3), unit_id="t 01", component="TailLift", part_id="p1")
    first = findings(tmp_path, work_orders=changed(orders, [3], fleet="Trucks", unit_id="T-21"))
    assert set(first) == {f"{noun}_spellings" for noun in ("unit", "component", "fleet", "part")}
    remedies = "\n".join(remedy(message, "values") for message in first.values())
    assert findings(tmp_path, f'[[sources]]\nfiles = "*"\n{remedies}') == {}


def test_ids_that_only_look_alike_or_like_fillers_are_left_alone(tmp_path):
    ids = dict(zip(UNITS, ["1-12", "11-2", "0417", "417", "A+", "A", "9998", "9999"], strict=False))
    assert findings(tmp_path, work_orders=sound_orders().with_columns(pl.col("unit_id").replace(ids))) == {}


def test_an_id_that_lost_its_zeros_is_paired_with_the_rosters(tmp_path):
    orders = sound_orders().with_columns(pl.col("unit_id").replace({"T-01": "417"}))
    message = findings(tmp_path, work_orders=orders, units=roster(["00417", *UNITS[1:]]))["unit_spellings"]
    assert remedy(message, "values") == 'values.unit_id.00417 = ["417"]'


def test_a_missing_export_is_named_with_what_it_would_have_held(tmp_path):
    is_lost = pl.col("date").is_between(date(2021, 3, 1), date(2021, 4, 30))
    message = findings(tmp_path, work_orders=sound_orders().filter(~is_lost))["empty_months"]
    assert "2021-03 to 2021-04" in message
    assert int(re.search(r"about (\d+)", message)[1]) == pytest.approx(3000 / 24, rel=0.25)
    assert findings(tmp_path, "[defaults]\nrecords_start = 2021-05-01") == {}


def test_a_season_of_rest_and_a_quiet_fleet_are_not_gaps(tmp_path):
    winter = sound_orders().filter(~pl.col("date").dt.month().is_between(5, 9))
    quiet = sound_orders(40, seed=2).with_columns(pl.col("unit_id", "order_id") + "Q", fleet=pl.lit("quiet"))
    assert findings(tmp_path, work_orders=pl.concat([winter, quiet])) == {}


def test_a_cost_far_out_of_line_is_placed_in_its_file_and_kept(tmp_path):
    orders = changed(sound_orders(), [10], total_cost=250_000.0)
    assert "250,000.00 on " in (message := findings(tmp_path, work_orders=orders)["outlying_costs"])
    assert "work_orders.csv line 12" in message
    assert float(value(tmp_path, "SELECT cost FROM results.fleets")) == pytest.approx(
        orders["total_cost"].sum()
    )


def test_nothing_after_the_as_of_date_is_found(tmp_path):
    later = date(2023, 6, 1)
    orders = changed(
        sound_orders(), [10], total_cost=250_000.0, unit_id="MISC", component="ENGINE", date=later
    )
    assert findings(tmp_path, as_of=date(2022, 12, 31), work_orders=orders, units=roster()) == {}


def test_repeated_totals_are_costed_and_the_setting_counts_them_once(tmp_path):
    orders = sound_orders(500)
    lines = pl.concat([orders, orders.head(200).with_columns(part_id=pl.lit("P-9"))])
    message = findings(tmp_path, work_orders=lines)["repeated_order_totals"]
    assert f"too high by {orders['total_cost'].head(200).sum():,.2f}" in message
    assert findings(tmp_path, f'[[sources]]\nfiles = "*"\n{remedy(message, "cost_per")}') == {}
    assert float(value(tmp_path, "SELECT cost FROM results.fleets")) == pytest.approx(
        orders["total_cost"].sum()
    )


def test_two_of_one_part_and_a_flat_rate_are_not_repeated_totals(tmp_path):
    orders = sound_orders(500)
    flat = pl.concat([orders, orders.with_columns(part_id=pl.lit("P-9"))]).with_columns(total_cost=50)
    assert (
        findings(
            tmp_path, pairs=pl.concat([orders, orders]), flat=flat.with_columns(pl.col("order_id") + "F")
        )
        == {}
    )


@pytest.mark.parametrize("name", ["excavators", "buses", "carparts", "textbook", "awkward"])
@pytest.mark.long
def test_the_other_reference_records_raise_nothing(case, name):
    assert found(case(name)) == {}
