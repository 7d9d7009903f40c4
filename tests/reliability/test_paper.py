"""The worked values of Lee and Yum (2006), as recomputed, and the places where we depart from them."""

import itertools

import numpy as np
import pytest
from scipy import stats

from models.reliability import (
    Process,
    fit_constant_rate,
    histories,
    laplace_test,
    mann_test,
    operational_availability,
    replacement_year,
    yearly_failures,
)

TABLE_1 = [  # each unit's failures, and the age until which it was watched
    ([73.33, 111.33, 860], 941.33),
    ([], 864.17),
    ([132.33, 189.33], 992.33),
    ([80.33], 807.33),
    ([60, 750.83], 848.67),
    ([70.83], 848.67),
    ([], 576),
    ([], 680),
    ([73.83, 479], 569.17),
    ([159.17, 184.67, 496], 707.83),
    ([193.67], 631.17),
    ([386.67], 552.17),
]
TABLE_3 = [
    (73.33, 38, 748.67),
    (132.33, 57),
    (60, 690.83),
    (73.83, 405.17),
    (159.17, 336.83),
    (386.67, 81),
    (302, 31),
    (105.5, 3),
]
USAGE = 244.17
COMPONENT_B = Process("power_law", shape=1.16, scale=3.1593e-4 ** (-1 / 1.16))


def records(units):
    owners = [unit for unit, (ages, _) in enumerate(units) for _ in ages]
    return histories(np.concatenate([ages for ages, _ in units]), [end for _, end in units], units=owners)


def test_table_3_has_just_the_reversals_expected():
    test = mann_test(records([(np.cumsum(gaps), 1000) for gaps in TABLE_3]))
    assert (test.statistic, test.p_value) == (0, 1)


def test_the_papers_mann_statistic_rejects_most_samples_without_a_trend_and_ours_does_not():
    theirs, ours = [], []
    for three, rises in itertools.product(itertools.permutations((1, 2, 3)), range(8)):
        units = [three] + [(1, 2)] * rises + [(2, 1)] * (7 - rises)
        reversals = rises + sum(a < b for a, b in itertools.combinations(three, 2))
        chance = len(list(itertools.combinations(range(7), rises))) / (6 * 2**7)
        theirs.append(chance * (abs(reversals + 8 / 2 - 5) / np.sqrt(11 / 12 + 7 / 4) > 1.96))
        ours.append(chance * (mann_test(records([(np.cumsum(gaps), 9) for gaps in units])).p_value < 0.05))
    assert sum(theirs) == pytest.approx(0.62, abs=0.005)
    assert 0 < sum(ours) <= 0.05


def test_burn_in_takes_out_the_exposure_too():
    assert laplace_test(records(TABLE_1).after(100)).statistic == pytest.approx(-1.348, abs=5e-4)
    failures_only = records([([age for age in ages if age > 100], end) for ages, end in TABLE_1])
    assert laplace_test(failures_only).statistic == pytest.approx(-0.462, abs=5e-4)


def test_yearly_failures_at_the_rate_and_at_its_bound():
    for rate, failures in ((0.0005689, 13.89), (0.000903, 22.05)):
        assert 100 * yearly_failures(Process("hpp", rate), USAGE, 1)[0] == pytest.approx(failures, abs=0.005)


def test_the_papers_bound_is_ours_for_21_failures():
    end = 21 / 0.0005689
    rate = fit_constant_rate(histories(np.linspace(1, end - 1, 21), [end])).rate
    assert rate.upper == pytest.approx(
        0.0005689 * 64.2015 / 42, rel=1e-5
    )  # its equation 6; χ²(44) from tables


@pytest.mark.parametrize(
    ("counts", "is_exact"), [((2, 0), True), ((4, 0, 1), True), ((6, 2), True), ((30, 2, 9), False)]
)
def test_a_few_units_keep_the_exact_bound_unless_they_plainly_differ(counts, is_exact):
    ages = np.concatenate([np.linspace(0, 8, count + 2)[1:-1] for count in counts])
    records = histories(ages, [8] * len(counts), units=np.repeat(range(len(counts)), counts))
    exact = stats.chi2.ppf(0.975, 2 * sum(counts) + 2) / (16 * len(counts))
    upper = fit_constant_rate(records).rate.upper
    assert upper == pytest.approx(exact) if is_exact else upper > 2 * exact


def test_availability():
    assert operational_availability(1757.91, 253.2) == pytest.approx(0.8741, abs=5e-5)


def test_table_4_and_its_two_rules():
    yearly = yearly_failures(COMPONENT_B, USAGE, 15)
    assert yearly[[0, 1, 7, 8, 14]] == pytest.approx([0.1859, 0.2295, 0.2977, 0.3037, 0.3308], abs=5e-5)
    assert yearly.sum() == pytest.approx(4.301, abs=5e-4)
    assert replacement_year(yearly, 0.30) == 9
    assert replacement_year(yearly * 40 / 200, 0.40) is None  # a repair costs 40 and a new one 200
    assert replacement_year(yearly, 0.10) is None  # a new one is past that already
