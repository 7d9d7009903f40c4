import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from models.reliability import histories, laplace_test, lewis_robinson_test, mann_test, mil_hdbk_189_test


def from_gaps(*units):
    ages = [np.cumsum(gaps) for gaps in units]
    owners = [unit for unit, gaps in enumerate(units) for _ in gaps]
    return histories(np.concatenate(ages), [own[-1] + 1 for own in ages], units=owners)


def reversals(gaps):
    return sum((a < b) + (a == b) / 2 for a, b in itertools.combinations(gaps, 2))


def test_mann_is_exact_on_small_samples():
    units = [(1, 3, 2, 5, 8), (2, 4, 7), (3, 9)]
    every = np.array(
        [sum(map(reversals, way)) for way in itertools.product(*map(itertools.permutations, units))]
    )
    test = mann_test(from_gaps(*units))
    assert test.p_value == pytest.approx(2 * np.mean(every >= sum(map(reversals, units))))
    assert test.direction == "improving"


@given(st.lists(st.lists(st.integers(1, 9), min_size=1, max_size=40), min_size=1, max_size=4))
def test_mann_counts_reversals_and_ties_as_a_double_loop_does(units):
    def spread(n):
        return n * (n - 1) * (2 * n + 5) / 72

    excess = sum(reversals(gaps) - len(gaps) * (len(gaps) - 1) / 4 for gaps in units)
    variance = sum(spread(len(gaps)) - sum(spread(gaps.count(gap)) for gap in set(gaps)) for gaps in units)
    score = np.sign(excess) * max(abs(excess) - 0.5, 0) / np.sqrt(variance) if variance > 1e-9 else np.nan
    in_tenths = [np.array(gaps) / 10 for gaps in units]  # whose sums have rounding errors
    assert mann_test(from_gaps(*in_tenths)).statistic == pytest.approx(score, nan_ok=True)


def test_mann_on_a_long_history_is_kendalls_test():
    gaps = np.random.default_rng(0).exponential(size=3000) * np.linspace(1, 0.9, 3000)
    expected = stats.kendalltau(np.arange(3000), gaps).pvalue
    assert mann_test(from_gaps(gaps)).p_value == pytest.approx(expected, rel=1e-3)


def test_late_windows_count_from_their_starts():
    records = histories([12, 18, 3, 4, 9], [20, 10], units=[0, 0, 1, 1, 1], starts=[10, 0])
    score = (46 - 2 * 15 - 3 * 5) / np.sqrt(5 * 100 / 12)
    assert laplace_test(records).statistic == pytest.approx(score)
    chi_square = 2 * np.log(10**5 / (2 * 8 * 3 * 4 * 9))
    test = mil_hdbk_189_test(records)
    assert (test.statistic, test.p_value) == pytest.approx((chi_square, 2 * stats.chi2.cdf(chi_square, 10)))
    whole = np.array([6, 3, 1, 5])
    assert lewis_robinson_test(records).statistic == pytest.approx(score * whole.mean() / whole.std(ddof=1))


def test_units_taken_out_when_they_fail_show_no_trend_for_that():
    test = laplace_test(histories([3, 5, 8], [3, 5, 8, 9], units=[0, 1, 2]))
    assert np.isnan(test.statistic)
    assert "ends a unit's record" in test.reason
