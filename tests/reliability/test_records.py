import numpy as np
import pytest

from models import reliability
from models.reliability import fit_constant_rate, fit_lifetimes, histories, laplace_test, mean_cumulative
from tests.support import ROOT


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: histories([-1], [5]), "negative"),
        (lambda: histories([np.nan], [5]), "finite"),
        (lambda: histories([6], [5]), "none of its unit's windows"),
        (lambda: histories([4], [3, 9], starts=[0, 5], window_units=[0, 0]), "none of its unit's windows"),
        (lambda: histories([1], [5, 6]), "say whose"),
        (lambda: histories([1], [5, 6], units=[2]), "has no window"),
        (lambda: histories([1], [5, 6], units=[-1]), "has no window"),
        (lambda: histories([1], [5, 6], units=["a"]), "has no window"),
        (lambda: histories([1, 2], [5], units=[0]), "one unit for each age"),
        (lambda: histories([], [5], starts=7), "ends before"),
        (lambda: histories([], [5, 9], starts=[0, 4], window_units=["a", "a"]), "overlap"),
        (lambda: histories([1], [5], costs=[1, 2]), "one finite cost"),
        (lambda: histories([1], [5]).after(-1), "negative"),
        (lambda: reliability.mean_cumulative_cost(histories([1], [5])), "no costs"),
        (lambda: fit_lifetimes([3], entries=[4]), "entry"),
        (lambda: fit_lifetimes([3, 4], [1, 2]), "true or false"),
        (lambda: reliability.recent_change([1, np.nan]), "missing"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_units_may_have_names():
    records = histories([7, 2, 4], [9, 5], units=["b", "a", "b"], window_units=["b", "a"])
    assert mean_cumulative(records).mcf.tolist() == [0.5, 1, 2]


def test_without_ends_the_last_failure_is_fitted_but_not_tested():
    records = histories([1, 2, 6, 10])
    assert fit_constant_rate(records).rate.value == 4 / 10
    assert laplace_test(records).statistic == pytest.approx((9 - 3 * 5) / np.sqrt(3 * 100 / 12))


def test_a_burn_in_of_zero_keeps_failures_at_zero():
    records = histories([0, 3, 8], [10])
    assert fit_constant_rate(records.after(0)).rate.value == 3 / 10
    assert fit_constant_rate(records.after(3)).rate.value == 1 / 7


@pytest.mark.parametrize(
    "records",
    [
        histories([], []),
        histories([], [5, 6]),
        histories([0], [0]),
        histories([0, 0, 0], [4]),
        histories([5] * 30, [5]),
        histories([2, 3], [5]).after(9),
        histories([4], [4], starts=4),
        histories(np.arange(1, 60), [60]),
        histories(1e6 + np.linspace(0.001, 0.002, 40), [1e6 + 5], starts=1e6),
        histories(100 - np.geomspace(1e-9, 1e-3, 40), [100]),
    ],
)
def test_every_function_answers_on_degenerate_records(records):
    choice = reliability.select_process(records)
    assert (choice.selected is None) == (records.exposure[0] == 0)
    for fit in choice.fits.values():
        assert fit.reason is not None or np.isfinite((fit.rate or fit.shape).value)
    for name in ("laplace_test", "mann_test", "mil_hdbk_189_test", "lewis_robinson_test"):
        test = getattr(reliability, name)(records)
        assert (test.reason is None) == (0 <= test.p_value <= 1)
    assert all(line.reason or np.isfinite(line.b.value) for line in reliability.regress_mcf(records).values())
    assert np.isfinite(mean_cumulative(records).mcf).all()


def test_the_manual_lists_every_public_name():
    manual = (ROOT / "docs" / "reliability.md").read_text(encoding="utf-8")
    assert [name for name in reliability.__all__ if f"`{name}" not in manual] == []
