"""Whole runs on reference records. Most are Meeker and Escobar's, whose published values these are."""

import polars as pl
import pytest

from tests.support import case_path, query, value


def row(folder, table, fleet, where="true"):
    sql = f"SELECT * FROM results.{table} WHERE fleet = ? AND component = '(all)' AND {where}"
    return query(folder, sql, fleet).row(named=True)


def printed(text):
    """A figure to the digits with which it is printed."""
    return pytest.approx(float(text), abs=0.51 * 10.0 ** -len(text.partition(".")[2]))


@pytest.mark.parametrize(
    ("case", "fleet", "failures", "exposure", "laplace", "shape", "scale"),
    [
        ("textbook", "halfbeak", 71, 25.5181, "7.5960", "2.76031", "5.44726"),
        ("textbook", "cylinders", 206, 194_008, "14.0182", "4.059", "1419.23"),
        ("textbook", "braking-grids", 24, 10_650, "1.2713", "1.46", "514.63"),
        ("textbook", "valve-seats", 48, 25_363, "2.3787", "1.39958", "553.643"),
        ("textbook", "test-vehicles", 27, 28_188, "0.7164", "2.49447", "5263.82"),
        ("textbook", "component-a", 16, 9018.84, "-2.1618", "0.70691", "497.528"),
        ("textbook", "component-a-after-burn-in", 11, 7818.84, "-1.3481", None, None),
        ("textbook", "circuit-breakers", 204, 44_000, None, None, None),
        ("awkward", "late-entry", 5, 150, "0.1033", "0.82033", "22.9082"),
        ("awkward", "small-clock", 9, 3.1, None, "2.05803", "0.610562"),
        ("awkward", "large-clock", 9, 3.1e7, None, "2.05803", "6105623"),
        ("awkward", "mostly-survivors", 5, 1105, None, "1.41998", "85.519"),
    ],
)
def test_laplace_and_power_law(analysed, case, fleet, failures, exposure, laplace, shape, scale):
    fit = row(analysed(case), "process_fits", fleet, "model = 'power_law'")
    assert (fit["failures"], fit["exposure"]) == (failures, pytest.approx(exposure))
    if laplace:
        assert row(analysed(case), "trend_tests", fleet, "test = 'laplace'")["statistic"] == printed(laplace)
    if shape:
        assert (fit["shape"], fit["scale"]) == (printed(shape), printed(scale))


@pytest.mark.parametrize(
    ("case", "fleet", "age", "mcf", "se"),
    [
        ("textbook", "cylinders", 1685, "1.933760", "0.210727"),
        ("textbook", "valve-seats", 653, "1.542688", "0.311656"),
        ("textbook", "component-a", 860, "1.666667", "0.443576"),
        ("awkward", "all-tied", 100, "1.000000", "0.353553"),
    ],
)
def test_mcf(analysed, case, fleet, age, mcf, se):
    point = row(analysed(case), "mcf", fleet, f"age = {age}")
    assert (point["mcf"], point["se"]) == (printed(mcf), printed(se))


def test_the_whole_published_mcf_of_braking_grids(analysed):
    sql = "SELECT age, mcf, se, lower, upper FROM results.mcf WHERE fleet = 'braking-grids' ORDER BY age"
    published = pl.read_csv(case_path("textbook") / "expected-braking-grids-mcf.csv")
    assert query(analysed("textbook"), sql).to_numpy() == pytest.approx(published.to_numpy(), abs=6e-5)


def test_halfbeak(analysed):
    folder = analysed("textbook")
    assert row(folder, "trend_tests", "halfbeak", "test = 'mil_hdbk_189'")["statistic"] == pytest.approx(
        51.444, abs=1e-3
    )
    assert row(folder, "trend_tests", "halfbeak", "test = 'lewis_robinson'")["statistic"] == printed("4.7035")
    fit = row(folder, "process_fits", "halfbeak", "model = 'log_linear'")
    assert (fit["intercept"], fit["slope"]) == (printed("-1.42752"), printed("0.14935"))
    assert value(folder, "SELECT count(se) FROM results.mcf WHERE fleet = 'halfbeak'") == 0


