import numpy as np
import pytest
from scipy import stats

from models.distributions import Exponential, Gamma, Lognormal, Weibull, distribution

PAIRS = [
    (distribution("exponential", None, 4), stats.expon(scale=4)),
    (distribution("weibull", 2.5, 10), stats.weibull_min(2.5, scale=10)),
    (distribution("weibull", 0.6, 3), stats.weibull_min(0.6, scale=3)),
    (distribution("gamma", 2, 1.5), stats.gamma(2, scale=1.5)),
    (distribution("lognormal", 0.5, 3), stats.lognorm(0.5, scale=3)),
]


@pytest.mark.parametrize(("ours", "theirs"), PAIRS)
def test_agrees_with_scipy(ours, theirs):
    ages = np.array([1e-4, 0.5, 3, 12, 40])
    assert ours.survival(ages) == pytest.approx(theirs.sf(ages), rel=1e-9, abs=0)
    assert ours.cdf(ages) == pytest.approx(theirs.cdf(ages), rel=1e-9, abs=0)
    assert ours.density(ages) == pytest.approx(theirs.pdf(ages), rel=1e-9, abs=0)
    assert ours.hazard(ages) == pytest.approx(theirs.pdf(ages) / theirs.sf(ages), rel=1e-9, abs=0)
    assert ours.quantile([0.1, 0.9]) == pytest.approx(theirs.ppf([0.1, 0.9]))
    assert (ours.mean, ours.variance) == pytest.approx((theirs.mean(), theirs.var()))


@pytest.mark.parametrize("ours", [ours for ours, _ in PAIRS])
def test_the_ends_of_the_axis(ours):
    assert ours.survival([0, np.inf]).tolist() == [1, 0]
    assert ours.density(np.inf) == 0
    assert not np.isnan(ours.hazard(0))


def test_gamma_tail_where_survival_underflows():
    # For shape 2, S = (1 + t)·e^−t and h = t / (1 + t).
    assert Gamma(2, 1).cumulative_hazard(5000) == pytest.approx(5000 - np.log(5001), rel=1e-12)
    assert Gamma(2, 1).hazard(5000) == pytest.approx(5000 / 5001)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Exponential(0),
        lambda: Weibull(-1, 2),
        lambda: Lognormal(np.nan, 1),
        lambda: distribution("weibull", None, 2),
        lambda: distribution("normal", 1, 2),
    ],
)
def test_refuses_impossible_parameters(make):
    with pytest.raises(ValueError, match=r"needs|unknown"):
        make()
