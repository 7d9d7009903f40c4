import pytest

from tests.inputs.nights import Nights


@pytest.fixture
def nights(tmp_path):
    return Nights(tmp_path)