def test_a_trend_across_windows_is_seen_by_the_likelihood(analysed):
    folder = analysed("textbook")
    for test in ("laplace", "mann"):
        assert row(folder, "trend_tests", "test-vehicles", f"test = '{test}'")["p_value"] > 0.05
    assert row(folder, "trend_tests", "test-vehicles", "test = 'likelihood_ratio'")["statistic"] == printed(
        "39"
    )
    assert row(folder, "process_fits", "test-vehicles", "is_selected")["model"] == "power_law"


def test_early_failures_are_shown_then_left_out(analysed):
    folder, fleet = analysed("textbook"), "component-a-after-burn-in"
    findings = query(folder, "SELECT fleet, message FROM ops.findings WHERE code = 'early_failures'")
    assert findings["fleet"].to_list() == ["component-a"]
    assert "`burn_in = 200`" in findings["message"][0]
    selected = row(folder, "process_fits", fleet, "is_selected")
    assert (selected["model"], selected["rate"]) == ("hpp", printed("0.00140686"))
    assert row(folder, "mcf", fleet, "age = 860")["mcf"] == printed("1.666667")


@pytest.mark.parametrize(
    ("case", "fleet", "shape", "scale", "tolerance"),
    [
        ("textbook", "circuit-breakers", 3.72675, 81.147, 1e-5),
        ("awkward", "mostly-survivors", 1.41998, 85.519, 1e-5),
        ("buses", "a530875", 4.47, 302_600, 0.03),
        ("buses", "a530872", 4.24, 221_800, 0.03),
    ],
)
def test_weibull_lives(analysed, case, fleet, shape, scale, tolerance):
    sql = "SELECT shape, scale FROM results.lifetime_fits WHERE fleet = ? AND distribution = 'weibull'"
    assert query(analysed(case), sql, fleet).row() == pytest.approx((shape, scale), rel=tolerance)


def test_every_bus_engine_ends_a_life(analysed):
    sql = "SELECT sum(failures) FROM results.lifetime_fits WHERE distribution = 'weibull'"
    assert value(analysed("buses"), sql) == 124


def test_awkward_rates_and_curves(analysed):
    folder = analysed("awkward")
    none = row(folder, "process_fits", "no-failures", "is_selected")
    assert (none["model"], none["rate"], none["rate_upper"]) == ("hpp", 0, printed("0.00147555"))
    for fleet, rate in (("one-failure-last", 1 / 27_000), ("dead-on-arrival", 5 / 2650)):
        assert row(folder, "process_fits", fleet, "model = 'hpp'")["rate"] == pytest.approx(rate)
    assert row(folder, "mcf", "dead-on-arrival", "age = 720")["mcf"] == 1.5
    assert row(folder, "process_fits", "dead-on-arrival", "model = 'power_law'")["shape"] > 0
    sql = "SELECT age, mcf FROM results.mcf WHERE fleet = 'late-entry' AND component = 'part' ORDER BY age"
    assert query(folder, sql).rows() == [(10, 1), (30, 2), (50, 2.5), (70, 3)]


@pytest.mark.parametrize("fleet", ["no-failures", "one-failure-last", "all-tied"])
@pytest.mark.parametrize("table", ["process_fits", "lifetime_fits"])
def test_no_shape_is_made_up(analysed, fleet, table):
    assert value(analysed("awkward"), f"SELECT count(shape) FROM results.{table} WHERE fleet = ?", fleet) == 0


@pytest.mark.parametrize("case", ["textbook", "awkward", "buses"])
def test_every_gap_and_every_choice_has_its_reason(analysed, case):
    unexplained = """
        SELECT fleet FROM results.process_fits
            WHERE reason IS NULL AND (is_selected OR coalesce(rate, shape) IS NULL)
        UNION ALL SELECT fleet FROM results.lifetime_fits
            WHERE reason IS NULL AND (is_selected OR scale IS NULL)
        UNION ALL SELECT fleet FROM results.trend_tests WHERE reason IS NULL AND p_value IS NULL
        UNION ALL SELECT fleet FROM results.replacement_rules WHERE reason IS NULL"""
    assert query(analysed(case), unexplained).is_empty()
