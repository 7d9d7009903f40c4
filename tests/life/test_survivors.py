import numpy as np
import pytest

from models.life.survivors import survivors_cost


@pytest.mark.parametrize("seed", range(5))
def test_the_survivors_cost_is_found_only_where_the_dear_units_leave(seed):
    """With gamma factors of variance v and a hazard in proportion, survivors have a mean of 1 / (1 + v·H)."""
    random = np.random.default_rng(seed)
    factor, start = random.gamma(4, 1 / 4, 4_000), random.uniform(0, 0.2, 4_000) * (np.arange(4_000) % 2)
    for hazard, expected in ((factor, 1 / (1 + 1 / 4)), (1, 1)):
        end = np.minimum(random.exponential(1, 4_000) / hazard, 2)
        seen = end > start
        found = survivors_cost(start[seen], end[seen], end[seen] < 2, factor[seen], age=1)
        assert found == pytest.approx(expected, abs=0.025)
