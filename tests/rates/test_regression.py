"""The regression, against a published fit, plain likelihoods and simulated truths."""

import numpy as np
import polars as pl
import pytest
from scipy import optimize, special

from models.rates import proportional_rates
from models.rates.regression import Design, regress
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


def panel(random, z, effects, units=300, family=0):
    unit, age = np.repeat(np.arange(units), 8), random.random(units * 8)
    counts = random.poisson(np.exp(age + (z @ effects)[unit]) * random.gamma(4, 1 / 4, units)[unit])
    families = np.r_[0, 0, np.full(z.shape[1], family)]
    return Design(unit, np.ones(unit.size), np.c_[age**0, age], z, 1.0 * families, families), 1.0 * counts


def test_the_fit_maximises_the_gamma_frailty_likelihood():
    random = np.random.default_rng(2)
    design, counts = panel(random, random.normal(size=(300, 1)), [0.3])
    fit = regress(design, counts, settled=1e-10)
    assert (fit.frailty_variance, fit.dispersion) == pytest.approx((0.25, 1), rel=0.2)
    counts, shape = counts / fit.dispersion, 1 / fit.frailty_variance

    def misfit(beta):
        mean = np.exp(design.log_rate(beta)) / fit.dispersion
        seen, due = np.bincount(design.unit, counts), np.bincount(design.unit, mean)
        return (seen + shape) @ np.log(shape + due) - special.xlogy(counts, mean).sum()

    assert fit.coefficients == pytest.approx(optimize.minimize(misfit, np.zeros(3)).x, abs=1e-4)


def test_small_groups_are_drawn_toward_the_others_and_come_nearer_the_truth():
    random = np.random.default_rng(3)
    z, effects = np.eye(30)[np.arange(90) % 30], random.normal(0, 0.2, 30)
    design, counts = panel(random, z, effects, 90, family=1)
    raw = np.log(
        np.bincount(design.unit % 30, counts) / np.bincount(design.unit % 30, np.exp(design.x[:, 1]))
    )
    shrunk = regress(design, counts).coefficients[2:]
    assert np.std(shrunk - effects) < 0.8 * np.std(raw - effects)


def test_score_tests_hold_their_level_among_unlike_units():
    random = np.random.default_rng(4)
    fit = regress(*panel(random, np.zeros((300, 0)), []))
    by_unit = [fit.unit_test(np.eye(6)[random.integers(6, size=300)]) for _ in range(400)]
    score, variance = fit.cell_scores(random.normal(size=(2400, 400)))
    assert 0.01 < np.mean(np.array(by_unit) < 0.05) < 0.08
    assert np.mean(score**2 / variance) == pytest.approx(1, abs=0.2)
