"""The regression, against a published fit, plain likelihoods and simulated truths."""

import numpy as np
import polars as pl
import pytest
from scipy import optimize, special

from models.rates import proportional_rates
from models.rates.regression import Design, regress
from models.rates.shrinkage import Prior
from tests.support import case_path


def test_bladder_tumours_give_the_published_fit():
    """R's `survival`, with Breslow's ties and errors clustered by patient."""
    rows = pl.read_csv(case_path("groups/bladder2.csv"))
    fit = proportional_rates(
        *rows.select("id", "start", "stop", "event"), rows.select("rx", "size", "number")
    )
    assert fit.coefficient == pytest.approx([-0.45979, -0.04256, 0.17164], abs=5e-6)
    assert fit.model_error == pytest.approx([0.19996, 0.06903, 0.04733], abs=5e-6)
    assert fit.robust_error == pytest.approx([0.25801, 0.07555, 0.06131], abs=5e-6)


def test_late_entry_ties_and_any_order_agree_with_the_partial_likelihood():
    random = np.random.default_rng(1)
    start = random.integers(0, 6, 60).astype(float)
    stop, x = start + random.integers(1, 6, 60), random.normal(size=(60, 2))
    amount = random.poisson(np.exp(x[:, 0] / 2))

    def misfit(beta):
        at_risk = (start < stop[:, None]) & (stop >= stop[:, None])
        return -amount @ (x @ beta - np.log(at_risk @ np.exp(x @ beta)))

    fit = proportional_rates([f"u{row % 17}" for row in range(60)], start, stop, amount, x)
    assert fit.coefficient == pytest.approx(optimize.minimize(misfit, [0, 0]).x, abs=1e-5)
    dearer = proportional_rates([row % 17 for row in range(60)], start, stop, 900 * amount, x)
    assert np.r_[dearer.ratio, dearer.upper] == pytest.approx(np.r_[fit.ratio, fit.upper])


@pytest.mark.parametrize(
    ("stop", "amount", "x", "said"),
    [
        ([1, 2], [1, 1, 1], [0, 1, 0], "each row needs"),
        ([1, 0, 2], [1, 1, 1], [0, 1, 0], "run forward"),
        ([1, 1, 2], [0, 0, 0], [0, 1, 0], "one above 0"),
        ([1, 1, 2], [1, 0, 1], [1, 1, 1], "constant"),
    ],
)
def test_bad_rows_are_refused(stop, amount, x, said):
    with pytest.raises(ValueError, match=said):
        proportional_rates([1, 2, 3], [0, 0, 0], stop, amount, x)


def test_a_covariate_that_parts_the_events_from_the_rest_does_not_converge():
    x = np.arange(20) % 2
    rows = (np.arange(20), np.zeros(20), np.ones(20))
    assert not proportional_rates(*rows, x, x).converged
    assert proportional_rates(*rows, x + (np.arange(20) < 6), x).converged


def test_the_fit_maximises_the_gamma_frailty_likelihood():
    random = np.random.default_rng(2)
    unit, period, z = np.repeat(np.arange(300), 8), np.tile(np.arange(8), 300), random.normal(size=(300, 1))
    counts = 1.0 * random.poisson(np.exp(period / 8 + 0.3 * z[unit, 0]) * random.gamma(4, 1 / 4, 300)[unit])
    slopes = np.zeros((11, 2))  # two knots, eight periods and the pace
    slopes[2:10] = np.c_[np.ones(8), np.arange(8) / 8]
    design = Design(
        np.arange(301) * 8,
        0 * unit,
        0.0 * unit,
        period + 2,
        0.0 * unit[:, None],
        z,
        lambda b: (slopes @ b, slopes),
    )
    flat = Prior(np.zeros(3), np.full(3, 1e8), np.zeros(3), np.arange(3), np.ones(3))
    fit = regress(design, flat, np.ones(2400), counts, settled=1e-10)
    assert (fit.frailty_variance, fit.dispersion) == pytest.approx((0.25, 1), rel=0.2)
    counts, shape = counts / fit.dispersion, 1 / fit.frailty_variance

    def misfit(beta):
        mean = np.exp(beta[0] + beta[1] * period / 8 + beta[2] * z[unit, 0]) / fit.dispersion
        seen, due = np.bincount(unit, counts), np.bincount(unit, mean)
        return (seen + shape) @ np.log(shape + due) - special.xlogy(counts, mean).sum()

    assert fit.converged
    assert fit.coefficients == pytest.approx(optimize.minimize(misfit, np.zeros(3)).x, abs=1e-4)
