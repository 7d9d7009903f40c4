import os
import shutil

import pytest

from tests.operations.helpers import load, tiny_project


@pytest.fixture(autouse=True)
def no_server_of_the_users(monkeypatch):
    for name in [name for name in os.environ if name.startswith("PREFECT_")]:
        monkeypatch.delenv(name)


@pytest.fixture
def loaded(once, tmp_path):
    """A project of this test's own, with 24 orders loaded by one run."""
    source = once("operations-loaded", lambda folder: load(tiny_project(folder)))
    return shutil.copytree(source, tmp_path / "project")
