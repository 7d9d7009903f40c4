"""A simulated fleet of vans with a store, which can live on from month to month."""

import pickle

import pytest

from benchmarks.plan_study import Design
from benchmarks.two_years import World


@pytest.fixture
def world(once, tmp_path):
    """After its first run, as of 31 December 2024."""

    def build(folder):
        made = World(folder, 3, Design(places=60))
        made.without = ("backtest", "reliability", "quality")
        made.run()
        (folder / "world.pickle").write_bytes(pickle.dumps(made))

    return pickle.loads((once("world", build) / "world.pickle").read_bytes()).copy(tmp_path / "vans")
