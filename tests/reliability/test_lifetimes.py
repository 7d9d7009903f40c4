import numpy as np
import pytest
from scipy import stats

from models.reliability import fit_lifetimes
from tests.reliability import plain

SCIPY = {"weibull": stats.weibull_min, "gamma": stats.gamma, "lognormal": stats.lognorm}


def lives(truth, count, seed=0):
    random = np.random.default_rng(seed)
    entry = np.maximum(random.uniform(-1, 1, count), 0) * truth.mean()
    life, end = (
        truth.ppf(random.uniform(truth.cdf(entry), 1)),
        entry + random.uniform(0.1, 1, count) * truth.mean(),
    )
    return np.minimum(life, end), life < end, entry


@pytest.mark.parametrize("count", [60, 900])  # the second is large enough for its terms to be pooled
@pytest.mark.parametrize("name", SCIPY)
def test_fits_maximise_scipys_likelihood(name, count):
    exits, failed, entries = lives(stats.gamma(2.5, scale=400), count)

    def likelihood(shape, scale):
        law = SCIPY[name]
        ended = law.logpdf(exits[failed], shape, scale=scale).sum()
        return (
            ended
            + law.logsf(exits[~failed], shape, scale=scale).sum()
            - law.logsf(entries, shape, scale=scale).sum()
        )

    fit = fit_lifetimes(exits, failed, entries=entries)[name]
    best, top = plain.maximum(likelihood, (fit.shape.value * 1.1, fit.scale.value * 0.9))
    assert (fit.shape.value, fit.scale.value, fit.log_likelihood) == pytest.approx((*best, top), rel=1e-5)
    law = SCIPY[name](best[0], scale=best[1])
    assert (fit.b10.value, fit.mean_life.value) == pytest.approx((law.ppf(0.1), law.mean()), rel=1e-4)
    assert fit.distribution.survival(900) == pytest.approx(law.sf(900), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("exponential", stats.expon(scale=5)),
        ("weibull", stats.weibull_min(3)),
        ("lognormal", stats.lognorm(1)),
    ],
)
def test_the_true_family_is_selected(name, truth):
    exits, failed, entries = lives(truth, 2000)
    assert [
        fit.name for fit in fit_lifetimes(exits, failed, entries=entries).values() if fit.is_selected
    ] == [name]


def test_two_failure_modes_fit_nothing():
    random = np.random.default_rng(0)
    fits = fit_lifetimes(np.concatenate([10 * random.weibull(4, 100), 100 * random.weibull(4, 100)]))
    (selected,) = (fit for fit in fits.values() if fit.is_selected)
    assert selected.fit == "poor"
    assert "none of them fits" in selected.reason


def test_without_failures_there_is_only_a_least_mean_life():
    fits = fit_lifetimes([500, 800, 1200], False)
    assert not any(fit.is_selected for fit in fits.values())
    assert np.isnan(fits["exponential"].mean_life.value)
    assert fits["exponential"].mean_life.lower == pytest.approx(2500 / -np.log(0.025))


@pytest.mark.parametrize("shape", [0.3, 40])
def test_extreme_shapes_give_the_same_fit_on_any_clock(shape):
    exits, failed, entries = lives(stats.weibull_min(shape), 80)
    small, large = (fit_lifetimes(exits * factor, failed, entries=entries * factor) for factor in (1e-3, 1e7))
    for name in SCIPY:
        assert large[name].shape.value == pytest.approx(small[name].shape.value, rel=1e-4)
        assert large[name].b10.lower == pytest.approx(small[name].b10.lower * 1e10, rel=1e-3)
