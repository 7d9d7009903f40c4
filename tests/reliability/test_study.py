"""The quick version of `benchmarks.reliability_study`."""

import pytest

from benchmarks.reliability_study import Design, alerts, lifetimes, processes, repairs


@pytest.mark.parametrize(("frailty", "enters_late"), [(0.0, False), (0.5, True)])
def test_trend_free_fleets(frailty, enters_late):
    shares = processes(Design(30, 100, 1.0, frailty, enters_late), 1000)
    assert shares["trend"] <= 0.08
    assert max(shares["poor"], shares["burn-in"]) <= 0.05
    for name in ("rate", "shape", "scale", "intercept", "slope") + ("frailty",) * (frailty > 0):
        assert 0.92 <= shares[name] <= 0.98, name


def test_wearing_fleets():
    shares = processes(Design(40, 200, 1.5, 0.5, enters_late=True), 1000)
    assert shares["trend"] >= 0.9
    assert all(0.92 <= shares[name] <= 0.98 for name in ("shape", "scale", "frailty"))


def test_renewed_units_are_not_called_ageing():
    shares = repairs(2.5, 0, 0.5, 300)
    assert shares["trend"] <= 0.08
    assert 0.92 <= shares["shape"] <= 0.98


def test_lifetime_intervals():
    shares = lifetimes("weibull", 2.5, 500, each=100)
    assert all(0.92 <= shares[name] <= 0.98 for name in ("shape", "scale", "b10", "mean"))
    assert shares["rejected"] <= 0.08


def test_a_thousand_steady_series_raise_only_the_true_alerts():
    raised = alerts("steady", 1010, rise=4)
    assert (raised[:10].sum(), raised[10:].sum()) == (10, 0)


@pytest.mark.parametrize("past", ["wearing", "seasonal", "bursty"])
def test_an_uneven_past_is_no_news(past):
    assert alerts(past, 100).sum() <= 1
