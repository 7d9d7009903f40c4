"""Projects that are run once and then read by many tests. No test may change them."""

import gc
import importlib
import os
from unittest import mock

import pytest
from filelock import FileLock
from hypothesis import settings

if "PYTEST_XDIST_WORKER" in os.environ:  # each worker has one core, and idle threads would spin on the other
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Each of polars' threads also compiles every pattern anew. Processes that tests start keep all theirs.
    with mock.patch.dict(os.environ, POLARS_MAX_THREADS="1"):
        importlib.import_module("polars").thread_pool_size()

from tests import support

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_configure():
    gc.set_threshold(50_000, 20, 100)  # as the command sets it


def pytest_collection_finish():
    gc.freeze()  # the imports' objects last for good, and need not be searched for cycles again


def pytest_collection_modifyitems(items):
    """The longest files start first, so that no worker is left alone with one at the end."""
    first = {"operations": 0, "decisions": 1, "outputs": 2, "core": 3, "mapping": 4, "budget": 5}
    items.sort(key=lambda item: first.get(item.path.parent.name, len(first)))


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """`once(name, build)` is a folder that `build` has filled, shared by all test processes."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def shared(name, build):
        folder, done = base / f"once-{name}", base / f"once-{name}.done"
        with FileLock(base / f"once-{name}.lock"):
            if not done.exists():
                build(folder)
                done.touch()
        return folder

    return shared


@pytest.fixture(scope="session")
def case(once):
    """`case("buses")` is that reference project after a run, optionally at an as-of date."""

    def ran(name, as_of=None):
        return once(f"{name}-{as_of}", lambda folder: support.run(support.copy_case(name, folder), as_of))

    return ran


@pytest.fixture(scope="session")
def demo(once):
    """The default demo project after a run."""
    return once("demo", _run_demo)


@pytest.fixture(scope="session")
def small_demo(once):
    """Four unlike fleets of ten units, after a run."""
    return once("small-demo", lambda folder: _run_demo(folder, "--units", 40, "--years", 5))


def _run_demo(folder, *options):
    outcome = support.fleetlife("demo", folder, "--no-run", *options)
    assert outcome.status == 0, outcome.err
    support.run(folder)
