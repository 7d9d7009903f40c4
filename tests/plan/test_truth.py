import numpy as np

from benchmarks.plan_study import Design, study


def test_the_plan_truly_costs_less_than_todays_practice_and_than_age_alone():
    habit, by_age, plan, as_now, claim = study(Design(), 1, np.random.default_rng(1))[0, :, 0]
    assert plan < by_age < habit
    assert 0.5 < claim / (as_now - plan) < 1.5  # one fleet's claim is noisy; the benchmark pools many
