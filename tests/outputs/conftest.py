import pytest

from tests.budget.conftest import named
from tests.outputs.programs import chromium

__all__ = ["named"]


@pytest.fixture(scope="package")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as opened:
        yield opened
