"""Nothing after the as-of date, or after an origin of the backtest, reaches a result."""

import shutil
from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from benchmarks import forecast_study
from benchmarks.forecast_study import AS_OF, Design
from tests import support
from warehouse.catalog import published_tables

pytestmark = pytest.mark.long

CUT = date(2023, 6, 14)


@pytest.fixture(scope="module")
def twins(tmp_path_factory):
    """One project run as of a date, and the same project as it would have been exported on that date."""
    base = tmp_path_factory.mktemp("twins")
    assert support.fleetlife("demo", base / "demo", "--no-run", "--units", 60, "--years", 7).status == 0
    support.run(base / "demo", through="clean")
    tables = {
        name: support.query(base / "demo", f"FROM clean.{name}").drop("file", "line", "sheet", strict=False)
        for name in ("work_orders", "units", "meter_readings", "parts", "part_issues")
    }
    # Some units lose their place on the roster, so that their entry and retirement have to be inferred.
    tables["units"] = tables["units"].sort("unit_id").filter(pl.int_range(pl.len()) % 5 > 0)
    settings = (base / "demo" / "fleetlife.toml").read_text(encoding="utf-8").partition("[[sources]]")[0]
    then = {name: known_on(CUT, frame) for name, frame in tables.items()}
    assert all(then[name].height < tables[name].height for name in ("work_orders", "meter_readings", "units"))
    return [
        support.run(support.write_project(base / name, settings, **files), CUT, through="audit")
        for name, files in (("all", tables), ("then", then))
    ]


def known_on(day, frame):
    for name in {"date", "in_service_date"}.intersection(frame.columns):
        frame = frame.filter((pl.col(name) <= day).fill_null(True))
    ends = {"closed_date", "retired_date"}.intersection(frame.columns)
    return frame.with_columns(pl.when(pl.col(name) <= day).then(name) for name in ends)


@pytest.mark.parametrize("table", [t.name for t in published_tables() if t.layer == "results"])
def test_records_after_the_as_of_date_change_no_result(twins, table):
    # A row's line in its file is not a result, and moves when others are taken out.
    one, other = (support.query(folder, f"FROM {table}").drop("line", strict=False) for folder in twins)
    assert_frame_equal(one, other, check_exact=True)


def test_the_twins_have_results_to_compare(twins):
    for table in ("failure_forecast", "cost_forecast", "backtest", "spare_forecast", "spare_backtest"):
        assert support.value(twins[0], f"SELECT count(*) FROM results.{table}") > 0


@pytest.mark.parametrize("has_roster", [True, False])
def test_the_backtest_is_what_a_run_at_its_origin_published(tmp_path, has_roster):
    design = Design(units=25, rate=1.2, shape=1.6, frailty=0.3, service_years=6, has_roster=has_roster)
    forecast_study.write(tmp_path / "now", design, 3, seed=1)
    origin, then = date(2018, 12, 31), shutil.copytree(tmp_path / "now", tmp_path / "then")
    support.run(tmp_path / "now", AS_OF, through="forecast")
    support.run(then, origin, through="forecast")
    figures = "SELECT fleet, expected, lower, upper FROM results"
    recalled = support.query(
        tmp_path / "now", f"{figures}.backtest WHERE method = 'combined' AND origin = $1", origin
    )
    assert recalled.height == 3
    assert_frame_equal(
        recalled, support.query(then, f"{figures}.failure_forecast WHERE year = 1"), rel_tol=1e-3
    )


def test_so_is_every_row_where_there_are_components_meters_costs_and_rising_prices(twins, tmp_path):
    origin, then = CUT.replace(year=CUT.year - 2), support.copy_inputs(twins[0], tmp_path / "then")
    support.run(then, origin, through="forecast")
    figures, past = (
        "SELECT fleet, component, expected, lower, upper FROM results",
        "method = 'combined' AND origin = $1",
    )
    recalled = support.query(twins[0], f"{figures}.backtest WHERE {past}", origin)
    published = support.query(then, f"{figures}.failure_forecast WHERE year = 1 AND expected > 0")
    assert recalled.height > 10
    assert_frame_equal(recalled.filter(pl.col("expected") > 0), published, rel_tol=1e-9)

    costs = support.query(
        twins[0],
        "SELECT fleet, kind, expected / pow(1 + coalesce(inflation, 0), ($2 - origin) / 365.25) AS expected "
        f"FROM results.cost_backtest JOIN results.conditions USING (fleet) WHERE {past} ORDER BY ALL",
        origin,
        CUT,
    )
    sql = "SELECT fleet, kind, expected_without_plan AS expected FROM results.cost_forecast"
    published = support.query(then, f"{sql} WHERE year = 1 AND component = '(all)' AND expected IS NOT NULL")
    assert_frame_equal(costs, published, rel_tol=1e-9)
